import { describe, expect, it } from "vitest";
import { type CoroutineOptions, Coroutines, Heap, type HeapOptions } from "../../src/gc/index.js";
import { InlineCaches } from "../../src/ic/index.js";
import { functionType, gcPtr, i64, Module, type Remark, Runtime, voidType } from "../../src/index.js";
import { failure } from "./support.js";

const GC = "ptr addrspace(1)";

function setUp(options: HeapOptions = {}, settings: CoroutineOptions = {}) {
  const runtime = new Runtime();
  const heap = new Heap(runtime, options);
  const coroutines = new Coroutines(heap, settings);
  const Cell = heap.defineLayout({ name: "Cell", fields: { value: i64, next: gcPtr } });
  const module = new Module();
  // Holds its argument, and itself, in a cell on its stack. Each resume gets the argument.
  const hold = module.declare("hold", gcPtr, [gcPtr], { gc: true }).define((b, held) => {
    const [gc, co] = [heap.emitter(b), coroutines.emitter(b)];
    const cell = gc.allocate(Cell, { next: gc.allocate(Cell, { next: held }) });
    const self = co.current();
    b.loop(() => {
      co.yield(gc.load(gc.load(cell, Cell.fields.next), Cell.fields.next));
      gc.keepAlive(self);
    });
  });
  // Each holds the one before, if they are linked. Returns the last.
  module.declare("many", gcPtr, [i64, i64], { gc: true }).define((b, count, areLinked) => {
    const co = coroutines.emitter(b);
    const last = b.variable(gcPtr, null);
    b.for(0, count, () => {
      last.set(co.create(hold, b.select(b.ne(areLinked, 0), last, b.zero(gcPtr))));
      co.resume(last);
    });
    return last;
  });
  const code = runtime.compile(module);
  const many = (count: number, areLinked: boolean) => code.exports.many(BigInt(count), areLinked ? 1n : 0n) as bigint;
  return { runtime, heap, coroutines, Cell, code, many };
}

describe("coroutines of a heap", () => {
  it("keep what they hold, before they start and after", () => {
    const { heap, coroutines, Cell, code } = setUp({ stress: true, tag: 1n });
    const coroutine = heap.handle(coroutines.create(code.addressOf("hold"), heap.allocate(Cell, { value: 7n })));
    expect(heap.layoutOf(coroutine)).toBe(coroutines.layout);
    for (let i = 0; i < 3; i++) {
      heap.collect();
      expect(heap.load(coroutines.resume(coroutine).value, Cell.fields.value)).toBe(7n);
    }
    for (const other of [heap.allocate(Cell), null, 4n])
      expect(() => coroutines.resume(other)).toThrow(failure("ERR_COROUTINE", /not one of these/));
  });

  it.each(["minor", "major"] as const)("are freed by a %s collection, though their stacks reach them", (kind) => {
    const { heap, coroutines, many } = setUp();
    const kept = heap.handle(many(20, true));
    const lost = heap.weak(many(30, true));
    heap.collect(kind);
    expect([coroutines.statistics.live, lost.value]).toEqual([20, undefined]);
    kept.release();
    heap.collect();
    expect(coroutines.statistics.live).toBe(0);
    expect(heap.statistics.usedBytes).toBe(0);
  });

  it("can still be resumed by a finaliser", () => {
    const { heap, coroutines, Cell, code } = setUp();
    const seen: bigint[] = [];
    const coroutine = coroutines.create(code.addressOf("hold"), heap.allocate(Cell, { value: 9n }));
    coroutines.resume(coroutine);
    heap.addFinalizer(coroutine, (dead) => void seen.push(heap.load(coroutines.resume(dead).value, Cell.fields.value)));
    heap.collect();
    heap.runFinalizers();
    heap.collect();
    expect([seen, coroutines.statistics.live]).toEqual([[9n], 0]);
  });

  it("bring on collections by their number, and reach the limit only when they are alive", () => {
    const { heap, coroutines, many } = setUp({}, { limit: 600 });
    many(20_000, false);
    expect(coroutines.statistics.stacks).toBeLessThan(400);
    for (let round = 0; round < 5; round++) many(590, true);
    expect(() => many(601, true)).toThrow(failure("ERR_LIMIT", /already 600/));
    heap.collect();
    expect(coroutines.statistics.live).toBe(0);
  });

  it("cost a minor collection nothing unless they have run", () => {
    const { heap, coroutines, many } = setUp();
    const last = heap.handle(many(3000, true));
    const framesOf = (kind: "minor" | "major") => {
      const before = heap.statistics.scannedFrames;
      heap.collect(kind);
      return heap.statistics.scannedFrames - before;
    };
    expect([framesOf("major"), framesOf("minor")]).toEqual([3000, 0]);
    coroutines.resume(last);
    expect([framesOf("minor"), framesOf("minor"), coroutines.statistics.live]).toEqual([1, 0, 3000]);
  });

  it("see a store into their stack memory that is remembered", () => {
    const { runtime, heap, coroutines, Cell } = setUp();
    const code = runtime.compile(`
      @slot = global ptr null
      declare ${GC} @graft_gc_coroutine_yield(${GC})
      declare void @graft_gc_coroutine_remember(${GC})
      define ${GC} @lend() gc "statepoint-example" {
        %local = alloca ${GC}
        store ptr %local, ptr @slot
        call ${GC} @graft_gc_coroutine_yield(${GC} null)
        %value = load ${GC}, ptr %local
        ret ${GC} %value
      }
      define void @assign(${GC} %coroutine, ${GC} %value) {
        %slot = load ptr, ptr @slot
        store ${GC} %value, ptr %slot
        call void @graft_gc_coroutine_remember(${GC} %coroutine)
        ret void
      }`);
    const coroutine = heap.handle(coroutines.create(code.addressOf("lend")));
    coroutines.resume(coroutine);
    heap.collect();
    const cell = heap.handle(heap.allocate(Cell));
    code.exports.assign(coroutine, cell);
    heap.collect("minor");
    expect(coroutines.resume(coroutine).value).toBe(cell.value);
  });

  it("refuse a collection while one holds a pointer that no record lists", () => {
    const { runtime, heap, coroutines, Cell } = setUp();
    const module = new Module();
    module.define("careless", gcPtr, [gcPtr], (b, held) => {
      coroutines.emitter(b).yield();
      return held;
    });
    const coroutine = coroutines.create(runtime.compile(module).addressOf("careless"), heap.allocate(Cell));
    coroutines.resume(coroutine);
    for (let i = 0; i < 2; i++) expect(() => heap.collect("minor")).toThrow(failure("ERR_UNSUPPORTED", /@careless/));
    coroutines.drop(coroutine);
    heap.collect();
  });

  it("work under callAsync, where collections come from the call's imports", async () => {
    const { heap, coroutines, code } = setUp({ nurserySize: 4096 });
    const last = heap.handle((await code.callAsync("many", 600n, 1n)) as bigint);
    expect(heap.statistics.minorCollections).toBeGreaterThan(5);
    expect([coroutines.status(last), coroutines.statistics.stacks]).toEqual(["done", 600]);
  });

  it("keep the arguments of an inline cache whose miss collects, and whose target yields", () => {
    const { runtime, heap, coroutines, Cell, code } = setUp({ stress: true });
    const caches = new InlineCaches({ key: { offset: 0, bits: 32 } });
    const module = new Module();
    module.declare("send", gcPtr, [gcPtr], { gc: true }).define((b, receiver) => {
      const site = { statepointId: 1, patchBytes: caches.bytesToReserve("call") };
      return b.call(functionType(gcPtr, [gcPtr]), [receiver], site);
    });
    const sender = runtime.compile(module);
    caches.call(sender.sites(1)[0], () => {
      heap.collect();
      return { target: code.addressOf("hold") };
    });
    const coroutine = heap.handle(coroutines.create(sender.addressOf("send"), heap.allocate(Cell, { value: 3n })));
    for (let i = 0; i < 2; i++) {
      expect(heap.load(coroutines.resume(coroutine).value, Cell.fields.value)).toBe(3n);
      heap.collect();
    }
  });

  it("go with their heap", () => {
    const { runtime, heap, coroutines, many } = setUp();
    many(10, true);
    heap.dispose();
    expect(coroutines.statistics.live).toBe(0);
    expect(() => coroutines.status(null)).toThrow(failure("ERR_DISPOSED", /disposed/));
    new Coroutines(new Heap(runtime));
    runtime.dispose();
    expect(runtime.memoryUsed).toBe(0);
  });
});

describe("coroutines of a runtime", () => {
  it.each([true, false])("are roots of its heap, which comes first: %s", (isHeapFirst) => {
    const runtime = new Runtime();
    const early = isHeapFirst ? new Heap(runtime, { stress: true }) : undefined;
    const coroutines = new Coroutines(runtime);
    const heap = early ?? new Heap(runtime, { stress: true });
    const Cell = heap.defineLayout({ fields: { value: i64 } });
    const module = new Module();
    module.declare("body", i64, [i64], { gc: true }).define((b, value) => {
      const cell = heap.emitter(b).allocate(Cell, { value });
      coroutines.emitter(b).yield();
      return heap.emitter(b).load(cell, Cell.fields.value);
    });
    const body = runtime.compile(module).addressOf("body");
    const all = [1n, 2n, 3n].map((value) => coroutines.create(body, value));
    for (const coroutine of all) coroutines.resume(coroutine);
    heap.collect();
    expect(all.map((coroutine) => coroutines.resume(coroutine).value)).toEqual([1n, 2n, 3n]);
  });

  it("give their frames to a collector of the user's", () => {
    const runtime = new Runtime();
    const coroutines = new Coroutines(runtime);
    const module = new Module();
    const fetch = module.declare("fetch", gcPtr, []);
    const report = module.declare("report", voidType, [gcPtr]);
    module.declare("body", i64, [], { gc: true }).define((b) => {
      const pointer = b.call(fetch, []);
      coroutines.emitter(b).yield();
      b.call(report, [pointer]);
      return 0;
    });
    const seen: bigint[] = [];
    const imports = { fetch: () => 0x1000n, report: (pointer: bigint) => void seen.push(pointer) };
    const coroutine = coroutines.create(runtime.compile(module, { imports }).addressOf("body"));
    coroutines.resume(coroutine);
    for (const frame of coroutines.frames(coroutine)) frame.relocate((pointer) => pointer + 8n);
    coroutines.resume(coroutine);
    expect(seen).toEqual([0x1008n]);
  });
});

it("remarks on swapcontext, where there is a collector", () => {
  const remarksOn = (attributes: string, hasHeap: boolean) => {
    const runtime = new Runtime();
    if (hasHeap) new Heap(runtime);
    const remarks: Remark[] = [];
    const text = `declare i32 @swapcontext(ptr, ptr)
      define void @pause(ptr %from, ptr %to) ${attributes} {
        call i32 @swapcontext(ptr %from, ptr %to)
        ret void
      }`;
    runtime.compile(text, { onRemark: (remark) => remarks.push(remark) });
    return remarks;
  };
  const remark = { tag: "gc", message: expect.stringMatching(/swapcontext has suspended.*use Coroutines/) };
  for (const hasHeap of [true, false])
    expect(remarksOn('gc "statepoint-example"', hasHeap)).toMatchObject([{ ...remark, functionName: "pause" }]);
  expect(remarksOn("", true)).toMatchObject([remark]);
  expect(remarksOn("", false)).toEqual([]);
});
