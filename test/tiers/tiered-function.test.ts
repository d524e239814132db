import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test, vi } from "vitest";
import { Deoptimizer, Heap } from "../../src/gc/index.js";
import { batchPatches, functionType, gcPtr, i64, Module, ptr, Runtime, voidType } from "../../src/index.js";
import { hostFeatures } from "../../src/runtime/addon.js";
import { TieredFunction, type TierOptions } from "../../src/tiers/index.js";
import { StageRecorder } from "../../src/tools/index.js";
import { Feature } from "../../src/x64/features.js";
import { Random, SCALE } from "../support/random.js";

const returning = (value: number, name = "f") => `define i64 @${name}() { ret i64 ${value} }`;
const CALLER = "declare i64 @f() define i64 @caller() { %r = call i64 @f() ret i64 %r }";
const withCode = (code: string) => expect.objectContaining({ code });

/** The first version counts, and returns 1. */
function setUp(options: TierOptions = {}, weight = 1) {
  const runtime = new Runtime();
  const errors: unknown[] = [];
  const f = new TieredFunction(runtime, "f", { onError: (error) => errors.push(error), ...options });
  const module = new Module();
  module.define("f", i64, [], (b) => {
    f.count(b, weight);
    return 1;
  });
  const first = runtime.compile(module);
  f.install(first);
  const { caller } = runtime.compile(CALLER).exports;
  return { runtime, f, errors, first, caller };
}

describe("versions", () => {
  test("a swap reaches declarations, sites, pointers and JS", () => {
    const { runtime, f, caller } = setUp();
    const type = functionType(i64, []);
    const module = new Module();
    module.define("site", i64, [], (b) => b.patchpoint(type, [], { id: 1, bytes: 5 }));
    module.define("pointer", i64, [ptr], (b, address) => b.call(type.at(address)));
    const code = runtime.compile(module);
    code.sites(1)[0].patchCall(f.address);
    const results = () => [caller(), code.exports.site(), code.exports.pointer(f.address), f.call()];
    expect(results()).toEqual([1n, 1n, 1n, 1n]);
    const second = runtime.compile(returning(2, "g"));
    f.install(second, "g");
    expect([results(), f.tier, f.code]).toEqual([[2n, 2n, 2n, 2n], 2, second]);
    expect(f.revert()).toEqual([second]);
    expect(results()).toEqual([1n, 1n, 1n, 1n]);
  });

  test.each(["ghccc", "preserve_nonecc", "tailcc", "preserve_mostcc"] as const)("under %s", (convention) => {
    const runtime = new Runtime();
    const f = new TieredFunction(runtime, "f", { threshold: 2, onHot: () => f.install(version(100)) });
    const params = Array(12).fill(i64);
    const version = (extra: number) => {
      const module = new Module();
      module.declare("f", i64, params, { convention }).define((b, ...args) => {
        f.count(b);
        return b.add(b.add(args[0], args[11]), extra);
      });
      return runtime.compile(module);
    };
    f.install(version(0));
    const args = params.map((_, i) => BigInt(i + 1));
    const module = new Module();
    module.define("caller", i64, [], (b) => b.call(module.declare("f", i64, params, { convention }), args));
    const { caller } = runtime.compile(module).exports;
    expect([caller(), f.call(...args), caller(), f.call(...args)]).toEqual([13n, 13n, 113n, 113n]);
  });

  test("any mix of installing, reverting and disposing leads to the newest that is left, and leaks nothing", () => {
    for (let seed = 0; seed < 4 * SCALE; seed++) {
      const random = new Random(seed);
      const { runtime, f, caller } = setUp();
      const before = runtime.memoryUsed;
      const left: [ReturnType<Runtime["compile"]>, number][] = [];
      for (let value = 2; value < 40; value++) {
        const step = () => {
          if (random.chance(0.55)) {
            if (random.chance(0.5)) f.install(runtime.compile(returning(value)));
            else [f.compile(returning(value)), f.wait()];
            left.push([f.code as (typeof left)[0][0], value]);
          } else if (random.chance(0.5)) left.splice(random.below(left.length + 1), 1)[0]?.[0].dispose();
          else {
            left.length = random.below(left.length + 1);
            for (const code of f.revert(1 + left.length)) code.dispose();
          }
        };
        if (random.chance(0.3)) batchPatches(step);
        else step();
        expect([caller(), f.tier], `seed ${seed}`).toEqual([BigInt(left.at(-1)?.[1] ?? 1), left.length + 1]);
      }
      for (const [code] of left) code.dispose();
      expect(runtime.memoryUsed).toBe(before);
      runtime.dispose();
      expect(runtime.memoryUsed).toBe(0);
    }
  });

  test("a version that takes a wide vector in other registers is refused", () => {
    using runtime = new Runtime();
    const f = new TieredFunction(runtime, "f");
    const text = "define <8 x i32> @f(<8 x i32> %v) { ret <8 x i32> %v }";
    f.install(runtime.compile(text, { cpu: "baseline" }));
    const install = () => f.install(runtime.compile(text));
    if (hostFeatures() & Feature.Avx) expect(install).toThrow(/needs the same cpu option/);
    else expect(install).not.toThrow();
  });

  test("a call with no version, or after disposal, throws; the name is then free", () => {
    const onHot = vi.fn();
    const { runtime, f, caller, first } = setUp({ threshold: 1, onHot });
    f.revert();
    expect(caller).toThrow(/@f was called, and has no version/);
    expect(() => f.call()).toThrow(withCode("ERR_LINK"));
    expect(() => new TieredFunction(runtime, "f")).toThrow(withCode("ERR_LINK"));
    expect(() => new TieredFunction(runtime, "f.code")).toThrow(withCode("ERR_LINK"));
    f.dispose();
    for (const use of [caller, () => f.call(), () => f.address, () => f.install(first), () => f.compile(CALLER)])
      expect(use).toThrow(withCode("ERR_DISPOSED"));
    expect([first.exports.f(), onHot.mock.calls]).toEqual([1n, []]);
    new TieredFunction(runtime, "f").install(runtime.compile(returning(7)));
    expect(runtime.compile(CALLER).exports.caller()).toBe(7n);
  });

  test("wrong arguments and signatures are refused", () => {
    const { runtime, f, caller } = setUp();
    expect(() => f.install(runtime.compile("define i32 @f() { ret i32 0 }"))).toThrow(/is i64 \(\), but the version/);
    expect(() => runtime.compile(CALLER.replaceAll("i64", "i32"))).toThrow(/but a module's declaration/);
    expect(() => f.install(new Runtime().compile(returning(2)))).toThrow(/another runtime/);
    expect(() => f.install(runtime.compile(returning(2, "g")))).toThrow(/has no @f/);
    const wrong = [
      () => new TieredFunction({} as Runtime, "g"),
      () => new TieredFunction(runtime, ""),
      () => new TieredFunction(runtime, "g", { treshold: 1 } as TierOptions),
      () => new TieredFunction(runtime, "g", { onHot: 1 as never }),
      () => f.install(returning(2) as never),
      () => f.compile(5 as never),
      () => f.compile(returning(2), { signal: undefined } as never),
      () => f.compile(returning(2), { onReady: 1 as never }),
      () => f.count(undefined as never),
    ];
    for (const attempt of wrong) expect(attempt).toThrow(TypeError);
    for (const attempt of [() => f.restart(0), () => f.revert(-1)]) expect(attempt).toThrow(RangeError);
    expect([caller(), f.isCompiling]).toEqual([1n, false]);
  });
});

describe("counting", () => {
  test("onHot runs once, at the threshold, and again after restart and revert", () => {
    const seen: number[] = [];
    const { f, caller } = setUp({ threshold: 10, onHot: ({ counted }) => seen.push(counted) }, 3);
    const callOften = () => Array.from({ length: 10 }, () => caller());
    callOften();
    f.restart(1);
    callOften();
    f.revert(1);
    callOften();
    f.restart(Number.POSITIVE_INFINITY);
    callOften();
    expect([seen, f.counted]).toEqual([[12, 33, 72], 120]);
  });

  test("what onHot throws reaches the caller, once", () => {
    const { caller } = setUp({ threshold: 1, onHot: () => expect.fail("mine") });
    expect(caller).toThrow("mine");
    expect(caller()).toBe(1n);
  });

  test("onHot may dispose of the runtime", () => {
    const { runtime, caller } = setUp({ threshold: 1, onHot: (f) => [f.compile(returning(2)), runtime.dispose()] });
    expect([caller(), runtime.memoryUsed]).toEqual([1n, 0]);
  });
});

describe("compiling", () => {
  test("the result arrives by counting, by polling, by waiting and by the event loop", async () => {
    const { f, caller } = setUp({ threshold: 5, onHot: (hot) => hot.compile(returning(2)) });
    while (caller() === 1n);
    f.compile(returning(3, "g"), { symbol: "g", onReady: () => expect(caller()).toBe(2n) });
    while (f.isCompiling) f.poll();
    expect(caller()).toBe(3n);
    f.compile(returning(4));
    f.wait();
    expect(caller()).toBe(4n);
    for (const [value, options] of [[5], [6, { observer: new StageRecorder() }]] as const) {
      f.compile(returning(value), options);
      while (f.isCompiling) await sleep(1);
      expect(caller()).toBe(BigInt(value));
    }
  });

  test.each([
    ["define", {}, "ERR_PARSE"],
    ["define", { observer: new StageRecorder() }, "ERR_PARSE"],
    ["declare i64 @absent() define i64 @f() { %r = call i64 @absent() ret i64 %r }", {}, "ERR_LINK"],
    ["define void @f() { ret void }", {}, "ERR_LINK"],
    [returning(2, "g"), {}, "ERR_LINK"],
    [returning(2), { onReady: () => new Runtime().compile("?") }, "ERR_PARSE"],
  ])("failure %# leaves the program running", (text, options, code) => {
    const { runtime, errors, caller } = setUp({ threshold: 1, onHot: (f) => f.compile(text, options) });
    const before = runtime.memoryUsed;
    while (errors.length === 0) expect(caller()).toBe(1n);
    expect([errors, caller(), runtime.memoryUsed]).toEqual([[withCode(code)], 1n, before]);
  });

  test("without onError a failure is a warning", () => {
    const { f } = setUp({ onError: undefined });
    const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    f.compile("define");
    f.wait();
    expect(warn.mock.calls).toEqual([[expect.stringContaining("@f keeps its code"), { code: "GRAFT_TIER" }]]);
    warn.mockRestore();
  });

  test.each(["cancel", "revert", "dispose", "compile", "runtime"])("%s stops it", async (how) => {
    const { runtime, f, errors } = setUp();
    const onReady = vi.fn();
    f.compile(returning(2), { onReady });
    if (how === "runtime") runtime.dispose();
    else if (how === "compile") f.compile(returning(3));
    else f[how as "cancel"]();
    f.wait();
    await sleep(20);
    expect([onReady.mock.calls, errors, f.isCompiling]).toEqual([[], [], false]);
  });
});

describe.each([0, 2] as const)("at level %i", (optimize) => {
  test.each([false, true])("a loop is entered midway with its references (printed: %s)", (isPrinted) => {
    const runtime = new Runtime();
    const heap = new Heap(runtime, { stress: true });
    const Cell = heap.defineLayout({ fields: { value: i64, next: gcPtr } });
    const type = functionType(gcPtr, [i64, gcPtr]);
    const build = (name: string, sign: number) => {
      const module = new Module();
      module.declare(name, gcPtr, [i64, gcPtr], { gc: true }).define((b, from, list) => {
        const head = b.variable(gcPtr, list);
        b.for(from, 8, (i) => {
          if (sign > 0) loop.count(b);
          if (sign > 0) loop.ifReady(b, (address) => b.ret(b.call(type.at(address), [i, head])));
          head.set(heap.emitter(b).allocate(Cell, { value: b.mul(i, sign), next: head }));
        });
        return head;
      });
      return isPrinted ? String(module) : module;
    };
    const loop: TieredFunction = new TieredFunction(runtime, "loop", {
      threshold: 5,
      onHot() {
        loop.compile(build("loop", -1), { optimize, onReady: () => heap.collect() });
        loop.wait();
      },
    });
    const values: bigint[] = [];
    let cell = runtime.compile(build("first", 1), { optimize }).exports.first(0n, null);
    for (; cell !== 0n; cell = heap.load(cell, Cell.fields.next)) values.unshift(heap.load(cell, Cell.fields.value));
    expect(values).toEqual([0n, 1n, 2n, 3n, -4n, -5n, -6n, -7n]);
  });

  test("the manual's text leaves an endless loop, on this thread and on another", async () => {
    const manual = readFileSync(new URL("../../docs/tiers.md", import.meta.url), "utf8");
    const runtime = new Runtime();
    const f = new TieredFunction(runtime, "f", { onHot: () => f.compile(returning(1 + f.counted)) });
    const code = runtime.compile(
      `${manual.match(/```llvm\n(.*?)```/s)?.[1]}
      define i64 @spin() {
        br label %loop
      loop:
        call void @count()
        %address = call ptr @ready()
        %none = icmp eq ptr %address, null
        br i1 %none, label %loop, label %enter
      enter:
        %r = call i64 %address()
        ret i64 %r
      }`,
      { optimize },
    );
    expect(code.exports.spin()).toBe(10_001n);
    const expected = BigInt(f.counted + 10_001);
    f.revert();
    expect(await code.callAsync("spin")).toBe(expected);
  });

  test("a broken assumption sends new calls and running frames back to the lower tier", () => {
    const runtime = new Runtime();
    const scale = BigInt64Array.of(2n);
    const f = new TieredFunction(runtime, "f");
    const deoptimizer = new Deoptimizer(runtime, ({ state: [x] }) => (x as bigint) * scale[0]);
    const build = (isSpeculative: boolean) => {
      const module = new Module();
      module.define("f", i64, [i64], (b, x) => {
        b.call(module.declare("effect", voidType, [i64]), [x]);
        if (isSpeculative) b.stackMap(1, [x], 5);
        return b.mul(x, isSpeculative ? 2 : b.load(i64, module.declareGlobal("scale", i64)));
      });
      return runtime.compile(module, { optimize, imports: { scale, effect } });
    };
    function effect(x: bigint) {
      if (x !== 5n) return;
      scale[0] = 3n;
      for (const code of f.revert(1)) {
        deoptimizer.invalidate(code);
        code.dispose();
      }
    }
    f.install(build(false));
    f.install(build(true));
    expect([f.call(4n), f.call(5n), f.call(4n), f.tier]).toEqual([8n, 15n, 12n, 1]);
  });
});

test("threads keep calling while versions come and go", async () => {
  const { runtime, f } = setUp();
  const module = new Module();
  module.define("spin", i64, [ptr], (b, stop) => {
    const seen = b.variable(i64, 0);
    b.doWhile(
      () => seen.set(b.or(seen, b.call(module.declare("f", i64, [])))),
      () => b.eq(b.load(i64, stop, { volatile: true }), 0),
    );
    return seen;
  });
  const code = runtime.compile(module);
  const stop = new BigInt64Array(1);
  const calls = [code.callAsync("spin", stop), code.callAsync("spin", stop)];
  while (f.counted === 0) await sleep(1);
  for (let round = 0; round < 300 * SCALE; round++) {
    f.install(runtime.compile(returning(2)));
    f.code?.dispose();
  }
  f.install(runtime.compile(returning(4)));
  await sleep(5);
  stop[0] = 1n;
  const [one, other] = (await Promise.all(calls)) as bigint[];
  expect([(one | other) & 1n, (one | other) & ~7n]).toEqual([1n, 0n]);
});
