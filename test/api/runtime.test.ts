import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { Runtime } from "../../src/index.js";
import { readStackMap, writeStackMap } from "../../src/stackmap/index.js";
import { compile, errorCodeOf } from "../runtime/support.js";

const COUNT = `
  declare i32 @llvm.ctpop.i32(i32)
  define i32 @count(i32 %x) {
    %n = call i32 @llvm.ctpop.i32(i32 %x)
    ret i32 %n
  }`;

describe("options", () => {
  test.each([
    [() => new Runtime(null as never), TypeError],
    [() => new Runtime({ cpu: "fast" as never }), RangeError],
    [() => new Runtime({ cpu: ["sse9" as never] }), RangeError],
    [() => new Runtime({ cpu: ["fma"] }), RangeError],
    [() => new Runtime({ maxMemory: -1 }), RangeError],
    [() => new Runtime({ maxMemory: 1n as never }), TypeError],
    [() => compile(5 as never), TypeError],
    [() => compile(COUNT, { optimize: 3 as never }), RangeError],
    [() => compile(COUNT, { optimize: "2" as never }), TypeError],
    [() => compile(COUNT, { optimise: 0 } as never), TypeError],
    [() => compile(COUNT, { imports: new Map() as never }), TypeError],
    [() => compile(COUNT, { observer: {} as never }), TypeError],
    [() => compile(COUNT).addressOf(1 as never), TypeError],
    [() => new Runtime().compileAll(COUNT as never), TypeError],
  ])("%s is refused", (action, kind) => {
    expect(action).toThrow(kind);
  });

  test("the features are those that the kernel reports", () => {
    const flags = /^flags.*/m.exec(readFileSync("/proc/cpuinfo", "latin1"))?.[0].split(" ");
    // Kernels differ on what they call LZCNT.
    const features = new Runtime().cpuFeatures.filter((name) => name !== "lzcnt");
    expect(features).toEqual(["popcnt", "bmi2", "avx2", "fma"].filter((name) => flags?.includes(name)));
  });

  test("baseline code gives the same result without the extension", () => {
    const usesPopcnt = (runtime: Runtime, options = {}) => {
      const code = runtime.compile(COUNT, options);
      expect(code.exports.count(0xf0f1)).toBe(9);
      return Buffer.from(runtime.view(code.addressOf("count"), 16)).includes(Buffer.of(0x0f, 0xb8));
    };
    expect(usesPopcnt(new Runtime({ cpu: ["popcnt"] }))).toBe(true);
    expect(usesPopcnt(new Runtime({ cpu: "baseline" }))).toBe(false);
    expect(usesPopcnt(new Runtime(), { cpu: "baseline" })).toBe(false);
  });

  test("an observer hears of every stage from parsing to linking", () => {
    const stages: string[] = [];
    compile(COUNT, { observer: { afterStage: (name) => stages.push(name) } });
    expect([stages[0], stages.includes("allocate"), stages.at(-1)]).toEqual(["parse", true, "link"]);
  });
});

test("bad IR is an error with its code, and reaches no memory", () => {
  const runtime = new Runtime();
  expect(errorCodeOf(() => runtime.compile("define i32 @f( {"))).toBe("ERR_PARSE");
  expect(errorCodeOf(() => runtime.compile("define i32 @f() { %x = add i32 %x, 1\nret i32 %x }"))).toBe("ERR_VERIFY");
  expect(runtime.memoryUsed).toBe(0);
});

test("an empty module and the bytes of a file compile", () => {
  expect(Object.keys(compile("").exports)).toEqual([]);
  expect(new Runtime().compile(Buffer.from(COUNT)).exports.count(7)).toBe(3);
});

test("stackMaps gives live addresses, and survives the binary format", () => {
  const code = compile(`
    declare void @llvm.experimental.stackmap(i64, i32, ...)
    define void @f(i64 %x) {
      call void (i64, i32, ...) @llvm.experimental.stackmap(i64 -1, i32 8, i64 %x)
      ret void
    }`);
  const { functions, records } = code.stackMaps;
  expect(functions[0].address).toBe(code.addressOf("f"));
  expect(functions[0].address + BigInt(records[0].offset)).toBe(code.sites(2n ** 64n - 1n)[0].address);
  expect(readStackMap(writeStackMap(code.stackMaps))).toEqual(code.stackMaps);
});

test("view and readString refuse what is not memory", () => {
  const runtime = new Runtime();
  const long = Buffer.from(`${"é".repeat(5000)}\0`);
  expect(runtime.readString(runtime.addressOf(long))).toBe("é".repeat(5000));
  for (const address of [0n, 4096n, -1n, 2n ** 63n]) {
    expect(() => runtime.view(address, 8)).toThrow(RangeError);
    expect(() => runtime.readString(address)).toThrow(RangeError);
  }
  expect(() => runtime.view(runtime.addressOf(long), -1)).toThrow(RangeError);
  expect(() => runtime.view(8 as never, 8)).toThrow(TypeError);
});
