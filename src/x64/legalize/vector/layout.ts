// How a vector lies in registers. There are three kinds.
//
//   packed     Lanes of a type that SSE has, or pointers as i64. They fill as many XMM registers as they need, and the
//              rest of the last one is garbage. With AVX2, an even number of those become half as many YMM registers.
//   mask       Lanes of i1, each all ones or zero in an integer lane of the width that its comparison had.
//              Across phis and calls, that is the width at which the lanes fill one XMM register, if there is one.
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
import { XMM_BITS } from "../../features.js";
import { isMachineLane } from "../legality.js";

export function isPacked(type: Type): boolean {
  return isVector(type) && memberCount(type) > 1 && (isMachineLane(scalarOf(type)) || scalarOf(type) === PTR);
}

export function isMask(type: Type): boolean {
  return isVector(type) && memberCount(type) > 1 && scalarOf(type) === I1;
}

export function isScattered(type: Type): boolean {
  return isVector(type) && !isPacked(type) && !isMask(type);
}

/** The type of a register full of these lanes. */
export function registerOf(lane: Type, bits = XMM_BITS): Type {
  return vectorType(lane, Math.floor(bits / bitsOf(lane)));
}

/** The type of the registers that hold so many lanes. `widest` is the width of the widest vector register. */
export function registerFor(lane: Type, laneCount: number, widest: number): Type {
  return registerOf(lane, registersFor(laneCount, registerOf(lane)) % 2 === 0 ? widest : XMM_BITS);
}

export function registersFor(laneCount: number, register: Type): number {
  return Math.ceil(laneCount / memberCount(register));
}

/** For a packed vector or a mask. */
export function storedLaneOf(type: Type): Type {
  const lane = scalarOf(type);
  if (lane !== I1) return lane === PTR ? I64 : lane;
  return intType(Math.max(8, XMM_BITS >> (32 - Math.clz32(memberCount(type) - 1))));
}

export function registerTypeOf(type: Type, widest: number): Type {
  return registerFor(storedLaneOf(type), memberCount(type), widest);
}

/** 0 to 3 for lanes of 8 to 64 bits, to index tables of forms. */
export function sizeIndex(bits: number): number {
  return 28 - Math.clz32(bits);
}
