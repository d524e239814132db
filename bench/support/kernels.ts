// The C kernels in bench/kernels/. Each exports `uint32_t run(uint32_t rounds)`, which returns a checksum.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const FOLDER = new URL("../kernels/", import.meta.url);

/** By kernel, and then by the number of rounds. */
export const CHECKSUMS: Record<string, Record<1 | 100, number>> = JSON.parse(
  readFileSync(new URL("expected.json", FOLDER), "utf8"),
);

export const KERNELS = Object.keys(CHECKSUMS);

/** The flags under which back ends are compared. */
export const SCALAR_FLAGS = ["-O2", "-fno-vectorize", "-fno-slp-vectorize", "-fno-math-errno", "-ffp-contract=off"];

export function kernelPath(name: string): string {
  return fileURLToPath(new URL(`${name}.c`, FOLDER));
}

/** The IR that a clang writes for a C file. */
export function clangIr(path: string, flags: readonly string[], clang = "clang-19"): string {
  return execFileSync(clang, [...flags, "-S", "-emit-llvm", "-o", "-", path], { encoding: "utf8", maxBuffer: 2 ** 30 });
}

/** What a front end with no optimiser of its own writes. */
export const UNOPTIMIZED_FLAGS = [...SCALAR_FLAGS, "-Xclang", "-disable-llvm-passes"];

/** The extensions that Graft uses too, and the code model of a JIT. */
export const LLC_FLAGS = ["-mattr=+popcnt,+bmi,+bmi2,+lzcnt,+avx2", "-relocation-model=pic", "-filetype=obj"];

/** The instructions in IR as LLVM prints it: its indented lines, less the rest of each `switch`. */
export function countInstructions(ir: string): number {
  return ir.match(/^ {2}[%a-z]/gm)?.length ?? 0;
}
