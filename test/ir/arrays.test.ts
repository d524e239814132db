import { expect, test, vi } from "vitest";
import { briefly, bytes, ints, withoutScratch, withScratch } from "../../src/ir/arrays.js";

test("scratch memory is used again, and is zero again, also after an error", () => {
  const first = withScratch(() => ints(100).fill(7));
  expect(() =>
    withScratch(() => {
      ints(100).fill(8);
      throw new Error("failed");
    }),
  ).toThrow("failed");
  withScratch(() => {
    const again = ints(100);
    expect([again.buffer === first.buffer, again.byteOffset, again.some(Boolean)]).toEqual([
      true,
      first.byteOffset,
      false,
    ]);
  });
});

test("an array outlives the inner scopes around it, even those that outgrow the buffer", () => {
  withScratch(() => {
    const before = ints(10).fill(1);
    briefly(() => {
      for (let i = 0; i < 20; i++) bytes(2 ** 20).fill(9);
    });
    const after = ints(10).fill(2);
    briefly(() => expect(bytes(2 ** 23).includes(9)).toBe(false));
    expect([before[9], after[9]]).toEqual([1, 2]);
  });
});

test("what is made without scratch lasts, and so does the outer scope when a callback compiles", () => {
  const kept = withScratch(() => {
    const outer = ints(4).fill(3);
    const lasting = withoutScratch(() => {
      withScratch(() => ints(4).fill(4));
      return ints(4).fill(5);
    });
    expect(outer[0]).toBe(3);
    return lasting;
  });
  expect([...kept]).toEqual([5, 5, 5, 5]);
});

test("the memory of a large compilation is given up after a while", () => {
  vi.useFakeTimers();
  withScratch(() => Array.from({ length: 90 }, () => bytes(2 ** 20)));
  const sizeNow = () => withScratch(() => ints(1).buffer.byteLength);
  expect(sizeNow()).toBeGreaterThan(2 ** 25);
  vi.runAllTimers();
  vi.useRealTimers();
  expect(sizeNow()).toBe(2 ** 24);
});
