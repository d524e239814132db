import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { Machine, type MachineOptions, RuntimeError } from "../../../examples/lox/machine.js";
import { parse } from "../../../examples/lox/parser.js";
import { Random, SCALE } from "../../support/random.js";
import { randomLox } from "./random-lox.js";
import { interpret } from "./reference.js";

const EAGER = { threshold: 8, background: false };

function run(source: string, options: Partial<MachineOptions> = EAGER) {
  const output: string[] = [];
  const machine = new Machine(parse(source), { print: (line) => output.push(line), ...options });
  try {
    machine.run();
  } catch (error) {
    if (!(error instanceof RuntimeError)) throw error;
    output.push(error.message);
  } finally {
    machine.dispose();
  }
  return { output, ...machine.statistics };
}

// A second tier that fails to compile only draws a warning.
beforeEach(() => void vi.spyOn(process, "emitWarning"));
afterEach(() => {
  const warnings = [...vi.mocked(process.emitWarning).mock.calls];
  vi.restoreAllMocks();
  expect(warnings).toEqual([]);
});

test(
  "random programs do the same in both tiers and in the reference",
  () => {
    const totals = { inlinedCalls: 0, optimizedLoops: 0, optimizedFunctions: 0 };
    for (let seed = 0; seed < 10 * SCALE; seed++) {
      const random = new Random(seed);
      const source = randomLox(random);
      const expected = interpret(parse(source));
      if (expected === undefined) continue;
      const tiered = { threshold: random.pick([1, 3, 8, 20]), background: seed % 4 === 3, stress: seed % 2 === 0 };
      const result = run(source, tiered);
      expect(result.output, `seed ${seed}:\n${source}`).toEqual(expected);
      if (seed % 4 === 1) expect(run(source, { threshold: Infinity }).output, `seed ${seed}`).toEqual(expected);
      for (const name of Object.keys(totals) as (keyof typeof totals)[]) totals[name] += result[name];
    }
    expect(Math.min(...Object.values(totals))).toBeGreaterThan(10);
  },
  60_000 * SCALE,
);

/** Each has code that is optimised, with something inlined, before the program changes its ways. */
const CHANGES: Record<string, string> = {
  "a field comes to shadow a method of an object whose class is known": `
    class A { m() { return 1; } run(i) { if (i == 40) this.m = two; return this.m(); } } fun two() { return 2; }
    var a = A(); var sum = 0; for (var i = 0; i < 60; i = i + 1) sum = sum + a.run(i); print sum;`,
  "a function and a class are declared again": `
    fun f() { return 1; } class A { m() { return 10; } }
    fun use() { return f() + A().m(); } fun often() { var sum = 0; for (var i = 0; i < 30; i = i + 1) sum = sum + use(); print sum; }
    often(); fun f() { return 2; } often(); class A { m() { return 20; } } often();`,
  "closures made before and after a loop is entered share its variables": `
    fun main() { var shared = 0; var plain = "a"; var first; var last;
      for (var i = 0; i < 40; i = i + 1) { var own = i; fun f() { shared = shared + own; return i; } if (!first) first = f; last = f; f(); plain = plain + "b"; }
      print first(); print last(); print shared; print plain; } main();`,
  "a loop that was entered midway returns, in an initialiser too": `
    fun id(x) { return x; } fun find() { for (var i = 0; ; i = i + 1) for (var j = 0; j < 5; j = j + 1) if (id(i) > 30) return i + j; }
    class A { init() { while (true) { this.n = id(n = n + 1); if (n > 30) return; } } } var n = 0; print find(); print A().n;`,
  "one method has different superclasses": `
    class A { m() { return "a"; } } class B { m() { return "b"; } }
    fun derive(parent) { class D < parent { m() { return super.m() + "d"; } } return D; } var E = derive(A);
    for (var i = 0; i < 60; i = i + 1) { print E().m(); if (i == 30) E = derive(B); if (i == 45) E = derive(E); }`,
  "an error is raised in frames that are inlined in a loop": `
    class A { init(x) {
      this.x = -x; } }
    fun make(x) {
      return A(x); }
    fun main() { for (var i = 0; ; i = i + 1)
      make(i < 50 and i); }
    main();`,
  "an initialiser fails, or sees the instance, among its first fields": `
    fun peek(a) { return a.y; } class A { init(i) { this.x = i; this.x = i + 1; this.z = i < 40 or
      peek(this); this.y = 2; } }
    for (var i = 0; i < 50; i = i + 1) print A(i).x;`,
};

describe.each([false, true])("with stress %s", (stress) => {
  test.each(Object.entries(CHANGES))("%s", (_, source) => {
    const { output, inlinedCalls } = run(source, { ...EAGER, stress });
    expect(output).toEqual(interpret(parse(source)));
    expect(inlinedCalls).toBeGreaterThan(0);
  });
});

test("a stack overflow lists inlined frames as it does the others", () => {
  const source = "fun even(n) {\nreturn 1 + odd(n); }\nfun odd(n) {\nreturn 1 + even(n); }\neven(0);";
  const { output, inlinedCalls } = run(source);
  const cycle = "[line 2] in even()\n[line 4] in odd()\n";
  const trace = output[0].replace("Stack overflow.\n", "").replace("...", "");
  expect([cycle.repeat(11).includes(trace), trace.length, inlinedCalls > 0]).toEqual([true, 10 * cycle.length, true]);
});

test("a loop whose guards keep failing moves on to new versions, but not for ever", () => {
  const classes = Array.from({ length: 6 }, (_, i) => `class C${i} { m() { return ${i}; } }`);
  const changes = classes.map((_, i) => `if (i == ${100 * i}) kind = C${i};`);
  const source = `${classes.join("")} var kind; var sum = 0;
    for (var i = 0; i < 600; i = i + 1) { ${changes.join("")} sum = sum + kind().m(); } print sum;`;
  expect(run(source)).toMatchObject({ output: ["1500"], optimizedLoops: 4 });
});

test("a hot loop gets its code from the background, with no turn of the event loop", () => {
  const source = "fun f(x) { return x + 1; } var n = 0; var start = clock(); while (clock() - start < 0.3) n = f(n);";
  expect(run(source, { threshold: 100 })).toMatchObject({ optimizedLoops: 1 });
});

test("entering a loop keeps nothing alive that the loop has left behind", () => {
  const source = `class Node {} fun main() { var node = Node();
    for (var i = 0; i < 3000000; i = i + 1) node = node.next = Node(); } main();`;
  const { collector, optimizedLoops } = run(source);
  expect([optimizedLoops, collector.usedBytes < collector.allocatedBytes / 2]).toEqual([1, true]);
});
