// Loops with branches inside: those that are unswitched, and those that are deleted.
import { describe, expect, test } from "vitest";
import { Random, SCALE } from "../../support/random.js";
import { count, expectSameResults, optimized, read, runPasses } from "../support.js";

/** `body` runs for each `%i` below `%n`, and ends by going to `%latch`, whose first lines are `joins`. */
function loop(body: string, joins = "%t = add i32 %s, 0", result = "%s"): string {
  return `@a = global [64 x i32] zeroinitializer; declare void @work(); declare void @llvm.experimental.stackmap(i64, i32, ...)
    define i32 @f(ptr %p, i32 %n, i32 %k, i32 %m) {
    e: br label %head
    head: %i = phi i32 [ 0, %e ], [ %next, %latch ]; %s = phi i32 [ 1, %e ], [ %t, %latch ]
      %c = icmp slt i32 %i, %n; br i1 %c, label %body, label %exit
    body: ${body}
    latch: ${joins}; %next = add nsw i32 %i, 1; br label %head
    exit: ret i32 ${result}; }`;
}

const guarded = (work: string) =>
  `%z = icmp eq i32 %k, 3; br i1 %z, label %some, label %latch; some: ${work}; br label %latch`;

/** The blocks that branch to themselves. */
function tightLoops(text: string): string[] {
  return text.split(/; (?=b\d+:)/).filter((lines) => new RegExp(`label %${lines.split(":")[0]}\\b`).test(lines));
}

describe("unswitching", () => {
  const MIX = "%t = mul i32 %s, %s";

  test("leaves a loop of one block for each way, and hoists what the branch guarded", () => {
    const text = optimized(
      loop(
        guarded("%v = load i32, ptr %p; %w = xor i32 %v, %s"),
        "%u = phi i32 [ %s, %body ], [ %w, %some ]; %t = mul i32 %u, %u",
      ),
    );
    expect(tightLoops(text)).toHaveLength(2);
    expect(tightLoops(text).join()).not.toMatch(/load|icmp eq i32 \S+ 3/);
  });

  test("gives each target of a switch one loop", () => {
    const body = `switch i32 %k, label %latch [ i32 1, label %one i32 2, label %two i32 7, label %two ]
      one: store volatile i32 %k, ptr %p; br label %latch; two: store volatile i32 %k, ptr @a; br label %latch`;
    const text = optimized(loop(body, MIX));
    expect([
      tightLoops(text).length,
      count(text, "store volatile i32 1,"),
      count(text, "store volatile i32 %"),
    ]).toEqual([3, 1, 1]);
  });

  test("takes out two conditions", () => {
    const body = `%z = icmp eq i32 %k, 3; br i1 %z, label %some, label %more; some: store volatile i32 1, ptr %p; br label %more
      more: %y = icmp eq i32 %m, 3; br i1 %y, label %other, label %latch; other: store volatile i32 2, ptr %p; br label %latch`;
    expect(tightLoops(optimized(loop(body, MIX)))).toHaveLength(4);
  });

  test.each([
    ["a call", "call void @work()"],
    ["a site", "call void (i64, i32, ...) @llvm.experimental.stackmap(i64 1, i32 0)"],
  ])("does not copy a loop with %s", (_, work) => expect(count(optimized(loop(guarded(work), MIX)), "mul")).toBe(1));
});

describe("a loop with no effects", () => {
  const hasLoop = (text: string) => text.includes("phi") && tightLoops(text).length > 0;
  const SEARCH = `%q = getelementptr i32, ptr @a, i32 %i; %v = load i32, ptr %q; %z = icmp eq i32 %v, %k
    br i1 %z, label %exit, label %latch`;
  const NEST = `br label %in; in: %j = phi i32 [ 0, %body ], [ %l, %in ]; %l = add i32 %j, 1; %z = icmp slt i32 %l, %m
    br i1 %z, label %in, label %latch`;

  test.each([
    ["a search", SEARCH],
    ["a nest", NEST],
  ])("is deleted when nothing uses it: %s", (_, body) =>
    expect(optimized(loop(body, undefined, "5"))).not.toMatch(/load|phi/),
  );

  test("becomes arithmetic when it only counts", () => {
    const text = loop("br label %latch", "%t = add i32 %s, %k");
    expect(hasLoop(optimized(text))).toBe(false);
    expect(
      expectSameResults(
        text,
        [-4n, 0n, 1n, 2n, 77n].map((n) => [0n, n, 9n, 0n]),
      ),
    ).toBe(5);
  });

  test("stays when its result depends on memory", () =>
    expect(optimized(loop(SEARCH, undefined, "%i"))).toContain("load"));

  test.each([
    ["its counter may step over the bound", NEST.replace("%j, 1", "%j, 2")],
    ["its bound may be the largest number", NEST.replace("slt", "sle")],
    ["it has no counter", NEST.replace("add i32 %j, 1", "xor i32 %j, %k")],
  ])("stays if it may never end, as when %s", (_, body) => {
    expect(hasLoop(optimized(loop(body, undefined, "5")))).toBe(true);
  });
});

/** Loops in a row, whose blocks branch on what changes and what does not, and leave early. */
function randomLoops(random: Random): string {
  const lines = [
    "entry: %sum = alloca i32; store i32 1, ptr %sum; %big = add nsw i32 %k, 2147483645; br label %before0",
  ];
  let names = 0;
  const emit = (instruction: string) => {
    lines.push(`%t${++names} = ${instruction}`);
    return `%t${names}`;
  };
  const loops = random.between(1, 3);
  let last = "%n";
  for (let l = 0; l < loops; l++) {
    const blocks = random.between(1, 5);
    const isQuiet = random.chance(0.4);
    const step = random.pick([1, 1, 1, -1, 2, -3, 4]);
    const type = random.pick(["i8", "i32", "i32", "i64"]);
    const from32 = (value: string) =>
      type === "i32" ? value : emit(`${type === "i8" ? "trunc" : "sext"} i32 ${value} to ${type}`);
    const to32 = (value: string) =>
      type === "i32" ? value : emit(`${type === "i8" ? "sext" : "trunc"} ${type} ${value} to i32`);
    lines.push(`before${l}:`);
    const start = random.chance(0.5) ? from32(random.pick(["%m", last])) : String(random.pick([0, 1, -2, 120]));
    const end = emit(
      `add ${type} ${start}, ${from32(emit(`mul i32 %n, ${random.chance(0.7) ? step : Math.sign(step)}`))}`,
    );
    lines.push(
      `br label %l${l}b0`,
      `l${l}b0: %i${l} = phi ${type} [ ${start}, %before${l} ], [ %next${l}, %l${l}b${blocks} ]`,
    );
    lines.push(`%j${l} = phi i32 [ 7, %before${l} ], [ %jump${l}, %l${l}b${blocks} ]`);
    const index = to32(`%i${l}`);
    for (let block = 0; block < blocks; block++) {
      if (block > 0) lines.push(`l${l}b${block}:`);
      if (!isQuiet && random.chance(0.8)) {
        const cell = emit(`getelementptr i32, ptr @a, i32 ${emit(`and i32 ${random.pick([index, "%k"])}, 63`)}`);
        const operand = random.pick(
          [emit(`load i32, ptr ${cell}`), "%k", index, last, emit("sdiv i32 90, %m")].slice(0, random.between(3, 5)),
        );
        const sum = emit(`add i32 ${emit(`mul i32 ${emit("load i32, ptr %sum")}, 3`)}, ${operand}`);
        lines.push(`store i32 ${sum}, ptr ${random.chance(0.6) ? "%sum" : cell}`);
      }
      const later = () =>
        random.chance(0.12) ? `label %after${l}` : `label %l${l}b${random.between(block + 1, blocks)}`;
      const onward = `label %l${l}b${block + 1}`;
      const subject = random.pick(["%k", "%k", "%m", last, index, index, "%big"]);
      if (random.chance(0.3))
        lines.push(`switch i32 ${subject}, ${later()} [ i32 1, ${onward} i32 2, ${later()} i32 3, ${later()} ]`);
      else
        lines.push(
          `br i1 ${emit(`icmp ${random.pick(["eq", "ne", "slt"])} i32 ${subject}, 2`)}, ${onward}, ${later()}`,
        );
    }
    const predicate = random.pick(step > 0 ? ["slt", "ult", "sle", "ule", "ne"] : ["sgt", "ugt", "sge", "ne"]);
    lines.push(
      `l${l}b${blocks}: %next${l} = add ${random.pick(["", "nsw", "nuw"])} ${type} %i${l}, ${step}; %jump${l} = add i32 %j${l}, %k`,
    );
    lines.push(
      `br i1 ${emit(`icmp ${predicate} ${type} ${random.pick([`%next${l}`, `%next${l}`, `%i${l}`])}, ${end}`)}, label %l${l}b0, label %after${l}`,
    );
    lines.push(`after${l}:`);
    last = random.pick([index, `%j${l}`, last]);
    lines.push(`br label %before${l + 1}`);
  }
  lines.push(`before${loops}:`);
  lines.push(`ret i32 ${emit(`xor i32 ${emit("load i32, ptr %sum")}, ${last}`)}`);
  return `@a = global [64 x i32] zeroinitializer; define i32 @f(i32 %n, i32 %k, i32 %m) {; ${lines.join("; ")}; }`;
}

test(
  "random loops with branches keep their results and their memory",
  () => {
    const programs = 150 * SCALE;
    let [defined, unswitched] = [0, 0];
    for (let seed = 0; seed < programs; seed++) {
      const random = new Random(seed);
      const text = randomLoops(random);
      const call = () => [random.between(0, 9), random.between(0, 4), random.pick([1, 2, 3, 0, 125, -126])].map(BigInt);
      defined += expectSameResults(text, Array.from({ length: 6 }, call));
      const passes: string[] = [];
      runPasses(read(text), { afterPass: (name) => passes.push(name) });
      if (passes.lastIndexOf("hoist") > passes.indexOf("unswitch") && passes.includes("unswitch")) unswitched++;
    }
    expect(defined).toBeGreaterThan(programs);
    expect(unswitched).toBeGreaterThan(programs / 5);
  },
  60_000 * SCALE,
);
