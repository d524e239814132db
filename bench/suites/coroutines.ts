// A resume and a yield against a V8 generator's, and what suspended coroutines cost in memory and in minor pauses.
import { bundleUrl } from "../support/bundle.js";
import * as bench from "../support/index.js";

const SWITCHES = bench.quick ? 20_000 : 2_000_000;
const SHORT_LIVED = bench.quick ? 2000 : 300_000;
const MANY = bench.quick ? 2000 : 100_000;
const PAUSES = bench.quick ? 5 : 200;
const DEPTH = 4;

const graft: typeof import("graft-jit") = await import(bundleUrl());
const { Coroutines, Heap }: typeof import("graft-jit/gc") = await import(new URL("gc.js", bundleUrl()).href);
const { gcPtr, i32, i64, Module, Runtime } = graft;

// In both languages, a coroutine yields the exclusive or of all that it has been given, from `depth` calls down.
function inV8(depth: number, count: number, turns: number): () => number {
  return new Function(`
    function* level0(total) { for (;;) total ^= yield total; }
    ${Array.from({ length: depth }, (_, i) => `function* level${i + 1}(total) { return (yield* level${i}(total)) + 1; }`).join("\n")}
    return () => {
      let sum = 0;
      for (let made = 0; made < ${count}; made++) {
        const generator = level${depth}(made);
        for (let i = 0; i < ${turns}; i++) sum = (sum + generator.next(i).value) | 0;
      }
      return sum;
    };`)();
}

/** With a heap, the numbers travel as small integers with the low bit set. */
function compiled(hasHeap: boolean, depth: number, count: number, turns: number) {
  const runtime = new Runtime();
  const coroutines = new Coroutines(hasHeap ? new Heap(runtime) : runtime);
  const word = (hasHeap ? gcPtr : i64) as typeof i64;
  const module = new Module();
  type Builder = import("graft-jit").Builder;
  type Integer = import("graft-jit").Typed<"i64">;
  const emitter = (b: Builder) => coroutines.emitter(b) as import("graft-jit/gc").CoroutineEmitter<"i64">;
  const box = (b: Builder, x: Integer) => (hasHeap ? (b.inttoptr(b.or(b.shl(x, 1), 1), gcPtr) as never) : x);
  const unbox = (b: Builder, x: Integer) => (hasHeap ? b.lshr(b.ptrtoint(x as never, i64), 1) : x);
  const options = { gc: hasHeap, attributes: ["noinline"] } as const;
  let body = module.declare("level0", word, [word], options).define((b, start) => {
    const total = b.variable(i64, unbox(b, start));
    b.loop(() => total.set(b.xor(total, unbox(b, emitter(b).yield(box(b, total))))));
  });
  for (let level = 1; level <= depth; level++) {
    const inner = body;
    body = module.declare(`level${level}`, word, [word], options);
    body.define((b, start) => box(b, b.add(unbox(b, b.call(inner, [start])), 1)));
  }
  module.declare("run", i32, [], options).define((b) => {
    const [co, sum] = [emitter(b), b.variable(i64, 0)];
    b.for(0, count, (made) => {
      const coroutine = co.create(body, box(b, made));
      b.for(0, turns, (i) => sum.set(b.add(sum, unbox(b, co.resume(coroutine, box(b, i)).value))));
      if (!hasHeap) co.drop(coroutine);
    });
    return b.trunc(sum, i32);
  });
  const code = runtime.compile(module);
  return { coroutines, run: code.exports.run, body: code.addressOf(body) };
}

function fromJs(hasHeap: boolean): () => number {
  const { coroutines, body } = compiled(hasHeap, 0, 1, SWITCHES);
  const [scale, tag] = hasHeap ? [2, 1] : [1, 0];
  return () => {
    const coroutine = coroutines.create(body, BigInt(tag));
    let sum = 0;
    for (let i = 0; i < SWITCHES; i++)
      sum = (sum + (Number(coroutines.resume(coroutine, BigInt(scale * i + tag)).value) >> tag)) | 0;
    coroutines.drop(coroutine);
    return sum;
  };
}

const switches = [
  ["from compiled code", 0, () => compiled(false, 0, 1, SWITCHES).run],
  ["from compiled code, with a heap", 0, () => compiled(true, 0, 1, SWITCHES).run],
  [`from compiled code, ${DEPTH} calls deep`, DEPTH, () => compiled(false, DEPTH, 1, SWITCHES).run],
  ["from JS", 0, () => fromJs(false)],
  ["from JS, with a heap", 0, () => fromJs(true)],
] as const;
for (const [how, depth, make] of switches) {
  const name = `a resume and yield ${how}: Graft / V8 generator`;
  if (!bench.selected(name)) continue;
  const values = bench.compare({ graft: make(), V8: inV8(depth, 1, SWITCHES) }, { operations: SWITCHES });
  bench.report({ name, unit: "ns", values, ratio: values.graft / values.V8, target: bench.atMost(1) });
}

for (const hasHeap of [false, true]) {
  const name = `made, resumed twice and ${hasHeap ? "collected" : "dropped"}: Graft / V8 generator`;
  if (!bench.selected(name)) continue;
  const contenders = { graft: compiled(hasHeap, 0, SHORT_LIVED, 2).run, V8: inV8(0, SHORT_LIVED, 2) };
  const values = bench.compare(contenders, { operations: SHORT_LIVED });
  bench.report({ name, unit: "ns", values, ratio: values.graft / values.V8 });
}

/** A heap with that many suspended coroutines, each holding an object. The first ten run before each pause. */
function crowd(count: number) {
  const runtime = new Runtime();
  const heap = new Heap(runtime);
  const coroutines = new Coroutines(heap);
  const Cell = heap.defineLayout({ fields: { value: i64 } });
  const List = heap.defineLayout({ elements: gcPtr });
  const module = new Module();
  const body = module.declare("body", gcPtr, [], { gc: true }).define((b) => {
    const gc = heap.emitter(b);
    const cell = b.variable(gcPtr, gc.allocate(Cell));
    b.loop(() => {
      coroutines.emitter(b).yield();
      cell.set(gc.allocate(Cell, { value: b.add(gc.load(cell, Cell.fields.value), 1) }));
    });
  });
  module.declare("make", gcPtr, [], { gc: true }).define((b) => {
    const [gc, co] = [heap.emitter(b), coroutines.emitter(b)];
    const list = gc.allocateArray(List, count);
    b.for(0, count, (i) => {
      const coroutine = co.create(body);
      gc.storeElement(list, List, i, coroutine);
      co.resume(coroutine);
    });
    return list;
  });
  const { make } = runtime.compile(module).exports;
  heap.collect();
  const before = process.memoryUsage.rss();
  const list = heap.handle(make() as bigint);
  const bytesEach = (process.memoryUsage.rss() - before) / count;
  const minors = () => {
    for (let pause = 0; pause < PAUSES; pause++) {
      for (let i = 0; i < 10; i++) coroutines.resume(heap.loadElement(list, List, i));
      heap.collect("minor");
    }
  };
  return { heap, minors, bytesEach };
}

const name = `a minor pause with ${MANY} suspended / with 10`;
if (bench.selected(name)) {
  const [few, many] = [crowd(10), crowd(MANY)];
  const values = bench.compare({ many: many.minors, few: few.minors }, { operations: PAUSES, rounds: 25 });
  bench.report({ name, unit: "ns", values, ratio: values.many / values.few, target: bench.atMost(1.2) });
  const major = bench.compare({ graft: () => many.heap.collect() });
  bench.report({ name: `a major pause with ${MANY} suspended`, unit: "ms", values: major });
  bench.report({ name: "resident memory for each", unit: "bytes", values: { graft: many.bytesEach } });
}
