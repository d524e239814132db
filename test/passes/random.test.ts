import { expect, test } from "vitest";
import { parseModule } from "../../src/llvm/reader/parser.js";
import { Interpreter } from "../support/interpreter.js";
import { Random, SCALE } from "../support/random.js";
import { type ProgramOptions, randomProgram } from "../support/random-program.js";
import { runPasses } from "./support.js";

/** The results of three calls, and the integers that each site saw. Addresses depend on which allocas are left. */
function behaviour(text: string, seed: number, optimize: boolean) {
  const module = parseModule(text);
  if (optimize) runPasses(module);
  const interpreter = new Interpreter(module, { poison: true });
  const random = new Random(seed);
  const results = [3, 64, 64].map((width) => interpreter.call("main", random.bits(width), random.bits(width)));
  const sites = interpreter.sites.map(({ id, types, live }) => [id, ...live.filter((_, i) => types[i] <= 64)].join());
  return { results, sites };
}

const MIXES: Record<string, Partial<ProgramOptions>> = {
  "programs of every kind": {},
  "naive front-end output": { allocas: true, sites: false, statements: 14, variables: 5 },
  "expressions of few variables": { variables: 2, memory: false, floats: false, functions: 0, widths: [8, 32, 32, 64] },
  "loops over memory": {
    variables: 3,
    memory: true,
    sites: false,
    floats: false,
    irreducible: false,
    widths: [32, 64],
  },
};

test.each(Object.keys(MIXES))(
  "optimising keeps the meaning of %s",
  (mix) => {
    for (let seed = 0; seed < 20 * SCALE; seed++) {
      const text = randomProgram(seed, MIXES[mix]);
      expect(behaviour(text, seed, true), `seed ${seed}`).toEqual(behaviour(text, seed, false));
    }
  },
  60_000 * SCALE,
);
