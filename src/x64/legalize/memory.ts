// Loads and stores that no one instruction does. They touch exactly the bytes of the value, and no padding.
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Flag } from "../../ir/opcodes.js";
import {
  DOUBLE,
  FLOAT,
  GC_PTR,
  HALF,
  I16,
  I64,
  intType,
  isAggregate,
  isVector,
  isWide,
  memberCount,
  memberOffset,
  memberType,
  scalarOf,
  storeSizeOf,
  type Type,
} from "../../ir/types.js";
import { isYmm } from "../abi.js";
import { loadAtomically } from "./atomics.js";
import type { Emitter } from "./emitter.js";
import { fromImage, imageOf } from "./image.js";
import { partOf } from "./leaves.js";
import { isUnalignedAtomic } from "./legality.js";
import { halfOf, join } from "./vector/halves.js";
import { extractLane, insertLane } from "./vector/lanes.js";
import { isPacked, registerOf, registerTypeOf } from "./vector/layout.js";
import { fromRegisters, registersOf } from "./vector/registers.js";

export interface Access {
  readonly pointer: Value;
  readonly alignment: number;
  readonly flags: Flag;
}

function accessOf({ fn }: Emitter, value: Value): Access {
  return { pointer: fn.operand(value, 0), alignment: fn.aux(value), flags: fn.flags(value) };
}

function alignmentAt({ alignment }: Access, offset: number): number {
  return offset === 0 ? alignment : Math.min(alignment, offset & -offset || alignment);
}

export function loadAt(emit: Emitter, type: Type, access: Access, offset: number): Value {
  const load = emit.load(type, emit.offset(access.pointer, offset), alignmentAt(access, offset));
  emit.fn.setFlags(load, access.flags);
  return load;
}

export function storeAt(emit: Emitter, value: Value, access: Access, offset: number): void {
  const store = emit.store(emit.offset(access.pointer, offset), value, alignmentAt(access, offset));
  emit.fn.setFlags(store, access.flags);
}

/** The largest power of two, up to `limit`, that `size` bytes hold. */
export function chunkOf(size: number, limit: number): number {
  return Math.min(limit, 1 << (31 - Math.clz32(size)));
}

/** GC pointers are never loaded or stored as integers. */
function goesByMember(type: Type): boolean {
  return isAggregate(type) || (isVector(type) && scalarOf(type) === GC_PTR);
}

export function lowerLoad(emit: Emitter, load: Value): Value {
  const { fn } = emit;
  if (fn.type(load) === HALF) return emit.bitcast(loadAt(emit, I16, accessOf(emit, load), 0), HALF);
  const isWideAtomic = (fn.flags(load) & Flag.OrderingMask) !== 0 && isWide(fn.type(load));
  if (isWideAtomic || isUnalignedAtomic(fn, load)) return loadAtomically(emit, load);
  return loadValue(emit, fn.type(load), accessOf(emit, load));
}

export function loadValue(emit: Emitter, type: Type, access: Access): Value {
  const size = storeSizeOf(type);
  const parts: Value[] = [];
  if (goesByMember(type)) {
    for (let i = 0; i < memberCount(type); i++)
      parts.push(loadAt(emit, memberType(type, i), access, memberOffset(type, i)));
    return emit.fn.aggregate(type, parts);
  }
  if (isPacked(type)) {
    const register = registerTypeOf(type, emit.widest);
    const step = storeSizeOf(register);
    for (let at = 0; at < size; at += step)
      parts.push(loadRegister(emit, register, access, at, Math.min(step, size - at)));
    return fromRegisters(emit, type, parts);
  }
  for (let at = 0; at < size; at += 8) parts.push(loadLimb(emit, access, at, Math.min(8, size - at)));
  return fromImage(emit, type, parts);
}

function loadLimb(emit: Emitter, access: Access, start: number, size: number): Value {
  let limb = emit.int(I64, 0);
  for (let at = 0; at < size; at += chunkOf(size - at, 8)) {
    const chunk = loadAt(emit, intType(8 * chunkOf(size - at, 8)), access, start + at);
    limb = emit.or(limb, emit.shl(emit.resize(chunk, I64, false), 8 * at));
  }
  return limb;
}

function loadRegister(emit: Emitter, type: Type, access: Access, start: number, size: number): Value {
  if (size === storeSizeOf(type)) return loadAt(emit, type, access, start);
  if (isYmm(type)) {
    const half = registerOf(scalarOf(type));
    return join(emit, loadAt(emit, half, access, start), loadRegister(emit, half, access, start + 16, size - 16));
  }
  let register = emit.fn.undef(type);
  for (let at = 0; at < size; at += chunkOf(size - at, 8)) {
    const chunk = chunkOf(size - at, 8);
    const lane = intType(8 * chunk);
    const loaded = loadAt(emit, lane, access, start + at);
    register = insertLane(emit, emit.bitcast(register, registerOf(lane)), Math.floor(at / chunk), loaded);
  }
  return register;
}

export function lowerStore(emit: Emitter, store: Value): Value {
  const { fn } = emit;
  const value = fn.operand(store, 1);
  const type = fn.type(value);
  const access = accessOf(emit, store);
  const size = storeSizeOf(type);
  if (type === HALF) {
    storeAt(emit, emit.asInteger(value), access, 0);
  } else if (goesByMember(type)) {
    for (let i = 0; i < memberCount(type); i++) storeAt(emit, partOf(fn, value, i), access, memberOffset(type, i));
  } else if (isPacked(type)) {
    registersOf(emit, value).forEach((register, i) => {
      const step = storeSizeOf(fn.type(register));
      storeRegister(emit, register, access, step * i, Math.min(step, size - step * i));
    });
  } else {
    imageOf(emit, value).forEach((limb, i) => {
      storeLimb(emit, limb, access, 8 * i, Math.min(8, size - 8 * i));
    });
  }
  return NO_VALUE;
}

function storeLimb(emit: Emitter, limb: Value, access: Access, start: number, size: number): void {
  for (let at = 0; at < size; at += chunkOf(size - at, 8))
    storeAt(emit, emit.resize(emit.lshr(limb, 8 * at), intType(8 * chunkOf(size - at, 8)), false), access, start + at);
}

function storeRegister(emit: Emitter, register: Value, access: Access, start: number, size: number): void {
  if (size === storeSizeOf(emit.fn.type(register))) storeAt(emit, register, access, start);
  else if (size < 16) storeChunks(emit, register, access, start, size);
  else {
    storeAt(emit, halfOf(emit, register, 0), access, start);
    storeChunks(emit, halfOf(emit, register, 1), access, start + 16, size - 16);
  }
}

function storeChunks(emit: Emitter, register: Value, access: Access, start: number, size: number): void {
  for (let at = 0; at < size; at += chunkOf(size - at, 8)) {
    const chunk = chunkOf(size - at, 8);
    // A float goes to memory straight from its XMM register.
    const lane = chunk === 8 ? DOUBLE : chunk === 4 ? FLOAT : intType(8 * chunk);
    storeAt(
      emit,
      extractLane(emit, emit.bitcast(register, registerOf(lane)), Math.floor(at / chunk)),
      access,
      start + at,
    );
  }
}
