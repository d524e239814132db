// Random C programs from Csmith, their IR and their output.
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { cached } from "./cache.js";
import { clangIr } from "./kernels.js";
import { runTool, scratchDirectory } from "./tools.js";

const C_FLAGS = ["-w", "-I/usr/include/csmith"];
/** Csmith does not promise that a program ends. Those that do take a few milliseconds. */
const LONGEST_RUN_SECONDS = 1;

export function csmithSourcePath(seed: number): string {
  return cached(`graft-csmith/${seed}.c`, () => runTool("csmith", ["--seed", String(seed)]));
}

/** The file with the program's IR. */
export function csmithIrPath(seed: number, flags: readonly string[], clang = "clang-19"): string {
  return cached(`graft-csmith/${seed}.${clang}${flags.join("")}.ll`, () =>
    clangIr(csmithSourcePath(seed), [...C_FLAGS, ...flags], clang),
  );
}

/** What gcc's build of the program prints, or undefined if it does not end. */
export function csmithOutput(seed: number): string | undefined {
  const path = cached(`graft-csmith/${seed}.out`, () => {
    const program = join(scratchDirectory(), "csmith-program");
    execFileSync("gcc", [...C_FLAGS, csmithSourcePath(seed), "-o", program]);
    // A limit on processor time, unlike one on the clock, gives the same answer on a busy machine.
    const run = spawnSync("sh", ["-c", `ulimit -t ${LONGEST_RUN_SECONDS}; exec "$0"`, program], { encoding: "utf8" });
    return run.status === 0 ? run.stdout : "";
  });
  return readFileSync(path, "utf8") || undefined;
}

/** The seeds of the first `count` programs that end, from `first` on. */
export function* csmithSeeds(first: number, count: number): Generator<number> {
  for (let seed = first, found = 0; found < count; seed++) {
    if (csmithOutput(seed) === undefined) continue;
    found++;
    yield seed;
  }
}
