// What a stack map section says, as plain data. Writing a map and reading it back gives an equal one.
import type { LiveOut, Location, LocationKind } from "../x64/object.js";

export type { LiveOut, LocationKind };

export interface StackMapLocation extends Location {
  /** The value of a Constant or ConstantIndex location, signed. A writer only checks it against `offset`. */
  readonly value?: bigint;
}

export interface StackMapRecord {
  /** Unsigned. Ids may repeat. */
  readonly id: bigint;
  /** From the function's start: where the site begins, or for a statepoint its return address. */
  readonly offset: number;
  /** Reserved by the format, and 0 in every record that Graft or LLVM makes. */
  readonly flags: number;
  readonly locations: readonly StackMapLocation[];
  readonly liveOuts: readonly LiveOut[];
}

export interface StackMapFunction {
  readonly address: bigint;
  /** The bytes between the return address and rsp; undefined when that varies. */
  readonly stackSize: number | undefined;
  /** Each function owns the next so many of the map's records. */
  readonly recordCount: number;
  /** No part of the format: present when the map came from an ELF file that has the symbol. */
  readonly name?: string;
}

export interface StackMap {
  /** The functions that have records. The draft layout has no such table. */
  readonly functions: readonly StackMapFunction[];
  /** The pool that ConstantIndex locations refer to, as signed 64-bit values. */
  readonly constants: readonly bigint[];
  readonly records: readonly StackMapRecord[];
}

/** A kind's number in both formats is its index here, plus one. */
export const LOCATION_KINDS: readonly LocationKind[] = ["Register", "Direct", "Indirect", "Constant", "ConstantIndex"];

export function withValue(location: Location, constants: readonly bigint[]): StackMapLocation {
  const { kind, size, register, offset } = location;
  if (kind === "Constant") return { kind, size, register, offset, value: BigInt(offset) };
  if (kind === "ConstantIndex") return { kind, size, register, offset, value: constants[offset] };
  return { kind, size, register, offset };
}

/** Each function of the map with the records that it owns. */
export function recordsByFunction(map: StackMap): [StackMapFunction, StackMapRecord[]][] {
  let end = 0;
  return map.functions.map((fn) => {
    end += fn.recordCount;
    return [fn, map.records.slice(end - fn.recordCount, end)];
  });
}
