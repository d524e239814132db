// How the built package loads its scripts: see scripts/bundle.js and scripts/loader.js.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";
import { beforeAll, describe, expect, test } from "vitest";
import { Workspace } from "./support/workspace.js";

const workspace = new Workspace();
const ANSWER = JSON.stringify("define i32 @f() { ret i32 42 }");

/** Records each script that the package runs, and what V8 made of its cache. */
const SPY = `
  const vm = require("node:vm");
  globalThis.scripts = {};
  vm.Script = class extends vm.Script {
    constructor(source, options) {
      super(source, options);
      scripts[require("node:path").basename(options.filename)] = { source, isCached: this.cachedDataRejected === false };
    }
  };`;

function run(source: string, ...flags: string[]): string {
  const spy = `./${workspace.write("spy.cjs", SPY)}`;
  return workspace.run(process.execPath, [...flags, "--require", spy, workspace.write("main.js", source)]).trim();
}

beforeAll(() => void workspace.buildPackage());

test("importing the package, compiling text and calling it load only the core", () => {
  const output = run(`
    import { Runtime } from "graft-jit";
    console.log(new Runtime().compile(${ANSWER}).exports.f(), Object.keys(scripts).join());`);
  expect(output).toBe("42 core.js");
});

test("building and compiling a module load no part of the JS compiler", () => {
  const output = run(`
    import { i32, Module, Runtime } from "graft-jit";
    const loaded = () => ["compiler", "reader", "printer", "verifier"].filter((name) => name + ".js" in scripts);
    const module = new Module();
    module.define("f", i32, [i32], (b, x) => b.add(x, 1));
    new Runtime().compile(module);
    const stages = /\\bfunction (runPipeline|lowerRegions|generateCode)\\b/;
    console.log(loaded(), Object.values(scripts).some(({ source }) => stages.test(source)));
    String(module);
    console.log(loaded());`);
  expect(output).toBe("[] false\n[ 'printer' ]");
});

test("the x86 intrinsics are loaded when one is first named", () => {
  const output = run(`
    import { f64, i32, Module, Runtime } from "graft-jit";
    const module = new Module();
    module.define("root", f64, [f64], (b, x) => b.intrinsic("sqrt", [x]));
    console.log("x86-intrinsics.js" in scripts);
    module.define("crc", i32, [i32], (b, x) => b.intrinsic("x86.sse42.crc32.32.32", [x, x]));
    console.log("x86-intrinsics.js" in scripts, String(module).includes("@llvm.x86.sse42.crc32.32.32"));
    console.log(new Runtime().compile(String(module), { observer: { afterStage() {} } }).exports.crc(5));`);
  expect(output).toBe("false\ntrue true\n0");
});

test("every script shares the core's classes and types, and shows in stack traces", () => {
  const output = run(
    `
    import { GraftError, i32, Module, structType } from "graft-jit";
    import { compileToElf } from "graft-jit/tools";
    const module = new Module();
    module.declare("f", structType([i32, i32]), []);
    console.log(String(module).trim());
    try {
      compileToElf("define");
    } catch (error) {
      console.log(error instanceof GraftError, /parseModule \\(.*dist.reader\\.js:\\d+:\\d+\\)/.test(error.stack));
    }`,
    "--stack-trace-limit=50",
  );
  expect(output).toMatch(/declare \{ i32, i32 \} @f\(\)\ntrue true$/);
});

test("node:async_hooks is loaded by the first callAsync", () => {
  const output = run(`
    import { Runtime } from "graft-jit";
    import Module from "node:module";
    const required = [], { require } = Module.prototype;
    Module.prototype.require = function (name) { required.push(name); return require.call(this, name); };
    const code = new Runtime().compile(${ANSWER});
    console.log(code.exports.f(), required, /__load\\("node:async_hooks/.test(scripts["core.js"].source));
    console.log(await code.callAsync("f"), required);`);
  expect(output).toBe("42 [] false\n42 [ 'node:async_hooks' ]");
});

test.each([
  ["require(name)", "await import(name)"],
  ["await import(name)", "require(name)"],
])("%s and then %s give the same exports", (first, second) => {
  const output = run(`
    import assert from "node:assert";
    import { createRequire } from "node:module";
    const require = createRequire(import.meta.url);
    for (const name of ["graft-jit/gc", "graft-jit", "graft-jit/ic", "graft-jit/tiers"]) {
      const [first, second] = [${first}, ${second}];
      assert.deepEqual(Object.keys(first).sort(), Object.keys(second).sort());
      for (const key of Object.keys(first)) assert.equal(first[key], second[key]);
    }
    console.log(new (require("graft-jit").Runtime)().compile(${ANSWER}).exports.f());`);
  expect(output).toBe("42");
});

test("requiring the package loads no ES module", () => {
  const source = `
    delete process.getBuiltinModule;
    const { Runtime } = require("graft-jit");
    new (require("graft-jit/gc").Heap)(new Runtime()).collect();
    console.log(new Runtime().compile(${ANSWER}).exports.f(), Object.keys(require.cache).some((path) => !path.endsWith(".cjs")));`;
  expect(workspace.run(process.execPath, [workspace.write("main.cjs", source)])).toBe("42 false\n");
});

describe.each(["esm", "cjs"] as const)("a program bundled as %s", (format) => {
  function runBundled(entry: string, external: string[] = [], head = `import * as graft from "${entry}"`) {
    const contents = `${head}; console.log(Object.keys(graft).length > 0);`;
    const outfile = workspace.path(`${format}/bundle.${format === "esm" ? "mjs" : "cjs"}`);
    const stdin = { contents, resolveDir: workspace.folder };
    buildSync({ stdin, outfile, format, external, bundle: true, platform: "node", logLevel: "error" });
    return workspace.attempt(process.execPath, [outfile]);
  }

  test.each(["graft-jit", "graft-jit/gc", "graft-jit/stackmap"])("with %s is told to mark it external", (entry) => {
    expect(runBundled(entry).stderr).toMatch(/^Error: .*mark graft-jit as external/m);
  });

  test.each(["graft-jit", "graft-jit/gc"])("that requires %s is told the same", (entry) => {
    const { stderr } = runBundled(entry, [], `const graft = require("${entry}")`);
    expect(stderr).toMatch(/^Error: .*mark graft-jit as external/m);
  });

  test("never runs a script of its own as one of Graft's", () => {
    mkdirSync(workspace.path(format), { recursive: true });
    workspace.write(`${format}/core.js`, 'console.log("mine")');
    expect(runBundled("graft-jit")).toMatchObject({
      stdout: "",
      stderr: expect.stringMatching(/^Error: .*external/m),
    });
  });

  if (format === "esm")
    test("runs once it has done so", () => expect(runBundled("graft-jit/gc", ["graft-jit"]).stdout).toBe("true\n"));
});

describe("the code cache", () => {
  const cache = workspace.path(`dist/core.${process.version}-${process.arch}.cache`);
  const core = workspace.path("dist/core.js");
  const CALL = `
    import { Runtime } from "graft-jit";
    console.log(new Runtime().compile(${ANSWER}).exports.f(), scripts["core.js"].isCached);`;

  function withChanged(
    path: string,
    change: (bytes: Buffer) => Uint8Array | string | undefined,
    source = CALL,
  ): string {
    const original = readFileSync(path);
    const changed = change(Buffer.from(original));
    if (changed === undefined) rmSync(path);
    else writeFileSync(path, changed);
    try {
      return run(source);
    } finally {
      writeFileSync(path, original);
    }
  }

  test("is used, in a worker too", () => {
    expect(run(CALL)).toBe("42 true");
    const worker = `./${workspace.write("worker.js", CALL)}`;
    expect(run(`import { Worker } from "node:worker_threads"; new Worker("${worker}");`)).toBe("42 true");
  });

  test("covers what a language loads, with the collector's code, which may be missing or damaged too", () => {
    const collect = `
      import { i8, Runtime } from "graft-jit";
      import { Heap } from "graft-jit/gc";
      import "graft-jit/ic";
      import "graft-jit/tiers";
      const heap = new Heap(new Runtime());
      const kept = heap.handle(heap.allocateArray(heap.defineLayout({ elements: i8 }), 7));
      heap.collect();
      console.log(heap.length(kept), Object.values(scripts).every(({ isCached }) => isCached), "builder.js" in scripts);`;
    expect(run(collect)).toBe("7 true false");
    const tracer = workspace.path("dist/tracer.code.cache");
    for (const change of [() => undefined, (bytes: Buffer) => bytes.fill(0xff, 1000, 1100)])
      expect(withChanged(tracer, change, collect)).toBe("7 true true");
  });

  test("may be rejected by V8", () => {
    expect(run(CALL, "--no-lazy")).toBe("42 false");
  });

  test.each<[string, (bytes: Buffer) => Uint8Array | undefined]>([
    ["missing", () => undefined],
    ["empty", (bytes) => bytes.subarray(0, 0)],
    ["cut short", (bytes) => bytes.subarray(0, -1000)],
    ["cut off before its source", (bytes) => bytes.subarray(0, -readFileSync(core).length)],
    ["damaged", (bytes) => bytes.fill(0xff, bytes.length >> 1, (bytes.length >> 1) + 4096)],
  ])("may be %s", (_, change) => {
    expect(withChanged(cache, change)).toBe("42 false");
  });

  test("is not used for an edited script of the same length", () => {
    expect(withChanged(core, (bytes) => String(bytes).replace("ERR_LINK", "ERR_LONK"))).toBe("42 false");
  });
});
