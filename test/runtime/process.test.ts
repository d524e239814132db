// What needs a process of its own: crashes, limits, workers, exit, and measurements of memory.
import { describe, expect, test } from "vitest";
import { Workspace } from "../support/workspace.js";
import { DESCEND, runScript, SPIN, underAsan } from "./support.js";

const workspace = new Workspace();
const run = (source: string, options?: Parameters<typeof runScript>[2]) => runScript(workspace, source, options);
const ir = (text: string) => JSON.stringify(text);
const succeeded = (stdout: string) => ({ status: 0, stdout, stderr: "" });

const LOAD = "define i32 @load(ptr %p) { %x = load volatile i32, ptr %p\nret i32 %x }";

describe.skipIf(underAsan)("signals that are not ours", () => {
  workspace.write("crash.c", "int crash(volatile int* p) { return *p; }");
  workspace.run("gcc", ["-shared", "-fPIC", "crash.c", "-o", "crash.so"]);

  test("a fault in a library still ends the process", () => {
    const outcome = run(`
      const runtime = new Runtime();
      runtime.loadLibrary("./crash.so");
      runtime.compile(${ir("declare i32 @crash(ptr)\ndefine i32 @f() { %x = call i32 @crash(ptr null)\nret i32 %x }")}).exports.f();`);
    expect(outcome.signal).toBe("SIGSEGV");
  });

  test("a fault under an import still ends the process", () => {
    const outcome = run(`
      import koffi from "koffi";
      const crash = koffi.load("./crash.so").func("int crash(int*)");
      new Runtime().compile(${ir(DESCEND)}, { imports: { bottom: () => crash(null) } }).exports.descend(2);`);
    expect(outcome.signal).toBe("SIGSEGV");
  });

  test.each(["SIGSEGV", "SIGFPE", "SIGILL"])("%s that is sent still ends the process", (signal) => {
    const outcome = run(
      `new Runtime().compile(${ir(LOAD)}); process.kill(process.pid, "${signal}"); setTimeout(() => {}, 5000);`,
    );
    expect(outcome.signal).toBe(signal);
  });

  test("an earlier handler still hears of its signal", () => {
    const outcome = run(`
      const timer = setTimeout(() => {}, 5000);
      process.on("SIGURG", () => { console.log("heard"); clearTimeout(timer); });
      new Runtime().compile(${ir(LOAD)});
      process.kill(process.pid, "SIGURG");`);
    expect(outcome).toMatchObject(succeeded("heard\n"));
  });
});

describe("workers", () => {
  const WORKERS = `
    import { Worker, isMainThread, parentPort, workerData } from "node:worker_threads";
    import { once } from "node:events";
    const start = (data) => new Worker(new URL(import.meta.url), { workerData: data });`;

  test("compile, call back and trap at once", () => {
    const outcome = run(`${WORKERS}
      if (isMainThread) {
        console.log((await Promise.all([1, 2, 3].map((n) => once(start(n), "message")))).join(" "));
      } else {
        const kinds = new Set();
        let calls = 0;
        for (let round = 0; round < 20; round++) {
          const code = new Runtime().compile(${ir(DESCEND + LOAD)}, { imports: { bottom: () => { calls += workerData; } } });
          code.exports.descend(3);
          await code.callAsync("descend", 3);
          try { round === 0 ? code.exports.descend(-1) : code.exports.load(null); } catch (error) { kinds.add(error.kind); }
          code.dispose();
        }
        parentPort.postMessage([calls, ...kinds].join());
      }`);
    expect(outcome).toMatchObject(
      succeeded("40,stack-overflow,access 80,stack-overflow,access 120,stack-overflow,access\n"),
    );
  });

  test("can be terminated in compiled code, in an import and under callAsync", () => {
    const outcome = run(`${WORKERS}
      const text = ${ir(DESCEND + SPIN + LOAD)};
      if (isMainThread) {
        const { load } = new Runtime().compile(text, { imports: { bottom() {} } }).exports;
        for (const mode of ["spin", "import", "async", "forwarded"]) {
          const state = new Int32Array(new SharedArrayBuffer(4));
          const worker = start({ mode, state });
          while (load(state) === 0) await new Promise((resolve) => setTimeout(resolve, 2));
          await worker.terminate();
          try { load(null); } catch (error) { console.log(mode, error.kind); }
        }
      } else {
        const { mode, state } = workerData;
        const code = new Runtime().compile(text, { imports: { bottom() { for (;;) Atomics.store(state, 0, 1); } } });
        if (mode === "spin") code.exports.spin(state);
        if (mode === "import") code.exports.descend(3);
        if (mode === "async") await code.callAsync("spin", state);
        if (mode === "forwarded") await code.callAsync("descend", 3);
      }`);
    expect(outcome).toMatchObject(succeeded("spin access\nimport access\nasync access\nforwarded access\n"));
  });
});

describe("the end of the process", () => {
  const FAREWELL = `
    declare i32 @puts(ptr)
    declare void @exit(i32)
    @text = constant [4 x i8] c"bye\\00"
    @llvm.global_dtors = appending global [1 x { i32, ptr, ptr }] [{ i32, ptr, ptr } { i32 1, ptr @bye, ptr null }]
    define void @bye() { call i32 @puts(ptr @text)
      ret void }
    define void @leave() { call void @exit(i32 3)
      unreachable }
    ${SPIN}`;

  test.each([
    ["by itself", "", 0],
    ["by process.exit under a running call", 'code.callAsync("spin", new Int32Array(1)); process.exit(2);', 2],
    ["by C's exit", "code.exports.leave();", 3],
  ])("%s runs destructors once and flushes their output", (_, ending, status) => {
    expect(run(`const code = new Runtime().compile(${ir(FAREWELL)}); ${ending}`)).toMatchObject({
      status,
      stdout: "bye\n",
      stderr: "",
    });
  });
});

describe("other machines", () => {
  test("on another platform, only running code fails, and says why", () => {
    const outcome = run(`
      import { Module } from "graft-jit";
      import { readStackMap, writeStackMap } from "graft-jit/stackmap";
      Object.defineProperty(process, "platform", { value: "darwin" });
      const module = Module.parse(${ir(LOAD)});
      module.verify();
      console.log(String(module).includes("@load"), readStackMap(writeStackMap({ functions: [], constants: [], records: [] })).records);
      try { new Runtime().compile(module); } catch (error) { console.log(error.code, error.message); }`);
    expect(outcome.stdout).toMatch(
      /^true \[\]\nERR_UNSUPPORTED running code needs Linux on x86-64, and this is darwin on x64\./,
    );
  });

  test("a missing addon is an error that says what to do", () => {
    const outcome = run(
      `try { new Runtime().compile(""); } catch (error) { console.log(error.code, error.message); }`,
      {
        prefix: "export GRAFT_JIT_PREBUILD=$PWD/dist",
      },
    );
    expect(outcome.stdout).toMatch(/^ERR_UNSUPPORTED .*addon.*\n`npm rebuild graft-jit`/);
  });

  test("a refused mapping is an error, and a small one is used", () => {
    const source = `try { console.log(new Runtime().compile(${ir(LOAD)}).exports.load(Int32Array.of(4))); }
      catch (error) { console.log(error.code, error.message); }`;
    expect(run(source, { prefix: "ulimit -f 64" }).stdout).toMatch(
      /^ERR_LIMIT the system refused to map code memory: /,
    );
    expect(run(source, { prefix: "ulimit -f 8192" })).toMatchObject(succeeded("4\n"));
  });

  test("without libgomp a region runs on one thread, with a warning", () => {
    const text = `
      declare void @GOMP_parallel(ptr, ptr, i32, i32)
      declare i32 @omp_get_num_threads()
      define void @body(ptr %out) { %count = call i32 @omp_get_num_threads()
        store i32 %count, ptr %out
        ret void }
      define void @f(ptr %out) { call void @GOMP_parallel(ptr @body, ptr %out, i32 2, i32 0)
        ret void }`;
    const source = `const out = new Int32Array(1); new Runtime().compile(${ir(text)}).exports.f(out); console.log(out[0]);`;
    const outcome = run(source, { prefix: "export GRAFT_LIBGOMP=./absent.so" });
    expect(outcome).toMatchObject({
      stdout: "1\n",
      stderr: expect.stringContaining("parallel regions run on one thread"),
    });
  });

  test("code generation from strings may be turned off", () => {
    const source = `console.log(new Runtime().compile(${ir(DESCEND)}, { imports: { bottom() {} } }).exports.descend(2));`;
    expect(run(source, { flags: ["--disallow-code-generation-from-strings"] })).toMatchObject(succeeded("2\n"));
  });
});

describe("memory", () => {
  test("no mapping of ours is both writable and executable", () => {
    const outcome = run(`
      import { readFileSync } from "node:fs";
      new Runtime().compile(${ir(LOAD)});
      const modes = new Set(readFileSync("/proc/self/maps", "latin1").match(/ [-rwx]{3}[ps] (?=.*graft-code)/g));
      console.log([...modes].sort().join(""));`);
    expect(outcome).toMatchObject(succeeded(" r-xs  rw-s \n"));
  });

  test("a buffer's memory outlives its transfer during a call, and under an import's name", () => {
    const text = `
      declare void @js()
      @held = external global i32
      define i32 @after(ptr %p) {
        call void @js()
        %x = load volatile i32, ptr %p
        %y = load volatile i32, ptr @held
        %sum = add i32 %x, %y
        ret i32 %sum
      }`;
    const source = `
      // Large enough to be unmapped when freed.
      const large = (value) => new Int32Array(16 << 20).fill(value, 0, 1);
      // Node 22 reallocates for a new length, and Node 20 has no such method.
      const discard = ({ buffer }) => { buffer.transfer?.(128 << 20) ?? structuredClone(buffer, { transfer: [buffer] }); };
      let argument = large(1);
      const held = large(10);
      const code = new Runtime().compile(${ir(text)}, { imports: { held, js() { discard(argument); gc(); gc(); } } });
      discard(held);
      console.log(code.exports.after(argument));
      argument = large(2);
      console.log(await code.callAsync("after", argument));`;
    expect(run(source, { flags: ["--expose-gc"] })).toMatchObject(succeeded("11\n12\n"));
  });

  test.skipIf(underAsan)(
    "100,000 rounds of compile, patch, call and dispose leave it flat",
    () => {
      const text = `
      declare i64 @llvm.experimental.patchpoint.i64(i64, i32, ptr, i32, ...)
      @offset = global i64 1
      define i64 @f(i64 %x) {
        %offset = load i64, ptr @offset
        %r = call i64 (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.i64(i64 1, i32 16, ptr null, i32 2, i64 %x, i64 %offset)
        ret i64 %r
      }`;
      const source = `
      import { readFileSync } from "node:fs";
      const runtime = new Runtime();
      function measureAfter(rounds) {
        for (let round = 0n; round < rounds; round++) {
          const code = runtime.compile(${ir(text)});
          code.sites()[0].patchCall((x, offset) => x + offset + round);
          if (code.exports.f(round) !== 2n * round + 1n) throw new Error("wrong result");
          code.dispose();
        }
        gc();
        const { rss, heapUsed } = process.memoryUsage();
        return { rss, heapUsed, mappings: readFileSync("/proc/self/maps", "latin1").split("\\n").length };
      }
      const samples = Array.from({ length: 25 }, () => measureAfter(4000n));
      console.log(JSON.stringify({ samples, used: runtime.memoryUsed }));`;
      // A fixed young generation, or V8's growing it would look like a leak. With threads, gc() returns
      // before the pages are given back.
      const { stdout, stderr } = run(source, {
        flags: ["--expose-gc", "--single-threaded-gc", "--min-semi-space-size=4", "--max-semi-space-size=4"],
      });
      expect(stderr).toBe("");
      const { samples, used }: { samples: Record<string, number>[]; used: number } = JSON.parse(stdout);
      // V8's heap swings by megabytes, so compare the lowest of early samples, after warm-up, and of late ones.
      const lowest = (name: string, start: number) =>
        Math.min(...samples.slice(start, start + 8).map((sample) => sample[name]));
      const growthOf = (name: string) => lowest(name, 17) - lowest(name, 3);
      expect(growthOf("rss")).toBeLessThan(6 << 20);
      expect(growthOf("heapUsed")).toBeLessThan(1 << 20);
      expect(growthOf("mappings")).toBeLessThan(30);
      expect(used).toBe(0);
    },
    180_000,
  );
});
