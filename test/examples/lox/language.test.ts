import { describe, expect, test } from "vitest";
import { Machine, type MachineOptions, RuntimeError } from "../../../examples/lox/machine.js";
import { CompileError, parse } from "../../../examples/lox/parser.js";
import { COMPILE_ERRORS, PROGRAMS, RUNTIME_ERRORS } from "./cases.js";

function run(source: string, options: Partial<MachineOptions> = {}) {
  const lines: string[] = [];
  const machine = new Machine(parse(source), { print: (line) => lines.push(line), ...options });
  try {
    machine.run();
    return { printed: lines.join("|").replaceAll("\n", "|"), ...machine.statistics };
  } finally {
    machine.dispose();
  }
}

function errorOf(attempt: () => unknown): Error | undefined {
  try {
    attempt();
  } catch (error) {
    return error as Error;
  }
}

describe.each([{}, { stress: true, threshold: 1, background: false }, { caches: false }])("with %j", (options) => {
  test.each(Object.entries(PROGRAMS))("%s", (_, [source, printed]) => {
    expect(run(source, options).printed).toBe(printed);
  });

  test.each(Object.entries(RUNTIME_ERRORS))("%j fails", (source, [message, line]) => {
    const error = errorOf(() => run(source, options));
    expect(error).toBeInstanceOf(RuntimeError);
    expect(error?.message.split("\n", 2).join(" ")).toContain(`${message} [line ${line}] in `);
  });
});

test.each(Object.entries(COMPILE_ERRORS))("compile error %#", (source, message) => {
  expect(errorOf(() => parse(source))).toEqual(new CompileError(message));
});

test("a runtime error lists its callers", () => {
  expect(() => run("class A { m() {\nreturn -this; } }\nfun f() { A().m(); }\nf();")).toThrow(
    "Operand must be a number.\n[line 2] in m()\n[line 3] in f()\n[line 4] in script",
  );
});

test("only called functions are compiled, and a hot site misses once", () => {
  const source = "fun unused() {} fun used() {} for (var i = 0; i < 100; i = i + 1) used();";
  expect(run(source)).toMatchObject({ functions: 1, caches: { monomorphic: 1, misses: 1 } });
  expect(run(source, { caches: false }).caches.misses).toBe(100);
});

test("garbage is collected", () => {
  const { collector } = run("class A {} for (var i = 0; i < 3000000; i = i + 1) A();");
  expect(collector.allocatedBytes).toBeGreaterThan(100e6);
  expect(collector.usedBytes).toBeLessThan(6e6);
});
