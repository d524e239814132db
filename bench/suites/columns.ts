// Column and pixel loops: Graft on the IR of clang -O0, against clang -O2 -march=x86-64-v3 and against JS.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import koffi from "koffi";
import { fill, LOOPS } from "../columns/loops.js";
import { importBundle } from "../support/bundle.js";
import * as bench from "../support/index.js";
import { clangIr } from "../support/kernels.js";

/** A batch that stays in the cache, and that leaves a remainder. */
const LENGTH = 2011;
const SHORT_LENGTHS = [3, 20, 100];
const BYTES = 8 * LENGTH;
/** Each loop is called through a pointer, from the same native code for both compilers. */
const DRIVER = `define i64 @repeat(ptr %loop, ptr %out, ptr %a, ptr %b, i64 %n, i32 %calls) {
entry:
  br label %again
again:
  %done = phi i32 [0, %entry], [%next, %again]
  %result = call i64 %loop(ptr %out, ptr %a, ptr %b, i64 %n)
  %next = add i32 %done, 1
  %more = icmp ult i32 %next, %calls
  br i1 %more, label %again, label %end
end:
  ret i64 %result
}`;

bench.requireTools("clang-19");
const source = fileURLToPath(new URL("../columns/loops.c", import.meta.url));
const runtime = new (await importBundle()).Runtime();
const code = runtime.compile(clangIr(source, ["-O0"]));
const { repeat } = runtime.compile(DRIVER).exports;
bench.runTool("clang-19", ["-O2", "-march=x86-64-v3", "-fPIC", "-shared", source, "-o", "columns.so"]);
const library = koffi.load(join(bench.scratchDirectory(), "columns.so"));
const buffers = [0, 1, 2].map(() => new ArrayBuffer(BYTES));

function measure(name: string) {
  const { elements, over } = LOOPS[name];
  const inJs = over(buffers);
  const reset = () => elements.map((element, i) => fill(element, buffers[i], i));
  const addresses = { graft: code.addressOf(name), clang: koffi.address(library.symbol(name, "int")) };
  const run = (address: bigint, length: number, calls: number) => repeat(address, ...buffers, BigInt(length), calls);
  reset();
  const result = inJs(LENGTH) as number | bigint | undefined;
  const output = Buffer.from(buffers[0].slice(0));
  for (const [build, address] of Object.entries(addresses)) {
    reset();
    const own = run(address, LENGTH, 1);
    if ((result !== undefined && own !== BigInt(result)) || !output.equals(Buffer.from(buffers[0])))
      throw new Error(`${name} from ${build} does not do what it does in JS`);
  }
  const timesAt = (length: number) => {
    const calls = bench.quick ? 10 : Math.round(4e6 / (length + 100));
    const contenders = {
      graft: () => void run(addresses.graft, length, calls),
      clang: () => void run(addresses.clang, length, calls),
    };
    return bench.compare(contenders, { rounds: 25, operations: calls });
  };
  const calls = bench.quick ? 10 : 300;
  const js = () => {
    for (let i = 0; i < calls; i++) inJs(LENGTH);
  };
  const values = { ...timesAt(LENGTH), ...bench.compare({ js }, { rounds: 9, operations: calls }) };
  bench.report({ name, unit: "ns", values, ratio: values.graft / values.clang, target: bench.atMost(1.5) });
  return { ...values, short: SHORT_LENGTHS.map(timesAt) };
}

const rows = Object.keys(LOOPS).filter(bench.selected).map(measure);
const mean = (ratioOf: (row: (typeof rows)[number]) => number) => bench.geometricMean(rows.map(ratioOf));
if (rows.length > 0) {
  const ratio = mean(({ graft, clang }) => graft / clang);
  bench.report({ name: "geometric mean, Graft / clang", ratio, target: bench.atMost(1.1) });
  for (const [i, length] of SHORT_LENGTHS.entries())
    bench.report({
      name: `the same for ${length} elements`,
      ratio: mean(({ short }) => short[i].graft / short[i].clang),
    });
  bench.report({ name: "geometric mean, JS / Graft", ratio: mean(({ js, graft }) => js / graft) });
}
