import { describe, expect, test } from "vitest";
import { count, expectRewrite, expectSameResults, optimize, optimized } from "../support.js";

const DECLARATIONS = `declare void @work(); declare void @use(i32); declare void @llvm.experimental.stackmap(i64, i32, ...)
  !0 = !{!"branch_weights", i32 1, i32 2000}`;
const SITE = "call void (i64, i32, ...) @llvm.experimental.stackmap(i64 1, i32 0)";
const define = (body: string) => `${DECLARATIONS}; define i32 @f(i32 %x, i32 %y, i1 %c) {; ${body}; }`;
const rewrites = (before: string, after: string) =>
  expectRewrite("i32 @f(i32 %x, i32 %y, i1 %c)", before, after, DECLARATIONS);

describe("folding branches", () => {
  test("a constant goes through a phi to the next branch", () => {
    rewrites(
      `e: br i1 true, label %a, label %j; a: br label %j; j: %p = phi i32 [ 1, %a ], [ %x, %e ]
       switch i32 %p, label %n [ i32 1, label %y1 ]; y1: ret i32 %y; n: call void @work(); ret i32 0`,
      "ret i32 %y",
    );
  });

  test("a test that an earlier one implies goes", () => {
    const text = optimized(
      define(`%a = icmp ult i32 %x, 10; br i1 %a, label %in, label %out; in: call void @work()
        %b = icmp slt i32 %x, 20; br i1 %b, label %out, label %never; never: call void @use(i32 1); br label %out; out: ret i32 0`),
    );
    expect(text).not.toContain("@use");
  });

  test.each([
    ["and", "ne", "ret i32 1"],
    ["or", "eq", "ret i32 0"],
    ["or", "ne", "ret i32 %"],
  ])("tags that are tested together with %s and %s tell %s of one", (operation, predicate, expected) => {
    const text = optimized(
      define(`%both = ${operation} i32 %x, %y; %tag = and i32 %both, 1; %t = icmp ${predicate} i32 %tag, 0
      br i1 %t, label %in, label %out; in: %r = and i32 %x, 1; ret i32 %r; out: ret i32 7`),
    );
    expect(text).toContain(expected);
  });

  test("a block whose address is taken stays", () => {
    expect(optimized("define ptr @f() {; br label %l; l: ret ptr blockaddress(@f, %l); }")).toContain("br label");
  });
});

describe("threading", () => {
  const flag = (inJoin: string) =>
    optimized(
      define(`e: br i1 %c, label %a, label %j; a: call void @work(); br label %j
        j: %p = phi i32 [ 0, %e ], [ 1, %a ]; ${inJoin}; %t = icmp ne i32 %p, 0; br i1 %t, label %y1, label %n
        y1: call void @use(i32 %x); ret i32 1; n: ret i32 2`),
    );

  test("a flag that each path sets is not tested", () => expect(count(flag(""), "br i1")).toBe(1));
  test("a site is never copied", () => expect(count(flag(SITE), "stackmap(")).toBe(1));

  test.each([
    ["", "ret i32 %r"],
    [" in a loop", "br i1 %c, label %j0, label %out; out: ret i32 %r"],
  ])("a long chain of checks on one value%s makes a linear number of values", (_, end) => {
    const valuesFor = (length: number) => {
      const steps = Array.from(
        { length },
        (_, i) => `%t${i} = icmp slt i32 %p${i}, 5; br i1 %t${i}, label %d${i}, label %j${i + 1}
        d${i}: %q${i} = sdiv i32 77, %p${i}; br label %j${i + 1}; j${i + 1}: %p${i + 1} = phi i32 [ %q${i}, %d${i} ], [ %p${i}, %j${i} ]`,
      );
      const body = `br label %j0; j0: %p0 = load volatile i32, ptr null; ${steps.join("; ")}; %r = add i32 %p${length}, 1; ${end}`;
      return optimize(define(body)).definitions()[0].valueCount;
    };
    expect(valuesFor(400)).toBeLessThan(5 * valuesFor(100));
  });

  test("a check that is repeated after a join is made once", () => {
    const text = optimized(
      define(`%t = icmp eq i32 %x, 0; br i1 %t, label %a, label %j; a: call void @work(); br label %j
        j: br i1 %t, label %y1, label %n; y1: call void @use(i32 %y); ret i32 1; n: ret i32 2`),
    );
    expect(count(text, "br i1")).toBe(1);
  });
});

describe("flattening", () => {
  const triangle = (arm: string, weights = "") =>
    optimized(
      define(
        `e: br i1 %c, label %a, label %j${weights}; a: %v = ${arm}; br label %j; j: %p = phi i32 [ %v, %a ], [ %x, %e ]; ret i32 %p`,
      ),
    );

  test("a cheap arm becomes a select", () => expect(triangle("xor i32 %x, %y")).toMatch(/^[^;]*xor.*select[^;]*; ret/));
  test("a division stays behind its test", () => expect(triangle("udiv i32 %x, %y")).not.toContain("select"));
  test("a branch that predicts well stays", () =>
    expect(triangle("xor i32 %x, %y", ", !prof !0")).not.toContain("select"));

  test("two bounds become one test", () => {
    const text = optimized(
      define(`%a = icmp sge i32 %x, 48; br i1 %a, label %m, label %n; m: %b = icmp sle i32 %x, 57; br i1 %b, label %y1, label %n
        y1: call void @work(); ret i32 1; n: ret i32 0`),
    );
    expect(text).toMatch(/^%v\d = add i32 %v0, -48; %v\d = icmp ult i32 %v\d, 10; br/);
  });
});

describe("switches", () => {
  const calls = [-1n, 0n, 1n, 2n, 3n, 4n, 5n, 6n, 2n ** 31n].map((x) => [x, 0n, 0n]);
  const chain = (results: (number | string)[]) =>
    define(`${results.map((_, i) => `t${i}: %c${i} = icmp eq i32 %x, ${2 * i - 1}; br i1 %c${i}, label %r${i}, label %t${i + 1}; r${i}: br label %j`).join("; ")}
      t${results.length}: br label %j
      j: %p = phi i32 ${results.map((result, i) => `[ ${result}, %r${i} ]`).join(", ")}, [ 9, %t${results.length} ]; ret i32 %p`);

  test("a chain of tests becomes a switch", () => {
    const text = define(
      `${[0, 1, 2].map((i) => `t${i}: %c${i} = icmp eq i32 %x, ${i}; br i1 %c${i}, label %r${i}, label %t${i + 1}; r${i}: ret i32 ${i * i + 4}`).join("; ")}; t3: ret i32 %y`,
    );
    expect(optimized(text)).toMatch(/^switch/);
    expect(expectSameResults(text, calls)).toBe(calls.length);
  });

  test("a switch that chooses constants becomes a table", () => {
    const results = [70, -3, 12, 5000];
    const text =
      define(`e: switch i32 %x, label %j [ ${results.map((_, i) => `i32 ${2 * i - 1}, label %r${i}`).join(" ")} ]
      ${results.map((_, i) => `r${i}: br label %j`).join("; ")}
      j: %p = phi i32 ${results.map((result, i) => `[ ${result}, %r${i} ]`).join(", ")}, [ 9, %e ]; ret i32 %p`);
    expect(optimized(text)).toContain("@f.table");
    expect(expectSameResults(text, calls)).toBe(calls.length);
  });

  test("a chain that chooses values keeps its meaning", () => {
    expect(expectSameResults(chain([70, "%y", 12, 5000, 1, 8, 3, 4, 6]), calls)).toBe(calls.length);
  });
});

test("what only a rare path uses is computed there", () => {
  rewrites(
    "%m = mul i32 %x, %y; br i1 %c, label %rare, label %n, !prof !0; rare: ret i32 %m; n: ret i32 0",
    "br i1 %c, label %rare, label %n, !prof !0; rare: %m = mul i32 %x, %y; ret i32 %m; n: ret i32 0",
  );
});

test("a phi that only offsets another goes", () => {
  const text = optimized(
    define(`e: %x1 = add i32 %x, 1; br i1 %c, label %a, label %j; a: call void @work(); %y1 = add i32 %y, 1; br label %j
      j: %p = phi i32 [ %x, %e ], [ %y, %a ]; %q = phi i32 [ %x1, %e ], [ %y1, %a ]; call void @use(i32 %p); ret i32 %q`),
  );
  expect(count(text, "phi")).toBe(1);
});
