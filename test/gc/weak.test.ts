import { afterEach, describe, expect, test } from "vitest";
import { Heap, type HeapOptions, weakGcPtr } from "../../src/gc/index.js";
import { gcPtr, i8, i32, i64, Module, ptr, Runtime, ThrownValue, voidType } from "../../src/index.js";
import { SCHEMES } from "../support/weak-program.js";

const GC = { gc: true };
const PINNED = { pinned: true };
const runtimes: Runtime[] = [];
afterEach(() => {
  for (const runtime of runtimes.splice(0)) runtime.dispose();
});

function setUp(options?: HeapOptions) {
  const runtime = new Runtime();
  runtimes.push(runtime);
  const heap = new Heap(runtime, options);
  const Cell = heap.defineLayout({ name: "Cell", fields: { value: i64, next: gcPtr } });
  const Cells = heap.defineLayout({ name: "Cells", elements: gcPtr });
  const Bytes = heap.defineLayout({ name: "Bytes", elements: i8 });
  const cell = (value: number | bigint, options = {}) => heap.allocate(Cell, { value: BigInt(value) }, options);
  const valueIn = (object) => Number(heap.load(object, Cell.fields.value));
  return { runtime, heap, Cell, Cells, Bytes, cell, valueIn };
}

const withCode = (code: string) => expect.objectContaining({ code });
const nextTurn = () => new Promise((resolve) => setImmediate(resolve));

describe("weak handles", () => {
  test.each(["minor", "major"] as const)("follow an object through a %s collection, until it dies", (kind) => {
    const { heap, cell, valueIn } = setUp();
    const strong = heap.handle(cell(1));
    const [kept, lost] = [heap.weak(strong), heap.weak(cell(2))];
    const before = kept.value;
    heap.collect(kind);
    expect([kept.value === before, kept.value, valueIn(kept.value), lost.value]).toEqual([
      false,
      strong.value,
      1,
      undefined,
    ]);
    strong.release();
    heap.collect("minor");
    expect(valueIn(kept.value)).toBe(1);
    heap.collect();
    expect([kept.value, heap.statistics.usedBytes]).toEqual([undefined, 0]);
  });

  test("hold for ever a word that is not a reference", () => {
    const { heap } = setUp();
    const handles = [null, 7n].map((word) => heap.weak(word));
    heap.collect();
    expect(handles.map(({ value }) => value)).toEqual([0n, 7n]);
  });

  test("tell of a death after the pause, unless they have been released", () => {
    const { heap, cell } = setUp();
    const seen: unknown[] = [];
    const told = heap.weak(cell(1), () => seen.push(told.value, heap.statistics.usedBytes));
    const released = heap.weak(cell(2), () => seen.push("released"));
    released.release();
    released.release();
    const later = heap.weak(heap.handle(cell(3)).value);
    heap.collect();
    expect(seen).toEqual([undefined, 24]);
    expect(() => released.value).toThrow(withCode("ERR_DISPOSED"));
    heap.dispose();
    expect(later.value).toBeUndefined();
  });
});

describe("weak fields", () => {
  const stores = {
    "from JS": (heap, Holder) => (holder, value) => heap.store(holder, Holder.fields.target, value),
    "by the emitter": (heap, Holder, runtime) => {
      const module = new Module();
      module.define("put", voidType, [gcPtr, gcPtr], (b, holder, value) =>
        heap.emitter(b).store(holder, Holder.fields.target, value),
      );
      return runtime.compile(module).exports.put;
    },
    ...Object.fromEntries(
      ["graft_gc_remember_weak(ptr addrspace(1) %slot)", "graft_gc_remember_object(ptr addrspace(1) %holder)"].map(
        (barrier) => [
          `in text, with ${barrier.split("(")[0]}`,
          (_heap, _Holder, runtime) =>
            runtime.compile(`
            declare void @${barrier} "gc-leaf-function"
            define void @put(ptr addrspace(1) %holder, ptr addrspace(1) %value) {
              %slot = getelementptr i8, ptr addrspace(1) %holder, i64 8
              store ptr addrspace(1) %value, ptr addrspace(1) %slot
              call void @${barrier}
              ret void
            }`).exports.put,
        ],
      ),
    ),
  };

  test.each(Object.entries(stores))("of old objects, stored %s, are weak in a minor collection", (_, storeFor) => {
    const { runtime, heap, cell } = setUp({ cleared: 2n });
    const Holder = heap.defineLayout({ fields: { target: weakGcPtr } });
    const put = storeFor(heap, Holder, runtime);
    const holders = [{}, {}, PINNED, PINNED].map((options) => heap.handle(heap.allocate(Holder, {}, options)));
    heap.collect();
    const kept = heap.handle(cell(1));
    for (const [index, holder] of holders.entries()) put(holder, index % 2 === 0 ? kept : cell(2));
    heap.collect("minor");
    expect(holders.map((holder) => heap.load(holder, Holder.fields.target))).toEqual([kept.value, 2n, kept.value, 2n]);
  });

  test("keep their object until a major collection, after the plain barrier", () => {
    const { runtime, heap, cell, valueIn } = setUp();
    const Holder = heap.defineLayout({ fields: { target: weakGcPtr } });
    const module = new Module();
    module.define("put", voidType, [gcPtr, gcPtr], (b, holder, value) => {
      const gc = heap.emitter(b);
      const slot = gc.fieldAddress(holder, Holder.fields.target);
      b.store(slot, value);
      gc.writeBarrier(slot, value);
    });
    const holder = heap.handle(heap.allocate(Holder, {}, PINNED));
    runtime.compile(module).exports.put(holder, cell(5));
    heap.collect("minor");
    expect(valueIn(heap.load(holder, Holder.fields.target))).toBe(5);
    heap.collect();
    expect(heap.load(holder, Holder.fields.target)).toBe(0n);
  });

  test.each(SCHEMES)("of a large array keep numbers, and lose the dead, with the tag $tag", ({ tag, cleared, box }) => {
    const { heap, cell } = setUp({ tag, cleared, nurserySize: 4096 });
    const Weaks = heap.defineLayout({ elements: weakGcPtr });
    const array = heap.handle(heap.allocateArray(Weaks, 30_000));
    const kept = heap.handle(cell(1));
    for (let i = 0; i < 30_000; i++)
      heap.storeElement(array, Weaks, i, [() => kept, () => box(i), () => cell(i)][i % 3]());
    heap.collect();
    const found = Array.from({ length: 30_000 }, (_, i) => heap.loadElement(array, Weaks, i));
    expect(found.filter((word, i) => word !== [kept.value, box(i), cleared][i % 3])).toEqual([]);
  });

  test("make a layout unlike that of another heap whose field is strong", () => {
    const [own, other] = [setUp(), setUp()];
    const Holder = own.heap.defineLayout({ fields: { target: weakGcPtr } });
    other.heap.defineLayout({ fields: { target: gcPtr } });
    const module = new Module();
    module.define("make", gcPtr, [], (b) => own.heap.emitter(b).allocate(Holder), GC);
    expect(() => other.runtime.compile(module)).toThrow(withCode("ERR_LINK"));
  });
});

describe("weak tables", () => {
  test("do not keep a key that only its own value refers to", () => {
    const { heap, Cell, cell } = setUp();
    const table = heap.handle(heap.weakTables.allocate());
    const key = heap.handle(cell(1));
    heap.weakTables.set(table, key, heap.allocate(Cell, { next: key }));
    heap.collect();
    expect(heap.load(heap.weakTables.get(table, key) as bigint, Cell.fields.next)).toBe(key.value);
    key.release();
    heap.collect();
    expect(heap.weakTables.size(table)).toBe(0);
  });

  test("do not keep a value once the table has died", () => {
    const { heap, cell } = setUp();
    const [table, key] = [heap.handle(heap.weakTables.allocate()), heap.handle(cell(1))];
    const value = heap.weak(cell(2));
    heap.weakTables.set(table, key, value.value as bigint);
    table.release();
    heap.collect();
    expect([value.value, heap.statistics.usedBytes]).toEqual([undefined, 24]);
  });

  // In quadratic time this would take hours.
  test.each([false, true])("resolve a chain of 200,000 entries, pinned: %s", (pinned) => {
    const { runtime, heap, Cell, valueIn } = setUp();
    const module = new Module();
    const chain = module.declare("chain", gcPtr, [gcPtr, i64], GC).define((b, table, count) => {
      const gc = heap.emitter(b);
      const head = b.variable(gcPtr, null);
      b.for(0, count, (value) => {
        const key = gc.allocate(Cell, { value }, { pinned });
        gc.weakTables.set(table, key, head);
        head.set(key);
      });
      return head;
    });
    const table = heap.handle(heap.weakTables.allocate());
    const head = heap.handle(runtime.compile(module).exportOf(chain)(table, 200_000n));
    heap.collect();
    expect(heap.weakTables.size(table)).toBe(200_000);
    for (let i = 0; i < 50_000; i++) head.value = heap.weakTables.get(table, head) as bigint;
    heap.collect();
    expect([valueIn(head), heap.weakTables.size(table)]).toEqual([149_999, 150_000]);
    head.release();
    heap.collect();
    heap.weakTables.set(table, 1n, 1n);
    heap.collect();
    expect(heap.statistics.usedBytes).toBeLessThan(200);
  });

  test("find every key after minor collections, deletions and growth", () => {
    const { heap, Cells, cell, valueIn } = setUp({ nurserySize: 4096, tag: 1n });
    const { weakTables } = heap;
    const table = heap.handle(weakTables.allocate());
    const keys = Array.from({ length: 3000 }, (_, i) => {
      const key = heap.handle(cell(i));
      weakTables.set(table, key, BigInt(2 * i));
      weakTables.set(table, cell(-1), key);
      if (i % 3 === 1) expect([weakTables.delete(table, key), weakTables.delete(table, key)]).toEqual([true, false]);
      return key;
    });
    expect(keys.filter((key, i) => weakTables.get(table, key) !== (i % 3 === 1 ? undefined : BigInt(2 * i)))).toEqual(
      [],
    );
    heap.collect();
    const listed = weakTables.keys(table, Cells);
    const values = Array.from({ length: heap.length(listed) }, (_, i) => valueIn(heap.loadElement(listed, Cells, i)));
    expect(values.sort((a, b) => a - b)).toEqual([...keys.keys()].filter((i) => i % 3 !== 1));
  });

  test("list only the keys that survive the list's allocation", () => {
    const { heap, Cells, cell } = setUp({ stress: true });
    const table = heap.handle(heap.weakTables.allocate());
    heap.weakTables.set(table, null, null);
    heap.weakTables.set(table, cell(1), null);
    expect(heap.weakTables.size(table)).toBe(2);
    expect([heap.length(heap.weakTables.keys(table, Cells)), heap.weakTables.get(table, null)]).toEqual([1, 0n]);
  });

  test("stay whole at the heap's limit, and give their room back", () => {
    const { heap, Cell, Bytes, cell } = setUp({ limit: 1 << 16 });
    const table = heap.handle(heap.weakTables.allocate());
    const head = heap.handle(cell(0));
    let count = 0;
    expect(() => {
      for (; ; count++) {
        head.value = heap.allocate(Cell, { next: head });
        heap.weakTables.set(table, head, 1n);
      }
    }).toThrow(withCode("ERR_LIMIT"));
    expect(heap.weakTables.size(table)).toBe(count);
    head.release();
    expect(heap.length(heap.allocateArray(Bytes, 50_000))).toBe(50_000);
  });

  test("have a layout that compiled code can test for", () => {
    const { runtime, heap, cell } = setUp();
    const module = new Module();
    const sizeOf = module.define("sizeOf", i64, [gcPtr], (b, object) => {
      const gc = heap.emitter(b);
      b.if(
        b.andThen(gc.hasLayout(object, heap.weakTables.layout), () => gc.weakTables.has(object, 1n)),
        () => b.ret(gc.weakTables.size(object)),
      );
      return -1;
    });
    const table = heap.handle(heap.weakTables.allocate());
    heap.weakTables.set(table, 1n, 1n);
    expect([table, cell(1)].map((object) => runtime.compile(module).exportOf(sizeOf)(object))).toEqual([1n, -1n]);
    expect([heap.layoutOf(table)?.name, heap.defineLayout({}).id]).toEqual(["WeakTable", 4]);
  });
});

describe("finalisers", () => {
  test("run once, in the order in which they were added, with the object and all that it refers to", () => {
    const { heap, Cell, cell, valueIn } = setUp({ stress: true });
    const seen: number[] = [];
    const inner = heap.handle(cell(1));
    const outer = heap.handle(heap.allocate(Cell, { value: 2n, next: inner }));
    const weak = heap.weak(inner);
    heap.addFinalizer(inner, (object) => {
      cell(0);
      seen.push(valueIn(object), Number(weak.value === undefined));
    });
    heap.addFinalizer(outer, (object) => seen.push(valueIn(heap.load(object, Cell.fields.next)) + 10));
    heap.addFinalizer(outer, () => seen.push(-1)).cancel();
    heap.collect();
    inner.release();
    outer.release();
    expect(seen).toEqual([]);
    heap.collect();
    heap.collect();
    expect([seen, heap.statistics.usedBytes]).toEqual([[1, 1, 11], 0]);
  });

  test("do not run inside an allocation, but from the event loop", async () => {
    const { heap, cell, valueIn } = setUp({ nurserySize: 4096 });
    const seen: number[] = [];
    for (const value of [1, 2]) heap.addFinalizer(cell(value), (object) => seen.push(valueIn(object)));
    const cancelled = heap.addFinalizer(cell(3), () => seen.push(3));
    for (let i = 0; i < 1000; i++) cell(0);
    cancelled.cancel();
    expect([seen, heap.statistics.pendingFinalizers]).toEqual([[], 2]);
    await nextTurn();
    expect([seen, heap.statistics.pendingFinalizers]).toEqual([[1, 2], 0]);
  });

  test("one that adds itself again runs once for each collection", () => {
    const { heap, cell } = setUp({ stress: true });
    let count = 0;
    const again = () => {
      count++;
      heap.addFinalizer(cell(0), again);
      heap.collect();
    };
    heap.addFinalizer(cell(0), again);
    for (let i = 0; i < 3; i++) heap.collect();
    expect(count).toBe(3);
  });

  test("one that throws leaves the rest pending", () => {
    const { heap, cell } = setUp();
    heap.addFinalizer(cell(1), () => {
      throw new Error("first");
    });
    heap.addFinalizer(cell(2), () => {});
    expect(() => heap.collect()).toThrow("first");
    expect([heap.runFinalizers(), heap.runFinalizers()]).toEqual([1, 0]);
  });

  test("none runs at disposal, unless all are asked for first", async () => {
    const { heap, cell, valueIn } = setUp({ stress: true });
    const seen: number[] = [];
    const note = (object) => seen.push(valueIn(object));
    heap.addFinalizer(heap.handle(cell(1)), note);
    heap.addFinalizer(cell(2), note);
    expect(heap.runFinalizers({ all: true })).toBe(2);
    heap.addFinalizer(cell(3), () => heap.dispose());
    heap.addFinalizer(cell(4), note);
    heap.weak(cell(5), () => seen.push(5));
    heap.collect();
    await nextTurn();
    expect(seen).toEqual([1, 2]);
    expect(() => heap.runFinalizers()).toThrow(withCode("ERR_DISPOSED"));
  });

  test("pending ones are named when they fill the heap", () => {
    const { heap, Bytes } = setUp({ limit: 1 << 16 });
    const add = () => heap.addFinalizer(heap.allocateArray(Bytes, 1000), () => {});
    expect(() => Array.from({ length: 100 }, add)).toThrow(/65 finalisers are pending/);
    expect(heap.runFinalizers()).toBe(65);
    expect(add).not.toThrow();
  });

  const CHURN = `
    @total = global i64 0
    declare ptr addrspace(1) @graft_gc_allocate(i32, i64)
    declare void @graft_gc_add_finalizer(ptr addrspace(1), ptr) "gc-leaf-function"
    declare void @graft_gc_run_finalizers()
    define internal void @count(ptr addrspace(1) %object) gc "statepoint-example" {
      call ptr addrspace(1) @graft_gc_allocate(i32 1, i64 0)
      %field = getelementptr i8, ptr addrspace(1) %object, i64 8
      %value = load i64, ptr addrspace(1) %field
      %old = load i64, ptr @total
      %new = add i64 %old, %value
      store i64 %new, ptr @total
      ret void
    }
    define i64 @churn(i64 %count) gc "statepoint-example" {
    entry:
      br label %loop
    loop:
      %i = phi i64 [0, %entry], [%next, %loop]
      %object = call ptr addrspace(1) @graft_gc_allocate(i32 1, i64 0)
      %field = getelementptr i8, ptr addrspace(1) %object, i64 8
      store i64 1, ptr addrspace(1) %field
      call void @graft_gc_add_finalizer(ptr addrspace(1) %object, ptr @count)
      call void @graft_gc_run_finalizers()
      %next = add i64 %i, 1
      %more = icmp ult i64 %next, %count
      br i1 %more, label %loop, label %done
    done:
      %result = load i64, ptr @total
      ret i64 %result
    }`;

  test("compiled ones run where compiled code asks, and outlive their module's disposal", () => {
    const { runtime, heap } = setUp({ nurserySize: 4096, limit: 1 << 15 });
    const code = runtime.compile(CHURN);
    const ran = Number(code.exports.churn(5000n));
    expect(ran).toBeGreaterThan(4500);
    code.dispose();
    runtime.compile("define void @other() { ret void }");
    expect(heap.runFinalizers({ all: true })).toBe(5000 - ran);
  });

  test("the event loop waits for a callAsync that has the heap", async () => {
    const { runtime, heap, cell } = setUp({ stress: true });
    const code = runtime.compile(`
      define void @wait(ptr %flag) gc "statepoint-example" {
      entry:
        br label %loop
      loop:
        %set = load atomic i32, ptr %flag seq_cst, align 4
        %waits = icmp eq i32 %set, 0
        br i1 %waits, label %loop, label %done
      done:
        ret void
      }`);
    const flag = new Int32Array(new SharedArrayBuffer(4));
    const ran = new Promise((resolve) => heap.addFinalizer(cell(1), () => resolve(flag[0])));
    cell(2);
    const call = code.callAsync("wait", flag);
    await nextTurn();
    const { pendingFinalizers } = heap.statistics;
    Atomics.store(flag, 0, 1);
    await call;
    expect([pendingFinalizers, await ran]).toEqual([1, 1]);
  });

  test("one that traps leaves the heap usable", () => {
    const { runtime, heap, cell } = setUp();
    const module = new Module();
    module.define("fail", voidType, [gcPtr], (b) => b.trap());
    heap.addFinalizer(cell(1), runtime.compile(module).addressOf("fail"));
    expect(() => heap.collect()).toThrow(withCode("ERR_TRAP"));
    heap.collect();
    expect(heap.statistics).toMatchObject({ usedBytes: 0, pendingFinalizers: 0 });
  });

  test("a callAsync may add and run them", async () => {
    const { runtime, heap } = setUp({ nurserySize: 4096 });
    const code = runtime.compile(CHURN);
    const call = code.callAsync("churn", 600n);
    expect(() => heap.runFinalizers()).toThrow(/one thread at a time/);
    expect(() => heap.weak(null)).toThrow(/one thread at a time/);
    const ran = Number(await call);
    expect([ran > 0, heap.runFinalizers({ all: true })]).toEqual([true, 600 - ran]);
  });

  test("what a compiled one throws comes out where they are run", () => {
    const { runtime, heap, Cell } = setUp({ stress: true });
    const module = new Module();
    const fail = module.define("fail", voidType, [gcPtr], (b, object) => b.throw(object), GC);
    const body = (b) => {
      const gc = heap.emitter(b);
      gc.addFinalizer(gc.allocate(Cell, { value: 7 }), fail);
      gc.allocate(Cell);
      gc.runFinalizers();
    };
    module.define("main", voidType, [], body, GC);
    const code = runtime.compile(module);
    let thrown!: ThrownValue;
    try {
      code.exports.main();
    } catch (error) {
      thrown = error as ThrownValue;
    }
    heap.collect();
    expect([thrown instanceof ThrownValue, heap.load(thrown.value, Cell.fields.value)]).toEqual([true, 7n]);
  });
});

describe("pinned objects", () => {
  test.each([0, 1, 8, 9, 2040, 2041, 100_000])("one of %i bytes stays where it is, until it dies", (length) => {
    const { heap, Bytes } = setUp({ tag: 1n });
    const bytes = Uint8Array.from({ length }, (_, i) => i * 7);
    const array = heap.handle(heap.allocateArray(Bytes, bytes, {}, PINNED));
    const address = heap.addressOf(array);
    heap.collect();
    expect([array.value, heap.referenceAt(address), address % 16n]).toEqual([address + 1n, address + 1n, 0n]);
    expect(Buffer.compare(heap.readBytes(array), bytes)).toBe(0);
    array.release();
    heap.collect();
    expect(heap.statistics).toMatchObject({ pinnedBytes: 0, usedBytes: 0 });
    expect(() => heap.referenceAt(address)).toThrow(/no pinned object is at/);
    expect(() => heap.length(address + 1n)).toThrow(/no object is at/);
  });

  test("C holds one by address across collections", () => {
    const { runtime, heap, Cell } = setUp({ stress: true, tag: 1n });
    const Numbers = heap.defineLayout({ elements: i32 });
    const module = new Module();
    const qsort = module.declare("qsort", voidType, [ptr, i64, i64, ptr]);
    const compare = module.declare("compare", i32, [ptr, ptr], GC).define((b, left, right) => {
      heap.emitter(b).allocate(Cell, {}, PINNED);
      return b.sub(b.load(i32, left), b.load(i32, right));
    });
    module.declare("main", i32, [], GC).define((b) => {
      const gc = heap.emitter(b);
      const array = gc.allocateArray(Numbers, [5, 3, 9, 1, 7], {}, PINNED);
      const address = gc.addressOf(array);
      b.call(qsort, [b.offset(address, Numbers.size), 5, 4, compare]);
      const second = gc.loadElement(gc.referenceAt(address), Numbers, 1);
      gc.keepAlive(array);
      return second;
    });
    expect(runtime.compile(module).exports.main()).toBe(3);
  });

  test("a view shares an array's bytes, keeps it alive, and is safe after disposal", () => {
    const { heap, Bytes } = setUp();
    const weak = heap.weak(heap.allocateArray(Bytes, 3, {}, PINNED));
    const view = heap.viewBytes(weak.value as bigint);
    view.set([1, 2, 3]);
    heap.collect();
    expect([...heap.readBytes(weak.value as bigint)]).toEqual([1, 2, 3]);
    heap.dispose();
    expect([...view]).toEqual([0, 0, 0]);
  });

  test("their cells and pages are used again, whatever the sizes", () => {
    const { runtime, heap, Bytes } = setUp({ limit: 1 << 20 });
    const module = new Module();
    module.declare("churn", i32, [i64], GC).define((b, count) => {
      const gc = heap.emitter(b);
      const dirt = b.variable(i32, 0);
      b.for(0, count, (i) => {
        const length = b.add(b.urem(b.mul(i, 7919), 6000), 1);
        const array = gc.allocateArray(Bytes, length, {}, PINNED);
        dirt.set(b.or(dirt, b.zext(gc.loadElement(array, Bytes, b.sub(length, 1)), i32)));
        b.memset(gc.elementAddress(array, Bytes, 0), 1, length);
      });
      return dirt;
    });
    expect(runtime.compile(module).exports.churn(10_000n)).toBe(0);
    expect(heap.statistics.allocatedBytes).toBeGreaterThan(30e6);
  });

  test("they count towards the limit, with the rest", () => {
    const { heap, Cell } = setUp({ limit: 1 << 14 });
    const head = heap.handle();
    expect(() => {
      for (let i = 0; ; i++) head.value = heap.allocate(Cell, { next: head }, { pinned: i % 2 === 0 });
    }).toThrow(/reached its limit/);
    expect((1 << 14) - heap.statistics.usedBytes).toBeOneOf([0, 8, 16, 24]);
    head.release();
    expect(heap.isPinned(heap.allocate(Cell, {}, PINNED))).toBe(true);
  });

  test("gaps that are too small are an error that says so", () => {
    const { heap, Bytes } = setUp({ limit: 16 << 20 });
    const pin = (size: number) => heap.handle(heap.allocateArray(Bytes, size, {}, PINNED));
    const pairs = Array.from({ length: 15 }, () => [pin(1 << 20), pin(3000)]);
    for (const [large] of pairs) large.release();
    expect(() => pin(8 << 20)).toThrow(/leave no gap that large/);
    for (const [, small] of pairs) small.release();
    expect(heap.length(pin(8 << 20))).toBe(8 << 20);
  });

  test("under stress a dead one is poisoned, and not used again at once", () => {
    const { runtime, heap, cell } = setUp({ stress: true });
    const { read } = runtime.compile("define i64 @read(ptr %p) { %v = load i64, ptr %p\n ret i64 %v }").exports;
    const address = heap.addressOf(cell(1, PINNED));
    const others = Array.from({ length: 20 }, () => heap.addressOf(cell(2, PINNED)));
    expect([others.includes(address), BigInt.asUintN(64, read(address + 8n))]).toEqual([false, 0xdede_dede_dede_deden]);
  });
});

test("a minor collection copies nothing and runs nothing for old weak references, tables and finalisers", () => {
  const { heap, cell } = setUp();
  const table = heap.handle(heap.weakTables.allocate());
  const keys = Array.from({ length: 100 }, () => heap.handle(cell(1)));
  const handles = keys.map((key) => heap.weak(key));
  for (const key of keys) heap.weakTables.set(table, key, cell(2));
  for (const key of keys) heap.addFinalizer(key, () => {});
  heap.collect();
  for (const key of keys) key.release();
  const { copiedBytes } = heap.statistics;
  heap.collect("minor");
  expect(heap.statistics).toMatchObject({ copiedBytes, pendingFinalizers: 0 });
  expect([heap.weakTables.size(table), handles.filter(({ value }) => value === undefined)]).toEqual([100, []]);
});

test("mistakes are errors", () => {
  const { runtime, heap, Cell, Cells, Bytes, cell } = setUp();
  const other = setUp();
  const stale = cell(1);
  heap.collect();
  expect(() => heap.weak(stale)).toThrow(/hold it in a handle/);
  expect(() => heap.weak(undefined)).toThrow(TypeError);
  expect(() => heap.weak(other.heap.handle())).toThrow(/another heap/);
  expect(() => heap.weak(null, 1)).toThrow(/onDeath/);
  const object = heap.handle(cell(1));
  const table = heap.handle(heap.weakTables.allocate());
  expect(() => heap.weakTables.get(object, object)).toThrow(/is a Cell, not a WeakTable/);
  expect(() => heap.weakTables.set(table, object, 1)).toThrow(TypeError);
  expect(() => heap.weakTables.keys(table, Bytes)).toThrow(/not references/);
  expect(() => heap.store(table, Cell.fields.value, 1n)).toThrow(/no such field/);
  expect(() => heap.addFinalizer(null, () => {})).toThrow(/not a reference/);
  expect(() => heap.addFinalizer(object, "close")).toThrow(/a function, or the address of one/);
  expect(() => heap.runFinalizers({ every: true })).toThrow(TypeError);
  expect(() => heap.allocate(Cell, {}, { pin: true })).toThrow(TypeError);
  expect(() => heap.allocate(Cell, {}, { pinned: 1 })).toThrow(/true or false/);
  expect(() => heap.addressOf(object)).toThrow(/pinned: true/);
  expect(() => heap.viewBytes(heap.allocateArray(Bytes, 1))).toThrow(/pinned: true/);
  expect(() => heap.viewBytes(heap.allocateArray(Cells, 1, {}, PINNED))).toThrow(/references, not bytes/);
  for (const address of [0n, object.value, cell(1, PINNED) + 16n, 2n ** 63n]) {
    expect(() => heap.referenceAt(address)).toThrow(/no pinned object/);
  }
  expect(() => heap.allocateArray(Bytes, 2 ** 32 - 1, {}, PINNED)).toThrow(withCode("ERR_LIMIT"));
  expect(() => setUp({ cleared: 1n << 20n })).toThrow(/look like a reference/);

  const code = runtime.compile(`
    declare ptr addrspace(1) @graft_gc_table_keys(ptr addrspace(1), i32)
    declare ptr addrspace(1) @graft_gc_allocate_pinned(i32, i64)
    declare void @graft_gc_add_finalizer(ptr addrspace(1), ptr)
    define void @keys(ptr addrspace(1) %table, i32 %id) {
      call ptr addrspace(1) @graft_gc_table_keys(ptr addrspace(1) %table, i32 %id)
      ret void
    }
    define void @pin(i32 %id) {
      call ptr addrspace(1) @graft_gc_allocate_pinned(i32 %id, i64 0)
      ret void
    }
    define void @finalize(ptr addrspace(1) %object, ptr %finalizer) {
      call void @graft_gc_add_finalizer(ptr addrspace(1) %object, ptr %finalizer)
      ret void
    }`);
  expect(() => code.exports.keys(table, Bytes.id)).toThrow(/not references/);
  expect(() => code.exports.keys(table, 99)).toThrow(/no layout with the id 99/);
  expect(() => code.exports.pin(-2)).toThrow(/no layout with the id -2/);
  expect(() => code.exports.finalize(object, null)).toThrow(TypeError);
  expect(() => code.exports.finalize(object, code.addressOf("pin"))).toThrow(/@pin must take one gcPtr/);
  expect(() => heap.addFinalizer(object, code.addressOf("pin") + 1n)).toThrow(/middle of @pin/);
  expect(() => new Module().define("f", gcPtr, [], (b) => heap.emitter(b).weakTables.allocate())).toThrow(/gc: true/);
  code.exports.pin(Cell.id);
  heap.dispose();
  expect(() => code.exports.pin(Cell.id)).toThrow(withCode("ERR_DISPOSED"));
  expect(() => heap.weak(null)).toThrow(withCode("ERR_DISPOSED"));
});
