// Makes the integer lanes of some registers wider or narrower. The results may be registers of either width.

import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { Op } from "../../../ir/opcodes.js";
import { intType, memberCount, type Type } from "../../../ir/types.js";
import { isYmm } from "../../abi.js";
import { Sse, type VectorForm } from "../../encoding/vector-forms.js";
import { Feature } from "../../features.js";
import type { Emitter } from "../emitter.js";
import { shiftBy } from "./arithmetic.js";
import { signsOf } from "./compare.js";
import { bytesAt, halvesOf, isJoin, regroup } from "./halves.js";
import {
  asLanes,
  binary,
  complement,
  INTERLEAVES,
  instruction,
  order,
  repeat,
  shiftBytes,
  unary,
  zeroLike,
} from "./instructions.js";
import { registerFor, registerOf, registersFor, sizeIndex } from "./layout.js";
import { ANY, permute, permuteDwords } from "./permutations.js";

/** By the size of the source lanes, and then by how many times they double, less one. */
const SIGN_EXTENSIONS = [[Sse.Pmovsxbw, Sse.Pmovsxbd, Sse.Pmovsxbq], [Sse.Pmovsxwd, Sse.Pmovsxwq], [Sse.Pmovsxdq]];
const ZERO_EXTENSIONS = [[Sse.Pmovzxbw, Sse.Pmovzxbd, Sse.Pmovzxbq], [Sse.Pmovzxwd, Sse.Pmovzxwq], [Sse.Pmovzxdq]];

/** How the lanes are known to fit the narrower type. As the `aux` of a Trunc, which only idioms/ sets: how to clamp them. */
export const enum Fit {
  Unknown,
  Signed,
  Unsigned,
}

/** Combines each two registers into one. An odd one at the end is combined with itself. */
export function inPairs(registers: readonly Value[], combine: (low: Value, high: Value) => Value): Value[] {
  const result: Value[] = [];
  for (let i = 0; i < registers.length; i += 2) result.push(combine(registers[i], registers[i + 1] ?? registers[i]));
  return result;
}

/** For a form that reads narrower lanes from the start of a register. */
export function spread(
  emit: Emitter,
  form: VectorForm,
  registers: readonly Value[],
  count: number,
  lane: Type,
): Value[] {
  const type = registerFor(lane, count, emit.widest);
  const size = (memberCount(type) * emit.widthOf(registers[0])) >> 3;
  return Array.from({ length: registersFor(count, type) }, (_, i) => {
    const start = i * size;
    // Without VEX, reading an integer or unaligned memory would take an instruction of its own.
    const input = emit.has(Feature.Avx)
      ? bytesAt(emit, registers, start, size)
      : shiftBytes(emit, registers[start >> 4], start & 15);
    return instruction(emit, form, type, [input]);
  });
}

export function extend(emit: Emitter, registers: Value[], count: number, bits: number, signed: boolean): Value[] {
  const from = sizeIndex(emit.widthOf(registers[0]));
  if (emit.has(Feature.Avx)) {
    const form = (signed ? SIGN_EXTENSIONS : ZERO_EXTENSIONS)[from][sizeIndex(bits) - from - 1];
    return spread(emit, form, registers, count, intType(bits));
  }
  return unpack(emit, registers, count, bits, (register) =>
    signed ? signsOf(emit, register) : zeroLike(emit, register),
  );
}

/** Doubles the lanes of XMM registers until they have this width. `upperOf` gives a register of their new upper halves. */
function unpack(
  emit: Emitter,
  registers: Value[],
  count: number,
  bits: number,
  upperOf: (register: Value) => Value,
): Value[] {
  const from = emit.widthOf(registers[0]);
  if (from === bits) return registers;
  const uppers = registers.map(upperOf);
  const type = registerOf(intType(2 * from));
  const doubled = Array.from({ length: registersFor(count, type) }, (_, i) =>
    instruction(emit, INTERLEAVES[sizeIndex(from)][i & 1], type, [registers[i >> 1], uppers[i >> 1]]),
  );
  return unpack(emit, doubled, count, bits, upperOf);
}

/** Whether `truncate` clamps a lane that, read as signed, does not fit after all. */
export function saturates(emit: Emitter, from: number, bits: number, fit: Fit): boolean {
  return from < 64 && (fit === Fit.Signed || bits === 8 || emit.has(Feature.Avx));
}

export function truncate(emit: Emitter, registers: Value[], bits: number, fit: Fit): Value[] {
  if (registers.length === 1 && isYmm(emit.fn.type(registers[0])) && isJoin(emit, registers[0]))
    return truncate(emit, halvesOf(emit, registers), bits, fit);
  const ratio = Math.floor(emit.widthOf(registers[0]) / bits);
  return packHalves(emit, registers, bits, fit).map((register) => asLanes(emit, inOrder(emit, register, ratio), bits));
}

/** Each half of a result comes from the same halves of its sources. */
function packHalves(emit: Emitter, registers: Value[], bits: number, fit: Fit): Value[] {
  const from = emit.widthOf(registers[0]);
  const hasAvx = emit.has(Feature.Avx);
  if (from === bits) return registers;
  if (registers.length === 1 && hasAvx && (fit === Fit.Unknown || from === 64)) {
    const pattern = Array.from({ length: 16 }, (_, i) => Math.floor((8 * i) / bits) * (from >> 3) + (i % (bits >> 3)));
    return [
      permute(
        emit,
        registers[0],
        pattern.map((byte) => (byte < 16 ? byte : ANY)),
      ),
    ];
  }
  if (from === 64 || fit === Fit.Signed || (fit === Fit.Unsigned && from > 2 * bits))
    return packHalves(emit, narrow(emit, registers), bits, fit);
  if (bits === 16 && !hasAvx) {
    const inRange = registers.map((register) => shiftBy(emit, Op.AShr, shiftBy(emit, Op.Shl, register, 16), 16));
    return narrow(emit, inRange);
  }
  if (fit === Fit.Unsigned)
    return inPairs(registers, (low, high) => binary(emit, bits === 8 ? Sse.Packuswb : Sse.Packusdw, low, high));
  // The packing instructions saturate, so lanes that may not fit are first brought into range.
  const masked = registers.map((register) =>
    binary(emit, Sse.Pand, register, repeat(emit, register, from, (1 << bits) - 1)),
  );
  return packHalves(emit, masked, bits, Fit.Unsigned);
}

/** Halves the width of lanes whose values fit the narrower ones as signed numbers. */
function narrow(emit: Emitter, registers: readonly Value[]): Value[] {
  const bits = emit.widthOf(registers[0]);
  const form = bits === 64 ? Sse.Shufps : bits === 32 ? Sse.Packssdw : Sse.Packsswb;
  return inPairs(registers, (low, high) => asLanes(emit, binary(emit, form, low, high, order(0, 2, 0, 2)), bits >> 1));
}

/** A YMM register that is packed from `ratio` others has all their lower halves first. */
function inOrder(emit: Emitter, register: Value, ratio: number): Value {
  if (!isYmm(emit.fn.type(register))) return register;
  if (ratio === 4) return permuteDwords(emit, register, [0, 4, 1, 5, 2, 6, 3, 7]);
  const swapped = unary(emit, Sse.Permq, register, order(0, 2, 1, 3));
  return ratio === 2 ? swapped : permute(emit, swapped, [0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15]);
}

/** The result is in the registers that such lanes belong in. */
export function resizeMask(emit: Emitter, registers: Value[], count: number, bits: number): Value[] {
  const from = emit.widthOf(registers[0]);
  if (from === bits) return registers;
  // Most users can undo a complement for nothing.
  const opposites = registers.map((register) => emit.complements.get(register) ?? NO_VALUE);
  const isOpposite = !opposites.includes(NO_VALUE);
  const sources = isOpposite ? opposites.map((register) => asLanes(emit, register, from)) : registers;
  let resized: Value[];
  if (from > bits) resized = truncate(emit, sources, bits, Fit.Signed);
  else if (emit.has(Feature.Avx)) resized = extend(emit, sources, count, bits, true);
  else resized = unpack(emit, sources, count, bits, (register) => register);
  const result = regroup(emit, resized, registerFor(intType(bits), count, emit.widest), count);
  return isOpposite ? result.map((register) => complement(emit, register)) : result;
}
