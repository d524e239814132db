// Compile time and memory per instruction, for one function of 10,000 instructions and one of 100,000. Each is compiled
// by a new process, and memory is the growth of its peak. A tiny function of the same shape gives the fixed costs.
import * as bench from "../support/index.js";
import { countInstructions } from "../support/kernels.js";
import { type Cost, compareProcesses, runJob } from "../support/new-process.js";
import { SHAPES } from "../support/shapes.js";

const TINY = 50;
const SMALL = bench.quick ? 1_000 : 10_000;
const LARGE = 10 * SMALL;

bench.requireTools("gcc");

function prepare(name: string, size: number) {
  const { text, expected } = SHAPES[name](size);
  const inputs = [bench.scratchFile(`${size}.ll`, text)];
  const run = (): Cost[] => {
    const { milliseconds, peakBytes, startingBytes } = runJob({ inputs, optimize: 2, kind: "shape" }, `${expected}\n`);
    return [{ milliseconds, peakBytes: peakBytes - startingBytes }];
  };
  return { run, instructions: countInstructions(text) };
}

for (const name of Object.keys(SHAPES).filter(bench.selected)) {
  const [tiny, small, large] = [TINY, SMALL, LARGE].map((size) => prepare(name, size));
  const costs = compareProcesses({ tiny: tiny.run, small: small.run, large: large.run }, bench.quick ? 1 : 7);
  const reportGrowth = (measure: string, unit: string, amountOf: (cost: Cost) => number) => {
    const atSmall = (amountOf(costs.small) - amountOf(costs.tiny)) / (small.instructions - tiny.instructions);
    const atLarge = (amountOf(costs.large) - amountOf(costs.tiny)) / (large.instructions - tiny.instructions);
    const values = { [`at ${SMALL}`]: atSmall, [`at ${LARGE}`]: atLarge };
    bench.report({ name: `${name}: ${measure}`, unit, values, ratio: atLarge / atSmall, target: bench.atMost(1.5) });
  };
  reportGrowth("time", "µs/instruction", ({ milliseconds }) => 1000 * milliseconds);
  reportGrowth("memory", "bytes/instruction", ({ peakBytes }) => peakBytes);
}
