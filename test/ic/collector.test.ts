// Objects with hidden classes and out-of-line fields in Graft's collector, which moves them at every allocation.
import { describe, expect, it } from "vitest";
import { Heap } from "../../src/gc/index.js";
import { InlineCaches } from "../../src/ic/index.js";
import { functionType, gcPtr, i32, i64, Module, Runtime } from "../../src/index.js";

const CLASSES = 9;

describe.each([
  { mask: 1n, value: 0n },
  { mask: 1n, value: 1n },
  { mask: 0xffff_0000_0000_0000n, value: 0xfffc_0000_0000_0000n },
])("with references tagged $value", (tag) => {
  function setUp() {
    const runtime = new Runtime();
    const heap = new Heap(runtime, { stress: true, tag: tag.value });
    const Box = heap.defineLayout({ fields: { value: i64 } });
    const Fields = heap.defineLayout({ elements: gcPtr });
    const Instance = heap.defineLayout({ fields: { shape: i32, fields: gcPtr } });
    const caches = new InlineCaches({ key: { offset: Instance.fields.shape.offset, bits: 32 }, tag });
    const module = new Module();
    const bytes = (kind: "load" | "store" | "call") =>
      caches.bytesToReserve(kind, { via: true, newKey: true, result: true });

    module.declare("method", i64, [gcPtr, gcPtr], { gc: true }).define((b, self, extra) => {
      const gc = heap.emitter(b);
      gc.allocate(Box);
      const box = b.patchpoint(functionType(gcPtr, [gcPtr]), [self], {
        id: 2n,
        bytes: bytes("load"),
        convention: "anyregcc",
      });
      return b.add(gc.load(box, Box.fields.value), gc.load(extra, Box.fields.value));
    });
    module.declare("run", i64, [i32, i64], { gc: true }).define((b, shape, value) => {
      const gc = heap.emitter(b);
      const self = gc.allocate(Instance, { shape, fields: gc.allocateArray(Fields, CLASSES) });
      const box = gc.allocate(Box, { value });
      const options = { id: 1n, bytes: bytes("store"), convention: "anyregcc" } as const;
      gc.objectBarrier(b.patchpoint(functionType(gcPtr, [gcPtr, gcPtr]), [self, box], options), box);
      const extra = gc.allocate(Box, { value: 1000 });
      const called = b.call(functionType(i64, [gcPtr, gcPtr]), [self, extra], {
        statepointId: 3n,
        patchBytes: bytes("call"),
      });
      return b.add(called, gc.load(extra, Box.fields.value));
    });
    const code = runtime.compile(module);

    const fieldOf = (shape: bigint) => ({
      via: Instance.fields.fields.offset,
      offset: Fields.size + 8 * Number(shape % 100n),
    });
    caches.store(code.sites(1n)[0], ({ key }) => ({ ...fieldOf(key as bigint), newKey: (key as bigint) + 100n }));
    const load = (before = () => {}) =>
      caches.load(code.sites(2n)[0], ({ key }) => {
        before();
        return fieldOf(key as bigint);
      });
    caches.call(code.sites(3n)[0], (miss) => {
      const before = miss.receiver;
      heap.allocate(Box);
      expect(miss.receiver).not.toBe(before);
      expect(heap.load(miss.receiver, Instance.fields.shape)).toBe(Number(miss.key));
      return { target: code.addressOf("method") };
    });
    return { runtime, heap, caches, load, run: code.exports.run };
  }

  it("a miss at a statepoint may collect", () => {
    const { runtime, caches, load, run } = setUp();
    load();
    for (let shape = 0; shape < CLASSES; shape++) {
      for (let again = 0; again <= shape; again++) expect(run(again, BigInt(shape))).toBe(2000n + BigInt(shape));
    }
    expect(caches.statistics()).toMatchObject({ megamorphic: 3, misses: 3 * CLASSES });
    runtime.dispose();
  });

  it("a miss at a patchpoint that collects is an error", () => {
    const { runtime, heap, load, run } = setUp();
    load(() => heap.collect());
    expect(() => run(0, 0n)).toThrow(expect.objectContaining({ code: "ERR_UNSUPPORTED" }));
    runtime.dispose();
  });
});
