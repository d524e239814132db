// Shuffles within 128 bits. On YMM registers they do the same to both halves.
import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { I8, I16, I32 } from "../../../ir/types.js";
import { Sse } from "../../encoding/vector-forms.js";
import { Feature, YMM_BITS } from "../../features.js";
import type { Emitter } from "../emitter.js";
import {
  asLanes,
  binary,
  blend,
  byteConstant,
  INTERLEAVES,
  instruction,
  order,
  shiftBytes,
  unary,
} from "./instructions.js";
import { buildRegisters, extractLane } from "./lanes.js";
import { registerOf } from "./layout.js";

/** For each byte of the result, which it takes: 0 to 15 from the first register, 16 to 31 from the second, and so on. */
export type Pattern = readonly number[];

export const ANY = -1;

/** The same pattern on lanes of `size` bytes, if it moves whole ones. */
export function coarsened(pattern: Pattern, size: number): number[] | undefined {
  const lanes = new Array<number>(Math.floor(pattern.length / size)).fill(ANY);
  for (let i = 0; i < pattern.length; i++) {
    if (pattern[i] === ANY) continue;
    const lane = Math.floor(i / size);
    const source = Math.floor(pattern[i] / size);
    if (pattern[i] % size !== i % size || (lanes[lane] !== ANY && lanes[lane] !== source)) return undefined;
    lanes[lane] = source;
  }
  return lanes;
}

export function matches(pattern: Pattern, expected: (index: number) => number): boolean {
  return pattern.every((source, index) => source === ANY || source === expected(index));
}

/** The bytes that come from one register, which has `size` of them. */
export function takenFrom(pattern: Pattern, index: number, size = 16): number[] {
  return pattern.map((source) => (source !== ANY && Math.floor(source / size) === index ? source % size : ANY));
}

/** A shuffle of any number of registers, all of one width. Some byte must be wanted. */
export function permuteMany(emit: Emitter, all: readonly Value[], given: Pattern): Value {
  const used = [...new Set(given.map((source) => source >> 4))].filter((index) => index >= 0);
  const registers = used.map((index) => all[index]);
  const pattern = given.map((source) => (source === ANY ? ANY : 16 * used.indexOf(source >> 4) + (source & 15)));
  if (used.length === 1) return permute(emit, registers[0], pattern);
  const [first, second] = registers;
  const strided = emit.has(Feature.Avx) ? byGrouping(emit, registers, pattern) : NO_VALUE;
  if (strided !== NO_VALUE) return strided;
  const direct =
    used.length > 2
      ? byInterleaving(emit, registers, pattern)
      : inOneInstruction(emit, first, second, pattern) ||
        inOneInstruction(
          emit,
          second,
          first,
          pattern.map((source) => (source === ANY ? ANY : source ^ 16)),
        );
  if (direct !== NO_VALUE) return direct;
  const owners = ownersOf(pattern);
  if (owners !== undefined && emit.has(Feature.Avx))
    return permute(
      emit,
      blendInPlace(emit, registers, owners),
      pattern.map((source) => (source === ANY ? ANY : source & 15)),
    );
  const parts = registers.map((_, index) => takenFrom(pattern, index));
  if (emit.has(Feature.Avx) && coarsened(pattern, 4) === undefined && !matches(parts[0], (i) => i))
    return lookUpBytes(emit, registers, parts);
  const placed = registers.map((register, index) => permute(emit, register, parts[index]));
  return blendInPlace(
    emit,
    placed,
    pattern.map((source) => source >> 4),
  );
}

/** pshufb clears the bytes that it is given no source for. A pattern may have 32 bytes. */
export function lookUpBytes(emit: Emitter, registers: readonly Value[], patterns: readonly Pattern[]): Value {
  const parts = registers.map((register, i) =>
    binary(emit, Sse.Pshufb, register, byteConstant(emit, register, patterns[i])),
  );
  return parts.slice(1).reduce((others, part) => binary(emit, Sse.Por, others, part), parts[0]);
}

/** For each of the 16 places, the one register whose byte there is wanted; undefined if two are. */
function ownersOf(pattern: Pattern): number[] | undefined {
  const owners = new Array<number>(16).fill(ANY);
  for (const source of pattern) {
    if (source === ANY) continue;
    if (owners[source & 15] !== ANY && owners[source & 15] !== source >> 4) return undefined;
    owners[source & 15] = source >> 4;
  }
  return owners;
}

function blendInPlace(emit: Emitter, registers: readonly Value[], owners: readonly number[]): Value {
  let result = registers[0];
  for (let index = 1; index < registers.length; index++) {
    const pattern = owners.map((owner, i) => (owner === ANY || owner > index ? ANY : owner === index ? 16 + i : i));
    const mask = owners.map((owner) => (owner === index ? -1 : 0));
    result =
      inOneInstruction(emit, result, registers[index], pattern) ||
      blend(emit, byteConstant(emit, result, mask), asLanes(emit, registers[index], 8), result);
  }
  return result;
}

/**
 * For every second or fourth byte or word, as of one channel of some pixels; else NO_VALUE. Each register is first sorted
 * by channel, which the other channels' shuffles then share.
 */
function byGrouping(emit: Emitter, registers: readonly Value[], pattern: Pattern): Value {
  const stride = registers.length;
  if (stride !== 2 && stride !== 4) return NO_VALUE;
  const run = Math.floor(16 / stride);
  for (let size = 1; size <= 2; size++) {
    const sourceOf = (i: number, channel: number) => (Math.floor(i / size) * stride + channel) * size + (i % size);
    const channel = Math.floor(pattern[0] / size);
    if (channel < 0 || channel >= stride || !matches(pattern, (i) => sourceOf(i, channel))) continue;
    const sorting = pattern.map((_, i) => sourceOf(i % run, Math.floor(i / run)));
    const sorted = registers.map((register) => permute(emit, register, sorting));
    return permuteMany(
      emit,
      sorted,
      pattern.map((_, i) => 16 * Math.floor(i / run) + channel * run + (i % run)),
    );
  }
  return NO_VALUE;
}

/** Where the even and the odd lanes come from different registers, as in a transposition; or NO_VALUE. */
function byInterleaving(emit: Emitter, registers: readonly Value[], pattern: Pattern): Value {
  for (let sizeLog = 3; sizeLog >= 0; sizeLog--) {
    const [even, odd] = [0, 1].map((parity) => pattern.filter((_, i) => ((i >> sizeLog) & 1) === parity));
    const isUsedBy = (bytes: Pattern, source: number) =>
      source !== ANY && bytes.some((other) => other >> 4 === source >> 4);
    const start = even.find((source) => source !== ANY);
    if (start === undefined || matches(odd, () => ANY) || even.some((source) => isUsedBy(odd, source))) continue;
    // This is the half in which one more interleaving leaves them.
    const half = (start >> 2) & 1;
    const [first, second] = [even, odd].map((bytes) =>
      permuteMany(
        emit,
        registers,
        pattern.map((_, i) => (i >> 3 === half ? bytes[i & 7] : ANY)),
      ),
    );
    return binary(emit, INTERLEAVES[sizeLog][half], first, second);
  }
  return NO_VALUE;
}

/** `secondBase` is where the pattern counts the second register from: 16, or 0 when both are the same. */
function interleave(emit: Emitter, first: Value, second: Value, pattern: Pattern, secondBase: number): Value {
  for (let sizeLog = 3; sizeLog >= 0; sizeLog--) {
    const size = 1 << sizeLog;
    for (let half = 0; half < 2; half++) {
      const source = (i: number) =>
        ((i >> sizeLog) & 1) * secondBase + 8 * half + (i >> (sizeLog + 1)) * size + (i % size);
      if (matches(pattern, source)) return binary(emit, INTERLEAVES[sizeLog][half], first, second);
    }
  }
  return NO_VALUE;
}

/** How far the pattern moves every byte down, if that is the same for all. */
function commonDistance(pattern: Pattern): number | undefined {
  const first = pattern.findIndex((source) => source !== ANY);
  if (first < 0) return undefined;
  const distance = pattern[first] - first;
  return matches(pattern, (i) => i + distance) ? distance : undefined;
}

/** A shuffle of one register. */
export function permute(emit: Emitter, register: Value, pattern: Pattern): Value {
  if (matches(pattern, (i) => i)) return register;
  const dwords = coarsened(pattern, 4);
  if (dwords !== undefined) return unary(emit, Sse.Pshufd, register, order(dwords[0], dwords[1], dwords[2], dwords[3]));
  const distance = commonDistance(pattern);
  if (distance !== undefined) return shiftBytes(emit, register, distance);
  const doubled = interleave(emit, register, register, pattern, 0);
  if (doubled !== NO_VALUE) return doubled;
  if (emit.has(Feature.Avx)) return lookUpBytes(emit, [register], [pattern]);
  const words = coarsened(pattern, 2);
  if (words?.every((source, i) => source === ANY || source >> 2 === i >> 2)) {
    const low = unary(emit, Sse.Pshuflw, register, order(words[0], words[1], words[2], words[3]));
    return unary(emit, Sse.Pshufhw, low, order(words[4], words[5], words[6], words[7]));
  }
  const lanes = words ?? pattern;
  const only = Math.max(...lanes);
  if (matches(lanes, () => only)) {
    // Doubling each lane makes it a repetition of one twice as wide.
    const size = words === undefined ? 1 : 2;
    const half = lanes.length >> 1;
    const twice = binary(emit, INTERLEAVES[size - 1][only < half ? 0 : 1], register, register);
    const repeated = pattern.map((_, i) => (only % half) * 2 * size + (i % (2 * size)));
    return permute(emit, twice, repeated);
  }
  const lane = words === undefined ? I8 : I16;
  const source = emit.bitcast(register, registerOf(lane));
  const scalars = lanes.map((index) => (index === ANY ? emit.fn.undef(lane) : extractLane(emit, source, index)));
  return buildRegisters(emit, lane, scalars)[0];
}

/** The one shuffle here that crosses the halves of a YMM register. */
export function permuteDwords(emit: Emitter, register: Value, dwords: Pattern): Value {
  if (matches(dwords, (i) => i)) return register;
  const qwords = coarsened(dwords, 2);
  if (qwords !== undefined) return unary(emit, Sse.Permq, register, order(qwords[0], qwords[1], qwords[2], qwords[3]));
  const choices = emit.fn.aggregate(
    registerOf(I32, YMM_BITS),
    dwords.map((source) => emit.int(I32, source & 7)),
  );
  return instruction(emit, Sse.Permd, emit.fn.type(register), [choices, register]);
}

function inOneInstruction(emit: Emitter, first: Value, second: Value, pattern: Pattern): Value {
  const interleaved = interleave(emit, first, second, pattern, 16);
  if (interleaved !== NO_VALUE) return interleaved;
  const dwords = coarsened(pattern, 4);
  if (emit.has(Feature.Avx)) {
    const lanes = dwords ?? coarsened(pattern, 2);
    if (lanes?.every((source, i) => source === ANY || source % lanes.length === i)) {
      const chosen = lanes.reduce((bits, source, i) => bits | (source >= lanes.length ? 1 << i : 0), 0);
      if (dwords === undefined) return binary(emit, Sse.Pblendw, first, second, chosen);
      return binary(emit, Sse.Pblendd, first, second, chosen | (chosen << 4));
    }
    const distance = commonDistance(pattern) ?? 0;
    if (distance > 0 && distance < 16) return binary(emit, Sse.Palignr, second, first, distance);
  }
  if (!dwords?.every((source, i) => source === ANY || source >> 2 === i >> 1)) return NO_VALUE;
  return binary(emit, Sse.Shufps, first, second, order(dwords[0], dwords[1], dwords[2], dwords[3]));
}
