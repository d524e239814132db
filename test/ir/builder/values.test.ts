import {
  arrayType,
  type Builder,
  f32,
  f64,
  i1,
  i8,
  i16,
  i32,
  i64,
  intType,
  Module,
  ptr,
  structType,
  type Value,
  vectorType,
} from "graft-jit";
import { describe, expect, test } from "vitest";
import { build, compileEachWay, runtime } from "./support.js";

type Binary = (b: Builder, x: Value, y: Value) => Value;

describe("arithmetic", () => {
  test.each<[string, Binary, number]>([
    ["add", (b, x, y) => b.add(x, y, { nsw: true }), -97],
    ["sub", (b, x, y) => b.sub(x, y), -103],
    ["mul", (b, x, y) => b.mul(x, y), -300],
    ["sdiv", (b, x, y) => b.sdiv(x, y), -33],
    ["udiv", (b, x, y) => b.udiv(x, y), 1431655732],
    ["srem", (b, x, y) => b.srem(x, y), -1],
    ["urem", (b, x, y) => b.urem(x, y), 0],
    ["and", (b, x) => b.and(x, 0xff), 156],
    ["or", (b, x) => b.or(x, 7), -97],
    ["xor", (b, x) => b.xor(x, 7), -101],
    ["shl", (b, x, y) => b.shl(x, y), -800],
    ["lshr", (b, x, y) => b.lshr(x, y), -100 >>> 3],
    ["ashr", (b, x, y) => b.ashr(x, y), -13],
    ["neg and not", (b, x, y) => b.add(b.neg(x), b.not(b.freeze(y))), 96],
    ["a literal on the left", (b, x) => b.sub(1, x), 101],
    ["an unsigned literal", (b, x) => b.and(x, 0xffffff00), -256],
    ["select", (b, x, y) => b.select(b.likely(b.icmp("ult", x, y)), 0, y), 3],
    ["casts", (b, x) => b.add(b.zext(b.trunc(x, i8), i32), b.sext(b.trunc(x, i16), i32)), 56],
    ["smax", (b, x, y) => b.intrinsic("smax", [-200, b.add(x, y)]), -97],
    ["ctpop", (b, _, y) => b.intrinsic("ctpop", [y]), 2],
    ["withOverflow", (b, x, y) => b.zext(b.withOverflow("umul", x, y).overflowed, i32), 1],
    ["a wide integer", (b, x) => b.trunc(b.ashr(b.mul(b.sext(x, intType(128)), 1n << 90n), 90), i32), -100],
  ])("%s of -100 and 3", (_, operation, expected) => {
    expect(build(i32, [i32, i32], operation)(-100, 3)).toBe(expected);
  });

  test.each<[string, Binary, number]>([
    ["fadd and fmul", (b, x, y) => b.fadd(b.fmul(x, y), 0.25), -14.75],
    ["fsub and fdiv", (b, x, y) => b.fsub(1, b.fdiv(x, y)), 4.75],
    ["frem and fneg", (b, x, y) => b.fneg(b.frem(x, y)), 1.5],
    ["signed conversion", (b, x) => b.sitofp(b.fptosi(x, i64), f64), -7],
    ["unsigned conversion", (b, _, y) => b.uitofp(b.not(b.fptoui(y, i8)), f64), 253],
    ["float", (b, _, y) => b.fpext(b.fptrunc(b.fdiv(y, 3), f32), f64), Math.fround(2 / 3)],
    ["bitcast", (b, x) => b.bitcast(b.xor(b.bitcast(x, i64), 1n << 63n), f64), 7.5],
    ["an intrinsic of mixed types", (b, x) => b.intrinsic("ldexp", [x, b.constant(i32, 2)], f64), -30],
  ])("%s of -7.5 and 2", (_, operation, expected) => {
    expect(build(f64, [f64, f64], operation)(-7.5, 2)).toBe(expected);
  });

  test("the short comparisons follow C for each kind of type", () => {
    const all: Binary = (b, x, y) =>
      [b.eq(x, y), b.ne(x, y), b.lt(x, y), b.le(x, y), b.gt(x, y), b.ge(x, y)]
        .map((flag): Value => b.zext(flag, i32))
        .reduce((bits, bit) => b.or(b.shl(bits, 1), bit));
    const [integers, floats, pointers] = [i64, f64, ptr].map((type) => build(i32, [type, type], all));
    expect([integers(-1n, 0n), integers(4n, 4n), pointers(1n << 63n, 1n)]).toEqual([0b011100, 0b100101, 0b010011]);
    expect([floats(1, 2), floats(Number.NaN, 2)]).toEqual([0b011100, 0b010000]);
  });
});

describe("aggregates", () => {
  test("structs are built and taken apart as values", () => {
    const Pair = structType([i32, arrayType(f64, 2)]);
    const f = build(f64, [i32], (b, x) => {
      const pair = b.insertValue(b.constant(Pair, [0, [1.5, 2.5]]), 0, x);
      return b.fmul(b.sitofp(b.extractValue(pair, 0), f64), b.extractValue(b.extractValue(pair, 1), 1));
    });
    expect(f(4)).toBe(10);
  });

  test("vectors take literals, lanes and shuffles", () => {
    const Lanes = vectorType(i32, 4);
    const f = build(i32, [i32], (b, x) => {
      const vector = b.add(b.mul(b.aggregate(Lanes, [1, x, 3, 4]), b.splat(Lanes, x)), 1);
      const picked = b.shuffle(vector, b.constant(Lanes, [0, 0, 1000]), [1, 6]);
      return b.add(b.intrinsic("vector.reduce.add", [picked], i32), b.extractElement(vector, 3));
    });
    expect(f(5)).toBe(1047);
  });
});

describe("memory", () => {
  const Point = structType({ tag: i8, x: f64, path: arrayType(structType({ low: i16, high: i16 }), 3) });

  test("types are laid out as in C, and equal by structure", () => {
    expect([Point.size, Point.alignment, Point.offsetOf("path")]).toEqual([32, 8, 16]);
    expect(structType([i8, i64], { packed: true }).size).toBe(9);
    expect([structType({ a: i8 }).equals(structType([i8])), i8.equals(i16)]).toEqual([true, false]);
    expect(String(Point)).toBe("{ i8, double, [3 x { i16, i16 }] }");
  });

  test("fields, elements and paths reach the right bytes", () => {
    const memory = new DataView(new ArrayBuffer(64));
    const f = build(i64, [ptr, i8], (b, points, index) => {
      const last = b.element(Point, points, 1);
      b.storeField(Point, b.element(Point, last, index), "x", 2.5);
      b.store(b.gep(Point, points, [1, "path", b.neg(index), "high"]), b.constant(i16, 7), { volatile: true });
      b.storeElement(i8, last, 0, 9);
      return b.ptrtoint(b.offset(b.inttoptr(b.zext(b.loadField(Point, last, "tag"), i64), ptr), index), i64);
    });
    expect(f(memory, -1)).toBe(8n);
    expect([memory.getFloat64(8, true), memory.getInt16(54, true), memory.getInt8(32)]).toEqual([2.5, 7, 9]);
  });

  test("an alloca with a literal count is one slot, and one with a computed count is new each time", () => {
    const f = build(i64, [i32], (b, count) => {
      const [fixed, sized] = [b.variable(ptr), b.variable(ptr)];
      const moves = b.variable(i64);
      b.for(0, 3, () => {
        for (const [last, slot, weight] of [
          [fixed, b.alloca(i64, 2), 10],
          [sized, b.alloca(i64, count, { align: 64 }), 1],
        ] as const) {
          b.if(b.ne(slot, last), () => moves.set(b.add(moves, weight)));
          last.set(slot);
        }
      });
      return b.add(moves, b.and(b.ptrtoint(sized, i64), 63));
    });
    expect(f(3)).toBe(13n);
  });

  test("blocks are filled and copied", () => {
    const f = build(i64, [], (b) => {
      const [first, second] = [b.alloca(i64), b.alloca(i64)];
      b.memset(first, 0x11, 8);
      b.store(first, b.constant(i8, 0x22));
      b.memmove(b.offset(first, 1), first, 2);
      b.prefetch(first, 3);
      b.memcpy(second, first, 8);
      return b.load(i64, second);
    });
    expect(f()).toBe(0x1111111111112222n);
  });

  test("atomics yield the old value", () => {
    const f = build(i32, [], (b) => {
      const cell = b.alloca(i32);
      b.store(cell, b.constant(i32, 5), { ordering: "release" });
      const before = b.atomicRmw("add", cell, b.constant(i32, 2));
      b.fence();
      const missed = b.cmpxchg(cell, before, 0);
      const hit = b.cmpxchg(cell, missed.old, 100, "acq_rel");
      const outcome = b.and(hit.succeeded, b.not(missed.succeeded));
      return b.select(outcome, b.add(before, b.load(i32, cell, { ordering: "acquire" })), -1);
    });
    expect(f()).toBe(105);
  });
});

describe("globals", () => {
  test("initialisers become bytes", () => {
    const module = new Module();
    const Record = structType({
      flag: i1,
      name: arrayType(i8, 3),
      odd: intType(24),
      real: f32,
      bits: vectorType(i1, 12),
      rest: arrayType(i16, 3),
    });
    module.global("record", Record, {
      flag: true,
      name: "é",
      odd: -2,
      real: 1,
      bits: [1, 0, 0, 0, 0, 0, 0, 0, 0, 1],
      rest: Int16Array.of(-1, 258),
    });
    const code = runtime.compile(module);
    expect(Buffer.from(runtime.view(code.addressOf("record"), Record.size)).toString("hex")).toBe(
      "01c3a900feffff000000803f0102ffff02010000",
    );
  });

  test("globals refer to functions, strings and each other", () => {
    const module = new Module();
    const Link = structType({ next: ptr, text: ptr, measure: ptr });
    const strlen = module.declare("strlen", i64, [ptr]);
    const first = module.global("first", Link);
    first.initialize({
      next: module.global("second", Link, [first, module.string("größe"), strlen], { constant: true }),
    });
    module.define("f", i64, [], (b) => {
      const link = b.loadField(Link, first, "next");
      return b.call(strlen.signature.at(b.loadField(Link, link, "measure")), [b.loadField(Link, link, "text")]);
    });
    expect(compileEachWay(module)()).toBe(7n);
    expect(module.string("größe")).toBe(module.string("größe"));
  });

  test("a declared global resolves to an import", () => {
    const module = new Module();
    module.define("f", i8, [], (b) => b.load(i8, b.module.declareGlobal("outside", i8)));
    expect(compileEachWay(module, { imports: { outside: Buffer.of(42) } })()).toBe(42);
  });
});

test("a module that was read from text can be added to, and compiled again after more is added", () => {
  const module = Module.parse("@base = global i32 40\ndefine i32 @two() {\n  ret i32 2\n}");
  const [base, two] = [module.getGlobal("base"), module.getFunction("two")];
  if (base === undefined || two === undefined) return expect.unreachable();
  expect(runtime.compile(module).exports.two()).toBe(2);
  module.define("f", i32, [], (b) => b.add(b.load(i32, base), b.call(two)));
  expect(compileEachWay(module)()).toBe(42);
  expect(module.functions.map(({ name }) => name)).toEqual(["two", "f"]);
  expect(String(Module.parse(String(module)))).toBe(String(module));
});
