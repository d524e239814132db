import { describe, expect, test } from "vitest";
import { Runtime } from "../../src/index.js";
import { compile, DESCEND, SPIN, thrownBy, until } from "./support.js";

const sharedState = () => new Int32Array(new SharedArrayBuffer(4));
const TWICE = `
  declare i64 @js(i64, double)
  define i64 @twice(i64 %x) {
    %y = call i64 @js(i64 %x, double 1.0)
    %z = call i64 @js(i64 %y, double 2.0)
    ret i64 %z
  }`;

describe("callAsync", () => {
  test("runs beside the event loop", async () => {
    const state = sharedState();
    const result = compile(SPIN).callAsync("spin", state);
    await until(() => state[0] === 1);
    Atomics.store(state, 0, 2);
    expect(await result).toBe(77);
  });

  test("forwards imports, and keeps many calls apart", async () => {
    const code = compile(TWICE, { imports: { js: (x: bigint, y: number) => 10n * x + BigInt(y) } });
    const inputs = Array.from({ length: 40 }, (_, i) => BigInt(i));
    expect(await Promise.all(inputs.map((x) => code.callAsync("twice", x)))).toEqual(inputs.map((x) => 100n * x + 12n));
  });

  test("rejects with what an import throws", async () => {
    const thrown = { mine: true };
    const js = () => {
      throw thrown;
    };
    await expect(compile(TWICE, { imports: { js } }).callAsync("twice", 0n)).rejects.toBe(thrown);
  });

  test("a forwarded import sees the thread's frames, and may call compiled code", async () => {
    const runtime = new Runtime();
    const seen: string[][] = [];
    const bottom = () => {
      if (seen.push(runtime.frames().map((frame) => frame.functionName)) === 1) code.exports.descend(0);
    };
    const code = runtime.compile(DESCEND, { imports: { bottom } });
    expect(await code.callAsync("descend", 1)).toBe(1);
    expect(seen.map((names) => names.length)).toEqual([2, 3]);
  });

  test("rejects wrong arguments", async () => {
    const code = compile(`${SPIN} @variable = global i32 0`);
    await expect(code.callAsync("spin", 1)).rejects.toThrow(TypeError);
    await expect(code.callAsync("spin")).rejects.toThrow(TypeError);
    await expect(code.callAsync("spin", null, { signal: 1 })).rejects.toThrow(TypeError);
    await expect(code.callAsync("spin", null, { timeout: 1 })).rejects.toThrow(TypeError);
    await expect(code.callAsync("absent")).rejects.toMatchObject({ code: "ERR_LINK" });
    await expect(code.callAsync("variable")).rejects.toMatchObject({ code: "ERR_LINK" });
  });
});

describe("an AbortSignal", () => {
  const forever = (declaration: string, call: string) => `
    ${declaration}
    define void @forever(ptr %state) {
    entry:
      store volatile i32 1, ptr %state
      br label %loop
    loop:
      ${call}
      br label %loop
    }`;

  test.each([
    ["compiled code", forever("", "")],
    ["a sleep", forever("declare i32 @sleep(i32)", "call i32 @sleep(i32 1000)")],
    [
      "malloc",
      forever(
        "declare ptr @malloc(i64)\ndeclare void @free(ptr)",
        "%p = call ptr @malloc(i64 5000)\ncall void @free(ptr %p)",
      ),
    ],
    ["an import", forever("declare void @js()", "call void @js()")],
  ])("stops a call that is in %s", async (_, text) => {
    const code = compile(text, { imports: { js() {} } });
    for (let round = 0; round < 5; round++) {
      const state = sharedState();
      const controller = new AbortController();
      const result = code.callAsync("forever", state, round % 2 ? controller.signal : { signal: controller.signal });
      if (round > 0) await until(() => state[0] === 1);
      controller.abort(`reason ${round}`);
      await expect(result).rejects.toBe(`reason ${round}`);
    }
  });

  test("that has already fired starts nothing", async () => {
    const state = sharedState();
    await expect(compile(SPIN).callAsync("spin", state, AbortSignal.abort())).rejects.toMatchObject({
      name: "AbortError",
    });
    expect(state[0]).toBe(0);
  });
});

describe("threads that compiled code starts", () => {
  const THREADS = `
    declare i32 @pthread_create(ptr, ptr, ptr, ptr)
    declare i32 @pthread_join(i64, ptr)
    define ptr @follow(ptr %p) {
      %next = load volatile ptr, ptr %p
      ret ptr %next
    }
    define ptr @joined(ptr %p) {
      %thread = alloca i64
      %result = alloca ptr
      call i32 @pthread_create(ptr %thread, ptr null, ptr @follow, ptr %p)
      %handle = load i64, ptr %thread
      call i32 @pthread_join(i64 %handle, ptr %result)
      %value = load ptr, ptr %result
      ret ptr %value
    }`;

  test("give their result, or their trap, to the thread that joins them", () => {
    const { joined } = compile(THREADS).exports;
    expect(thrownBy(() => joined(8n))).toMatchObject({ kind: "access", address: 8n, frames: ["follow"] });
    expect(joined(BigInt64Array.of(5n))).toBe(5n);
  });
});

describe("the thread pool", () => {
  const POOL = `
    declare void @GOMP_parallel(ptr, ptr, i32, i32)
    declare i32 @omp_get_thread_num()
    declare void @js()
    define void @pool(ptr %body, ptr %data) {
      call void @GOMP_parallel(ptr %body, ptr %data, i32 3, i32 0)
      ret void
    }
    define void @mark(ptr %marks) {
      %index = call i32 @omp_get_thread_num()
      %at = getelementptr i8, ptr %marks, i32 %index
      atomicrmw add ptr %at, i8 1 seq_cst
      ret void
    }
    define void @nested(ptr %marks) {
      call void @GOMP_parallel(ptr @mark, ptr %marks, i32 0, i32 0)
      ret void
    }
    define void @importing(ptr %unused) {
      call void @js()
      ret void
    }
    define void @lastTraps(ptr %p) {
    entry:
      %index = call i32 @omp_get_thread_num()
      %last = icmp eq i32 %index, 2
      br i1 %last, label %touch, label %forever
    touch:
      store volatile i8 0, ptr %p
      br label %forever
    forever:
      br label %forever
    }`;
  const code = compile(POOL, { imports: { js() {} } });
  const run = (body: string, data: unknown) => code.exports.pool(code.addressOf(body), data);
  const marksOf = (body: string) => {
    const marks = new Uint8Array(4);
    run(body, marks);
    return [...marks];
  };

  test("runs the body on each thread, and a nested one on its own thread alone", () => {
    expect([marksOf("mark"), marksOf("nested")]).toEqual([
      [1, 1, 1, 0],
      [3, 0, 0, 0],
    ]);
  });

  test("a trap stops the other threads, reaches the caller, and leaves the pool usable", () => {
    expect(thrownBy(() => run("lastTraps", 8n))).toMatchObject({ kind: "access", address: 8n, frames: ["lastTraps"] });
    expect(thrownBy(() => run("nested", 8n))).toMatchObject({ kind: "access", frames: ["mark"] });
    expect(thrownBy(() => run("importing", null))).toMatchObject({ code: "ERR_TRAP", kind: "import-in-parallel" });
    expect(marksOf("mark")).toEqual([1, 1, 1, 0]);
  });

  test("an AbortSignal stops every thread of a region", async () => {
    const result = code.callAsync("pool", code.addressOf("lastTraps"), new Uint8Array(1), AbortSignal.timeout(30));
    await expect(result).rejects.toMatchObject({ name: "TimeoutError" });
  });
});
