// libffi is an independent implementation of the calling convention.
import { createRequire } from "node:module";
import { expect, test } from "vitest";
import { Runtime } from "../../src/index.js";
import { Random, SCALE } from "../support/random.js";
import { compile } from "./support.js";

const require = createRequire(import.meta.url);
const ffi = require("@2060.io/ffi-napi");
const ref = require("@2060.io/ref-napi");

function pointerTo(address: bigint): Buffer {
  const cell = Buffer.alloc(8);
  cell.writeBigUInt64LE(address);
  return ref.readPointer(cell, 0, 1);
}

test("random signatures agree with libffi in both directions", () => {
  for (let seed = 0; seed < 30 * SCALE; seed++) {
    const random = new Random(seed);
    const kinds = [
      { c: "int8", ir: "i8 signext", make: () => random.between(-128, 127) },
      { c: "uint16", ir: "i16 zeroext", make: () => random.below(65536) },
      { c: "int32", ir: "i32", make: () => random.next() | 0 },
      { c: "int64", ir: "i64", make: () => (random.next() | 0) * 65537 },
      { c: "float", ir: "float", make: () => Math.fround(random.next() / 3) },
      { c: "double", ir: "double", make: () => random.next() / 3 },
    ];
    const params = Array.from({ length: random.below(24) }, () => random.pick(kinds));
    const result = random.pick(kinds.slice(2));
    const args = params.map(({ make }) => make());
    const answer = result.make();
    let received: unknown[] = [];
    const callback = ffi.Callback(result.c, params.map(({ c }) => c).reverse(), (...values: unknown[]) => {
      received = values;
      return answer;
    });
    const list = params.map(({ ir }, i) => `${ir} %a${i}`);
    const code = compile(
      `declare ${result.ir} @back(${params.map(({ ir }) => ir).reverse()})
       define ${result.ir} @f(${list}) {
         %r = call ${result.ir} @back(${list.toReversed()})
         ret ${result.ir} %r
       }`,
      { imports: { back: callback }, optimize: random.pick([0, 2] as const) },
    );
    const f = ffi.ForeignFunction(
      pointerTo(code.addressOf("f")),
      result.c,
      params.map(({ c }) => c),
    );
    expect([f(...args), received], `seed ${seed}`).toEqual([answer, args.toReversed()]);
  }
});

test("ref-napi pointers are arguments, its null among them", () => {
  const { load, same } = compile(`
    define i32 @load(ptr %p) { %x = load i32, ptr %p
      ret i32 %x }
    define ptr @same(ptr %p) { ret ptr %p }`).exports;
  const cell = ref.alloc("int32", 41);
  expect([load(cell), load(ref.readPointer(ref.ref(cell), 0, 0)), same(ref.NULL)]).toEqual([41, 41, 0n]);
});

const SITE = `
  declare i64 @llvm.experimental.patchpoint.i64(i64, i32, ptr, i32, ...)
  define i64 @f(i64 %x) {
    %r = call i64 (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.i64(i64 1, i32 16, ptr null, i32 1, i64 %x)
    ret i64 %r
  }`;

test("ffi-napi callbacks and symbols are patch targets", () => {
  const code = compile(SITE);
  const [site] = code.sites();
  site.patchCall(ffi.Callback("int64", ["int64"], (x: number) => 3 * x));
  expect(code.exports.f(-5n)).toBe(-15n);
  site.patchCall(new ffi.DynamicLibrary(null).get("labs"));
  expect(code.exports.f(-5n)).toBe(5n);
});

test("code that libffi entered may call an import, which sees its frame", () => {
  const runtime = new Runtime();
  const code = runtime.compile(SITE);
  code.sites()[0].patchCall((x: bigint) => x + BigInt(runtime.frames().length));
  expect(ffi.ForeignFunction(pointerTo(code.addressOf("f")), "int64", ["int64"])(10)).toBe(11);
});
