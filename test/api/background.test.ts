import { readdirSync, readFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { functionType, i32, i64, Module, Runtime, registerDirective } from "../../src/index.js";
import { disassemble } from "../../src/tools/index.js";
import { Random, SCALE } from "../support/random.js";
import { ROOT, Workspace } from "../support/workspace.js";

const workspace = new Workspace();
const answer = (value, name = "f") => `define i32 @${name}() { ret i32 ${value} }`;
/** Takes long enough that a test can act while it compiles. */
const LARGE_PATH = `${ROOT}/aot/out/compiler.ll`;
const LARGE = readFileSync(LARGE_PATH);
const LARGE_IMPORTS = { imports: { extend: 8n, abandon: 8n } };
/** Past the size at which `compileAll` hands a module to another thread. */
const padded = (text) => `${text}\n;${"x".repeat(10_000)}`;
const marked = (tag) => `
  define i32 @f() {
    %t = call token @llvm.directive.scope.entry() [ "${tag}"() ]
    call void @llvm.directive.scope.exit(token %t)
    ret i32 1
  }`;
const SITE = `
  define void @f(i64 %named) {
    call void (i64, i32, ...) @llvm.experimental.stackmap(i64 3, i32 0, i64 %named)
    ret void
  }`;

function errorOf(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error("nothing was thrown");
}

test("it gives the code that compile does", async () => {
  const runtime = new Runtime();
  const text = readFileSync(`${ROOT}/test/kernels/sha256.ll`, "utf8");
  for (const options of [{}, { optimize: 0 }, { cpu: "baseline" }]) {
    const [now, later] = [runtime.compile(text, options), await runtime.compileAsync(text, options)];
    expect(later.module.object.sections).toEqual(now.module.object.sections);
    expect(later.exports.run(1)).toBe(now.exports.run(1));
  }
});

test("it rejects with the errors that compile throws", async () => {
  const runtime = new Runtime();
  const unfinished = "define i32 @f() {\n  ret i64 0\n}";
  const unlinked = "declare void @missing()\ndefine void @f() { call void @missing() ret void }";
  for (const args of [["define"], [Buffer.from(unfinished)], [unlinked], [5], [answer(1), { optimize: 1 }]]) {
    const { constructor: kind, message, code, line } = errorOf(() => runtime.compile(...args));
    const error = await runtime.compileAsync(...args).catch((caught) => caught);
    expect([error.constructor, error.message, error.code, error.line]).toEqual([kind, message, code, line]);
  }
  await expect(runtime.compileAsync(answer(1), { signal: 5 })).rejects.toThrow("signal must be an AbortSignal");
});

test("the input is taken as it is at the call", async () => {
  const runtime = new Runtime();
  const module = new Module();
  const global = module.global("value", i32, 1);
  module.define("f", i32, [], (b) => b.load(i32, global));
  const [good, bad] = [Buffer.from(SITE), Buffer.from("define oops")];
  const pending = [runtime.compileAsync(module), runtime.compileAsync(good), runtime.compileAsync(bad).catch(String)];
  global.initialize(2);
  module.define("g", i32, [], () => 0);
  for (const bytes of [good, bad]) bytes.fill(0x20);
  const [built, read, message] = await Promise.all(pending);
  expect([built.exports.f(), Object.keys(built.exports)]).toEqual([1, ["f"]]);
  expect(disassemble(read)).toContain("%named");
  expect(message).toContain("define oops");
});

test("remarks, a user's lowering and an observer work", async () => {
  const runtime = new Runtime();
  const [onRemark, lower, afterStage] = [vi.fn(), vi.fn(), vi.fn()];
  await runtime.compileAsync(marked("unknown"), { onRemark });
  expect(onRemark.mock.calls).toMatchObject([[{ tag: "unknown", line: 3 }]]);
  const unregister = registerDirective("mine", lower);
  try {
    expect((await runtime.compileAsync(Module.parse(marked("mine")))).exports.f()).toBe(1);
  } finally {
    unregister();
  }
  expect(lower).toHaveBeenCalledOnce();
  await runtime.compileAsync(answer(1), { observer: { afterStage } });
  expect(afterStage.mock.calls.map(([name]) => name)).toEqual(expect.arrayContaining(["parse", "emit", "link"]));
});

test("the event loop runs meanwhile, and code can be patched", async () => {
  const runtime = new Runtime();
  const module = new Module();
  module.define("f", i64, [], (b) => b.patchpoint(functionType(i64, []), [], { id: 1, bytes: 16 }));
  const code = runtime.compile(module);
  let large: unknown;
  runtime.compileAsync(LARGE, LARGE_IMPORTS).then((result) => {
    large = result;
  });
  let turns = 0n;
  for (; large === undefined; turns++) {
    const value = turns;
    code.sites(1n)[0].patchCall(() => value);
    expect(code.exports.f()).toBe(value);
    await new Promise((resume) => setTimeout(resume, 2));
  }
  expect(turns).toBeGreaterThan(10n);
});

test("a signal stops compilations that run and that wait, and the pool is bounded", async () => {
  const runtime = new Runtime();
  const controller = new AbortController();
  const options = { ...LARGE_IMPORTS, signal: controller.signal };
  const pending = Array.from({ length: 12 }, () => runtime.compileAsync(LARGE, options).catch((error) => error));
  await new Promise((resume) => setTimeout(resume, 20));
  const names = readdirSync("/proc/self/task").map((id) => readFileSync(`/proc/self/task/${id}/comm`, "utf8"));
  expect(names.filter((name) => name === "graft-compiler\n").length).toBeOneOf([1, 2, 3, 4, 5, 6, 7, 8]);
  controller.abort("enough");
  expect(new Set(await Promise.all(pending))).toEqual(new Set(["enough"]));
  await expect(runtime.compileAsync(answer(1), options)).rejects.toBe("enough");
  expect((await runtime.compileAsync(answer(7))).exports.f()).toBe(7);
  expect(runtime.linker.modules.size).toBe(1);
});

test("disposing of the runtime rejects what is pending", async () => {
  const runtime = new Runtime();
  const pending = [runtime.compileAsync(LARGE, LARGE_IMPORTS), runtime.compileAsync(answer(1))];
  runtime.dispose();
  for (const one of [...pending, runtime.compileAsync(answer(2))].map((promise) => promise.catch(({ code }) => code))) {
    expect(await one).toBe("ERR_DISPOSED");
  }
  expect(runtime.memoryUsed).toBe(0);
});

test("a pending compilation keeps the process alive, and its worker or its process may end under it", () => {
  workspace.buildPackage();
  const script = `
    import { readFileSync } from "node:fs";
    import { isMainThread, parentPort, Worker } from "node:worker_threads";
    import { Runtime } from "graft-jit";
    const large = () => new Runtime().compileAsync(readFileSync(${JSON.stringify(LARGE_PATH)}));
    if (isMainThread) {
      const worker = new Worker(new URL(import.meta.url));
      worker.once("message", async () => {
        await worker.terminate();
        console.log((await new Runtime().compileAsync(${JSON.stringify(answer(42))})).exports.f());
        large();
        setTimeout(() => process.exit(0), 10);
      });
    } else {
      for (let i = 0; i < 4; i++) large();
      parentPort.postMessage("started");
    }`;
  expect(workspace.run(process.execPath, [workspace.write("main.js", script)])).toBe("42\n");
});

test("compileAll links what several threads compiled, and reports in order", () => {
  const runtime = new Runtime();
  const caller = "declare i32 @g()\ndefine i32 @h() { %r = call i32 @g() ret i32 %r }";
  const tags = [];
  const onRemark = ({ tag }) => tags.push(tag);
  const named = (tag) => marked(tag).replace("@f", `@${tag}`);
  const codes = runtime.compileAll([named("a"), caller, named("b"), answer(5, "g"), named("c")].map(padded), {
    onRemark,
  });
  expect([codes[1].exports.h(), tags]).toEqual([5, ["a", "b", "c"]]);
  const utf32 = new Uint8Array(20_000).fill(0x41, 0, 1);
  expect(() => runtime.compileAll([answer(1), padded("first"), utf32, padded("second")])).toThrow("first");
  expect(runtime.linker.modules.size).toBe(5);
});

test("random mixtures of compiling, aborting and disposing settle as they should", async () => {
  for (let seed = 0; seed < 10 * SCALE; seed++) {
    const random = new Random(seed);
    const runtimes = [new Runtime(), new Runtime({ cache: workspace.path("cache") })];
    const disposed = new Set();
    const checks = [];
    for (let step = 0; step < 30; step++) {
      const [runtime, value, controller] = [random.pick(runtimes), random.below(20), new AbortController()];
      const settled = runtime.compileAsync(padded(answer(value)), { signal: controller.signal }).then(
        (code) => code.isDisposed || code.exports.f() === value,
        (error) =>
          error === "stop" ? controller.signal.aborted : error.code === "ERR_DISPOSED" && disposed.has(runtime),
      );
      checks.push(settled);
      if (random.chance(0.3)) await new Promise(setImmediate);
      if (random.chance(0.2)) controller.abort("stop");
      if (random.chance(0.03)) disposed.add(runtime) && runtime.dispose();
    }
    expect(new Set(await Promise.all(checks)), `seed ${seed}`).toEqual(new Set([true]));
  }
});
