import { expect, test } from "vitest";
import { NEVER_COLLECTS } from "../support/gc-program.js";
import { Random, SCALE } from "../support/random.js";
import { randomWeakProgram } from "../support/weak-model.js";
import { runWeakProgram, SCHEMES } from "../support/weak-program.js";

const HEAPS = [NEVER_COLLECTS, { nurserySize: 4096 }, { stress: true, nurserySize: 4096 }];

test.each(["js", "builder", "text"] as const)(
  "random programs, run from %s, see what the model of reachability says, however often the heap collects",
  (mode) => {
    const seen = { cleared: 0, finalized: 0, entries: 0, pinned: 0, coroutines: 0 };
    for (let index = 0; index < 6 * SCALE; index++) {
      const seed = 3 * index + ["js", "builder", "text"].indexOf(mode);
      const { steps, expected } = randomWeakProgram(new Random(seed), 400);
      for (const [which, options] of HEAPS.entries()) {
        const found = runWeakProgram(steps, SCHEMES[index % SCHEMES.length], mode, options, index % 2 === 0 ? 2 : 0);
        expect(found, `seed ${seed}, heap ${which}`).toEqual(expected);
      }
      for (const { objects, finalized, pinnedCount, coroutineCount } of expected) {
        seen.coroutines += coroutineCount;
        seen.finalized += finalized.length;
        seen.pinned += pinnedCount;
        for (const { slots, entries = [] } of Object.values(objects)) {
          seen.cleared += Number(slots.includes("cleared"));
          seen.entries += entries.length;
        }
      }
    }
    expect(Math.min(...Object.values(seen))).toBeGreaterThan(30);
  },
  60_000 * SCALE,
);
