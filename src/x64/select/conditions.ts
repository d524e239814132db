// Conditions live in the flags for an instruction or two, and are computed again at each branch or select.
import type { Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import {
  FloatPredicate,
  IntPredicate,
  isSignedPredicate,
  Op,
  swapFloatPredicate,
  swapIntPredicate,
} from "../../ir/opcodes.js";
import { bitsOf, DOUBLE } from "../../ir/types.js";
import { Condition, Form, forDouble, sized } from "../encoding/forms.js";
import { Demand, Kind, NO_VIRTUAL, Role, Trait, type Virtual } from "../machine.js";
import { unsignedHigh, unsignedLow } from "./constants.js";
import { extended, isMachineWidth } from "./extend.js";
import { multiplyWide, shiftCount } from "./integer.js";
import { IN_MEMORY, registerBits, type Selector } from "./selector.js";
import { compareWide } from "./wide.js";
import { setX86Flags, yieldsFlag } from "./x86.js";

/** After a float comparison, `une` and `oeq` take two flags. They negate each other like the real conditions. */
export const NOT_EQUAL_OR_PARITY = 16 as Condition;
export const EQUAL_AND_NO_PARITY = 17 as Condition;

/** By IntPredicate. */
const INTEGER_CONDITIONS = [
  Condition.Equal,
  Condition.NotEqual,
  Condition.Below,
  Condition.AboveOrEqual,
  Condition.Above,
  Condition.BelowOrEqual,
  Condition.Less,
  Condition.GreaterOrEqual,
  Condition.Greater,
  Condition.LessOrEqual,
];

function isOverflowTest(selector: Selector, value: Value): boolean {
  const intrinsic = selector.fn.op(value) === Op.Intrinsic ? selector.fn.aux(value) : -1;
  if (intrinsic === Intrinsic.SLessWide || intrinsic === Intrinsic.ULessWide) return true;
  return intrinsic >= Intrinsic.SAddOverflows && intrinsic <= Intrinsic.UMulOverflows;
}

/** Sets the flags from an i1, and returns the condition under which it is true. Its reader must come next. */
export function setFlags(selector: Selector, value: Value): Condition {
  const { fn } = selector;
  const negated = selector.isFoldable(value, Op.Xor) && fn.isConstEqual(fn.operand(value, 1), -1);
  const tested = negated ? fn.operand(value, 0) : value;
  const op = fn.op(tested);
  let condition = Condition.NotEqual;
  if (op === Op.ICmp || op === Op.FCmp ? selector.canReadOperandsHere(tested) : isOverflowTest(selector, tested)) {
    condition = evaluate(selector, tested);
  } else {
    selector.effect(sized(Form.TestMI, 8), NO_VIRTUAL, selector.use(tested), 1);
  }
  return negated ? condition ^ 1 : condition;
}

function evaluate(selector: Selector, test: Value): Condition {
  const { fn } = selector;
  const op = fn.op(test);
  if (op === Op.Intrinsic)
    return fn.aux(test) > Intrinsic.UMulOverflows ? compareWide(selector, test) : testOverflow(selector, test);
  // A comparison that is emitted more than once cannot take its operands' instructions with it.
  const mayFold = test === selector.root ? selector.facts.useCounts[test] === 1 : selector.hasOneUse(test);
  if (op === Op.FCmp) return compareFloats(selector, test, mayFold);
  return compareIntegers(selector, fn.aux(test), fn.operand(test, 0), fn.operand(test, 1), mayFold);
}

function compareIntegers(
  selector: Selector,
  predicate: IntPredicate,
  left: Value,
  right: Value,
  mayFold: boolean,
): Condition {
  const { fn } = selector;
  if (fn.isConst(left) && !fn.isConst(right))
    return compareIntegers(selector, swapIntPredicate(predicate), right, left, mayFold);
  const width = bitsOf(fn.type(left));
  const condition = INTEGER_CONDITIONS[predicate];
  if (predicate <= IntPredicate.Ne && fn.isConstEqual(right, 0) && mayFold && selector.isFoldable(left, Op.And)) {
    const tested = testBits(selector, left, width);
    if (tested !== undefined) return predicate === IntPredicate.Ne ? tested : tested ^ 1;
  }
  if (predicate <= IntPredicate.Ne && fn.isConstEqual(right, 0) && mayFold && selector.isFoldable(left, Op.Intrinsic)) {
    if (yieldsFlag(selector, left)) return setX86Flags(selector, left) ^ (predicate === IntPredicate.Ne ? 0 : 1);
  }
  if (!isMachineWidth(width)) {
    const bits = registerBits(fn.type(left));
    const signed = isSignedPredicate(predicate);
    const first = extended(selector, left, signed, bits);
    selector.effect(sized(Form.CmpRM, bits), first, extended(selector, right, signed, bits));
  } else if (fn.isSmallConst(right)) {
    const source = mayFold ? selector.source(left, width) : selector.use(left);
    const isSignBoundary = fn.low(right) === (predicate >= IntPredicate.Sgt ? -1 : 0);
    if (isSignedPredicate(predicate) && isSignBoundary && source !== IN_MEMORY) {
      testRegister(selector, source, width, true);
      return predicate === IntPredicate.Slt || predicate === IntPredicate.Sle ? Condition.Sign : Condition.NoSign;
    }
    if (fn.low(right) === 0 && source !== IN_MEMORY)
      testRegister(selector, source, width, predicate <= IntPredicate.Ne);
    else selector.effect(sized(Form.CmpMI, width), NO_VIRTUAL, source, fn.low(right));
  } else if (mayFold && selector.isFoldableLoad(left)) {
    selector.effect(sized(Form.CmpMR, width), selector.use(right), selector.source(left, width));
  } else {
    selector.effect(
      sized(Form.CmpRM, width),
      selector.use(left),
      mayFold ? selector.source(right, width) : selector.use(right),
    );
  }
  return condition;
}

export function testRegister(selector: Selector, virtual: Virtual, bits: number, onlyZeroOrSign: boolean): void {
  selector.code.begin(
    Kind.Plain,
    sized(Form.TestMR, bits),
    0,
    onlyZeroOrSign && bits >= 32 ? Trait.IsZeroTest : Trait.None,
  );
  selector.code.add(virtual, Demand.UseRegister, Role.Reg);
  selector.code.add(virtual, Demand.UseRegister, Role.Rm);
}

/** Tests an And without computing it. Returns the condition for a result other than zero. */
function testBits(selector: Selector, and: Value, width: number): Condition | undefined {
  const { fn } = selector;
  if (!isMachineWidth(width)) return undefined;
  const left = fn.operand(and, 0);
  const right = fn.operand(and, 1);
  if (width >= 32) {
    for (let side = 0; side < 2; side++) {
      const shift = fn.operand(and, side);
      const other = fn.operand(and, 1 - side);
      const isMask = selector.isFoldable(shift, Op.Shl) && fn.isConstEqual(fn.operand(shift, 0), 1);
      const isBit = selector.isFoldable(shift, Op.LShr) && fn.isConstEqual(other, 1);
      if (!(isMask || isBit) || fn.isConst(fn.operand(shift, 1))) continue;
      const position = shiftCount(selector, fn.operand(shift, 1), width);
      const word = isMask ? selector.use(other) : selector.useOperand(shift, 0);
      // In memory the operand of bt would be a bit string, not a word.
      selector.code.begin(Kind.Plain, sized(Form.BtMR, width));
      selector.code.add(position, Demand.UseRegister, Role.Reg);
      selector.code.add(word, Demand.UseRegister, Role.Rm);
      return Condition.Below;
    }
  }
  if (fn.isConst(right) && (unsignedHigh(fn, right) === 0 || fn.isSmallConst(right))) {
    const mask = unsignedLow(fn, right);
    const bits = unsignedHigh(fn, right) !== 0 ? 64 : mask >>> 8 === 0 ? 8 : 32;
    const source = bits <= width ? selector.source(left, width) : selector.use(left);
    selector.effect(sized(Form.TestMI, bits), NO_VIRTUAL, source, mask);
  } else {
    selector.effect(sized(Form.TestMR, width), selector.use(right), selector.source(left, width));
  }
  return Condition.NotEqual;
}

function compareFloats(selector: Selector, compare: Value, mayFold: boolean): Condition {
  const { fn } = selector;
  let predicate: FloatPredicate = fn.aux(compare);
  if (predicate === FloatPredicate.False || predicate === FloatPredicate.True) {
    testRegister(selector, selector.integer(0), 32, false);
    return predicate === FloatPredicate.True ? Condition.Equal : Condition.NotEqual;
  }
  // Unordered operands set the carry flag, so "above" serves the ordered tests and "below" the unordered ones.
  const swap = (predicate & 14) === FloatPredicate.Olt || (predicate & 14) === FloatPredicate.Ugt;
  if (swap) predicate = swapFloatPredicate(predicate);
  const left = fn.operand(compare, swap ? 1 : 0);
  const right = fn.operand(compare, swap ? 0 : 1);
  const form = selector.vex(fn.type(left) === DOUBLE ? forDouble(Form.UcomissRM) : Form.UcomissRM);
  selector.effect(form, selector.use(left), mayFold ? selector.source(right) : selector.use(right));
  // A predicate's negation has the complementary outcomes.
  return predicate < FloatPredicate.Uno ? orderedCondition(predicate) : orderedCondition(predicate ^ 15) ^ 1;
}

function orderedCondition(predicate: FloatPredicate): Condition {
  if (predicate === FloatPredicate.Oeq) return EQUAL_AND_NO_PARITY;
  if (predicate === FloatPredicate.Ogt) return Condition.Above;
  if (predicate === FloatPredicate.Oge) return Condition.AboveOrEqual;
  return predicate === FloatPredicate.One ? Condition.NotEqual : Condition.NoParity;
}

function testOverflow(selector: Selector, test: Value): Condition {
  const { fn } = selector;
  const intrinsic: Intrinsic = fn.aux(test);
  const left = fn.operand(test, 0);
  const right = fn.operand(test, 1);
  const bits: number = fn.type(left);
  if (intrinsic === Intrinsic.UMulOverflows) {
    multiplyWide(selector, selector.temporary(), test, false);
    return Condition.Overflow;
  }
  const op = intrinsic <= Intrinsic.UAddOverflows ? Op.Add : intrinsic <= Intrinsic.USubOverflows ? Op.Sub : Op.Mul;
  // When nothing lies between the operation, its test and the branch, one instruction gives both result and flags.
  const twin = fn.previous(test);
  const isTwin = fn.op(twin) === op && fn.operand(twin, 0) === left && fn.operand(twin, 1) === right;
  const fuses =
    isTwin && fn.next(test) === selector.root && fn.op(selector.root) === Op.CondBr && selector.hasOneUse(test);
  const target = fuses ? selector.result(twin) : selector.temporary();
  if (!fn.isSmallConst(right)) {
    const form = op === Op.Add ? Form.AddRM : op === Op.Sub ? Form.SubRM : Form.ImulRM;
    const traits = op === Op.Sub ? Trait.None : Trait.Commutes;
    selector.twoAddress(sized(form, bits), target, selector.use(left), selector.use(right), traits);
  } else if (op === Op.Mul) {
    selector.unary(sized(Form.ImulRMI, bits), target, selector.use(left), fn.low(right));
  } else {
    selector.inPlace(sized(op === Op.Add ? Form.AddMI : Form.SubMI, bits), target, selector.use(left), fn.low(right));
  }
  const isUnsigned = intrinsic === Intrinsic.UAddOverflows || intrinsic === Intrinsic.USubOverflows;
  return isUnsigned ? Condition.Below : Condition.Overflow;
}

/** A comparison or overflow test as 0 or 1 in a register. */
export function selectTest(selector: Selector, value: Value): void {
  const target = selector.result(value);
  const condition = evaluate(selector, value);
  if (condition < NOT_EQUAL_OR_PARITY) {
    setIf(selector, target, condition);
    return;
  }
  const negation = condition & 1;
  const first = setIf(selector, selector.temporary(), Condition.NotEqual ^ negation);
  const second = setIf(selector, selector.temporary(), Condition.Parity ^ negation);
  selector.twoAddress(negation ? Form.AndRM : Form.OrRM, target, first, second, Trait.Commutes);
}

/** Writing into a fresh zero extends the result, and breaks the dependence on the register's old value. */
function setIf(selector: Selector, target: Virtual, condition: Condition): Virtual {
  return selector.inPlace(Form.SetoM + condition, target, selector.integer(0), 0, Trait.ReadsFlags);
}

/** `target = condition ? ifTrue : ifFalse` on general registers, with the flags already set. */
export function moveIf(
  selector: Selector,
  target: Virtual,
  condition: Condition,
  ifTrue: Virtual,
  ifFalse: Virtual,
  bits: number,
): void {
  if (condition === EQUAL_AND_NO_PARITY) {
    moveIf(selector, target, NOT_EQUAL_OR_PARITY, ifFalse, ifTrue, bits);
  } else if (condition === NOT_EQUAL_OR_PARITY) {
    const halfway = selector.temporary();
    moveIf(selector, halfway, Condition.NotEqual, ifTrue, ifFalse, bits);
    moveIf(selector, target, Condition.Parity, ifTrue, halfway, bits);
  } else {
    selector.twoAddress(
      sized(Form.CmovoRM + condition, bits),
      target,
      ifFalse,
      ifTrue,
      Trait.ReadsFlags | Trait.CommutesNegated,
    );
  }
}

export function selectIntegerSelect(selector: Selector, value: Value): void {
  const ifTrue = selector.useOperand(value, 1);
  const ifFalse = selector.useOperand(value, 2);
  const condition = setFlags(selector, selector.fn.operand(value, 0));
  moveIf(selector, selector.result(value), condition, ifTrue, ifFalse, registerBits(selector.fn.type(value)));
}
