// Parallel loops against one thread and against gcc -fopenmp, and a prefetched gather against __builtin_prefetch.
import { availableParallelism } from "node:os";
import { join } from "node:path";
import koffi from "koffi";
import type { Builder, Value } from "../../src/index.js";
import { importBundle } from "../support/bundle.js";
import * as bench from "../support/index.js";

const { f64, i32, i64, Module, ptr, Runtime } = await importBundle();

const MULTIPLIER = 0x2545f4914f6cdd1dn;
const MIX_ROUNDS = 6;
const DISTANCE = 24;
const ESCAPE_LIMIT = 200;

const PEER = `
#include <stdint.h>

static inline uint64_t mix(uint64_t x) {
  ${`x = (x ^ (x >> 29)) * ${MULTIPLIER}u;`.repeat(MIX_ROUNDS)}
  return x;
}

int64_t hashes(int64_t count) {
  uint64_t sum = 0;
#pragma omp parallel for reduction(+ : sum)
  for (int64_t i = 0; i < count; i++) sum += mix(i);
  return sum >> 16;
}

int64_t escapes(int64_t size) {
  int64_t total = 0;
#pragma omp parallel for reduction(+ : total) schedule(dynamic, 1)
  for (int64_t row = 0; row < size; row++) {
    for (int64_t column = 0; column < size; column++) {
      double cx = column * 3.0 / size - 2, cy = row * 1.5 / size, x = 0, y = 0;
      int64_t steps = 0;
      for (; steps < ${ESCAPE_LIMIT} && x * x + y * y <= 4; steps++) {
        double next = x * x - y * y + cx;
        y = (x + x) * y + cy;
        x = next;
      }
      total += steps;
    }
  }
  return total;
}

int64_t gather(const uint64_t* table, const int32_t* index, int64_t count) {
  uint64_t sum = 0;
  for (int64_t i = 0; i < count; i++) {
    if (i + ${DISTANCE} < count) __builtin_prefetch(&table[index[i + ${DISTANCE}]]);
    sum += mix(table[index[i]]);
  }
  return sum >> 16;
}`;

function mix(b: Builder, value: Value<"i64">): Value<"i64"> {
  let x = value;
  for (let round = 0; round < MIX_ROUNDS; round++) x = b.mul(b.xor(x, b.lshr(x, 29)), MULTIPLIER);
  return x;
}

function escapeSteps(b: Builder, cx: Value<"f64">, cy: Value<"f64">): Value<"i64"> {
  const [x, y, steps] = [b.variable(f64), b.variable(f64), b.variable(i64)];
  const isInside = () => b.le(b.fadd(b.fmul(x, x), b.fmul(y, y)), 4);
  b.while(
    () => b.andThen(b.lt(steps, ESCAPE_LIMIT), isInside),
    () => {
      const next = b.fadd(b.fsub(b.fmul(x, x), b.fmul(y, y)), cx);
      y.set(b.fadd(b.fmul(b.fadd(x, x), y), cy));
      x.set(next);
      steps.set(b.add(steps, 1));
    },
  );
  return steps.get();
}

const module = new Module();
module.define("hashes", i64, [i64], (b, count) => {
  const sum = b.variable(i64);
  b.parallelFor(0, count, (i) => sum.set(b.add(sum, mix(b, i))), { reductions: [["add", sum]] });
  return b.lshr(sum, 16);
});
module.define("escapes", i64, [i64], (b, size) => {
  const total = b.variable(i64);
  const scaled = (place: Value<"i64">, span: number) => b.fdiv(b.fmul(b.sitofp(place, f64), span), b.sitofp(size, f64));
  const addRow = (row: Value<"i64">) =>
    b.for(0, size, (column) => total.set(b.add(total, escapeSteps(b, b.fsub(scaled(column, 3), 2), scaled(row, 1.5)))));
  b.parallelFor(0, size, addRow, { reductions: [["add", total]], dynamic: 1 });
  return total;
});
for (const name of ["gather", "plainGather"]) {
  module.define(name, i64, [ptr, ptr, i64], (b, table, index, count) => {
    const sum = b.variable(i64);
    const loop = () =>
      b.for(0, count, (i) => sum.set(b.add(sum, mix(b, b.loadElement(i64, table, b.loadElement(i32, index, i))))));
    if (name === "gather") b.withPrefetch([{ pointer: table, distance: DISTANCE }], loop);
    else loop();
    return b.lshr(sum, 16);
  });
}

bench.requireTools("gcc");
bench.runTool("gcc", ["-O2", "-fopenmp", "-shared", "-fPIC", "-xc", "-", "-o", "peer.so"], PEER);
const peer = koffi.load(join(bench.scratchDirectory(), "peer.so"));
// Both sides run on the one libgomp in this process.
const setThreads = koffi.load("libgomp.so.1").func("void omp_set_num_threads(int)");
const { exports } = new Runtime().compile(module);

function measureParallel(name: string, description: string, size: bigint): void {
  const withGcc = peer.func(`int64_t ${name}(int64_t)`);
  const on = (threads: number, run: (size: bigint) => unknown) => () => {
    setThreads(threads);
    return Number(run(size));
  };
  const { one, two, gcc } = bench.compare(
    { one: on(1, exports[name]), two: on(2, exports[name]), gcc: on(2, withGcc) },
    { rounds: 15 },
  );
  const target = availableParallelism() > 1 ? bench.atLeast(1.8) : undefined;
  bench.report({
    name: `${description}: one thread / two`,
    unit: "ms",
    values: { one, two },
    ratio: one / two,
    target,
  });
  bench.report({
    name: `${description}: Graft / gcc -fopenmp`,
    unit: "ms",
    values: { graft: two, gcc },
    ratio: two / gcc,
    target: bench.atMost(1.1),
  });
}

function measureGather(entries: number, count: number): void {
  const table = new Int32Array(2 * entries).map((_, i) => i);
  let state = 1;
  const index = new Int32Array(count).map(() => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * entries);
  });
  const withGcc = peer.func("int64_t gather(void*, void*, int64_t)");
  const on = (run: CallableFunction) => () => Number(run(table, index, BigInt(count)));
  const { plain, graft, gcc } = bench.compare(
    { plain: on(exports.plainGather), graft: on(exports.gather), gcc: on(withGcc) },
    { operations: count },
  );
  const name = `gather over ${table.byteLength >> 20} MiB`;
  const unit = "ns/element";
  bench.report({
    name: `${name}: without / with prefetch`,
    unit,
    values: { without: plain, with: graft },
    ratio: plain / graft,
  });
  bench.report({
    name: `${name}: Graft / __builtin_prefetch`,
    unit,
    values: { graft, gcc },
    ratio: graft / gcc,
    target: bench.atMost(1.1),
  });
}

if (bench.selected("hashes")) measureParallel("hashes", "sum of hashes, static", bench.quick ? 100_000n : 20_000_000n);
if (bench.selected("escapes")) measureParallel("escapes", "escape times, dynamic", bench.quick ? 50n : 800n);
if (bench.selected("gather")) measureGather(bench.quick ? 2 ** 18 : 2 ** 27, bench.quick ? 10_000 : 4_000_000);
