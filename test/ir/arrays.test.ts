import { expect, test } from "vitest";
import { briefly, bytes, doubles, grown, grownLasting, ints, lastingBytes, lastingInts } from "../../src/ir/arrays.js";

test("arrays of every size start as zeros, and do not overlap", () => {
  const makers = [ints, bytes, doubles, lastingInts, lastingBytes];
  const arrays = [0, 1, 3, 1000, 2000, 4000, 16_000, 200_000].flatMap((length) =>
    [...makers, ...makers].map((make) => make(length)),
  );
  for (const array of arrays) {
    expect(array.some(Boolean)).toBe(false);
    array.fill(1);
  }
});

test.each([grown, grownLasting])("growing keeps the entries, and at least doubles the room", (grow) => {
  expect([...grow(ints(2).fill(7), 3)]).toEqual([7, 7, 0, 0]);
  expect([...grow(ints(1).fill(7), 3)]).toEqual([7, 0, 0]);
});

test("a lasting array outlives the scope that made it", () => {
  let kept = ints(0);
  briefly(() => {
    kept = lastingInts(2).fill(5);
  });
  briefly(() => ints(2).fill(6));
  expect([...kept]).toEqual([5, 5]);
});
