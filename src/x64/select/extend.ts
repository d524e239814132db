// Integers may hold garbage above their width. These put zeros or sign bits there, for the operations that look.
import type { Value } from "../../ir/graph.js";
import { bitsOf } from "../../ir/types.js";
import { Form, sized } from "../encoding/forms.js";
import type { Virtual } from "../machine.js";
import type { Selector, Source } from "./selector.js";

export function isMachineWidth(bits: number): boolean {
  return bits === 32 || bits === 64 || bits === 8 || bits === 16;
}

/** The form that loads `bits` bits and clears the rest of the register. */
export function zeroExtendingLoad(bits: number): Form {
  return bits === 8 ? Form.MovzxRM8 : bits === 16 ? Form.MovzxRM16 : sized(Form.MovRM, bits);
}

/** Keeps the low `bits` bits. Only a machine width may come from memory. */
export function zeroExtendInto(selector: Selector, target: Virtual, source: Source, bits: number): Virtual {
  if (isMachineWidth(bits)) return selector.unary(zeroExtendingLoad(bits), target, source);
  if (bits < 32) return selector.inPlace(Form.AndMI, target, source, ~(-1 << bits));
  return selector.twoAddress(sized(Form.AndRM, 64), target, source, selector.integer(-1, ~(-1 << (bits - 32))));
}

/** Copies bit `bits - 1` up through a register of `toBits`, 32 or 64. */
export function signExtendInto(
  selector: Selector,
  target: Virtual,
  source: Source,
  bits: number,
  toBits: number,
): Virtual {
  if (bits === toBits) return selector.unary(sized(Form.MovRM, bits), target, source);
  if (bits === 32) return selector.unary(Form.MovsxdRM, target, source);
  if (isMachineWidth(bits))
    return selector.unary(sized(bits === 8 ? Form.MovsxRM8 : Form.MovsxRM16, toBits), target, source);
  const raised = selector.inPlace(sized(Form.ShlMI, toBits), selector.temporary(), source, toBits - bits);
  return selector.inPlace(sized(Form.SarMI, toBits), target, raised, toBits - bits);
}

/** The value in a register whose low `toBits` bits, 32 or 64, are its extension. */
export function extended(selector: Selector, value: Value, signed: boolean, toBits: number): Virtual {
  const bits = bitsOf(selector.fn.type(value));
  const virtual = selector.use(value);
  if (bits >= toBits || selector.facts.activeBits(value) <= (signed ? bits - 1 : bits)) return virtual;
  if (signed) return signExtendInto(selector, selector.temporary(), virtual, bits, toBits);
  return zeroExtendInto(selector, selector.temporary(), virtual, bits);
}

/** ZExt and SExt, and the pointer casts that cannot share their operand's register. */
export function selectExtension(selector: Selector, value: Value, signed: boolean): void {
  const { fn } = selector;
  const operand = fn.operand(value, 0);
  const bits = bitsOf(fn.type(operand));
  const target = selector.result(value);
  if (bits === 64) {
    selector.copy(target, selector.use(operand));
    return;
  }
  const source = isMachineWidth(bits) ? selector.source(operand, bits) : selector.use(operand);
  const toBits = bitsOf(fn.type(value)) <= 32 ? 32 : 64;
  if (!signed) zeroExtendInto(selector, target, source, bits);
  else if (bits === 1 && selector.facts.isZeroExtended(operand))
    selector.inPlace(sized(Form.NegM, toBits), target, source);
  else signExtendInto(selector, target, source, bits, toBits);
}
