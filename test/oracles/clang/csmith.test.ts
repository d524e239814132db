// scripts/csmith.ts does the same for a thousand programs.
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { csmithIrPath, csmithOutput, csmithSeeds } from "../../../bench/support/csmith.js";
import { ProgramRunner } from "../../../bench/support/programs.js";
import { Runtime } from "../../../src/index.js";

const programs = new ProgramRunner(new Runtime());

it.each([...csmithSeeds(1, 24)])("Csmith program %i prints what gcc's build prints", (seed) => {
  const expected = csmithOutput(seed);
  expect(expected).toMatch(/^checksum = /);
  for (const level of ["-O0", "-O1", "-O2"]) {
    const ir = readFileSync(csmithIrPath(seed, [level]), "utf8");
    for (const optimize of [0, 2]) {
      expect(programs.run(ir, { optimize }), `${level}, optimize ${optimize}`).toBe(expected);
    }
  }
});
