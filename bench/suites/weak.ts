// Weak references, finalisers and pinned objects: what they add to pauses, and their cost against WeakMap and malloc.
import { type Builder, gcPtr, i64, Module, ptr, Runtime, type Value, voidType } from "graft-jit";
import { Heap, weakGcPtr } from "graft-jit/gc";
import { atMost, compare, quick, report, selected, time } from "../support/index.js";

const GC = { gc: true };
const MANY = quick ? 20_000 : 1_000_000;

function setUp() {
  const runtime = new Runtime();
  const heap = new Heap(runtime);
  const Cell = heap.defineLayout({ fields: { value: i64, next: gcPtr, other: weakGcPtr } });
  const Cells = heap.defineLayout({ elements: gcPtr });
  /** Of a function of one count. */
  const compile = (body: (b: Builder, count: Value<"i64">) => Value<"gcPtr">) => {
    const module = new Module();
    const main = module.define("main", gcPtr, [i64], body, GC);
    const run = runtime.compile(module).exportOf(main);
    return (count: number) => run(BigInt(count));
  };
  return { runtime, heap, Cell, Cells, compile };
}

function shortest(rounds: number, work: () => unknown): number {
  return Math.min(...Array.from({ length: rounds }, () => time(work)));
}

/** Each old object has a weak field, a weak handle, a finaliser and an entry in a table. Each pause has one new entry. */
function minorPauses(): void {
  const pauseWith = (count: number) => {
    const { runtime, heap, Cell, Cells } = setUp();
    const [table, all] = [heap.handle(heap.weakTables.allocate()), heap.handle(heap.allocateArray(Cells, count))];
    const finalizer = () => {};
    for (let i = 0; i < count; i++) {
      const object = heap.allocate(Cell, { other: all });
      heap.storeElement(all, Cells, i, object);
      heap.weak(object);
      heap.addFinalizer(object, finalizer);
      heap.weakTables.set(table, object, null);
    }
    const major = shortest(3, () => heap.collect());
    const pauses = Array.from({ length: quick ? 10 : 20_000 }, () => {
      heap.weakTables.set(table, heap.allocate(Cell), null);
      return time(() => heap.collect("minor"));
    });
    if (heap.weakTables.size(table) !== count) throw new Error("the table has the wrong keys");
    runtime.dispose();
    return { minor: 1e6 * pauses.sort((a, b) => a - b)[pauses.length >> 1], major };
  };
  pauseWith(1000);
  const [few, many] = [pauseWith(1000), pauseWith(MANY)];
  report({
    name: `median minor pause: ${MANY} / 1000 old objects, each weak in four ways`,
    unit: "ns",
    values: { few: few.minor, many: many.minor },
    ratio: many.minor / few.minor,
    target: atMost(1.5),
  });
  report({ name: `major pause: ${MANY} such objects`, unit: "ms", values: { graft: many.major } });
}

function chains(): void {
  const perEntry = (length: number) => {
    const { runtime, heap, Cell, compile } = setUp();
    const table = heap.handle(heap.weakTables.allocate());
    const chain = compile((b, count) => {
      const gc = heap.emitter(b);
      const head = b.variable(gcPtr, null);
      b.for(0, count, () => {
        const key = gc.allocate(Cell);
        gc.weakTables.set(b.load(gcPtr, table.address), key, head);
        head.set(key);
      });
      return head.get();
    });
    heap.handle(chain(length));
    const pause = shortest(3, () => heap.collect());
    if (heap.weakTables.size(table) !== length) throw new Error("the chain has lost entries");
    runtime.dispose();
    return (1e6 * pause) / length;
  };
  const values = { short: perEntry(MANY / 4), long: perEntry(MANY) };
  const name = `major pause for each link of a chain of entries: ${MANY} / ${MANY / 4} links`;
  report({ name, unit: "ns", values, ratio: values.long / values.short, target: atMost(2) });
}

/** Makes keys, enters each in a new table, and looks each up. */
function tables(): void {
  const count = MANY / 10;
  const { runtime, heap, Cell, Cells, compile } = setUp();
  const fill = compile((b, count) => {
    const gc = heap.emitter(b);
    const [table, keys] = [gc.weakTables.allocate(), gc.allocateArray(Cells, count)];
    b.for(0, count, (value) => {
      const key = gc.allocate(Cell, { value });
      gc.storeElement(keys, Cells, value, key);
      gc.weakTables.set(table, key, key);
    });
    const sum = b.variable(i64, 0);
    b.for(0, count, (i) => {
      sum.set(b.add(sum, gc.load(gc.weakTables.get(table, gc.loadElement(keys, Cells, i)), Cell.fields.value)));
    });
    return gc.allocate(Cell, { value: sum });
  });
  const js = () => {
    const table = new WeakMap<object, { value: number }>();
    const keys = new Array<{ value: number }>(count);
    for (let value = 0; value < count; value++) {
      keys[value] = { value };
      table.set(keys[value], keys[value]);
    }
    let sum = 0;
    for (const key of keys) sum += (table.get(key) as { value: number }).value;
    return sum;
  };
  const graft = () => Number(heap.load(fill(count), Cell.fields.value));
  const values = compare({ graft, js }, { operations: count });
  report({ name: "a key made, set and got: graft / WeakMap", unit: "ns", values, ratio: values.graft / values.js });
  runtime.dispose();
}

/** Collections are in the time. A ring keeps the last thousand objects, and malloc's are freed as they leave it. */
function allocation(): void {
  const count = 4 * MANY;
  const RING = 1024;
  const { runtime, heap, Cell, Cells, compile } = setUp();
  const allocate = (pinned: boolean) =>
    compile((b, count) => {
      const gc = heap.emitter(b);
      const ring = gc.allocateArray(Cells, RING);
      b.for(0, count, (i) => gc.storeElement(ring, Cells, b.and(i, RING - 1), gc.allocate(Cell, {}, { pinned })));
      return b.zero(gcPtr);
    });
  const ring = new BigUint64Array(RING);
  const module = new Module();
  const churn = module.define("churn", gcPtr, [ptr, i64], (b, ring, count) => {
    b.for(0, count, (i) => {
      const slot = b.element(ptr, ring, b.and(i, RING - 1));
      b.call(module.declare("free", voidType, [ptr]), [b.load(ptr, slot)]);
      b.store(slot, b.call(module.declare("malloc", ptr, [i64]), [Cell.size]));
    });
    return null;
  });
  const [pinned, moving, malloc] = [allocate(true), allocate(false), runtime.compile(module).exportOf(churn)];
  const values = compare(
    { pinned: () => pinned(count), moving: () => moving(count), malloc: () => malloc(ring, BigInt(count)) },
    { operations: count, rounds: 3 },
  );
  report({ name: "32 bytes: pinned / malloc and free", unit: "ns", values, ratio: values.pinned / values.malloc });
  runtime.dispose();
}

function finalizers(): void {
  const count = MANY / 5;
  const { runtime, heap, Cell, compile } = setUp();
  const churn = compile((b, count) => {
    const gc = heap.emitter(b);
    const finalizer = b.module.define("finalizer", voidType, [gcPtr], () => {});
    b.for(0, count, () => {
      gc.addFinalizer(gc.allocate(Cell), finalizer);
      gc.runFinalizers();
    });
    return b.zero(gcPtr);
  });
  const finalizer = () => {};
  const finish = () => {
    heap.collect();
    return heap.statistics.pendingFinalizers;
  };
  const compiled = () => {
    churn(count);
    return finish();
  };
  const js = () => {
    for (let i = 0; i < count; i++) heap.addFinalizer(heap.allocate(Cell), finalizer);
    return finish();
  };
  const values = compare({ compiled, js }, { operations: count, rounds: 3, expected: 0 });
  report({ name: "an object made, and its finaliser added and run", unit: "ns", values });
  runtime.dispose();
}

if (selected("minor pauses")) minorPauses();
if (selected("chains")) chains();
if (selected("tables")) tables();
if (selected("allocation")) allocation();
if (selected("finalisers")) finalizers();
