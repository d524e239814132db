// The C library's calls for memory.
import { GraftError } from "../errors.js";
import { signatureOf } from "../ir/signature.js";
import { I64 } from "../ir/types.js";
import { createEntry, type Entry } from "../runtime/entries.js";
import { findSystemSymbol } from "../runtime/system-symbols.js";

const READ_WRITE = 3;
/** MAP_PRIVATE, MAP_ANONYMOUS and MAP_NORESERVE: only the pages that are touched count. */
const LAZY_PRIVATE = 0x4022;
const MADV_DONTNEED = 4;
const MADV_HUGEPAGE = 14;

const entries = new Map<string, Entry>();

function call(name: string, ...args: number[]): number {
  let entry = entries.get(name);
  if (entry === undefined) {
    const params = args.map(() => I64);
    const address = findSystemSymbol([], name);
    entry = createEntry({ address, signature: signatureOf(I64, params), subject: name, owner: { isDisposed: false } });
    entries.set(name, entry);
  }
  return Number(entry(...args.map(BigInt)));
}

export function reserve(size: number): number {
  const address = call("mmap", 0, size, READ_WRITE, LAZY_PRIVATE, -1, 0);
  if (address !== -1) return address;
  const megabytes = Math.ceil(size / 2 ** 20);
  throw new GraftError(
    "ERR_LIMIT",
    `the system refused ${megabytes} MiB of address space; give the heap a lower limit`,
  );
}

export function unreserve(address: number, size: number): void {
  call("munmap", address, size);
}

export function preferHugePages(address: number, size: number): void {
  call("madvise", address, size, MADV_HUGEPAGE);
}

/** Gives the pages back. They read as zeros afterwards. */
export function discard(address: number, size: number): void {
  call("madvise", address, size, MADV_DONTNEED);
}

export function fill(address: number, byte: number, size: number): void {
  call("memset", address, byte, size);
}
