import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { f64, gcPtr, i32, i64, Module, ptr, voidType } from "graft-jit";
import { describe, expect, test } from "vitest";
import { Workspace } from "../support/workspace.js";
import {
  DECLARATIONS,
  enter,
  failureOf,
  LEVELS,
  type LoopParts,
  leave,
  regionAroundLoop,
  runtime,
  THREADS,
} from "./support.js";

const PARALLEL = '"omp.parallel.for"()';
const THREAD_NUMBER = "declare i32 @omp_get_thread_num()";
const STORE_THREAD = `%thread = call i32 @omp_get_thread_num()
  %wide = zext i32 %thread to i64
  store i64 %wide, ptr %cell`;

function parallel(parts: Omit<LoopParts, "bundles">, clauses = ""): string {
  return regionAroundLoop({ ...parts, bundles: clauses === "" ? PARALLEL : `${PARALLEL}, ${clauses}` });
}

describe.each(LEVELS)("at optimize %i", (optimize) => {
  function run(text: string, count: number, ...more: unknown[]) {
    const cells = new BigInt64Array(count);
    const result = runtime.compile(text, { optimize }).exports.f(cells, BigInt(count), ...more);
    return { cells: Array.from(cells, Number), result };
  }

  test("the first and last iteration of the sample run on different threads", () => {
    const text = readFileSync(new URL("../cases/directive-parallel-for.ll", import.meta.url));
    expect(runtime.compile(text, { optimize }).exports.main()).toBe(0);
  });

  test("a static schedule gives each thread one run of iterations", () => {
    const text = parallel({ module: THREAD_NUMBER, body: STORE_THREAD });
    expect(run(text, 8).cells).toEqual([0, 0, 0, 1, 1, 1, 2, 2]);
    expect(run(text, 2).cells).toEqual([0, 1]);
    expect(run(text, 0).cells).toEqual([]);
  });

  test("a loop over pointers that is tested at the bottom is shared out too", () => {
    const text = `${DECLARATIONS}${THREAD_NUMBER}
define void @f(ptr %a, i64 %n) {
entry:
  ${enter("region", PARALLEL)}
  %end = getelementptr i64, ptr %a, i64 %n
  %none = icmp eq i64 %n, 0
  br i1 %none, label %done, label %body
body:
  %after = phi ptr [ %end, %entry ], [ %cell, %body ]
  %cell = getelementptr i64, ptr %after, i64 -1
  ${STORE_THREAD}
  %stop = icmp eq ptr %cell, %a
  br i1 %stop, label %done, label %body
done:
  ${leave("region")}
  ret void
}`;
    expect(run(text, 3).cells).toEqual([2, 1, 0]);
    expect(run(text, 0).cells).toEqual([]);
  });

  test("a dynamic schedule lets the other threads do the work of one that is held up", () => {
    // Iteration 0 waits for all from 2 on, some of which a static schedule would put behind it.
    const body = `%isFirst = icmp eq i64 %i, 0
  br i1 %isFirst, label %wait, label %count
wait:
  call i32 @sched_yield()
  %seen = load atomic i64, ptr @finished acquire, align 8
  %isDone = icmp eq i64 %seen, 28
  br i1 %isDone, label %count, label %wait
count:
  atomicrmw add ptr @finished, i64 1 release
  ${STORE_THREAD}`;
    const module = `${THREAD_NUMBER}\ndeclare i32 @sched_yield()\n@finished = global i64 0`;
    const { cells } = run(parallel({ module, body }, '"omp.schedule.dynamic"(i32 2)'), 30);
    expect(cells.filter((thread) => thread === cells[0])).toHaveLength(2);
  });

  test("a loop may have several ways in and several back edges", () => {
    const text = `${DECLARATIONS}
define i64 @f(ptr %a, i64 %n, i1 %skips) {
entry:
  ${enter("region", PARALLEL)}
  br i1 %skips, label %late, label %head
late:
  br label %head
head:
  %i = phi i64 [ 0, %entry ], [ 2, %late ], [ %even.next, %body ], [ %odd.next, %odd ]
  %more = icmp ult i64 %i, %n
  br i1 %more, label %body, label %done
body:
  %even.next = add i64 %i, 1
  %isOdd = trunc i64 %i to i1
  br i1 %isOdd, label %odd, label %head
odd:
  %cell = getelementptr i64, ptr %a, i64 %i
  store i64 %i, ptr %cell
  %odd.next = sub i64 %i, -1
  br label %head
done:
  ${leave("region")}
  ret i64 %i
}`;
    expect(run(text, 6, 0)).toEqual({ cells: [0, 1, 0, 3, 0, 5], result: 6n });
    expect(run(text, 6, 1)).toEqual({ cells: [0, 0, 0, 3, 0, 5], result: 6n });
  });

  test("values of every kind are captured", () => {
    const before = `%pair = insertvalue { i8, double } { i8 3, double 0.0 }, double %real, 1
  %lanes = insertelement <4 x i32> <i32 1, i32 2, i32 3, i32 4>, i32 %small, i32 2
  %huge = shl i128 5, 100
  %odd = trunc i32 %small to i1`;
    const body = `%x = extractvalue { i8, double } %pair, 1
  %xi = fptosi double %x to i64
  %lane = extractelement <4 x i32> %lanes, i64 %i
  %li = zext i32 %lane to i64
  %top = lshr i128 %huge, 100
  %ti = trunc i128 %top to i64
  %s1 = add i64 %xi, %li
  %s2 = add i64 %s1, %ti
  %s3 = select i1 %odd, i64 %s2, i64 0
  store i64 %s3, ptr %cell`;
    expect(run(parallel({ params: "double %real, i32 %small", before, body }), 4, 100, 77).cells).toEqual([
      106, 107, 182, 109,
    ]);
  });

  test("each thread has its own copy of the region's allocas, with what was stored before the loop", () => {
    const before = `%fixed = alloca [2 x i64]
  %sized = alloca i64, i64 %n
  %second = getelementptr i64, ptr %fixed, i64 1
  store volatile i64 42, ptr %second`;
    const text = (stored: string) =>
      parallel({
        before,
        body: `%own = alloca i64
  %read = load volatile i64, ptr %second
  store ${stored}, ptr %cell`,
      });
    for (const pointer of ["%fixed", "%sized", "%second", "%own"]) {
      expect(new Set(run(text(`ptr ${pointer}`), 30).cells).size, pointer).toBe(THREADS);
    }
    expect(run(text("i64 %read"), 4).cells).toEqual([42, 42, 42, 42]);
  });

  test("the bound may be loaded in the loop, and the counter used after it", () => {
    const parts = { module: "@limit = global i64 3", head: "%limit = load i64, ptr @limit", bound: "%limit" };
    expect(run(parallel({ ...parts, body: "store i64 7, ptr %cell", result: "%i" }), 4)).toEqual({
      cells: [7, 7, 7, 0],
      result: 3n,
    });
  });

  test("a reduction leaves the accumulator's neighbours shared", () => {
    const body = `%next.field = getelementptr i64, ptr %totals, i64 1
  %weight = load i64, ptr %next.field
  %old = load i64, ptr %totals
  %new = add i64 %old, %weight
  store i64 %new, ptr %totals`;
    const totals = BigInt64Array.of(1000n, 3n);
    run(parallel({ params: "ptr %totals", body }, '"omp.reduction.add"(ptr %totals)'), 100, totals);
    expect([...totals]).toEqual([1300n, 3n]);
  });

  test("the builder's variables reduce, through nested loops, branches and selects", () => {
    const module = new Module();
    module.define("f", voidType, [ptr, i32], (b, out, n) => {
      const sum = b.variable(f64, 0.5);
      const least = b.variable(f64, 1e9);
      const most = b.variable(i32, -5);
      const reductions = [
        ["add", sum],
        ["min", least],
        ["max", most],
      ] as const;
      const row = (i: ReturnType<typeof most.get>) =>
        b.parallelFor(
          0,
          i,
          (j) => {
            const real = b.sitofp(b.sub(j, i), f64);
            sum.set(b.fadd(sum, real));
            least.set(b.select(b.lt(real, least), real, least));
            b.if(b.gt(j, most), () => most.set(j));
          },
          { reductions },
        );
      b.parallelFor(n, 0, row, { step: -1, dynamic: 3, reductions });
      for (const [index, value] of [sum.get(), least.get(), b.sitofp(most, f64)].entries())
        b.storeElement(f64, out, index, value);
    });
    const { f } = runtime.compile(module, { optimize }).exports;
    const out = new Float64Array(3);
    f(out, 100);
    expect([...out]).toEqual([0.5 - (100 * 101 * 102) / 6, -100, 99]);
    f(out, 0);
    expect([...out]).toEqual([0.5, 1e9, -5]);
  });

  test("one region's results feed the next, and a region may stand in a serial loop", () => {
    const module = new Module();
    module.define("f", i64, [ptr, i64], (b, cells, n) => {
      const end = b.variable(i64);
      const bump = (i: typeof n) => b.storeElement(i64, cells, i, b.add(b.loadElement(i64, cells, i), 1));
      b.for(0, 5, () => {
        end.set(0);
        b.region({ "omp.parallel.for": [] }, () =>
          b.while(
            () => b.lt(end, n),
            () => bump(end.get()),
            () => end.set(b.add(end, 2)),
          ),
        );
        b.parallelFor(0, b.sub(end, 3), bump);
      });
      return end;
    });
    const cells = new BigInt64Array(5);
    expect(runtime.compile(module, { optimize }).exports.f(cells, 5n)).toBe(6n);
    expect([...cells]).toEqual([10n, 5n, 10n, 0n, 5n]);
  });

  test("a site in the loop is kept once, and can be patched", () => {
    const module = "define i64 @twice(i64 %x) {\n  %y = add i64 %x, %x\n  ret i64 %y\n}";
    const body = `%v = call i64 (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.i64(i64 9, i32 16, ptr null, i32 1, i64 %i)
  store i64 %v, ptr %cell`;
    const code = runtime.compile(parallel({ module, body }), { optimize });
    const sites = [...code.sites(9n)];
    const cells = new BigInt64Array(4);
    expect(sites).toHaveLength(1);
    sites[0].patchCall(code.addressOf("twice"));
    code.exports.f(cells, 4n);
    expect([...cells]).toEqual([0n, 2n, 4n, 6n]);
  });

  test("a function with a collector may hold a loop that uses no GC pointer", () => {
    const module = new Module();
    module.define(
      "f",
      gcPtr,
      [ptr, gcPtr],
      (b, cells, object) => {
        b.parallelFor(0, 3, (i) => b.storeElement(i64, cells, i, i));
        return object;
      },
      { gc: true },
    );
    const imports = { graft_gc_poll: () => {}, graft_gc_poll_requested: Buffer.from([1, 0, 0, 0]) };
    const cells = new BigInt64Array(3);
    expect(runtime.compile(module, { optimize, imports, safepointPolls: true }).exports.f(cells, 64n)).toBe(64n);
    expect([...cells]).toEqual([0n, 1n, 2n]);
  });

  test("a failed check on a pool thread is ERR_TRAP in the caller, and the pool goes on working", async () => {
    const body = `%isBad = icmp eq i64 %i, %bad
  br i1 %isBad, label %fail, label %fine
fine:
  store i64 1, ptr %cell`;
    const text = parallel({ params: "i64 %bad", body, blocks: "fail:\n  call void @llvm.trap()\n  unreachable" });
    const code = runtime.compile(text, { optimize });
    const cells = new BigInt64Array(9);
    for (const bad of [0n, 4n, 8n])
      expect(() => code.exports.f(cells, 9n, bad)).toThrow(expect.objectContaining({ code: "ERR_TRAP" }));
    await expect(code.callAsync("f", cells, 9n, 8n)).rejects.toMatchObject({ code: "ERR_TRAP" });
    expect(run(text, 9, -1n).cells).toEqual(new Array(9).fill(1));
  });

  test("a bad access and a JS import on a pool thread are ERR_TRAP", () => {
    const storing = runtime.compile(parallel({ body: "store i64 1, ptr %cell" }), { optimize });
    expect(() => storing.exports.f(null, 90n)).toThrow(expect.objectContaining({ code: "ERR_TRAP" }));
    const text = parallel({ module: "declare void @log(i64)", body: "call void @log(i64 %i)" });
    const calling = runtime.compile(text, { optimize, imports: { log: () => {} } });
    expect(() => calling.exports.f(null, 90n)).toThrow(
      expect.objectContaining({ code: "ERR_TRAP", kind: "import-in-parallel" }),
    );
  });
});

describe("in a process of its own", () => {
  const workspace = new Workspace();

  function threadsUnder(environment: Record<string, string>): unknown {
    workspace.buildPackage();
    const script = `import { Runtime } from "graft-jit";
const warnings = [];
process.on("warning", ({ code }) => warnings.push(code));
const cells = new BigInt64Array(5).fill(-1n);
new Runtime().compile(process.env.IR).exports.f(cells, 5n);
setImmediate(() => console.log(JSON.stringify([Array.from(cells, Number), warnings])));`;
    const env = { ...process.env, ...environment, IR: parallel({ module: THREAD_NUMBER, body: STORE_THREAD }) };
    const args = ["--no-warnings", "--input-type=module", "--eval", script];
    return JSON.parse(execFileSync(process.execPath, args, { cwd: workspace.folder, env, encoding: "utf8" }));
  }

  test("OMP_NUM_THREADS sets the number of threads", () => {
    expect(threadsUnder({ OMP_NUM_THREADS: "5" })).toEqual([[0, 1, 2, 3, 4], []]);
  });

  test("without libgomp the loop runs serially, with a warning", () => {
    expect(threadsUnder({ GRAFT_LIBGOMP: "libgomp-missing.so" })).toEqual([[0, 0, 0, 0, 0], ["GRAFT_NO_LIBGOMP"]]);
  });
});

describe("a loop that cannot run in parallel is an error that names the cause", () => {
  const total = "@total = global i64 0";
  const load = "%old = load i64, ptr @total";
  const update = (operation: string) => `${load}\n  %new = ${operation}\n  store i64 %new, ptr @total`;
  const reducing = (kind: string, body: string) =>
    parallel({ module: total, body }, `"omp.reduction.${kind}"(ptr @total)`);
  const plain = parallel({ body: "store i64 1, ptr %cell" });
  const cases: [string, string, RegExp][] = [
    [
      "no loop",
      plain.replace(/br label %head\ndone/, "br label %done\ndone").replace(", [ %next, %latch ]", ""),
      /holds no loop/,
    ],
    [
      "two loops",
      parallel({ body: "", after: "br label %again\nagain:\n  br i1 %more, label %again, label %out\nout:" }),
      /more than one outermost loop/,
    ],
    [
      "a break",
      parallel({ body: "%stop = icmp eq ptr %cell, null\n  br i1 %stop, label %done, label %on\non:" }),
      /not a counted loop: it has more than one exit/,
    ],
    [
      "a guard",
      parallel({ body: 'call void (i1, ...) @llvm.experimental.guard(i1 %more) [ "deopt"() ]' }),
      /a guard or deoptimisation/,
    ],
    [
      "a counter that doubles",
      plain.replace("add nsw i64 %i, 1", "shl i64 %i, 1"),
      /not a counted loop.*constant step/,
    ],
    [
      "a step known only at run time",
      plain.replace("add nsw i64 %i, 1", "add i64 %i, %n"),
      /not a counted loop.*constant step/,
    ],
    [
      "a moving bound",
      parallel({ head: "%limit = load volatile i64, ptr %a", bound: "%limit", body: "" }),
      /its bound may change/,
    ],
    [
      "a sum in a phi",
      parallel({
        head: "%sum = phi i64 [ 0, %entry ], [ %new, %latch ]",
        body: "%new = add i64 %sum, %i",
        result: "%sum",
      }),
      /%sum is a value carried between iterations/,
    ],
    [
      "a sum in an alloca",
      parallel({
        before: "%sum = alloca i64\n  store i64 0, ptr %sum",
        body: update("add i64 %old, %i").replaceAll("@total", "%sum"),
        after: "%r = load i64, ptr %sum",
        result: "%r",
      }),
      /carried between iterations/,
    ],
    [
      "a sum in a global",
      parallel({ module: total, body: update("add i64 %old, %i") }),
      /carried between iterations, which load and store one address/,
    ],
    [
      "a recurrence in an array",
      parallel({
        body: "%before = getelementptr i64, ptr %cell, i64 -1\n  %v = load i64, ptr %before\n  store i64 %v, ptr %cell",
      }),
      /what a neighbouring one stores/,
    ],
    [
      "a GC pointer",
      parallel({ params: "ptr addrspace(1) %object", body: "store ptr addrspace(1) %object, ptr %cell" }),
      /uses GC pointers/,
    ],
    [
      "a GC pointer two calls away",
      parallel({
        module: "declare ptr addrspace(1) @new()\ndefine void @g() {\n  call ptr addrspace(1) @new()\n  ret void\n}",
        body: "call void @g()",
      }),
      /reaches @g, which uses GC pointers/,
    ],
    [
      "a private alloca read after the loop",
      parallel({
        before: "%own = alloca [8 x i64]",
        body: "%at = getelementptr i64, ptr %own, i64 %i\n  store i64 1, ptr %at",
        after: "%r = load i64, ptr %own",
        result: "%r",
      }),
      /own copy of the alloca %own, so it cannot be used after/,
    ],
    [
      "a private alloca whose address is stored",
      parallel({ before: "%own = alloca i64\n  store ptr %own, ptr %a", body: "" }),
      /its address cannot be kept before the loop/,
    ],
    [
      "a running total",
      reducing("add", `${update("add i64 %old, %i")}\n  store i64 %new, ptr %cell`),
      /@total is used for more than its add reduction/,
    ],
    ["a product declared as a sum", reducing("add", update("mul i64 %old, %i")), /more than its add reduction/],
    ["a doubled sum", reducing("add", update("add i64 %old, %old")), /more than its add reduction/],
    ["a sum that restarts", reducing("add", update("select i1 %more, i64 %old, i64 0")), /more than its add reduction/],
    [
      "a maximum declared as a minimum",
      reducing(
        "min",
        `${load}\n  %gt = icmp sgt i64 %i, %old\n  %new = select i1 %gt, i64 %i, i64 %old\n  store i64 %new, ptr @total`,
      ),
      /more than its min reduction/,
    ],
    [
      "an unsigned maximum declared as signed",
      reducing("max", update("call i64 @llvm.umax.i64(i64 %old, i64 %i)")),
      /more than its max reduction/,
    ],
    [
      "the place of a maximum",
      reducing(
        "max",
        `${load}\n  %gt = icmp sgt i64 %i, %old\n  br i1 %gt, label %take, label %latch\ntake:\n  store i64 %i, ptr @total\n  store i64 %i, ptr %a`,
      ),
      /more than its max reduction/,
    ],
    ["an unused accumulator", reducing("add", ""), /never loads or stores the accumulator at @total/],
    [
      "an unsigned reduction of doubles",
      reducing("umin", "store double 1.0, ptr @total"),
      /no umin reduction of double/,
    ],
  ];

  test.each(cases)("%s", (_, text, cause) => {
    for (const optimize of LEVELS) {
      expect(failureOf(text, { optimize })).toMatch(/^ERR_VERIFY \d+:\d+: in @f: the loop cannot run in parallel/);
      expect(failureOf(text, { optimize })).toMatch(cause);
    }
  });

  test("but one iteration may update a global, and each thread its own cell", () => {
    const module = `${total}\ndeclare i32 @omp_get_thread_num() readnone willreturn`;
    const body = `%thread = call i32 @omp_get_thread_num()
  %own = getelementptr i64, ptr %a, i32 %thread
  %count = load i64, ptr %own
  %more.count = add i64 %count, 1
  store i64 %more.count, ptr %own
  %isOther = icmp ne i64 %i, 5
  br i1 %isOther, label %latch, label %once
once:
  ${update("add i64 %old, %i")}`;
    const cells = new BigInt64Array(THREADS);
    const text = parallel({ module, body, after: "%r = load i64, ptr @total", result: "%r" });
    expect([runtime.compile(text).exports.f(cells, 7n), ...cells]).toEqual([5n, 3n, 2n, 2n]);
  });

  test("but a shared total under a lock is left to the program", () => {
    const module = `${total}\n@mutex = global [64 x i64] zeroinitializer
declare i32 @pthread_mutex_lock(ptr)\ndeclare i32 @pthread_mutex_unlock(ptr)`;
    const body = `call i32 @pthread_mutex_lock(ptr @mutex)\n  ${update("add i64 %old, %i")}\n  call i32 @pthread_mutex_unlock(ptr @mutex)`;
    const text = parallel({ module, body, after: "%r = load i64, ptr @total", result: "%r" });
    expect(runtime.compile(text).exports.f(null, 1000n)).toBe(499500n);
  });
});
