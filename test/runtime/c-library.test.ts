// Compiled code and the C library: callbacks, waits, jumps, modes, and what the library keeps.
import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { type CompileOptions, Runtime } from "../../src/index.js";
import { enableGdb } from "../../src/tools/index.js";
import { Workspace } from "../support/workspace.js";
import { compile, SPIN, thrownBy, underAsan, until } from "./support.js";

const workspace = new Workspace();
workspace.write(
  "helper.c",
  `#include <pthread.h>
  #include <setjmp.h>
  #include <unistd.h>
  void around(void (*callback)(int*), int* state) { callback(state); state[1] = 1; }
  void jump(jmp_buf buffer) { longjmp(buffer, 1); }
  int nap(int microseconds) { return usleep(microseconds); }
  void start(void* (*function)(void*), void* argument) {
    pthread_t thread;
    pthread_create(&thread, 0, function, argument);
    pthread_detach(thread);
  }
  static void (*task)(volatile int*);
  static void* wait_for_task(void* argument) {
    volatile int* state = argument;
    while (state[1] == 0) usleep(100);
    task(state);
    return 0;
  }
  void start_later(void (*function)(volatile int*), void* state) { task = function; start(wait_for_task, state); }`,
);
workspace.run("gcc", ["-O2", "-shared", "-fPIC", "-Wl,-z,now", "helper.c", "-o", "helper.so"]);

function withHelper(text: string, options?: CompileOptions, runtime = new Runtime()) {
  runtime.loadLibrary(workspace.path("helper.so"));
  return runtime.compile(text, options);
}

const sharedState = () => new Int32Array(new SharedArrayBuffer(8));
const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

describe("an abort", () => {
  test.each([
    ["compiled code", "call i32 @spin(ptr %state) noinline"],
    ["an import", "call void @js(ptr %state)"],
  ])("in %s under a library's callback waits for the library", async (_, work) => {
    const text = `${SPIN}
      declare void @around(ptr, ptr)
      declare void @js(ptr)
      define void @callback(ptr %state) {
      entry:
        %size = load volatile i32, ptr %state
        %room = alloca i8, i32 %size
        store volatile ptr %room, ptr @kept
        br label %loop
      loop:
        ${work}
        %now = load volatile i32, ptr %state
        %done = icmp eq i32 %now, 2
        br i1 %done, label %exit, label %loop
      exit:
        ret void
      }
      @kept = global ptr null
      define void @f(ptr %state) { call void @around(ptr @callback, ptr %state)
        store volatile i32 3, ptr %state
        ret void }`;
    const state = sharedState();
    const code = withHelper(text, { imports: { js: () => void Atomics.compareExchange(state, 0, 0, 1) } });
    const controller = new AbortController();
    const result = code.callAsync("f", state, controller.signal).catch((reason) => reason);
    await until(() => state[0] === 1);
    controller.abort("stop");
    await pause(200);
    state[0] = 2;
    expect(await result).toBe("stop");
    expect([...state]).toEqual([2, 1]);
  });

  test("in malloc does not wait for malloc's lock, with gdb's tables registered", async () => {
    const runtime = new Runtime();
    enableGdb(runtime);
    for (let round = 0; round < 30; round++) {
      const code = runtime.compile(`
        declare ptr @malloc(i64)
        declare void @free(ptr)
        @kept = global ptr null
        define void @churn() { br label %loop
        loop:
          %p = call ptr @malloc(i64 5000)
          store volatile ptr %p, ptr @kept
          call void @free(ptr %p)
          br label %loop }`);
      await expect(code.callAsync("churn", AbortSignal.timeout(3))).rejects.toMatchObject({ name: "TimeoutError" });
    }
    runtime.dispose();
  });
});

test.each([
  ["usleep", "declare i32 @usleep(i32)", "@usleep(i32 500)"],
  ["poll", "declare i32 @poll(ptr, i64, i32)", "@poll(ptr null, i64 0, i32 1)"],
  ["a library's sleep", "declare i32 @nap(i32)", "@nap(i32 500)"],
])("disposing and patching do not interrupt %s", async (_, declaration, call) => {
  const state = sharedState();
  const result = withHelper(`${declaration}
    define i32 @f(ptr %state) { br label %loop
    loop:
      %result = call i32 ${call}
      %stop = load volatile i32, ptr %state
      %either = or i32 %result, %stop
      %again = icmp eq i32 %either, 0
      br i1 %again, label %loop, label %exit
    exit:
      ret i32 %result }`).callAsync("f", state);
  for (let round = 0; round < 40; round++) {
    const runtime = new Runtime();
    const code = runtime.compile(`define void @g() {
      call void (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.void(i64 1, i32 16, ptr null, i32 0)
      ret void }`);
    code.sites()[0].patchBytes(new Uint8Array(16).fill(0x90));
    code.dispose();
    await until(() => runtime.memoryUsed === 0);
    await pause(1);
  }
  state[0] = 1;
  expect(await result).toBe(0);
});

describe("the rounding mode", () => {
  const UPWARD = 2048;
  const text = `
    declare i32 @fesetround(i32)
    declare i32 @fegetround()
    declare void @js()
    define i32 @set(i32 %mode, ptr %p) { call i32 @fesetround(i32 %mode)
      call void @js()
      store volatile i32 1, ptr %p
      %now = call i32 @fegetround()
      ret i32 %now }
    define i32 @get() { %now = call i32 @fegetround()
      ret i32 %now }`;
  const numbers = Float64Array.of(1, 1e-30);
  const isNearest = () => numbers[0] + numbers[1] === 1;

  test("is the default in JS, and compiled code's own in compiled code", () => {
    const seen: boolean[] = [];
    const { set, get } = compile(text, { imports: { js: () => void seen.push(isNearest()) } }).exports;
    expect([set(UPWARD, new Int32Array(1)), isNearest(), get()]).toEqual([UPWARD, true, UPWARD]);
    expect([set(0, new Int32Array(1)), get(), seen]).toEqual([0, 0, [true, true]]);
  });

  test.each([
    ["a trap", () => {}],
    ["an exception", () => expect.unreachable()],
  ])("is restored by %s", (_, js) => {
    const { set, get } = compile(text, { imports: { js } }).exports;
    expect(() => set(UPWARD, null)).toThrow();
    expect([isNearest(), get()]).toEqual([true, 0]);
  });
});

describe.skipIf(underAsan)("jumps", () => {
  test.each(["longjmp", "_longjmp", "siglongjmp", "__longjmp_chk", "jump"])(
    "%s works within a call, and traps over JS frames",
    (name) => {
      const text = `
        declare i32 @_setjmp(ptr) returns_twice
        declare void @${name}(ptr, i32)
        declare void @js(ptr)
        define void @leave(ptr %buffer) noinline { call void @${name}(ptr %buffer, i32 1)
          unreachable }
        define i32 @f(i1 %direct) {
          %buffer = alloca [32 x i64]
          %again = call i32 @_setjmp(ptr %buffer)
          %first = icmp eq i32 %again, 0
          br i1 %first, label %go, label %back
        go:
          %callee = select i1 %direct, ptr @leave, ptr @js
          call void %callee(ptr %buffer)
          ret i32 0
        back:
          ret i32 7 }`;
      const code = withHelper(text, { imports: { js: (buffer: bigint): unknown => code.exports.leave(buffer) } });
      expect(thrownBy(() => code.exports.f(false))).toMatchObject({ kind: "jump-over-js", frames: ["leave"] });
      expect(code.exports.f(true)).toBe(7);
    },
  );

  test.each(["longjmp", "sem_wait"])("a bad pointer for %s traps", (name) => {
    const { f } = compile(
      `declare void @${name}(ptr)\ndefine void @f() { call void @${name}(ptr null) unreachable }`,
    ).exports;
    expect(thrownBy(f)).toMatchObject({ kind: "access", frames: ["f"] });
  });

  test("pthread_exit in a call from JS traps", async () => {
    const code = compile(
      "declare void @pthread_exit(ptr)\ndefine void @f() { call void @pthread_exit(ptr null) unreachable }",
    );
    expect(thrownBy(code.exports.f)).toMatchObject({ kind: "jump-over-js" });
    await expect(code.callAsync("f")).rejects.toMatchObject({ kind: "jump-over-js" });
  });

  describe.each([
    ["the heap", "getelementptr i8, ptr @memory, i64 0"],
    ["a local array", "alloca [16384 x i8], align 16"],
  ])("a coroutine with its stack in %s", (_, stack) => {
    const text = `
      declare i32 @getcontext(ptr)
      declare void @makecontext(ptr, ptr, i32, ...)
      declare i32 @swapcontext(ptr, ptr)
      declare i32 @setcontext(ptr)
      declare ptr @js()
      @memory = global [16384 x i8] zeroinitializer, align 16
      @main = global [256 x i64] zeroinitializer
      @other = global [256 x i64] zeroinitializer
      define void @leave() { call i32 @setcontext(ptr @main)
        unreachable }
      define void @body() { %p = call ptr @js()
        store volatile i8 1, ptr %p
        call i32 @swapcontext(ptr @other, ptr @main)
        unreachable }
      define i32 @f() {
        %stack = ${stack}
        call i32 @getcontext(ptr @other)
        store ptr %stack, ptr getelementptr (i8, ptr @other, i64 16)
        store i64 16384, ptr getelementptr (i8, ptr @other, i64 32)
        call void (ptr, ptr, i32, ...) @makecontext(ptr @other, ptr @body, i32 0)
        call i32 @swapcontext(ptr @main, ptr @other)
        ret i32 7 }`;
    const byte = new Uint8Array(1);
    const descend = (depth: number): number => (depth === 0 ? 0 : descend(depth - 1) + 1);

    test("calls an import that needs more stack than it has", () => {
      const runtime = new Runtime();
      const seen: unknown[] = [];
      const js = () => {
        seen.push(descend(3000), runtime.frames()[0].functionName);
        return byte;
      };
      expect([runtime.compile(text, { imports: { js } }).exports.f(), ...seen]).toEqual([7, 3000, "body"]);
    });

    test("traps with its own frames, and cannot be left from under an import", () => {
      const { f } = compile(text, { imports: { js: () => null } }).exports;
      expect(thrownBy(f)).toMatchObject({ kind: "access", frames: ["body"] });
      const code = compile(text, { imports: { js: (): unknown => code.exports.leave() } });
      expect(thrownBy(code.exports.f)).toMatchObject({ kind: "jump-over-js" });
    });
  });
});

describe("a module's end", () => {
  /** `@f` runs `body`, and `@count` adds one to the result's `count`. */
  function counting(declarations: string, body: string) {
    const count = sharedState();
    const runtime = new Runtime();
    const text = `${declarations}
      @counter = external global i32
      @cell = global i64 0
      define void @count() { atomicrmw add ptr @counter, i32 1 seq_cst
        ret void }
      define void @f() { ${body}
        ret void }`;
    const code = runtime.compile(text, { imports: { counter: count } });
    const end = () => {
      code.dispose();
      return until(() => runtime.memoryUsed === 0);
    };
    return { code, count, end };
  }

  test("drops its fork handlers", async () => {
    const { code, count, end } = counting(
      "declare i32 @pthread_atfork(ptr, ptr, ptr)",
      "call i32 @pthread_atfork(ptr @count, ptr null, ptr null)",
    );
    code.exports.f();
    spawnSync("true");
    await end();
    expect([spawnSync("true").status, count[0]]).toEqual([0, 1]);
  });

  test.each([
    ["on_exit", "ptr, ptr", "ptr @count, ptr null"],
    ["__cxa_thread_atexit", "ptr, ptr, ptr", "ptr @count, ptr null, ptr null"],
  ])("runs its %s handlers", async (name, params, args) => {
    const { code, count, end } = counting(`declare i32 @${name}(${params})`, `call i32 @${name}(${args})`);
    code.exports.f();
    await code.callAsync("f");
    expect(count[0]).toBe(name === "on_exit" ? 0 : 1);
    await end();
    expect(count[0]).toBe(2);
  });

  test("deletes its keys, whose destructors have run by the end of an asynchronous call", async () => {
    const { code, count, end } = counting(
      "declare i32 @pthread_key_create(ptr, ptr)\ndeclare i32 @pthread_setspecific(i32, ptr)",
      `call i32 @pthread_key_create(ptr @cell, ptr @count)
      %key = load i32, ptr @cell
      store i32 %key, ptr getelementptr (i32, ptr @counter, i64 1)
      call i32 @pthread_setspecific(i32 %key, ptr @cell)`,
    );
    const { set } = compile(`declare i32 @pthread_setspecific(i32, ptr)
      define i32 @set(i32 %key) { %error = call i32 @pthread_setspecific(i32 %key, ptr @set)
        ret i32 %error }`).exports;
    await code.callAsync("f");
    expect([count[0], set(count[1])]).toEqual([1, 0]);
    await end();
    expect(set(count[1])).not.toBe(0);
  });

  test.each([
    [
      "a signal handler and its alarm",
      "declare ptr @signal(i32, ptr)\ndeclare i32 @ualarm(i32, i32)",
      "call ptr @signal(i32 14, ptr @count)\ncall i32 @ualarm(i32 1000, i32 1000)",
    ],
    [
      "a timer's threads",
      `declare i32 @timer_create(i32, ptr, ptr)
      declare i32 @timer_settime(ptr, i32, ptr, ptr)
      @event = global { i64, i32, i32, ptr, [5 x i64] } { i64 0, i32 0, i32 2, ptr @count, [5 x i64] zeroinitializer }
      @period = global [4 x i64] [i64 0, i64 2000000, i64 0, i64 2000000]`,
      `call i32 @timer_create(i32 1, ptr @event, ptr @cell)
      %timer = load ptr, ptr @cell
      call i32 @timer_settime(ptr %timer, i32 0, ptr @period, ptr null)`,
    ],
  ])("stops %s", async (_, declarations, body) => {
    const { code, count, end } = counting(declarations, body);
    code.exports.f();
    await until(() => count[0] > 2);
    await end();
    const last = count[0];
    await pause(20);
    expect(count[0]).toBe(last);
  });

  test("leaves a variable that it put in the environment", async () => {
    const { code, end } = counting(
      'declare i32 @putenv(ptr)\n@text = global [13 x i8] c"GRAFT_KEPT=1\\00"',
      "call i32 @putenv(ptr @text)",
    );
    code.exports.f();
    await end();
    expect(process.env.GRAFT_KEPT).toBe("1");
  });

  test.each([
    [
      "thrd_create",
      "declare i32 @thrd_create(ptr, ptr, ptr)",
      "call i32 @thrd_create(ptr %cell, ptr @spin, ptr %state)",
    ],
    ["a library", "declare void @start(ptr, ptr)", "call void @start(ptr @spin, ptr %state)"],
    [
      "std::thread",
      `declare void @_ZNSt6thread15_M_start_threadESt10unique_ptrINS_6_StateESt14default_deleteIS1_EEPFvvE(ptr, ptr, ptr)
      @methods = constant [3 x ptr] [ptr @destroy, ptr @destroy, ptr @run]
      @object = global [2 x ptr] [ptr @methods, ptr null]
      @owner = global ptr @object
      define void @destroy(ptr %this) { ret void }
      define void @run(ptr %this) { %state = load ptr, ptr getelementptr (ptr, ptr @object, i64 1)
        call i32 @spin(ptr %state)
        ret void }`,
      `store ptr %state, ptr getelementptr (ptr, ptr @object, i64 1)
      call void @_ZNSt6thread15_M_start_threadESt10unique_ptrINS_6_StateESt14default_deleteIS1_EEPFvvE(ptr %cell, ptr @owner, ptr null)`,
    ],
  ])("waits for a thread from %s", async (_, declarations, start) => {
    const runtime = new Runtime();
    const text = `${SPIN} ${declarations}\ndefine void @f(ptr %state) { %cell = alloca i64\n${start}\nret void }`;
    const code = withHelper(text, {}, runtime);
    const state = sharedState();
    code.exports.f(state);
    code.dispose();
    await until(() => state[0] === 1);
    expect(runtime.memoryUsed).toBeGreaterThan(0);
    state[0] = 2;
    await until(() => runtime.memoryUsed === 0);
  });

  test.each(["notail", "tail"])(
    "waits for a library's thread that has yet to call it, after a %s call",
    async (kind) => {
      const runtime = new Runtime();
      const text = `${SPIN}
      declare void @start_later(ptr, ptr)
      define void @f(ptr %state) { ${kind} call void @start_later(ptr @spin, ptr %state)
        ret void }`;
      const code = withHelper(text, {}, runtime);
      const state = sharedState();
      code.exports.f(state);
      code.dispose();
      await pause(50);
      expect(runtime.memoryUsed).toBeGreaterThan(0);
      state.set([2, 1]);
      await until(() => runtime.memoryUsed === 0);
    },
  );

  test("deletes a timer that a tail call made", async () => {
    const { code, end } = counting(
      `declare i32 @timer_create(i32, ptr, ptr)
      define i32 @make(ptr %timer) { %error = tail call i32 @timer_create(i32 1, ptr null, ptr %timer)
        ret i32 %error }`,
      "",
    );
    const { remove } = compile(`declare i32 @timer_delete(i64)
      define i32 @remove(i64 %timer) { %error = call i32 @timer_delete(i64 %timer)
        ret i32 %error }`).exports;
    const timer = new BigInt64Array(1);
    expect(code.exports.make(timer)).toBe(0);
    await end();
    expect(remove(timer[0])).toBe(-1);
  });
});
