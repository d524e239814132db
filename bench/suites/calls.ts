// The cost of crossing between JS and native code, each way, against koffi calling the same functions from gcc.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { bundleUrl } from "../support/bundle.js";
import { atMost, compare, quick, report, requireTools, runTool, scratchDirectory, selected } from "../support/index.js";

const C_SOURCE = `
#include <stdint.h>
int32_t add(int32_t a, int32_t b) { return a + b; }
double scale(double x, double y, double z) { return x * y + z; }
int64_t next(int64_t x) { return x + 1; }
double element(const double* data, int32_t index) { return data[index]; }
int32_t repeat(int32_t (*step)(int32_t, int32_t), int32_t count) {
  int32_t total = 0;
  for (int32_t i = 0; i < count; i++) total = step(total, i);
  return total;
}`;

const IR = `
declare i32 @step(i32, i32)
define i32 @add(i32 %a, i32 %b) {
  %sum = add i32 %a, %b
  ret i32 %sum
}
define double @scale(double %x, double %y, double %z) {
  %product = fmul double %x, %y
  %sum = fadd double %product, %z
  ret double %sum
}
define i64 @next(i64 %x) {
  %sum = add i64 %x, 1
  ret i64 %sum
}
define double @element(ptr %data, i32 %index) {
  %at = getelementptr double, ptr %data, i32 %index
  %value = load double, ptr %at
  ret double %value
}
define i32 @repeat(i32 %count) {
entry:
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %loop ]
  %total = phi i32 [ 0, %entry ], [ %stepped, %loop ]
  %stepped = call i32 @step(i32 %total, i32 %i)
  %next = add i32 %i, 1
  %more = icmp slt i32 %next, %count
  br i1 %more, label %loop, label %done
done:
  ret i32 %stepped
}`;

const CALLS = quick ? 20_000 : 1_000_000;

/** Each is the body of a loop over `i` that calls `f` and updates `total`. */
const CASES = [
  { name: "two i32s", symbol: "add", prototype: "int32_t add(int32_t, int32_t)", step: "total = f(total, i) & 0xffff" },
  {
    name: "three doubles",
    symbol: "scale",
    prototype: "double scale(double, double, double)",
    step: "total = f(total, 0.5, i)",
  },
  // Past 2^53, as koffi returns a number for anything smaller.
  { name: "an i64", symbol: "next", prototype: "int64_t next(int64_t)", step: "total = f(total)", start: 2n ** 60n },
  {
    name: "a typed array",
    symbol: "element",
    prototype: "double element(const double*, int32_t)",
    step: "total += f(data, i & 63)",
  },
];

requireTools("gcc");
const koffi = await import("koffi").then(
  (module) => module.default,
  () => {
    report({ missing: "koffi", install: "npm ci" });
    process.exit(0);
  },
);
const { Runtime }: typeof import("graft-jit") = await import(bundleUrl());

const [source, libraryPath] = ["calls.c", "calls.so"].map((name) => join(scratchDirectory(), name));
writeFileSync(source, C_SOURCE);
runTool("gcc", ["-O2", "-shared", "-fPIC", source, "-o", libraryPath]);
const library = koffi.load(libraryPath);
const step = (total: number, i: number) => (total + i) & 0xffff;
const { exports } = new Runtime().compile(IR, { imports: { step } });
const data = Float64Array.from({ length: 64 }, (_, i) => i / 4);

/** A loop of its own for each contender, so that neither's call site is polymorphic. */
function loopOver(f: unknown, body: string, start: unknown, contender: string): () => unknown {
  const loop = new Function(
    "f",
    "data",
    "total",
    `/* ${contender} */ for (let i = 0; i < ${CALLS}; i++) ${body}; return total;`,
  );
  return () => loop(f, data, start);
}

function measure(name: string, contenders: Record<"graft" | "koffi", () => unknown>): void {
  if (!selected(name)) return;
  const values = compare(contenders, { operations: CALLS, rounds: 15 });
  report({ name: `${name} / koffi`, unit: "ns/call", values, ratio: values.graft / values.koffi, target: atMost(1) });
}

for (const { name, symbol, prototype, step: body, start = 0 } of CASES) {
  measure(`JS to native, ${name}`, {
    graft: loopOver(exports[symbol], body, start, "graft"),
    koffi: loopOver(library.func(prototype), body, start, "koffi"),
  });
}

const callback = koffi.register(step, koffi.pointer(koffi.proto("int32_t Step(int32_t, int32_t)")));
const repeat = library.func("int32_t repeat(Step*, int32_t)");
measure("native to JS, two i32s", { graft: () => exports.repeat(CALLS), koffi: () => repeat(callback, CALLS) });
