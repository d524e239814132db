// Single vector instructions, and the logic on whole registers that all the rules share.
// A result has the type of the first operand unless another is given.
import type { Value } from "../../../ir/graph.js";
import { Intrinsic } from "../../../ir/intrinsics.js";
import { Op } from "../../../ir/opcodes.js";
import { I8, I64, intType, isVector, type Type } from "../../../ir/types.js";
import { Sse, type VectorForm } from "../../encoding/vector-forms.js";
import type { Emitter } from "../emitter.js";
import { registerOf } from "./layout.js";

export function instruction(emit: Emitter, form: VectorForm, type: Type, inputs: Value[], immediate = 0): Value {
  const { fn } = emit;
  const value = emit.place(Op.Intrinsic, type, inputs.length + 1, Intrinsic.Packed);
  for (let i = 0; i < inputs.length; i++) {
    // Instructions do not care for lane types, and a cast would hide a load that could be folded.
    const isCast = fn.op(inputs[i]) === Op.Bitcast && isVector(fn.type(inputs[i]));
    fn.setOperand(value, i, isCast ? fn.operand(inputs[i], 0) : inputs[i]);
  }
  fn.setOperand(value, inputs.length, fn.constant(I64, form, immediate));
  return value;
}

export function unary(emit: Emitter, form: VectorForm, input: Value, immediate = 0): Value {
  return instruction(emit, form, emit.fn.type(input), [input], immediate);
}

export function binary(emit: Emitter, form: VectorForm, left: Value, right: Value, immediate = 0): Value {
  return instruction(emit, form, emit.fn.type(left), [left, right], immediate);
}

/** The register as integer lanes of this width. */
export function asLanes(emit: Emitter, register: Value, bits: number): Value {
  return emit.bitcast(register, registerOf(intType(bits)));
}

export function repeat(emit: Emitter, bits: number, value: number): Value {
  return emit.int(registerOf(intType(bits)), value);
}

export function bigRepeat(emit: Emitter, bits: number, value: bigint): Value {
  return emit.bigInt(registerOf(intType(bits)), value);
}

export function byteConstant(emit: Emitter, bytes: readonly number[]): Value {
  const lanes = bytes.map((byte) => emit.int(I8, byte));
  return emit.fn.aggregate(registerOf(I8), lanes);
}

export function zeroLike({ fn }: Emitter, register: Value): Value {
  return fn.zero(fn.type(register));
}

export function complement(emit: Emitter, register: Value): Value {
  const known = emit.complements.get(register);
  if (known !== undefined) return known;
  const result = binary(emit, Sse.Pxor, register, repeat(emit, 64, -1));
  emit.complements.set(result, register);
  return result;
}

export function and(emit: Emitter, left: Value, right: Value): Value {
  const [notLeft, notRight] = [emit.complements.get(left), emit.complements.get(right)];
  if (notLeft !== undefined) return binary(emit, Sse.Pandn, notLeft, right);
  if (notRight !== undefined) return instruction(emit, Sse.Pandn, emit.fn.type(left), [notRight, left]);
  return binary(emit, Sse.Pand, left, right);
}

/** The bits of `ifSet` where the mask is set, and those of `ifClear` elsewhere. */
export function blend(emit: Emitter, mask: Value, ifSet: Value, ifClear: Value): Value {
  const opposite = emit.complements.get(mask);
  if (opposite !== undefined) return blend(emit, opposite, ifClear, ifSet);
  if (emit.unsignedOf(ifClear) === 0n) return binary(emit, Sse.Pand, ifSet, mask);
  const others = instruction(emit, Sse.Pandn, emit.fn.type(ifClear), [mask, ifClear]);
  return emit.unsignedOf(ifSet) === 0n ? others : binary(emit, Sse.Por, binary(emit, Sse.Pand, ifSet, mask), others);
}

/** Moves the bytes of a register down to lower lanes, or up when `count` is negative. Zeros come in. */
export function shiftBytes(emit: Emitter, register: Value, count: number): Value {
  return count === 0 ? register : unary(emit, count > 0 ? Sse.PsrldqI : Sse.PslldqI, register, Math.abs(count));
}

/** By lane size, and then for the lower and the upper halves. */
export const INTERLEAVES = [
  [Sse.Punpcklbw, Sse.Punpckhbw],
  [Sse.Punpcklwd, Sse.Punpckhwd],
  [Sse.Punpckldq, Sse.Punpckhdq],
  [Sse.Punpcklqdq, Sse.Punpckhqdq],
];

/** The immediate of pshufd and its kin, from four choices of 0 to 3. */
export function order(first: number, second: number, third: number, fourth: number): number {
  return (first & 3) | ((second & 3) << 2) | ((third & 3) << 4) | ((fourth & 3) << 6);
}
