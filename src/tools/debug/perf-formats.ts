// The two files through which perf learns of generated code. Workers append to the same ones, a whole module a write.
import { ByteWriter } from "../../stackmap/bytes.js";
import { printable } from "../../stackmap/format.js";
import { MACHINE_X86_64 } from "../elf/constants.js";

const JITDUMP_MAGIC = 0x4a695444;
const JITDUMP_VERSION = 1;
const JITDUMP_HEADER_SIZE = 40;
const CODE_LOAD_RECORD = 0;
const RECORD_HEADER_SIZE = 16;

export interface ProfiledCode {
  readonly name: string;
  readonly address: bigint;
  readonly bytes: Uint8Array;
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
  for (const [i, { name, address, bytes }] of code.entries()) {
    const body = new ByteWriter().u32(pid).u32(pid).u64(address).u64(address).u64(bytes.length);
    body
      .u64(firstIndex + BigInt(i))
      .string(printable(name))
      .bytes(bytes);
    writer
      .u32(CODE_LOAD_RECORD)
      .u32(RECORD_HEADER_SIZE + body.length)
      .u64(time)
      .bytes(body.finish());
  }
  return writer.finish();
}
