// The bit, minimum and saturating intrinsics, at the widths and on the CPUs that have no instruction for them.
import type { Value } from "../../ir/graph.js";
import { lowWord } from "../../ir/integers.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { IntPredicate, Op } from "../../ir/opcodes.js";
import { I32, I64, intType, isVector, type Type } from "../../ir/types.js";
import { type Emitter, lowBits } from "./emitter.js";
import { overflows } from "./overflow.js";

/** For SMin, SMax, UMin and UMax: when the left operand is the result. */
export const KEEPS_LEFT = [IntPredicate.Slt, IntPredicate.Sgt, IntPredicate.Ult, IntPredicate.Ugt];

export function expandIntegerIntrinsic(emit: Emitter, intrinsic: Intrinsic, type: Type, operands: Value[]): Value {
  const [a, b, c] = operands;
  const width = emit.widthOf(a);
  const word = width <= 32 ? I32 : I64;
  switch (intrinsic) {
    case Intrinsic.Abs:
      return emit.withSign(a, emit.signOf(a));
    case Intrinsic.SMin:
    case Intrinsic.SMax:
    case Intrinsic.UMin:
    case Intrinsic.UMax:
      return emit.select(emit.icmp(KEEPS_LEFT[intrinsic - Intrinsic.SMin], a, b), a, b);
    case Intrinsic.Ctpop:
      if (type === word || isVector(type)) return countOnes(emit, a);
      return emit.resize(emit.apply(intrinsic, emit.resize(a, word, false)), type, false);
    case Intrinsic.Ctlz: {
      if (isVector(type)) return emit.apply(Intrinsic.Ctpop, emit.not(smeared(emit, a)));
      const count = emit.apply(intrinsic, emit.resize(a, word, false));
      return emit.resize(emit.sub(count, emit.int(word, word - width)), type, false);
    }
    case Intrinsic.Cttz: {
      if (isVector(type)) return emit.apply(Intrinsic.Ctpop, emit.and(emit.not(a), emit.add(a, emit.like(a, -1))));
      const stopped = emit.or(emit.resize(a, word, false), emit.bigInt(word, 1n << BigInt(width)));
      return emit.resize(emit.apply(intrinsic, stopped), type, false);
    }
    case Intrinsic.Bswap:
    case Intrinsic.BitReverse:
      return reverse(emit, intrinsic, a);
    case Intrinsic.Fshl:
    case Intrinsic.Fshr:
      return funnelShift(emit, intrinsic === Intrinsic.Fshl, a, b, c);
    case Intrinsic.SCmp:
    case Intrinsic.UCmp: {
      const greater = intrinsic === Intrinsic.SCmp ? IntPredicate.Sgt : IntPredicate.Ugt;
      const above = emit.resize(emit.icmp(greater, a, b), type, false);
      return emit.sub(above, emit.resize(emit.icmp(greater, b, a), type, false));
    }
    default:
      return saturate(emit, intrinsic, a, b);
  }
}

/** Sets every bit below the highest. */
function smeared(emit: Emitter, value: Value): Value {
  let result = value;
  for (let shift = 1; shift < emit.widthOf(value); shift *= 2) result = emit.or(result, emit.lshr(result, shift));
  return result;
}

/** `byte` in every byte of the type of `model`. */
function everyByte(emit: Emitter, model: Value, byte: number): Value {
  return emit.bigLike(model, (lowBits(emit.widthOf(model)) / 0xffn) * BigInt(byte));
}

/** Adds neighbouring fields of 1, 2 and 4 bits, and then the bytes. */
function countOnes(emit: Emitter, value: Value): Value {
  const width = emit.widthOf(value);
  const pairs = emit.sub(value, emit.and(emit.lshr(value, 1), everyByte(emit, value, 0x55)));
  const twos = everyByte(emit, value, 0x33);
  const nibbles = emit.add(emit.and(pairs, twos), emit.and(emit.lshr(pairs, 2), twos));
  let bytes = emit.and(emit.add(nibbles, emit.lshr(nibbles, 4)), everyByte(emit, value, 0x0f));
  if (!isVector(emit.fn.type(value))) bytes = emit.mul(bytes, everyByte(emit, value, 1));
  else for (let shift = 8; shift < width; shift *= 2) bytes = emit.add(bytes, emit.shl(bytes, shift));
  return emit.lshr(bytes, width - 8);
}

/** Reverses a whole number of words, and shifts the result down to its width. */
function reverse(emit: Emitter, intrinsic: Intrinsic, value: Value): Value {
  const type = emit.fn.type(value);
  const whole = type <= 32 ? I32 : intType((type + 63) & ~63);
  if (type !== whole) {
    const reversed = emit.apply(intrinsic, emit.resize(value, whole, false));
    return emit.resize(emit.lshr(reversed, whole - type), type, false);
  }
  let result = emit.apply(Intrinsic.Bswap, value);
  [0x55, 0x33, 0x0f].forEach((pattern, step) => {
    const fields = everyByte(emit, value, pattern);
    result = emit.or(emit.shl(emit.and(result, fields), 1 << step), emit.and(emit.lshr(result, 1 << step), fields));
  });
  return result;
}

function funnelShift(emit: Emitter, toLeft: boolean, high: Value, low: Value, amount: Value): Value {
  const width = emit.widthOf(high);
  const known = width === 1 ? 0n : emit.unsignedOf(amount);
  if (known !== undefined) {
    const count = lowWord(known % BigInt(width));
    if (count === 0) return toLeft ? high : low;
    const leftward = toLeft ? count : width - count;
    return emit.or(emit.shl(high, leftward), emit.lshr(low, width - leftward));
  }
  const isPowerOfTwo = (width & (width - 1)) === 0;
  const count = isPowerOfTwo ? emit.mask(amount, width - 1) : emit.binary(Op.URem, amount, emit.like(amount, width));
  // The other operand moves in two steps, as a shift by the whole width is poison.
  const rest = emit.sub(emit.like(amount, width - 1), count);
  if (toLeft) return emit.or(emit.binary(Op.Shl, high, count), emit.binary(Op.LShr, emit.lshr(low, 1), rest));
  return emit.or(emit.binary(Op.Shl, emit.shl(high, 1), rest), emit.binary(Op.LShr, low, count));
}

function saturate(emit: Emitter, intrinsic: Intrinsic, left: Value, right: Value): Value {
  if (intrinsic === Intrinsic.UAddSat) return emit.add(emit.apply(Intrinsic.UMin, left, emit.not(right)), right);
  if (intrinsic === Intrinsic.USubSat) return emit.sub(emit.apply(Intrinsic.UMax, left, right), right);
  if (intrinsic === Intrinsic.UShlSat) {
    const shifted = emit.binary(Op.Shl, left, right);
    const lost = emit.icmp(IntPredicate.Ne, emit.binary(Op.LShr, shifted, right), left);
    return emit.select(lost, emit.like(left, -1), shifted);
  }
  // A signed result overflows only towards the sign of the left operand.
  const limit = emit.xor(emit.signOf(left), emit.bigLike(left, lowBits(emit.widthOf(left) - 1)));
  if (intrinsic === Intrinsic.SShlSat) {
    const shifted = emit.binary(Op.Shl, left, right);
    return emit.select(emit.icmp(IntPredicate.Ne, emit.binary(Op.AShr, shifted, right), left), limit, shifted);
  }
  const adds = intrinsic === Intrinsic.SAddSat;
  const result = emit.binary(adds ? Op.Add : Op.Sub, left, right);
  const test = adds ? Intrinsic.SAddOverflows : Intrinsic.SSubOverflows;
  return emit.select(overflows(emit, test, left, right), limit, result);
}
