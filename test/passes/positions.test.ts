// Positions change no code, and whatever may trap or call keeps its own through every pass.
import { describe, expect, it } from "vitest";
import { Module } from "../../src/index.js";
import { compile } from "../../src/runtime/compile.js";
import { codePositionsOf } from "../../src/runtime/positions.js";
import { Feature } from "../../src/x64/features.js";
import { samples } from "../llvm/support.js";
import { codeOf, misplacedIn, withPositions } from "../support/positions.js";
import { Random, SCALE } from "../support/random.js";
import { randomGcProgram } from "../support/random-gc-program.js";
import { randomProgram } from "../support/random-program.js";
import { ThrowingProgram } from "../support/random-throws.js";
import { RandomLoop } from "./vectorize/random-loop.js";

const seeds = (count: number) => Array.from({ length: count * SCALE }, (_, seed) => seed);

function expectKept(text: string, turn: number): void {
  const options = {
    optimize: turn % 4 === 3 ? 0 : 2,
    features: turn % 2 === 0 ? Feature.All : Feature.Baseline,
    safepointPolls: turn % 3 === 1,
    onRemark() {},
  } as const;
  const annotated = withPositions(text);
  const plain = compile(text, options).object;
  const { object } = compile(annotated, options);
  expect(plain.positions).toHaveLength(0);
  expect(codeOf(object) === codeOf(plain), "the same code").toBe(true);
  if (!options.safepointPolls || !text.includes(' gc "')) expect(misplacedIn(annotated, object)).toEqual([]);
}

describe("positions change no code, and are right", () => {
  it.each(seeds(24))("in random program %i", (seed) => expectKept(randomProgram(seed), seed));

  it.each(seeds(4))("in random program %i with a collector", (seed) => {
    expectKept(randomGcProgram(seed, { escapingAllocas: seed % 2 === 0 }), seed);
  });

  it.each(seeds(6))("in random program %i with exceptions", (seed) => {
    expectKept(String(new ThrowingProgram(seed).module), seed);
  });

  it.each(seeds(12))("in random loop %i over arrays", (seed) => {
    expectKept(String(Module.parse(new RandomLoop(new Random(seed)).text)), 2 * (seed & 1));
  });

  it.each(samples("kernels"))("in %s", (_, text) => expectKept(String(Module.parse(text)), 2));
});

it.each(seeds(6))("random program %i has the same positions as a module, and when printed", (seed) => {
  const text = withPositions(seed % 2 === 0 ? randomProgram(seed) : String(new ThrowingProgram(seed).module));
  const printed = String(Module.parse(text));
  expect(String(Module.parse(printed))).toBe(printed);
  const linesIn = (input: string | Module) => {
    const { object } = compile(typeof input === "string" ? input : input.ir, { optimize: 0, features: Feature.All });
    const positions = codePositionsOf(object);
    const rows = object.functions.flatMap((fn) => positions.rowsOf(fn));
    return new Set(rows.map(({ origin }) => JSON.stringify(positions.describe(origin))));
  };
  expect(linesIn(Module.parse(text))).toEqual(linesIn(text));
  expect(linesIn(printed)).toEqual(linesIn(text));
});

it("inlines a long chain of functions into a table of linear size", () => {
  const count = 2000;
  const link = (i: number) => `define i32 @f${i + 1}(ptr %p) {\n  %r = call i32 @f${i}(ptr %p)\n  ret i32 %r\n}`;
  const first = "define i32 @f0(ptr %p) {\n  %r = load i32, ptr %p\n  ret i32 %r\n}";
  const text = withPositions([first, ...Array.from({ length: count }, (_, i) => link(i))].join("\n"));
  const { object } = compile(text, { optimize: 2, features: Feature.All });
  expect(object.positions.length).toBeLessThan(60 * count);
  expect(codePositionsOf(object).at(object.functions[count].offset)).toHaveLength(count + 1);
});
