// Seeded counted loops of every shape that the directives take.
import type { Random } from "../support/random.js";
import { DECLARATIONS, enter, leave } from "./support.js";

/** Each iteration owns one row of the memory. The last row is for accumulators and results. */
export const ROWS = 200;
export const ROW_WORDS = 8;

const RELATIONS: Record<string, (a: bigint, b: bigint) => boolean> = {
  ne: (a, b) => a !== b,
  lt: (a, b) => a < b,
  le: (a, b) => a <= b,
  gt: (a, b) => a > b,
  ge: (a, b) => a >= b,
};
const NEGATED: Record<string, string> = { ne: "eq", lt: "ge", le: "gt", gt: "le", ge: "lt" };
const SWAPPED: Record<string, string> = { ne: "ne", eq: "eq", lt: "gt", le: "ge", gt: "lt", ge: "le" };

interface Counting {
  readonly bits: number;
  readonly extension: "sext" | "zext" | undefined;
  readonly isSigned: boolean;
  readonly relation: string;
  readonly testsNext: boolean;
  readonly start: bigint;
  readonly step: bigint;
  readonly bound: bigint;
}

export interface RandomLoop {
  /** Defines `void @f(ptr memory, ptr index, i64 start, i64 bound, i64 stride)`. */
  readonly text: string;
  readonly args: readonly bigint[];
  /** How many times the part of the body that uses `index` runs. */
  readonly iterations: number;
}

/** Runs the counter alone. Undefined when the loop is too long. */
function simulate({ bits, extension, isSigned, relation, testsNext, start, step, bound }: Counting) {
  const read = (value: bigint) => (isSigned ? BigInt.asIntN : BigInt.asUintN)(extension ? 64 : bits, value);
  const wraps = { nsw: false, nuw: false };
  for (let passes = 0, value = start; passes < ROWS - 2; passes++, value += step) {
    wraps.nsw ||= BigInt.asIntN(bits, value) + step !== BigInt.asIntN(bits, value + step);
    wraps.nuw ||= BigInt.asUintN(bits, value) + step !== BigInt.asUintN(bits, value + step) || step < 0n;
    const tested = (extension === "sext" ? BigInt.asIntN : BigInt.asUintN)(bits, testsNext ? value + step : value);
    if (!RELATIONS[relation](read(tested), read(bound))) return { passes, wraps };
  }
  return undefined;
}

function randomCounting(random: Random): Counting {
  const bits = random.pick([8, 13, 16, 32, 32, 64, 64]);
  const step = BigInt(random.pick([1, 1, 1, 2, 3, 7, 64, 100]) * random.pick([1, -1]));
  const edge = random.pick([0n, 0n, 1n << BigInt(bits - 1), random.bits(bits)]);
  const span = step * BigInt(random.pick([0, 1, 2, 3, random.below(60)])) + BigInt(random.between(-2, 2));
  const start = BigInt.asIntN(bits, edge - (random.chance(0.5) ? span : 0n) + BigInt(random.between(-3, 3)));
  const extension = bits < 64 && random.chance(0.3) ? random.pick(["sext", "zext"] as const) : undefined;
  const bound = (extension === "zext" ? BigInt.asUintN(bits, start) : start) + span;
  const relation = random.pick(Object.keys(RELATIONS));
  return { bits, extension, isSigned: random.chance(0.5), relation, testsNext: random.chance(0.5), start, step, bound };
}

function testOf(random: Random, { bits, extension, isSigned, relation, testsNext }: Counting): string {
  const type = extension ? "i64" : `i${bits}`;
  const isNegated = random.chance(0.3);
  const isSwapped = random.chance(0.3);
  const written = isNegated ? NEGATED[relation] : relation;
  const name = isSwapped ? SWAPPED[written] : written;
  const predicate = name === "eq" || name === "ne" ? name : (isSigned ? "s" : "u") + name;
  const counter = testsNext ? "%next" : "%i";
  const operands = [extension ? "%wide" : counter, "%bound"];
  return `${extension ? `%wide = ${extension} i${bits} ${counter} to i64` : ""}
  %bound = ${resize("%bound64", type)}
  %more = icmp ${predicate} ${type} ${(isSwapped ? operands.reverse() : operands).join(", ")}
  br i1 %more, ${isNegated ? "label %done, label %second" : "label %second, label %done"}`;
}

function resize(value: string, type: string): string {
  return type === "i64" ? `add i64 ${value}, 0` : `trunc i64 ${value} to ${type}`;
}

/** Adds to words of the iteration's row, so that a repeated iteration shows as well as a missing one. */
function work(name: string, word: number, value: string): string {
  return `%${name}.at = getelementptr i64, ptr %row, i64 ${word}
  %${name}.old = load i64, ptr %${name}.at
  %${name}.new = add i64 %${name}.old, ${value}
  store i64 %${name}.new, ptr %${name}.at`;
}

const GATHER = `%index.at = getelementptr i32, ptr %index, i64 %number
  %picked = load i32, ptr %index.at
  %table.at = getelementptr i64, ptr @table, i32 %picked
  %gathered = load i64, ptr %table.at
  ${work("gather", 2, "%gathered")}`;

function reduction(kind: string): string {
  const combine =
    kind === "add" ? "add i64 %total, %mixed" : `call i64 @llvm.${kind.padStart(4, "s")}.i64(i64 %total, i64 %mixed)`;
  return `%total = load i64, ptr %totals
  %combined = ${combine}
  store i64 %combined, ptr %totals`;
}

function innerLoop(from: string, bundles: string | undefined): string {
  return `${bundles ? enter("nested", bundles) : ""}
  br label %inner
inner:
  %j = phi i64 [ 3, %${from} ], [ %j.next, %inner ]
  %inner.at = getelementptr i64, ptr %row, i64 %j
  %inner.value = mul i64 %mixed, %j
  store i64 %inner.value, ptr %inner.at
  %j.next = add i64 %j, 1
  %inner.more = icmp ult i64 %j.next, 7
  br i1 %inner.more, label %inner, label %inner.done
inner.done:
  ${bundles ? leave("nested") : ""}`;
}

export function randomLoop(random: Random, directive: "parallel" | "prefetch"): RandomLoop {
  let counting = randomCounting(random);
  let run = simulate(counting);
  while (run === undefined) {
    counting = randomCounting(random);
    run = simulate(counting);
  }
  const type = `i${counting.bits}`;
  const flags = (["nuw", "nsw"] as const).filter((flag) => !run.wraps[flag] && random.chance(0.6)).join(" ");
  const shape = random.pick(["top", "bottom", "middle"]);
  const inAlloca = random.chance(0.3);
  const kind = random.pick(["add", "min", "max", "umin", "umax"]);
  const prefetch = `"prefetch"(ptr @table, i64 0, i64 ${random.below(9)}, ptr %memory, i64 3, i64 %stride)`;
  const bundles = [directive === "prefetch" || random.chance(0.2) ? prefetch : ""];
  if (directive === "parallel") {
    bundles.push('"omp.parallel.for"()', `"omp.reduction.${kind}"(ptr %totals)`);
    bundles.push(random.pick(["", "", '"omp.schedule.dynamic"()', '"omp.schedule.dynamic"(i64 %stride)']));
  }
  const nested = random.pick([
    undefined,
    directive === "parallel" ? '"omp.parallel.for"()' : '"prefetch"(ptr %row, i64 1, i64 2)',
  ]);
  const main = `${GATHER}
  store volatile i64 %mixed, ptr %scratch
  %kept = load volatile i64, ptr %scratch
  ${work("main", 0, "%kept")}
  ${reduction(kind)}
  ${random.chance(0.4) ? innerLoop(shape === "top" ? "second" : "head", nested) : ""}`;
  const text = `${DECLARATIONS}
@table = global [4 x i64] [i64 11, i64 -222, i64 3333, i64 44444]
define void @f(ptr %memory, ptr %index, i64 %start64, i64 %bound64, i64 %stride) {
entry:
  %slot = alloca ${type}
  %start = ${resize("%start64", type)}
  store ${type} %start, ptr %slot
  %totals = getelementptr i64, ptr %memory, i64 ${(ROWS - 1) * ROW_WORDS}
  ${enter("region", bundles.filter(Boolean).join(", "))}
  %scratch = alloca i64
  br label %head
head:
  %number = phi i64 [ 0, %entry ], [ %number.next, %latch ]
  %row = phi ptr [ %memory, %entry ], [ %row.next, %latch ]
  %strided = phi i64 [ 5, %entry ], [ %strided.next, %latch ]
  %i = ${inAlloca ? `load ${type}, ptr %slot` : `phi ${type} [ %start, %entry ], [ %next, %latch ]`}
  %next = add ${flags} ${type} %i, ${counting.step}
  %i64 = ${type === "i64" ? "add i64 %i, 0" : `sext ${type} %i to i64`}
  %product = mul i64 %i64, -7046029254386353131
  %mixed = xor i64 %product, %strided
  ${shape === "top" ? "" : main}
  ${testOf(random, counting)}
second:
  ${shape === "top" ? main : shape === "middle" ? work("second", 1, "%mixed") : ""}
  br label %latch
latch:
  store ${type} %next, ptr %slot
  %number.next = add i64 %number, 1
  %row.next = getelementptr i64, ptr %row, i64 ${ROW_WORDS}
  %strided.next = sub i64 %strided, %stride
  br label %head
done:
  ${leave("region")}
  %last = getelementptr i64, ptr %totals, i64 1
  store i64 %mixed, ptr %last
  %final = getelementptr i64, ptr %totals, i64 2
  store ${type} %next, ptr %final
  ret void
}`;
  const args = [counting.start, BigInt.asIntN(64, counting.bound), BigInt(random.between(-2, 9))];
  return { text, args, iterations: run.passes + (shape === "top" ? 0 : 1) };
}
