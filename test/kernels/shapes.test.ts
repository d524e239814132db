// Large enough that a recursion over blocks, loops or operands would overflow the stack.
import { expect, it } from "vitest";
import { ARGUMENT, SHAPES, TABLE } from "../../bench/support/shapes.js";
import { Runtime } from "../../src/index.js";

it.each(Object.keys(SHAPES))("compiles and runs 40,000 instructions as %s", (name) => {
  const { text, expected } = SHAPES[name](40_000);
  expect(new Runtime().compile(text).exports.f(ARGUMENT, 1, TABLE)).toBe(expected);
});
