import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { Runtime } from "../../src/index.js";

const textOf = (name: string) => readFileSync(new URL(`${name}.ll`, import.meta.url), "utf8");

describe.each([0, 2])("at optimize %i", (optimize) => {
  it.each(["patchpoint-then-float", "wide-live-values"])("%s returns 0", (name) => {
    expect(new Runtime().compile(textOf(name), { optimize }).exports.main()).toBe(0);
  });

  describe.each(["host", "baseline"])("on the %s CPU", (cpu) => {
    it.each([
      "atomic-i128-load-of-constant",
      "byval-overaligned",
      "select-undef-poison",
      "asm-pause",
      "cpu-model",
      "element-atomic-memcpy",
      "gc-result-suffix",
      "patchpoint-vector-result",
      "pointer-base-offset",
      "read-register",
      "tailcc",
      "unused-declaration",
    ])("%s returns 0", (name) => {
      expect(new Runtime({ cpu }).compile(textOf(name), { optimize }).exports.main()).toBe(0);
    });
  });

  it("records every part of a wide live value", () => {
    const { records } = new Runtime().compile(textOf("wide-live-values"), { optimize }).stackMaps;
    expect(records.map(({ id, locations }) => [id, locations.length])).toEqual([
      [1n, 3],
      [2n, 2],
      [3n, 2],
    ]);
    expect(records[2].locations.map(({ value }) => value)).toEqual([5n, 2n ** 36n]);
  });
});
