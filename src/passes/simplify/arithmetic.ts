// Rules for addition, subtraction, multiplication and division. A constant operand that can be is on the right.
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { DOUBLE } from "../../ir/types.js";
import { bitMask, foldFloats, foldIntegers, shiftAmount } from "./constants.js";
import { isNegation, isWithConstant, type Rewriter } from "./rewriter.js";
import { matchRotation } from "./shifts.js";

const NO_WRAP = Flag.NoSignedWrap | Flag.NoUnsignedWrap;

export function simplifyAdd(rewriter: Rewriter, value: Value, a: Value, b: Value): Value {
  const { fn } = rewriter;
  if (fn.isConst(b)) {
    if (fn.isConstEqual(b, 0)) return a;
    if (isWithConstant(fn, a, Op.Add)) {
      const inner = fn.operand(a, 1);
      const sum = foldIntegers(fn, Op.Add, inner, b);
      const overflows = ((fn.high(sum) ^ fn.high(inner)) & (fn.high(sum) ^ fn.high(b))) < 0;
      const flags = overflows ? Flag.None : fn.flags(value) & fn.flags(a) & NO_WRAP;
      return rewriter.binary(Op.Add, fn.operand(a, 0), sum, flags);
    }
    if (fn.op(a) === Op.Sub && fn.isConst(fn.operand(a, 0))) {
      return rewriter.binary(Op.Sub, foldIntegers(fn, Op.Add, fn.operand(a, 0), b), fn.operand(a, 1));
    }
    const composed = isWithConstant(fn, a, Op.Mul) ? composeLinearSteps(rewriter, a, b) : NO_VALUE;
    if (composed !== NO_VALUE) return composed;
    if (fn.isSmallConst(b)) fn.setFlags(value, fn.flags(value) | rewriter.facts.flagsOfSum(a, fn.low(b)));
    return NO_VALUE;
  }
  if (isNegation(fn, b)) return rewriter.binary(Op.Sub, a, fn.operand(b, 1));
  if (isNegation(fn, a)) return rewriter.binary(Op.Sub, b, fn.operand(a, 1));
  if (fn.op(a) === Op.Sub && fn.operand(a, 1) === b) return fn.operand(a, 0);
  if (fn.op(b) === Op.Sub && fn.operand(b, 1) === a) return fn.operand(b, 0);
  return matchRotation(rewriter, Op.Add, a, b);
}

/** `(x * a + b) * c + d` is one multiplication and one addition, and does not wait for the inner ones. */
function composeLinearSteps(rewriter: Rewriter, product: Value, addend: Value): Value {
  const { fn } = rewriter;
  const inner = fn.operand(product, 0);
  if (!isWithConstant(fn, inner, Op.Add) || !isWithConstant(fn, fn.operand(inner, 0), Op.Mul)) return NO_VALUE;
  // A 64-bit constant needs a register of its own, and across blocks `x` might too.
  if (fn.type(product) > 32 || fn.blockOf(inner) !== fn.blockOf(product) || !rewriter.hasOneUse(product))
    return NO_VALUE;
  const factor = fn.operand(product, 1);
  const total = foldIntegers(fn, Op.Add, foldIntegers(fn, Op.Mul, fn.operand(inner, 1), factor), addend);
  return rewriter.binary(Op.Add, rewriter.binary(Op.Mul, fn.operand(inner, 0), factor), total);
}

export function simplifySub(rewriter: Rewriter, value: Value, a: Value, b: Value): Value {
  const { fn } = rewriter;
  const type = fn.type(value);
  if (a === b) return fn.zero(type);
  if (fn.isConst(b)) {
    const negated = foldIntegers(fn, Op.Sub, fn.zero(type), b);
    return rewriter.binary(Op.Add, a, negated, negated === b ? Flag.None : fn.flags(value) & Flag.NoSignedWrap);
  }
  if (isNegation(fn, b)) return rewriter.binary(Op.Add, a, fn.operand(b, 1));
  if (fn.op(a) === Op.Add) {
    if (fn.operand(a, 0) === b) return fn.operand(a, 1);
    if (fn.operand(a, 1) === b) return fn.operand(a, 0);
  }
  if (fn.op(b) === Op.Sub && fn.operand(b, 0) === a) return fn.operand(b, 1);
  if (fn.isConst(a) && isWithConstant(fn, b, Op.Add)) {
    return rewriter.binary(Op.Sub, foldIntegers(fn, Op.Sub, a, fn.operand(b, 1)), fn.operand(b, 0));
  }
  return NO_VALUE;
}

export function simplifyMul(rewriter: Rewriter, value: Value, a: Value, b: Value): Value {
  const { fn } = rewriter;
  if (!fn.isConst(b)) return NO_VALUE;
  if (fn.isConstEqual(b, 0)) return b;
  const exponent = rewriter.bits.log2(b);
  if (exponent >= 0) return rewriter.withInt(Op.Shl, a, exponent, fn.high(b) < 0 ? Flag.None : fn.flags(value));
  if (fn.isConstEqual(b, -1)) return rewriter.binary(Op.Sub, fn.zero(fn.type(a)), a);
  const op = fn.op(a);
  if (op === Op.Mul ? !fn.isConst(fn.operand(a, 1)) : op !== Op.Shl || shiftAmount(fn, fn.operand(a, 1)) < 0) {
    return NO_VALUE;
  }
  return rewriter.binary(Op.Mul, fn.operand(a, 0), foldIntegers(fn, op, b, fn.operand(a, 1)));
}

export function simplifyDivision(rewriter: Rewriter, value: Value, a: Value, b: Value): Value {
  const { fn, bits, facts } = rewriter;
  const op = fn.op(value);
  const type = fn.type(value);
  const isQuotient = op <= Op.SDiv;
  if (op === Op.SDiv || op === Op.SRem) {
    if (facts.isNonNegative(b) && facts.isNonNegative(a)) return rewriter.binary(op - 1, a, b);
    const exponent = fn.high(b) < 0 ? -1 : bits.log2(b);
    if (exponent >= 0 && (bits.bottom(a) >= exponent || (isQuotient && fn.flags(value) & Flag.Exact))) {
      return isQuotient ? rewriter.withInt(Op.AShr, a, exponent) : fn.zero(type);
    }
  } else {
    const exponent = bits.log2(b);
    if (exponent >= 0) {
      return isQuotient
        ? rewriter.withInt(Op.LShr, a, exponent)
        : rewriter.binary(Op.And, a, bitMask(fn, type, 0, exponent));
    }
    if (fn.isConst(b) && bits.top(a) < bits.top(b)) return isQuotient ? fn.zero(type) : a;
    if (fn.op(b) === Op.Shl && fn.isConstEqual(fn.operand(b, 0), 1)) {
      if (isQuotient) return rewriter.binary(Op.LShr, a, fn.operand(b, 1));
      return rewriter.binary(Op.And, a, rewriter.withInt(Op.Add, b, -1));
    }
  }
  return shareDivision(rewriter, value, a, b);
}

/** With the quotient at hand, a remainder is a multiplication and a subtraction. */
function shareDivision(rewriter: Rewriter, value: Value, a: Value, b: Value): Value {
  const { fn, table } = rewriter;
  const op = fn.op(value);
  const isQuotient = op <= Op.SDiv;
  const twin = table.availableAt(table.slotOf(value, isQuotient ? op + 2 : op - 2), value);
  if (twin === NO_VALUE) return NO_VALUE;
  if (!isQuotient) {
    fn.setFlags(twin, Flag.None);
    return rewriter.binary(Op.Sub, a, rewriter.binary(Op.Mul, twin, b));
  }
  const cursor = rewriter.context.cursor.atValue(twin);
  const quotient = cursor.binary(op, a, b);
  const product = cursor.binary(Op.Mul, quotient, b);
  // In place, so that what is known of the remainder's bits stays known.
  fn.setOp(twin, Op.Sub);
  fn.setOperand(twin, 1, product);
  table.set(table.slotOf(quotient, op), quotient);
  return quotient;
}

/** Only what gives the very same bits. */
export function simplifyFloatArithmetic(rewriter: Rewriter, value: Value, a: Value, b: Value): Value {
  const { fn } = rewriter;
  const op = fn.op(value);
  if (!fn.isConst(b)) return NO_VALUE;
  if (fn.isConst(a)) return foldFloats(fn, op, a, b);
  const constant = fn.floatOf(b);
  if (op === Op.FMul) return constant === 1 ? a : constant === 2 ? rewriter.binary(Op.FAdd, a, a) : NO_VALUE;
  const type = fn.type(value);
  const fraction = type === DOUBLE ? fn.low(b) | (fn.high(b) << 12) : fn.low(b) << 9;
  const hasExactInverse = fraction === 0 && Math.abs(constant) < 2 ** 120 && Math.abs(constant) > 2 ** -120;
  return op === Op.FDiv && hasExactInverse ? rewriter.binary(Op.FMul, a, fn.float(type, 1 / constant)) : NO_VALUE;
}
