// Compile time in a new process, from the first call of the builder to callable code, against llc and against Graft on
// the same modules' text.
import { buildModule } from "../support/front-end.js";
import * as bench from "../support/index.js";
import type { Job } from "../support/job.js";
import { countInstructions } from "../support/kernels.js";
import { compareProcesses, runJob, runLlc } from "../support/new-process.js";

const ROUNDS = bench.quick ? 1 : 7;

bench.requireTools("gcc");
const hasLlc = bench.hasTools("llc-19", "opt-19");
const seeds = Array.from({ length: bench.quick ? 1 : 10 }, (_, seed) => seed);
const texts = seeds.map((seed) => String(buildModule(seed)));
const paths = texts.map((text, i) => bench.scratchFile(`${i}.ll`, text));
// llc does not promote variables, so it gets each module after opt has, and that time is not counted.
const promoted = (hasLlc ? paths : []).map((path, i) =>
  bench.scratchFile(`${i}.promoted.ll`, bench.runTool("opt-19", ["-S", "-passes=mem2reg", path])),
);

let expected: string | undefined;

/** Every way of compiling them must give the same results. */
function graft(inputs: Job["inputs"], optimize: 0 | 2) {
  const cost = runJob({ inputs, optimize, kind: "front end" }, expected);
  expected = cost.output;
  return [cost];
}

const costs = compareProcesses(
  {
    building: () => graft(seeds, 2).map((cost) => ({ ...cost, milliseconds: cost.buildingMilliseconds })),
    builder: () => graft(seeds, 2),
    unoptimised: () => graft(seeds, 0),
    text: () => graft(paths, 2),
    llc: () => promoted.map((path) => runLlc("-O2", path)),
  },
  ROUNDS,
);
const instructions = countInstructions(texts.join("\n"));
const [building, builder, unoptimised, text, llc] = (
  ["building", "builder", "unoptimised", "text", "llc"] as const
).map((way) => (1000 * costs[way].milliseconds) / instructions);

const unit = "µs/instruction";
bench.report({
  name: "from the builder",
  unit,
  values: { "building alone": building, "optimize 0": unoptimised, "optimize 2": builder },
});
bench.report({ name: "from text / from the builder", unit, values: { text, builder }, ratio: text / builder });
if (hasLlc) bench.report({ name: "llc -O2 / from the builder", unit, values: { llc, builder }, ratio: llc / builder });
