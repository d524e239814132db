// The two files through which perf learns of generated code. Workers append to the same ones, a whole module a write.
import { ByteWriter } from "../../stackmap/bytes.js";
import { printable } from "../../stackmap/format.js";
import { MACHINE_X86_64 } from "../elf/constants.js";

const JITDUMP_MAGIC = 0x4a695444;
const JITDUMP_VERSION = 1;
const JITDUMP_HEADER_SIZE = 40;
const CODE_LOAD_RECORD = 0;
const DEBUG_INFO_RECORD = 2;
const RECORD_HEADER_SIZE = 16;

export interface ProfiledCode {
  readonly name: string;
  readonly address: bigint;
  readonly bytes: Uint8Array;
  /** Where each run of its bytes is in the source. */
  lines(): readonly ProfiledLine[];
}

export interface ProfiledLine {
  readonly offset: number;
  readonly file: string;
  readonly line: number;
}

/** Lines for /tmp/perf-PID.map. */
export function perfMapLines(code: readonly ProfiledCode[]): string {
  return code
    .map(({ name, address, bytes }) => `${address.toString(16)} ${bytes.length.toString(16)} ${printable(name)}\n`)
    .join("");
}

/** Times are those of CLOCK_MONOTONIC, which `perf record -k mono` uses too. */
export function jitDumpHeader(pid: number, time: bigint): Uint8Array {
  const flags = 0;
  const writer = new ByteWriter().u32(JITDUMP_MAGIC).u32(JITDUMP_VERSION).u32(JITDUMP_HEADER_SIZE);
  return writer.u32(MACHINE_X86_64).zeros(4).u32(pid).u64(time).u64(flags).finish();
}

/** perf names a file after each record's index, so indices must not repeat in a process. */
export function jitDumpRecords(
  code: readonly ProfiledCode[],
  pid: number,
  time: bigint,
  firstIndex: bigint,
): Uint8Array {
  const writer = new ByteWriter();
  const add = (kind: number, body: ByteWriter) =>
    writer
      .u32(kind)
      .u32(RECORD_HEADER_SIZE + body.length)
      .u64(time)
      .bytes(body.finish());
  for (const [i, piece] of code.entries()) {
    const { name, address, bytes } = piece;
    const lines = piece.lines();
    if (lines.length > 0) add(DEBUG_INFO_RECORD, debugInfo(piece, lines));
    const body = new ByteWriter().u32(pid).u32(pid).u64(address).u64(address).u64(bytes.length);
    body
      .u64(firstIndex + BigInt(i))
      .string(printable(name))
      .bytes(bytes);
    add(CODE_LOAD_RECORD, body);
  }
  return writer.finish();
}

/** perf ends the table at its last entry, so one more marks the end of the code. */
function debugInfo({ address, bytes }: ProfiledCode, lines: readonly ProfiledLine[]): ByteWriter {
  const entries = [...lines, { ...lines[lines.length - 1], offset: bytes.length }];
  const discriminator = 0;
  const body = new ByteWriter().u64(address).u64(entries.length);
  for (const { offset, file, line } of entries) {
    body
      .u64(address + BigInt(offset))
      .u32(line)
      .u32(discriminator)
      .string(printable(file));
  }
  return body;
}
