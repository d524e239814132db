// Run time of vectorised loops and of 128-bit arithmetic: Graft and llc -O2 on the IR that clang writes, by default
// and for AVX2.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import koffi from "koffi";
import { importBundle } from "../support/bundle.js";
import * as bench from "../support/index.js";
import * as kernels from "../support/kernels.js";

bench.requireTools("clang-19", "llc-19", "gcc");
const source = fileURLToPath(new URL("../loops/loops.c", import.meta.url));
const { Runtime } = await importBundle();
const rounds = bench.quick ? 2 : 10_000;

function measure(title: string, flags: readonly string[]): void {
  const ir = kernels.clangIr(source, flags);
  const names = [...ir.matchAll(/^define (?!internal).*@(\w+)\(/gm)].map((match) => match[1]);
  const { exports } = new Runtime().compile(ir);
  bench.runTool("llc-19", ["-O2", ...kernels.LLC_FLAGS, "-o", `${title}.o`], ir);
  bench.runTool("gcc", ["-shared", `${title}.o`, "-o", `${title}.so`]);
  const library = koffi.load(join(bench.scratchDirectory(), `${title}.so`));
  const ratios = names.filter(bench.selected).map((name) => {
    const peer = library.func(`uint32_t ${name}(uint32_t)`);
    const contenders = { graft: () => exports[name](rounds) >>> 0, llc: () => peer(rounds) };
    const values = bench.compare(contenders, { expected: peer(rounds), rounds: 9 });
    bench.report({ name: `${name}, ${title}`, unit: "ms", values, ratio: values.graft / values.llc });
    return values.graft / values.llc;
  });
  if (ratios.length === 0) return;
  const ratio = bench.geometricMean(ratios);
  bench.report({ name: `geometric mean for ${title}, Graft / llc -O2`, ratio, target: bench.atMost(1.05) });
}

measure("x86-64", ["-O2"]);
// Graft never fuses a multiplication and an addition unasked, so llc must not either if the results are to agree.
measure("x86-64-v3", ["-O2", "-march=x86-64-v3", "-ffp-contract=off"]);
