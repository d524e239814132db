import { describe, expect, it } from "vitest";
import { CHECKSUMS, clangIr, KERNELS, kernelPath, UNOPTIMIZED_FLAGS } from "../../../bench/support/kernels.js";
import { Runtime } from "../../../src/index.js";

describe.each([
  ["clang-14", ["-O2", "-g"]],
  ["clang-19", ["-O2"]],
  ["clang-19", ["-O3", "-g"]],
  ["clang-19", UNOPTIMIZED_FLAGS],
])("%s %j", (clang, flags) => {
  it.each(KERNELS)("%s returns its checksum", (name) => {
    const ir = clangIr(kernelPath(name), flags, clang);
    for (const options of [{ optimize: 2 }, { optimize: 0 }, { cpu: "baseline" }]) {
      const { run } = new Runtime().compile(ir, options).exports;
      expect(run(1) >>> 0, JSON.stringify(options)).toBe(CHECKSUMS[name][1]);
    }
  });
});
