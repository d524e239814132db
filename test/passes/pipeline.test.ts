import { describe, expect, test } from "vitest";
import { timedStages } from "../../src/compiler.js";
import { NO_VALUE } from "../../src/ir/graph.js";
import { count, expectRewrite, linesOf, optimize, optimized, read, runPasses } from "./support.js";

const VARIABLE = "define i32 @f(i32 %x) {; %a = alloca i32; store i32 %x, ptr %a; %v = load i32, ptr %a; ret i32 %v; }";
const REGION = `declare token @llvm.directive.scope.entry(); declare void @llvm.directive.scope.exit(token)
  define i32 @f(i32 %x) {; %a = alloca i32; store i32 %x, ptr %a
    %t = call token @llvm.directive.scope.entry() [ "tag"() ]; call void @llvm.directive.scope.exit(token %t)
    %v = load i32, ptr %a; %r = add i32 %v, 0; ret i32 %r; }`;

test("level 0 leaves a plain function as it is", () => {
  expect(linesOf(optimize(VARIABLE, { optimize: 0 }))).toHaveLength(4);
});

test("the observer hears of the passes that run, and of no others", () => {
  const stages: string[] = [];
  optimize(VARIABLE, { stages: timedStages({ afterStage: (name) => stages.push(name) }) });
  expect(stages).toEqual(expect.arrayContaining(["promote", "simplify", "dead-code"]));
  expect(stages).not.toContain("rotate");
});

test.each([0, 2] as const)("at level %i, regions are lowered after promotion and before simplification", (level) => {
  const seen: string[] = [];
  const module = read(REGION);
  runPasses(module, { optimize: level, lowerRegions: () => seen.push(...linesOf(module)) });
  expect(seen.join()).not.toContain("alloca");
  expect(seen.join()).toContain("add i32 %v0, 0");
});

test("verifying after each pass names the one at fault", () => {
  const lowerRegions = (fn) => fn.setOperand(fn.last(0), 0, NO_VALUE);
  expect(() => optimize(REGION, { lowerRegions })).toThrow(/^after regions: /);
});

describe("promotion", () => {
  const DECLARATIONS = `declare void @take(ptr); declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)
    declare void @llvm.experimental.stackmap(i64, i32, ...)`;

  test("takes a struct apart, through a copy", () => {
    expectRewrite(
      "double @f(i32 %x, double %y)",
      `%a = alloca {i32, double}; %b = alloca {i32, double}; store i32 %x, ptr %a
       %a1 = getelementptr i8, ptr %a, i64 8; store double %y, ptr %a1
       call void @llvm.memcpy.p0.p0.i64(ptr %b, ptr %a, i64 16, i1 false)
       %b1 = getelementptr i8, ptr %b, i64 8; %r = load double, ptr %b1; ret double %r`,
      "ret double %y",
      DECLARATIONS,
    );
  });

  test("reads a union", () => {
    expectRewrite(
      "i64 @f(double %x)",
      "%a = alloca double; store double %x, ptr %a; %r = load i64, ptr %a; ret i64 %r",
      "%r = bitcast double %x to i64; ret i64 %r",
    );
  });

  test.each([
    ["a call takes", "call void @take(ptr %a)"],
    ["a site records", "call void (i64, i32, ...) @llvm.experimental.stackmap(i64 1, i32 0, ptr %a)"],
    ["is accessed as volatile", "store volatile i32 2, ptr %a"],
  ])("leaves an alloca that %s", (_, use) => {
    const text = `${DECLARATIONS}; define i32 @f() {; %a = alloca i32; store i32 1, ptr %a; ${use}; %r = load i32, ptr %a; ret i32 %r; }`;
    expect(optimized(text)).toMatch(/alloca.*load/);
  });

  test("a reference that is not yet set is null", () => {
    expect(optimized("define GC @f() {; %a = alloca GC; %r = load GC, ptr %a; ret GC %r; }")).toBe(
      "ret ptr addrspace(1) null",
    );
  });
});

test("dead code goes, cycles of phis too, but a site whose result is unused stays", () => {
  const text = optimized(`declare i64 @llvm.experimental.patchpoint.i64(i64, i32, ptr, i32, ...)
    define void @f(ptr %p, i1 %c) {; e: %v = load i32, ptr %p; br label %l; l: %i = phi i32 [ %v, %e ], [ %n, %l ]; %n = mul i32 %i, 3
      %r = call i64 (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.i64(i64 1, i32 8, ptr null, i32 0)
      br i1 %c, label %l, label %d; d: ret void; }`);
  expect(text).not.toMatch(/load|phi|mul/);
  expect(count(text, "patchpoint.i64(")).toBe(1);
});
