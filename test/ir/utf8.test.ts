import { expect, it } from "vitest";
import { utf8Of } from "../../src/ir/utf8.js";
import { Random, SCALE } from "../support/random.js";

/** The bytes at which the rules change. */
const EDGES = [
  0, 0x41, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0, 0xc1, 0xc2, 0xdf, 0xe0, 0xe1, 0xed, 0xef, 0xf0, 0xf1, 0xf4,
  0xf5, 0xff,
];

it("decodes characters of every length", () => {
  const text = "a größe € \ufeff 😀 \u{10ffff}";
  const bytes = new TextEncoder().encode(text);
  expect(utf8Of(bytes, 0, bytes.length)).toBe(text);
});

it("decodes any range of bytes as Buffer does", () => {
  for (let seed = 0; seed < 5000 * SCALE; seed++) {
    const random = new Random(seed);
    const bytes = Buffer.from(Array.from({ length: 12 }, () => random.pick(EDGES)));
    const start = random.below(4);
    const end = random.between(start, bytes.length);
    expect(utf8Of(bytes, start, end), `seed ${seed}`).toBe(bytes.toString("utf8", start, end));
  }
});
