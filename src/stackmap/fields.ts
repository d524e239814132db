// The fields that version 3 and the draft layout have in common.
import { GraftError } from "../errors.js";
import type { Location } from "../x64/object.js";
import type { ByteReader, ByteWriter } from "./bytes.js";
import {
  LOCATION_KINDS,
  type LocationKind,
  type StackMap,
  type StackMapLocation,
  type StackMapRecord,
  withValue,
} from "./model.js";

export function readConstants(reader: ByteReader, count: number): bigint[] {
  return reader.list(count, 8, "constants", () => reader.i64());
}

/** A kind, and the reserved byte after it. */
export function readKind(reader: ByteReader): LocationKind {
  const number = reader.u8();
  const kind = LOCATION_KINDS[number - 1];
  if (kind === undefined) throw reader.error(`${number} is not a location kind`);
  reader.skip(1);
  return kind;
}

export function resolveLocation(reader: ByteReader, location: Location, pool: readonly bigint[]): StackMapLocation {
  if (location.kind === "ConstantIndex" && pool[location.offset] === undefined) {
    throw reader.error(`a location names constant ${location.offset} in a pool of ${pool.length}`);
  }
  return withValue(location, pool);
}

export function checkIsStackMap(map: StackMap): void {
  if (![map?.functions, map?.constants, map?.records].every(Array.isArray)) {
    throw new TypeError("expected a stack map: an object with the arrays functions, constants and records");
  }
}

/** A constant is 64 bits with no sign of its own, so both readings of them are accepted. */
export function writeConstants(writer: ByteWriter, constants: readonly bigint[]): void {
  for (const constant of constants) {
    if (constant < 0) writer.i64(constant, "a constant");
    else writer.u64(constant, "a constant");
  }
}

/** Writes each record, and says in an error which one it was. */
export function writeRecords(map: StackMap, write: (record: StackMapRecord) => void): void {
  map.records.forEach((record, index) => {
    try {
      write(record);
    } catch (error) {
      if (!(error instanceof GraftError)) throw error;
      throw new GraftError(error.code, `stack map record ${index} (id ${record.id}): ${error.message}`);
    }
  });
}

/** What follows a record's id, up to its locations. */
export function writeRecordHead(writer: ByteWriter, record: StackMapRecord): void {
  writer.u32(record.offset, "the instruction offset").u16(record.flags ?? 0, "the flags field");
  writer.u16(record.locations.length, "the number of locations");
}

export function writeKind(writer: ByteWriter, location: StackMapLocation, pool: readonly bigint[]): void {
  const { kind, offset, value } = location;
  const index = LOCATION_KINDS.indexOf(kind);
  if (index < 0) throw new TypeError(`a location's kind must be one of ${LOCATION_KINDS.join(", ")}, not ${kind}`);
  if (kind === "ConstantIndex" && pool[offset] === undefined) {
    throw new RangeError(`a location names constant ${offset} in a pool of ${pool.length}`);
  }
  if (value !== undefined && value !== withValue(location, pool).value) {
    throw new RangeError(`a ${kind} location with offset ${offset} does not have the value ${value}`);
  }
  writer.u8(index + 1).u8(0);
}
