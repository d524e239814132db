import { describe, expect, test } from "vitest";
import { f64, i64, Module, Runtime } from "../../src/index.js";
import { Random, SCALE } from "../support/random.js";
import { compile, errorCodeOf, thrownBy } from "./support.js";

function identity(type: string, attribute = "") {
  return compile(`define ${attribute} ${type} @f(${type} ${attribute} %x) { ret ${type} %x }`).exports.f;
}

describe("scalars", () => {
  test.each([
    ["i1", 1, 1],
    ["i1", true, 1],
    ["i1", -1, 1],
    ["i7", 127, -1],
    ["i8", 200, -56],
    ["i16", -32768, -32768],
    ["i32", 2 ** 32 - 1, -1],
    ["i32", -0, 0],
    ["i33", 2n ** 32n, -(2n ** 32n)],
    ["i64", 2n ** 64n - 1n, -1n],
    ["i64", -(2n ** 63n), -(2n ** 63n)],
    ["i100", -5n, -5n],
    ["i128", 2n ** 127n - 3n, 2n ** 127n - 3n],
    ["float", 0.1, Math.fround(0.1)],
    ["double", -0, -0],
    ["double", Number.NaN, Number.NaN],
    ["ptr", -1n, 2n ** 64n - 1n],
    ["ptr", null, 0n],
  ])("%s takes %s and returns %s", (type, given, returned) => {
    expect(identity(type)(given)).toBe(returned);
  });

  test("zeroext reads as unsigned", () => {
    expect(identity("i8", "zeroext")(-1)).toBe(255);
    expect(identity("i32", "zeroext")(-1)).toBe(2 ** 32 - 1);
  });

  test.each([
    ["i1", 2, RangeError],
    ["i8", 256, RangeError],
    ["i8", -129, RangeError],
    ["i32", 2 ** 32, RangeError],
    ["i32", 1.5, RangeError],
    ["i32", Number.NaN, RangeError],
    ["i32", 1n, TypeError],
    ["i32", "1", TypeError],
    ["i32", true, TypeError],
    ["i64", 1, TypeError],
    ["i64", 2n ** 64n, RangeError],
    ["i64", -(2n ** 63n) - 1n, RangeError],
    ["double", 1n, TypeError],
    ["float", undefined, TypeError],
    ["ptr", 4096, TypeError],
    ["ptr", "text", TypeError],
    ["ptr", {}, TypeError],
    ["ptr", [1], TypeError],
    ["ptr", undefined, TypeError],
    ["ptr", 2n ** 64n, RangeError],
  ])("%s refuses %s", (type, given, kind) => {
    const error = thrownBy(() => identity(type)(given));
    expect(error).toBeInstanceOf(kind);
    expect((error as Error).message).toContain("argument 1 of @f");
  });

  test("the count of arguments must match", () => {
    expect(() => identity("i32")()).toThrow(new TypeError("@f takes 1 argument, not 0"));
    expect(() => identity("i32")(1, 2)).toThrow(TypeError);
  });
});

describe("pointers", () => {
  const { bump, second } = compile(`
    define i8 @bump(ptr %p) {
      %old = load i8, ptr %p
      %new = add i8 %old, 1
      store i8 %new, ptr %p
      ret i8 %old
    }
    define ptr @second(ptr %a, ptr %b, ptr %c, ptr %d, ptr %e, ptr %f, ptr %g, ptr %h) { ret ptr %h }`).exports;

  test.each([
    ["an ArrayBuffer", (buffer: ArrayBuffer) => buffer, 0],
    ["a typed array", (buffer: ArrayBuffer) => new Float64Array(buffer, 8), 8],
    ["a DataView", (buffer: ArrayBuffer) => new DataView(buffer, 3), 3],
    ["a Buffer", (buffer: ArrayBuffer) => Buffer.from(buffer, 5), 5],
    ["an address", (buffer: ArrayBuffer) => new Runtime().addressOf(buffer) + 7n, 7],
  ])("%s is passed without a copy", (_, pointerTo, offset) => {
    for (const buffer of [new ArrayBuffer(16), new SharedArrayBuffer(16) as unknown as ArrayBuffer]) {
      const bytes = new Uint8Array(buffer).fill(40, offset, offset + 1);
      expect(bump(pointerTo(buffer))).toBe(40);
      expect(bytes[offset]).toBe(41);
    }
  });

  test("a small typed array, which V8 keeps on its heap, has one address", () => {
    const small = Uint8Array.of(1);
    expect([bump(small), bump(small), small[0]]).toEqual([1, 2, 3]);
  });

  test("buffers and addresses mix, on the stack too", () => {
    const bytes = new Uint8Array(4);
    expect(second(bytes, 1n, null, bytes, new Uint8Array(0), bytes, 2n, bytes)).toBe(new Runtime().addressOf(bytes));
    expect(second(bytes, 1n, null, bytes, bytes, bytes, bytes, 9n)).toBe(9n);
  });

  test("a detached buffer is refused", () => {
    const buffer = new ArrayBuffer(16);
    const pointers = [buffer, new Uint8Array(buffer, 4), new DataView(buffer, 4)];
    structuredClone(buffer, { transfer: [buffer] });
    for (const pointer of pointers)
      expect(() => bump(pointer)).toThrow(new TypeError("argument 1 of @bump is a detached buffer"));
  });
});

describe("other signatures", () => {
  test("structs and arrays cross as arrays", () => {
    expect(identity("{ i32, { double, i64 }, [2 x float] }")([1, [2.5, -3n], [4, 5]])).toEqual([1, [2.5, -3n], [4, 5]]);
    expect(() => identity("{ i32, i8 }")([1])).toThrow(/must be an array of 2/);
    expect(() => identity("{ i32, i8 }")([1, 300])).toThrow(/member 1 of argument 1/);
  });

  test("a member's getter may call compiled code", () => {
    const f = identity("{ i32, i32 }");
    const pair = Object.defineProperty([1, 0], 1, { get: () => f([8, 9])[1] });
    expect(f(pair)).toEqual([1, 9]);
  });

  test("byval passes a copy", () => {
    const { f } = compile(`define i64 @f(ptr byval([3 x i64]) %p) {
      %last = getelementptr i64, ptr %p, i64 2
      %value = load i64, ptr %last
      store volatile i64 0, ptr %last
      ret i64 %value
    }`).exports;
    const data = BigInt64Array.of(1n, 2n, 3n);
    expect([f(data), data[2]]).toEqual([3n, 3n]);
    expect(() => f(null)).toThrow(RangeError);
  });

  test("a variadic function takes bigints, numbers and pointers", () => {
    const runtime = new Runtime();
    const { format } = runtime.compile(`
      declare i32 @vsprintf(ptr, ptr, ptr)
      declare void @llvm.va_start(ptr)
      define i32 @format(ptr %out, ptr %pattern, ...) {
        %list = alloca [24 x i8], align 16
        call void @llvm.va_start(ptr %list)
        %length = call i32 @vsprintf(ptr %out, ptr %pattern, ptr %list)
        ret i32 %length
      }`).exports;
    const out = Buffer.alloc(64);
    format(out, Buffer.from("%ld %.1f %s\0"), -7n, 2.5, Buffer.from("é\0"));
    expect(runtime.readString(runtime.addressOf(out))).toBe("-7 2.5 é");
  });

  test("a function that JS cannot call does not stop the others", () => {
    const { wide, one } = compile(`
      define <4 x i32> @wide(<4 x i32> %x) { ret <4 x i32> %x }
      define i32 @one() { ret i32 1 }`).exports;
    expect(one()).toBe(1);
    expect(errorCodeOf(() => wide([1, 2, 3, 4]))).toBe("ERR_UNSUPPORTED");
  });

  test("exports has the external functions, whatever their names, and nothing else", () => {
    const { exports } = compile(`
      @variable = global i32 0
      define internal i32 @hidden() { ret i32 0 }
      define i32 @__proto__() { ret i32 1 }
      define i32 @"a\\22); throw 1; //"() { ret i32 2 }`);
    expect(Object.entries(exports).map(([name, f]) => [name, f()])).toEqual([
      ["__proto__", 1],
      ['a"); throw 1; //', 2],
    ]);
    expect(exports.toString).toBeUndefined();
  });

  test("a Module compiles, and again after that", () => {
    const module = new Module();
    const half = module.declare("half", f64, [i64]);
    module.define("f", f64, [i64], (b, x) => b.call(half, [b.add(x, 1)]));
    for (const optimize of [0, 2] as const) {
      expect(
        new Runtime().compile(module, { optimize, imports: { half: (x: bigint) => Number(x) / 2 } }).exports.f(4n),
      ).toBe(2.5);
    }
  });
});

describe("imports", () => {
  const RELAY = `
    declare i32 @js(i32)
    define i32 @f(i32 %x) {
      %y = call i32 @js(i32 %x)
      %z = add i32 %y, %x
      ret i32 %z
    }`;

  test("random signatures cross both ways", () => {
    for (let seed = 0; seed < 60 * SCALE; seed++) {
      const random = new Random(seed);
      const make: Record<string, () => unknown> = {
        i1: () => random.below(2),
        i8: () => random.between(-128, 127),
        i32: () => random.next() | 0,
        i64: () => BigInt.asIntN(64, random.bits(64)),
        i128: () => BigInt.asIntN(128, random.bits(128)),
        i100: () => BigInt.asIntN(100, random.bits(100)),
        "{ i16, i128 }": () => [random.between(-9, 9), BigInt.asIntN(128, random.bits(128))],
        ptr: () => random.bits(64),
        float: () => Math.fround(random.next() / 7),
        double: () => random.next() / 7,
      };
      const types = Array.from({ length: random.below(30) }, () => random.pick(Object.keys(make)));
      const result = random.pick(Object.keys(make));
      const params = types.map((type, i) => `${type} %a${i}`);
      const args = types.map((type) => make[type]());
      const answer = make[result]();
      let received: unknown[] = [];
      const js = (...values: unknown[]) => {
        received = values;
        return answer;
      };
      const { f } = compile(
        `declare ${result} @js(${types.toReversed()})
         define ${result} @f(${params}) {
           %r = call ${result} @js(${params.toReversed()})
           ret ${result} %r
         }`,
        { imports: { js }, optimize: random.pick([0, 2] as const) },
      ).exports;
      expect([f(...args), received], `seed ${seed}`).toEqual([answer, args.toReversed()]);
    }
  });

  test.each([new RangeError("mine"), "a string", undefined, null])(
    "the exception %s reaches the caller as it is",
    (thrown) => {
      const js = (depth: number): number => {
        if (depth === 0) throw thrown;
        return depth < 0 ? 10 : f(depth - 1);
      };
      const { f } = compile(RELAY, { imports: { js } }).exports;
      expect(thrownBy(() => f(5))).toBe(thrown);
      expect(f(-1)).toBe(9);
    },
  );

  test("an exception caught half way leaves the outer frames intact", () => {
    const js = (depth: number): number => {
      if (depth === 1) throw new Error("inner");
      thrownBy(() => f(1));
      return 100;
    };
    const { f } = compile(RELAY, { imports: { js } }).exports;
    expect(f(7)).toBe(107);
  });

  test("a wrong result is a TypeError that names the import", () => {
    const { f } = compile(RELAY, { imports: { js: () => {} } }).exports;
    expect(() => f(0)).toThrow(new TypeError("the result of the import @js must be a number (i32), not undefined"));
  });

  test("endless recursion through an import is an exception", () => {
    const { f } = compile(RELAY, { imports: { js: (x: number): number => (x === 0 ? f(0) : 1) } }).exports;
    expect(String(thrownBy(() => f(0)))).toMatch(/stack/);
    expect(f(1)).toBe(2);
  });

  test("foreign code calls an import through its address", () => {
    const runtime = new Runtime();
    const valueAt = (address: bigint) => new Int32Array(runtime.view(address, 4))[0];
    const { sort } = runtime.compile(
      `declare void @qsort(ptr, i64, i64, ptr)
       declare i32 @order(ptr, ptr)
       define void @sort(ptr %p, i64 %n) {
         call void @qsort(ptr %p, i64 %n, i64 4, ptr @order)
         ret void
       }`,
      { imports: { order: (a: bigint, b: bigint) => valueAt(a) - valueAt(b) } },
    ).exports;
    const values = Int32Array.of(3, -1, 2, 0);
    sort(values, 4n);
    expect([...values]).toEqual([-1, 0, 2, 3]);
  });
});
