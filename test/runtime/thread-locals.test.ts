import { describe, expect, test } from "vitest";
import { type CompileOptions, i32, i64, Module, ptr, Runtime } from "../../src/index.js";
import { compileToElf } from "../../src/tools/index.js";
import { reprint } from "../llvm/support.js";
import { Workspace } from "../support/workspace.js";
import { compile, errorCodeOf, runScript, underAsan } from "./support.js";

const workspace = new Workspace();
workspace.write(
  "library.c",
  `#include <pthread.h>
  __thread char padding[40] = {1};
  __thread int theirs = 100;
  int read_theirs(void) { return theirs; }
  extern void* __dso_handle;
  int __cxa_thread_atexit_impl(void (*)(void*), void*, void*);
  void at_thread_exit(void (*function)(void*), void* data) { __cxa_thread_atexit_impl(function, data, &__dso_handle); }
  void* on_thread(void* (*function)(void*), void* argument) {
    pthread_t thread;
    pthread_create(&thread, 0, function, argument);
    pthread_join(thread, &argument);
    return argument;
  }`,
);
workspace.run("gcc", ["-O2", "-shared", "-fPIC", "library.c", "-o", "library.so"]);

function withLibrary(text: string, options?: CompileOptions) {
  const runtime = new Runtime();
  runtime.loadLibrary(workspace.path("library.so"));
  return runtime.compile(text, options);
}

const bump = (name: string) => `
  define i32 @bump_${name}() {
    %old = load i32, ptr @${name}
    %new = add i32 %old, 1
    store i32 %new, ptr @${name}
    ret i32 %new
  }`;
const COUNTER = `@count = thread_local global i32 5 ${bump("count")}`;

/** Runs `body` for each %i below 64 in a parallel region. `before` stands outside it. */
const parallel = (before: string, body: string) => `
  define void @spread(ptr %out) {
  entry:
    ${before}
    %region = call token @llvm.directive.scope.entry() [ "omp.parallel.for"() ]
    br label %loop
  loop:
    %i = phi i64 [ 0, %entry ], [ %next, %loop ]
    %cell = getelementptr i64, ptr %out, i64 %i
    ${body}
    %next = add nsw i64 %i, 1
    %more = icmp slt i64 %next, 64
    br i1 %more, label %loop, label %done
  done:
    call void @llvm.directive.scope.exit(token %region)
    ret void
  }`;

/** `@arm` has each thread's end add its own 5 to the i32 at the argument, once. */
const destructible = (register: string) => `
  @own = internal thread_local global { i32, ptr } { i32 5, ptr null }
  @__dso_handle = external global i8
  declare i32 @__cxa_thread_atexit(ptr, ptr, ptr)
  declare void @${register}(ptr, ptr, ptr)
  define internal void @destroy(ptr %own) {
    %value = load i32, ptr %own
    %field = getelementptr i8, ptr %own, i64 8
    %total = load ptr, ptr %field
    atomicrmw add ptr %total, i32 %value seq_cst
    ret void
  }
  define ptr @arm(ptr %total) {
    %known = atomicrmw xchg ptr getelementptr (i8, ptr @own, i64 8), ptr %total monotonic
    %first = icmp eq ptr %known, null
    br i1 %first, label %register, label %done
  register:
    call void @${register}(ptr @destroy, ptr @own, ptr @__dso_handle)
    br label %done
  done:
    ret ptr @own
  }`;

describe.each([0, 2] as const)("at optimize %i", (optimize) => {
  test("each thread starts from the initial value, and keeps its own", async () => {
    const code = withLibrary(
      `${COUNTER}
      declare ptr @on_thread(ptr, ptr)
      declare i32 @pthread_create(ptr, ptr, ptr, ptr)
      declare i32 @pthread_join(i64, ptr)
      define ptr @twice(ptr %unused) {
        call i32 @bump_count()
        %count = call i32 @bump_count()
        %result = inttoptr i32 %count to ptr
        ret ptr %result
      }
      define ptr @through_library() { %r = call ptr @on_thread(ptr @twice, ptr null)  ret ptr %r }
      define ptr @through_libc() {
        %slot = alloca i64
        call i32 @pthread_create(ptr %slot, ptr null, ptr @twice, ptr null)
        %thread = load i64, ptr %slot
        call i32 @pthread_join(i64 %thread, ptr %slot)
        %r = load ptr, ptr %slot
        ret ptr %r
      }`,
      { optimize },
    );
    const { bump_count, through_library, through_libc } = code.exports;
    expect([bump_count(), bump_count(), bump_count()]).toEqual([6, 7, 8]);
    expect([await code.callAsync("bump_count"), await code.callAsync("bump_count")]).toEqual([6, 6]);
    expect([through_library(), through_libc(), through_libc(), bump_count()]).toEqual([7n, 7n, 7n, 9]);
    for (const address of [code.addressOf("count"), code.runtime.addressOf("count")])
      expect(new Int32Array(code.runtime.view(address, 4))[0]).toBe(9);
  });

  test("the symbol may stand wherever a constant may", async () => {
    const text = `
      @shared = global i32 3
      @table = thread_local(localexec) constant { ptr, i64 } { ptr @shared, i64 40 }
      @big = thread_local global [100000 x i8] zeroinitializer, align 16384
      @second = thread_local alias i64, getelementptr (i8, ptr @table, i64 8)
      define i64 @f(i1 %which) {
      entry:
        br i1 %which, label %join, label %other
      other:
        br label %join
      join:
        %merged = phi ptr [ @second, %entry ], [ getelementptr (i8, ptr @big, i64 99992), %other ]
        %p = call ptr @llvm.threadlocal.address.p0(ptr %merged)
        %a = load i64, ptr %p
        %lane = extractelement <2 x ptr> <ptr null, ptr @table>, i32 1
        %pointer = load ptr, ptr %lane
        %b = load i32, ptr %pointer
        %member = extractvalue { i8, ptr } { i8 1, ptr @big }, 1
        %address = ptrtoint ptr %member to i64
        %c = and i64 %address, 16383
        %wide = zext i32 %b to i64
        %ab = add i64 %a, %wide
        %sum = add i64 %ab, %c
        ret i64 %sum
      }`;
    expect(reprint(reprint(text))).toBe(reprint(text));
    for (const code of [compile(text, { optimize }), compile(reprint(text), { optimize })]) {
      expect([code.exports.f(1), code.exports.f(0), await code.callAsync("f", 1)]).toEqual([43n, 3n, 43n]);
      expect(code.addressOf("second") - code.addressOf("table")).toBe(8n);
    }
  });

  test("it may be named on both edges of an invoke", () => {
    const text = `${COUNTER} @other = thread_local global i32 9
      declare void @js(ptr)
      declare i32 @__gxx_personality_v0(...)
      define i32 @f() personality ptr @__gxx_personality_v0 {
      entry:
        invoke void asm sideeffect unwind "pause", ""() to label %call unwind label %pad
      call:
        invoke void @js(ptr @count) to label %join unwind label %pad
      pad:
        %first = phi ptr [ null, %entry ], [ @count, %call ]
        %exception = landingpad { ptr, i32 } cleanup
        br label %clean
      clean:
        %second = phi ptr [ @other, %pad ]
        store i32 1, ptr %first
        store i32 2, ptr %second
        resume { ptr, i32 } %exception
      join:
        %p = phi ptr [ @other, %call ]
        %r = load i32, ptr %p
        ret i32 %r
      }`;
    let mustThrow = true;
    const js = () => {
      if (mustThrow) throw new RangeError("from JS");
    };
    const { f, bump_count } = compile(text, { optimize, imports: { js } }).exports;
    expect(f).toThrow(RangeError);
    mustThrow = false;
    expect([bump_count(), f()]).toEqual([2, 2]);
  });

  test("a first use keeps the values in all other registers", async () => {
    const numbers = Array.from({ length: 12 }, (_, i) => i);
    const text = `${COUNTER}
      define double @f(${numbers.map((i) => `i64 %a${i}, double %x${i}`)}) {
        %count = load volatile i32, ptr @count
        %s0 = sitofp i32 %count to double
        ${numbers.map((i) => `%b${i} = sitofp i64 %a${i} to double %c${i} = fmul double %b${i}, %x${i} %s${i + 1} = fadd double %s${i}, %c${i}`).join("\n")}
        ret double %s12
      }`;
    const result = await compile(text, { optimize }).callAsync("f", ...numbers.flatMap((i) => [BigInt(i + 1), i + 2]));
    expect(result).toBe(numbers.reduce((sum, i) => sum + (i + 1) * (i + 2), 5));
  });

  test("in a parallel region it is each thread's own, and a pointer from before it is the caller's", () => {
    const text = `${COUNTER} declare i64 @pthread_self()
      ${parallel(
        "%callers = call ptr @llvm.threadlocal.address.p0(ptr @count)",
        `%old = load i32, ptr @count
        %new = add i32 %old, 1
        store i32 %new, ptr @count
        store ptr @count, ptr %cell
        %second = getelementptr i64, ptr %cell, i64 64
        store ptr %callers, ptr %second
        %third = getelementptr i64, ptr %cell, i64 128
        %self = call i64 @pthread_self()
        store i64 %self, ptr %third`,
      )}`;
    const code = compile(text, { optimize });
    const out = new BigUint64Array(192);
    code.exports.spread(out);
    const [own, callers, threads] = [0, 64, 128].map((start) => [...out.subarray(start, start + 64)]);
    expect(new Set(callers)).toEqual(new Set([code.addressOf("count")]));
    expect(own.map((address) => own.indexOf(address))).toEqual(threads.map((thread) => threads.indexOf(thread)));
    for (const address of new Set(own))
      expect(new Int32Array(code.runtime.view(address, 4))[0]).toBe(5 + own.filter((one) => one === address).length);
  });

  test("an object file links into an executable and into a shared library", () => {
    const text = `${COUNTER} @zero = internal thread_local global i32 0 ${bump("zero")}
      @theirs = external thread_local global i32 ${bump("theirs")}
      @mains = external thread_local(initialexec) global i32 ${bump("mains")}`;
    workspace.write("own.o", compileToElf(text, { optimize }));
    workspace.write(
      "main.c",
      `#include <stdio.h>
      extern __thread int count;
      __thread int mains = 20;
      int bump_count(void), bump_zero(void), bump_theirs(void), bump_mains(void);
      void* on_thread(void* (*)(void*), void*);
      void* show(void* unused) {
        count += 10;
        printf("%d %d %d %d;", bump_count(), bump_zero(), bump_theirs(), bump_mains());
        return 0;
      }
      int main() { show(0); on_thread(show, 0); show(0); }`,
    );
    workspace.run("gcc", ["-shared", "own.o", "-o", "own.so"]);
    const library = workspace.path("library.so");
    for (const inputs of [
      ["own.o", library],
      [workspace.path("own.so"), library],
      ["-no-pie", "own.o", "library.c"],
    ]) {
      workspace.run("gcc", ["-Wl,--fatal-warnings", "main.c", ...inputs, "-o", "program"]);
      expect(workspace.run("./program")).toBe("16 1 101 21;16 1 101 21;27 2 102 22;");
    }
  });
});

describe("linking", () => {
  test("reaches another module's variable, which then outlives its disposal", async () => {
    const runtime = new Runtime();
    const owner = runtime.compile(COUNTER);
    const user = runtime.compile(`@count = external thread_local global i32 ${bump("count")}`);
    expect([owner.exports.bump_count(), user.exports.bump_count()]).toEqual([6, 7]);
    owner.dispose();
    runtime.compile(COUNTER).exports.bump_count();
    expect([user.exports.bump_count(), await user.callAsync("bump_count")]).toEqual([8, 6]);
  });

  test("merges weak definitions, but not with an ordinary variable", () => {
    const runtime = new Runtime();
    const weak = (word: string) =>
      runtime.compile(`@count = linkonce_odr ${word} global i32 5 ${bump("count")}`, { onRemark() {} }).exports;
    const all = [weak("thread_local"), weak("thread_local"), weak("")];
    expect(all.map(({ bump_count }) => bump_count())).toEqual([6, 7, 6]);
  });

  test("reaches a library's variable", async () => {
    const code = withLibrary(`@theirs = external thread_local global i32 ${bump("theirs")}
      declare i32 @read_theirs()
      define i32 @f() { call i32 @bump_theirs()  %r = call i32 @read_theirs()  ret i32 %r }`);
    expect([code.exports.f(), code.exports.f(), await code.callAsync("f")]).toEqual([101, 102, 101]);
  });

  test("makes a missing weak one null", () => {
    const text = "@absent = extern_weak thread_local global i32 define ptr @f() { ret ptr @absent }";
    expect(compile(text).exports.f()).toBe(0n);
  });

  test("refuses a declaration that disagrees with the definition", () => {
    const runtime = new Runtime();
    runtime.compile("@own = thread_local global i32 1 @shared = global i32 1");
    const shared =
      "@shared = global i32 0 define ptr @f() { %p = call ptr @llvm.threadlocal.address.p0(ptr @shared) ret ptr %p }";
    expect(errorCodeOf(() => compile(shared))).toBe("ERR_VERIFY");
    expect(errorCodeOf(() => compile("declare thread_local void @f()"))).toBe("ERR_PARSE");
    const use = (name: string, word: string, imports = {}) =>
      runtime.compile(`@${name} = external ${word} global i32 ${bump(name)}`, { imports });
    expect(() => use("own", "")).toThrow(/@own is defined thread_local, but its declaration is not/);
    for (const name of ["shared", "environ"])
      expect(() => use(name, "thread_local")).toThrow(/is declared thread_local, but its definition is not/);
    expect(() => use("given", "thread_local", { given: new Int32Array(1) })).toThrow(TypeError);
    expect(errorCodeOf(() => compile("@own = thread_local global i32 0 @pointer = global ptr @own"))).toBe(
      "ERR_VERIFY",
    );
  });
});

describe.each(["__cxa_thread_atexit_impl", "at_thread_exit"])("a destructor that is given to %s", (register) => {
  test("runs as its thread ends, or else as the module does", async () => {
    const code = withLibrary(`${destructible(register)}
      declare ptr @on_thread(ptr, ptr)
      define void @arm_thread(ptr %total) { call ptr @on_thread(ptr @arm, ptr %total)  ret void }
      ${parallel(
        "",
        `%total = getelementptr i64, ptr %out, i64 64
        %own = call ptr @arm(ptr %total)
        store ptr %own, ptr %cell`,
      )}`);
    const total = new Int32Array(new SharedArrayBuffer(4));
    await code.callAsync("arm", total);
    expect(total[0]).toBe(5);
    code.exports.arm_thread(total);
    expect(total[0]).toBe(10);
    const out = new BigUint64Array(new SharedArrayBuffer(65 * 8));
    code.exports.spread(out);
    expect(out[64]).toBe(0n);
    code.dispose();
    expect(out[64]).toBe(5n * BigInt(new Set(out.subarray(0, 64)).size));
  });
});

test("workers have their own, and run its destructors as they end", () => {
  const outcome = runScript(
    workspace,
    `import { Worker, isMainThread, workerData } from "node:worker_threads";
    import { once } from "node:events";
    const total = workerData ?? new Int32Array(new SharedArrayBuffer(8));
    const { arm, bump_count } = new Runtime().compile(${JSON.stringify(COUNTER + destructible("__cxa_thread_atexit_impl"))}).exports;
    arm(total);
    Atomics.add(total, 1, bump_count());
    if (isMainThread) {
      await Promise.all([1, 2].map(() => once(new Worker(new URL(import.meta.url), { workerData: total }), "exit")));
      console.log(...total, bump_count());
    }`,
  );
  expect(outcome).toMatchObject({ status: 0, stdout: "10 18 7\n", stderr: "" });
});

test.skipIf(underAsan)("copies are freed with their module and with their thread", async () => {
  const size = 8 << 20;
  const text = `@big = thread_local global [${size} x i8] zeroinitializer
    define i8 @fill() {
      %old = load volatile i8, ptr getelementptr (i8, ptr @big, i64 ${size - 1})
      call void @llvm.memset.p0.i64(ptr @big, i8 1, i64 ${size}, i1 false)
      ret i8 %old
    }`;
  const runtime = new Runtime();
  const kept = runtime.compile(text);
  const before = process.memoryUsage.rss();
  for (let round = 0; round < 20; round++) {
    const code = runtime.compile(text);
    expect([code.exports.fill(), code.exports.fill(), await kept.callAsync("fill")]).toEqual([0, 1, 0]);
    code.dispose();
  }
  expect(process.memoryUsage.rss() - before).toBeLessThan(12 * size);
});

test("many modules keep theirs apart", () => {
  const runtime = new Runtime();
  const make = (i: number) => runtime.compile(`@count = internal thread_local global i32 ${i} ${bump("count")}`);
  const codes = Array.from({ length: 40 }, (_, i) => make(i));
  for (const code of codes) code.exports.bump_count();
  for (let i = 0; i < 40; i += 2) {
    codes[i].dispose();
    codes[i] = make(i + 1);
  }
  expect(codes.map((code) => code.exports.bump_count())).toEqual(codes.map((_, i) => i + 2));
});

test("the builder defines and declares them", async () => {
  const runtime = new Runtime();
  const [first, second] = [new Module(), new Module()];
  const defined = first.global("count", i64, 5n, { threadLocal: true });
  const declared = second.declareGlobal("count", i64, { threadLocal: true });
  const [owner, user] = [defined, declared].map((count, index) => {
    const module = index === 0 ? first : second;
    module.define("bump", i64, [], (b) => {
      b.store(count, b.add(b.load(i64, count), 1));
      return b.load(i64, count);
    });
    return runtime.compile(module);
  });
  expect([owner.exports.bump(), user.exports.bump(), await user.callAsync("bump")]).toEqual([6n, 7n, 6n]);
  expect(String(second)).toContain("@count = external thread_local global");
  expect(() => second.declareGlobal("count", i32, { threadLocal: false })).toThrow(/already/);
  expect(() => first.global("pointer", ptr, defined)).toThrow(/thread-local/);
});
