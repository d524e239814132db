// shufflevector, a register of the result at a time. The patterns here count 32 bytes for each source, so that
// `source >> 4` names a half.

import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { Op } from "../../../ir/opcodes.js";
import { I32, I64, isInt, memberCount, scalarOf, storeSizeOf, type Type, vectorType } from "../../../ir/types.js";
import { isYmm } from "../../abi.js";
import { Sse } from "../../encoding/vector-forms.js";
import { Feature } from "../../features.js";
import type { Emitter } from "../emitter.js";
import { halfOf, isJoin, join, loadedPart } from "./halves.js";
import { binary, formOf, instruction, shiftBytes, uncast } from "./instructions.js";
import { knownLane } from "./lanes.js";
import { isMask, isScattered, registerFor, registerOf, registersFor, sizeIndex } from "./layout.js";
import {
  ANY,
  coarsened,
  lookUpBytes,
  matches,
  type Pattern,
  permute,
  permuteDwords,
  permuteMany,
  takenFrom,
} from "./permutations.js";
import { bounded, rangeOfScalar } from "./ranges.js";
import { fromLanes, fromRegisters, lanesOf, placeOfLane, registersOf, storedBits } from "./registers.js";

const BROADCASTS = [Sse.Pbroadcastb, Sse.Pbroadcastw, Sse.Pbroadcastd, Sse.Pbroadcastq];

/** The lanes that a shuffle takes, or ANY. */
export function shuffleIndices({ fn }: Emitter, shuffle: Value): number[] {
  const choices = fn.operand(shuffle, 2);
  const limit = 2 * memberCount(fn.type(fn.operand(shuffle, 0)));
  return Array.from({ length: memberCount(fn.type(shuffle)) }, (_, i) => {
    const choice = fn.op(choices) === Op.Aggregate ? fn.operand(choices, i) : choices;
    const index = fn.op(choice) === Op.Undef ? ANY : fn.isConst(choice) ? fn.low(choice) : 0;
    return index < 0 || index >= limit ? ANY : index;
  });
}

export function shuffle(
  emit: Emitter,
  first: Value,
  second: Value,
  count: number,
  indexOf: (lane: number) => number,
): Value {
  const { fn } = emit;
  const choices = Array.from({ length: count }, (_, i) => emit.int(I32, indexOf(i)));
  const operands = [first, second, fn.aggregate(vectorType(I32, count), choices)];
  return emit.many(Op.Shuffle, vectorType(scalarOf(fn.type(first)), count), operands);
}

export function lowerShuffle(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  const type = fn.type(value);
  const [first, second] = emit.operands(value);
  const sourceCount = memberCount(fn.type(first));
  const indices = shuffleIndices(emit, value);
  if (isScattered(type) || isScattered(fn.type(first))) {
    const lanes = [...lanesOf(emit, first), ...lanesOf(emit, second)];
    const chosen = indices.map((index) => lanes[index] ?? fn.undef(scalarOf(type)));
    return fromLanes(emit, type, chosen);
  }
  if (indices[0] !== ANY && indices.every((index) => index === indices[0]))
    return splatOf(emit, type, indices[0] < sourceCount ? first : second, indices[0] % sourceCount);
  const bits = storedBits(emit, first);
  const size = bits >> 3;
  const sources = [registersOf(emit, first, bits), registersOf(emit, second, bits)];
  const sourceLanes = memberCount(fn.type(sources[0][0]));
  const result = registerFor(scalarOf(fn.type(sources[0][0])), indices.length, emit.widest);
  const registers = Array.from({ length: registersFor(indices.length, result) }, (_, at) => {
    const origins: Value[] = [];
    const pattern = Array.from({ length: storeSizeOf(result) }, (_, byte) => {
      const index = indices[at * memberCount(result) + Math.floor(byte / size)] ?? ANY;
      if (index === ANY) return ANY;
      const lane = index % sourceCount;
      const origin = sources[index < sourceCount ? 0 : 1][Math.floor(lane / sourceLanes)];
      if (fn.op(origin) === Op.Undef) return ANY;
      if (fn.op(origin) === Op.Zero && origins.length > 0 && isKnownZero(emit, origins[0], byte)) return byte;
      if (!origins.includes(origin)) origins.push(origin);
      return 32 * origins.indexOf(origin) + (lane % sourceLanes) * size + (byte % size);
    });
    if (origins.length === 0) return fn.undef(result);
    if (origins.every((origin) => emit.unsignedOf(origin) === 0n)) return fn.zero(result);
    return emit.bitcast(isYmm(result) ? gatherYmm(emit, origins, pattern) : gatherXmm(emit, origins, pattern), result);
  });
  return fromRegisters(emit, type, registers);
}

/** movd and movq clear the rest of their register. */
function isKnownZero(emit: Emitter, register: Value, byte: number): boolean {
  const form = formOf(emit, uncast(emit, register));
  return byte < 16 && byte >= (form === Sse.Movd ? 4 : form === Sse.Movq ? 8 : 16);
}

function splatOf(emit: Emitter, type: Type, vector: Value, index: number): Value {
  const { fn } = emit;
  const [half, within] = placeOfLane(emit, vector, index);
  const size = emit.widthOf(half) >> 3;
  const result = registerFor(scalarOf(fn.type(half)), memberCount(type), emit.widest);
  const scalar = knownLane(emit, half, within);
  let register: Value;
  if (fn.isConst(scalar)) register = fn.aggregate(result, new Array<Value>(memberCount(result)).fill(scalar));
  else if (emit.has(Feature.Avx) && (scalar !== NO_VALUE || within === 0 || isYmm(result))) {
    const input = scalar || shiftBytes(emit, half, within * size);
    register = instruction(emit, BROADCASTS[sizeIndex(8 * size)], result, [input]);
  } else {
    const pattern = Array.from({ length: 16 }, (_, byte) => within * size + (byte % size));
    register = emit.bitcast(permute(emit, half, pattern), result);
  }
  if (isInt(scalarOf(type)) && !isMask(type)) {
    emit.splats.add(register);
    if (scalar !== NO_VALUE) bounded(emit, register, rangeOfScalar(emit, scalar));
  }
  return fromRegisters(emit, type, new Array<Value>(registersFor(memberCount(type), result)).fill(register));
}

/** The halves that a pattern takes from, in the order that it first does. */
function halvesIn(pattern: Pattern): number[] {
  return [...new Set(pattern.map((source) => source >> 4))].filter((half) => half >= 0);
}

/** The pattern as permutations.ts counts, with those halves for its registers. */
function renumbered(pattern: Pattern, halves: readonly number[]): number[] {
  return pattern.map((source) => (source === ANY ? ANY : 16 * halves.indexOf(source >> 4) + (source & 15)));
}

/** Reading an upper half from memory takes no shuffle. */
function xmmOf(emit: Emitter, origins: readonly Value[], half: number): Value {
  const origin = origins[half >> 1];
  return (
    (isYmm(emit.fn.type(origin)) ? loadedPart(emit, origin, 16 * (half & 1), 16) : NO_VALUE) ||
    halfOf(emit, origin, half & 1)
  );
}

function gatherXmm(emit: Emitter, origins: readonly Value[], pattern: Pattern): Value {
  const halves = halvesIn(pattern);
  if (halves.length === 0) return emit.fn.undef(registerOf(I64));
  return permuteMany(
    emit,
    halves.map((half) => xmmOf(emit, origins, half)),
    renumbered(pattern, halves),
  );
}

/** A YMM register of these two halves. ANY stands for one that does not matter. */
function pairOf(emit: Emitter, origins: readonly Value[], low: number, high: number): Value {
  if (low === ANY) return pairOf(emit, origins, high & ~1, high);
  if (isInPlace(low, high)) return origins[low >> 1];
  const first = (low & 1) === 0 ? halfOf(emit, origins[low >> 1], 0) : loadedPart(emit, origins[low >> 1], 16, 16);
  if (first !== NO_VALUE && high !== ANY && low >> 1 !== high >> 1) {
    const second = loadedPart(emit, origins[high >> 1], 16 * (high & 1), 16);
    if (second !== NO_VALUE) return join(emit, xmmOf(emit, origins, low), second);
    if ((high & 1) === 0) return join(emit, first, halfOf(emit, origins[high >> 1], 0));
  }
  const other = high === ANY ? low : high;
  return binary(emit, Sse.Perm2i128, origins[low >> 1], origins[other >> 1], (low & 1) | ((2 + (other & 1)) << 4));
}

function isInPlace(low: number, high: number): boolean {
  return low === ANY ? (high & 1) === 1 : (low & 1) === 0 && (high === ANY || high === low + 1);
}

function gatherYmm(emit: Emitter, origins: readonly Value[], pattern: Pattern): Value {
  const parts = [pattern.slice(0, 16), pattern.slice(16)];
  const [lows, highs] = parts.map(halvesIn);
  const [low, high] = [renumbered(parts[0], lows), renumbered(parts[1], highs)];
  const pairs = Array.from({ length: Math.max(lows.length, highs.length) }, (_, i) => [
    lows[i] ?? ANY,
    highs[i] ?? ANY,
  ]);
  const paired = () => pairs.map(([first, second]) => pairOf(emit, origins, first, second));
  const common = low.map((source, i) => (source === ANY ? high[i] : source));
  const repeats = matches(high, (i) => common[i]);
  const dwords = coarsened(pattern, 4);
  const areWide = isYmm(emit.fn.type(origins[0]));
  if (areWide && repeats && pairs.every(([first, second]) => isInPlace(first, second)))
    return permuteMany(emit, paired(), common);
  if (areWide && dwords !== undefined && origins.length === 1) return permuteDwords(emit, origins[0], dwords);
  if (!areWide || highs.length === 0 || origins.every((origin) => isJoin(emit, origin)))
    return join(emit, gatherXmm(emit, origins, parts[0]), gatherXmm(emit, origins, parts[1]));
  if (repeats) return permuteMany(emit, paired(), common);
  const side = highs[0] & 1;
  if (origins.length > 1 && [...lows, ...highs].every((half) => (half & 1) === side)) {
    // An interleaving: the other halves of these two make another register of the result.
    const first = permuteMany(
      emit,
      lows.map((half) => origins[half >> 1]),
      low,
    );
    const second = permuteMany(
      emit,
      highs.map((half) => origins[half >> 1]),
      high,
    );
    return pairOf(emit, [first, second], side, 2 + side);
  }
  if (dwords === undefined)
    return lookUpBytes(
      emit,
      paired(),
      pairs.map((_, i) => takenFrom(low.concat(high), i)),
    );
  let result = permuteDwords(emit, origins[0], takenFrom(dwords, 0, 8));
  for (let index = 1; index < origins.length; index++) {
    const own = takenFrom(dwords, index, 8);
    const chosen = own.reduce((bits, source, i) => bits | (source === ANY ? 0 : 1 << i), 0);
    result = binary(emit, Sse.Pblendd, result, permuteDwords(emit, origins[index], own), chosen);
  }
  return result;
}
