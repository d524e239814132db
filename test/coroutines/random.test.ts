import { expect, test } from "vitest";
import { SCALE } from "../support/random.js";
import { interpret, randomCoroutineProgram, runCompiled } from "../support/random-coroutine-program.js";

test(
  "random programs with coroutines and weak references do what JS generators do, also under stress",
  () => {
    let [notes, stacks] = [0, 0];
    for (let seed = 0; seed < 7 * SCALE; seed++) {
      const program = randomCoroutineProgram(seed);
      const expected = interpret(program);
      const tag = seed % 3 === 0 ? 0xfffc_0000_0000_0001n : 0n;
      const runs = [
        runCompiled(program, { nurserySize: 4096, tag }),
        runCompiled(
          program,
          { stress: true, tag },
          { optimize: seed % 4 === 1 ? 0 : 2, safepointPolls: seed % 4 === 2 },
        ),
      ];
      for (const run of runs) expect(run.notes, `seed ${seed}`).toEqual(expected);
      notes += expected.length;
      stacks += runs[0].stacks;
    }
    expect(notes).toBeGreaterThan(500);
    expect(stacks).toBeGreaterThan(50);
  },
  60_000 * SCALE,
);
