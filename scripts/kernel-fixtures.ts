// Rewrites test/kernels/*.ll, which let `npm test` run the kernels without clang. Run it after a kernel changes:
//
//   npx tsx scripts/kernel-fixtures.ts
import { writeFileSync } from "node:fs";
import { clangIr, KERNELS, kernelPath, SCALAR_FLAGS } from "../bench/support/kernels.js";

for (const name of KERNELS) {
  const ir = clangIr(kernelPath(name), [...SCALAR_FLAGS, "-fno-ident"]).replace(
    /^(; ModuleID|source_filename) .*\n/gm,
    "",
  );
  const header = `; Generated from bench/kernels/${name}.c by scripts/kernel-fixtures.ts, with clang 19.\n`;
  writeFileSync(new URL(`../test/kernels/${name}.ll`, import.meta.url), header + ir);
}
