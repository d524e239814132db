import type { Value } from "../../ir/graph.js";
import { FloatPredicate, Op, swapFloatPredicate } from "../../ir/opcodes.js";
import { DOUBLE, isFloat, type Type } from "../../ir/types.js";
import { Bit, Form, forDouble, sized } from "../encoding/forms.js";
import { Feature } from "../features.js";
import { Bank, Demand, Kind, Role, Trait, type Virtual } from "../machine.js";
import { setFlags } from "./conditions.js";
import { extended } from "./extend.js";
import { registerBits, type Selector } from "./selector.js";

const SIGN = 1 << 31;
/** The immediates of cmpss by FloatPredicate, or -1 where there is none without swapping the operands. */
export const MASK_PREDICATES = [-1, 0, -1, -1, 1, 2, -1, 7, 3, -1, 6, 5, -1, -1, 4, -1];

export function typed(form: Form, type: Type): Form {
  return type === DOUBLE ? forDouble(form) : form;
}

export function selectFloatArithmetic(selector: Selector, value: Value): void {
  const { fn } = selector;
  const op = fn.op(value);
  const factor = fn.operand(value, 1);
  if (op === Op.FMul && fn.isConst(factor) && fn.floatOf(factor) === 2) {
    const doubled = selector.useOperand(value, 0);
    selector.sse(typed(Form.AddssRVM, fn.type(value)), selector.result(value), doubled, doubled);
    return;
  }
  const commutes = op === Op.FAdd || op === Op.FMul;
  const form =
    op === Op.FAdd ? Form.AddssRVM : op === Op.FMul ? Form.MulssRVM : op === Op.FSub ? Form.SubssRVM : Form.DivssRVM;
  const swap =
    commutes && selector.isFoldableLoad(fn.operand(value, 0)) && !selector.isFoldableLoad(fn.operand(value, 1));
  const left = selector.useOperand(value, swap ? 1 : 0);
  const right = selector.source(fn.operand(value, swap ? 0 : 1));
  selector.sse(
    typed(form, fn.type(value)),
    selector.result(value),
    left,
    right,
    commutes ? Trait.Commutes : Trait.None,
  );
}

/** A packed logic form on scalars. Its source stays in a register, as a scalar's slot is too small for it. */
function bitwise(selector: Selector, form: Form, target: Virtual, left: Virtual, right: Virtual): Virtual {
  const { code } = selector;
  const avx = selector.has(Feature.Avx);
  code.begin(Kind.Plain, selector.vex(form));
  code.add(target, avx ? Demand.Def : Demand.DefTied, Role.Reg);
  code.add(left, Demand.UseRegister, avx ? Role.Vvvv : Role.Implicit);
  code.add(right, code.bank(right) === Bank.Vector ? Demand.UseAny : Demand.UseRegister, Role.Rm);
  return target;
}

/** FNeg flips the sign bit, and `fabs` clears it. */
export function selectSignChange(selector: Selector, value: Value, clear: boolean): void {
  const flip = clear ? -1 : 0;
  const isDouble = selector.fn.type(value) === DOUBLE;
  const mask = isDouble ? selector.literal(flip, SIGN ^ flip) : selector.literal(SIGN ^ flip, 0);
  bitwise(selector, clear ? Form.AndpsRVM : Form.XorpsRVM, selector.result(value), selector.useOperand(value, 0), mask);
}

/** These forms merge into a register; naming the operand for it avoids a false dependence. */
export function selectFloatUnary(selector: Selector, value: Value, form: Form, immediate = 0): void {
  const operand = selector.useOperand(value, 0);
  selector.sse(form, selector.result(value), operand, operand, Trait.None, immediate);
}

export function selectFloatConversion(selector: Selector, value: Value): void {
  const { fn } = selector;
  const op = fn.op(value);
  const operand = fn.operand(value, 0);
  const from = fn.type(operand);
  const to = fn.type(value);
  if (op === Op.FpExt || op === Op.FpTrunc) {
    selectFloatUnary(selector, value, typed(Form.Cvtss2sdRVM, from));
  } else if (op === Op.FpToSi || op === Op.FpToUi) {
    const bits = op === Op.FpToUi && to >= 32 ? 64 : registerBits(to);
    selector.unary(
      selector.vex(sized(typed(Form.Cvttss2siRM, from), bits)),
      selector.result(value),
      selector.source(operand),
    );
  } else {
    const bits = op === Op.UiToFp && from >= 32 ? 64 : registerBits(from);
    const source = from === bits ? selector.source(operand) : extended(selector, operand, op === Op.SiToFp, bits);
    selector.sse(sized(typed(Form.Cvtsi2ssRVM, to), bits), selector.result(value), selector.literal(0, 0), source);
  }
}

/** Between a general and an XMM register. */
export function selectBitcast(selector: Selector, value: Value): void {
  const { fn, code } = selector;
  const operand = fn.operand(value, 0);
  const toFloat = isFloat(fn.type(value));
  const wide = fn.type(toFloat ? value : operand) === DOUBLE ? Bit.Wide : 0;
  const target = selector.result(value);
  if (toFloat) {
    selector.unary(selector.vex(Form.MovdRM | wide), target, selector.source(operand, wide ? 64 : 32));
    return;
  }
  const source = selector.use(operand);
  code.begin(Kind.Plain, selector.vex(Form.MovdMR | wide));
  code.add(target, Demand.Def, Role.Rm);
  code.add(source, Demand.UseRegister, Role.Reg);
}

export function selectFma(selector: Selector, value: Value): void {
  const { code, fn } = selector;
  const left = selector.useOperand(value, 0);
  const addend = selector.useOperand(value, 2);
  const right = selector.source(fn.operand(value, 1));
  const form = Form.Vfmadd231ssRVM | (fn.type(value) === DOUBLE ? Bit.Wide : 0);
  selector.twoAddress(form, selector.result(value), addend, right);
  code.add(left, Demand.UseRegister, Role.Vvvv);
}

/** A select between XMM registers on a scalar condition. */
export function selectXmmSelect(selector: Selector, value: Value): void {
  const { fn, code } = selector;
  const test = fn.operand(value, 0);
  if (selector.isFoldable(test, Op.FCmp) && fn.type(fn.operand(test, 0)) === fn.type(value)) {
    if (selectMinOrMax(selector, value, test) || selectByMask(selector, value, test)) return;
  }
  const ifTrue = selector.useOperand(value, 1);
  const ifFalse = selector.useOperand(value, 2);
  const target = selector.result(value);
  code.begin(Kind.MoveIf, selector.moving(Form.MovapsRM, fn.type(value)), setFlags(selector, test), Trait.ReadsFlags);
  code.add(target, Demand.DefTied, Role.Reg);
  code.add(ifFalse, Demand.UseRegister);
  code.add(ifTrue, Demand.UseRegister, Role.Rm);
}

/** `minss a, b` is exactly `a < b ? a : b`, NaNs and zeros included. */
function selectMinOrMax(selector: Selector, value: Value, compare: Value): boolean {
  const { fn } = selector;
  const isOrdered = fn.aux(compare) < FloatPredicate.Uno;
  const first = fn.operand(value, isOrdered ? 1 : 2);
  const second = fn.operand(value, isOrdered ? 2 : 1);
  let predicate: FloatPredicate = isOrdered ? fn.aux(compare) : fn.aux(compare) ^ 15;
  if (fn.operand(compare, 0) === second && fn.operand(compare, 1) === first) predicate = swapFloatPredicate(predicate);
  else if (fn.operand(compare, 0) !== first || fn.operand(compare, 1) !== second) return false;
  if (predicate !== FloatPredicate.Olt && predicate !== FloatPredicate.Ogt) return false;
  const form = typed(predicate === FloatPredicate.Olt ? Form.MinssRVM : Form.MaxssRVM, fn.type(value));
  selector.sse(form, selector.result(value), selector.use(first), selector.use(second));
  return true;
}

function selectByMask(selector: Selector, value: Value, compare: Value): boolean {
  const { fn } = selector;
  const swap = MASK_PREDICATES[fn.aux(compare)] < 0;
  const immediate = MASK_PREDICATES[swap ? swapFloatPredicate(fn.aux(compare)) : fn.aux(compare)];
  if (immediate < 0) return false;
  const left = selector.useOperand(compare, swap ? 1 : 0);
  const right = selector.useOperand(compare, swap ? 0 : 1);
  const form = typed(Form.CmpssRVMI, fn.type(value));
  const mask = selector.sse(form, selector.temporary(Bank.Float), left, right, Trait.None, immediate);
  const kept = bitwise(selector, Form.AndpsRVM, selector.temporary(Bank.Float), selector.useOperand(value, 1), mask);
  const other = bitwise(selector, Form.AndnpsRVM, selector.temporary(Bank.Float), mask, selector.useOperand(value, 2));
  bitwise(selector, Form.OrpsRVM, selector.result(value), kept, other);
  return true;
}
