import { expect, test } from "vitest";
import { highestBit, lowWord, saturated, saturatedProduct } from "../../src/ir/integers.js";

test("a product is exact while it is safe, and stops at the largest safe integer", () => {
  expect(saturatedProduct(-(2 ** 26), 2 ** 26 + 1)).toBe(-(2 ** 52 + 2 ** 26));
  expect(saturatedProduct(2 ** 31, 2 ** 31)).toBe(Number.MAX_SAFE_INTEGER);
  expect(saturated(-Infinity)).toBe(Number.MIN_SAFE_INTEGER);
});

test("the low word is signed", () => {
  expect([1n << 32n, 0x1_ffff_fffen, -3n].map(lowWord)).toEqual([0, -2, -3]);
});

test("the highest bit is found at any width", () => {
  for (let bit = 0; bit < 200; bit++) {
    expect([highestBit(1n << BigInt(bit)), highestBit((1n << BigInt(bit)) - 1n)]).toEqual([bit, bit - 1]);
  }
});
