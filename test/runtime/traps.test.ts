import { describe, expect, test } from "vitest";
import { GraftError, Runtime, TrapError } from "../../src/index.js";
import { compile, DESCEND, thrownBy, underAsan } from "./support.js";

const FAULTS = `
declare void @llvm.trap()
declare i64 @strlen(ptr)
declare i32 @snprintf(ptr, i64, ptr, ...)
@fixed = constant i32 1
@pattern = constant [3 x i8] c"%g\\00"
define i32 @load(ptr %p) noinline { %x = load volatile i32, ptr %p
  ret i32 %x }
define void @store(ptr %p) { store volatile i32 0, ptr %p
  ret void }
define i32 @outer(ptr %p) { %x = call i32 @load(ptr %p)
  %y = add i32 %x, 1
  ret i32 %y }
define i32 @divide(i32 %a, i32 %b) { %x = sdiv i32 %a, %b
  ret i32 %x }
define void @trap() { call void @llvm.trap()
  unreachable }
define void @nowhere() { unreachable }
define i32 @jump(ptr %f) { %x = call i32 %f()
  %y = add i32 %x, 1
  ret i32 %y }
define i64 @length(ptr %p) { %x = call i64 @strlen(ptr %p)
  %y = add i64 %x, 1
  ret i64 %y }
define i32 @huge(i64 %size) { %p = alloca i8, i64 %size
  %x = call i32 @load(ptr %p)
  ret i32 %x }
define i32 @printing() noinline { %text = alloca [32 x i8]
  call i32 (ptr, i64, ptr, ...) @snprintf(ptr %text, i64 32, ptr @pattern, double 0.1)
  call i32 @printing()
  %x = load volatile i32, ptr %text
  ret i32 %x }
${DESCEND}`;

describe.each([0, 2] as const)("at optimize: %i", (optimize) => {
  const code = compile(FAULTS, { optimize, imports: { bottom() {} } });
  const cases: [string, unknown[], Partial<TrapError>][] = [
    ["outer", [24n], { kind: "access", address: 24n, frames: ["load", "outer"] }],
    ["load", [2n ** 63n], { kind: "access", frames: ["load"] }],
    ["store", [code.addressOf("fixed")], { kind: "access", address: code.addressOf("fixed") }],
    ["store", [code.addressOf("load")], { kind: "access", address: code.addressOf("load") }],
    ["divide", [1, 0], { kind: "division", frames: ["divide"] }],
    ["divide", [-(2 ** 31), -1], { kind: "division" }],
    ["trap", [], { kind: "trap", frames: ["trap"] }],
    ["nowhere", [], { kind: "unreachable", frames: ["nowhere"] }],
    ["jump", [null], { kind: "access", address: 0n, frames: ["jump"] }],
    ["jump", [new Uint8Array(64)], { kind: "access", frames: ["jump"] }],
    ["length", [64n], { kind: "access", address: 64n, frames: ["length"] }],
    ["huge", [2n ** 36n], { kind: "stack-overflow", frames: ["huge"] }],
    ["descend", [-1], { kind: "stack-overflow", frames: Array(1000).fill("descend") }],
    ["printing", [], { kind: "stack-overflow", frames: Array(1000).fill("printing") }],
  ];

  test.each(cases.filter(([name]) => !underAsan || name !== "length"))(
    "%s traps, twice, on either thread",
    async (name, args, expected) => {
      const error = { code: "ERR_TRAP", ...expected };
      for (let round = 0; round < 2; round++) {
        expect(thrownBy(() => code.exports[name](...args))).toMatchObject(error);
        await expect(code.callAsync(name, ...args)).rejects.toMatchObject(error);
        expect(code.exports.divide(6, 3)).toBe(2);
      }
    },
  );
});

test("the message has the kind, the address and the frames", () => {
  const { outer, descend } = compile(FAULTS, { imports: { bottom() {} } }).exports;
  const error = thrownBy(() => outer(16n));
  expect(error).toBeInstanceOf(TrapError);
  expect(error).toBeInstanceOf(GraftError);
  expect((error as Error).message).toBe("bad memory access at 0x10\n    in @load\n    in @outer");
  expect(() => descend(-1)).toThrow(/^stack overflow at 0x\w+\n {4}in @descend \(at least 1000 frames\)$/);
});

test("a trap under an import is an exception there, and the outer frames go on", () => {
  let kind: unknown;
  const bottom = () => {
    kind = (thrownBy(() => exports.divide(1, 0)) as TrapError).kind;
  };
  const { exports } = compile(FAULTS, { imports: { bottom } });
  expect([exports.descend(3), kind]).toEqual([3, "division"]);
});

test("an import runs under compiled frames that are deeper than JS may go", () => {
  const recurse = (depth: number): number => (depth === 0 ? 0 : 1 + recurse(depth - 1));
  let reached = 0;
  const { descend } = compile(DESCEND, { imports: { bottom: () => (reached = recurse(500)) } }).exports;
  expect([descend(60_000), reached]).toEqual([60_000, 500]);
});

test("a call to code that has been disposed of traps", () => {
  const runtime = new Runtime();
  const { jump } = runtime.compile(FAULTS, { imports: { bottom() {} } }).exports;
  const gone = runtime.compile("define i32 @one() { ret i32 1 }");
  const address = gone.addressOf("one");
  expect(jump(address)).toBe(2);
  gone.dispose();
  expect(runtime.memoryUsed).toBeGreaterThan(0);
  expect(thrownBy(() => jump(address))).toMatchObject({ kind: "breakpoint", address, frames: ["jump"] });
});

test("WebAssembly's own traps still work, outside compiled code and under it", () => {
  // (func (export "f") (param i32) (result i32) (i32.load (local.get 0))), with one page of memory.
  const binary =
    "0061736d01000000" + "01060160017f017f" + "03020100" + "0503010001" + "07050101660000" + "0a0901070020002802000b";
  const { f } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(binary, "hex"))).exports;
  const outOfBounds = () => (f as (address: number) => number)(1 << 20);
  const { descend } = compile(DESCEND, { imports: { bottom: outOfBounds } }).exports;
  expect(outOfBounds).toThrow(WebAssembly.RuntimeError);
  expect(() => descend(2)).toThrow(WebAssembly.RuntimeError);
  expect(thrownBy(() => descend(-1))).toMatchObject({ kind: "stack-overflow" });
});
