import { readFileSync } from "node:fs";
import { f64, i32, i64, Module, ptr, type Remark, voidType } from "graft-jit";
import { describe, expect, test } from "vitest";
import { compileToObject } from "../../src/compiler.js";
import { lowerRegions } from "../../src/directives/lower.js";
import { verifyModule } from "../../src/ir/verify/index.js";
import { printModule } from "../../src/llvm/printer/printer.js";
import { parseModule } from "../../src/llvm/reader/parser.js";
import { Feature } from "../../src/x64/features.js";
import { SectionKind } from "../../src/x64/object.js";
import { runPasses } from "../passes/support.js";
import { LEVELS, type LoopParts, regionAroundLoop, runtime } from "./support.js";

const SAMPLE = readFileSync(new URL("../cases/directive-prefetch.ll", import.meta.url), "utf8");

/** Lowers the text and runs it with each prefetch turned into a call, to see the addresses and hints. */
function observe(text: string, call: (exports: Record<string, CallableFunction>) => void) {
  const remarks: Remark[] = [];
  const module = parseModule(text);
  runPasses(module, {
    optimize: 0,
    lowerRegions: (fn) => lowerRegions(module, fn, (remark) => remarks.push(remark)),
  });
  verifyModule(module);
  const fetched: [address: bigint, hint: number][] = [];
  const imports = {
    seen: (address: bigint, _: number, locality: number) => void fetched.push([address, 3 - locality]),
  };
  call(runtime.compile(printModule(module).replaceAll("@llvm.prefetch.p0", "@seen"), { imports }).exports);
  const indicesInto = (array: ArrayBufferView, size: number) =>
    fetched.map(([address]) => Number(address - runtime.addressOf(array)) / size);
  return { fetched, indicesInto, remarks: remarks.map(({ message }) => message) };
}

/** The elements of `%a` that five iterations prefetch, two ahead. */
function inLoop(parts: Omit<LoopParts, "bundles">, ...more: unknown[]) {
  const cells = new BigInt64Array(64);
  const text = regionAroundLoop({ bundles: '"prefetch"(ptr %a, i64 0, i64 2)', ...parts });
  const { indicesInto, remarks } = observe(text, ({ f }) => f(cells, 5n, ...more));
  return { indices: indicesInto(cells, 8), remarks };
}

const access = (index: string) => `%at = getelementptr i64, ptr %a, ${index}\n  store i64 1, ptr %at`;
const GATHER = `%slot = getelementptr i32, ptr %index, i64 %i\n  %k = load i32, ptr %slot\n  ${access("i32 %k")}`;
const INDEX = Int32Array.of(9, 4, 30, 17, 2);

describe.each(LEVELS)("at optimize %i", (optimize) => {
  test("the sample returns 0", () => {
    expect(runtime.compile(SAMPLE, { optimize }).exports.main()).toBe(0);
  });

  test.each([
    ["prefetchnta", 3, 0],
    ["prefetcht0", 0, 1],
    ["prefetcht1", 1, 2],
    ["prefetcht2", 2, 3],
  ])("hint gives %s", (_, hint, extension) => {
    const text = regionAroundLoop({
      bundles: `"prefetch"(ptr %a, i64 ${hint}, i64 8)`,
      body: "store i64 1, ptr %cell",
    });
    const code = Buffer.from(
      compileToObject(text, { optimize, features: Feature.Baseline }).object.sections[SectionKind.Text].bytes,
    );
    expect((code[code.indexOf(Uint8Array.of(0x0f, 0x18)) + 2] >> 3) & 7).toBe(extension);
  });
});

test("each pointer has its own hint and distance, and a stride known only at run time", () => {
  const [x, y] = [new Int32Array(64), new Int32Array(64)];
  const { fetched } = observe(SAMPLE, ({ fill }) => fill(x, y, 2n, 5n, -1n, 3n));
  const at = (array: Int32Array, index: number) => runtime.addressOf(array) + BigInt(4 * index);
  expect(fetched).toEqual([
    [at(x, 103), 1],
    [at(y, -7), 0],
    [at(x, 108), 1],
    [at(y, -8), 0],
  ]);
});

test("a load and a store of one address share a prefetch", () => {
  expect(inLoop({ body: "%v = load i64, ptr %cell\n  store i64 %v, ptr %cell" })).toEqual({
    indices: [2, 3, 4, 5, 6],
    remarks: [],
  });
});

test("a pointer that is itself stepped is followed", () => {
  const head = "%p = phi ptr [ %a, %entry ], [ %q, %latch ]";
  const body = "store i64 1, ptr %p\n  %q = getelementptr i64, ptr %p, i64 %stride";
  expect(inLoop({ params: "i64 %stride", head, body }, 3n).indices).toEqual([6, 9, 12, 15, 18]);
});

test("an address need not be linear in the counter", () => {
  const body = `%square = mul i64 %i, %i\n  %k = srem i64 %square, %m\n  ${access("i64 %k")}`;
  expect(inLoop({ params: "i64 %m", body }, 7n).indices).toEqual([4, 2, 2, 4, 1]);
});

test("a gather looks ahead in its index, but not past the end", () => {
  expect(inLoop({ params: "ptr %index", body: GATHER }, INDEX)).toEqual({ indices: [30, 17, 2], remarks: [] });
});

test.each([
  ["whose index is loaded only sometimes", `br i1 %more, label %some, label %latch\nsome:\n  ${GATHER}`],
  ["in a loop that may stop early", `br i1 %more, label %on, label %done\non:\n  ${GATHER}`],
  [
    "through two indices",
    `%first = getelementptr i64, ptr %index, i64 %i\n  %j = load i64, ptr %first\n  ${GATHER.replace("i64 %i", "i64 %j")}`,
  ],
])("a gather %s is left alone, with a remark", (_, body) => {
  const { indices, remarks } = inLoop({ params: "ptr %index", body }, new BigInt64Array(5));
  expect(indices).toEqual([]);
  expect(remarks).toEqual([expect.stringContaining("this access is not prefetched")]);
});

test("other pointers are left alone, and a pointer with no access gets a remark", () => {
  const body = "%at = getelementptr i64, ptr %b, i64 %i\n  store i64 1, ptr %at";
  expect(inLoop({ params: "ptr %b", body }, new BigInt64Array(5))).toEqual({
    indices: [],
    remarks: ["no access in a loop is based on %a"],
  });
});

test("each access looks ahead in the innermost loop that moves it", () => {
  const module = new Module();
  module.define("f", voidType, [ptr, i32], (b, cells, distance) =>
    b.withPrefetch([{ pointer: cells, distance }], () => {
      const i = b.variable(i64, 0);
      b.while(
        () => b.lt(i, 20),
        () => {
          b.for(0, 2, (j) => b.storeElement(f64, cells, b.add(i, j), b.loadElement(f64, cells, i)));
          i.set(b.add(i, 10));
        },
      );
    }),
  );
  const cells = new Float64Array(32);
  expect(observe(String(module), ({ f }) => f(cells, 3)).indicesInto(cells, 8)).toEqual([30, 3, 30, 4, 40, 13, 40, 14]);
});
