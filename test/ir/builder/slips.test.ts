// Slips that would otherwise compile into wrong code.
import { describe, expect, it } from "vitest";
import { i1, i32, Module, ptr, Runtime, vectorType, voidType } from "../../../src/index.js";

const nothing = () => {};
const USES = {
  if: (b, slip) => b.if(true, slip),
  else: (b, slip) => b.if(true, nothing, slip),
  choose: (b, slip) => b.choose(i1, true, () => true, slip),
  andThen: (b, slip) => b.andThen(true, slip),
  join: (b, slip) => b.join(i1, slip),
  switch: (b, slip) => b.switch(b.variable(i32), [[1, slip]]),
  loop: (b, slip) => b.loop(slip),
  while: (b, slip) => b.while(slip, nothing),
  next: (b, slip) => b.while(() => true, nothing, slip),
  doWhile: (b, slip) => b.doWhile(slip, () => true),
  for: (b, slip) => b.for(0, 9, slip),
  parallelFor: (b, slip) => b.parallelFor(0, 9, slip),
  region: (b, slip) => b.region({ mine: [] }, slip),
  try: (b, slip) => b.try(slip, { finally: nothing }),
  catch: (b, slip) => b.try(nothing, { catch: slip }),
  finally: (b, slip) => b.try(nothing, { finally: slip }),
  define: (b, slip) => b.module.define("g", voidType, [], slip),
};

describe.each([
  ["is async", async () => {}],
  ["returns a promise", () => Promise.resolve()],
  ["is a generator", function* () {}],
])("a callback that %s", (_, slip) => {
  it.each(Object.entries(USES))("is refused by %s", (_, use) => {
    expect(() => new Module().define("f", voidType, [], (b) => use(b, slip))).toThrow(/must be built synchronously/);
  });
});

it.each(["host", "baseline"] as const)("loads vectors from anywhere in a typed array on the %s CPU", (cpu) => {
  const lanes = vectorType(i32, 4);
  const module = new Module();
  module.define("f", i32, [ptr], (b, p) =>
    b.intrinsic("vector.reduce.add", [b.add(b.load(lanes, p), b.load(lanes, b.offset(p, 16)))], i32),
  );
  expect(new Runtime({ cpu }).compile(module).exports.f(new Int32Array(32).fill(1).subarray(1))).toBe(8);
});
