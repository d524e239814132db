import { readFileSync } from "node:fs";
import { afterEach, describe, expect, test } from "vitest";
import { Heap, type HeapOptions } from "../../src/gc/index.js";
import { f64, gcPtr, i8, i32, i64, Module, Runtime, voidType } from "../../src/index.js";

const runtimes: Runtime[] = [];
afterEach(() => {
  for (const runtime of runtimes.splice(0)) runtime.dispose();
});

const GC = { gc: true };
const PRELUDE = `
declare REF @graft_gc_allocate(i32, i64)
declare void @collect()
declare token @llvm.experimental.gc.statepoint.p0(i64, i32, ptr, i32, i32, ...)
declare REF @llvm.experimental.gc.relocate.p1(token, i32, i32)
define internal REF @cell(i64 %value) gc "statepoint-example" {
  %cell = call REF @graft_gc_allocate(i32 1, i64 0)
  %field = getelementptr i8, REF %cell, i64 8
  store i64 %value, REF %field
  ret REF %cell
}
define internal i64 @value(REF %cell) "gc-leaf-function" {
  %field = getelementptr i8, REF %cell, i64 8
  %value = load i64, REF %field
  ret i64 %value
}`;

function setUp(options: HeapOptions = { stress: true }) {
  const runtime = new Runtime();
  runtimes.push(runtime);
  const heap = new Heap(runtime, options);
  const Cell = heap.defineLayout({ name: "Cell", fields: { value: i64, next: gcPtr } });
  const Cells = heap.defineLayout({ name: "Cells", elements: gcPtr });
  const compileText = (text: string, more = {}) =>
    runtime.compile((PRELUDE + text).replaceAll("REF", "ptr addrspace(1)"), {
      imports: { collect: () => heap.collect() },
      ...more,
    });
  return { runtime, heap, Cell, Cells, compileText, module: new Module() };
}

describe("the write barrier", () => {
  function storeIntoOld(barrier: "store" | "slot" | "object" | "none", options: HeapOptions) {
    const { runtime, heap, Cell, Cells, module } = setUp(options);
    module.define(
      "fill",
      voidType,
      [gcPtr],
      (b, array) => {
        const gc = heap.emitter(b);
        b.for(0, 3000, (value) => {
          const index = b.urem(value, gc.length(array));
          const cell = gc.allocate(Cell, { value });
          if (barrier === "store") return gc.storeElement(array, Cells, index, cell);
          b.store(gc.elementAddress(array, Cells, index), cell);
          if (barrier === "slot") gc.writeBarrier(gc.elementAddress(array, Cells, index), cell);
          if (barrier === "object") gc.objectBarrier(array, cell);
        });
      },
      GC,
    );
    const array = heap.handle(heap.allocateArray(Cells, 50));
    heap.collect();
    runtime.compile(module).exports.fill(array.value);
    heap.collect("minor");
    return Array.from({ length: 50 }, (_, i) =>
      Number(heap.load(heap.loadElement(array, Cells, i), Cell.fields.value)),
    );
  }

  test.each(["store", "slot", "object"] as const)("by %s keeps young objects that only old ones reach", (barrier) => {
    for (const options of [
      { nurserySize: 4096 },
      { stress: true },
      { nurserySize: 4096, tag: 0x7ffc_0000_0000_0000n },
    ]) {
      expect(storeIntoOld(barrier, options)).toEqual(Array.from({ length: 50 }, (_, i) => 2950 + i));
    }
  });

  test("stress shows one that is missing", () => {
    expect(() => storeIntoOld("none", { stress: true })).toThrow(/0xdededededededede is not a reference/);
  });
});

describe("emitted code", () => {
  test.each([
    { name: "doubles offset, pointers bare", tag: 0n, offset: 2n ** 49n },
    { name: "doubles bare, pointers in NaNs", tag: 0xfffc_0000_0000_0000n, offset: 0n },
    { name: "pointers with a low tag", tag: 1n, offset: 2n ** 49n },
  ])("keeps numbers and references in the same places: $name", ({ tag, offset }) => {
    const { runtime, heap, module } = setUp({ stress: true, tag });
    const Pair = heap.defineLayout({ fields: { first: gcPtr, second: gcPtr } });
    const tree = module.declare("tree", gcPtr, [i32, f64], GC);
    tree.define((b, depth, leaf) => {
      b.if(b.eq(depth, 0), () => b.ret(b.inttoptr(b.add(b.bitcast(leaf, i64), offset), gcPtr)));
      const first = b.call(tree, [b.sub(depth, 1), leaf]);
      return heap.emitter(b).allocate(Pair, { first, second: b.call(tree, [b.sub(depth, 1), b.fadd(leaf, 0.5)]) });
    });
    const sum = module.declare("sum", f64, [gcPtr]);
    sum.define((b, value) => {
      const gc = heap.emitter(b);
      b.if(b.not(gc.isReference(value)), () => b.ret(b.bitcast(b.sub(b.ptrtoint(value, i64), offset), f64)));
      return b.fadd(
        b.call(sum, [gc.load(value, Pair.fields.first)]),
        b.call(sum, [gc.load(value, Pair.fields.second)]),
      );
    });
    const { exports } = runtime.compile(module);
    expect(exports.sum(exports.tree(6, 1))).toBe(64 * 2.5);
  });

  test("allocates arrays of any length, zeroed, with their fields", () => {
    const { runtime, heap, module } = setUp();
    const Text = heap.defineLayout({ fields: { owner: gcPtr, hash: i32 }, elements: i8 });
    const allocator = (name: string, fixed?: number) =>
      module.define(
        name,
        gcPtr,
        [gcPtr, i32],
        (b, owner, length) => heap.emitter(b).allocateArray(Text, fixed ?? length, { owner, hash: 77 }),
        GC,
      );
    allocator("any");
    allocator("small", 13);
    allocator("large", 400_000);
    module.define("id", i32, [gcPtr], (b, object) => {
      const gc = heap.emitter(b);
      return b.select(gc.hasLayout(object, Text), gc.layoutId(object), -1);
    });
    const { exports } = runtime.compile(module);
    for (const [name, length] of Object.entries({ any: 21, small: 13, large: 400_000 })) {
      const text = exports[name](heap.allocateArray(Text, 0, { hash: 1 }), length);
      expect(Buffer.compare(heap.readBytes(text), new Uint8Array(length))).toBe(0);
      expect(heap.load(text, Text.fields.hash)).toBe(77);
      expect(heap.load(heap.load(text, Text.fields.owner), Text.fields.hash)).toBe(1);
      expect(exports.id(text)).toBe(Text.id);
    }
    expect(() => exports.any(null, -1)).toThrow(/length must be an integer from 0/);
  });

  test.each([0, 2] as const)(
    "an integer keeps the old address, and a pointer made from it moves, at level %i",
    (optimize) => {
      const { runtime, heap, module, Cell } = setUp();
      const report = module.declare("report", voidType, [i64, i64, i64]);
      module.declare("f", voidType, [gcPtr], GC).define((b, object) => {
        const before = b.ptrtoint(object, i64);
        const remade = b.inttoptr(before, gcPtr);
        heap.emitter(b).allocate(Cell);
        b.call(report, [before, b.ptrtoint(object, i64), b.ptrtoint(remade, i64)]);
      });
      const handle = heap.handle(heap.allocate(Cell));
      const old = handle.value;
      let seen: bigint[] = [];
      runtime.compile(module, { optimize, imports: { report: (...words) => (seen = words) } }).exports.f(old);
      expect(handle.value).not.toBe(old);
      expect(seen).toEqual([old, handle.value, handle.value]);
    },
  );

  test("only a gc function may allocate", () => {
    const { heap, module, Cell } = setUp();
    expect(() => module.define("f", gcPtr, [], (b) => heap.emitter(b).allocate(Cell))).toThrow(/needs the option gc/);
  });

  test("an unknown layout is an error", () => {
    const code = setUp().compileText(
      "define void @f(i32 %id) { call REF @graft_gc_allocate(i32 %id, i64 0) \n ret void }",
    );
    for (const id of [0, 3, -1]) expect(() => code.exports.f(id)).toThrow(`no layout with the id ${id}`);
  });
});

describe("the stack", () => {
  const DEEP = `
    define i64 @deep(i64 %depth) gc "statepoint-example" {
      %cell = call REF @cell(i64 %depth)
      %done = icmp eq i64 %depth, 0
      br i1 %done, label %bottom, label %down
    bottom:
      call void @collect()
      ret i64 0
    down:
      %less = sub i64 %depth, 1
      %below = call i64 @deep(i64 %less)
      %own = call i64 @value(REF %cell)
      %sum = add i64 %below, %own
      ret i64 %sum
    }`;

  test("50,000 frames each keep their object", () => {
    const { heap, compileText } = setUp({ nurserySize: 1 << 22 });
    expect(compileText(DEEP).exports.deep(50_000n)).toBe(25_000n * 50_001n);
    expect(heap.statistics.scannedFrames).toBeGreaterThanOrEqual(50_000);
    expect(heap.statistics.usedBytes).toBe(24 * 50_000);
  });

  test("may be another thread's, and JS may not use the heap meanwhile", async () => {
    const { heap, Cell, compileText } = setUp();
    const call = compileText(DEEP).callAsync("deep", 20n);
    expect(() => heap.allocate(Cell)).toThrow(/one thread at a time/);
    expect(await call).toBe(210n);
    expect(heap.layoutOf(heap.allocate(Cell))).toBe(Cell);
  });

  test("running out of it leaves the heap usable", () => {
    const { compileText } = setUp({});
    const { deep } = compileText(DEEP).exports;
    expect(() => deep(10n ** 9n)).toThrow(/stack/i);
    expect(deep(100n)).toBe(5050n);
  });

  test("frames are found beyond the C library's, and with a dynamic size", () => {
    const { exports } = setUp().compileText(`
      declare void @qsort(ptr, i64, i64, ptr)
      define i32 @order(ptr %a, ptr %b) { call void @collect() \n ret i32 0 }
      define i64 @f(i64 %count) gc "statepoint-example" {
        %cell = call REF @cell(i64 42)
        %items = alloca i64, i64 %count
        call void @qsort(ptr %items, i64 %count, i64 8, ptr @order)
        %value = call i64 @value(REF %cell)
        ret i64 %value
      }`);
    expect(exports.f(9n)).toBe(42n);
  });

  test("code at a reused address is not taken for the old code", () => {
    const { compileText } = setUp();
    for (let count = 1; count < 30; count++) {
      const ids = Array.from({ length: 1 + ((count * 7) % 5) }, (_, i) => i);
      const code = compileText(`define i64 @f() gc "statepoint-example" {
        ${ids.map((i) => `%c${i} = call REF @cell(i64 ${i + count})`).join("\n")}
        %s0 = add i64 0, 0
        ${ids.map((i) => `%v${i} = call i64 @value(REF %c${i}) \n %s${i + 1} = add i64 %s${i}, %v${i}`).join("\n")}
        ret i64 %s${ids.length}
      }`);
      expect(code.exports.f()).toBe(BigInt(ids.reduce((sum, i) => sum + i + count, 0)));
      code.dispose();
    }
  });

  test("a collection where the pointers are not recorded is refused, and changes nothing", () => {
    const { heap, Cell, compileText } = setUp();
    const kept = heap.handle(heap.allocate(Cell, { value: 5n }));
    const code = compileText(
      `define void @f() gc "statepoint-example" { call void @collect() "gc-leaf-function" \n ret void }`,
    );
    expect(() => code.exports.f()).toThrow(/cannot collect while @f is at a gc-leaf-function call/);
    heap.collect();
    expect(heap.load(kept, Cell.fields.value)).toBe(5n);
  });

  test("under stress, each poll moves everything, and a hidden pointer reads poison", () => {
    const { heap, Cell, compileText } = setUp();
    const text = `define i64 @spin(REF %cell, ptr %hidden) gc "statepoint-example" {
      entry:
        br label %loop
      loop:
        %i = phi i64 [0, %entry], [%next, %loop]
        %next = add i64 %i, 1
        %more = icmp ult i64 %next, 10
        br i1 %more, label %loop, label %done
      done:
        %stale = load volatile i8, ptr %hidden
        %poison = zext i8 %stale to i64
        %value = call i64 @value(REF %cell)
        %sum = add i64 %value, %poison
        ret i64 %sum
      }`;
    const cell = heap.allocate(Cell, { value: 1000n });
    expect(compileText(text, { safepointPolls: true }).exports.spin(cell, cell + 8n)).toBe(1000n + 0xden);
    expect(heap.statistics.majorCollections).toBe(1 + 11);
  });
});

describe.each([0, 2])("references in larger values, at level %i", (optimize) => {
  const big = "{ REF, i64, i64, i64, i64, REF }";
  test.each([
    { type: "{ REF, double, REF }", last: 2 },
    { type: "[2 x REF]", last: 1 },
    { type: big, last: 5 },
    { type: "<2 x REF>", last: 1 },
    { type: "<4 x REF>", last: 3 },
  ])("a $type is returned, passed and kept across safepoints", ({ type, last }) => {
    const [insert, extract, index] =
      type[0] === "<" ? ["insertelement", "extractelement", "i32"] : ["insertvalue", "extractvalue", ""];
    const { exports } = setUp().compileText(
      `define ${type} @make() noinline gc "statepoint-example" {
        %a = call REF @cell(i64 1)
        %half = ${insert} ${type} undef, REF %a, ${index} 0
        %b = call REF @cell(i64 20)
        %whole = ${insert} ${type} %half, REF %b, ${index} ${last}
        call void @collect()
        ret ${type} %whole
      }
      define i64 @sum(${type} %both) noinline gc "statepoint-example" {
        call void @collect()
        %a = ${extract} ${type} %both, ${index} 0
        %b = ${extract} ${type} %both, ${index} ${last}
        %x = call i64 @value(REF %a)
        %y = call i64 @value(REF %b)
        %sum = add i64 %x, %y
        ret i64 %sum
      }
      define i64 @main() gc "statepoint-example" {
        %both = call ${type} @make() ["gc-transition"(i32 1)]
        %first = call i64 @sum(${type} %both)
        %second = call i64 @sum(${type} %both)
        %sum = add i64 %first, %second
        ret i64 %sum
      }`,
      { optimize },
    );
    expect(exports.main()).toBe(42n);
  });

  test("an array of references on the stack is updated in place", () => {
    const { exports } = setUp().compileText(
      `define i64 @main(i64 %which) gc "statepoint-example" {
      entry:
        %cells = alloca [8 x REF]
        br label %fill
      fill:
        %i = phi i64 [0, %entry], [%next, %fill]
        %cell = call REF @cell(i64 %i)
        %slot = getelementptr [8 x REF], ptr %cells, i64 0, i64 %i
        store REF %cell, ptr %slot
        %next = add i64 %i, 1
        %more = icmp ult i64 %next, 8
        br i1 %more, label %fill, label %done
      done:
        %chosen = getelementptr [8 x REF], ptr %cells, i64 0, i64 %which
        %found = load REF, ptr %chosen
        %value = call i64 @value(REF %found)
        ret i64 %value
      }`,
      { optimize },
    );
    for (const which of [0n, 3n, 7n]) expect(exports.main(which)).toBe(which);
  });
});

describe("statepoints written by hand", () => {
  const STATEPOINT = "call token (i64, i32, ptr, i32, i32, ...) @llvm.experimental.gc.statepoint.p0";

  test.each([0, 2])("a base, a pointer outside its object and an alloca all move, at level %i", (optimize) => {
    const { exports } = setUp().compileText(
      `define i64 @f(REF %first, i64 %distance) gc "statepoint-example" {
        %root = alloca REF
        %second = call REF @cell(i64 20)
        store REF %second, ptr %root
        %far = getelementptr i8, REF %first, i64 %distance
        %token = ${STATEPOINT}(i64 1, i32 0, ptr elementtype(void ()) @collect, i32 0, i32 0, i32 0, i32 0)
          ["gc-live"(REF %first, REF %far, ptr %root)]
        %moved = call REF @llvm.experimental.gc.relocate.p1(token %token, i32 0, i32 1)
        %back = sub i64 0, %distance
        %home = getelementptr i8, REF %moved, i64 %back
        %reloaded = load REF, ptr %root
        %a = call i64 @value(REF %home)
        %b = call i64 @value(REF %reloaded)
        %sum = add i64 %a, %b
        ret i64 %sum
      }
      define i64 @main(i64 %distance) gc "statepoint-example" {
        %first = call REF @cell(i64 1)
        %sum = call i64 @f(REF %first, i64 %distance)
        ret i64 %sum
      }`,
      { optimize },
    );
    for (const distance of [0n, 8n, -4096n, 2n ** 40n]) expect(exports.main(distance)).toBe(21n);
  });

  test("reserved nops become a call, and a collection under it finds the frame", () => {
    const { heap, compileText } = setUp();
    const code = compileText(`define i64 @f() gc "statepoint-example" {
        %cell = call REF @cell(i64 8)
        %token = ${STATEPOINT}(i64 9, i32 16, ptr elementtype(void ()) null, i32 0, i32 0, i32 0, i32 0) ["gc-live"(REF %cell)]
        %moved = call REF @llvm.experimental.gc.relocate.p1(token %token, i32 0, i32 0)
        %value = call i64 @value(REF %moved)
        ret i64 %value
      }`);
    expect(code.unpatchedStatepoints().map(({ id }) => id)).toEqual([9n]);
    code.sites(9n)[0].patchCall(() => heap.collect());
    expect(code.unpatchedStatepoints()).toEqual([]);
    expect([code.exports.f(), heap.statistics.majorCollections]).toEqual([8n, 2]);
  });

  test.each([0, 2] as const)("the older inline lists compile and run, at level %i", (optimize) => {
    const text = readFileSync(new URL("../cases/statepoint-inline-operands.ll", import.meta.url));
    const code = setUp().runtime.compile(text, { optimize });
    expect(code.exports.main()).toBe(0);
    const { locations } = code.sites(7n)[0].record;
    expect(locations.map(({ kind, value }) => value ?? kind)).toEqual([0n, 0n, 1n, 42n, "Indirect", "Indirect"]);
  });
});
