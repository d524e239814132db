// Measurements of processes that have just started, which is how a compiler is really used.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { bundleUrl, ROOT } from "./bundle.js";
import type { Job, JobCost } from "./job.js";
import { LLC_FLAGS } from "./kernels.js";
import { runTool, scratchDirectory } from "./tools.js";

export interface Cost {
  readonly milliseconds: number;
  /** The part of those that is not to be counted. */
  readonly startUp?: number;
  /** Resident, of the whole process. */
  readonly peakBytes: number;
}

/** The path of a file in the scratch folder, which `make` writes if it is not there. */
function madeOnce(name: string, make: (path: string) => void): string {
  const path = join(scratchDirectory(), name);
  if (!existsSync(path)) make(path);
  return path;
}

/** Lets scripts in the scratch folder import the built package as a user's do. */
export function installPackage(): void {
  madeOnce("node_modules", (path) => {
    bundleUrl();
    mkdirSync(path);
    symlinkSync(ROOT, join(path, "graft-jit"));
  });
}

/** Runs a command in the scratch folder, and throws if it fails. */
export function launch(cores: "one" | "all", command: readonly string[], env = process.env): Cost & { output: string } {
  const launcher = madeOnce("launch", (path) => runTool("gcc", [join(ROOT, "bench/support/launch.c"), "-o", path]));
  const cwd = scratchDirectory();
  const output = execFileSync(launcher, ["launch.json", cores, ...command], { cwd, env, encoding: "utf8" });
  return { ...JSON.parse(readFileSync(join(cwd, "launch.json"), "utf8")), output };
}

/** A program in this folder, bundled, since a loader of TypeScript would add its threads and its memory. */
export function bundledScript(name: string): string {
  installPackage();
  return madeOnce(`${name}.mjs`, (outfile) => {
    const entryPoints = [join(ROOT, `bench/support/${name}.ts`)];
    buildSync({ entryPoints, outfile, bundle: true, format: "esm", platform: "node", external: ["graft-jit"] });
  });
}

/** Has a new process do the job on one core, and checks what the compiled code prints. */
export function runJob(job: Job, expected: string | undefined): JobCost & { output: string } {
  const { output } = launch("one", [process.execPath, bundledScript("job"), JSON.stringify(job), "job.json"]);
  if (expected !== undefined && output !== expected) {
    throw new Error(`${job.inputs} printed\n${output}\nand not\n${expected}`);
  }
  return { ...JSON.parse(readFileSync(join(scratchDirectory(), "job.json"), "utf8")), output };
}

/** Its start-up is the time of an empty module. That is measured as often, so that noise adds as much to it. */
export function runLlc(level: "-O0" | "-O2", path: string): Cost {
  const run = (input: string) => launch("one", ["llc-19", level, ...LLC_FLAGS, input, "-o", "out.o"]);
  const empty = madeOnce("empty.ll", (path) => writeFileSync(path, ""));
  return { startUp: run(empty).milliseconds, ...run(path) };
}

/**
 * Each contender runs some processes, and they take turns. Returns the sum of each process's shortest time, and the
 * least of the contender's peaks: other load on the machine can only add to either.
 */
export function compareProcesses<Name extends string>(
  contenders: Record<Name, () => Cost[]>,
  rounds: number,
): Record<Name, Cost> {
  const names = Object.keys(contenders) as Name[];
  const results = Array.from({ length: rounds }, () => names.map((name) => contenders[name]()));
  const shortest = (tries: Cost[]) =>
    Math.min(...tries.map(({ milliseconds }) => milliseconds)) - Math.min(...tries.map(({ startUp = 0 }) => startUp));
  const bestOf = (runs: Cost[][]): Cost => ({
    milliseconds: runs[0].reduce((sum, _, i) => sum + shortest(runs.map((run) => run[i])), 0),
    peakBytes: Math.min(...runs.map((run) => Math.max(...run.map(({ peakBytes }) => peakBytes)))),
  });
  const entries = names.map((name, i) => [name, bestOf(results.map((round) => round[i]))]);
  return Object.fromEntries(entries);
}
