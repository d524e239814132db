// Division and remainder by a constant, as multiplications and shifts (Granlund and Montgomery).
import type { Cursor } from "../../ir/cursor.js";
import type { Value } from "../../ir/graph.js";
import { highestBit } from "../../ir/integers.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { IntPredicate, Op } from "../../ir/opcodes.js";
import { I32, I64, type Type } from "../../ir/types.js";

/** Division by zero, and of the least integer by -1, are left to trap. */
export function expandDivision(cursor: Cursor, value: Value): void {
  const { fn } = cursor;
  const op = fn.op(value);
  const type = fn.type(value);
  const signed = op === Op.SDiv || op === Op.SRem;
  const constant = fn.bigIntOf(fn.operand(value, 1));
  const divisor = signed ? constant : BigInt.asUintN(type, constant);
  if (divisor >= -1n && divisor <= 1n) return;
  cursor.atValue(value);
  const original = fn.operand(value, 0);
  if (op === Op.URem && isPowerOfTwo(divisor)) {
    fn.replace(value, cursor.binary(Op.And, original, fn.bigInt(type, divisor - 1n)));
    return;
  }
  const dividend = cursor.resize(original, type <= 32 ? I32 : I64, signed);
  const wide = signed ? signedQuotient(cursor, dividend, divisor) : unsignedQuotient(cursor, dividend, divisor, type);
  const quotient = cursor.resize(wide, type, signed);
  const isRemainder = op === Op.URem || op === Op.SRem;
  fn.replace(
    value,
    isRemainder ? cursor.binary(Op.Sub, original, cursor.binary(Op.Mul, quotient, fn.operand(value, 1))) : quotient,
  );
}

function isPowerOfTwo(value: bigint): boolean {
  return (value & (value - 1n)) === 0n;
}

/** The least n with 2^n >= value. */
function ceilingLog(value: bigint): number {
  return highestBit(value - 1n) + 1;
}

function shifted(cursor: Cursor, op: Op, value: Value, amount: number): Value {
  return amount === 0 ? value : cursor.binary(op, value, cursor.fn.int(cursor.fn.type(value), amount));
}

/** The least multiplier m, with its shift s >= `leastShift`, for which x * m >> s is x / divisor for all x below 2^bits. */
export function findMagic(divisor: bigint, bits: number, leastShift: number): { multiplier: bigint; shift: number } {
  for (let shift = leastShift; ; shift++) {
    const power = 1n << BigInt(shift);
    const multiplier = power / divisor + 1n;
    if ((multiplier * divisor - power) << BigInt(bits) <= power) return { multiplier, shift };
  }
}

/** How many low bits of the dividend can be set. Fewer bits often allow a multiplier that needs no fix-up. */
function dividendBits(cursor: Cursor, dividend: Value, width: Type): number {
  const { fn } = cursor;
  const op = fn.op(dividend);
  if (op === Op.ZExt) return Math.min(width, fn.type(fn.operand(dividend, 0)));
  if (op !== Op.LShr || !fn.isSmallConst(fn.operand(dividend, 1))) return width;
  return Math.max(1, width - (fn.low(fn.operand(dividend, 1)) & (width - 1)));
}

function unsignedQuotient(cursor: Cursor, dividend: Value, divisor: bigint, width: Type): Value {
  const { fn } = cursor;
  const type = fn.type(dividend);
  if (isPowerOfTwo(divisor)) return shifted(cursor, Op.LShr, dividend, ceilingLog(divisor));
  if (divisor >> BigInt(type - 1) !== 0n) {
    return cursor.resize(cursor.icmp(IntPredicate.Uge, dividend, fn.bigInt(type, divisor)), type, false);
  }
  const bits = dividendBits(cursor, dividend, width);
  if (type === I32) {
    const { multiplier, shift } = findMagic(divisor, bits, bits);
    const wide = cursor.resize(dividend, I64, false);
    if (multiplier >> BigInt(64 - bits) === 0n) {
      return shifted(cursor, Op.LShr, cursor.binary(Op.Mul, wide, fn.bigInt(I64, multiplier)), shift);
    }
    return cursor.intrinsic(Intrinsic.UMulHigh, I64, [wide, fn.bigInt(I64, multiplier << BigInt(64 - shift))]);
  }
  const { multiplier, shift } = findMagic(divisor, bits, 64);
  const high = cursor.intrinsic(Intrinsic.UMulHigh, I64, [dividend, fn.bigInt(I64, multiplier)]);
  if (multiplier >> 64n === 0n) return shifted(cursor, Op.LShr, high, shift - 64);
  // The multiplier's 65th bit adds the dividend once more, which is done in halves so that it cannot overflow.
  const half = shifted(cursor, Op.LShr, cursor.binary(Op.Sub, dividend, high), 1);
  return shifted(cursor, Op.LShr, cursor.binary(Op.Add, half, high), shift - 65);
}

function signedQuotient(cursor: Cursor, dividend: Value, divisor: bigint): Value {
  const { fn } = cursor;
  const type = fn.type(dividend);
  const magnitude = divisor < 0n ? -divisor : divisor;
  let quotient: Value;
  if (isPowerOfTwo(magnitude)) {
    const shift = ceilingLog(magnitude);
    const sign = shift === 1 ? dividend : shifted(cursor, Op.AShr, dividend, type - 1);
    const biased = cursor.binary(Op.Add, dividend, shifted(cursor, Op.LShr, sign, type - shift));
    quotient = shifted(cursor, Op.AShr, biased, shift);
  } else {
    const { multiplier, shift } = findMagic(magnitude, type - 1, type);
    let floor: Value;
    if (type === I32) {
      const product = cursor.binary(Op.Mul, cursor.resize(dividend, I64, true), fn.bigInt(I64, multiplier));
      floor = cursor.resize(shifted(cursor, Op.AShr, product, shift), I32, true);
    } else {
      const high = cursor.intrinsic(Intrinsic.SMulHigh, I64, [dividend, fn.bigInt(I64, multiplier)]);
      floor = shifted(
        cursor,
        Op.AShr,
        multiplier >> 63n === 0n ? high : cursor.binary(Op.Add, high, dividend),
        shift - 64,
      );
    }
    quotient = cursor.binary(Op.Add, floor, shifted(cursor, Op.LShr, dividend, type - 1));
  }
  return divisor < 0n ? cursor.binary(Op.Sub, fn.zero(type), quotient) : quotient;
}
