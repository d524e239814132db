// Loops over an array whose counters and indices may wrap, with and without promises that they do not.
import { expect, test } from "vitest";
import { Random, SCALE } from "../../support/random.js";
import { expectSameResults } from "../support.js";

const ARRAY_BYTES = 8192;
const contents = new Random(0);
const BYTES = Array.from({ length: ARRAY_BYTES }, () => String.fromCharCode(97 + contents.below(26))).join("");
const DATA = `@array = internal global [${ARRAY_BYTES} x i8] c"${BYTES}"; @cell = internal global i32 1`;

function randomLoop(random: Random): string {
  const width = random.pick([8, 8, 32, 64]);
  const type = `i${width}`;
  const flags = () => random.pick(["", "nsw", "nsw", "nuw", "nuw nsw"]);
  const body: string[] = [];
  const emit = (instruction: string) => `%t${body.push(`%t${body.length + 1} = ${instruction}`)}`;
  const isFill = random.chance(0.25);
  const address = (element: string) => {
    let index = random.chance(0.8) ? "%i" : "%next";
    for (let steps = random.below(isFill ? 2 : 3); steps > 0; steps--) {
      const [operation, operand] = random.pick([
        ["add", "%k"],
        ["add", 3],
        ["add", -2],
        ["sub", "%k"],
        ["mul", 3],
        ["mul", "%k"],
        ["shl", 1],
        ["mul", -1],
      ]);
      index = emit(`${operation} ${flags()} ${type} ${index}, ${operand}`);
    }
    if (width < 64) index = emit(`${random.pick(["sext", "zext", "zext nneg"])} ${type} ${index} to i64`);
    return emit(
      `getelementptr inbounds ${isFill ? element : random.pick([element, element, "[12 x i8]"])}, ptr %base, i64 ${index}`,
    );
  };
  let sum = "%sum";
  for (let accesses = isFill ? 1 : random.between(1, 3); accesses > 0; accesses--) {
    const element = isFill ? random.pick(["i8", "i32"]) : "i32";
    const pointer = isFill || random.chance(0.7) ? address(element) : random.pick(["@cell", "%base"]);
    if (isFill) body.push(`store ${element} ${random.pick([0, -1, 7])}, ptr ${pointer}, align 1`);
    else if (random.chance(0.4)) body.push(`store i32 ${emit(`xor i32 ${sum}, 77`)}, ptr ${pointer}, align 1`);
    else sum = emit(`add i32 ${emit(`add i32 ${sum}, ${emit(`load i32, ptr ${pointer}, align 1`)}`)}, 5`);
  }
  const step = isFill ? 1 : random.pick([1, 1, 2, -1, 3]);
  const start = random.pick(["%a", "%a", 0, 1, 120]);
  const end =
    typeof start === "number" && random.chance(0.7)
      ? BigInt.asIntN(width, BigInt(start + step * random.between(0, 24)))
      : "%b";
  const predicate = random.pick(step > 0 ? ["slt", "ult", "sle", "ne"] : ["sgt", "ugt", "ne"]);
  const testsFirst = random.chance(0.5);
  const test = (tested: string, onward: string) =>
    `%c = icmp ${predicate} ${type} ${tested}, ${end}; br i1 %c, label %${onward}, label %exit`;
  return `${DATA}
    define i32 @f(${type} %a, ${type} %n, ${type} %k) {
    entry: %base = getelementptr i8, ptr @array, i64 ${ARRAY_BYTES / 2}
      %span = mul ${type} %n, ${step}; %b = add ${type} ${start}, %span; br label %head
    head: %i = phi ${type} [ ${start}, %entry ], [ %next, %body ]; %sum = phi i32 [ 0, %entry ], [ ${sum}, %body ]
      ${testsFirst ? test("%i", "body") : "br label %body"}
    body: %next = add ${flags()} ${type} %i, ${step}; ${body.join("; ")}; ${testsFirst ? "br label %head" : test("%next", "head")}
    exit: %last = ${width === 32 ? "add i32 0," : width > 32 ? "trunc i64" : "zext i8"} %i ${width === 32 ? "" : "to i32"}
      %all = xor i32 %last, %sum; ret i32 %all; }`;
}

test(
  "loop passes keep the result and the memory of every loop that has them",
  () => {
    let defined = 0;
    const programs = 300 * SCALE;
    for (let seed = 0; seed < programs; seed++) {
      const random = new Random(seed);
      const call = () =>
        [random.pick([0, 2, -3, 5, 124, -126]), random.between(0, 9), random.between(-2, 4)].map(BigInt);
      defined += expectSameResults(randomLoop(random), Array.from({ length: 5 }, call));
    }
    expect(defined).toBeGreaterThan(programs);
  },
  60_000 * SCALE,
);
