// The floating-point operations that x86-64 has no one instruction for.
import { fractionBits, nearestBits, signBit } from "../../ir/floats.js";
import type { Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { FloatPredicate, IntPredicate, Op } from "../../ir/opcodes.js";
import {
  alignOf,
  DOUBLE,
  FLOAT,
  FP80,
  I1,
  I32,
  I64,
  memberType,
  scalarOf,
  sizeOf,
  type Type,
  VOID,
} from "../../ir/types.js";
import { Feature } from "../features.js";
import { type Emitter, lowBits } from "./emitter.js";
import { callMath } from "./libcalls.js";

/** The library's names for Pow to Log10, in their order. */
const MATH_NAMES = "pow sin cos tan asin acos atan atan2 sinh cosh tanh exp exp2 exp10 log log2 log10";
/** The same for Floor to RoundEven. Programs run in the default rounding mode, where `nearbyint` is `roundeven`. */
const ROUNDING_NAMES = "floor ceil trunc rint nearbyint round nearbyint";
const LARGEST_INLINE_POWER = 64;

export function floatToUnsigned(emit: Emitter, value: Value): Value {
  const half = emit.float(emit.fn.type(value), 2 ** 63);
  const small = emit.unary(Op.FpToSi, I64, value);
  const large = emit.xor(emit.unary(Op.FpToSi, I64, emit.binary(Op.FSub, value, half)), emit.bigInt(I64, 1n << 63n));
  return emit.select(emit.fcmp(FloatPredicate.Oge, value, half), large, small);
}

/** A value with its top bit set is halved, keeping its lowest bit for the rounding, and the result is doubled. */
export function unsignedToFloat(emit: Emitter, value: Value, type: Type): Value {
  const top = emit.lshr(value, 63);
  const reduced = emit.or(emit.binary(Op.LShr, value, top), emit.and(value, top));
  const one = emit.asInteger(emit.float(type, 1));
  const factor = emit.add(emit.shl(emit.resize(top, emit.fn.type(one), false), fractionBits(type)), one);
  return emit.binary(Op.FMul, emit.unary(Op.SiToFp, type, reduced), emit.bitcast(factor, type));
}

export function expandFloatIntrinsic(emit: Emitter, intrinsic: Intrinsic, type: Type, operands: Value[]): Value {
  const { fn } = emit;
  const [x, y, z] = operands;
  if (intrinsic >= Intrinsic.Pow && intrinsic <= Intrinsic.Log10)
    return callMath(emit, MATH_NAMES.split(" ")[intrinsic - Intrinsic.Pow], type, operands);
  if (intrinsic === Intrinsic.Round && emit.has(Feature.Avx) && type !== FP80) {
    const belowHalf = emit.float(type, 0.5 - 2 ** -(fractionBits(scalarOf(type)) + 2));
    return emit.apply(Intrinsic.FTrunc, emit.binary(Op.FAdd, x, copySign(emit, belowHalf, x)));
  }
  if (intrinsic >= Intrinsic.Floor && intrinsic <= Intrinsic.RoundEven)
    return callMath(emit, ROUNDING_NAMES.split(" ")[intrinsic - Intrinsic.Floor], type, operands);
  switch (intrinsic) {
    case Intrinsic.CopySign:
      return copySign(emit, x, y);
    case Intrinsic.MinNum:
    case Intrinsic.MaxNum:
      return minOrMaxNumber(emit, intrinsic === Intrinsic.MinNum ? FloatPredicate.Olt : FloatPredicate.Ogt, x, y);
    case Intrinsic.Minimum:
    case Intrinsic.Maximum:
      return minimumOrMaximum(emit, intrinsic === Intrinsic.Minimum, x, y);
    case Intrinsic.LRound:
      return emit.unary(Op.FpToSi, type, emit.apply(Intrinsic.Round, x));
    case Intrinsic.LRint:
      return emit.unary(Op.FpToSi, type, emit.apply(Intrinsic.Rint, x));
    case Intrinsic.Fma:
      return callMath(emit, "fma", type, operands);
    case Intrinsic.FMulAdd:
      // Never fused, so that a program's results do not depend on the CPU.
      return emit.binary(Op.FAdd, emit.binary(Op.FMul, x, y), z);
    case Intrinsic.FpToSiSat:
    case Intrinsic.FpToUiSat:
      return convertSaturating(emit, x, type, intrinsic === Intrinsic.FpToSiSat);
    case Intrinsic.IsFpClass:
      return isInClasses(emit, x, fn.low(y));
    case Intrinsic.Canonicalize:
      return emit.binary(Op.FMul, x, emit.float(type, 1));
    case Intrinsic.Powi:
      return integerPower(emit, x, y);
    case Intrinsic.Ldexp:
      return callMath(emit, "ldexp", type, [x, clampedToInt(emit, y)]);
    default:
      return callForPair(emit, intrinsic, type, x);
  }
}

function copySign(emit: Emitter, magnitude: Value, sign: Value): Value {
  const rest = lowBits(emit.widthOf(magnitude) - 1);
  const bits = emit.or(emit.bigMask(emit.asInteger(sign), ~rest), emit.bigMask(emit.asInteger(magnitude), rest));
  return emit.bitcast(bits, emit.fn.type(magnitude));
}

function minOrMaxNumber(emit: Emitter, keepsRight: FloatPredicate, left: Value, right: Value): Value {
  const { fn } = emit;
  const isNumber = (value: Value) => fn.isConst(value) && !Number.isNaN(fn.floatOf(value));
  if (isNumber(right) && !isNumber(left)) return minOrMaxNumber(emit, keepsRight, right, left);
  const unlessLeftIsNaN = emit.select(emit.fcmp(keepsRight, right, left), right, left);
  return isNumber(left)
    ? unlessLeftIsNaN
    : emit.select(emit.fcmp(FloatPredicate.Uno, left, left), right, unlessLeftIsNaN);
}

/** A NaN wins, and -0 is less than +0. */
function minimumOrMaximum(emit: Emitter, isMinimum: boolean, left: Value, right: Value): Value {
  const chosen = emit.select(emit.fcmp(isMinimum ? FloatPredicate.Olt : FloatPredicate.Ogt, left, right), left, right);
  const merged = emit.binary(isMinimum ? Op.Or : Op.And, emit.asInteger(left), emit.asInteger(right));
  const ordered = emit.select(
    emit.fcmp(FloatPredicate.Oeq, left, right),
    emit.bitcast(merged, emit.fn.type(left)),
    chosen,
  );
  return emit.select(emit.fcmp(FloatPredicate.Uno, left, right), emit.binary(Op.FAdd, left, right), ordered);
}

function convertSaturating(emit: Emitter, value: Value, type: Type, signed: boolean): Value {
  const from = emit.fn.type(value);
  const magnitudeBits = scalarOf(type) - (signed ? 1 : 0);
  const converted = emit.unary(signed ? Op.FpToSi : Op.FpToUi, type, value);
  const limit = nearestBits(scalarOf(from), 1n, 1n, magnitudeBits);
  const isLarge = emit.fcmp(FloatPredicate.Oge, value, emit.bigInt(from, limit));
  const capped = emit.select(isLarge, emit.bigInt(type, lowBits(magnitudeBits)), converted);
  const zero = emit.int(type, 0);
  if (!signed) return emit.select(emit.fcmp(FloatPredicate.Ogt, value, emit.float(from, 0)), capped, zero);
  const isSmall = emit.fcmp(FloatPredicate.Ole, value, emit.bigInt(from, limit | signBit(scalarOf(from))));
  const bounded = emit.select(isSmall, emit.bigInt(type, ~lowBits(magnitudeBits)), capped);
  return emit.select(emit.fcmp(FloatPredicate.Uno, value, value), zero, bounded);
}

/** Without its sign, each class of `is.fpclass` is a range of bit patterns. */
function isInClasses(emit: Emitter, value: Value, classes: number): Value {
  const type = emit.fn.type(value);
  const bits = type === FP80 ? withoutIntegerBit(emit, value) : emit.asInteger(value);
  const sign = signBit(type);
  const normal = 1n << BigInt(type === FP80 ? 64 : fractionBits(type));
  const infinity = sign - normal;
  // Zero, subnormal, normal, infinite, signalling NaN and quiet NaN: where each starts, and its bits in `classes`.
  const starts = [0n, 1n, normal, infinity, infinity + 1n, infinity + (normal >> 1n), sign];
  const [positive, negative] = [
    [6, 7, 8, 9, 0, 1],
    [5, 4, 3, 2, 0, 1],
  ].map((positions) => positions.map((position) => ((classes >> position) & 1) === 1));
  const inRanges = (subject: Value, wanted: boolean[], base: bigint): Value => {
    let result = emit.int(I1, 0);
    for (let first = wanted.indexOf(true), end = 0; first >= 0; first = wanted.indexOf(true, end)) {
      end = [...wanted, false].indexOf(false, first);
      const distance = emit.sub(subject, emit.bigLike(subject, base + starts[first]));
      result = emit.or(
        result,
        emit.icmp(IntPredicate.Ult, distance, emit.bigLike(distance, starts[end] - starts[first])),
      );
    }
    return result;
  };
  if (positive.every((wanted, i) => wanted === negative[i]))
    return inRanges(emit.bigMask(bits, sign - 1n), positive, 0n);
  return emit.or(inRanges(bits, positive, 0n), inRanges(bits, negative, sign));
}

/** The bits of an x86_fp80, laid out like those of the other floats. A wrong integer bit makes a signalling NaN. */
function withoutIntegerBit(emit: Emitter, value: Value): Value {
  const bits = emit.asInteger(value);
  const exponentMask = lowBits(15) << 64n;
  const hasExponent = emit.is(emit.bigMask(bits, exponentMask), IntPredicate.Ne, 0);
  const isWrong = emit.xor(hasExponent, emit.isNegative(emit.resize(bits, I64, false)));
  const usual = emit.or(emit.bigMask(bits, ~lowBits(64)), emit.shl(emit.bigMask(bits, lowBits(63)), 1));
  return emit.select(isWrong, emit.bigLike(bits, exponentMask | 1n), usual);
}

function integerPower(emit: Emitter, base: Value, exponent: Value): Value {
  const { fn } = emit;
  const type = fn.type(base);
  if (fn.isSmallConst(exponent) && Math.abs(fn.low(exponent)) <= LARGEST_INLINE_POWER) {
    const one = emit.float(type, 1);
    let result = one;
    for (let rest = Math.abs(fn.low(exponent)), square = base; rest > 0; rest >>= 1) {
      if (rest & 1) result = result === one ? square : emit.binary(Op.FMul, result, square);
      square = emit.binary(Op.FMul, square, square);
    }
    return fn.low(exponent) < 0 ? emit.binary(Op.FDiv, one, result) : result;
  }
  // A float cannot hold every exponent, and rounding one could change the sign of the result.
  if (type !== FLOAT) return callMath(emit, "pow", type, [base, emit.unary(Op.SiToFp, type, exponent)]);
  return emit.unary(Op.FpTrunc, type, integerPower(emit, emit.unary(Op.FpExt, DOUBLE, base), exponent));
}

function clampedToInt(emit: Emitter, value: Value): Value {
  if (emit.fn.type(value) <= I32) return emit.resize(value, I32, true);
  const capped = emit.apply(Intrinsic.SMin, value, emit.like(value, 2 ** 31 - 1));
  return emit.resize(emit.apply(Intrinsic.SMax, capped, emit.like(value, -(2 ** 31))), I32, true);
}

/** Frexp, Modf and SinCos, whose library functions return a second result through a pointer. */
function callForPair(emit: Emitter, intrinsic: Intrinsic, type: Type, value: Value): Value {
  const { fn } = emit;
  const float = fn.type(value);
  const slot = emit.stackSlot(2 * sizeOf(float), alignOf(float));
  if (intrinsic === Intrinsic.SinCos) {
    const cosine = emit.offset(slot, sizeOf(float));
    callMath(emit, "sincos", VOID, [value, slot, cosine]);
    return fn.aggregate(type, [emit.load(float, slot), emit.load(float, cosine)]);
  }
  const first = callMath(emit, intrinsic === Intrinsic.Frexp ? "frexp" : "modf", float, [value, slot]);
  if (intrinsic === Intrinsic.Modf) return fn.aggregate(type, [first, emit.load(float, slot)]);
  return fn.aggregate(type, [first, emit.resize(emit.load(I32, slot), memberType(type, 1), true)]);
}
