import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { APPLICATIONS } from "../../../bench/support/applications.js";
import { ProgramRunner } from "../../../bench/support/programs.js";
import { Runtime } from "../../../src/index.js";

const programs = new ProgramRunner(new Runtime());

it.each(APPLICATIONS)("$name prints what gcc's build prints", (application) => {
  const ir = readFileSync(application.irPath(), "utf8");
  const expected = application.output();
  expect(expected.split("\n").length).toBeGreaterThan(20);
  for (const options of [{ optimize: 2 }, { optimize: 0, cpu: "baseline" }] as const) {
    expect(programs.run(ir, options), JSON.stringify(options)).toBe(expected);
  }
});
