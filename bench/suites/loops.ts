// Run time of vectorised loops and of 128-bit arithmetic: Graft and llc -O2 on the IR of clang's default flags.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import koffi from "koffi";
import { importBundle } from "../support/bundle.js";
import * as bench from "../support/index.js";
import * as kernels from "../support/kernels.js";

bench.requireTools("clang-19", "llc-19", "gcc");
const ir = kernels.clangIr(fileURLToPath(new URL("../loops/loops.c", import.meta.url)), ["-O2"]);
const names = [...ir.matchAll(/^define (?!internal).*@(\w+)\(/gm)].map((match) => match[1]);
const { exports } = new (await importBundle()).Runtime().compile(ir);
bench.runTool("llc-19", ["-O2", ...kernels.LLC_FLAGS, "-o", "loops.o"], ir);
bench.runTool("gcc", ["-shared", "loops.o", "-o", "loops.so"]);
const library = koffi.load(join(bench.scratchDirectory(), "loops.so"));
const rounds = bench.quick ? 2 : 10_000;

const ratios = names.filter(bench.selected).map((name) => {
  const peer = library.func(`uint32_t ${name}(uint32_t)`);
  const contenders = { graft: () => exports[name](rounds) >>> 0, llc: () => peer(rounds) };
  const values = bench.compare(contenders, { expected: peer(rounds), rounds: 9 });
  bench.report({ name, unit: "ms", values, ratio: values.graft / values.llc });
  return values.graft / values.llc;
});
if (ratios.length > 0) bench.report({ name: "geometric mean, Graft / llc -O2", ratio: bench.geometricMean(ratios) });
