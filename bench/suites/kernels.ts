// Run time of the C kernels: Graft and llc -O2 on the same IR, Graft on unoptimised IR, and V8's optimised WebAssembly.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import koffi from "koffi";
import { importBundle } from "../support/bundle.js";
import * as bench from "../support/index.js";
import * as kernels from "../support/kernels.js";

type Kernel = (rounds: number) => number;

// TypeScript declares this only together with the browser's globals.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Record<string, unknown> };
};

bench.requireTools("clang-19", "llc-19", "gcc");
const hasWasm = bench.hasTools("wasm-ld-19");
// Straight to the optimising compiler: a kernel is one long call, which would never leave the baseline tier.
setFlagsFromString("--no-liftoff");
const runtime = new (await importBundle()).Runtime();
const rounds = bench.quick ? 1 : 100;

function withGraft(ir: string): Kernel {
  return runtime.compile(ir).exports.run as Kernel;
}

function withLlc(name: string, ir: string): Kernel {
  bench.runTool("llc-19", ["-O2", ...kernels.LLC_FLAGS, "-o", `${name}.o`], ir);
  bench.runTool("gcc", ["-shared", `${name}.o`, "-lm", "-o", `${name}.so`]);
  return koffi.load(join(bench.scratchDirectory(), `${name}.so`)).func("uint32_t run(uint32_t)");
}

function withWasm(name: string): Kernel {
  const target = ["--target=wasm32", "-mbulk-memory", "-mnontrapping-fptoint", "-nostdlib"];
  const link = ["-Wl,--no-entry,--export=run,-z,stack-size=1048576", "-o", `${name}.wasm`];
  bench.runTool("clang-19", [...kernels.SCALAR_FLAGS, ...target, ...link, kernels.kernelPath(name)]);
  const module = new WebAssembly.Module(readFileSync(join(bench.scratchDirectory(), `${name}.wasm`)));
  return new WebAssembly.Instance(module).exports.run as Kernel;
}

function measure(name: string): Record<string, number> {
  const path = kernels.kernelPath(name);
  const ir = kernels.clangIr(path, kernels.SCALAR_FLAGS);
  const builds = {
    graft: withGraft(ir),
    llc: withLlc(name, ir),
    unoptimised: withGraft(kernels.clangIr(path, kernels.UNOPTIMIZED_FLAGS)),
    ...(hasWasm && { wasm: withWasm(name) }),
  };
  const contenders = Object.entries(builds).map(([build, run]) => [build, () => run(rounds) >>> 0]);
  // A quick run is shorter than a time slice, so the best of many is a fair figure even on a busy machine.
  const options = { expected: kernels.CHECKSUMS[name][rounds], rounds: 5, quickRounds: 25 };
  return bench.compare(Object.fromEntries(contenders), options);
}

const rows = kernels.KERNELS.filter(bench.selected).map((name) => {
  const values = measure(name);
  bench.report({ name, unit: "ms", values, ratio: values.graft / values.llc, target: bench.atMost(1.3) });
  return values;
});

function reportMean(name: string, over: string, under: string, limit?: number): void {
  const ratio = bench.geometricMean(rows.map((times) => times[over] / times[under]));
  bench.report({ name: `geometric mean, ${name}`, ratio, target: limit ? bench.atMost(limit) : undefined });
}

if (rows.length > 0) {
  reportMean("Graft / llc -O2", "graft", "llc", 1.05);
  reportMean("from unoptimised IR / llc -O2", "unoptimised", "llc", 1.25);
  if (hasWasm) reportMean("WebAssembly / llc -O2", "wasm", "llc");
  if (hasWasm) reportMean("Graft / WebAssembly", "graft", "wasm", 1);
}
