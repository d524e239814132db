// Code that stops between a store and its write barrier, through no fault of its own.
import { expect, test } from "vitest";
import { Heap } from "../../src/gc/index.js";
import { gcPtr, i8, i64, Module, Runtime, voidType } from "../../src/index.js";

const LENGTH = 1 << 20;

function setUp() {
  const runtime = new Runtime();
  const heap = new Heap(runtime);
  const Cell = heap.defineLayout({ fields: { value: i64 } });
  const Cells = heap.defineLayout({ elements: gcPtr });
  const old = heap.handle(heap.allocateArray(Cells, LENGTH));
  heap.collect();
  return { runtime, heap, Cell, Cells, old };
}

test("a stack overflow at the barrier's call leaves no stale reference", () => {
  const { runtime, heap, Cell, Cells, old } = setUp();
  const module = new Module();
  const depth = module.global("depth", i64);
  const descend = module.declare("descend", voidType, [gcPtr, gcPtr, i64], { gc: true });
  descend.define((b, array, young, index) => {
    b.store(depth, index, { volatile: true });
    heap.emitter(b).storeElement(array, Cells, index, young);
    b.call(descend, [array, young, b.add(index, 1)]);
    b.store(depth, index, { volatile: true });
  });
  module.declare("start", voidType, [gcPtr, gcPtr, i64], { gc: true }).define((b, array, young, padding) => {
    b.store(b.alloca(i8, padding), b.zero(i8), { volatile: true });
    b.call(descend, [array, young, 0], { noInline: true });
  });
  module.define("reached", i64, [], (b) => b.load(i64, depth));
  const { start, reached } = runtime.compile(module).exports;
  // The padding moves the frames, so that each of their words is once the first past the end.
  for (let padding = 16n; padding <= 128n; padding += 16n) {
    const young = heap.handle(heap.allocate(Cell));
    expect(() => start(old, young, padding)).toThrow(expect.objectContaining({ kind: "stack-overflow" }));
    heap.collect("minor");
    expect(heap.loadElement(old, Cells, Number(reached()))).toBe(young.value);
    young.release();
  }
  runtime.dispose();
});

test("nor does a call that is aborted before its barrier", async () => {
  const { runtime, heap, Cell, Cells, old } = setUp();
  const module = new Module();
  module.declare("wait", voidType, [gcPtr, gcPtr], { gc: true }).define((b, array, young) => {
    b.store(heap.emitter(b).elementAddress(array, Cells, 0), young, { volatile: true });
    b.loop(() => {});
  });
  const code = runtime.compile(module);
  const young = heap.handle(heap.allocate(Cell));
  while (heap.loadElement(old, Cells, 0) === 0n) {
    await expect(code.callAsync("wait", old, young, { signal: AbortSignal.timeout(20) })).rejects.toThrow(/timeout/);
  }
  heap.collect("minor");
  expect(heap.loadElement(old, Cells, 0)).toBe(young.value);
  runtime.dispose();
});
