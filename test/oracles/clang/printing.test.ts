import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { csmithIrPath, csmithSeeds } from "../../../bench/support/csmith.js";
import { reprint, samples } from "../../llvm/support.js";
import { SCALE } from "../../support/random.js";
import { randomProgram } from "../../support/random-program.js";
import { Workspace } from "../../support/workspace.js";

const workspace = new Workspace();

function expectRoundTrip(text: string): void {
  const printed = reprint(text);
  expect(reprint(printed)).toBe(printed);
  workspace.run("llvm-as-19", ["-o", "printed.bc"], printed);
}

it.each(["llvm", "cases", "kernels"].flatMap(samples))("llvm-as accepts %s as Graft prints it", (_, text) => {
  expectRoundTrip(text);
});

it.each([...csmithSeeds(1, 8)])("llvm-as accepts Csmith program %i as Graft prints it", (seed) => {
  for (const level of ["-O0", "-O2"]) expectRoundTrip(readFileSync(csmithIrPath(seed, [level]), "utf8"));
});

it("llvm-as accepts random programs as Graft prints them", () => {
  for (let seed = 0; seed < 20 * SCALE; seed++) expectRoundTrip(randomProgram(seed));
});
