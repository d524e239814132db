import { expect, it } from "vitest";
import { type StackMapLocation, statepointOf } from "../../src/stackmap/index.js";

const constant = (offset: number): StackMapLocation => ({ kind: "Constant", size: 8, register: 0, offset });
const slot = (offset: number): StackMapLocation => ({ kind: "Indirect", size: 8, register: 7, offset });
const alloca: StackMapLocation = { kind: "Direct", size: 8, register: 6, offset: -8 };
const view = (...locations: StackMapLocation[]) =>
  statepointOf({ id: 1n, offset: 5, flags: 0, locations, liveOuts: [] });

it("sorts locations into deopt values, pairs and roots", () => {
  expect(view(constant(8), constant(1), constant(2), constant(42), alloca, slot(0), slot(8), alloca)).toEqual({
    convention: 8,
    flags: 1,
    deopt: [constant(42), alloca],
    pairs: [{ base: slot(0), derived: slot(8) }],
    roots: [alloca],
  });
});

it("refuses a record of another shape", () => {
  expect(() => view(constant(0), slot(0), constant(0))).toThrow(/three constants/);
  expect(() => view(constant(0), constant(0), constant(1))).toThrow(/no room for 1 deopt/);
  expect(() => view(constant(0), constant(0), constant(0), slot(0))).toThrow(/no derived pointer/);
});
