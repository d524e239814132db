// Runs the programs of random-gc-program.ts.
import { Heap, type HeapOptions } from "../../src/gc/index.js";
import { type CompileOptions, gcPtr, i64, Runtime } from "../../src/index.js";
import { PATCHED_ID } from "./random-gc-program.js";

/** More than any of the programs allocates. */
export const NEVER_COLLECTS: HeapOptions = { nurserySize: 2 ** 30 };

export function runGcProgram(text: string, heapOptions: HeapOptions, compileOptions: CompileOptions = {}) {
  const runtime = new Runtime();
  const heap = new Heap(runtime, heapOptions);
  heap.defineLayout({ fields: { value: i64, left: gcPtr, right: gcPtr } });
  heap.defineLayout({ elements: gcPtr });
  const counts = { reentries: 0, patches: 0 };
  const reenter = (a: bigint, b: bigint, x: bigint) => {
    counts.reentries++;
    return code.exports.f0(a, b, x);
  };
  const code = runtime.compile(text, { ...compileOptions, imports: { reenter } });
  // Each site becomes a direct call while a call from it is under way.
  for (const site of code.sites(PATCHED_ID)) {
    site.patchCall((a: bigint, b: bigint, x: bigint) => {
      counts.patches++;
      site.patchCall(code.addressOf("f0"));
      return code.exports.f0(a, b, x);
    });
  }
  try {
    const results = [1n, 12345n].map((x) => code.exports.main(x));
    return { results, ...counts, ...heap.statistics };
  } finally {
    runtime.dispose();
  }
}
