// Shuffles. A pattern says for each byte of the result which byte it takes: 0 to 15 from the first register,
// 16 to 31 from the second, or ANY.
import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { Op } from "../../../ir/opcodes.js";
import { I8, I16, isInt, memberCount, scalarOf, type Type } from "../../../ir/types.js";
import { Sse } from "../../encoding/vector-forms.js";
import { Feature } from "../../features.js";
import type { Emitter } from "../emitter.js";
import { binary, blend, byteConstant, INTERLEAVES, order, shiftBytes, unary } from "./instructions.js";
import { buildRegisters, extractLane, fromLanes, laneOf, lanesOf } from "./lanes.js";
import { isMask, isScattered, registerOf, registersFor } from "./layout.js";
import { bounded, rangeOfScalar } from "./ranges.js";
import { fromRegisters, registersOf, storedBits } from "./registers.js";

type Pattern = readonly number[];

const ANY = -1;

export function lowerShuffle(emit: Emitter, type: Type, first: Value, second: Value, choices: Value): Value {
  const { fn } = emit;
  const sourceCount = memberCount(fn.type(first));
  const indices = Array.from({ length: memberCount(type) }, (_, i) => {
    const choice = fn.op(choices) === Op.Aggregate ? fn.operand(choices, i) : choices;
    const index = fn.op(choice) === Op.Undef ? ANY : fn.isConst(choice) ? fn.low(choice) : 0;
    return index < 0 || index >= 2 * sourceCount ? ANY : index;
  });
  if (isScattered(type) || isScattered(fn.type(first))) {
    const lanes = [...lanesOf(emit, first), ...lanesOf(emit, second)];
    const chosen = indices.map((index) => lanes[index] ?? fn.undef(scalarOf(type)));
    return fromLanes(emit, type, chosen);
  }
  const bits = storedBits(emit, first);
  const size = bits >> 3;
  const sources = [registersOf(emit, first, bits), registersOf(emit, second, bits)];
  const isSplat = indices.every((index) => index === indices[0]) && indices[0] !== ANY;
  const made = new Map<string, Value>();
  const registers = Array.from({ length: registersFor(indices.length, bits) }, (_, at) => {
    const origins: Value[] = [];
    const bytes: number[] = [];
    for (let byte = 0; byte < 16; byte++) {
      const index = isSplat ? indices[0] : (indices[Math.floor((16 * at + byte) / size)] ?? ANY);
      const offset = (index % sourceCount) * size + (byte % size);
      const origin = index === ANY ? NO_VALUE : sources[index < sourceCount ? 0 : 1][offset >> 4];
      origins.push(fn.op(origin) === Op.Undef ? NO_VALUE : origin);
      bytes.push(offset & 15);
    }
    const key = `${origins.join(",")} ${bytes.join(",")}`;
    const register = made.get(key) ?? gather(emit, fn.type(sources[0][0]), origins, bytes);
    made.set(key, register);
    return register;
  });
  if (isSplat && !isMask(type) && isInt(scalarOf(type))) {
    const scalar = laneOf(emit, indices[0] < sourceCount ? first : second, indices[0] % sourceCount);
    emit.splats.add(bounded(emit, registers[0], rangeOfScalar(emit, scalar)));
  }
  return fromRegisters(emit, type, registers);
}

/** Takes each byte from its own register, merging in one register after another. */
function gather(emit: Emitter, type: Type, origins: readonly Value[], bytes: Pattern): Value {
  const distinct = [...new Set(origins)].filter((origin) => origin !== NO_VALUE);
  if (distinct.length === 0) return emit.fn.undef(type);
  let result = distinct[0];
  let pattern = bytes.map((byte, i) => (origins[i] === distinct[0] ? byte : ANY));
  if (distinct.length === 1) return emit.bitcast(permute(emit, result, pattern), type);
  for (const next of distinct.slice(1)) {
    const merged = pattern.map((byte, i) => (origins[i] === next ? 16 + bytes[i] : byte));
    result = shuffleTwo(emit, result, next, merged);
    pattern = merged.map((byte, i) => (byte === ANY ? ANY : i));
  }
  return emit.bitcast(result, type);
}

/** The same pattern on lanes of `size` bytes, if it moves whole ones. */
function coarsened(pattern: Pattern, size: number): number[] | undefined {
  const lanes = new Array<number>(Math.floor(16 / size)).fill(ANY);
  for (let i = 0; i < 16; i++) {
    if (pattern[i] === ANY) continue;
    const lane = Math.floor(i / size);
    const source = Math.floor(pattern[i] / size);
    if (pattern[i] % size !== i % size || (lanes[lane] !== ANY && lanes[lane] !== source)) return undefined;
    lanes[lane] = source;
  }
  return lanes;
}

function matches(pattern: Pattern, expected: (index: number) => number): boolean {
  return pattern.every((source, index) => source === ANY || source === expected(index));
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
  if (emit.has(Feature.Avx)) return binary(emit, Sse.Pshufb, register, byteConstant(emit, pattern));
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

function shuffleTwo(emit: Emitter, first: Value, second: Value, pattern: Pattern): Value {
  const swapped = pattern.map((source) => (source === ANY ? ANY : source ^ 16));
  const direct = inOneInstruction(emit, first, second, pattern) || inOneInstruction(emit, second, first, swapped);
  if (direct !== NO_VALUE) return direct;
  const [ofFirst, ofSecond] = [pattern, swapped].map((bytes) => bytes.map((source) => (source < 16 ? source : ANY)));
  if (coarsened(pattern, 4) === undefined && emit.has(Feature.Avx) && !matches(ofFirst, (i) => i)) {
    // pshufb clears the bytes that it is given no source for.
    const low = binary(emit, Sse.Pshufb, first, byteConstant(emit, ofFirst));
    return binary(emit, Sse.Por, low, binary(emit, Sse.Pshufb, second, byteConstant(emit, ofSecond)));
  }
  const placed = [permute(emit, first, ofFirst), permute(emit, second, ofSecond)];
  const inPlace = pattern.map((source, i) => (source === ANY ? ANY : (source & 16) + i));
  const mask = pattern.map((source) => (source >= 16 ? -1 : 0));
  return (
    inOneInstruction(emit, placed[0], placed[1], inPlace) || blend(emit, byteConstant(emit, mask), placed[1], placed[0])
  );
}

function inOneInstruction(emit: Emitter, first: Value, second: Value, pattern: Pattern): Value {
  const interleaved = interleave(emit, first, second, pattern, 16);
  if (interleaved !== NO_VALUE) return interleaved;
  const dwords = coarsened(pattern, 4);
  if (emit.has(Feature.Avx)) {
    const lanes = dwords ?? coarsened(pattern, 2);
    if (lanes?.every((source, i) => source === ANY || source % lanes.length === i)) {
      const chosen = lanes.reduce((bits, source, i) => bits | (source >= lanes.length ? 1 << i : 0), 0);
      return binary(emit, dwords === undefined ? Sse.Pblendw : Sse.Pblendd, first, second, chosen);
    }
    const distance = commonDistance(pattern) ?? 0;
    if (distance > 0 && distance < 16) return binary(emit, Sse.Palignr, second, first, distance);
  }
  if (!dwords?.every((source, i) => source === ANY || source >> 2 === i >> 1)) return NO_VALUE;
  return binary(emit, Sse.Shufps, first, second, order(dwords[0], dwords[1], dwords[2], dwords[3]));
}
