// LLVM's stack map format, version 3:
//
//   map       u8 version, 3 reserved | u32 functions, constants, records | the three tables
//   function  u64 address, stack size, record count
//   record    u64 id | u32 offset | u16 flags | u16 count, locations | align 8, 2 reserved | u16 count, live-outs | align 8
//   location  u8 kind, 1 reserved | u16 size | u16 register, 2 reserved | i32 offset
//   live-out  u16 register | 1 reserved | u8 size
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
import type { LiveOut, StackMap, StackMapFunction, StackMapLocation, StackMapRecord } from "./model.js";

const VERSION = 3;
const HEADER_SIZE = 16;
const FUNCTION_SIZE = 24;
const SMALLEST_RECORD_SIZE = 24;
const LOCATION_SIZE = 12;
const LIVE_OUT_SIZE = 4;
const DYNAMIC_STACK_SIZE = 0xffff_ffff_ffff_ffffn;

/** Where a function's address is, from the start of its map: the field that a linker fills in. */
export function functionAddressOffset(functionIndex: number): number {
  return HEADER_SIZE + functionIndex * FUNCTION_SIZE;
}

/** Reads a section that holds exactly one map. */
export function readStackMap(bytes: Bytes): StackMap {
  const maps = readStackMaps(bytes);
  if (maps.length === 1) return maps[0];
  const problem = maps.length === 0 ? "the data holds none" : `found ${maps.length}; readStackMaps reads them all`;
  throw new GraftError("ERR_PARSE", `expected one stack map: ${problem}`);
}

/** Reads a section of a linked file, which holds one map for each object that had one. */
export function readStackMaps(bytes: Bytes): StackMap[] {
  return locateStackMaps(bytes).map(({ map }) => map);
}

/** Each map of a section, with where it begins. */
export function locateStackMaps(bytes: Bytes): { start: number; map: StackMap }[] {
  const reader = new ByteReader(toUint8Array(bytes), "stack map");
  const found = [];
  while (reader.remaining > 0) {
    const start = reader.position;
    // A linker may pad between the sections that it joins.
    if (found.length > 0 && reader.u64() === 0n) continue;
    reader.position = start;
    found.push({ start, map: readMap(reader) });
  }
  return found;
}

function readMap(reader: ByteReader): StackMap {
  const start = reader.position;
  const version = reader.u8();
  if (version === 0 && start === 0) throw reader.error("version 0; for the 2013 draft layout use readDraftStackMap");
  if (version === 1 || version === 2) {
    throw new GraftError("ERR_UNSUPPORTED", `the stack map at byte ${start} has version ${version}; only 3 is read`);
  }
  if (version !== VERSION) throw reader.error(`${version} is not a known version`);
  reader.skip(3);
  const functionCount = reader.u32();
  const constantCount = reader.u32();
  const recordCount = reader.u32();
  const functions = reader.list(functionCount, FUNCTION_SIZE, "functions", () => readFunction(reader));
  const mismatch = countMismatch(functions, recordCount);
  if (mismatch !== undefined) throw reader.error(mismatch);
  const constants = readConstants(reader, constantCount);
  const records = reader.list(recordCount, SMALLEST_RECORD_SIZE, "records", () => readRecord(reader, constants));
  return { functions, constants, records };
}

function countMismatch(functions: readonly StackMapFunction[], recordCount: number): string | undefined {
  const owned = functions.reduce((sum, fn) => sum + fn.recordCount, 0);
  return owned === recordCount ? undefined : `the functions own ${owned} records, but the map has ${recordCount}`;
}

function readFunction(reader: ByteReader): StackMapFunction {
  const address = reader.u64();
  const size = reader.u64();
  const isDynamic = size === DYNAMIC_STACK_SIZE;
  if (!isDynamic && size > Number.MAX_SAFE_INTEGER) throw reader.error(`no stack holds a frame of ${size} bytes`);
  return { address, stackSize: isDynamic ? undefined : Number(size), recordCount: Number(reader.u64()) };
}

function readRecord(reader: ByteReader, constants: readonly bigint[]): StackMapRecord {
  const id = reader.u64();
  const offset = reader.u32();
  const flags = reader.u16();
  const locations = reader.list(reader.u16(), LOCATION_SIZE, "locations", () => readLocation(reader, constants));
  reader.align(8);
  reader.skip(2);
  const liveOuts = reader.list(reader.u16(), LIVE_OUT_SIZE, "live-outs", () => readLiveOut(reader));
  reader.align(8);
  return { id, offset, flags, locations, liveOuts };
}

function readLocation(reader: ByteReader, constants: readonly bigint[]): StackMapLocation {
  const kind = readKind(reader);
  const size = reader.u16();
  const register = reader.u16();
  reader.skip(2);
  return resolveLocation(reader, { kind, size, register, offset: reader.i32() }, constants);
}

function readLiveOut(reader: ByteReader): LiveOut {
  const register = reader.u16();
  reader.skip(1);
  return { register, size: reader.u8() };
}

/** The bytes of a `.llvm_stackmaps` section. Sections may be joined end to end. */
export function writeStackMap(map: StackMap): Uint8Array {
  checkIsStackMap(map);
  const { functions, constants, records } = map;
  const mismatch = countMismatch(functions, records.length);
  if (mismatch !== undefined) throw new RangeError(mismatch);
  const writer = new ByteWriter().u8(VERSION).zeros(3).u32(functions.length).u32(constants.length).u32(records.length);
  for (const fn of functions) {
    writer.u64(fn.address, "a function's address").u64(fn.stackSize ?? DYNAMIC_STACK_SIZE, "a stack size");
    writer.u64(fn.recordCount, "a function's record count");
  }
  writeConstants(writer, constants);
  writeRecords(map, (record) => writeRecord(writer, record, constants));
  return writer.finish();
}

function writeRecord(writer: ByteWriter, record: StackMapRecord, constants: readonly bigint[]): void {
  writer.u64(record.id, "the id");
  writeRecordHead(writer, record);
  for (const location of record.locations) {
    writeKind(writer, location, constants);
    writer.u16(location.size, "a location's size").u16(location.register, "a location's register").zeros(2);
    writer.i32(location.offset, "a location's offset");
  }
  writer.align(8).zeros(2).u16(record.liveOuts.length, "the number of live-outs");
  for (const { register, size } of record.liveOuts) {
    writer.u16(register, "a live-out's register").zeros(1).u8(size, "a live-out's size");
  }
  writer.align(8);
}
