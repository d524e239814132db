// Warm compile time, from text to callable, against llc less the time that it takes to start.
import { readFileSync } from "node:fs";
import type { Code } from "../../src/index.js";
import { importBundle } from "../support/bundle.js";
import { csmithIrPath, csmithOutput, csmithSeeds } from "../support/csmith.js";
import * as bench from "../support/index.js";
import * as kernels from "../support/kernels.js";
import { ProgramRunner } from "../support/programs.js";

interface Sample {
  readonly ir: string;
  /** Throws unless the compiled module gives the right result. */
  check(code: Code): void;
}

/** V8 optimises the compiler as it runs, which takes a few hundred modules. One row shows how it is after the first few. */
const FIRST_MODULES = bench.quick ? 1 : 20;
const WARM_UP_MODULES = bench.quick ? 2 : 80;
const WARM_UP_ROUNDS = bench.quick ? 1 : 3;
const MEASURED_MODULES = bench.quick ? 1 : 30;
const LLC_RUNS = bench.quick ? 1 : 3;

bench.requireTools("clang-19", "llc-19", "gcc");
const runtime = new (await importBundle()).Runtime();
const programs = new ProgramRunner(runtime);

function expectEqual(actual: unknown, expected: unknown, name: string): void {
  if (actual !== expected) throw new Error(`${name} gave ${actual}, not ${expected}`);
}

function kernelSample(name: string): Sample {
  return {
    ir: kernels.clangIr(kernels.kernelPath(name), kernels.SCALAR_FLAGS),
    check: (code) => expectEqual(code.exports.run(1) >>> 0, kernels.CHECKSUMS[name][1], name),
  };
}

function csmithSample(seed: number): Sample {
  return {
    ir: readFileSync(csmithIrPath(seed, ["-O1", "-fno-inline"]), "utf8"),
    check: (code) => expectEqual(programs.outputOf(code), csmithOutput(seed), `Csmith program ${seed}`),
  };
}

function timeGraft(ir: string, optimize: 0 | 2): { code: Code; elapsed: number } {
  const start = performance.now();
  const code = runtime.compile(ir, { optimize, imports: programs.imports });
  return { code, elapsed: performance.now() - start };
}

function warmUp(samples: Sample[], optimize: 0 | 2): void {
  for (const { ir } of samples) timeGraft(ir, optimize).code.dispose();
}

function timeLlc(ir: string, level: string): number {
  const shortest = (text: string) => {
    const run = () => bench.runTool("llc-19", [level, ...kernels.LLC_FLAGS, "-o", "out.o"], text);
    return Math.min(...Array.from({ length: LLC_RUNS }, () => bench.time(run)));
  };
  return shortest(ir) - shortest("");
}

interface Method {
  readonly optimize: 0 | 2;
  /** Graft and llc take turns by so many modules. */
  readonly turn: number;
  /** llc's turn leaves this process with empty caches and pages to fault in again. These absorb that, untimed. */
  readonly leadIn: Sample[];
  readonly target?: number;
}

/** Graft compiles each sample once. */
function measure(name: string, samples: Sample[], { optimize, turn: turnSize, leadIn, target }: Method): void {
  const total = { graft: 0, "llc -O2": 0, "llc -O0": 0 };
  for (let start = 0; start < samples.length; start += turnSize) {
    const turn = samples.slice(start, start + turnSize);
    warmUp(leadIn, optimize);
    const compiled = turn.map(({ ir }) => timeGraft(ir, optimize));
    for (const [index, { ir, check }] of turn.entries()) {
      const { code, elapsed } = compiled[index];
      check(code);
      code.dispose();
      total.graft += elapsed;
      total["llc -O2"] += timeLlc(ir, "-O2");
      total["llc -O0"] += timeLlc(ir, "-O0");
    }
  }
  const instructions = samples.reduce((sum, { ir }) => sum + kernels.countInstructions(ir), 0);
  for (const peer of ["llc -O2", "llc -O0"] as const) {
    bench.report({
      name: `${name}, optimize ${optimize}: ${peer} / Graft`,
      unit: "µs/instruction",
      values: { graft: (1000 * total.graft) / instructions, [peer]: (1000 * total[peer]) / instructions },
      ratio: total[peer] / total.graft,
      target: target !== undefined && peer === "llc -O2" ? bench.atLeast(target) : undefined,
    });
  }
}

const kernelSamples = kernels.KERNELS.slice(0, bench.quick ? 2 : undefined).map(kernelSample);
const hasCsmith = bench.hasTools("csmith");
const csmith = hasCsmith ? [...csmithSeeds(1, WARM_UP_MODULES + 3 * MEASURED_MODULES)].map(csmithSample) : [];
const earlier = csmith.splice(0, WARM_UP_MODULES);
const unseen = () => csmith.splice(0, MEASURED_MODULES);
const steady: Method = { optimize: 2, turn: 10, leadIn: earlier.slice(0, FIRST_MODULES) };
const measuresCsmith = hasCsmith && bench.selected("csmith");

if (measuresCsmith) {
  warmUp(steady.leadIn, 2);
  const next = earlier.slice(FIRST_MODULES, 2 * FIRST_MODULES);
  measure(`new Csmith modules after only ${FIRST_MODULES} others`, next, { ...steady, leadIn: [] });
}
for (let round = 0; round < WARM_UP_ROUNDS; round++) {
  for (const optimize of [0, 2] as const) warmUp([...kernelSamples, ...earlier], optimize);
}
if (measuresCsmith) {
  measure("new Csmith modules", unseen(), { ...steady, target: 10 });
  measure("new Csmith modules", unseen(), { ...steady, optimize: 0 });
  measure("new Csmith modules, each straight after llc", unseen(), { ...steady, turn: 1, leadIn: [] });
}
if (bench.selected("kernels")) {
  for (const optimize of [2, 0] as const) measure("kernels", kernelSamples, { ...steady, optimize });
}
