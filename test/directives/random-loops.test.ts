import { expect, test } from "vitest";
import { Random, SCALE } from "../support/random.js";
import { ROW_WORDS, ROWS, randomLoop } from "./random-loop.js";
import { LEVELS, runtime, withoutRegions } from "./support.js";

const PAGE = 4096;
const libc = runtime.compile(`
declare ptr @mmap(ptr, i64, i32, i32, i32, i64)
declare i32 @mprotect(ptr, i64, i32)
define ptr @guardedPage() {
  %pages = call ptr @mmap(ptr null, i64 ${2 * PAGE}, i32 3, i32 34, i32 -1, i64 0)
  %second = getelementptr i8, ptr %pages, i64 ${PAGE}
  call i32 @mprotect(ptr %second, i64 ${PAGE}, i32 0)
  ret ptr %pages
}`);
// Every index ends where this page does, so reading one entry too many traps.
const page: bigint = libc.exports.guardedPage();
new Int32Array(runtime.view(page, PAGE)).forEach((_, i, words) => {
  words[i] = (i * 7) % 4;
});

test.each(["parallel", "prefetch"] as const)(
  "random loops give the same memory with and without %s regions",
  (kind) => {
    for (let seed = 0; seed < 150 * SCALE; seed++) {
      const { text, args, iterations } = randomLoop(new Random(seed), kind);
      const run = (source: string, optimize: 0 | 2) => {
        const memory = new BigInt64Array(ROWS * ROW_WORDS).fill(1n << 61n);
        const code = runtime.compile(source, { optimize, onRemark: (remark) => expect.unreachable(remark.message) });
        code.exports.f(memory, page + BigInt(PAGE - 4 * iterations), ...args);
        code.dispose();
        return Buffer.from(memory.buffer);
      };
      const expected = run(withoutRegions(text), 0);
      for (const optimize of LEVELS) {
        expect(run(text, optimize).equals(expected), `seed ${seed}, optimize ${optimize}, ${args}\n${text}`).toBe(true);
      }
    }
  },
  600_000,
);
