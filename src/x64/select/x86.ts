// The x86 intrinsics: each is the instruction that its row encodes, with the operands placed as the row says.
import type { Value } from "../../ir/graph.js";
import { type Intrinsic, isX86Intrinsic } from "../../ir/intrinsics.js";
import { Op } from "../../ir/opcodes.js";
import { I8, I16, isVector, VOID } from "../../ir/types.js";
import { isTwin, x86Operands, x86Row } from "../../ir/x86/intrinsics.js";
import { Use } from "../../ir/x86/table.js";
import { Bit, Condition, Form } from "../encoding/forms.js";
import { Feature } from "../features.js";
import { Bank, Demand, Kind, NO_VIRTUAL, Role, Trait, type Virtual } from "../machine.js";
import { Register } from "../registers.js";
import type { Selector, Source } from "./selector.js";

/** In the order of the encoder's. */
const PREFIXES = [0x00, 0x66, 0xf3, 0xf2];
const MAPS = [0x0f, 0x38, 0x3a];
/** From Use.Zero on. */
const CONDITIONS = [Condition.Equal, Condition.Below, Condition.Above, Condition.Overflow, Condition.Sign];
const MONITOR = 0xc8;
const MWAIT = 0xc9;

export function selectX86(selector: Selector, value: Value): void {
  const { fn, code } = selector;
  const use = useOf(selector, value);
  const form = formOf(selector, value);
  if (yieldsFlag(selector, value)) {
    const flag = selector.temporary();
    code.begin(Kind.Plain, Form.SetoM + setX86Flags(selector, value), 0, Trait.ReadsFlags);
    code.add(flag, Demand.Def, Role.Rm);
    selector.unary(Form.MovzxRM8, selector.result(value), flag);
    return;
  }
  const target = fn.type(value) === VOID ? NO_VIRTUAL : selector.result(value);
  switch (use & Use.Mask) {
    case Use.Reversed:
      selector.threeAddress(form, target, selector.useOperand(value, 1), sourceOf(selector, value, 0));
      break;
    case Use.Merges:
      combine(selector, form, target, selector.useOperand(value, 0), selector.useOperand(value, 0));
      break;
    case Use.ToRm:
      code.begin(Kind.Plain, form, immediateOf(selector, value));
      code.add(target, Demand.Def, Role.Rm);
      code.add(selector.useOperand(value, 0), Demand.UseRegister, Role.Reg);
      break;
    case Use.Shift:
      selectShift(selector, value, form, target);
      break;
    case Use.Accumulates:
      selector.twoAddress(form, target, selector.useOperand(value, 2), sourceOf(selector, value, 1));
      code.add(selector.useOperand(value, 0), Demand.UseRegister, Role.Vvvv);
      break;
    case Use.Strings:
      compareTwo(selector, value);
      code.addFixed(target, Demand.DefFixed, isVector(fn.type(value)) ? Register.Xmm0 : Register.Rcx);
      break;
    case Use.Memory:
      selectAccess(selector, value, form, target);
      break;
    case Use.Gather:
      selectGather(selector, value, form, target);
      break;
    case Use.StoresAtRdi:
      code.begin(Kind.Plain, form);
      code.add(selector.useOperand(value, 0), Demand.UseRegister, Role.Reg);
      code.add(selector.useOperand(value, 1), Demand.UseRegister, Role.Rm);
      code.addFixed(selector.useOperand(value, 2), Demand.UseFixed, Register.Rdi);
      break;
    case Use.Waits:
      selectWait(selector, value, form);
      break;
    case Use.Nothing:
      break;
    default:
      selectPlain(selector, value, form, target);
  }
}

/** Whether the value is an x86 intrinsic whose result is 1 or 0 as a flag is set. */
export function yieldsFlag(selector: Selector, value: Value): boolean {
  const { fn } = selector;
  return fn.op(value) === Op.Intrinsic && isX86Intrinsic(fn.aux(value)) && (useOf(selector, value) & Use.FlagMask) > 0;
}

/** Emits such an intrinsic only for the flags, and returns the condition under which it yields 1. */
export function setX86Flags(selector: Selector, value: Value): Condition {
  const use = useOf(selector, value);
  compareTwo(selector, value);
  if ((use & Use.Mask) === Use.Strings) selector.code.setClobbers(1 << Register.Rcx);
  return CONDITIONS[Math.floor((use & Use.FlagMask) / Use.Zero) - 1];
}

function useOf({ fn }: Selector, value: Value): Use {
  return x86Row(fn.aux(value))[3];
}

function formOf(selector: Selector, value: Value): Form {
  const intrinsic: Intrinsic = selector.fn.aux(value);
  const [, , signature, use, encoding] = x86Row(intrinsic);
  let form = encoding & 0xff;
  form |= (MAPS.indexOf((encoding >> 8) & 0xff) + 1) * Bit.Map0F;
  form |= PREFIXES.indexOf((encoding >> 16) & 0xff) * Bit.Prefix66;
  if (encoding >> 24 !== 0) form |= digit(encoding >> 24);
  if (use & Use.W) form |= Bit.Wide;
  if (hasImmediate(intrinsic)) form |= Bit.Imm8;
  if (isTwin(intrinsic)) form |= Bit.Long;
  // Only AVX has the predicates from 8 on.
  const needsVex = (use & Use.OnlyVex) !== 0 || (signature.endsWith("c") && immediateOf(selector, value) >= 8);
  return needsVex || (selector.has(Feature.Avx) && !(use & Use.NeverVex)) ? form | Bit.Vex : form;
}

function digit(number: number): Bit {
  return Bit.Digit0 + number * (Bit.Digit1 - Bit.Digit0);
}

function hasImmediate(intrinsic: Intrinsic): boolean {
  const letters = x86Operands(intrinsic);
  return letters.endsWith("i") || letters.endsWith("j") || letters.endsWith("c");
}

function immediateOf({ fn }: Selector, value: Value): number {
  return hasImmediate(fn.aux(value)) ? fn.low(fn.operand(value, fn.operandCount(value) - 1)) & 0xff : 0;
}

/** The operand without a cast between vectors, which would hide a load. */
function uncast(selector: Selector, value: Value, index: number): Value {
  const { fn } = selector;
  const operand = fn.operand(value, index);
  const isCast = selector.isFoldable(operand, Op.Bitcast) && isVector(fn.type(operand));
  return isCast && isVector(fn.type(fn.operand(operand, 0))) ? fn.operand(operand, 0) : operand;
}

function sourceOf(selector: Selector, value: Value, index: number): Source {
  const operand = uncast(selector, value, index);
  // Without VEX, a vector in memory must be aligned.
  const mustLoad = (useOf(selector, value) & Use.NeverVex) !== 0 && isVector(selector.fn.type(operand));
  return mustLoad ? selector.use(operand) : selector.source(operand);
}

function combine(
  selector: Selector,
  form: Form,
  target: Virtual,
  left: Virtual,
  right: Source,
  traits = Trait.None,
  immediate = 0,
): Virtual {
  if (form & Bit.Vex) return selector.threeAddress(form, target, left, right, traits, immediate);
  return selector.twoAddress(form, target, left, right, traits, immediate);
}

function selectPlain(selector: Selector, value: Value, form: Form, target: Virtual): void {
  const { fn, code } = selector;
  const use = useOf(selector, value);
  const immediate = immediateOf(selector, value);
  const count = fn.operandCount(value) - (form & Bit.Imm8 ? 1 : 0);
  const lastType = fn.type(fn.operand(value, count - 1));
  if (use & Use.InRegister) {
    const isTied = count === 2 && !(form & Bit.Vex);
    code.begin(Kind.Plain, form, immediate);
    code.add(target, isTied ? Demand.DefTied : Demand.Def, Role.Reg);
    if (count === 2) code.add(selector.useOperand(value, 0), Demand.UseRegister, isTied ? Role.Implicit : Role.Vvvv);
    code.add(selector.useOperand(value, count - 1), Demand.UseRegister, Role.Rm);
  } else if (count === 1) {
    selector.unary(form, target, sourceOf(selector, value, 0), immediate);
  } else if (lastType === I16) {
    // The crc32 of a word has two prefixes, as no form has. That of its two bytes is the same.
    const word = selector.useOperand(value, 1);
    const half = selector.twoAddress(form | Bit.ByteRm, selector.temporary(), selector.useOperand(value, 0), word);
    selector.twoAddress(form | Bit.ByteRm, target, half, selector.inPlace(Form.ShrMI, selector.temporary(), word, 8));
  } else {
    const commutes = (use & Use.Commutes) !== 0;
    const first = uncast(selector, value, 0);
    const left = commutes && (fn.op(first) === Op.Aggregate || selector.isFoldableLoad(first)) ? 1 : 0;
    const sized = lastType === I8 ? form | Bit.ByteRm : form;
    const traits = commutes ? Trait.Commutes : Trait.None;
    const held = selector.useOperand(value, left);
    combine(selector, sized, target, held, sourceOf(selector, value, 1 - left), traits, immediate);
    if (count === 3) code.addFixed(selector.useOperand(value, 2), Demand.UseFixed, Register.Xmm0);
  }
}

function selectShift(selector: Selector, value: Value, form: Form, target: Virtual): void {
  const { fn, code } = selector;
  const input = selector.useOperand(value, 0);
  const count = fn.operand(value, 1);
  if (!fn.isConst(count)) {
    const moved = selector.unary(selector.vex(Form.MovdRM), selector.temporary(Bank.Vector), selector.source(count));
    combine(selector, form, target, input, moved);
    return;
  }
  // The opcodes d1 to f3 become 71 to 73, with the digit 2, 4 or 6.
  const byConstant = (form & ~0xfc) | 0x70 | digit((form >> 3) & 6) | Bit.Imm8;
  const amount = Math.min(fn.low(count) >>> 0, 255);
  if (form & Bit.Vex) {
    code.begin(Kind.Plain, byConstant, amount);
    code.add(target, Demand.Def, Role.Vvvv);
    code.add(input, Demand.UseRegister, Role.Rm);
  } else selector.inPlace(byConstant, target, input, amount);
}

/** Two vectors as R and M, each of which may be followed by its length. */
function compareTwo(selector: Selector, value: Value): void {
  const { fn, code } = selector;
  const hasLengths = fn.operandCount(value) > 3;
  const left = selector.useOperand(value, 0);
  const right = sourceOf(selector, value, hasLengths ? 2 : 1);
  selector.effect(formOf(selector, value), left, right, immediateOf(selector, value));
  if (!hasLengths) return;
  code.addFixed(selector.useOperand(value, 1), Demand.UseFixed, Register.Rax);
  code.addFixed(selector.useOperand(value, 3), Demand.UseFixed, Register.Rdx);
}

function selectAccess(selector: Selector, value: Value, form: Form, target: Virtual): void {
  const { fn, code } = selector;
  const count = fn.operandCount(value);
  const memory = selector.memoryAt(fn.operand(value, 0));
  if (target !== NO_VIRTUAL) selector.unary(form, target, memory);
  else selector.effect(form, count > 2 ? selector.useOperand(value, 2) : NO_VIRTUAL, memory);
  if (count > 1) code.add(selector.useOperand(value, 1), Demand.UseRegister, Role.Vvvv);
}

/** The data, the mask and the indices must be in three registers even if they are one value, and the mask is cleared. */
function selectGather(selector: Selector, value: Value, form: Form, target: Virtual): void {
  const { fn, code } = selector;
  const shift = 31 - Math.clz32(fn.low(fn.operand(value, 4)));
  code.begin(Kind.Plain, form);
  code.addFixed(target, Demand.DefFixed, Register.Xmm0, Role.Reg);
  selector.addSource(selector.computedMemory(selector.useOperand(value, 1), NO_VIRTUAL, shift, 0));
  code.addFixed(selector.useOperand(value, 0), Demand.UseFixed, Register.Xmm0);
  code.addFixed(selector.useOperand(value, 3), Demand.UseFixed, Register.Xmm1, Role.Vvvv);
  code.addFixed(selector.useOperand(value, 2), Demand.UseFixed, Register.Xmm1 + 1, Role.Index);
  code.setClobbers(1 << Register.Xmm1);
}

function selectWait(selector: Selector, value: Value, form: Form): void {
  const { fn, code } = selector;
  const isMonitor = fn.operandCount(value) === 3;
  const registers = isMonitor ? [Register.Rax, Register.Rcx, Register.Rdx] : [Register.Rcx, Register.Rax];
  code.begin(Kind.Plain, form | Bit.Bare | Bit.Imm8, isMonitor ? MONITOR : MWAIT);
  for (const [i, register] of registers.entries())
    code.addFixed(selector.useOperand(value, i), Demand.UseFixed, register);
}
