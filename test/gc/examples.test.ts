import { afterEach, expect, test, vi } from "vitest";

afterEach(() => void vi.restoreAllMocks());

async function outputOf(example: () => Promise<unknown>): Promise<string[]> {
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  await example();
  return log.mock.calls.map(([line]) => line);
}

test("a collector written on the frame API keeps what the frames hold", async () => {
  const [line] = await outputOf(() => import("../../examples/own-collector.js"));
  expect(line).toMatch(/^1 \+ \.\.\. \+ 25 = 325, after [1-9]\d+ collections$/);
});

test("speculation that fails in the middle of a loop finishes in the interpreter", async () => {
  expect(await outputOf(() => import("../../examples/speculate.js"))).toEqual([
    "Both bets hold",
    "  result 3000; the interpreter alone gives 3000",
    "The rate changes after 600 rounds",
    "  invalidation: the interpreter resumes at instruction 3 with [1000, 1800, 600]",
    "  result 41800; the interpreter alone gives 41800",
    "The total outgrows 32 bits",
    "  guard: the interpreter resumes at instruction 0 with [1000, 2145000000, 429]",
    "  result 5000000000; the interpreter alone gives 5000000000",
  ]);
});

test("coroutines compare the leaves of two trees, and are collected", async () => {
  expect(await outputOf(() => import("../../examples/coroutines.js"))).toEqual([
    "[1,[2,[3,4]]] and [[[1,2],3],4]: the same",
    "[1,[2,[3,4]]] and [[1,2],5]: different",
    "2 walks were left unfinished, and 0 after a collection",
  ]);
});
