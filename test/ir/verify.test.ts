// Each rule of the verifier, broken in text. The builder applies the same rules: see builder/misuse.test.ts.
import { GraftError, Module } from "graft-jit";
import { describe, expect, test } from "vitest";

const PARAMS = "i1 %c, i32 %n, i64 %w, double %d, ptr %p, ptr addrspace(1) %g, <4 x i32> %v";

/** Semicolons stand for line ends, and the line at fault starts with `!`. */
function moduleOf(body: string): string {
  return `define void @f(${PARAMS}) gc "statepoint-example" {\nentry:\n${body.replaceAll(";", "\n")}\nret void\n}`;
}

function expectRefused(body: string, message: string): void {
  const marked = moduleOf(body);
  const line = marked.split("\n").findIndex((text) => text.trimStart().startsWith("!")) + 1;
  try {
    Module.parse(marked.replace(/^\s*!/m, ""));
  } catch (error) {
    if (!(error instanceof GraftError)) throw error;
    expect(error.message.split("\n")[0]).toContain(message);
    expect([error.code, error.line]).toEqual(["ERR_VERIFY", line]);
    return;
  }
  expect.unreachable("the module was accepted");
}

/** Each rule must have a message of its own. */
function testRules(rules: [body: string, message: string][]): void {
  expect(new Set(rules.map(([, message]) => message)).size).toBe(rules.length);
  test.each(rules.map(([body, message]) => [message, body]))("%s", (message, body) => expectRefused(body, message));
}

describe("instructions", () => {
  testRules([
    ["!add double %d, %d", "add: each operand must be an integer, not double"],
    ["!fadd i32 %n, %n", "fadd: each operand must be a floating-point value, not i32"],
    ["!fneg i32 %n", "fneg: the operand must be a floating-point value"],
    ["!trunc i32 %n to i64", "trunc: the result must be narrower than i32, not i64"],
    ["!sext i32 %n to i32", "sext: the result must be wider than i32"],
    ["!fpext double %d to float", "fpext: the result must be wider than double"],
    ["!zext <4 x i32> %v to <2 x i64>", "must have the same number of lanes"],
    ["!fptosi i32 %n to i32", "fptosi: the operand must be a floating-point value"],
    ["!sitofp i32 %n to i64", "sitofp: the result must be a floating-point value"],
    ["!ptrtoint i64 %w to i64", "ptrtoint: the operand must be a pointer"],
    ["!inttoptr i64 %w to i64", "inttoptr: the result must be a pointer"],
    ["!bitcast i32 %n to double", "cannot reinterpret i32 as double"],
    ["!bitcast ptr %p to i64", "cannot reinterpret ptr as i64"],
    ["!icmp eq double %d, %d", "icmp: each operand must be an integer or a pointer"],
    ["!fcmp oeq i32 %n, %n", "fcmp: each operand must be a floating-point value"],
    ["!select i32 %n, i32 1, i32 2", "select: the condition must be i1, not i32"],
    ["!select i1 %c, i32 %n, i64 %w", "select: operand 2 must be i32, not i64"],
    ["!insertvalue { i32 } undef, i64 %w, 0", "the member must be i32, not i64"],
    ["!extractelement <4 x i32> %v, double %d", "the index must be an integer"],
    ["!insertelement <4 x i32> %v, i64 %w, i32 0", "the lane must be i32"],
    ["!shufflevector <4 x i32> %v, <4 x i32> %v, <4 x i32> %v", "the mask must be a constant vector of i32"],
    ["!shufflevector <4 x i32> %v, <4 x i32> %v, <2 x i32> <i32 0, i32 8>", "lane 1 of the mask must be below 8"],
  ]);
});

describe("memory", () => {
  testRules([
    ["!load i32, i64 %w", "load: the address must be a pointer, not i64"],
    ["!load atomic i32, ptr %p release, align 4", "load: the ordering cannot be release"],
    ["!store atomic i32 0, ptr %p acquire, align 4", "store: the ordering cannot be acquire"],
    ["!fence monotonic", "fence: the ordering cannot be monotonic"],
    ["!atomicrmw add ptr %p, i32 1 unordered", "atomicrmw: the ordering cannot be unordered"],
    ["!load atomic i24, ptr %p acquire, align 4", "an atomic value must be a pointer, half, float, double or integer"],
    ["!atomicrmw add ptr %p, double %d seq_cst", "atomicrmw: the operand must be an integer"],
    ["!atomicrmw fadd ptr %p, i32 %n seq_cst", "atomicrmw: the operand must be a floating-point value"],
    ["!cmpxchg ptr %p, double %d, double %d seq_cst seq_cst", "the expected value must be an integer or a pointer"],
    ["!cmpxchg ptr %p, i32 %n, i64 %w seq_cst seq_cst", "the replacement must be i32"],
  ]);
});

describe("control flow", () => {
  testRules([
    ["!br i32 %n, label %a, label %a; a:", "br: the condition must be i1"],
    ["!br label %entry; a:", "the entry block cannot have predecessors"],
    ["!ret i32 %n; a:", "the function returns void, not i32"],
    ["!switch i32 %n, label %a [ i32 1, label %a i32 1, label %a ]; a:", "switch: duplicate case 1"],
    ["!switch i32 %n, label %a [ i64 1, label %a ]; a:", "case 0 must be i32, not i64"],
    ["!switch i32 %n, label %a [ i32 %n, label %a ]; a:", "case 0 must be a constant integer"],
    ["!switch double %d, label %a []; a:", "switch: the value must be an integer"],
    ["!indirectbr i64 %w, [ label %a ]; a:", "indirectbr: the address must be a pointer"],
    ["br label %a; a: ; add i32 1, 2; !phi i32 [ 0, %entry ]", "phis must come first in their block"],
    ["br i1 %c, label %a, label %b; a: ; br label %b; b: ; !phi i32 [ 0, %a ]", "an entry for each predecessor"],
    ["br label %a; a: ; !phi i32 [ 0, %entry ], [ 1, %a ]", "entry 1 names a block that is not a predecessor"],
    ["!%x = add i32 %x, 1", "%x does not dominate this use"],
    ["br i1 %c, label %a, label %b; a: ; %y = add i32 1, 2; br label %b; b: ; !add i32 %y, 1", "%y does not dominate"],
    ["br label %a; a: ; !phi i32 [ %z, %entry ]; %z = add i32 1, 2", "%z does not dominate"],
  ]);

  test("code that nothing reaches is free of the rule of dominance", () => {
    expect(() => Module.parse(moduleOf("ret void; dead: ; %x = add i32 %y, 1; %y = add i32 %x, 1"))).not.toThrow();
  });
});

describe("calls and intrinsics", () => {
  const own = `void @f(${PARAMS})`;
  testRules([
    ["!musttail call void %p()", "a musttail call must have the same signature as its caller"],
    [`!musttail call ${own}; add i32 1, 2`, "a musttail call must be followed by a ret"],
    ["!call anyregcc void %p()", "only a patchpoint can be called with anyregcc"],
    ["!call i32 @llvm.smax.i32(i32 %n)", "llvm.smax: it takes 2 operands, not 1"],
    ["!call i32 @llvm.smax.i32(i32 %n, i64 %w)", "llvm.smax: operand 1 must be i32"],
    ["!call i64 @llvm.ctpop.i32(i32 %n)", "llvm.ctpop: the result must be i32"],
    ["!call i32 @llvm.sqrt.i32(i32 %n)", "llvm.sqrt: operand 0 must be a floating-point value"],
    ["!call i8 @llvm.bswap.i8(i8 1)", "an even number of bytes wide"],
    ["!call i32 @llvm.sadd.with.overflow.i32(i32 %n, i32 %n)", "the result must be { i32, i1 }"],
    ["!call i32 @llvm.vector.reduce.add.i32(i32 %n)", "operand 0 must be a vector"],
    ["!call void @llvm.memset.p0.i64(ptr %p, i32 %n, i64 %w, i1 false)", "the byte must be i8"],
    ["!call void @llvm.memcpy.p0.p0.i64(ptr %p, i64 %w, i64 %w, i1 false)", "the source must be a pointer"],
    ["!call void @llvm.prefetch.p0(ptr %p, i32 0, i32 4, i32 1)", "the locality must be a constant i32 from 0 to 3"],
    ["!call void @llvm.masked.store.v4i32.p0(<4 x i32> %v, ptr %p, i32 4, i1 %c)", "the mask must be <4 x i1>"],
    ["!call void @llvm.va_start.p0(ptr %p)", "the function is not variadic"],
  ]);
});

describe("sites", () => {
  const patchpoint = (result: string, rest: string) =>
    `!call ${result} (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.i64(i64 1, ${rest})`;
  const statepoint = (rest: string, bundles = '[ "gc-live"(ptr addrspace(1) %g) ]', convention = "") =>
    `%t = call ${convention} token (i64, i32, ptr, i32, i32, ...) @llvm.experimental.gc.statepoint.p0(i64 1, i32 0, ptr elementtype(i32 (i64)) %p, ${rest}) ${bundles}`;
  const valid = "i32 1, i32 0, i64 %w, i32 0, i32 0";
  const relocate = (type: string, indices: string) =>
    `!call ${type} @llvm.experimental.gc.relocate.p1(token %t, ${indices})`;
  testRules([
    [
      patchpoint("i64", "i32 4, ptr %p, i32 0"),
      "a call to the target takes 5 bytes and does not fit in the 4 reserved",
    ],
    [patchpoint("i64", "i32 %n, ptr %p, i32 0"), "operand 1 (the number of bytes)"],
    [patchpoint("i64", "i32 16, ptr %p, i32 2, i64 %w"), "operand 3 (the number of arguments)"],
    [patchpoint("{ i64, i64 }", "i32 16, ptr %p, i32 0"), "the result must be void, a scalar or a vector"],
    [patchpoint("anyregcc i128", "i32 16, ptr null, i32 0"), "the result under anyregcc must be at most 64 bits"],
    [
      patchpoint("anyregcc i64", "i32 16, ptr null, i32 1, i128 0"),
      "argument 0 under anyregcc must be a value for one register",
    ],
    [
      `!${statepoint("i32 0, i32 0, i32 0, i32 0")}`,
      "operand 3 (the number of call arguments) is 0, but the target takes 1",
    ],
    [`!${statepoint("i32 1, i32 4, i64 %w, i32 0, i32 0")}`, "operand 4 (the flags) must be from 0 to 3"],
    [`!${statepoint("i32 1, i32 0, i32 %n, i32 0, i32 0")}`, "operand 5 (call argument 0) has type i32"],
    [`!${statepoint("i32 1, i32 0, i64 %w, i32 9, i32 0")}`, "operand 6 (the number of transition operands)"],
    [`!${statepoint("i32 1, i32 0, i64 %w, i32 0, i32 1")}`, "operand 7 (the number of deopt operands)"],
    [`!${statepoint(valid, '[ "gc-live"(i64 %w) ]')}`, "GC operand 0: the derived pointer must be a pointer"],
    [`!${statepoint(valid, "", "anyregcc")}`, "anyregcc is only for patchpoints"],
    [`${statepoint(valid)}; ${relocate("ptr addrspace(1)", "i32 1, i32 0")}`, "operand 1 (the base index) is 1"],
    [`${statepoint(valid)}; ${relocate("ptr addrspace(1)", "i32 0, i32 5")}`, "operand 2 (the derived index) is 5"],
    [
      `${statepoint(valid)}; ${relocate("i64", "i32 0, i32 0")}`,
      "the result, like the derived pointer, must be ptr addrspace(1)",
    ],
    [
      `${relocate("ptr addrspace(1)", "i32 0, i32 0")}; ${statepoint(valid)}`,
      "it must follow its statepoint on every path",
    ],
    [
      `${statepoint(valid)}; !call i64 @llvm.experimental.gc.result.i64(token %t)`,
      "gc.result has type i64, but the target returns i32",
    ],
    ['!call void (i32, ...) @llvm.experimental.guard(i32 %n) [ "deopt"() ]', "guard: the condition must be i1"],
    ["!call void (i1, ...) @llvm.experimental.guard(i1 %c)", 'needs a "deopt" bundle'],
    [
      '!call i32 (...) @llvm.experimental.deoptimize.i32() [ "deopt"() ]',
      "the result, which the function returns, must be void",
    ],
    [
      '!call void (...) @llvm.experimental.deoptimize.isVoid() [ "deopt"() ]; add i32 1, 2',
      "deoptimize: it must be followed by a ret",
    ],
  ]);

  test("a null target fits any size, up to the limit", () => {
    const text = (bytes: number) => moduleOf(patchpoint("i64", `i32 ${bytes}, ptr null, i32 0`).slice(1));
    expect(() => Module.parse(text(0))).not.toThrow();
    expect(() => Module.parse(text(2 ** 20 + 1))).toThrow(expect.objectContaining({ code: "ERR_LIMIT" }));
  });
});

describe("regions", () => {
  const enter = (name: string, bundles = '"tag"()') =>
    `%${name} = call token @llvm.directive.scope.entry() [ ${bundles} ]`;
  const leave = (name: string) => `call void @llvm.directive.scope.exit(token %${name})`;
  const withBundles = (bundles: string) => `!${enter("t", bundles)}; ${leave("t")}`;
  const fork = "br i1 %c, label %a, label %b; a:";
  const parallel = '"omp.parallel.for"()';
  testRules([
    [`${fork}; ${enter("t")}; br label %b; b: ; !${leave("t")}`, "a region's entry must dominate its exit"],
    [`!${enter("t")}; ${fork}; ${leave("t")}; ret void; b:`, "a region's exit must post-dominate its entry"],
    [`!${enter("t")}`, "this region has no exit"],
    [`${enter("t")}; !${leave("t")}; ${leave("t")}`, "a region must have one exit"],
    [`${enter("t")}; ${enter("u")}; !${leave("t")}; ${leave("u")}`, "regions must nest properly"],
    [
      `br label %a; a: ; !${enter("t")}; br i1 %c, label %a, label %b; b: ; ${leave("t")}`,
      "a loop enters this region again",
    ],
    [
      `${enter("t")}; br label %a; a: ; !${leave("t")}; br i1 %c, label %a, label %b; b:`,
      "a loop goes back into this region",
    ],
    [
      `${enter("t")}; br label %a; a: ; !%u = phi token [ %t, %entry ]; ${leave("u")}`,
      "a token cannot pass through a phi",
    ],
    [`${enter("t")}; !%u = select i1 %c, token %t, token %t; ${leave("u")}`, "a token cannot pass through a select"],
    [`${enter("t")}; !call void %p(token %t); ${leave("t")}`, "only its exit may use it"],
    ["!call void @llvm.directive.scope.exit(token none)", "its token must come from a region entry"],
    [withBundles('"prefetch"(ptr %p, i64 0)'), "it takes triples of pointer, hint and distance, not 2 operands"],
    [withBundles('"prefetch"(i64 %w, i64 0, i64 1)'), '"prefetch": operand 0 must be a pointer'],
    [withBundles('"prefetch"(ptr %p, i64 4, i64 1)'), "operand 1 (the hint) must be a constant from 0 to 3"],
    [withBundles('"prefetch"(ptr %p, i64 0, double %d)'), "operand 2 (the distance) must be an integer"],
    [withBundles('"prefetch"(ptr %p, i64 0, i64 -1)'), "operand 2 (the distance) cannot be negative"],
    [withBundles('"omp.parallel.for"(i32 1)'), "it takes no operands"],
    [withBundles('"omp.schedule.dynamic"()'), 'it needs "omp.parallel.for" on the same entry'],
    [withBundles(`${parallel}, "omp.schedule.dynamic"(i32 1, i32 2)`), "it takes at most one operand"],
    [withBundles(`${parallel}, "omp.schedule.dynamic"(double %d)`), "the chunk size must be an integer"],
    [withBundles(`${parallel}, "omp.reduction.mul"(ptr %p)`), "the reductions are add, min, max, umin, umax"],
    [withBundles(`${parallel}, "omp.reduction.add"(i64 %w)`), "the accumulator's address, must be ptr"],
  ]);

  test("a path that traps or deoptimises may leave a region open", () => {
    const deoptimize = 'call void (...) @llvm.experimental.deoptimize.isVoid() [ "deopt"() ]; ret void';
    for (const ending of ["unreachable", deoptimize]) {
      expect(() => Module.parse(moduleOf(`${enter("t")}; ${fork}; ${ending}; b: ; ${leave("t")}`))).not.toThrow();
    }
  });
});
