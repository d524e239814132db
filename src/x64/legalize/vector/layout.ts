// How a vector lies in registers. There are three kinds.
//
//   packed     Lanes of a type that SSE has, or pointers as i64. They fill as many 128-bit registers as they need,
//              and the rest of the last one is garbage.
//   mask       Lanes of i1, each all ones or zero in an integer lane of the width that its comparison had.
//              Across phis and calls, that is the width at which the lanes fill one register, if there is one.
//   scattered  Any other lanes, GC pointers among them, and any single lane. Each is a scalar of its own.
import {
  bitsOf,
  I1,
  I64,
  intType,
  isVector,
  memberCount,
  PTR,
  scalarOf,
  type Type,
  vectorType,
} from "../../../ir/types.js";
import { isMachineLane, VECTOR_BITS } from "../legality.js";

export function isPacked(type: Type): boolean {
  return isVector(type) && memberCount(type) > 1 && (isMachineLane(scalarOf(type)) || scalarOf(type) === PTR);
}

export function isMask(type: Type): boolean {
  return isVector(type) && memberCount(type) > 1 && scalarOf(type) === I1;
}

export function isScattered(type: Type): boolean {
  return isVector(type) && !isPacked(type) && !isMask(type);
}

export function lanesPerRegister(laneBits: number): number {
  return Math.floor(VECTOR_BITS / laneBits);
}

/** The type of a register full of these lanes. */
export function registerOf(lane: Type): Type {
  return vectorType(lane, lanesPerRegister(bitsOf(lane)));
}

/** For a packed vector or a mask. */
export function registerTypeOf(type: Type): Type {
  const lane = scalarOf(type);
  if (lane !== I1) return registerOf(lane === PTR ? I64 : lane);
  return registerOf(intType(Math.max(8, VECTOR_BITS >> (32 - Math.clz32(memberCount(type) - 1)))));
}

export function registersFor(laneCount: number, laneBits: number): number {
  return Math.ceil((laneCount * laneBits) / VECTOR_BITS);
}

export function registerCount(type: Type): number {
  return registersFor(memberCount(type), bitsOf(scalarOf(registerTypeOf(type))));
}

/** 0 to 3 for lanes of 8 to 64 bits, to index tables of forms. */
export function sizeIndex(bits: number): number {
  return 28 - Math.clz32(bits);
}
