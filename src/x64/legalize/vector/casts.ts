// Casts of packed vectors and masks. NO_VALUE means that going lane by lane is the best there is.

import { exponentBias, fractionBits } from "../../../ir/floats.js";
import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { Flag, IntPredicate, Op } from "../../../ir/opcodes.js";
import {
  bitsOf,
  DOUBLE,
  FLOAT,
  I32,
  I64,
  intType,
  memberCount,
  scalarOf,
  type Type,
  vectorType,
} from "../../../ir/types.js";
import { isYmm } from "../../abi.js";
import { Sse, type VectorForm } from "../../encoding/vector-forms.js";
import { Feature } from "../../features.js";
import { type Emitter, lowBits, withLane } from "../emitter.js";
import { fromImage, imageOf } from "../image.js";
import { and, binary, instruction, repeat, unary } from "./instructions.js";
import { extractLane, insertLane } from "./lanes.js";
import { isMask, isPacked, registerOf } from "./layout.js";
import { bounded, fits, rangeOfExtension } from "./ranges.js";
import { fromRegisters, registersOf } from "./registers.js";
import { extend, Fit, inPairs, spread, truncate } from "./resizing.js";
import { shuffle } from "./shuffles.js";

/** To or from any kind of vector. */
export function lowerBitcast(emit: Emitter, source: Value, type: Type): Value {
  const { fn } = emit;
  const from = fn.type(source);
  if (from === type) return source;
  if (isPacked(from) && isPacked(type)) return fromRegisters(emit, type, registersOf(emit, source));
  if (isPacked(from) && (type === FLOAT || type === DOUBLE))
    return extractLane(emit, emit.bitcast(registersOf(emit, source)[0], registerOf(type)), 0);
  if (isPacked(type) && (from === FLOAT || from === DOUBLE))
    return fromRegisters(emit, type, [insertLane(emit, fn.undef(registerOf(from)), 0, source)]);
  return fromImage(emit, type, imageOf(emit, source));
}

export function lowerCast(emit: Emitter, cast: Value): Value {
  const { fn } = emit;
  const op = fn.op(cast);
  const type = fn.type(cast);
  const source = fn.operand(cast, 0);
  const from = fn.type(source);
  const bits = bitsOf(scalarOf(type));
  if (op === Op.Trunc && isMask(type)) return emit.is(emit.mask(source, 1), IntPredicate.Eq, 1);
  if (!isPacked(type)) return NO_VALUE;
  if (op === Op.SiToFp || op === Op.UiToFp) return toFloats(emit, source, type, op === Op.SiToFp, fn.flags(cast));
  if (isMask(from)) {
    if (op !== Op.SExt && op !== Op.ZExt) return NO_VALUE;
    const masks = registersOf(emit, source, bits);
    return fromRegisters(
      emit,
      type,
      op === Op.SExt ? masks : masks.map((mask) => and(emit, mask, repeat(emit, mask, bits, 1))),
    );
  }
  const registers = registersOf(emit, source);
  switch (op) {
    case Op.ZExt:
    case Op.SExt: {
      const range = rangeOfExtension(emit, registers, op === Op.SExt);
      const extended = extend(emit, registers, memberCount(type), bits, op === Op.SExt);
      return fromRegisters(
        emit,
        type,
        extended.map((register) => bounded(emit, register, range)),
      );
    }
    case Op.Trunc: {
      const clamps: Fit = fn.aux(cast);
      if (clamps !== Fit.Unknown) return fromRegisters(emit, type, truncate(emit, registers, bits, clamps));
      const keeps = (flag: Flag, signed: boolean) =>
        (fn.flags(cast) & flag) !== 0 || registers.every((register) => fits(emit, register, bits, signed));
      const fit = keeps(Flag.NoSignedWrap, true)
        ? Fit.Signed
        : keeps(Flag.NoUnsignedWrap, false)
          ? Fit.Unsigned
          : Fit.Unknown;
      return fromRegisters(emit, type, truncate(emit, registers, bits, fit));
    }
    case Op.FpExt:
      return convertUp(emit, Sse.Cvtps2pd, source, type);
    case Op.FpTrunc:
      return convertDown(emit, Sse.Cvtpd2ps, source, type);
    case Op.FpToSi:
    case Op.FpToUi:
      return toIntegers(emit, source, type, op === Op.FpToSi);
    default:
      return bits === 64 && emit.widthOf(source) === 64 ? fromRegisters(emit, type, registers) : NO_VALUE;
  }
}

/** For a form whose results are twice as wide as its inputs. */
export function convertUp(emit: Emitter, form: VectorForm, source: Value, type: Type): Value {
  return fromRegisters(emit, type, spread(emit, form, registersOf(emit, source), memberCount(type), scalarOf(type)));
}

/** For a form whose results are half as wide. */
export function convertDown(emit: Emitter, form: VectorForm, source: Value, type: Type, immediate = 0): Value {
  const registers = registersOf(emit, source);
  const parts = registers.map((register) => instruction(emit, form, registerOf(scalarOf(type)), [register], immediate));
  if (isYmm(emit.fn.type(registers[0]))) return fromRegisters(emit, type, parts);
  return fromRegisters(
    emit,
    type,
    inPairs(parts, (low, high) => (low === high ? low : binary(emit, Sse.Punpcklqdq, low, high))),
  );
}

function convertEach(emit: Emitter, form: VectorForm, source: Value, type: Type): Value {
  return fromRegisters(
    emit,
    type,
    registersOf(emit, source).map((register) => unary(emit, form, register)),
  );
}

function toIntegers(emit: Emitter, source: Value, type: Type, signed: boolean): Value {
  const from = emit.fn.type(source);
  const bits = bitsOf(scalarOf(type));
  if (bits > 32) return NO_VALUE;
  if (bits < 32) {
    const narrowed = emit.resize(emit.unary(Op.FpToSi, withLane(type, I32), source), type, false);
    emit.fn.setFlags(narrowed, signed ? Flag.NoSignedWrap : Flag.NoUnsignedWrap);
    return narrowed;
  }
  if (signed)
    return scalarOf(from) === DOUBLE
      ? convertDown(emit, Sse.Cvttpd2dq, source, type)
      : convertEach(emit, Sse.Cvttps2dq, source, type);
  // From 2^31 on, the instruction gives just the sign bit.
  const small = emit.unary(Op.FpToSi, type, source);
  const excess = emit.unary(Op.FpToSi, type, emit.binary(Op.FSub, source, emit.float(from, 2 ** 31)));
  return emit.or(small, emit.and(excess, emit.signOf(small)));
}

function toFloats(emit: Emitter, source: Value, type: Type, signed: boolean, flags: Flag): Value {
  const bits = emit.widthOf(source);
  const isDouble = scalarOf(type) === DOUBLE;
  if (bits < 32) return emit.unary(Op.SiToFp, type, emit.resize(source, withLane(type, I32), signed));
  const isSmall = registersOf(emit, source).every((register) => fits(emit, register, signed ? 32 : 31, signed));
  if (bits > 32) {
    if (isSmall) return emit.unary(Op.SiToFp, type, emit.resize(source, withLane(type, I32), true));
    return isDouble ? convertByHalves(emit, source, type, signed) : NO_VALUE;
  }
  if (signed || isSmall || flags & Flag.Exact)
    return isDouble ? convertUp(emit, Sse.Cvtdq2pd, source, type) : convertEach(emit, Sse.Cvtdq2ps, source, type);
  if (!isDouble) return convertByHalves(emit, source, type, false);
  const sum = inMantissa(emit, emit.resize(source, withLane(type, I64), false), type, 0, 0n);
  return emit.binary(Op.FSub, sum, emit.float(type, 2 ** 52));
}

/** The bits of the float whose last place is worth 2^`scale`. */
function powerFor(type: Type, scale: number): bigint {
  const fraction = fractionBits(scalarOf(type));
  return BigInt(exponentBias(scalarOf(type)) + fraction + scale) << BigInt(fraction);
}

/** In the mantissa of such a float, a small integer adds its own value times 2^`scale`. */
function inMantissa(emit: Emitter, integers: Value, type: Type, scale: number, flipped: bigint): Value {
  return emit.bitcast(emit.xor(integers, emit.bigLike(integers, powerFor(type, scale) | flipped)), type);
}

/** From integers as wide as the floats. Both halves convert exactly, so only their sum is rounded. */
function convertByHalves(emit: Emitter, source: Value, type: Type, signed: boolean): Value {
  const half = emit.widthOf(source) >> 1;
  const power = 2 ** fractionBits(scalarOf(type));
  let low: Value;
  if (emit.has(Feature.Avx)) {
    // One blend both masks and sets the exponent.
    const count = 2 * memberCount(type);
    const halves = vectorType(intType(half), count);
    const upper = emit.bigInt(halves, powerFor(type, 0) >> BigInt(half));
    low = emit.bitcast(
      shuffle(emit, emit.bitcast(source, halves), upper, count, (i) => i + (i & 1) * count),
      type,
    );
  } else low = inMantissa(emit, emit.bigMask(source, lowBits(half)), type, 0, 0n);
  const high = inMantissa(emit, emit.lshr(source, half), type, half, signed ? 1n << BigInt(half - 1) : 0n);
  const excess = emit.float(type, power * 2 ** half + power + (signed ? 2 ** (2 * half - 1) : 0));
  return emit.binary(Op.FAdd, emit.binary(Op.FSub, high, excess), low);
}
