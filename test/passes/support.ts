import { createHash } from "node:crypto";
import { expect } from "vitest";
import { verifyAfter } from "../../src/compiler.js";
import type { IrModule } from "../../src/ir/module.js";
import { verifyModule } from "../../src/ir/verify/index.js";
import { printFunction } from "../../src/llvm/printer/printer.js";
import { parseModule } from "../../src/llvm/reader/parser.js";
import { type PipelineOptions, runPipeline } from "../../src/passes/pipeline.js";
import { Fault, Interpreter } from "../support/interpreter.js";

const MOST_STEPS = 3000;

/** In these tests `;` ends a line, and GC stands for `ptr addrspace(1)`. */
export function read(text: string): IrModule {
  const module = parseModule(text.replaceAll(";", "\n").replace(/\bGC\b/g, "ptr addrspace(1)"));
  verifyModule(module);
  return module;
}

/** Runs the passes, and the verifier after each. It leaves regions as they are. */
export function runPasses(module: IrModule, options: Partial<PipelineOptions> = {}): void {
  runPipeline(module, {
    onRemark: () => {},
    optimize: 2,
    safepointPolls: false,
    overriddenNames: [],
    vectorUnit: undefined,
    loopRemarks: false,
    lowerRegions: () => {},
    stages: undefined,
    afterPass: verifyAfter,
    ...options,
  });
}

export function optimize(text: string, options: Partial<PipelineOptions> = {}): IrModule {
  const module = read(text);
  runPasses(module, options);
  verifyModule(module);
  return module;
}

/** The lines of a function's body, with values and blocks renamed in order of appearance and no alignments. */
export function linesOf(module: IrModule, name = "f"): string[] {
  const fn = module.find(name);
  if (fn?.kind !== "function") throw new Error(`no function @${name}`);
  const names = new Map<string, string>();
  const counts = { v: 0, b: 0 };
  return printFunction(module, fn)
    .replace(/\b([vb])\d+\b/g, (old, kind: "v" | "b") => {
      if (!names.has(old)) names.set(old, `${kind}${counts[kind]++}`);
      return names.get(old) as string;
    })
    .replace(/, align \d+/g, "")
    .trim()
    .split("\n")
    .slice(2, -1)
    .map((line) => line.trim());
}

/** The optimised body of `@f` as one line. */
export function optimized(text: string, name = "f"): string {
  return linesOf(optimize(text), name).join("; ");
}

export function count(text: string, pattern: string): number {
  return text.split(pattern).length - 1;
}

/** Checks that `@f` with the first body optimises to `@f` with the second. */
export function expectRewrite(header: string, before: string, after: string, rest = ""): void {
  const define = (body: string) => `${rest}; define ${header} {; ${body}; }`;
  expect(linesOf(optimize(define(before)))).toEqual(linesOf(read(define(after))));
}

/** Checks that `@f` gives the result and the globals that it did before, wherever that was defined. Returns how many calls were. */
export function expectSameResults(text: string, calls: readonly (readonly bigint[])[]): number {
  const [before, after] = [read(text), optimize(text)];
  let defined = 0;
  for (const args of calls) {
    let expected: unknown;
    try {
      expected = outcome(before, args, MOST_STEPS);
    } catch (error) {
      if (error instanceof Fault || String(error).includes("runs too long")) continue;
      throw error;
    }
    defined++;
    let actual: unknown;
    try {
      actual = outcome(after, args, 2 * MOST_STEPS);
    } catch (error) {
      actual = error;
    }
    if (actual !== expected)
      expect(actual, `f(${args}) of\n${text}\nas\n${linesOf(after).join("\n")}\n`).toEqual(expected);
  }
  return defined;
}

function outcome(module: IrModule, args: readonly bigint[], maxSteps: number): string {
  const interpreter = new Interpreter(module, { poison: true, maxSteps });
  const parts = [String(interpreter.call("f", ...args))];
  for (const symbol of module.symbols) {
    if (symbol?.kind !== "variable" || symbol.isConstant) continue;
    const bytes = interpreter.memory.bytes(interpreter.addressOf(symbol.name), symbol.size);
    parts.push(createHash("md5").update(bytes).digest("hex"));
  }
  return parts.join();
}
