// The program of a new process that compiles some modules, one after another, and then runs them. See new-process.ts.
import { readFileSync, writeFileSync } from "node:fs";
import { type CompiledExports, Runtime } from "graft-jit";
import { buildModule, resultsOf } from "./front-end.js";
import { ARGUMENT, TABLE } from "./shapes.js";

export interface Job {
  /** The path of a file of IR, or the seed of a module for the front end to build. */
  readonly inputs: readonly (string | number)[];
  readonly optimize: 0 | 2;
  readonly kind: keyof typeof RUNNERS;
}

export interface JobCost {
  /** From before the runtime is made until every module can be called. */
  readonly milliseconds: number;
  /** The part of that which went to building modules. */
  readonly buildingMilliseconds: number;
  /** Of the whole process, until then. */
  readonly peakBytes: number;
  /** What was resident at the start of that time, with the files already read. */
  readonly startingBytes: number;
}

const RUNNERS = {
  kernel: ({ run }: CompiledExports) => console.log("%d", run(1) >>> 0),
  shape: ({ f }: CompiledExports) => console.log("%d", f(ARGUMENT, 1, TABLE)),
  "front end": (exports: CompiledExports) => console.log(resultsOf(exports)),
  program({ main }: CompiledExports) {
    process.exitCode ||= main.length === 0 ? main() : main(1, null);
  },
};

function memoryStatus(field: string): number {
  return 1024 * Number.parseInt(readFileSync("/proc/self/status", "utf8").split(`${field}:`)[1], 10);
}

const job: Job = JSON.parse(process.argv[2]);
const inputs = job.inputs.map((input) => (typeof input === "string" ? readFileSync(input) : input));
const startingBytes = memoryStatus("VmRSS");
let buildingMilliseconds = 0;

function build(seed: number) {
  const start = performance.now();
  const module = buildModule(seed);
  buildingMilliseconds += performance.now() - start;
  return module;
}

const start = performance.now();
const runtime = new Runtime();
const compiled = inputs.map(
  (input) => runtime.compile(typeof input === "number" ? build(input) : input, { optimize: job.optimize }).exports,
);
const milliseconds = performance.now() - start;

const cost: JobCost = { milliseconds, buildingMilliseconds, startingBytes, peakBytes: memoryStatus("VmHWM") };
writeFileSync(process.argv[3], JSON.stringify(cost));
for (const exports of compiled) RUNNERS[job.kind](exports);
