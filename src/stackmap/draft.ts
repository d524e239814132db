// The layout first proposed in 2013. It has no padding, function table, location sizes or live-outs:
//
//   map       4 reserved | u32 count, i64 constants | u32 count, records
//   record    u32 id | u32 offset | u16 flags | u16 count, locations
//   location  u8 kind, 1 reserved | u16 register | i32 offset
import { GraftError } from "../errors.js";
import { ByteReader, type Bytes, ByteWriter, toUint8Array } from "./bytes.js";
import {
  checkIsStackMap,
  readConstants,
  readKind,
  resolveLocation,
  writeConstants,
  writeKind,
  writeRecordHead,
  writeRecords,
} from "./fields.js";
import type { StackMap, StackMapRecord } from "./model.js";

const SMALLEST_RECORD_SIZE = 12;
const LOCATION_SIZE = 8;
const UNKNOWN_SIZE = 0;

export interface DraftOptions {
  /** Leave out the live-outs, which the layout cannot hold. Otherwise a record that has any is an error. */
  readonly dropLiveOuts?: boolean;
}

/** The result has no functions and no live-outs, and every location's size is 0. */
export function readDraftStackMap(bytes: Bytes): StackMap {
  const reader = new ByteReader(toUint8Array(bytes), "draft stack map");
  if (reader.u32() !== 0) throw reader.error("the header is not zero; for version 3 use readStackMap");
  const constants = readConstants(reader, reader.u32());
  const records = reader.list(reader.u32(), SMALLEST_RECORD_SIZE, "records", () => readRecord(reader, constants));
  const isPadding = reader.remaining < 8 && reader.bytes.subarray(reader.position).every((byte) => byte === 0);
  if (!isPadding) throw reader.error(`${reader.remaining} bytes follow the last record`);
  return { functions: [], constants, records };
}

function readRecord(reader: ByteReader, constants: readonly bigint[]): StackMapRecord {
  const id = BigInt(reader.u32());
  const offset = reader.u32();
  const flags = reader.u16();
  const locations = reader.list(reader.u16(), LOCATION_SIZE, "locations", () => {
    const location = { kind: readKind(reader), size: UNKNOWN_SIZE, register: reader.u16(), offset: reader.i32() };
    return resolveLocation(reader, location, constants);
  });
  return { id, offset, flags, locations, liveOuts: [] };
}

export function writeDraftStackMap(map: StackMap, options: DraftOptions = {}): Uint8Array {
  checkIsStackMap(map);
  const writer = new ByteWriter().zeros(4).u32(map.constants.length);
  writeConstants(writer, map.constants);
  writer.u32(map.records.length);
  writeRecords(map, (record) => {
    writer.u32(typeof record.id === "bigint" ? Number(record.id) : record.id, "the id");
    if (record.liveOuts.length > 0 && !options.dropLiveOuts) {
      throw new GraftError("ERR_LIMIT", "the draft layout holds no live-outs; { dropLiveOuts: true } leaves them out");
    }
    writeRecordHead(writer, record);
    for (const location of record.locations) {
      writeKind(writer, location, map.constants);
      writer.u16(location.register, "a location's register").i32(location.offset, "a location's offset");
    }
  });
  return writer.finish();
}
