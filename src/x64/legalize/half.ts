// Operations on half, and on vectors of it. Its values lie in XMM registers, where selection can only move them.
//
// Arithmetic is done on floats. They have more than twice the precision, so rounding twice does no harm.
import { exponentBias, fractionBits, infinityBits, signBit } from "../../ir/floats.js";
import type { Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { IntPredicate, Op } from "../../ir/opcodes.js";
import {
  DOUBLE,
  FLOAT,
  FP80,
  HALF,
  I16,
  I32,
  isStruct,
  isVector,
  membersOf,
  scalarOf,
  structType,
  type Type,
} from "../../ir/types.js";
import { Sse } from "../encoding/vector-forms.js";
import { Feature } from "../features.js";
import { type Emitter, withLane } from "./emitter.js";
import { expandIntrinsic } from "./expand.js";
import { convertDown, convertUp } from "./vector/casts.js";
import { lowerVector } from "./vector/index.js";
import { instruction } from "./vector/instructions.js";
import { extractLane, insertLane } from "./vector/lanes.js";
import { isScattered, registerOf } from "./vector/layout.js";

const SIGN = 0x8000;
const INFINITY = 0x7c00;
const SMALLEST_NORMAL = 0x400;
const QUIET = 0x200;
/** As the immediate of vcvtps2ph. */
const CURRENT_ROUNDING = 4;

export function hasHalves(type: Type): boolean {
  return scalarOf(type) === HALF;
}

export function lowerHalf(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  const op = fn.op(value);
  const type = fn.type(value);
  const [a] = emit.operands(value);
  if (isScattered(type)) return lowerVector(emit, value);
  switch (op) {
    case Op.Bitcast:
    case Op.ExtractElement:
    case Op.InsertElement:
      return lowerVector(emit, value);
    case Op.Select:
    case Op.Shuffle:
      return inOtherLanes(emit, value, I16, Op.Bitcast, Op.Bitcast);
    case Op.FNeg:
      return emit.bitcast(emit.xor(emit.asInteger(a), emit.int(withLane(type, I16), SIGN)), type);
    case Op.FpExt:
      if (scalarOf(type) !== FLOAT) return emit.unary(op, type, emit.unary(op, withLane(type, FLOAT), a));
      return emit.has(Feature.Avx) ? widenByInstruction(emit, a, type) : widen(emit, a, type);
    case Op.FpTrunc: {
      const from = scalarOf(fn.type(a));
      if (from === FLOAT && emit.has(Feature.Avx)) return narrowByInstruction(emit, a, type);
      return narrow(emit, from === FP80 ? roundToOdd(emit, a) : a, type);
    }
    case Op.Intrinsic:
      return lowerIntrinsic(emit, value, a);
    default:
      // An integer that a float cannot hold exactly is infinite as a half.
      return inOtherLanes(emit, value, FLOAT, Op.FpExt, Op.FpTrunc);
  }
}

function lowerIntrinsic(emit: Emitter, value: Value, first: Value): Value {
  const { fn } = emit;
  const intrinsic: Intrinsic = fn.aux(value);
  if (intrinsic === Intrinsic.FAbs) return emit.bitcast(emit.mask(emit.asInteger(first), SIGN - 1), fn.type(value));
  if (intrinsic === Intrinsic.CopySign || intrinsic === Intrinsic.FMulAdd) return expandIntrinsic(emit, value);
  const goesByLane = intrinsic === Intrinsic.IsFpClass || intrinsic >= Intrinsic.Frexp;
  if (goesByLane && emit.operands(value).some((operand) => isVector(fn.type(operand)))) return lowerVector(emit, value);
  if (intrinsic === Intrinsic.IsFpClass) return expandIntrinsic(emit, value);
  // A fused result can lie closer to a tie than a float can tell.
  return inOtherLanes(emit, value, intrinsic === Intrinsic.Fma ? DOUBLE : FLOAT, Op.FpExt, Op.FpTrunc);
}

/** The same operation with `lane` for each half, between casts. */
function inOtherLanes(emit: Emitter, value: Value, lane: Type, there: Op, back: Op): Value {
  const { fn } = emit;
  const type = fn.type(value);
  const other = (own: Type) => (hasHalves(own) ? withLane(own, lane) : own);
  const cast = (op: Op, operand: Value, to: Type) => (fn.type(operand) === to ? operand : emit.unary(op, to, operand));
  const operands = emit.operands(value).map((operand) => cast(there, operand, other(fn.type(operand))));
  if (!isStruct(type)) return cast(back, emit.many(fn.op(value), other(type), operands, fn.aux(value)), type);
  const fields = membersOf(type);
  const pair = emit.many(fn.op(value), structType(fields.map(other)), operands, fn.aux(value));
  const members = fields.map((field, i) => cast(back, emit.unary(Op.ExtractValue, other(field), pair, i), field));
  return fn.aggregate(type, members);
}

function widenByInstruction(emit: Emitter, value: Value, type: Type): Value {
  if (!isVector(type)) {
    const register = instruction(emit, Sse.Movd, registerOf(I32), [emit.resize(emit.asInteger(value), I32, false)]);
    return extractLane(emit, instruction(emit, Sse.Cvtph2ps, registerOf(FLOAT), [register]), 0);
  }
  return convertUp(emit, Sse.Cvtph2ps, value, type);
}

function narrowByInstruction(emit: Emitter, value: Value, type: Type): Value {
  if (isVector(type)) return convertDown(emit, Sse.Cvtps2ph, value, type, CURRENT_ROUNDING);
  const floats = insertLane(emit, emit.fn.zero(registerOf(FLOAT)), 0, value);
  return extractLane(emit, instruction(emit, Sse.Cvtps2ph, registerOf(HALF), [floats], CURRENT_ROUNDING), 0);
}

/** To floats. */
function widen(emit: Emitter, value: Value, type: Type): Value {
  const bits = emit.resize(emit.asInteger(value), withLane(type, I32), false);
  const magnitude = emit.mask(bits, SIGN - 1);
  const rebias = emit.like(bits, (exponentBias(FLOAT) - exponentBias(HALF)) << fractionBits(FLOAT));
  const normal = emit.add(emit.shl(magnitude, 13), rebias);
  const subnormal = emit.binary(Op.FMul, emit.unary(Op.SiToFp, type, magnitude), emit.float(type, 2 ** -24));
  const finite = emit.select(emit.is(magnitude, IntPredicate.Slt, SMALLEST_NORMAL), emit.asInteger(subnormal), normal);
  const quiet = emit.select(
    emit.is(magnitude, IntPredicate.Sgt, INFINITY),
    emit.like(bits, QUIET << 13),
    emit.like(bits, 0),
  );
  const special = emit.or(emit.add(normal, rebias), quiet);
  const unsigned = emit.select(emit.is(magnitude, IntPredicate.Slt, INFINITY), finite, special);
  return emit.bitcast(emit.or(unsigned, emit.shl(emit.mask(bits, SIGN), 16)), type);
}

/** From floats or doubles. Adding a power of two whose last place is that of the result makes the CPU do the rounding. */
function narrow(emit: Emitter, value: Value, type: Type): Value {
  const from = emit.fn.type(value);
  const lane = scalarOf(from);
  const fraction = fractionBits(lane);
  const excess = fraction - fractionBits(HALF);
  const bits = emit.asInteger(value);
  const sign = emit.bigMask(bits, signBit(lane));
  const magnitude = emit.xor(bits, sign);
  const tooLarge = BigInt(exponentBias(lane) + exponentBias(HALF) + 1) << BigInt(fraction);
  const capped = emit.apply(Intrinsic.SMin, magnitude, emit.bigLike(bits, tooLarge - 1n));
  const leastExponent = emit.like(bits, exponentBias(lane) - exponentBias(HALF) + 1);
  const exponent = emit.apply(Intrinsic.SMax, emit.lshr(capped, fraction), leastExponent);
  const power = emit.or(emit.shl(emit.add(exponent, emit.like(bits, excess)), fraction), sign);
  const sum = emit.binary(Op.FAdd, emit.bitcast(emit.or(capped, sign), from), emit.bitcast(power, from));
  const steps = emit.sub(emit.asInteger(sum), power);
  const finite = emit.add(emit.shl(emit.sub(exponent, leastExponent), fractionBits(HALF)), steps);
  const infinity = emit.bigLike(bits, infinityBits(lane));
  const nan = emit.or(emit.mask(emit.lshr(magnitude, excess), SIGN - 1), emit.like(bits, QUIET));
  const special = emit.select(emit.icmp(IntPredicate.Sgt, magnitude, infinity), nan, emit.like(bits, INFINITY));
  const unsigned = emit.select(emit.icmp(IntPredicate.Slt, magnitude, infinity), finite, special);
  const result = emit.or(unsigned, emit.lshr(sign, emit.widthOf(bits) - 16));
  return emit.bitcast(emit.resize(result, withLane(type, I16), false), type);
}

/** From x86_fp80 to a double whose last bit tells whether any were lost, so that it can be rounded again. */
function roundToOdd(emit: Emitter, value: Value): Value {
  const type = emit.fn.type(value);
  const lost = (1 << (fractionBits(FP80) - fractionBits(DOUBLE))) - 1;
  const bits = emit.asInteger(value);
  const odd = emit.mask(emit.or(bits, emit.add(emit.mask(bits, lost), emit.like(bits, lost))), ~lost);
  return emit.unary(Op.FpTrunc, withLane(type, DOUBLE), emit.bitcast(odd, type));
}
