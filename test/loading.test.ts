// How the built package loads its scripts: see scripts/bundle.js and scripts/loader.js.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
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

describe("the code cache", () => {
  const cache = workspace.path(`dist/core.${process.version}-${process.arch}.cache`);
  const core = workspace.path("dist/core.js");
  const CALL = `
    import { Runtime } from "graft-jit";
    console.log(new Runtime().compile(${ANSWER}).exports.f(), scripts["core.js"].isCached);`;

  function withChanged(path: string, change: (bytes: Buffer) => Uint8Array | string | undefined): string {
    const original = readFileSync(path);
    const changed = change(Buffer.from(original));
    if (changed === undefined) rmSync(path);
    else writeFileSync(path, changed);
    try {
      return run(CALL);
    } finally {
      writeFileSync(path, original);
    }
  }

  test("is used, in a worker too", () => {
    expect(run(CALL)).toBe("42 true");
    const worker = `./${workspace.write("worker.js", CALL)}`;
    expect(run(`import { Worker } from "node:worker_threads"; new Worker("${worker}");`)).toBe("42 true");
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
