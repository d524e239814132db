// Operations that only move whole bytes within each lane.

import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { lowWord } from "../../../ir/integers.js";
import { Intrinsic } from "../../../ir/intrinsics.js";
import { Op } from "../../../ir/opcodes.js";
import { bitsOf, I8, storeSizeOf, vectorType } from "../../../ir/types.js";
import { Sse } from "../../encoding/vector-forms.js";
import { Feature } from "../../features.js";
import { type Emitter, lowBits } from "../emitter.js";
import { bounded, fits, rangeOf } from "../vector/ranges.js";
import { Fit } from "../vector/resizing.js";
import { shuffleIndices } from "../vector/shuffles.js";
import { everyRegister, hasIntegerLanes, isIntrinsic } from "./facts.js";

/** As a byte of pshufb's pattern. */
const CLEARED = -1;
const DEEPEST = 5;

/** For each byte of a lane, which byte of `source` it is, or CLEARED. */
interface Movement {
  readonly source: Value;
  readonly bytes: readonly number[];
  readonly steps: number;
}

/** Masks and shifts that reorder the channels of a pixel are one pshufb. NO_VALUE for anything else. */
export function asByteShuffle(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  const type = fn.type(value);
  if (!emit.has(Feature.Avx) || !hasIntegerLanes(type) || (fn.op(value) !== Op.Or && fn.op(value) !== Op.Intrinsic))
    return NO_VALUE;
  const { source, bytes, steps } = movementOf(emit, value, 0);
  if (steps < 3) return NO_VALUE;
  const pattern = Array.from({ length: storeSizeOf(type) }, (_, i) => {
    const byte = bytes[i % bytes.length];
    return emit.int(I8, byte === CLEARED ? CLEARED : (i - (i % bytes.length) + byte) & 15);
  });
  const shuffled = everyRegister(emit, Sse.Pshufb, type, [
    source,
    fn.aggregate(vectorType(I8, pattern.length), pattern),
  ]);
  return bounded(emit, shuffled, rangeOf(emit, value));
}

function movementOf(emit: Emitter, value: Value, depth: number): Movement {
  const { fn } = emit;
  const size = emit.widthOf(value) >> 3;
  const own: Movement = { source: value, bytes: Array.from({ length: size }, (_, i) => i), steps: 0 };
  const op = fn.op(value);
  const rotates = isIntrinsic(fn, value, Intrinsic.Fshl) && fn.operand(value, 0) === fn.operand(value, 1);
  if (depth === DEEPEST || !(rotates || (op >= Op.And && op <= Op.LShr))) return own;
  const { source, bytes, steps } = movementOf(emit, fn.operand(value, 0), depth + 1);
  if (op === Op.Or || op === Op.Xor) {
    const other = movementOf(emit, fn.operand(value, 1), depth + 1);
    if (other.source !== source || bytes.some((byte, i) => byte !== CLEARED && other.bytes[i] !== CLEARED)) return own;
    return { source, bytes: bytes.map((byte, i) => Math.max(byte, other.bytes[i])), steps: steps + other.steps + 1 };
  }
  const constant = emit.unsignedOf(fn.operand(value, rotates ? 2 : 1));
  if (constant === undefined) return own;
  if (op === Op.And) {
    const masks = bytes.map((_, i) => lowWord((constant >> BigInt(8 * i)) & 255n));
    if (masks.some((mask) => mask !== 0 && mask !== 255)) return own;
    return { source, bytes: bytes.map((byte, i) => (masks[i] === 0 ? CLEARED : byte)), steps: steps + 1 };
  }
  if (constant % 8n !== 0n || constant >= BigInt(8 * size)) return own;
  const count = lowWord(constant) >> 3;
  if (rotates) return { source, bytes: bytes.map((_, i) => bytes[(i + size - count) % size]), steps: steps + 3 };
  const distance = op === Op.Shl ? -count : count;
  return {
    source,
    bytes: bytes.map((_, i) => (i + distance < 0 || i + distance >= size ? CLEARED : bytes[i + distance])),
    steps: steps + 1,
  };
}

/**
 * Extending what was just truncated, or every second or fourth lane to two or four times its width, leaves each value
 * in the lane that it was in. NO_VALUE for any other value.
 */
export function extendedInPlace(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  const type = fn.type(value);
  if ((fn.op(value) !== Op.ZExt && fn.op(value) !== Op.SExt) || !hasIntegerLanes(type)) return NO_VALUE;
  const narrow = fn.operand(value, 0);
  const isTruncated = fn.op(narrow) === Op.Trunc && fn.aux(narrow) === Fit.Unknown;
  if (!(isTruncated || fn.op(narrow) === Op.Shuffle) || !hasIntegerLanes(fn.type(narrow))) return NO_VALUE;
  const source = fn.operand(narrow, 0);
  const [bits, width] = [emit.widthOf(narrow), emit.widthOf(value)];
  const stride = Math.floor(width / bits);
  const indices = isTruncated ? [0] : shuffleIndices(emit, narrow);
  const isStrided =
    indices[0] >= 0 && indices[0] < stride && indices.every((index, i) => index === indices[0] + i * stride);
  if (!isStrided || bitsOf(fn.type(source)) !== bitsOf(type)) return NO_VALUE;
  const whole = emit.bitcast(source, type);
  const signed = fn.op(value) === Op.SExt;
  if (isTruncated && fits(emit, whole, bits, signed)) return whole;
  const above = width - bits * (indices[0] + 1);
  const lowered = signed ? emit.ashr(emit.shl(whole, above), width - bits) : emit.lshr(whole, bits * indices[0]);
  const result = signed || above === 0 ? lowered : emit.bigMask(lowered, lowBits(bits));
  return bounded(emit, result, rangeOf(emit, value));
}
