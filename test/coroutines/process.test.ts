// Coroutines at the edges of their stacks, on other threads, and in numbers.
import { describe, expect, it } from "vitest";
import { Coroutines } from "../../src/gc/index.js";
import { i64, Module, ptr, Runtime, type TrapError } from "../../src/index.js";
import { runScript, thrownBy } from "../runtime/support.js";
import { Workspace } from "../support/workspace.js";
import { DECLARATIONS, failure, withCoroutines } from "./support.js";

const workspace = new Workspace();

/** `@sink` recurses for ever, and at each level calls the function that it is given. */
const SINK = `
@integer = constant [3 x i8] c"%d\\00"
@float = constant [3 x i8] c"%f\\00"
declare i32 @snprintf(ptr, i64, ptr, ...)
declare i64 @outside(i64)
define i64 @sink(ptr %action) noinline {
  %slot = alloca i64
  store volatile i64 0, ptr %slot
  call i64 %action(i64 0)
  call i64 @sink(ptr %action)
  %kept = load volatile i64, ptr %slot
  ret i64 %kept
}
define i64 @nothing(i64) { ret i64 0 }
define i64 @print(i64) {
  call i32 (ptr, i64, ptr, ...) @snprintf(ptr null, i64 0, ptr @integer, i32 1)
  ret i64 0
}
; Its deepest frames are of glibc's assembly, whose unwind tables are wrong.
define i64 @printFloat(i64) {
  call i32 (ptr, i64, ptr, ...) @snprintf(ptr null, i64 0, ptr @float, double 1.0e100)
  ret i64 0
}
define i64 @import(i64) {
  call i64 @outside(i64 0)
  ret i64 0
}
define i64 @pause(i64) {
  call i64 @graft_coroutine_yield(i64 0)
  ret i64 0
}
define i64 @nest(i64) {
  call i64 @drive(ptr @pause, i64 0)
  ret i64 0
}
define i64 @huge(i64) {
  %bytes = alloca [1000000 x i8]
  store volatile i8 0, ptr %bytes
  ret i64 0
}`;
const ACTIONS = ["nothing", "print", "printFloat", "import", "pause", "nest", "huge"];

function inNewProcess(source: string, prefix = "") {
  const head = `import { Coroutines } from "graft-jit/gc";
    const runtime = new Runtime();
    const coroutines = new Coroutines(runtime);
    const code = runtime.compile(${JSON.stringify(DECLARATIONS + SINK)}, { imports: { outside: () => 0n } });
    const create = (name, argument) => coroutines.create(code.addressOf(name), argument);`;
  const { status, stdout, stderr } = runScript(workspace, `${head}\n${source}`, { prefix });
  expect([status, stderr]).toEqual([0, ""]);
  return JSON.parse(stdout);
}

describe("stacks", () => {
  it.each(ACTIONS)("overflow as a trap, in @%s, and leave their neighbours whole", (action) => {
    const { coroutines, code, create, drive } = withCoroutines(
      SINK,
      { imports: { outside: () => 0n } },
      { stackSize: 32 << 10 },
    );
    const neighbours = [1n, 2n, 3n].map((start) => create("total", start));
    for (const neighbour of neighbours) coroutines.resume(neighbour);
    coroutines.drop(neighbours[1]);
    // Each stack starts at a different place in its page, and is used twice.
    for (let round = 0; round < 16; round++) {
      const trap = thrownBy(() => drive("sink", code.addressOf(action))) as TrapError;
      expect(trap.kind).toBe("stack-overflow");
      if (action !== "printFloat") expect(trap.frames).toContain("sink");
      if (round % 2 === 1) create("total");
    }
    expect([0, 2].map((i) => coroutines.resume(neighbours[i], 10n).value)).toEqual([11n, 13n]);
  });

  it.each(["printFloat", "nest"])("overflow the thread's own as a trap too, in @%s", (action) => {
    const source = `try { code.exports.sink(code.addressOf("${action}")); } catch (error) { console.log(JSON.stringify(error.kind)); }`;
    expect(inNewProcess(source, "ulimit -s 2048")).toBe("stack-overflow");
  });

  it.each([
    ["as the system allows", ""],
    ["by mprotect", "export GRAFT_PROTECTED_GUARDS=1000"],
  ])("hold 100,000 coroutines in little more than a page each, with guards %s", (_, prefix) => {
    const { bytesEach, mappings, wrong, overflows } = inNewProcess(
      `import { readFileSync } from "node:fs";
      const all = new BigInt64Array(100000).fill(1n);
      const before = process.memoryUsage.rss();
      const sinking = create("sink", code.addressOf("pause"));
      coroutines.resume(sinking);
      const total = code.addressOf("total");
      for (let i = 0; i < all.length; i++) coroutines.resume((all[i] = coroutines.create(total, BigInt(i))));
      const bytesEach = (process.memoryUsage.rss() - before) / all.length;
      const mappings = readFileSync("/proc/self/maps", "utf8").split("\\n").length;
      let overflows = false;
      try { for (;;) coroutines.resume(sinking); } catch (error) { overflows = error.kind === "stack-overflow"; }
      const wrong = all.filter((id, i) => (i < 10 || i % 10 === 0) && coroutines.resume(id, 5n).value !== BigInt(i + 5)).length;
      console.log(JSON.stringify({ bytesEach, mappings, wrong, overflows }));`,
      prefix,
    );
    expect({ wrong, overflows }).toEqual({ wrong: 0, overflows: true });
    expect(bytesEach).toBeLessThan(4700);
    expect(mappings).toBeLessThan(prefix === "" ? 35_000 : 3000);
  });

  it.each([
    ["guards", "export GRAFT_PROTECTED_GUARDS=100"],
    ["address space", "ulimit -v 6000000"],
  ])("are ERR_LIMIT once the running ones have taken their share of the %s", (_, prefix) => {
    const result = inNewProcess(
      `const { deeper } = runtime.compile(\`declare i64 @drive(ptr, i64)
        define i64 @deeper(i64) {
          %result = call i64 @drive(ptr @deeper, i64 0)
          ret i64 %result
        }\`).exports;
      let refusal;
      try { deeper(0n); } catch (error) { refusal = error.code; }
      console.log(JSON.stringify([refusal, coroutines.resume(create("total", 3n)).value === 3n]));`,
      prefix,
    );
    expect(result).toEqual(["ERR_LIMIT", true]);
  });
});

describe("threads", () => {
  const SPINNING = `
    declare i64 @outside(i64)
    declare i32 @usleep(i32)
    define i64 @spin(i64) {
      br label %loop
    loop:
      br label %loop
    }
    define i64 @churn(i64) {
      br label %loop
    loop:
      %coroutine = call i64 @graft_coroutine_create(ptr @total, i64 0)
      call { i64, i1 } @graft_coroutine_resume(i64 %coroutine, i64 0)
      call void @graft_coroutine_drop(i64 %coroutine)
      call i64 @graft_coroutine_yield(i64 0)
      br label %loop
    }
    @items = global [8 x i64] zeroinitializer
    declare void @qsort(ptr, i64, i64, ptr)
    define i32 @compare() {
      call i64 @graft_coroutine_yield(i64 0)
      ret i32 1
    }
    define i64 @sort(i64) {
      br label %loop
    loop:
      call void @qsort(ptr @items, i64 8, i64 8, ptr @compare)
      br label %loop
    }
    define i64 @ask(i64) {
      br label %loop
    loop:
      %current = call i64 @graft_coroutine_current()
      call i64 @outside(i64 %current)
      call i32 @usleep(i32 100)
      call i64 @graft_coroutine_yield(i64 0)
      br label %loop
    }`;

  it.each(["spin", "total", "churn", "sort", "ask"])(
    "stop a call that is in @%s, and drop its coroutines",
    async (name) => {
      const { code, coroutines } = withCoroutines(SPINNING, { imports: { outside: () => 0n } });
      for (let round = 0; round < 8; round++) {
        const call = code.callAsync("drive", code.addressOf(name), 0n, { signal: AbortSignal.timeout(5) });
        await expect(call).rejects.toMatchObject({ name: "TimeoutError" });
      }
      // A stop may come after one has been made, and before it belongs to the thread.
      expect(coroutines.statistics.live).toBeLessThan(8);
    },
  );

  it("keep a module that a call's coroutine is in, while it switches", async () => {
    const { runtime, code } = withCoroutines("");
    const other = runtime.compile(`declare i64 @graft_coroutine_yield(i64)
      @started = global i32 0
      define i64 @body(i64) {
        store volatile i32 1, ptr @started
        br label %loop
      loop:
        call i64 @graft_coroutine_yield(i64 0)
        br label %loop
      }`);
    const started = new Int32Array(runtime.view(other.addressOf("started"), 4));
    const stop = new AbortController();
    const call = code.callAsync("drive", other.addressOf("body"), 0n, { signal: stop.signal });
    while (Atomics.load(started, 0) === 0) await new Promise(setImmediate);
    const used = runtime.memoryUsed;
    other.dispose();
    for (let sample = 0; sample < 30; sample++) expect(runtime.memoryUsed).toBe(used);
    stop.abort();
    await expect(call).rejects.toMatchObject({ name: "AbortError" });
  });

  it("keep a coroutine on the one that first resumed it", async () => {
    const outside = (id: bigint) => coroutines.drop(id);
    const { code, coroutines, create } = withCoroutines(
      `${SPINNING}
      define i64 @step(i64 %coroutine) {
        %result = call { i64, i1 } @graft_coroutine_resume(i64 %coroutine, i64 0)
        %value = extractvalue { i64, i1 } %result, 0
        ret i64 %value
      }`,
      { imports: { outside } },
    );
    const [started, fresh] = [create("total"), create("total", 8n)];
    coroutines.resume(started);
    await expect(code.callAsync("step", started)).rejects.toEqual(failure("ERR_COROUTINE", /another thread/));
    await expect(code.callAsync("step", create("ask"))).rejects.toEqual(failure("ERR_COROUTINE", /another thread/));
    expect(await code.callAsync("step", fresh)).toBe(8n);
    expect([fresh, started].map((each) => coroutines.status(each))).toEqual(["done", "suspended"]);
  });

  it("let a coroutine run a parallel loop, in which coroutines are a trap", () => {
    const runtime = new Runtime();
    const coroutines = new Coroutines(runtime, { stackSize: 16 << 10 });
    const module = new Module();
    module.define("fill", i64, [ptr, i64], (b, squares, yields) => {
      b.parallelFor(0, 100, (i) => {
        b.if(b.ne(yields, 0), () => coroutines.emitter(b).yield());
        b.storeElement(i64, squares, i, b.mul(i, i));
      });
      return coroutines.emitter(b).yield(b.loadElement(i64, squares, 99));
    });
    const fill = runtime.compile(module).addressOf("fill");
    const squares = new BigInt64Array(100);
    const start = (yields: bigint) => coroutines.resume(coroutines.create(fill, runtime.addressOf(squares)), yields);
    expect(start(0n)).toEqual({ value: 9801n, done: false });
    expect(thrownBy(() => start(1n))).toMatchObject({ kind: "coroutine-on-thread" });
    expect([coroutines.statistics.live, squares[3]]).toEqual([1, 9n]);
  });

  it("trap on one that compiled code has started", () => {
    const { code } = withCoroutines(`
      declare i32 @pthread_create(ptr, ptr, ptr, ptr)
      declare i32 @pthread_join(i64, ptr)
      define void @start() {
        %handle = alloca i64
        call i32 @pthread_create(ptr %handle, ptr null, ptr @drive, ptr @total)
        %thread = load i64, ptr %handle
        call i32 @pthread_join(i64 %thread, ptr null)
        ret void
      }`);
    expect(thrownBy(code.exports.start)).toMatchObject({ kind: "coroutine-on-thread", frames: ["drive"] });
  });

  it("let a worker be terminated while it switches", () => {
    const result = inNewProcess(`import { isMainThread, parentPort, Worker } from "node:worker_threads";
      coroutines.resume(create("total"));
      if (isMainThread) {
        const worker = new Worker(new URL(import.meta.url));
        worker.once("message", () => setTimeout(async () => console.log(await worker.terminate()), 20));
      } else {
        parentPort.postMessage("ready");
        code.exports.drive(code.addressOf("total"), 0n);
      }`);
    expect(result).toBe(1);
  });
});
