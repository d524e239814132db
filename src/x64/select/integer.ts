import type { Value } from "../../ir/graph.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { Form, sized } from "../encoding/forms.js";
import { Feature } from "../features.js";
import { Demand, Kind, NO_VIRTUAL, Role, Trait, type Virtual } from "../machine.js";
import { Register } from "../registers.js";
import { unsignedHigh, unsignedLow } from "./constants.js";
import { extended, isMachineWidth, signExtendInto, zeroExtendInto } from "./extend.js";
import { registerBits, type Selector } from "./selector.js";

/** The register-from-memory form of Add, Sub, And, Or or Xor. The other two forms follow from it. */
export function arithmeticForm(op: Op): Form {
  if (op === Op.Add) return Form.AddRM;
  if (op === Op.Sub) return Form.SubRM;
  return op === Op.And ? Form.AndRM : op === Op.Or ? Form.OrRM : Form.XorRM;
}

export function immediateForm(fromMemory: Form): Form {
  return Form.AddMI | ((fromMemory >> 3) << 14);
}

export function toMemoryForm(fromMemory: Form): Form {
  return fromMemory - (Form.AddRM - Form.AddMR);
}

/** Emits a commutative operation with whichever operand is a foldable load as its source. */
export function commutative(selector: Selector, form: Form, target: Virtual, value: Value, traits: Trait): void {
  const { fn } = selector;
  const bits = registerBits(fn.type(fn.operand(value, 0)));
  const swap = selector.isFoldableLoad(fn.operand(value, 0)) && !selector.isFoldableLoad(fn.operand(value, 1));
  const left = selector.useOperand(value, swap ? 1 : 0);
  const right = selector.source(fn.operand(value, swap ? 0 : 1), bits);
  selector.twoAddress(sized(form, bits), target, left, right, traits | Trait.Commutes);
}

export function selectAdd(selector: Selector, value: Value): void {
  const { fn } = selector;
  const bits = registerBits(fn.type(value));
  const target = selector.result(value);
  const left = fn.operand(value, 0);
  const right = fn.operand(value, 1);
  if (fn.isSmallConst(right)) {
    const amount = fn.low(right);
    const shift = scaleShift(selector, left);
    if (shift > 0) {
      const index = selector.useOperand(left, 0);
      const address = selector.computedMemory(shift === 1 ? index : NO_VIRTUAL, index, shift === 1 ? 0 : shift, amount);
      selector.unary(sized(Form.LeaRM, bits), target, address);
    } else if (!selector.isFoldable(left, Op.Add) || !addScaled(selector, target, left, amount, bits)) {
      selector.inPlace(sized(Form.AddMI, bits), target, selector.use(left), amount, Trait.CanLea | Trait.TestsResult);
    }
  } else if (!addScaled(selector, target, value, 0, bits)) {
    commutative(selector, Form.AddRM, target, value, Trait.CanLea | Trait.TestsResult);
  }
}

/** How far a foldable left shift by 1 to 3 shifts, or 0. */
function scaleShift(selector: Selector, value: Value): number {
  const { fn } = selector;
  if (!selector.isFoldable(value, Op.Shl) || !fn.isSmallConst(fn.operand(value, 1))) return 0;
  const amount = fn.low(fn.operand(value, 1));
  return amount >= 1 && amount <= 3 ? amount : 0;
}

/** `a + (b << k) + displacement` as one lea, where that replaces two instructions. */
function addScaled(selector: Selector, target: Virtual, sum: Value, displacement: number, bits: number): boolean {
  const { fn } = selector;
  const scaledSide = scaleShift(selector, fn.operand(sum, 0)) > 0 ? 0 : 1;
  const scaled = fn.operand(sum, scaledSide);
  const other = fn.operand(sum, 1 - scaledSide);
  const shift = scaleShift(selector, scaled);
  if (shift === 0 && (displacement === 0 || selector.isFoldableLoad(scaled) || selector.isFoldableLoad(other)))
    return false;
  const index = shift === 0 ? selector.use(scaled) : selector.useOperand(scaled, 0);
  selector.unary(
    sized(Form.LeaRM, bits),
    target,
    selector.computedMemory(selector.use(other), index, shift, displacement),
  );
  return true;
}

export function selectSub(selector: Selector, value: Value): void {
  const { fn } = selector;
  const bits = registerBits(fn.type(value));
  const target = selector.result(value);
  const left = fn.operand(value, 0);
  const right = fn.operand(value, 1);
  if (fn.isConstEqual(left, 0)) {
    selector.inPlace(sized(Form.NegM, bits), target, selector.use(right), 0, Trait.TestsResult);
  } else if (fn.isSmallConst(right)) {
    selector.inPlace(sized(Form.SubMI, bits), target, selector.use(left), fn.low(right), Trait.TestsResult);
  } else {
    selector.twoAddress(
      sized(Form.SubRM, bits),
      target,
      selector.use(left),
      selector.source(right, bits),
      Trait.TestsResult,
    );
  }
}

export function selectLogic(selector: Selector, value: Value): void {
  const { fn, facts } = selector;
  const op = fn.op(value);
  const width: number = fn.type(value);
  const bits = registerBits(fn.type(value));
  const target = selector.result(value);
  const left = fn.operand(value, 0);
  const right = fn.operand(value, 1);
  // An Or of disjoint bits is an Add, which has more forms.
  if (op === Op.Or && width === bits && fn.flags(value) & Flag.Exact && facts.activeBits(value) >= bits) {
    selectAdd(selector, value);
    return;
  }
  if (fn.isConst(right)) {
    // The immediate is zero-extended from the width, as `activeBits` supposes.
    const low = unsignedLow(fn, right);
    const high = unsignedHigh(fn, right);
    if (op === Op.Xor && width === bits && fn.isConstEqual(right, -1)) {
      selector.inPlace(sized(Form.NotM, bits), target, selector.use(left));
      return;
    }
    if (op === Op.And && high === 0 && (low === 0xff || low === 0xffff || low === -1)) {
      zeroExtendInto(selector, target, selector.use(left), facts.activeBits(right));
      return;
    }
    const narrow = bits === 32 || (op === Op.And && high === 0);
    if (narrow || high === low >> 31) {
      const form = sized(immediateForm(arithmeticForm(op)), narrow ? 32 : 64);
      selector.inPlace(form, target, selector.use(left), low, Trait.TestsResult);
      return;
    }
  }
  if (op === Op.And && width === bits && selector.has(Feature.Bmi)) {
    if (selectBitTrick(selector, target, left, right, bits) || selectBitTrick(selector, target, right, left, bits))
      return;
  }
  commutative(selector, arithmeticForm(op), target, value, Trait.TestsResult);
}

/** The BMI forms of `mask & other`. */
function selectBitTrick(selector: Selector, target: Virtual, mask: Value, other: Value, bits: number): boolean {
  const { fn } = selector;
  const op = fn.op(mask);
  if ((op !== Op.Xor && op !== Op.Add && op !== Op.Sub) || !selector.isFoldable(mask, op)) return false;
  const first = fn.operand(mask, 0);
  const second = fn.operand(mask, 1);
  const clearsLowest = op === Op.Add && first === other && fn.isConstEqual(second, -1);
  if (clearsLowest || (op === Op.Sub && second === other && fn.isConstEqual(first, 0))) {
    const source = selector.use(other);
    selector.code.begin(Kind.Plain, sized(clearsLowest ? Form.BlsrVM : Form.BlsiVM, bits), 0, Trait.TestsResult);
    selector.code.add(target, Demand.Def, Role.Vvvv);
    selector.addSource(source);
    return true;
  }
  if (op === Op.Sub || !fn.isConstEqual(second, -1)) return false;
  // ~(-1 << n) and (1 << n) - 1 both keep the low n bits.
  if (selector.isFoldable(first, Op.Shl) && fn.isConstEqual(fn.operand(first, 0), op === Op.Xor ? -1 : 1)) {
    selector.threeAddress(
      sized(Form.BzhiRMV, bits),
      target,
      selector.useOperand(first, 1),
      selector.source(other, bits),
    );
    return true;
  }
  if (op !== Op.Xor) return false;
  selector.threeAddress(
    sized(Form.AndnRVM, bits),
    target,
    selector.use(first),
    selector.source(other, bits),
    Trait.TestsResult,
  );
  return true;
}

export function selectMul(selector: Selector, value: Value): void {
  const { fn } = selector;
  const bits = registerBits(fn.type(value));
  const right = fn.operand(value, 1);
  const target = selector.result(value);
  if (fn.isSmallConst(right)) multiplyByConstant(selector, target, selector.useOperand(value, 0), fn.low(right), bits);
  else commutative(selector, Form.ImulRM, target, value, Trait.None);
}

export function isLeaFactor(factor: number): boolean {
  return factor === 3 || factor === 5 || factor === 9;
}

function isPowerOfTwo(factor: number): boolean {
  return factor > 1 && (factor & (factor - 1)) === 0;
}

/** Uses at most two one-cycle instructions in place of a three-cycle multiplication. */
export function multiplyByConstant(
  selector: Selector,
  target: Virtual,
  operand: Virtual,
  factor: number,
  bits: number,
): Virtual {
  const lea = sized(Form.LeaRM, bits);
  if (factor === 2) return selector.twoAddress(sized(Form.AddRM, bits), target, operand, operand, Trait.CanLea);
  if (isLeaFactor(factor)) {
    return selector.unary(lea, target, selector.computedMemory(operand, operand, 31 - Math.clz32(factor - 1), 0));
  }
  if (isPowerOfTwo(factor)) return selector.inPlace(sized(Form.ShlMI, bits), target, operand, 31 - Math.clz32(factor));
  for (let first = 3; first <= 9 && factor > 0; first = first * 2 - 1) {
    const rest = Math.floor(factor / first);
    if (rest * first !== factor || !(isPowerOfTwo(rest) || isLeaFactor(rest))) continue;
    return multiplyByConstant(
      selector,
      target,
      multiplyByConstant(selector, selector.temporary(), operand, first, bits),
      rest,
      bits,
    );
  }
  const isAbove = isPowerOfTwo(factor - 1);
  if (isAbove || (factor < 1 << 30 && isPowerOfTwo(factor + 1))) {
    const near = multiplyByConstant(selector, selector.temporary(), operand, isAbove ? factor - 1 : factor + 1, bits);
    return selector.twoAddress(sized(isAbove ? Form.AddRM : Form.SubRM, bits), target, near, operand);
  }
  return selector.unary(sized(Form.ImulRMI, bits), target, operand, factor);
}

export function selectShift(selector: Selector, value: Value): void {
  const { fn } = selector;
  const op = fn.op(value);
  const width: number = fn.type(value);
  const bits = registerBits(fn.type(value));
  const target = selector.result(value);
  const shifted = fn.operand(value, 0);
  const amount = fn.operand(value, 1);
  if (op === Op.AShr && width === bits && selectSignExtension(selector, target, shifted, amount)) return;
  const operand = op === Op.Shl ? selector.use(shifted) : extended(selector, shifted, op === Op.AShr, bits);
  if (fn.isConst(amount)) {
    const count = fn.low(amount) & (bits - 1);
    const form = op === Op.Shl ? Form.ShlMI : op === Op.LShr ? Form.ShrMI : Form.SarMI;
    if (count === 0) selector.unary(sized(Form.MovRM, bits), target, operand);
    else if (op === Op.Shl && count === 1) multiplyByConstant(selector, target, operand, 2, bits);
    else selector.inPlace(sized(form, bits), target, operand, count);
    return;
  }
  const count = width < 8 ? extended(selector, amount, false, 32) : shiftCount(selector, amount, bits);
  if (selector.has(Feature.Bmi)) {
    const form = op === Op.Shl ? Form.ShlxRMV : op === Op.LShr ? Form.ShrxRMV : Form.SarxRMV;
    selector.threeAddress(sized(form, bits), target, count, operand);
  } else {
    selector.inPlace(sized(op === Op.Shl ? Form.ShlM : op === Op.LShr ? Form.ShrM : Form.SarM, bits), target, operand);
    selector.code.addFixed(count, Demand.UseFixed, Register.Rcx);
  }
}

/** A shift up to the sign bit and down again is a movsx, and then a shift by what is left over. */
function selectSignExtension(selector: Selector, target: Virtual, raised: Value, amount: Value): boolean {
  const { fn } = selector;
  if (fn.op(raised) !== Op.Shl || !fn.isSmallConst(amount) || !fn.isSmallConst(fn.operand(raised, 1))) return false;
  const bits: number = fn.type(raised);
  const kept = bits - fn.low(fn.operand(raised, 1));
  const leftOver = bits - kept - fn.low(amount);
  if (kept >= bits || !isMachineWidth(kept) || leftOver < 0 || leftOver >= bits - kept) return false;
  const extension = leftOver === 0 ? target : selector.temporary();
  signExtendInto(selector, extension, selector.useOperand(raised, 0), kept, bits);
  if (leftOver > 0) selector.inPlace(sized(Form.ShlMI, bits), target, extension, leftOver);
  return true;
}

/** The CPU reads only the low five or six bits of a count, so masks and extensions that keep those are skipped. */
export function shiftCount(selector: Selector, amount: Value, bits: number): Virtual {
  const { fn } = selector;
  let count = amount;
  if (fn.op(count) === Op.ZExt && fn.type(fn.operand(count, 0)) >= 8) count = fn.operand(count, 0);
  if (
    fn.op(count) === Op.And &&
    fn.isConst(fn.operand(count, 1)) &&
    (~fn.low(fn.operand(count, 1)) & (bits - 1)) === 0
  ) {
    count = fn.operand(count, 0);
  }
  return selector.use(count);
}

export function selectDivision(selector: Selector, value: Value): void {
  const { fn, code } = selector;
  const op = fn.op(value);
  const signed = op === Op.SDiv || op === Op.SRem;
  const bits = registerBits(fn.type(value));
  const dividend = extended(selector, fn.operand(value, 0), signed, bits);
  const divisor = extended(selector, fn.operand(value, 1), signed, bits);
  const upper = signed ? selector.temporary() : selector.integer(0);
  if (signed) {
    code.begin(Kind.Plain, sized(Form.Cdq, bits));
    code.addFixed(upper, Demand.DefFixed, Register.Rdx);
    code.addFixed(dividend, Demand.UseFixed, Register.Rax);
  }
  code.begin(Kind.Plain, sized(signed ? Form.IdivM : Form.DivM, bits));
  code.addFixed(
    selector.result(value),
    Demand.DefFixed,
    op === Op.UDiv || op === Op.SDiv ? Register.Rax : Register.Rdx,
  );
  code.addFixed(dividend, Demand.UseFixed, Register.Rax);
  code.addFixed(upper, Demand.UseFixed, Register.Rdx);
  selector.addSource(divisor);
  code.setClobbers((1 << Register.Rax) | (1 << Register.Rdx));
}

/** The widening multiplication of `value`'s operands; `target` gets the upper half. */
export function multiplyWide(selector: Selector, target: Virtual, value: Value, signed: boolean): void {
  const { fn, code } = selector;
  const form = sized(signed ? Form.ImulM : Form.MulM, fn.type(fn.operand(value, 0)));
  const left = selector.useOperand(value, 0);
  const right = selector.useOperand(value, 1);
  code.begin(Kind.Plain, form);
  code.addFixed(target, Demand.DefFixed, Register.Rdx);
  code.addFixed(left, Demand.UseFixed, Register.Rax);
  selector.addSource(right);
  code.setClobbers(1 << Register.Rax);
}
