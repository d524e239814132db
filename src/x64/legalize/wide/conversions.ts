// Conversions between floats and integers of more than 64 bits.
import type { Value } from "../../../ir/graph.js";
import { Intrinsic } from "../../../ir/intrinsics.js";
import { IntPredicate, Op } from "../../../ir/opcodes.js";
import { DOUBLE, I64, type Type } from "../../../ir/types.js";
import { type Emitter, lowBits } from "../emitter.js";

const MANTISSA_BITS = 52;
const EXPONENT_BIAS = 1023;

export function floatToWide(emit: Emitter, value: Value, type: Type, signed: boolean): Value {
  const bits = emit.asInteger(emit.fn.type(value) === DOUBLE ? value : emit.unary(Op.FpExt, DOUBLE, value));
  const mantissa = emit.or(emit.bigMask(bits, lowBits(MANTISSA_BITS)), emit.int(I64, 2 ** MANTISSA_BITS));
  // The value is the mantissa shifted left by `scale`, which may be negative.
  const scale = emit.sub(
    emit.mask(emit.lshr(bits, MANTISSA_BITS), 0x7ff),
    emit.int(I64, EXPONENT_BIAS + MANTISSA_BITS),
  );
  const leftward = emit.apply(Intrinsic.SMax, scale, emit.int(I64, 0));
  const rightward = emit.apply(Intrinsic.UMin, emit.sub(leftward, scale), emit.int(I64, 63));
  const whole = emit.resize(emit.binary(Op.LShr, mantissa, rightward), type, false);
  const magnitude = emit.binary(Op.Shl, whole, emit.resize(leftward, type, false));
  return signed ? emit.withSign(magnitude, emit.resize(emit.signOf(bits), type, true)) : magnitude;
}

/** Converts the top 64 significant bits, with any lower ones folded into the last, and then scales exactly. */
export function wideToFloat(emit: Emitter, value: Value, type: Type, signed: boolean): Value {
  const wide = emit.fn.type(value);
  const magnitude = signed ? emit.apply(Intrinsic.Abs, value) : value;
  const zeros = emit.resize(emit.apply(Intrinsic.Ctlz, magnitude), I64, false);
  const dropped = emit.apply(Intrinsic.SMax, emit.sub(emit.int(I64, wide - 64), zeros), emit.int(I64, 0));
  const count = emit.resize(dropped, wide, false);
  const kept = emit.binary(Op.LShr, magnitude, count);
  const isInexact = emit.icmp(IntPredicate.Ne, emit.binary(Op.Shl, kept, count), magnitude);
  const rounded = emit.unary(
    Op.UiToFp,
    type,
    emit.or(emit.resize(kept, I64, false), emit.resize(isInexact, I64, false)),
  );
  let factor = emit.shl(emit.add(dropped, emit.int(I64, EXPONENT_BIAS)), MANTISSA_BITS);
  if (signed) factor = emit.or(factor, emit.shl(emit.resize(emit.isNegative(value), I64, false), 63));
  if (type === DOUBLE) return emit.binary(Op.FMul, rounded, emit.bitcast(factor, DOUBLE));
  const scaled = emit.binary(Op.FMul, emit.unary(Op.FpExt, DOUBLE, rounded), emit.bitcast(factor, DOUBLE));
  return emit.unary(Op.FpTrunc, type, scaled);
}
