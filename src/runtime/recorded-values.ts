// A site's live values as JS sees them, wherever their bits are read from.
import { numberOfBits } from "../ir/floats.js";
import * as types from "../ir/types.js";
import { bitsOf, isAggregate, isVector, memberCount, memberType, type Type } from "../ir/types.js";
import type { CompiledSite, Location, ObjectCode, RecordedValue } from "../x64/object.js";

/** As arguments cross to JS; a struct, an array or a vector is an array. */
export type FrameValue = number | bigint | FrameValue[];

/** `read` gives the unsigned bits at a location. */
export function valueAt(
  site: CompiledSite,
  { type, first }: RecordedValue,
  read: (location: Location) => bigint,
): FrameValue {
  let next = first;
  const readPart = (part: Type): FrameValue => {
    if (isAggregate(part)) return Array.from({ length: memberCount(part) }, (_, i) => readPart(memberType(part, i)));
    let bits = 0n;
    for (let done = 0; done < bitsOf(part); next++) {
      bits |= read(site.locations[next]) << BigInt(done);
      done += isVector(part) ? 8 * site.locations[next].size : 64;
    }
    return valueOfBits(part, bits);
  };
  return readPart(type);
}

/** Unsigned. Undefined for a location that is no constant. */
export function constantAt(object: ObjectCode, { kind, offset }: Location): bigint | undefined {
  if (kind === "Constant") return BigInt.asUintN(64, BigInt(offset));
  return kind === "ConstantIndex" ? BigInt.asUintN(64, object.constants[offset]) : undefined;
}

export function littleEndian(bytes: Uint8Array, start: number, size: number): bigint {
  let bits = 0n;
  for (let i = size - 1; i >= 0; i--) bits = (bits << 8n) | BigInt(bytes[start + i]);
  return bits;
}

/** A scalar or a vector from its image in memory, as a little-endian number. Higher bits are ignored. */
function valueOfBits(type: Type, bits: bigint): FrameValue {
  if (isVector(type)) {
    const lane = memberType(type, 0);
    return Array.from({ length: memberCount(type) }, (_, i) => valueOfBits(lane, bits >> BigInt(i * bitsOf(lane))));
  }
  if (types.isFloat(type)) return numberOfBits(type, bits);
  if (types.isPointer(type)) return BigInt.asUintN(64, bits);
  if (type === types.I1) return Number(bits & 1n);
  return type <= 32 ? Number(BigInt.asIntN(type, bits)) : BigInt.asIntN(type, bits);
}
