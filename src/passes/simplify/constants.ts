// Evaluates operations on scalar constants. NO_VALUE means that the operation stays: it faults, or yields poison or a NaN.
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { highestBit, saturatedProduct } from "../../ir/integers.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { type FloatPredicate, type IntPredicate, Op } from "../../ir/opcodes.js";
import { bitsOf, I1, isFloat, type Type } from "../../ir/types.js";

/** How two integers can compare: equal, or else less or greater as signed and then as unsigned. */
export const enum Outcome {
  Equal = 1,
  LessBelow = 2,
  LessAbove = 4,
  GreaterBelow = 8,
  GreaterAbove = 16,
  Less = LessBelow | LessAbove,
  Greater = GreaterBelow | GreaterAbove,
  Below = LessBelow | GreaterBelow,
  Above = LessAbove | GreaterAbove,
  Any = 31,
}

/** By IntPredicate, halved: the other of each pair is the negation. */
const OUTCOMES = [Outcome.Equal, Outcome.Below, Outcome.Above, Outcome.Less, Outcome.Greater];

/** The outcomes that make the predicate true. */
export function outcomesOf(predicate: IntPredicate): Outcome {
  return OUTCOMES[predicate >> 1] ^ (predicate & 1 ? Outcome.Any : 0);
}

export function truth(fn: IrFunction, isTrue: boolean): Value {
  return fn.constant(I1, isTrue ? 1 : 0, 0);
}

/** The value of a comparison whose outcome is one of these, or NO_VALUE. */
export function decideByOutcomes(fn: IrFunction, possible: Outcome, predicate: IntPredicate): Value {
  const wanted = outcomesOf(predicate);
  return (possible & wanted) === 0 ? truth(fn, false) : (possible & ~wanted) === 0 ? truth(fn, true) : NO_VALUE;
}

export function compareConstants(fn: IrFunction, predicate: IntPredicate, a: Value, b: Value): boolean {
  if (a === b) return (outcomesOf(predicate) & Outcome.Equal) !== 0;
  const isLess = fn.high(a) === fn.high(b) ? fn.low(a) >>> 0 < fn.low(b) >>> 0 : fn.high(a) < fn.high(b);
  const isBelow = isLess !== (fn.high(a) ^ fn.high(b)) < 0;
  const outcome = (isLess ? Outcome.Less : Outcome.Greater) & (isBelow ? Outcome.Below : Outcome.Above);
  return (outcomesOf(predicate) & outcome) !== 0;
}

export function unsignedOf(fn: IrFunction, constant: Value): bigint {
  return BigInt.asUintN(bitsOf(fn.type(constant)), fn.bigIntOf(constant));
}

/** The amount of a shift, when it is constant and less than the width; else -1. */
export function shiftAmount(fn: IrFunction, amount: Value): number {
  return fn.isSmallConst(amount) && fn.low(amount) >>> 0 < fn.type(amount) ? fn.low(amount) : -1;
}

/** The constant with ones from bit `from` up to, but not including, bit `to`. */
export function bitMask(fn: IrFunction, type: Type, from: number, to: number): Value {
  return fn.constant(type, onesBelow(to) & ~onesBelow(from), onesBelow(to - 32) & ~onesBelow(from - 32));
}

/** One word's worth. */
export function onesBelow(bit: number): number {
  return bit <= 0 ? 0 : bit >= 32 ? -1 : ~(-1 << bit);
}

export function foldIntegers(fn: IrFunction, op: Op, a: Value, b: Value): Value {
  const type = fn.type(a);
  if (op === Op.And) return fn.constant(type, fn.low(a) & fn.low(b), fn.high(a) & fn.high(b));
  if (op === Op.Or) return fn.constant(type, fn.low(a) | fn.low(b), fn.high(a) | fn.high(b));
  if (op === Op.Xor) return fn.constant(type, fn.low(a) ^ fn.low(b), fn.high(a) ^ fn.high(b));
  if (op <= Op.Mul && fn.isSmallConst(a) && fn.isSmallConst(b)) {
    const result =
      op === Op.Mul ? saturatedProduct(fn.low(a), fn.low(b)) : fn.low(a) + (op === Op.Add ? fn.low(b) : -fn.low(b));
    if (Math.abs(result) < 2 ** 52) return fn.int(type, result);
  }
  if (op >= Op.Shl ? shiftAmount(fn, b) < 0 : op >= Op.UDiv && fn.isConstEqual(b, 0)) return NO_VALUE;
  if ((op === Op.SDiv || op === Op.SRem) && fn.isConstEqual(b, -1)) return NO_VALUE;
  const isUnsigned = op === Op.UDiv || op === Op.URem || op === Op.LShr;
  const x = isUnsigned ? unsignedOf(fn, a) : fn.bigIntOf(a);
  const y = isUnsigned ? unsignedOf(fn, b) : fn.bigIntOf(b);
  return fn.bigInt(type, calculate(op, x, y));
}

function calculate(op: Op, x: bigint, y: bigint): bigint {
  switch (op) {
    case Op.Add:
      return x + y;
    case Op.Sub:
      return x - y;
    case Op.Mul:
      return x * y;
    case Op.UDiv:
    case Op.SDiv:
      return x / y;
    case Op.URem:
    case Op.SRem:
      return x % y;
    case Op.Shl:
      return x << y;
    default:
      return x >> y;
  }
}

/** Single precision is exact too: a double holds enough bits that rounding twice does no harm. */
export function foldFloats(fn: IrFunction, op: Op, a: Value, b: Value): Value {
  const x = fn.floatOf(a);
  const y = fn.floatOf(b);
  const result =
    op === Op.FAdd ? x + y : op === Op.FSub ? x - y : op === Op.FMul ? x * y : op === Op.FDiv ? x / y : x % y;
  return Number.isNaN(result) ? NO_VALUE : fn.float(fn.type(a), result);
}

export function compareFloatConstants(fn: IrFunction, predicate: FloatPredicate, a: Value, b: Value): boolean {
  const x = fn.floatOf(a);
  const y = fn.floatOf(b);
  return (predicate & (x === y ? 1 : x > y ? 2 : x < y ? 4 : 8)) !== 0;
}

/** `type` is a scalar of up to 64 bits. */
export function foldCast(fn: IrFunction, op: Op, type: Type, constant: Value): Value {
  const from = fn.type(constant);
  const low = fn.low(constant);
  const high = fn.high(constant);
  switch (op) {
    case Op.Trunc:
    case Op.SExt:
    case Op.Bitcast:
      return fn.constant(type, low, high);
    case Op.ZExt:
    case Op.PtrToInt:
    case Op.IntToPtr:
      return fn.constant(type, low & onesBelow(bitsOf(from)), high & onesBelow(bitsOf(from) - 32));
    case Op.SiToFp:
    case Op.UiToFp: {
      const number = fn.numberOf(constant);
      return Number.isSafeInteger(number) && (op === Op.SiToFp || number >= 0) ? fn.float(type, number) : NO_VALUE;
    }
    case Op.AddrSpaceCast:
      return NO_VALUE;
  }
  const number = fn.floatOf(constant);
  if (Number.isNaN(number)) return NO_VALUE;
  if (isFloat(type)) return fn.float(type, op === Op.FNeg ? -number : number);
  const limit = 2 ** Math.min(type - 1, 52);
  return number < limit && number > (op === Op.FpToSi ? -limit : -1) ? fn.int(type, Math.trunc(number)) : NO_VALUE;
}

/** For an intrinsic whose operands are all constants. */
export function foldIntrinsic(fn: IrFunction, call: Value): Value {
  const type = fn.type(call);
  const intrinsic: Intrinsic = fn.aux(call);
  const a = fn.operand(call, 0);
  if (intrinsic === Intrinsic.FAbs || intrinsic === Intrinsic.Sqrt) {
    const result = intrinsic === Intrinsic.FAbs ? Math.abs(fn.floatOf(a)) : Math.sqrt(fn.floatOf(a));
    return Number.isNaN(result) ? NO_VALUE : fn.float(type, result);
  }
  if (intrinsic === Intrinsic.Abs) return fn.high(a) < 0 ? foldIntegers(fn, Op.Sub, fn.zero(type), a) : a;
  if (intrinsic <= Intrinsic.UMax) {
    const b = fn.operand(call, 1);
    const read =
      intrinsic <= Intrinsic.SMax ? (value: Value) => fn.bigIntOf(value) : (value: Value) => unsignedOf(fn, value);
    return read(a) < read(b) === (intrinsic === Intrinsic.SMin || intrinsic === Intrinsic.UMin) ? a : b;
  }
  if (intrinsic === Intrinsic.Fshl || intrinsic === Intrinsic.Fshr) {
    const width = BigInt(type);
    const amount = unsignedOf(fn, fn.operand(call, 2)) % width;
    const joined = (unsignedOf(fn, a) << width) | unsignedOf(fn, fn.operand(call, 1));
    return fn.bigInt(type, joined >> (intrinsic === Intrinsic.Fshl ? width - amount : amount));
  }
  if (intrinsic > Intrinsic.Cttz) return NO_VALUE;
  const bits = unsignedOf(fn, a);
  if (intrinsic === Intrinsic.Ctlz) return fn.int(type, type - 1 - highestBit(bits));
  if (intrinsic === Intrinsic.Cttz) return fn.int(type, bits === 0n ? type : highestBit(bits & -bits));
  let ones = 0;
  for (let rest = bits; rest !== 0n; rest &= rest - 1n) ones++;
  return fn.int(type, ones);
}
