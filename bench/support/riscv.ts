// Freestanding RISC-V programs, for examples/riscv and QEMU.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { KERNELS, kernelPath } from "./kernels.js";

const FLAGS = "--target=riscv64-linux -march=rv64im -nostdlib -static -fuse-ld=lld -ffreestanding -w".split(" ");

const pathOf = (name: string) => fileURLToPath(new URL(`../riscv/${name}`, import.meta.url));

/** RV64IM has no floating point. */
export const INTEGER_KERNELS = KERNELS.filter(
  (name) => !/\b(float|double)\b/.test(readFileSync(kernelPath(name), "utf8")),
);

/** `inputs` are files with a `main`, and more flags. */
export function buildForRiscv(output: string, inputs: readonly string[]): string {
  execFileSync("clang-19", [...FLAGS, "-O2", pathOf("start.c"), ...inputs, "-o", output]);
  return output;
}

/** Its argument is the number of rounds. */
export function buildKernel(output: string, name: string): string {
  return buildForRiscv(output, [pathOf("kernel.c"), kernelPath(name)]);
}
