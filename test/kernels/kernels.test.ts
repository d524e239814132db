import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { CHECKSUMS, KERNELS } from "../../bench/support/kernels.js";
import { Runtime } from "../../src/index.js";

describe.each(KERNELS)("%s", (name) => {
  const ir = readFileSync(new URL(`${name}.ll`, import.meta.url));

  it.each([
    [2, "host"],
    [0, "host"],
    [2, "baseline"],
    [0, "baseline"],
  ])("returns its checksum at optimize %i on the %s CPU", (optimize, cpu) => {
    const { run } = new Runtime({ cpu }).compile(ir, { optimize }).exports;
    expect(run(1) >>> 0).toBe(CHECKSUMS[name][1]);
  });
});
