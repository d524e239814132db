import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { NEVER_COLLECTS, runGcProgram } from "../support/gc-program.js";
import { SCALE } from "../support/random.js";
import { randomGcProgram } from "../support/random-gc-program.js";

test(
  "programs that LLVM gave their statepoints run under our collector as ours do",
  () => {
    for (let seed = 0; seed < 25 * SCALE; seed++) {
      // A ghccc statepoint is refused in a function that needs its frame pointer.
      const text = randomGcProgram(1000 + seed, { escapingAllocas: false }).replaceAll("ghccc", "preserve_nonecc");
      const passes = "-passes=function(mem2reg),rewrite-statepoints-for-gc";
      const rewritten = execFileSync("opt-19", [passes, "-S"], { input: text, encoding: "utf8", maxBuffer: 2 ** 28 });
      expect(rewritten).toContain("@llvm.experimental.gc.relocate");
      const { results } = runGcProgram(text, NEVER_COLLECTS);
      expect(runGcProgram(text, { stress: true }).results, `seed ${seed}`).toEqual(results);
      for (const optimize of [0, 2] as const) {
        const run = runGcProgram(rewritten, { stress: true }, { optimize });
        expect(run.results, `seed ${seed} at level ${optimize}`).toEqual(results);
        expect(run.majorCollections).toBeGreaterThan(0);
      }
    }
  },
  300_000 * SCALE,
);
