import { expect, it } from "vitest";
import { Runtime } from "../../../src/index.js";
import { Random, SCALE } from "../../support/random.js";
import { Workspace } from "../../support/workspace.js";
import { tame } from "./tame.js";

const FUNCTIONS = 10;
const workspace = new Workspace();

it.each(Array.from({ length: 4 * SCALE }, (_, seed) => seed))(
  "runs llvm-stress's functions as lli does, seed %i",
  (seed) => {
    const random = new Random(seed);
    const modules = Array.from({ length: FUNCTIONS }, (_, index) =>
      workspace.run("llvm-stress-19", [`-seed=${seed * FUNCTIONS + index}`, `-size=${random.pick([30, 100, 300])}`]),
    );
    const text = tame(modules, random);
    // The baseline, so that the oracle's code does not depend on the machine.
    const expected = workspace
      .run("lli-19", ["-mcpu=x86-64", workspace.write("stress.ll", text)])
      .trim()
      .split("\n");
    expect(new Set(expected).size).toBe(FUNCTIONS);
    for (const cpu of ["host", "baseline"] as const) {
      for (const optimize of [0, 2] as const) {
        const runtime = new Runtime({ cpu });
        const { exports } = runtime.compile(text, { optimize });
        const found = modules.map((_, index) => String(exports[`run${index}`]()));
        expect(found, `cpu ${cpu}, optimize ${optimize}`).toEqual(expected);
        runtime.dispose();
      }
    }
  },
);
