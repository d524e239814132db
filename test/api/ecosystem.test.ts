// Graft among the rest of a program: disposal, ids, handles, symbols and async contexts.
import { AsyncLocalStorage } from "node:async_hooks";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { Deoptimizer, Heap } from "../../src/gc/index.js";
import { InlineCaches } from "../../src/ic/index.js";
import { functionType, gcPtr, i32, i64, Module, ptr, Runtime, structType, voidType } from "../../src/index.js";
import { disassemble, StageRecorder } from "../../src/tools/index.js";
import { errorCodeOf } from "../runtime/support.js";

let runtime: Runtime;
beforeEach(() => {
  runtime = new Runtime();
});
afterEach(() => runtime.dispose());

function sample() {
  const module = new Module();
  const counter = module.global("counter", i64, 5n);
  const twice = module.define("twice", i64, [i64], (b, x) => {
    b.stackMap(7, [x], 8);
    return b.add(x, x);
  });
  module.define("other", i32, [], () => 1);
  return { module, counter, twice };
}

test("using releases a root range, a handle, a heap, code and a runtime", () => {
  const escaped = (() => {
    using own = new Runtime();
    return own;
  })();
  expect(errorCodeOf(() => escaped.compile(""))).toBe("ERR_DISPOSED");
  const code = runtime.compile(sample().module);
  const heap = new Heap(runtime);
  {
    using _code = code;
    using _heap = heap;
    const Box = heap.defineLayout({ fields: { value: i64 } });
    const liveBytes = () => {
      heap.collect();
      return heap.statistics.usedBytes;
    };
    {
      using _handle = heap.handle(heap.allocate(Box));
      expect(liveBytes()).toBeGreaterThan(0);
    }
    expect(liveBytes()).toBe(0);
    {
      using _range = heap.addRoots(BigUint64Array.of(heap.allocate(Box)));
      expect(liveBytes()).toBeGreaterThan(0);
    }
    expect(liveBytes()).toBe(0);
  }
  expect(code.isDisposed).toBe(true);
  expect(errorCodeOf(() => heap.handle())).toBe("ERR_DISPOSED");
});

test("a site's id may be a number, if that is exact", () => {
  const code = runtime.compile(sample().module);
  expect(code.sites(7).map(({ id }) => id)).toEqual([7n]);
  expect(code.sites(0)).toEqual([]);
  for (const id of [1.5, 2 ** 53, Number.NaN]) expect(() => code.sites(id)).toThrow(/a bigint or a safe integer/);
  expect(() => code.sites(-1)).toThrow(RangeError);
});

describe("a builder's symbol", () => {
  test("stands for its name", async () => {
    const { module, counter, twice } = sample();
    const deoptimizer = new Deoptimizer(runtime, () => -1n);
    const observer = new StageRecorder({ functions: [twice] });
    const code = runtime.compile(module, { observer });
    expect(code.exportOf(twice)).toBe(code.exports.twice);
    expect(await code.callAsync(twice, 4n, { signal: undefined })).toBe(8n);
    expect(code.addressOf(counter)).toBe(code.addressOf("counter"));
    expect(runtime.addressOf(twice)).toBe(code.addressOf("twice"));
    expect(disassemble(code, { functions: [twice] })).toBe(disassemble(code, { functions: ["twice"] }));
    expect([observer.dumpsOf(twice).length > 0, observer.dumpsOf("other")]).toEqual([true, []]);

    const [site] = deoptimizer.invalidate(code, twice);
    expect(code.exports.twice(1n)).toBe(-1n);
    site.reset();
    expect(deoptimizer.invalidate(site)).toEqual([site]);
    expect(code.exports.twice(1n)).toBe(-1n);
  });

  test("is refused where it would mislead", async () => {
    const { module, counter, twice } = sample();
    const code = runtime.compile(module);
    const namesake = new Module().declare("twice", i32, [i32]);
    expect(() => code.exportOf(namesake)).toThrow("the module's @twice is i64 (i64), not i32 (i32)");
    await expect(code.callAsync(namesake, 1)).rejects.toThrow("not i32 (i32)");
    expect(() => code.exportOf(counter as never)).toThrow(TypeError);
    expect(() => code.addressOf({ name: "twice" } as never)).toThrow(TypeError);
    expect(() => code.sites(7)[0].patchCall(twice as never)).toThrow("code.addressOf");
  });
});

describe("a handle", () => {
  function boxed() {
    const heap = new Heap(runtime, { stress: true });
    const Box = heap.defineLayout({ fields: { value: i64 } });
    const box = heap.handle(heap.allocate(Box, { value: 42n }));
    heap.collect();
    return { heap, Box, box, module: new Module() };
  }

  test("is an argument for a gcPtr, beside buffers and inside a struct", async () => {
    const { heap, Box, box, module } = boxed();
    const read = module.declare("read", i64, [gcPtr, ptr], { gc: true });
    read.define((b, object) => heap.emitter(b).load(object, Box.fields.value));
    const first = module.define("first", gcPtr, [structType([gcPtr, i64])], (b, pair) => b.extractValue(pair, 0));
    const code = runtime.compile(module);
    // The addon leaves the last two to JS.
    for (const buffer of [null, new Uint8Array(8), new SharedArrayBuffer(8), new Uint8Array(0)]) {
      heap.collect();
      expect(code.exportOf(read)(box, buffer)).toBe(42n);
    }
    expect(await code.callAsync(read, box, null)).toBe(42n);
    expect(code.exportOf(first)([box, 0n])).toBe(box.value);

    expect(() => code.exports.read(box, box)).toThrow(/argument 2 .* not a Handle, which stands only for a gcPtr/);
    const released = heap.handle(box);
    released.release();
    expect(() => code.exports.read(released, null)).toThrow("the handle has been released");
    heap.dispose();
    expect(() => code.exports.read(box, null)).toThrow("the heap has been disposed of");
  });

  test("is the result of an import, a patch target and a deoptimisation handler", async () => {
    const { box, module } = boxed();
    new Deoptimizer(runtime, () => box);
    const get = module.declare("get", gcPtr, []);
    module.define("imported", gcPtr, [], (b) => b.call(get, []), { gc: true });
    module.define("patched", gcPtr, [], (b) => b.patchpoint(functionType(gcPtr, []), [], { id: 1, bytes: 16 }));
    module.define("guarded", gcPtr, [], (b) => void b.deoptimize());
    const code = runtime.compile(module, { imports: { get: () => box } });
    code.sites(1)[0].patchCall(() => box);
    for (const name of ["imported", "patched", "guarded"]) {
      expect([code.exports[name](), await code.callAsync(name)]).toEqual([box.value, box.value]);
    }
  });

  test("is a cache's cell, which follows the object, and never its constant", () => {
    const { heap, box, module } = boxed();
    const caches = new InlineCaches({ key: { offset: 0, bits: 32 } });
    const bytes = caches.bytesToReserve("load", { constant: true });
    module.define("get", gcPtr, [ptr], (b, x) => b.patchpoint(functionType(gcPtr, [ptr]), [x], { id: 1, bytes }));
    const code = runtime.compile(module);
    const cache = caches.load(code.sites(1)[0], ({ key }) => (key === 1n ? { cell: box } : { constant: box as never }));
    for (let i = 0; i < 2; i++) {
      heap.collect();
      expect(code.exports.get(Int32Array.of(1))).toBe(box.value);
    }
    expect(cache.misses).toBe(1);
    expect(() => code.exports.get(Int32Array.of(2))).toThrow("load it as a cell");
  });

  test("is written to a frame", () => {
    const { heap, Box, box, module } = boxed();
    const visit = module.declare("visit", voidType, []);
    module.declare("keep", gcPtr, [gcPtr], { gc: true }).define((b, object) => {
      b.call(visit, []);
      return object;
    });
    const ways = [
      () => runtime.frames()[0].relocate(() => box),
      () => {
        const [frame] = runtime.frames();
        for (const location of frame.site?.record.locations.slice(-2) ?? []) frame.write(location, box);
      },
    ];
    for (const way of ways) {
      const { keep } = runtime.compile(module, { imports: { visit: way } }).exports;
      expect(keep(heap.allocate(Box))).toBe(box.value);
    }
  });
});

test("each callAsync's imports and patch targets see its own AsyncLocalStorage", async () => {
  const storage = new AsyncLocalStorage<number>();
  const module = new Module();
  const current = module.declare("current", i32, []);
  module.define("nested", i32, [], (b) => b.call(current, []));
  const both = module.define("both", i32, [], (b) =>
    b.add(b.mul(b.call(current, []), 10), b.patchpoint(functionType(i32, []), [], { id: 1, bytes: 16 })),
  );
  const imports = { current: () => storage.getStore() ?? 0 };
  const code = storage.run(9, () => runtime.compile(module, { imports }));
  code.sites(1)[0].patchCall(() => storage.run((storage.getStore() ?? 0) + 1, code.exports.nested));
  const calls = [1, 2, 3].map((store) => storage.run(store, () => code.callAsync(both)));
  expect(await Promise.all([...calls, code.callAsync(both)])).toEqual([12, 23, 34, 1]);
});

test("a link error names the Heap or Deoptimizer that is missing", () => {
  using other = new Runtime();
  const heap = new Heap(other);
  const Box = heap.defineLayout({ fields: { value: i64 } });
  const [allocating, guarded] = [new Module(), new Module()];
  allocating.define("f", gcPtr, [], (b) => heap.emitter(b).allocate(Box), { gc: true });
  guarded.define("f", i32, [], (b) => void b.deoptimize());
  const polled = 'define void @f() gc "statepoint-example" { entry: br label %loop\nloop: br label %loop }';
  expect(() => runtime.compile(allocating)).toThrow(/needs a Heap.*new Heap\(runtime\)/);
  expect(() => runtime.compile(polled, { safepointPolls: true })).toThrow("needs a Heap");
  expect(() => runtime.compile(guarded)).toThrow(/needs a Deoptimizer.*new Deoptimizer\(runtime, handler\)/);
  expect(() => runtime.compile("declare void @gone()\n@p = global ptr @gone")).toThrow(/in the process$/);
});
