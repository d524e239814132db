import { expect, test } from "vitest";
import { NEVER_COLLECTS, runGcProgram } from "../support/gc-program.js";
import { SCALE } from "../support/random.js";
import { randomGcProgram } from "../support/random-gc-program.js";
import { FORMS } from "../support/random-gc-stack.js";

test(
  "random programs give the same result under stress as with no collection",
  () => {
    const totals = { reentries: 0, patches: 0, majorCollections: 0, minorCollections: 0 };
    for (let seed = 0; seed < 8 * SCALE; seed++) {
      const text = randomGcProgram(seed, { escapingAllocas: true });
      const calm = runGcProgram(text, NEVER_COLLECTS, { optimize: 0 });
      expect(calm.minorCollections + calm.majorCollections).toBe(0);
      const stressed = runGcProgram(text, { stress: true }, { safepointPolls: seed % 2 === 0 });
      const unoptimized = runGcProgram(text, { stress: true }, { optimize: 0, safepointPolls: seed % 2 === 1 });
      const generational = runGcProgram(text, { nurserySize: 4096 });
      for (const run of [stressed, unoptimized, generational])
        expect(run.results, `seed ${seed}`).toEqual(calm.results);
      totals.reentries += stressed.reentries;
      totals.patches += stressed.patches;
      totals.majorCollections += stressed.majorCollections;
      totals.minorCollections += generational.minorCollections;
    }
    for (const [name, total] of Object.entries(totals)) expect(total, name).toBeGreaterThan(10);
  },
  120_000 * SCALE,
);

test.each(FORMS)(
  "a program that keeps its nodes by the form %s agrees too",
  (only) => {
    for (let seed = 0; seed < SCALE; seed++) {
      const text = randomGcProgram(seed, { escapingAllocas: true, only });
      const calm = runGcProgram(text, NEVER_COLLECTS, { optimize: 0 });
      for (const optimize of [0, 2] as const) {
        expect(runGcProgram(text, { stress: true }, { optimize }).results, `seed ${seed}`).toEqual(calm.results);
      }
    }
  },
  30_000 * SCALE,
);
