// Compile time in new processes, from the first `compile` call to callable code, with no warm-up, against llc less the
// time that it takes to start. Each has one core, and starts from the bytes of the same file.
import { readFileSync } from "node:fs";
import { APPLICATIONS } from "../support/applications.js";
import { csmithIrPath, csmithOutput, csmithSeeds } from "../support/csmith.js";
import * as bench from "../support/index.js";
import type { Job } from "../support/job.js";
import * as kernels from "../support/kernels.js";
import { type Cost, compareProcesses, launch, runJob, runLlc } from "../support/new-process.js";

interface Sample {
  readonly path: string;
  /** What running it must print. */
  readonly output: string;
}

const MIB = 2 ** 20;

/** One process compiles them all. */
function runGraft(samples: Sample[], kind: Job["kind"], optimize: 0 | 2): Cost {
  const inputs = samples.map(({ path }) => path);
  return runJob({ inputs, kind, optimize }, samples.map(({ output }) => output).join(""));
}

function reportTimes(name: string, graft: Cost, llc: Cost, target?: number): void {
  bench.report({
    name,
    unit: "ms",
    values: { graft: graft.milliseconds, llc: llc.milliseconds },
    ratio: llc.milliseconds / graft.milliseconds,
    target: target === undefined ? undefined : bench.atLeast(target),
  });
}

function measure(name: string, samples: Sample[], kind: Job["kind"], rounds: number, target: number) {
  const costs = compareProcesses(
    {
      graft: () => [runGraft(samples, kind, 2)],
      llc: () => samples.map(({ path }) => runLlc("-O2", path)),
      unoptimised: () => [runGraft(samples, kind, 0)],
      unoptimisedLlc: () => samples.map(({ path }) => runLlc("-O0", path)),
      apart: () => (samples.length > 1 ? samples.map((sample) => runGraft([sample], kind, 2)) : []),
    },
    bench.quick ? 1 : rounds,
  );
  const instructions = samples.reduce(
    (sum, { path }) => sum + kernels.countInstructions(readFileSync(path, "utf8")),
    0,
  );
  bench.report({ name, values: { modules: samples.length, instructions } });
  reportTimes(`${name}: llc -O2 / Graft`, costs.graft, costs.llc, target);
  if (samples.length > 1) reportTimes(`${name}, a process each: llc -O2 / Graft`, costs.apart, costs.llc);
  reportTimes(`${name}: llc -O0 / Graft`, costs.graft, costs.unoptimisedLlc);
  reportTimes(`${name}: llc -O0 / Graft at optimize 0`, costs.unoptimised, costs.unoptimisedLlc);
  return costs;
}

function reportMemory(name: string, graftBytes: number, llcBytes: number, target?: number): void {
  bench.report({
    name,
    unit: "MiB",
    values: { graft: graftBytes / MIB, llc: llcBytes / MIB },
    ratio: graftBytes / llcBytes,
    target: target === undefined ? undefined : bench.atMost(target),
  });
}

bench.requireTools("clang-19", "llc-19", "gcc");

if (bench.selected("kernels")) {
  const samples = kernels.KERNELS.slice(0, bench.quick ? 2 : undefined).map((name) => ({
    path: bench.scratchFile(`${name}.ll`, kernels.clangIr(kernels.kernelPath(name), kernels.SCALAR_FLAGS)),
    output: `${kernels.CHECKSUMS[name][1]}\n`,
  }));
  measure("Kernels", samples, "kernel", 7, 7);
}

if (bench.selected("csmith") && bench.hasTools("csmith")) {
  const samples = Array.from(csmithSeeds(1, bench.quick ? 2 : 40), (seed) => ({
    path: csmithIrPath(seed, ["-O1", "-fno-inline"]),
    output: csmithOutput(seed) as string,
  }));
  measure("Csmith", samples, "program", 3, 10);
}

// clang and llc take a minute over SQLite, which is no quick run.
for (const application of APPLICATIONS.slice(0, bench.quick ? 1 : undefined)) {
  const { name, absence } = application;
  if (!bench.selected(name.toLowerCase())) continue;
  if (absence !== undefined) {
    bench.report(absence);
    continue;
  }
  const { graft, llc } = measure(
    name,
    [{ path: application.irPath(), output: application.output() }],
    "program",
    3,
    12,
  );
  const idle = launch("one", [process.execPath, "-e", "0"]).peakBytes;
  reportMemory(`${name}: peak memory, Graft / llc -O2`, graft.peakBytes, llc.peakBytes, 1);
  reportMemory(`${name}: the same less an idle Node`, graft.peakBytes - idle, llc.peakBytes);
}
