// Compares Graft with gcc, and its two builds with each other, on many Csmith programs. The programs, their IR and
// gcc's output are cached, so a second run takes a fraction of the time of the first.
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { importBundle } from "../bench/support/bundle.js";
import { csmithIrPath, csmithOutput, csmithSeeds } from "../bench/support/csmith.js";
import { ProgramRunner } from "../bench/support/programs.js";
import { hostFeatures } from "../src/runtime/addon.js";
import { Feature } from "../src/x64/features.js";
import { differenceBetweenBuilds } from "../test/support/both-builds.js";

const USAGE = `usage: npx tsx scripts/csmith.ts [--count 1000] [--first SEED] [--clang clang-19] [--levels 0,1,2] [--baseline]

  --count     how many programs to run; those that never end are passed over
  --first     the seed to start or resume at
  --levels    clang's -O levels; each is compiled at optimize 0 and 2
  --baseline  use no extensions of x86-64`;

const { values: options } = parseArgs({
  options: {
    count: { type: "string", default: "1000" },
    first: { type: "string", default: "1" },
    clang: { type: "string", default: "clang-19" },
    levels: { type: "string", default: "0,1,2" },
    baseline: { type: "boolean" },
    help: { type: "boolean", short: "h" },
  },
});
const [first, count] = [Number(options.first), Number(options.count)];
if (options.help || !Number.isInteger(first) || !(count > 0)) {
  console.log(USAGE);
  process.exit(options.help ? 0 : 2);
}

const { Runtime } = await importBundle();
const programs = new ProgramRunner(new Runtime({ cpu: options.baseline ? "baseline" : "host" }));

function outcomeOf(ir: string, optimize: 0 | 2): string {
  try {
    const features = options.baseline ? Feature.Baseline : hostFeatures();
    return differenceBetweenBuilds(ir, { optimize, features }) ?? programs.run(ir, { optimize });
  } catch (error) {
    return String(error);
  }
}

let [done, runs, mismatches] = [0, 0, 0];
for (const seed of csmithSeeds(first, count)) {
  const expected = csmithOutput(seed);
  for (const level of options.levels.split(",")) {
    const path = csmithIrPath(seed, [`-O${level}`], options.clang);
    for (const optimize of [0, 2] as const) {
      const actual = outcomeOf(readFileSync(path, "utf8"), optimize);
      runs++;
      if (actual === expected) continue;
      mismatches++;
      console.log(`MISMATCH ${path} at optimize ${optimize}: ${actual.trim()}; gcc: ${expected?.trim()}`);
    }
  }
  if (++done % 25 === 0)
    console.log(`${done} of ${count} done; to resume: --first ${seed + 1} --count ${count - done}`);
}
console.log(`${done} programs, ${runs} runs, ${mismatches} mismatches`);
process.exitCode = mismatches === 0 ? 0 : 1;
