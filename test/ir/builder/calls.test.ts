import {
  type Builder,
  f64,
  functionType,
  gcPtr,
  i8,
  i32,
  i64,
  Module,
  ptr,
  structType,
  type Value,
  voidType,
} from "graft-jit";
import { expect, test } from "vitest";
import { compileEachWay, runtime } from "./support.js";

/** The sites of a function with a collector, and its text. */
function sitesOf(body: (b: Builder, object: Value<"gcPtr">, number: Value<"i64">) => void) {
  const module = new Module();
  module.define("callee", i64, [i64], (b, x) => b.add(x, 1), { attributes: ["noinline"] });
  module.define("f", i64, [gcPtr, i64], body, { gc: true });
  const code = runtime.compile(module, { optimize: 0, imports: { outside: () => {}, leaf: () => {} } });
  return { code, sites: [...code.sites()], text: String(module) };
}

test("functions recurse, and call each other before they are defined", () => {
  const module = new Module();
  const odd = module.declare("odd", i64, [i64], { linkage: "internal" });
  const f = module.define("f", i64, [i64], (b, n) =>
    b.choose(
      i64,
      b.eq(n, 0),
      () => 1,
      () => b.mul(n, b.call(odd, [b.sub(n, 1)])),
    ),
  );
  odd.define((b, n) =>
    b.choose(
      i64,
      b.gt(n, 100),
      () => b.call(b.self, [b.sub(n, 100)]),
      () => b.call(f, [n], { cold: true }),
    ),
  );
  expect(compileEachWay(module)(206n)).toBe(206n * 120n);
  expect(Object.keys(runtime.compile(module).exports)).toEqual(["f"]);
});

test("a tail call takes no stack", () => {
  const module = new Module();
  module.define("f", i64, [i64, i64], (b, n, sum) => {
    b.if(b.eq(n, 0), () => b.ret(sum));
    b.tailCall(b.self, [b.sub(n, 1), b.add(sum, n)]);
  });
  expect(compileEachWay(module)(3_000_000n, 0n)).toBe(4_500_001_500_000n);
});

test("variadic functions are called and defined", () => {
  const module = new Module();
  const snprintf = module.declare("snprintf", i32, [ptr, i64, ptr], { variadic: true });
  const second = module.define(
    "second",
    f64,
    [i32],
    (b) => {
      const list = b.alloca(structType([i32, i32, ptr, ptr]));
      b.intrinsic("va_start", [list], voidType);
      b.vaArg(i64, list);
      return b.vaArg(f64, list);
    },
    { variadic: true },
  );
  module.define("f", i32, [ptr], (b, out) => {
    const real = b.call(second, [2, b.constant(i64, 1), b.constant(f64, 2.5)]);
    return b.call(snprintf, [out, 16, module.string("%s=%.2f"), module.string("x"), real]);
  });
  const out = Buffer.alloc(16);
  expect(out.toString("utf8", 0, compileEachWay(module)(out) as number)).toBe("x=2.50");
});

test("parameters cross by value, and results extended", () => {
  const module = new Module();
  const Big = structType([i64, i64, i64]);
  const spoil = module.define("spoil", voidType, [ptr], (b, copy) => b.storeField(Big, copy, 2, 0), {
    passing: [{ byval: Big }],
  });
  module.define(
    "f",
    i8,
    [ptr],
    (b, big) => {
      b.call(spoil, [big]);
      return b.trunc(b.loadField(Big, big, 2), i8);
    },
    { resultPassing: "zeroext" },
  );
  expect(compileEachWay(module)(BigInt64Array.of(1n, 2n, 200n))).toBe(200);
});

test("a stack map and both kinds of patchpoint are recorded, and an empty one can be patched", () => {
  const { code, sites } = sitesOf((b, _, number) => {
    const callee = b.module.declare("callee", i64, [i64]);
    b.stackMap(2n ** 64n - 1n, [number, b.constant(i32, 7)], 8);
    const once = b.patchpoint(callee, [number], { id: 2, bytes: 13, live: [number] });
    b.ret(b.patchpoint(callee.signature, [once], { id: 3, bytes: 20, convention: "anyregcc" }));
  });
  expect(sites.map(({ kind, id, size, record }) => [kind, id, size, record.locations.length])).toEqual([
    ["stackmap", 2n ** 64n - 1n, 8, 2],
    ["patchpoint", 2n, 13, 1],
    ["patchpoint", 3n, 20, 2],
  ]);
  sites[2].patchCall(code.addressOf("callee"));
  expect(code.exports.f(null, 40n)).toBe(42n);
});

test("a statepoint relocates what it lists, and its nops become a call", () => {
  const { code, sites, text } = sitesOf((b, object, number) => {
    const options = {
      id: 5,
      patchBytes: 9,
      deopt: [number],
      gcLive: [object, { base: object, derived: b.offset(object, 8) }],
    };
    const { result, relocated } = b.statepoint(functionType(i64, [i64]), [number], options);
    b.ret(b.add(result, b.sub(b.ptrtoint(relocated[1], i64), b.ptrtoint(relocated[0], i64))));
  });
  expect(text).toContain("(i64 5, i32 9, ptr elementtype(i64 (i64)) null, i32 1, i32 0, i64 %v1");
  expect(sites.map(({ kind, size, record }) => [kind, size, record.locations.length])).toEqual([["statepoint", 9, 8]]);
  sites[0].patchCall(code.addressOf("callee"));
  expect(code.exports.f(4096n, 1n)).toBe(10n);
});

test("calls take their statepoint's id and size from themselves or their callee, and a leaf has none", () => {
  const { sites } = sitesOf((b, _, number) => {
    const outside = b.module.declare("outside", voidType, [], { statepointId: 11, patchBytes: 6 });
    b.call(outside);
    b.call(outside, [], { statepointId: 12, deopt: [number] });
    b.call(outside, [], { gcLeaf: true });
    b.call(b.module.declare("leaf", voidType, [], { gcLeaf: true }));
    b.call(outside.signature, [], { statepointId: 13, patchBytes: 16 });
    b.ret(0);
  });
  expect(sites.map(({ id, size }) => [id, size])).toEqual([
    [11n, 6],
    [12n, 6],
    [13n, 16],
  ]);
});

test("a guard and a deoptimisation return what the handler does", () => {
  const module = new Module();
  module.define("f", i64, [i64], (b, n) => {
    b.guard(b.gt(n, 0), [n], { id: 1, args: [b.neg(n)] });
    b.if(b.gt(n, 9), () => b.deoptimize([n], { id: 2, args: [b.mul(n, 2)] }));
    return n;
  });
  const f = compileEachWay(module, { imports: { __llvm_deoptimize: (argument: bigint) => argument + 1000n } });
  expect([f(5n), f(-3n), f(10n)]).toEqual([5n, 1003n, 1020n]);
});
