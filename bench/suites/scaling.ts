// Compile time and memory per instruction, for one function of 10,000 instructions and one of 100,000.
import { GCProfiler, getHeapStatistics, setFlagsFromString } from "node:v8";
import { compileToObject } from "../../src/compiler.js";
import { Feature } from "../../src/x64/features.js";
import { importBundle } from "../support/bundle.js";
import * as bench from "../support/index.js";
import { countInstructions } from "../support/kernels.js";
import { ARGUMENT, SHAPES, TABLE } from "../support/shapes.js";

const SMALL = bench.quick ? 1_000 : 10_000;
const LARGE = 10 * SMALL;

// So that a collection's own record shows the typed arrays that it frees.
setFlagsFromString("--no-concurrent-array-buffer-sweeping");
const runtime = new (await importBundle()).Runtime();

/** All the bytes that `work` allocates, on the heap and in typed arrays, whether or not they are freed again. */
function allocatedBy(work: () => void): number {
  const inUse = () => getHeapStatistics().used_heap_size + getHeapStatistics().external_memory;
  const profiler = new GCProfiler();
  profiler.start();
  const before = inUse();
  work();
  let bytes = inUse() - before;
  for (const { beforeGC, afterGC } of profiler.stop().statistics) {
    const [old, kept] = [beforeGC.heapStatistics, afterGC.heapStatistics];
    bytes += old.usedHeapSize + old.externalMemory - kept.usedHeapSize - kept.externalMemory;
  }
  return bytes;
}

function reportGrowth(name: string, unit: string, small: number, large: number): void {
  const values = { [`at ${SMALL}`]: small, [`at ${LARGE}`]: large };
  bench.report({ name, unit, values, ratio: large / small, target: bench.atMost(1.5) });
}

for (const name of Object.keys(SHAPES).filter(bench.selected)) {
  const [small, large] = [SMALL, LARGE].map((size) => {
    const { text, expected } = SHAPES[name](size);
    // The same work at both sizes, so that each pays its share of the collections.
    const repeats = LARGE / size;
    const work = () => {
      for (let i = 0; i < repeats; i++) {
        const code = runtime.compile(text);
        const result = code.exports.f(ARGUMENT, 1, TABLE);
        if (result !== expected) throw new Error(`${name} of ${size} instructions gave ${result}, not ${expected}`);
        code.dispose();
      }
    };
    // A Runtime compiles in memory that it already has, which would go uncounted. This way allocates every array afresh.
    const allocate = () => {
      for (let i = 0; i < repeats; i++) compileToObject(text, { optimize: 2, features: Feature.All });
    };
    return { work, allocate, instructions: repeats * countInstructions(text) };
  });
  const times = bench.compare({ small: small.work, large: large.work }, { rounds: 4 });
  const [fast, slow] = [times.small / small.instructions, times.large / large.instructions];
  reportGrowth(`${name}: time`, "µs/instruction", 1000 * fast, 1000 * slow);
  small.allocate();
  const [few, many] = [small, large].map(({ allocate, instructions }) => allocatedBy(allocate) / instructions);
  reportGrowth(`${name}: memory`, "bytes/instruction", few, many);
}
