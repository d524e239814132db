import { describe, expect, test } from "vitest";
import { count, expectRewrite, optimized } from "../support.js";

const DECLARATIONS = `@shared = global i32 0; @hidden = internal global i32 0; @other = global i32 0
  @table = constant [2 x i32] [i32 5, i32 258]; @weak = weak constant i32 1; @same = alias i32, ptr @shared
  declare void @work(); declare void @take(ptr); declare i32 @peek() memory(read)
  declare void @llvm.experimental.stackmap(i64, i32, ...)
  declare void @llvm.experimental.patchpoint.void(i64, i32, ptr, i32, ...)
  declare token @llvm.experimental.gc.statepoint.p0(i64, i32, ptr, i32, i32, ...)
  declare token @llvm.directive.scope.entry(); declare void @llvm.directive.scope.exit(token)
  declare void @llvm.memset.p0.i64(ptr, i8, i64, i1); declare i32 @llvm.bswap.i32(i32)`;

const BARRIERS = {
  "a stack map": "call void (i64, i32, ...) @llvm.experimental.stackmap(i64 1, i32 0)",
  "a patchpoint":
    "call void (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.void(i64 1, i32 8, ptr null, i32 0)",
  "a statepoint":
    "call token (i64, i32, ptr, i32, i32, ...) @llvm.experimental.gc.statepoint.p0(i64 1, i32 0, ptr elementtype(void ()) @work, i32 0, i32 0, i32 0, i32 0)",
  "a region":
    '%t = call token @llvm.directive.scope.entry() [ "tag"() ]; call void @llvm.directive.scope.exit(token %t)',
  "a call": "call void @work()",
  "a fence": "fence seq_cst",
  "an atomic load": "load atomic i32, ptr @other acquire, align 4",
};

const define = (body: string) => `${DECLARATIONS}; define i32 @f(ptr %p, ptr %q, i64 %i, i64 %j, i1 %c) {; ${body}; }`;

/** Whether a load sees the 7 that was stored before `between`. */
function forwards(pointer: string, between: string, setup = ""): boolean {
  return optimized(
    define(`${setup}; store i32 7, ptr ${pointer}; ${between}; %r = load i32, ptr ${pointer}; ret i32 %r`),
  ).endsWith("ret i32 7");
}

describe("a stored value reaches a load", () => {
  const array = "%a = alloca [9 x i32]; %e = getelementptr i32, ptr %a, i64 %i";
  const elements =
    "%x = getelementptr inbounds {i32, i32}, ptr %p, i64 %i, i32 0; %y = getelementptr inbounds {i32, i32}, ptr %p, i64 %j, i32";
  test.each([
    ["another field", true, "%p", "%n = getelementptr i8, ptr %p, i64 4; store i32 1, ptr %n", ""],
    ["an overlapping field", false, "%p", "%n = getelementptr i8, ptr %p, i64 3; store i32 1, ptr %n", ""],
    ["another parameter", false, "%p", "store i32 1, ptr %q", ""],
    ["another global", true, "@shared", "store i32 1, ptr @other", ""],
    ["an alias of its global", false, "@shared", "store i32 1, ptr @same", ""],
    ["a parameter, for a visible global", false, "@shared", "store i32 1, ptr %p", ""],
    ["a parameter, for a private global", true, "@hidden", "store i32 1, ptr %p", ""],
    [
      "a parameter, once that global's address is out",
      false,
      "@hidden",
      "store i32 1, ptr %p",
      "call void @take(ptr @hidden)",
    ],
    ["a choice of pointers", false, "@hidden", "%s = select i1 %c, ptr @hidden, ptr %p; store i32 1, ptr %s", ""],
    ["a call, for a private alloca", true, "%e", "call void @work()", array],
    ["a call, for an escaped alloca", false, "%e", "call void @work()", `${array}; call void @take(ptr %a)`],
    ["a call that only reads", true, "%p", "call i32 @peek()", ""],
    ["another field of any element", true, "%x", "store i32 1, ptr %y", `${elements} 1`],
    ["the same field of any element", false, "%x", "store i32 1, ptr %y", `${elements} 0`],
    [
      "a fill of unknown length below it",
      false,
      "%n",
      "call void @llvm.memset.p0.i64(ptr %p, i8 0, i64 %i, i1 false)",
      "%n = getelementptr i8, ptr %p, i64 4000",
    ],
    [
      "a loop that stores further on",
      false,
      "%p",
      "br label %l; l: %r0 = load volatile i1, ptr %q; br i1 %r0, label %s, label %d; s: store i32 1, ptr %q; br label %l; d:",
      "",
    ],
  ])("past %s: %s", (_, expected, pointer, between, setup) => {
    expect(forwards(pointer, between, setup)).toBe(expected);
  });

  test("in part, or as another type", () => {
    expectRewrite(
      "i8 @f(ptr %p, i32 %x)",
      "store i32 %x, ptr %p; %r = load i8, ptr %p; ret i8 %r",
      "store i32 %x, ptr %p; %r = trunc i32 %x to i8; ret i8 %r",
    );
  });

  test("but a reference is never read as an integer", () => {
    expect(
      optimized("define i64 @f(ptr %p, GC %o) {; store GC %o, ptr %p; %r = load i64, ptr %p; ret i64 %r; }"),
    ).toContain("load i64");
  });
});

describe.each(Object.entries(BARRIERS))("%s", (_, barrier) => {
  test("stops a stored value", () => {
    expect(forwards("@hidden", barrier)).toBe(false);
  });

  test("keeps the store before it", () => {
    expect(count(optimized(define(`store i32 1, ptr %p; ${barrier}; store i32 2, ptr %p; ret i32 0`)), "store")).toBe(
      2,
    );
  });

  test("keeps a load in its loop", () => {
    const text = optimized(
      define(
        `br label %l; l: %v = load i32, ptr @hidden; ${barrier}; %z = icmp eq i32 %v, 0; br i1 %z, label %l, label %d; d: ret i32 %v`,
      ),
    );
    expect(text).toMatch(/b\d+:; %v\d+ = load i32, ptr @hidden/);
  });
});

test.each([
  ["an overwritten store goes", "store i32 1, ptr %p; store i32 2, ptr %p; ret i32 0", "store", 1],
  [
    "unless something may read it",
    "store i32 1, ptr %p; %v = load i32, ptr %q; store i32 2, ptr %p; ret i32 %v",
    "store",
    2,
  ],
  ["or it is wider", "store i64 1, ptr %p; store i32 2, ptr %p; ret i32 0", "store", 2],
  ["storing what was just loaded goes", "%v = load i32, ptr %p; store i32 %v, ptr %p; ret i32 0", "store", 0],
  [
    "volatile accesses all stay",
    "%a = load volatile i32, ptr %p; %b = load volatile i32, ptr %p; ret i32 0",
    "load",
    2,
  ],
  ["a constant is read", "%v = load i32, ptr getelementptr (i8, ptr @table, i64 4); ret i32 %v", "ret i32 258", 1],
  ["unless it is weak", "%v = load i32, ptr @weak; ret i32 %v", "load", 1],
  [
    "a call that only reads is shared",
    "%a = call i32 @peek(); %b = call i32 @peek(); %r = add i32 %a, %b; ret i32 %r",
    "call",
    1,
  ],
  [
    "unless a store comes between",
    "%a = call i32 @peek(); store i32 1, ptr %p; %b = call i32 @peek(); %r = add i32 %a, %b; ret i32 %r",
    "call",
    2,
  ],
])("%s", (_, body, pattern, expected) => {
  expect(count(optimized(define(body)), pattern)).toBe(expected);
});

test("after a slow path, only that path loads again", () => {
  expectRewrite(
    "i32 @f(ptr %p, i1 %c)",
    "e: store i32 7, ptr %p; br i1 %c, label %slow, label %j; slow: call void @work(); br label %j; j: %r = load i32, ptr %p; ret i32 %r",
    "e: store i32 7, ptr %p; br i1 %c, label %slow, label %j; slow: call void @work(); %v = load i32, ptr %p; br label %j; j: %r = phi i32 [ 7, %e ], [ %v, %slow ]; ret i32 %r",
    DECLARATIONS,
  );
});

describe("bytes that make a word", () => {
  const word = (shifts: number[], between = "") =>
    optimized(
      define(`${shifts.map((shift, i) => `%p${i} = getelementptr i8, ptr %p, i64 ${i}; %b${i} = load i8, ptr %p${i}; %z${i} = zext i8 %b${i} to i32; %s${i} = shl i32 %z${i}, ${shift}`).join("; ")}
        ${between}; %o1 = or i32 %s0, %s1; %o2 = or i32 %o1, %s2; %r = or i32 %o2, %s3; ret i32 %r`),
    );

  test("are one load", () => expect(word([0, 8, 16, 24])).toMatch(/^%v\d = load i32, ptr %v0; ret/));
  test("are swapped when big-endian", () => expect(word([24, 16, 8, 0])).toMatch(/^%v\d = load i32, ptr %v0; .*bswap/));
  test("stay in any other order", () => expect(count(word([8, 0, 16, 24]), "load i8")).toBe(4));
  test("stay when a store follows them", () =>
    expect(count(word([0, 8, 16, 24], "store i8 0, ptr %q"), "load i8")).toBe(4));
});

describe("the address of an object", () => {
  const twice = (between: string) =>
    optimized(`declare void @work(); define i64 @f(GC %o) gc "statepoint-example" {
      %a = ptrtoint GC %o to i64; ${between}; %b = ptrtoint GC %o to i64; %r = sub i64 %a, %b; ret i64 %r; }`);
  const roundTrip = (between: string) =>
    optimized(`declare void @work(); define i64 @f(i64 %x) gc "statepoint-example" {
      %o = inttoptr i64 %x to GC; ${between}; %r = ptrtoint GC %o to i64; ret i64 %r; }`);

  test("holds until a safepoint", () => {
    expect(twice("")).toBe("ret i64 0");
    expect(roundTrip("")).toBe("ret i64 %v0");
  });

  test("is read again after one", () => {
    expect(count(twice("call void @work()"), "ptrtoint")).toBe(2);
    expect(roundTrip("call void @work()")).toMatch(/inttoptr.*call.*ptrtoint/);
  });
});
