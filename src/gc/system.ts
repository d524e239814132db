// The C library's calls for memory.
import { GraftError } from "../errors.js";
import { signatureOf } from "../ir/signature.js";
import { I64 } from "../ir/types.js";
import { addon } from "../runtime/addon.js";
import { createEntry, type Entry } from "../runtime/entries.js";
import { findSystemSymbol } from "../runtime/system-symbols.js";

const READ_WRITE = 3;
/** MAP_PRIVATE, MAP_FIXED, MAP_ANONYMOUS and MAP_NORESERVE. */
const REPLACING = 0x4032;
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

/** Only the pages that are touched count. */
export function reserve(size: number): number {
  const address = addon().reserve(size);
  if (address !== 0 && addon().protect(address, size, READ_WRITE)) return address;
  if (address !== 0) unreserve(address, size);
  const megabytes = Math.ceil(size / 2 ** 20);
  throw new GraftError(
    "ERR_LIMIT",
    `the system refused ${megabytes} MiB of address space; give the heap a lower limit`,
  );
}

export function unreserve(address: number, size: number): void {
  addon().unreserve(address, size);
}

/** As `discard`, and also drops the page tables, which would keep the range on small pages. */
export function renew(address: number, size: number): void {
  call("mmap", address, size, READ_WRITE, REPLACING, -1, 0);
}

export function preferHugePages(address: number, size: number): void {
  call("madvise", address, size, MADV_HUGEPAGE);
}

/** Gives the pages back. They read as zeros afterwards. */
export function discard(address: number, size: number): void {
  addon().discard(address, size);
}

export function fill(address: number, byte: number, size: number): void {
  call("memset", address, byte, size);
}
