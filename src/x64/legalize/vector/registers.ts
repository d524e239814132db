// From packed vectors and masks to their registers and lanes, and back. These emit only legal instructions.

import type { Value } from "../../../ir/graph.js";
import { Op } from "../../../ir/opcodes.js";
import { bitsOf, intType, isVector, memberCount, scalarOf, type Type } from "../../../ir/types.js";
import { XMM_BITS } from "../../features.js";
import type { Emitter } from "../emitter.js";
import { partOf, partsOf } from "../leaves.js";
import { halfOf, halvesOf, regroup } from "./halves.js";
import { buildRegisters, extractLane, fromStoredLane, insertLane, toStoredLane } from "./lanes.js";
import { isMask, isScattered, registerFor, registersFor, storedLaneOf } from "./layout.js";
import { resizeMask } from "./resizing.js";

export function isBundle({ fn }: Emitter, vector: Value): boolean {
  return fn.op(vector) === Op.Aggregate && isVector(fn.type(fn.operand(vector, 0)));
}

/** The width of the lanes that a vector has in its registers now. */
export function storedBits(emit: Emitter, vector: Value): number {
  const { fn } = emit;
  return isBundle(emit, vector) ? emit.widthOf(fn.operand(vector, 0)) : bitsOf(storedLaneOf(fn.type(vector)));
}

/** For a mask, `maskBits` asks for a lane width other than the usual one. */
export function registersOf(emit: Emitter, vector: Value, maskBits = 0): Value[] {
  const { fn } = emit;
  const type = fn.type(vector);
  if (emit.isRegister(type)) return [vector];
  const count = memberCount(type);
  const lane = maskBits > 0 && isMask(type) ? intType(maskBits) : storedLaneOf(type);
  const register = registerFor(lane, count, emit.widest);
  const op = fn.op(vector);
  if (op !== Op.Aggregate)
    return new Array<Value>(registersFor(count, register)).fill(
      op === Op.Zero ? fn.zero(register) : fn.undef(register),
    );
  const parts = emit.operands(vector);
  if (isBundle(emit, vector)) return isMask(type) ? resizeMask(emit, parts, count, lane) : parts;
  const lanes = parts.map((part) => toStoredLane(emit, part, lane));
  return regroup(emit, buildRegisters(emit, lane, lanes), register, count);
}

/** The registers may be of either width. Those of a mask must have lanes of its width; those of a packed vector, any. */
export function fromRegisters(emit: Emitter, type: Type, registers: readonly Value[]): Value {
  const lane = isMask(type) ? intType(emit.widthOf(registers[0])) : storedLaneOf(type);
  const typed = regroup(emit, registers, registerFor(lane, memberCount(type), emit.widest), memberCount(type));
  return emit.isRegister(type) ? typed[0] : emit.fn.aggregate(type, typed);
}

/** The XMM register that holds a lane, and the lane's index in that. */
export function placeOfLane(emit: Emitter, vector: Value, index: number): [half: Value, index: number] {
  const bits = storedBits(emit, vector);
  const registers = registersOf(emit, vector, bits);
  const count = memberCount(emit.fn.type(registers[0]));
  const side = ((index % count) * bits) >> 7;
  return [halfOf(emit, registers[Math.floor(index / count)], side), index % Math.floor(XMM_BITS / bits)];
}

export function laneOf(emit: Emitter, vector: Value, index: number): Value {
  const type = emit.fn.type(vector);
  if (isScattered(type)) return partOf(emit.fn, vector, index);
  const [half, within] = placeOfLane(emit, vector, index);
  return fromStoredLane(emit, extractLane(emit, half, within), scalarOf(type));
}

export function lanesOf(emit: Emitter, vector: Value): Value[] {
  const type = emit.fn.type(vector);
  if (isScattered(type)) return partsOf(emit.fn, vector);
  const bits = storedBits(emit, vector);
  const halves = halvesOf(emit, registersOf(emit, vector, bits));
  return Array.from({ length: memberCount(type) }, (_, i) =>
    fromStoredLane(emit, extractLane(emit, halves[(i * bits) >> 7], i % Math.floor(XMM_BITS / bits)), scalarOf(type)),
  );
}

export function fromLanes(emit: Emitter, type: Type, lanes: readonly Value[]): Value {
  if (isScattered(type)) return emit.fn.aggregate(type, lanes);
  const stored = storedLaneOf(type);
  const scalars = lanes.map((lane) => toStoredLane(emit, lane, stored));
  return fromRegisters(emit, type, buildRegisters(emit, stored, scalars));
}

export function withLaneAt(emit: Emitter, vector: Value, index: number, scalar: Value): Value {
  const { fn } = emit;
  const type = fn.type(vector);
  if (isScattered(type)) return fn.aggregate(type, partsOf(fn, vector).with(index, scalar));
  const registers = registersOf(emit, vector, storedBits(emit, vector));
  const register = fn.type(registers[0]);
  const at = Math.floor(index / memberCount(register));
  const halves = halvesOf(emit, [registers[at]]);
  const count = memberCount(fn.type(halves[0]));
  const side = Math.floor(index / count) % halves.length;
  halves[side] = insertLane(emit, halves[side], index % count, toStoredLane(emit, scalar, scalarOf(register)));
  registers[at] = regroup(emit, halves, register, memberCount(register))[0];
  return fromRegisters(emit, type, registers);
}
