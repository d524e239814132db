// Memory between pages that cannot be touched, so that one byte too many traps.
import { Runtime } from "../../../src/index.js";

export const PAGE = 4096;
export const CPUS = ["host", "baseline"] as const;
export const runtime = new Runtime();

const libc = runtime.compile(`
declare ptr @mmap(ptr, i64, i32, i32, i32, i64)
declare i32 @mprotect(ptr, i64, i32)
define ptr @reserve(i64 %size) {
  %pages = call ptr @mmap(ptr null, i64 %size, i32 0, i32 34, i32 -1, i64 0)
  ret ptr %pages
}
define i32 @protect(ptr %pages, i64 %size, i32 %rights) {
  %status = call i32 @mprotect(ptr %pages, i64 %size, i32 %rights)
  ret i32 %status
}`).exports;

export class Guarded {
  readonly start: bigint;
  readonly bytes: Buffer;

  constructor(readonly size: number) {
    this.start = libc.reserve(BigInt(size + 2 * PAGE)) + BigInt(PAGE);
    libc.protect(this.start, BigInt(size), 3);
    this.bytes = Buffer.from(runtime.view(this.start, size));
  }

  get end(): bigint {
    return this.start + BigInt(this.size);
  }

  makeReadOnly(page: number): void {
    libc.protect(this.start + BigInt(page * PAGE), BigInt(PAGE), 1);
  }
}
