// Comparisons of two registers. Each lane of the result is all ones or zero.
import type { Value } from "../../../ir/graph.js";
import { NO_VALUE } from "../../../ir/graph.js";
import {
  FloatPredicate,
  IntPredicate,
  isSignedPredicate,
  swapFloatPredicate,
  swapIntPredicate,
} from "../../../ir/opcodes.js";
import { Sse } from "../../encoding/vector-forms.js";
import { Feature } from "../../features.js";
import { MASK_PREDICATES } from "../../select/float.js";
import type { Emitter } from "../emitter.js";
import { asLanes, bigRepeat, binary, blend, complement, order, repeat, unary, zeroLike } from "./instructions.js";
import { sizeIndex } from "./layout.js";
import { rangeOf } from "./ranges.js";

const EQUAL = [Sse.Pcmpeqb, Sse.Pcmpeqw, Sse.Pcmpeqd, Sse.Pcmpeqq];
export const UNSIGNED_MINIMUM = [Sse.Pminub, Sse.Pminuw, Sse.Pminud];
export const UNSIGNED_MAXIMUM = [Sse.Pmaxub, Sse.Pmaxuw, Sse.Pmaxud];
/** The immediates of vcmpps that cmpps lacks. */
const UNORDERED_OR_EQUAL = 8;
const ORDERED_AND_UNEQUAL = 12;
const GREATER = [Sse.Pcmpgtb, Sse.Pcmpgtw, Sse.Pcmpgtd, Sse.Pcmpgtq];

export function compareIntegers(emit: Emitter, predicate: IntPredicate, left: Value, right: Value): Value {
  const bits = emit.widthOf(left);
  const isBitTest = predicate === IntPredicate.Ne && emit.unsignedOf(right) === 0n && rangeOf(emit, left).least >= 0;
  if (isBitTest && (bits < 64 || emit.has(Feature.Avx))) return compareStrictly(emit, IntPredicate.Sgt, left, right);
  if (predicate === IntPredicate.Ne) return complement(emit, compareIntegers(emit, IntPredicate.Eq, left, right));
  if (predicate !== IntPredicate.Eq && !isSignedPredicate(predicate)) {
    if (rangeOf(emit, left).least >= 0 && rangeOf(emit, right).least >= 0)
      return compareIntegers(emit, predicate + IntPredicate.Slt - IntPredicate.Ult, left, right);
    const hasMinimum = bits === 8 || (bits < 64 && emit.has(Feature.Avx));
    // Against a constant, flipping the signs takes as many instructions and needs no complement.
    if (hasMinimum && (predicate & 1 || emit.uniformConstant(right) === NO_VALUE)) {
      const isAtMost = predicate === IntPredicate.Ule || predicate === IntPredicate.Ugt;
      const bound = binary(emit, (isAtMost ? UNSIGNED_MINIMUM : UNSIGNED_MAXIMUM)[sizeIndex(bits)], left, right);
      const isBound = binary(emit, EQUAL[sizeIndex(bits)], bound, left);
      return predicate & 1 ? isBound : complement(emit, isBound);
    }
  }
  if (predicate & 1) return complement(emit, compareIntegers(emit, predicate ^ 1, left, right));
  if (predicate === IntPredicate.Slt && emit.unsignedOf(right) === 0n) {
    const negative = compareStrictly(emit, IntPredicate.Sgt, right, left);
    emit.signs.set(negative, left);
    return negative;
  }
  if (predicate === IntPredicate.Ult || predicate === IntPredicate.Slt)
    return compareStrictly(emit, swapIntPredicate(predicate), right, left);
  return compareStrictly(emit, predicate, left, right);
}

/** For equal, and the two kinds of greater. */
function compareStrictly(emit: Emitter, predicate: IntPredicate, left: Value, right: Value): Value {
  const bits = emit.widthOf(left);
  const isMissing = bits === 64 && !emit.has(Feature.Avx);
  if (predicate === IntPredicate.Eq) {
    if (!isMissing) return binary(emit, EQUAL[sizeIndex(bits)], left, right);
    const halves = binary(emit, Sse.Pcmpeqd, left, right);
    return binary(emit, Sse.Pand, halves, unary(emit, Sse.Pshufd, halves, order(1, 0, 3, 2)));
  }
  const [a, b] = isSignedPredicate(predicate) ? [left, right] : [flipSigns(emit, left), flipSigns(emit, right)];
  if (!isMissing) return binary(emit, GREATER[sizeIndex(bits)], a, b);
  // b - a is negative, unless the subtraction overflowed.
  const difference = binary(emit, Sse.Psubq, b, a);
  const overflow = binary(emit, Sse.Pand, binary(emit, Sse.Pxor, b, a), binary(emit, Sse.Pxor, difference, b));
  return signsOf(emit, binary(emit, Sse.Pxor, difference, overflow));
}

/** Turns unsigned order into signed order. */
function flipSigns(emit: Emitter, register: Value): Value {
  const bits = emit.widthOf(register);
  const sign = 1n << BigInt(bits - 1);
  const known = emit.unsignedOf(register);
  return known === undefined
    ? binary(emit, Sse.Pxor, register, bigRepeat(emit, register, bits, sign))
    : bigRepeat(emit, register, bits, known ^ sign);
}

/** All ones in the negative lanes. */
export function signsOf(emit: Emitter, register: Value): Value {
  const bits = emit.widthOf(register);
  if (bits === 64 && emit.has(Feature.Avx)) return binary(emit, Sse.Pcmpgtq, zeroLike(emit, register), register);
  if (bits === 64) return unary(emit, Sse.Pshufd, unary(emit, Sse.PsradI, register, 31), order(1, 1, 3, 3));
  if (bits === 8) return binary(emit, Sse.Pcmpgtb, zeroLike(emit, register), register);
  return unary(emit, bits === 16 ? Sse.PsrawI : Sse.PsradI, register, bits - 1);
}

export function compareFloats(emit: Emitter, predicate: FloatPredicate, left: Value, right: Value): Value {
  const bits = emit.widthOf(left);
  const form = bits === 32 ? Sse.Cmpps : Sse.Cmppd;
  switch (predicate) {
    case FloatPredicate.False:
    case FloatPredicate.True:
      return repeat(emit, left, bits, predicate === FloatPredicate.True ? -1 : 0);
    case FloatPredicate.One:
    case FloatPredicate.Ueq: {
      const immediate = predicate === FloatPredicate.One ? ORDERED_AND_UNEQUAL : UNORDERED_OR_EQUAL;
      if (emit.has(Feature.Avx)) return asLanes(emit, binary(emit, form, left, right, immediate), bits);
      const less = compareFloats(emit, FloatPredicate.Olt, left, right);
      const differs = binary(emit, Sse.Por, less, compareFloats(emit, FloatPredicate.Olt, right, left));
      return predicate === FloatPredicate.One ? differs : complement(emit, differs);
    }
    default: {
      if (MASK_PREDICATES[predicate] < 0) return compareFloats(emit, swapFloatPredicate(predicate), right, left);
      const mask = asLanes(emit, binary(emit, form, left, right, MASK_PREDICATES[predicate]), bits);
      emit.comparisons.set(mask, { predicate, left, right });
      return mask;
    }
  }
}

/** `left < right ? left : right`, or the same with `>`. */
export function minOrMax(emit: Emitter, isMinimum: boolean, left: Value, right: Value): Value {
  const forms = isMinimum ? [Sse.Minps, Sse.Minpd] : [Sse.Maxps, Sse.Maxpd];
  return binary(emit, forms[emit.widthOf(left) >> 6], left, right);
}

/** A select by lanes. One that picks the lesser or greater of the floats that it compared is a single instruction. */
export function choose(emit: Emitter, mask: Value, ifSet: Value, ifClear: Value): Value {
  const comparison = emit.comparisons.get(mask);
  if (comparison === undefined) return blend(emit, mask, ifSet, ifClear);
  const { predicate, left, right } = comparison;
  const isSame = (a: Value, b: Value) => (emit.uniformConstant(a) || a) === (emit.uniformConstant(b) || b);
  const isOrdered = predicate < FloatPredicate.Uno;
  const [first, second] = isOrdered ? [ifSet, ifClear] : [ifClear, ifSet];
  let test: FloatPredicate = isOrdered ? predicate : predicate ^ 15;
  if (isSame(left, second) && isSame(right, first)) test = swapFloatPredicate(test);
  else if (!isSame(left, first) || !isSame(right, second)) test = FloatPredicate.False;
  if (test !== FloatPredicate.Olt && test !== FloatPredicate.Ogt) return blend(emit, mask, ifSet, ifClear);
  return minOrMax(emit, test === FloatPredicate.Olt, first, second);
}
