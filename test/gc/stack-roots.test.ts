import { afterEach, describe, expect, test } from "vitest";
import { Heap, type HeapOptions } from "../../src/gc/index.js";
import { type CompileOptions, gcPtr, i32, i64, Module, ptr, Runtime, structType, voidType } from "../../src/index.js";
import { statepointOf } from "../../src/stackmap/index.js";

const runtimes: Runtime[] = [];
afterEach(() => {
  for (const runtime of runtimes.splice(0)) runtime.dispose();
});

const PRELUDE = `
declare REF @graft_gc_allocate(i32, i64)
declare void @collect()
declare i32 @_setjmp(ptr)
declare void @_longjmp(ptr, i32)
define REF @make() noinline GC {
  %box = call REF @graft_gc_allocate(i32 1, i64 0)
  %field = getelementptr i8, REF %box, i64 8
  store i64 42, REF %field
  ret REF %box
}`;
const FINISH = "%field = getelementptr i8, REF %back, i64 8 \n %value = load i64, REF %field \n ret i64 %value";

const expand = (text: string) => text.replaceAll("REF", "ptr addrspace(1)").replaceAll("GC", 'gc "statepoint-example"');

function setUp(options: HeapOptions = { stress: true }) {
  const runtime = new Runtime();
  runtimes.push(runtime);
  const heap = new Heap(runtime, options);
  const Box = heap.defineLayout({ name: "Box", fields: { value: i64 } });
  const remarks: string[] = [];
  const compile = (text: string, { imports, ...rest }: CompileOptions = {}) =>
    runtime.compile(expand(`${PRELUDE}\n${text}`), {
      imports: { collect: () => heap.collect(), ...imports },
      onRemark: ({ functionName, message }) => remarks.push(`${functionName}: ${message}`),
      ...rest,
    });
  return { runtime, heap, Box, remarks, compile };
}

const through = (setup: string, pointer = "ptr") => `define i64 @f(i64 %n) GC {
  ${setup}
  %box = call REF @make()
  store volatile REF %box, ${pointer} %slot
  call void @collect()
  %back = load volatile REF, ${pointer} %slot
  ${FINISH}
}`;

describe.each([0, 2] as const)("at level %i", (optimize) => {
  test.each([
    ["an over-aligned alloca", through("%slot = alloca REF, align 32")],
    ["an alloca outside the entry block", through("br label %later \n later: %slot = alloca REF")],
    ["a cast address", through("%a = alloca i64 \n %slot = addrspacecast ptr %a to REF", "REF")],
    [
      "either of two allocas",
      through("%a = alloca i64 \n %b = alloca i64 \n %c = icmp eq i64 %n, 1 \n %slot = select i1 %c, ptr %a, ptr %b"),
    ],
    ["a word of a large alloca", through("%a = alloca [9000 x REF] \n %slot = getelementptr REF, ptr %a, i64 8999")],
    ["an unaligned word", through("%a = alloca <{ i8, REF }>, i64 %n \n %slot = getelementptr i8, ptr %a, i64 1")],
    [
      "a word indexed from the end",
      through(`%a = alloca [4 x i64] \n %end = getelementptr i64, ptr %a, i64 4 \n %i = mul i64 %n, -3
        %slot = getelementptr i64, ptr %end, i64 %i`),
    ],
    [
      "a slot that is only copied as an integer",
      `define i64 @f(i64 %n) GC {
        %from = alloca REF \n %slot = alloca REF \n %to = alloca REF
        %box = call REF @make() \n store REF %box, ptr %from
        %in = load i64, ptr %from \n store i64 %in, ptr %slot
        call void @collect()
        %out = load i64, ptr %slot \n store i64 %out, ptr %to \n %back = load REF, ptr %to \n ${FINISH} }`,
    ],
    [
      "each instance of an alloca in a loop",
      `define i64 @f(i64 %n) GC {
        entry: br label %loop
        loop: %i = phi i64 [0, %entry], [%next, %loop] \n %first = phi ptr [null, %entry], [%kept, %loop]
        %slot = alloca REF \n %box = call REF @make() \n store REF %box, ptr %slot
        %isFirst = icmp eq i64 %i, 0 \n %kept = select i1 %isFirst, ptr %slot, ptr %first
        %next = add i64 %i, 1 \n %more = icmp ult i64 %next, 5 \n br i1 %more, label %loop, label %done
        done: %back = load REF, ptr %kept \n ${FINISH} }`,
    ],
    [
      "an over-aligned root of an explicit statepoint",
      through("%slot = alloca i64, align 64").replace(
        "call void @collect()",
        `%t = call token (i64, i32, ptr, i32, i32, ...) @llvm.experimental.gc.statepoint.p0(i64 1, i32 0,
          ptr elementtype(void ()) @collect, i32 0, i32 0, i32 0, i32 0) ["gc-live"(ptr %slot)]`,
      ),
    ],
    [
      "the argument of a pure call",
      `define ptr @raw(REF %p) noinline willreturn memory(none) "gc-leaf-function" {
        %r = addrspacecast REF %p to ptr \n ret ptr %r }
      define i64 @f(i64 %n) GC {
        %box = call REF @make() \n %before = call ptr @raw(REF %box) \n %h = load volatile i64, ptr %before
        call void @collect()
        %after = call ptr @raw(REF %box) \n %back = addrspacecast ptr %after to REF \n ${FINISH} }`,
    ],
    [
      "a pointer that only a second return uses",
      `define i64 @f(i64 %n) GC {
        %buffer = alloca [32 x i64] \n %box = call REF @make() \n %inside = getelementptr i8, REF %box, i64 %n
        %r = call i32 @_setjmp(ptr %buffer) \n %first = icmp eq i32 %r, 0 \n br i1 %first, label %try, label %catch
        try: %more = alloca REF, i64 %n \n store volatile REF null, ptr %more
        call void @collect() \n call void @_longjmp(ptr %buffer, i32 1) \n unreachable
        catch: call void @collect() \n %back = getelementptr i8, REF %inside, i64 -1 \n ${FINISH} }`,
    ],
  ])("a collection updates %s", (_, text) => {
    const { compile, remarks } = setUp();
    expect(compile(text, { optimize }).exports.f(1n)).toBe(42n);
    expect(remarks).toEqual([]);
  });

  test("declared types are enough when only outside code touches the memory, and they survive printing", () => {
    const { runtime, heap, Box } = setUp();
    const Item = structType([i64, gcPtr]);
    const module = new Module();
    const fill = module.declare("fill", voidType, [ptr]);
    const read = module.declare("read", i64, [ptr]);
    const options = { gc: true, passing: [{ byval: Item }] };
    const copied = module.define("copied", i64, [ptr], (b, item) => b.call(read, [item]), options);
    module.declare("f", i64, [i64], { gc: true }).define((b, count) => {
      const [fixed, sized] = [b.alloca(Item), b.element(Item, b.alloca(Item, count), 1)];
      for (const item of [fixed, sized]) b.call(fill, [item]);
      return b.add(b.add(b.call(read, [fixed]), b.call(read, [sized])), b.call(copied, [fixed]));
    });
    const wordsAt = (item: bigint) => new BigUint64Array(runtime.view(item, 16));
    const imports = {
      fill: (item: bigint) => wordsAt(item).set([7n, heap.allocate(Box, { value: 14n })]),
      read(item: bigint) {
        heap.collect();
        return heap.load(wordsAt(item)[1], Box.fields.value);
      },
    };
    for (const input of [module, module.toString()]) {
      const code = runtime.compile(input, { optimize, imports });
      expect(code.exports.f(2n)).toBe(42n);
      code.dispose();
    }
  });

  test("relocate sees each reference of a run once, and nothing else", () => {
    const { runtime, compile } = setUp();
    const seen: bigint[] = [];
    const move = (pointer: bigint) => {
      seen.push(pointer);
      return pointer + 16n;
    };
    const collect = () => runtime.frames()[0].relocate(move);
    const text = `define REF @f(i64 %n, REF %p) GC {
      %items = alloca <{ i32, REF }>, i64 %n \n store i32 9, ptr %items
      %slot = getelementptr <{ i32, REF }>, ptr %items, i64 2, i32 1 \n store REF %p, ptr %slot
      call void @collect() "statepoint-id"="3" \n %back = load REF, ptr %slot \n ret REF %back }`;
    const code = compile(text, { optimize, imports: { collect } });
    expect([code.exports.f(3n, 4096n), seen]).toEqual([4112n, [4096n]]);
    expect(statepointOf(code.sites(3n)[0].record)).toMatchObject({ roots: [], runs: { kind: "Direct", size: 32 } });
  });

  test("a function without a collector is reported where it holds a pointer, and only there", () => {
    const { runtime, compile } = setUp();
    const text = (use: string) => `define i64 @f() {
      %slot = alloca REF \n %box = call REF @make() \n store REF %box, ptr %slot
      call void @collect() \n ${use} \n ${FINISH} }`;
    const holding = text("%back = load REF, ptr %slot");
    const relocate = () => runtime.frames()[0].relocate((pointer) => pointer);
    for (const imports of [{}, { collect: relocate }]) {
      const code = compile(holding, { optimize, imports });
      expect(code.exports.f).toThrow(/@f holds .* not a gc function/);
      code.dispose();
    }
    expect(compile(text("%back = call REF @make()"), { optimize }).exports.f()).toBe(42n);
  });

  test("a builder's variable keeps its latest reference after longjmp", () => {
    const { runtime, heap, Box } = setUp();
    const module = new Module();
    const setjmp = module.declare("_setjmp", i32, [ptr], { attributes: ["returns_twice"] });
    const longjmp = module.declare("_longjmp", voidType, [ptr, i32], { attributes: ["noreturn"] });
    module.declare("f", i64, [], { gc: true }).define((b) => {
      const gc = heap.emitter(b);
      const [kept, latest, buffer] = [gc.allocate(Box, { value: 40 }), b.variable(gcPtr), b.alloca(i64, 32)];
      b.if(b.eq(b.call(setjmp, [buffer]), 0), () => {
        latest.set(gc.allocate(Box, { value: 2 }));
        gc.allocate(Box);
        b.call(longjmp, [buffer, 1]);
        b.unreachable();
      });
      return b.add(gc.load(kept, Box.fields.value), gc.load(latest, Box.fields.value));
    });
    expect(runtime.compile(module, { optimize }).exports.f()).toBe(42n);
  });
});

describe("remarks", () => {
  test.each([
    ["an unknown collector", through("%slot = alloca REF").replace("GC", 'gc "shadow"'), /^f: .*no collector "shadow"/],
    ["stack memory without a collector", through("%slot = alloca REF").replace("GC", ""), /^f: .*are no roots/],
    [
      "a derived pointer in stack memory",
      `define void @f(REF %p, i64 %n) GC {
        %slot = alloca REF, i64 %n \n %d = getelementptr i8, REF %p, i64 %n \n store REF %d, ptr %slot \n ret void }`,
      /^f: a derived/,
    ],
    [
      "a variadic pointer",
      "define REF @f(ptr %list) GC { call void @collect() \n %p = va_arg ptr %list, REF \n ret REF %p }",
      /^f: .*variadic/,
    ],
  ])("tell of %s", (_, text, remark) => {
    const { compile, remarks } = setUp();
    compile(text);
    expect(remarks).toEqual([expect.stringMatching(remark)]);
  });

  test("a function with an unknown collector still gets statepoints", () => {
    const text = through("%slot = alloca REF").replace("GC", 'gc "statepoint-exampel"');
    expect(setUp().compile(text).exports.f(1n)).toBe(42n);
  });
});

describe("a module that was built for another runtime's heap", () => {
  function build() {
    const { heap } = setUp();
    const Cell = heap.defineLayout({ name: "Cell", fields: { value: i64, next: gcPtr } });
    const module = new Module();
    module.declare("f", i64, [], { gc: true }).define((b) => {
      const gc = heap.emitter(b);
      return gc.load(gc.allocate(Cell, { value: 42 }), Cell.fields.value);
    });
    return module;
  }

  test("is refused where the layouts or the tag differ", () => {
    expect(() => setUp().runtime.compile(build())).toThrow(/no layout like Cell/);
    expect(() => setUp({ tag: 1n }).runtime.compile(build())).toThrow(/another tag/);
  });

  test("runs on a heap that is alike", () => {
    const { runtime, heap } = setUp();
    heap.defineLayout({ fields: { number: i64, link: gcPtr } });
    expect(runtime.compile(build()).exports.f()).toBe(42n);
  });
});
