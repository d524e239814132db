// The native compiler as the runtime uses it.
import { copyFileSync, readFileSync, rmSync } from "node:fs";
import { afterEach, beforeAll, describe, expect, test } from "vitest";
import { link, PAGE } from "../../aot/image/link.js";
import { compileToObject } from "../../src/compiler.js";
import { arrayType, f64, i8, i32, i64, Module, Runtime, structType, vectorType } from "../../src/index.js";
import { irOf } from "../../src/ir/builder/module.js";
import { Ending } from "../../src/runtime/addon.js";
import { compile } from "../../src/runtime/compile.js";
import { askNativeCompiler, imagePath, requestOf } from "../../src/runtime/native-compiler.js";
import { decodeReply } from "../../src/wire/messages.js";
import { Feature } from "../../src/x64/features.js";
import { samples } from "../llvm/support.js";
import { ROOT, Workspace } from "../support/workspace.js";

const BASELINE = { optimize: 2, features: Feature.Baseline } as const;
const ask = (text, memoryLimit = 0) => askNativeCompiler(requestOf(text, BASELINE), undefined, memoryLimit);
const ownIr = () => readFileSync(`${ROOT}/aot/out/compiler.ll`);

test("the image compiles its own IR to its own code", () => {
  const { bytes, constantsStart } = link(decodeReply(new Int32Array(ask(ownIr()))).object);
  expect(constantsStart).toBeGreaterThan(500_000);
  expect(bytes.subarray(PAGE, constantsStart).equals(readFileSync(imagePath()).subarray(PAGE, constantsStart))).toBe(
    true,
  );
});

test("modules, object code and remarks cross whole", () => {
  const outcomeOf = (compiler, input) => {
    const remarks = [];
    const { object } = compiler(input, { ...BASELINE, onRemark: (remark) => remarks.push(remark) });
    const { sections, symbols, farSymbols, functions, sites, constants, constructors, destructors } = object;
    return { sections, symbols, farSymbols, functions, sites, constants, constructors, destructors, remarks };
  };
  for (const [name, text] of ["llvm", "cases"].flatMap(samples)) {
    const module = irOf(Module.parse(text));
    expect(outcomeOf(compile, module), name).toEqual(outcomeOf(compileToObject, module));
  }
});

test("types cross in both directions, whatever numbers JS has given them", () => {
  for (let count = 1; count < 50; count++) arrayType(vectorType(i8, count), count);
  const pair = structType([i32, f64]);
  const module = new Module();
  module.define("swap", structType([f64, i32]), [pair], (b, value) =>
    b.aggregate(structType([f64, i32]), [b.extractValue(value, 1), b.extractValue(value, 0)]),
  );
  module.define("wide", i64, [], (b) => b.constant(i64, -(2n ** 63n)));
  const { exports } = new Runtime().compile(module);
  expect([exports.swap([3, 0.5]), exports.wide()]).toEqual([[0.5, 3], -(2n ** 63n)]);
});

test("constants fold alike in any rounding mode", () => {
  const runtime = new Runtime();
  const folded = "define double @f() { %x = fdiv double 1.0, 10.0 ret double %x }";
  const replies = [];
  const expected = Buffer.from(ask(folded));
  const { exports } = runtime.compile(
    `declare i32 @fesetround(i32)
    declare void @during()
    define void @f() {
      call i32 @fesetround(i32 1024)
      call void @during()
      call i32 @fesetround(i32 0)
      ret void
    }`,
    { imports: { during: () => void replies.push(Buffer.from(ask(folded))) } },
  );
  exports.f();
  expect(replies).toEqual([expected]);
});

test("a compilation stops at its limit of memory, and gives it back", () => {
  expect(ask(ownIr(), 12 << 20).ending).toBe(Ending.Exhausted);
  expect(new Runtime().compile("define i32 @f() { ret i32 42 }").exports.f()).toBe(42);
});

describe("in the built package", () => {
  const workspace = new Workspace();
  const image = workspace.path("dist/compiler.image");
  const SCRIPT = `
    import { Runtime } from "graft-jit";
    const attempt = (text) => {
      try {
        console.log(new Runtime().compile(text).exports.f());
      } catch (error) {
        console.log(error.code);
      }
    };`;
  const ANSWER = 'attempt("define i32 @f() { ret i32 42 }");';
  const run = (script) => workspace.attempt(process.execPath, [workspace.write("main.js", SCRIPT + script)]);

  beforeAll(() => void workspace.buildPackage());
  afterEach(() => copyFileSync(imagePath(), image));

  test.each([
    ["missing", () => rmSync(image), "No such file"],
    ["cut short", () => workspace.write("dist/compiler.image", readFileSync(image).subarray(0, 1 << 19)), "cut short"],
    ["something else", () => workspace.write("dist/compiler.image", "text"), "not an image"],
  ])("an image that is %s draws a warning, and JS compiles", (_, damage, reason) => {
    damage();
    const { stdout, stderr } = run(ANSWER);
    expect(stdout).toBe("42\n");
    expect(stderr).toMatch(new RegExp(`GRAFT_FALLBACK.*${reason}`));
  });

  test("a fault in the image is an error", () => {
    const bytes = readFileSync(image);
    // mov eax, [0], at the entry point.
    bytes.set([0x8b, 0x04, 0x25, 0, 0, 0, 0], bytes.readUInt32LE(24));
    workspace.write("dist/compiler.image", bytes);
    expect(run(ANSWER + ANSWER)).toMatchObject({ status: 0, stdout: "ERR_TRAP\nERR_TRAP\n" });
  });

  test("memory that the system refuses is an error", () => {
    const { stdout, stderr } = run(`${ANSWER}
      import { execFileSync } from "node:child_process";
      import { readFileSync } from "node:fs";
      const used = 1024 * /VmData:\\s*(\\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1];
      execFileSync("prlimit", ["--pid", process.pid, "--data=" + (used + 2 ** 28)]);
      attempt("@big = global { i8, [900000000 x i8] } { i8 1, [900000000 x i8] zeroinitializer }");
      ${ANSWER}`);
    expect(stdout + stderr).toBe("42\nERR_LIMIT\n42\n");
  });

  test("workers compile at the same time", () => {
    const { stdout, stderr } = run(`
      import { isMainThread, threadId, Worker } from "node:worker_threads";
      if (isMainThread) for (let i = 0; i < 3; i++) new Worker(new URL(import.meta.url));
      const runtime = new Runtime();
      let wrong = 0;
      for (let i = 0; i < 1000; i++) {
        const type = "[" + (i + threadId) + " x i16]";
        const text = "define i32 @f() { ret i32 ptrtoint (ptr getelementptr (" + type + ", ptr null, i32 1) to i32) }";
        if (runtime.compile(text).exports.f() !== 2 * (i + threadId)) wrong++;
      }
      console.log(String(wrong));`);
    expect(stdout + stderr).toBe("0\n".repeat(4));
  });
});
