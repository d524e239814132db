import { readFileSync } from "node:fs";
import { afterEach, describe, expect, test } from "vitest";
import { Heap, type HeapOptions } from "../../src/gc/index.js";
import { f32, f64, gcPtr, i1, i8, i16, i32, i64, Module, ptr, Runtime, voidType } from "../../src/index.js";
import { Random, SCALE } from "../support/random.js";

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
  const Text = heap.defineLayout({ name: "Text", fields: { hash: i32 }, elements: i8 });
  return { runtime, heap, Cell, Cells, Text };
}

const withCode = (code: string) => expect.objectContaining({ code });

describe("layouts", () => {
  test("fields are placed as C places them, after the header", () => {
    const { heap } = setUp();
    const layout = heap.defineLayout({ fields: { a: i8, b: i32, c: i16, d: gcPtr, e: i8 }, elements: i16 });
    expect(Object.values(layout.fields).map(({ offset }) => offset)).toEqual([8, 12, 16, 24, 32]);
    expect(layout.size).toBe(34);
  });

  test("every type of field survives a move", () => {
    const { heap } = setUp({ stress: true });
    const All = heap.defineLayout({ fields: { a: i8, b: i16, c: i32, d: i64, e: f32, f: f64, g: ptr } });
    const values = { a: -3, b: -300, c: -70000, d: -(2n ** 62n), e: 1.5, f: Math.PI, g: 2n ** 63n };
    const object = heap.handle(heap.allocate(All, values));
    heap.collect();
    for (const field of Object.values(All.fields)) expect(heap.load(object, field)).toBe(values[field.name]);
  });

  test("a ptr or an i64 that looks like a reference is not followed", () => {
    const { heap, Cell } = setUp();
    const first = heap.allocate(Cell);
    const holder = heap.handle(heap.allocate(Cell, { value: first }));
    heap.collect();
    expect(heap.load(holder, Cell.fields.value)).toBe(first);
    expect(heap.statistics.usedBytes).toBe(24);
  });

  test("there may be thousands, with hundreds of fields", () => {
    const { heap, Cell } = setUp();
    for (let i = 0; i < 3000; i++) heap.defineLayout({ fields: { only: gcPtr } });
    const Wide = heap.defineLayout({
      fields: Object.fromEntries(Array.from({ length: 500 }, (_, i) => [`f${i}`, gcPtr])),
    });
    const wide = heap.handle(heap.allocate(Wide, { f499: heap.allocate(Cell, { value: 7n }) }));
    heap.collect();
    expect(heap.load(heap.load(wide, Wide.fields.f499), Cell.fields.value)).toBe(7n);
  });
});

describe("objects from JS", () => {
  test.each([0, 1, 7, 8, 9, 100_000, 3_000_000])("an array of %i bytes", (length) => {
    const { heap, Text } = setUp();
    const bytes = Uint8Array.from({ length }, (_, i) => i * 7);
    const text = heap.handle(heap.allocateArray(Text, bytes, { hash: 5 }));
    heap.collect();
    expect(Buffer.compare(heap.readBytes(text), bytes)).toBe(0);
    expect([heap.length(text), heap.load(text, Text.fields.hash), heap.layoutOf(text)]).toEqual([length, 5, Text]);
  });

  test("first values are kept up to date while their object is allocated", () => {
    const { heap, Cell, Cells } = setUp({ stress: true });
    const array = heap.allocateArray(Cells, [null, heap.allocate(Cell, { next: heap.allocate(Cell, { value: 4n }) })]);
    expect(heap.load(heap.load(heap.loadElement(array, Cells, 1), Cell.fields.next), Cell.fields.value)).toBe(4n);
  });

  test.each([{ nurserySize: 4096 }, { stress: true }, { nurserySize: 4096, tag: 0xfffc_0000_0000_0001n }])(
    "a randomly changed graph matches its model, with %o",
    (options) => {
      const { heap } = setUp(options);
      const Node = heap.defineLayout({ fields: { id: i32 }, elements: gcPtr });
      const random = new Random(1);
      const links: (number | undefined)[][] = [];
      const make = () => {
        const length = random.pick([1, 2, 3, 200]);
        return heap.allocateArray(Node, length, { id: links.push(Array(length).fill(undefined)) - 1 });
      };
      const idOf = (node) => (node === 0n ? undefined : heap.load(node, Node.fields.id));
      const roots = Array.from({ length: 12 }, () => heap.handle(make()));
      for (let step = 0; step < 4000 * SCALE; step++) {
        const [from, to] = [random.pick(roots), random.pick(roots)];
        const index = random.below(Math.min(3, heap.length(from)));
        const child = heap.loadElement(from, Node, index);
        expect(idOf(child)).toBe(links[idOf(from)][index]);
        if (child !== 0n && random.chance(0.4)) to.value = child;
        else if (random.chance(0.2)) to.value = make();
        else {
          const target = random.chance(0.5) ? make() : to.value;
          heap.storeElement(from, Node, index, target);
          links[idOf(from)][index] = idOf(target);
        }
      }
      expect(heap.statistics.minorCollections).toBeGreaterThan(20);
    },
  );

  test("mistakes are errors", () => {
    const { runtime, heap, Cell, Cells, Text } = setUp();
    const other = setUp();
    const stale = heap.allocate(Cell);
    heap.collect();
    expect(() => heap.load(stale, Cell.fields.value)).toThrow(/hold it in a handle/);
    expect(() => heap.handle(stale)).toThrow(RangeError);
    const cell = heap.allocate(Cell);
    const cells = heap.allocateArray(Cells, 2);
    expect(() => heap.load(null, Cell.fields.value)).toThrow(/not a reference/);
    expect(() => heap.load(cell, Text.fields.hash)).toThrow(/no such field/);
    expect(() => heap.store(cell, Cell.fields.value, 1)).toThrow(TypeError);
    expect(() => heap.store(cell, Cell.fields.next, other.heap.handle())).toThrow(/another heap/);
    expect(() => heap.loadElement(cells, Cells, 2)).toThrow(RangeError);
    expect(() => heap.loadElement(cells, Text, 0)).toThrow(/is a Cells, not a Text/);
    expect(() => heap.readBytes(cells)).toThrow(/references, not bytes/);
    expect(() => heap.allocate(other.Cell)).toThrow(/this heap's/);
    expect(() => heap.allocate(Cell, { nxt: null })).toThrow(/no field nxt/);
    expect(() => heap.allocateArray(Cell, 1)).toThrow(/no elements/);
    expect(() => heap.allocateArray(Cells, -1)).toThrow(RangeError);
    expect(() => heap.allocateArray(Text, [256])).toThrow(RangeError);
    expect(() => heap.defineLayout({ fields: { flag: i1 } })).toThrow(/must be gcPtr, i8/);
    expect(() => heap.addRoots(8n)).toThrow(RangeError);
    expect(() => new Heap(runtime)).toThrow(/already has a heap/);
    expect(() => new Heap(new Runtime(), { tag: 8n })).toThrow(RangeError);
    expect(() => new Heap(new Runtime(), { limt: 1 })).toThrow(/unknown option/);
  });
});

describe("roots", () => {
  test("a handle keeps its object until it is released", () => {
    const { heap, Cell } = setUp();
    const handles = Array.from({ length: 3000 }, (_, i) => heap.handle(heap.allocate(Cell, { value: BigInt(i) })));
    const before = handles[0].value;
    for (const handle of handles.splice(2000)) handle.release();
    heap.collect();
    expect(handles[0].value).not.toBe(before);
    expect(handles.every((handle, i) => heap.load(handle, Cell.fields.value) === BigInt(i))).toBe(true);
    expect(heap.statistics.usedBytes).toBe(2000 * 24);
    handles[0].release();
    expect(() => handles[0].value).toThrow(withCode("ERR_DISPOSED"));
  });

  test("an array is a range of roots until it is released", () => {
    const { heap, Cell } = setUp();
    const words = new BigUint64Array(3);
    const range = heap.addRoots(words);
    words[2] = heap.allocate(Cell, { value: 9n });
    heap.collect("minor");
    expect(heap.load(words[2], Cell.fields.value)).toBe(9n);
    range.release();
    heap.collect();
    expect(heap.statistics.usedBytes).toBe(0);
  });

  test("a global is a root for as long as its module lives", () => {
    const { runtime, heap, Cell } = setUp();
    const module = new Module();
    const global = module.global("kept", gcPtr);
    module.define("set", voidType, [], (b) => b.store(global, heap.emitter(b).allocate(Cell, { value: 3 })), {
      gc: true,
    });
    module.define("get", i64, [], (b) => heap.emitter(b).load(b.load(gcPtr, global), Cell.fields.value));
    const code = runtime.compile(module);
    heap.addRoots(code.addressOf("kept"));
    code.exports.set();
    heap.collect();
    expect([code.exports.get(), heap.statistics.usedBytes]).toEqual([3n, 24]);
    code.dispose();
    heap.collect();
    expect(heap.statistics.usedBytes).toBe(0);
  });
});

describe("size", () => {
  function listBuilder(options: HeapOptions) {
    const { runtime, heap, Cell, ...rest } = setUp(options);
    const module = new Module();
    module.define(
      "list",
      gcPtr,
      [i64],
      (b, count) => {
        const head = b.variable(gcPtr);
        b.for(0, count, (value) => head.set(heap.emitter(b).allocate(Cell, { value, next: head })));
        return head;
      },
      { gc: true },
    );
    return { heap, Cell, runtime, ...rest, list: runtime.compile(module).exports.list };
  }

  test("the heap grows with what is alive, and counts what it does", () => {
    const { heap, list } = listBuilder({});
    heap.handle(list(2_000_000n));
    list(100_000n);
    heap.collect();
    const { statistics } = heap;
    expect(statistics).toMatchObject({ usedBytes: 48_000_000, allocatedBytes: 50_400_000 });
    expect(statistics.minorCollections).toBeGreaterThan(2);
    expect(statistics.majorCollections).toBeGreaterThan(1);
    expect(statistics.nurserySize).toBeGreaterThan(2 ** 20);
    expect(statistics.totalPauseMs).toBeGreaterThan(statistics.longestPauseMs);
  });

  test("the limit is exact, and the heap is usable after reaching it", () => {
    const { heap, list, Cell, Cells } = listBuilder({ limit: 24 * 10_000 });
    expect(() => list(10_001n)).toThrow(/limit of 240000 bytes: 24 more bytes are needed, and 240000 are in use/);
    for (let round = 0; round < 5; round++) expect(heap.load(list(10_000n), Cell.fields.value)).toBe(9999n);
    expect(() => heap.allocateArray(Cells, 2 ** 32 - 1)).toThrow(withCode("ERR_LIMIT"));
    for (let round = 0; round < 5; round++) expect(heap.length(heap.allocateArray(Cells, 29_999))).toBe(29_999);
  });

  test("dead large arrays are collected", () => {
    const { heap, Text } = setUp();
    for (let round = 0; round < 100; round++) heap.allocateArray(Text, 1 << 20);
    expect(heap.statistics.usedBytes).toBeLessThan(10 << 20);
  });

  test("disposing of the runtime gives the address space back", () => {
    const reservedKilobytes = () => Number(/VmSize:\s*(\d+)/.exec(readFileSync("/proc/self/status", "latin1"))[1]);
    const before = reservedKilobytes();
    for (let round = 0; round < 30; round++) {
      const { runtime, list } = listBuilder({});
      list(10n);
      runtime.dispose();
    }
    // One heap reserves 6 GiB, and the runtime's code heap may be new.
    expect(reservedKilobytes() - before).toBeLessThan(6 * 2 ** 20);
  });

  test("after dispose, allocation is an error and the runtime may take a new heap", () => {
    const { runtime, heap, list, Cell } = listBuilder({});
    const cell = list(1n);
    heap.dispose();
    expect(() => list(1n)).toThrow(withCode("ERR_DISPOSED"));
    expect(() => heap.load(cell, Cell.fields.value)).toThrow(withCode("ERR_DISPOSED"));
    const next = new Heap(runtime);
    expect(next.length(next.allocateArray(next.defineLayout({ elements: i8 }), 3))).toBe(3);
  });
});

test("a collection that meets the end of the JS stack leaves the heap usable", () => {
  const { heap, Cell } = setUp({ stress: true });
  const cell = heap.handle(heap.allocate(Cell, { value: 5n }));
  let collections = 0;
  // On the way back, it tries with ever more room.
  const descend = (): void => {
    try {
      descend();
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
    if (collections === 3) return;
    heap.collect();
    collections++;
  };
  descend();
  expect(heap.load(cell, Cell.fields.value)).toBe(5n);
});
