import { describe, expect, test } from "vitest";
import { type Deoptimization, Deoptimizer, Heap } from "../../src/gc/index.js";
import { f64, gcPtr, i32, i64, Module, Runtime, voidType } from "../../src/index.js";

function setUp(handler: (deoptimization: Deoptimization) => unknown) {
  const runtime = new Runtime();
  const seen: Deoptimization[] = [];
  const deoptimizer = new Deoptimizer(runtime, (deoptimization) => {
    seen.push(deoptimization);
    return handler(deoptimization);
  });
  return { runtime, deoptimizer, seen, module: new Module() };
}

describe.each([0, 2] as const)("at level %i", (optimize) => {
  test("guards and deoptimize pass their state and arguments, and return the handler's result", () => {
    const { runtime, seen } = setUp(({ functionName }) => (functionName === "half" ? 0.25 : -5));
    const { exports } = runtime.compile(
      `declare void @llvm.experimental.guard(i1, ...)
      declare i32 @llvm.experimental.deoptimize.i32(...)
      define double @half(double %x, i64 %n) {
        %ok = fcmp oge double %x, 0.0
        call void (i1, ...) @llvm.experimental.guard(i1 %ok, i32 3, double %x) ["deopt"(i64 %n, double %x, i32 7)]
        %half = fmul double %x, 0.5
        ret double %half
      }
      define i32 @giveUp(i8 %x) {
        %result = call i32 (...) @llvm.experimental.deoptimize.i32() ["deopt"(i8 %x)]
        ret i32 %result
      }
      define double @caller(double %x) {
        %half = call double @half(double %x, i64 1099511627776)
        %sum = fadd double %half, %x
        ret double %sum
      }`,
      { optimize },
    );
    expect([exports.caller(8), seen.length]).toEqual([12, 0]);
    expect([exports.caller(-8), exports.giveUp(-1)]).toEqual([-7.75, -5]);
    expect(seen).toMatchObject([
      { reason: "guard", functionName: "half", args: [3, -8], state: [2n ** 40n, -8, 7] },
      { reason: "guard", functionName: "giveUp", args: [], state: [-1] },
    ]);
  });

  test("every activation on the stack leaves when control returns to it, across JS entries", () => {
    const { runtime, deoptimizer, seen, module } = setUp(({ state: [depth, below] }) => below * 10n + depth);
    const descend = module.declare("descend", i64, [i64]);
    const sum = module.declare("sum", i64, [i64]);
    sum.define((b, depth) => {
      const less = b.sub(depth, 1);
      const isEven = b.eq(b.and(depth, 1), 0);
      const below = b.choose(
        i64,
        isEven,
        () => b.call(sum, [less]),
        () => b.call(descend, [less]),
      );
      b.stackMap(4, [depth, below], 5);
      return b.add(below, depth);
    });
    let breaks = false;
    const imports = {
      descend(depth: bigint) {
        if (depth > 0n) return code.exports.sum(depth);
        if (breaks) deoptimizer.invalidate(code, "sum");
        return 0n;
      },
    };
    const code = runtime.compile(module, { optimize, imports });
    expect(code.exports.sum(6n)).toBe(21n);
    breaks = true;
    expect(code.exports.sum(6n)).toBe(123456n);
    expect(seen.map(({ reason, id }) => [reason, id])).toEqual(Array(6).fill(["invalidation", 4n]));
    breaks = false;
    for (const site of code.sites(4n)) site.reset();
    expect(code.exports.sum(6n)).toBe(21n);
  });

  test("the caller of an invalidated frame keeps its registers", () => {
    const { runtime, deoptimizer, module } = setUp(({ state }) =>
      state.reduce((sum, value) => sum + Number(value), 0.5),
    );
    const opaque = module.declare("opaque", i64, [i64]);
    const many = (b, first: number) => Array.from({ length: 8 }, (_, i) => b.call(opaque, [first + i]));
    const inner = module.define("inner", f64, [], (b) => {
      b.stackMap(1, many(b, 100), 8);
      return 0;
    });
    module.define("outer", f64, [], (b) => {
      const kept = many(b, 1);
      const result = b.call(inner);
      return b.fadd(
        result,
        b.sitofp(
          kept.reduce((sum, value) => b.add(b.mul(sum, 10), value)),
          f64,
        ),
      );
    });
    const code = runtime.compile(module, { optimize, imports: { opaque: (x: bigint) => x } });
    deoptimizer.invalidate(code.sites(1n));
    expect(code.exports.outer()).toBe(12345678 + 828.5);
  });

  test.each(["guard", "invalidation"])("a handler for a %s may collect, and dispose of the code", (reason) => {
    const { runtime, deoptimizer, module } = setUp(({ state: [cell], code }) => {
      code.dispose();
      return heap.allocate(Cell, { value: 30n, next: cell });
    });
    const heap = new Heap(runtime, { stress: true });
    const Cell = heap.defineLayout({ fields: { value: i64, next: gcPtr } });
    const inner = module.declare("inner", gcPtr, [i32], { gc: true }).define((b, holds) => {
      const cell = heap.emitter(b).allocate(Cell, { value: 200 });
      b.guard(b.ne(holds, 0), [cell]);
      b.stackMap(1, [cell], 5);
      return cell;
    });
    module.declare("outer", i64, [i32], { gc: true }).define((b, holds) => {
      const gc = heap.emitter(b);
      const kept = gc.allocate(Cell, { value: 4 });
      const result = b.call(inner, [holds]);
      const cells = [kept, result, gc.load(result, Cell.fields.next)];
      return cells.map((cell) => gc.load(cell, Cell.fields.value)).reduce((sum, value) => b.add(sum, value));
    });
    const code = runtime.compile(module, { optimize });
    if (reason === "invalidation") deoptimizer.invalidate(code);
    expect(code.exports.outer(reason === "guard" ? 0 : 1)).toBe(234n);
  });
});

test("what a handler throws reaches the JS caller, and its result is checked", () => {
  const failure = new Error("no way on");
  const { runtime, deoptimizer, module } = setUp(({ id }) => {
    if (id === 1n) throw failure;
    return "seven";
  });
  module.define("throws", voidType, [], (b) => b.stackMap(1, [], 5));
  module.define("wrong", i32, [], (b) => b.deoptimize([], { id: 2 }));
  const code = runtime.compile(module);
  deoptimizer.invalidate(code, "throws");
  expect(() => code.exports.throws()).toThrow(failure);
  expect(() => code.exports.wrong()).toThrow(/deoptimisation handler of @wrong must be a number/);
});

test("an invalidation that is refused patches nothing", () => {
  const { runtime, deoptimizer, module } = setUp(() => undefined);
  module.define("f", voidType, [], (b) => {
    b.stackMap(1, [], 5);
    b.stackMap(2, [], 4);
  });
  module.define("plain", voidType, [], () => {});
  const code = runtime.compile(module);
  expect(() => deoptimizer.invalidate(code)).toThrow(/site 2 of @f cannot be invalidated: its shadow has 4 bytes/);
  expect(code.sites().some(({ isPatched }) => isPatched)).toBe(false);
  expect(() => deoptimizer.invalidate(code, "plain")).toThrow(/@plain has no stack map with a shadow/);
  expect(() => deoptimizer.invalidate(new Runtime().compile(module).sites(1n))).toThrow(/another runtime/);
  expect(() => deoptimizer.invalidate("f")).toThrow(TypeError);
  expect(() => new Deoptimizer(runtime, () => {})).toThrow(/already has/);
});
