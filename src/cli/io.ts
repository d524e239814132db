// Files and the standard streams. It avoids process.stdout and its kin, which would make the descriptors non-blocking
// under the C library of a program that `graft run` starts.
import { closeSync, fstatSync, openSync, readSync, writeFileSync, writeSync } from "node:fs";
import { getSystemErrorMap } from "node:util";
import { GraftError } from "../errors.js";
import { Failure } from "./failure.js";

export const STANDARD_STREAM = "-";
const [STDIN, STDOUT, STDERR] = [0, 1, 2];
const CHUNK_BYTES = 1 << 16;
const MAX_INPUT_BYTES = 2 ** 31 - 1;
const RETRY_MILLISECONDS = 2;

export function displayName(path: string): string {
  return path === STANDARD_STREAM ? "<stdin>" : path;
}

/** As bytes: the reader works out the encoding. */
export function readInput(path: string): Uint8Array {
  try {
    if (path === STANDARD_STREAM) return readAll(STDIN);
    const file = openSync(path, "r");
    try {
      return readAll(file);
    } finally {
      closeSync(file);
    }
  } catch (error) {
    throw explain(error, `cannot read ${displayName(path)}`);
  }
}

export function writeOutput(path: string, data: string | Uint8Array): void {
  try {
    if (path === STANDARD_STREAM) writeAll(STDOUT, data);
    else writeFileSync(path, data);
  } catch (error) {
    throw explain(error, `cannot write ${path === STANDARD_STREAM ? "the output" : path}`);
  }
}

export function print(text: string): void {
  writeOutput(STANDARD_STREAM, `${text}\n`);
}

export function printError(text: string): void {
  writeAll(STDERR, `${text}\n`);
}

function readAll(descriptor: number): Uint8Array {
  const tooLarge = () => new GraftError("ERR_LIMIT", "the input is larger than 2 GiB");
  const { size } = fstatSync(descriptor);
  if (size > MAX_INPUT_BYTES) throw tooLarge();
  let buffer = Buffer.allocUnsafe(size + CHUNK_BYTES);
  for (let length = 0; ; ) {
    if (length > MAX_INPUT_BYTES) throw tooLarge();
    if (length === buffer.length) buffer = Buffer.concat([buffer], 2 * length);
    const room = Math.min(buffer.length - length, MAX_INPUT_BYTES);
    const count = whenReady(() => readSync(descriptor, buffer, length, room, null));
    if (count === 0) return buffer.subarray(0, length);
    length += count;
  }
}

function writeAll(descriptor: number, data: string | Uint8Array): void {
  const bytes = typeof data === "string" ? Buffer.from(data) : data;
  try {
    for (let written = 0; written < bytes.length; ) written += whenReady(() => writeSync(descriptor, bytes, written));
  } catch (error) {
    // The reader has seen enough, as `head` does.
    if ((error as NodeJS.ErrnoException).code !== "EPIPE") throw error;
  }
}

/** Another process may have made the descriptor non-blocking. */
function whenReady(transfer: () => number): number {
  for (;;) {
    try {
      return transfer();
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MILLISECONDS);
    }
  }
}

function explain(error: unknown, action: string): unknown {
  const reason = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1];
  return reason === undefined ? error : new Failure(`graft: ${action}: ${reason}`);
}
