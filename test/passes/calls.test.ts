import { describe, expect, test } from "vitest";
import { count, expectSameResults, linesOf, optimize, optimized } from "./support.js";

const DECLARATIONS = `declare void @work(); declare void @take(ptr); declare void @llvm.experimental.stackmap(i64, i32, ...)
  declare void @llvm.experimental.guard(i1, ...); declare ptr @llvm.frameaddress.p0(i32); declare i32 @setjmp(ptr) returns_twice
  declare token @llvm.directive.scope.entry(); declare void @llvm.directive.scope.exit(token)`;
const GC = 'gc "statepoint-example"';
const stackMap = (shadow: number) => `call void (i64, i32, ...) @llvm.experimental.stackmap(i64 1, i32 ${shadow})`;

function pair(body: string, calleeAttributes = "", callerAttributes = "", linkage = "internal") {
  return optimize(`${DECLARATIONS}
    define ${linkage} i32 @g(i32 %x) ${calleeAttributes} {; ${body}; %r = add i32 %x, 1; ret i32 %r; }
    define i32 @f(i32 %x) ${callerAttributes} {; %r = call i32 @g(i32 %x); ret i32 %r; }`);
}

describe("inlining", () => {
  test.each([
    ["a small function", true, "", "", ""],
    ["noinline", false, "", "noinline", ""],
    ["a function with a site", false, stackMap(0), "", ""],
    ["unless it asks to be", true, stackMap(0), "alwaysinline", ""],
    ["a shadow, whose frame may be invalidated", false, stackMap(5), "alwaysinline", ""],
    [
      "a guard",
      false,
      '%c = icmp eq i32 %x, 0; call void (i1, ...) @llvm.experimental.guard(i1 %c) [ "deopt"() ]',
      "alwaysinline",
      "",
    ],
    ["a dynamic alloca", false, "%a = alloca i8, i32 %x; call void @take(ptr %a)", "", ""],
    ["a frame address", false, "%a = call ptr @llvm.frameaddress.p0(i32 0); call void @take(ptr %a)", "", ""],
    ["setjmp", false, "call i32 @setjmp(ptr null)", "", ""],
    ["a collector's function into a plain one", false, "call void @work()", GC, ""],
    ["plain calls into a collector's function", false, "call void @work()", "", GC],
    ["one collector's function into another", true, "call void @work()", GC, GC],
  ])("%s: %s", (_, expected, body, callee, caller) => {
    expect(
      !linesOf(pair(body, callee, caller))
        .join()
        .includes("@g("),
    ).toBe(expected);
  });

  test("the calls of a leaf stay leaves", () => {
    expect(linesOf(pair("call void @work()", '"gc-leaf-function"', GC))[0]).toBe(
      'call void @work() "gc-leaf-function"',
    );
  });

  test("a weak function may be replaced, so it stays a call", () => {
    expect(linesOf(pair("", "", "", "weak"))[0]).toContain("@g(");
  });

  test("a region stays whole", () => {
    const region =
      '%t = call token @llvm.directive.scope.entry() [ "tag"(i32 %x) ]; call void @work(); call void @llvm.directive.scope.exit(token %t)';
    expect(linesOf(pair(region)).join()).toMatch(/scope.entry\(\) \[ "tag"\(i32 %v0\) \].*@work.*scope.exit/);
  });

  test("a byval argument is copied", () => {
    const text = `@s = global i32 3
      define internal i32 @g(ptr byval(i32) %p) {; %v = load i32, ptr %p; store i32 9, ptr %p; ret i32 %v; }
      define i32 @f() {; %a = call i32 @g(ptr byval(i32) @s); %b = load i32, ptr @s; %r = add i32 %a, %b; ret i32 %r; }`;
    expect(optimized(text)).not.toMatch(/call|store/);
    expect(expectSameResults(text, [[]])).toBe(1);
  });

  test("a call through a constant table becomes direct", () => {
    const text = `@table = constant [1 x ptr] [ptr @work]; declare void @work()
      define void @f() {; %t = load ptr, ptr @table; call void %t(); ret void; }`;
    expect(optimized(text)).toBe("call void @work(); ret void");
  });

  test("calls that double at every level do not explode", () => {
    const levels = Array.from(
      { length: 40 },
      (_, i) => `define internal void @g${i + 1}() alwaysinline {; call void @g${i}(); call void @g${i}(); ret void; }`,
    );
    const module = optimize(
      `declare void @g0(); ${levels.join("; ")}; define void @f() {; call void @g40(); ret void; }`,
    );
    expect(module.definitions().reduce((sum, fn) => sum + fn.valueCount, 0)).toBeLessThan(100_000);
  });
});

describe("an inlined function", () => {
  test("goes if it is internal", () => expect(pair("").find("g")).toBeUndefined());
  test("stays if it is exported", () => expect(pair("", "", "", "").find("g")).toBeDefined());

  test.each([
    ["data", "@p = global ptr @g", ""],
    ["an alias", "@a = alias void (), ptr @g", ""],
    ["a comparison", "@c = global i1 false", "%c = icmp eq ptr %p, @g; store i1 %c, ptr @c"],
    ["a constant aggregate", "", "store { ptr } { ptr @g }, ptr %p"],
  ])("stays if %s names it", (_, global, use) => {
    const module = optimize(
      `${global}; define internal void @g() {; ret void; }; define void @f(ptr %p) {; call void @g(); ${use}; ret void; }`,
    );
    expect(module.find("g")).toBeDefined();
  });

  test.each([
    ["stays, as a target, beside a site with room for a call", 5, "", true],
    ["goes beside a site with no room", 0, "", false],
    ["goes if it is alwaysinline, whatever the sites", 5, "alwaysinline", false],
  ])("%s", (_, bytes, attributes, stays) => {
    const module = optimize(`${DECLARATIONS}; define internal void @g() ${attributes} {; ret void; }
      define void @f() {; call void @g(); ${stackMap(bytes)}; ret void; }`);
    expect(module.find("g") !== undefined).toBe(stays);
  });

  test("one that nothing calls stays, for a runtime to patch in", () => {
    expect(optimize("define internal void @g() {; ret void; }").find("g")).toBeDefined();
  });
});

test("a function that is seen to write nothing does not disturb memory", () => {
  const text = `define i32 @g(ptr %p) noinline {; %v = load i32, ptr %p; ret i32 %v; }
    define i32 @f(ptr %p) {; store i32 7, ptr %p; call i32 @g(ptr %p); %r = load i32, ptr %p; ret i32 %r; }`;
  expect(optimized(text)).toMatch(/store.*call.*ret i32 7$/);
});

test("a leaf that takes an object's address is called again after a safepoint", () => {
  const text = `declare void @work(); define i64 @g(GC %o) noinline "gc-leaf-function" {; %a = ptrtoint GC %o to i64; ret i64 %a; }
    define i64 @f(GC %o) ${GC} {; %a = call i64 @g(GC %o); call void @work(); %b = call i64 @g(GC %o); %r = sub i64 %a, %b; ret i64 %r; }`;
  expect(count(optimized(text), "@g(")).toBe(2);
});

describe("recursion", () => {
  const recursive = (step: string, first = "") => `${DECLARATIONS}; define i32 @f(i32 %n, i32 %a) {; ${first}
    %stop = icmp slt i32 %n, 2; br i1 %stop, label %base, label %more; base: ret i32 %a
    more: %m = sub i32 %n, 1; ${step}; ret i32 %r; }`;
  const TAIL = "%b = mul i32 %a, %n; %r = call i32 @f(i32 %m, i32 %b)";
  const tree = (operation: string) =>
    `%p = call i32 @f(i32 %m, i32 %n); %k = sub i32 %n, 2; %q = call i32 @f(i32 %k, i32 %m); %r = ${operation} i32 %p, %q`;

  test.each([
    ["a tail call becomes a loop", recursive(TAIL), 0],
    ["the last call of a sum does", recursive(tree("add")), 1],
    ["the last call of a product does", recursive(tree("mul")), 1],
    ["that of a difference does not", recursive(tree("sub")), 2],
    ["a chain keeps its frames", recursive("%p = call i32 @f(i32 %m, i32 %a); %r = add i32 %p, 1"), 1],
    ["so does a function with a site", recursive(TAIL, stackMap(0)), 1],
  ])("%s", (_, text, calls) => {
    expect(count(optimized(text), "@f(")).toBe(calls);
    expect(
      expectSameResults(text, [
        [0n, 3n],
        [2n, 3n],
        [7n, 5n],
      ]),
    ).toBe(3);
  });

  test("an escaped alloca keeps the frames", () => {
    expect(optimized(recursive(TAIL, "%s = alloca i32; call void @take(ptr %s)"))).toContain("@f(");
  });

  test("endless recursion still overflows the stack", () => {
    expect(optimized("define void @f() {; call void @f(); ret void; }")).toBe("call void @f(); ret void");
  });
});
