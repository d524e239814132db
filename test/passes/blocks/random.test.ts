// Graphs of tiny blocks that test a few variables against a few constants: what threading, flattening, switch
// forming and the search for loads across joins feed on.
import { expect, test } from "vitest";
import { Random, SCALE } from "../../support/random.js";
import { expectSameResults } from "../support.js";

const PLACES = ["%a", "%a", "%r", "@g"];

function randomGraph(random: Random): string {
  const size = random.between(3, 12);
  const lines: string[] = [];
  const emit = (instruction: string) => `%t${lines.push(`%t${lines.length + 1} = ${instruction}`)}`;
  const load = () => emit(`load i8, ptr ${random.pick(PLACES)}`);
  const predicates = random.pick([["eq"], ["eq", "ne"], ["slt", "sgt", "ult"], ["eq", "ne", "slt", "uge"]]);
  const busyness = random.pick([0.1, 0.4, 0.8]);
  for (let block = 0; block < size; block++) {
    const later = () => `label %b${Math.min(size, block + 1 + random.below(random.pick([1, 3, size])))}`;
    lines.push(`b${block}:`);
    while (random.chance(busyness * 0.7)) {
      const value = random.chance(0.5) ? random.below(6) : emit(`add i8 ${load()}, ${random.chance(0.5) ? 1 : load()}`);
      lines.push(random.chance(0.1) ? "call void @bump()" : `store i8 ${value}, ptr ${random.pick(PLACES)}`);
    }
    const kind = random.below(12);
    if (kind < 2) lines.push(`br ${later()}`);
    else if (kind === 2) {
      const join = later();
      const cases = [-1, 0, 1, 2, 3, 5].filter(() => random.chance(0.85));
      const list = cases.map((value, i) => `i8 ${value}, ${random.chance(0.9) ? `label %c${block}.${i}` : join}`);
      lines.push(`switch i8 ${load()}, ${random.chance(0.7) ? join : later()} [ ${list.join(" ")} ]`);
      for (let i = 0; i < cases.length; i++)
        lines.push(`c${block}.${i}: store i8 ${random.below(9)}, ptr %r; br ${join}`);
    } else if (kind === 3) {
      const fuel = emit(`sub i8 ${emit("load i8, ptr %fuel")}, 1`);
      lines.push(`store i8 ${fuel}, ptr %fuel`);
      lines.push(`br i1 ${emit(`icmp sgt i8 ${fuel}, 0`)}, label %b${random.below(block + 1)}, ${later()}`);
    } else {
      const subject = random.chance(0.5) ? "%x" : load();
      const test = emit(`icmp ${random.pick(predicates)} i8 ${subject}, ${random.below(6)}`);
      lines.push(`br i1 ${test}, ${later()}, label %b${block + 1}${random.chance(0.1) ? ", !prof !0" : ""}`);
    }
  }
  return `@g = global i8 2
    define void @bump() noinline {; %old = load i8, ptr @g; %new = add i8 %old, 1; store i8 %new, ptr @g; ret void; }
    define i8 @f(i8 %x, i8 %y) {
    entry: %a = alloca i8; %r = alloca i8; %fuel = alloca i8
      store i8 %y, ptr %a; store i8 0, ptr %r; store i8 4, ptr %fuel; br label %b0
    ${lines.join("; ")}
    b${size}: %result = load i8, ptr %r; %seen = load i8, ptr @g; %sum = add i8 %result, %seen; ret i8 %sum; }
    !0 = !{!"branch_weights", i32 1, i32 2000}`;
}

test(
  "block passes keep the meaning of every graph",
  () => {
    for (let seed = 0; seed < 400 * SCALE; seed++) {
      const random = new Random(seed);
      const calls = Array.from({ length: 8 }, (_, i) => [BigInt(i - 1), BigInt(random.between(-1, 6))]);
      expect(expectSameResults(randomGraph(random), calls)).toBe(calls.length);
    }
  },
  60_000 * SCALE,
);
