import { Runtime } from "graft-jit";
import { describe, expect, test } from "vitest";
import { type Case, CONFIGURATIONS, checkCases, nameOf } from "./harness.js";

const TYPES = [
  "{ i64, double }",
  "{ i8, i1, i24 }",
  "<{ i8, i64, float }>",
  "{ i64, i64, i64, i64 }",
  "[5 x double]",
  "{ i128, { [2 x i16], <3 x float> }, {} }",
  "{ <8 x i32>, <4 x i1>, <2 x ptr> }",
  "[40 x i8]",
  "{ float }",
  "i128",
  "i72",
  "i320",
  "<32 x i32>",
  "<3 x i7>",
];

test("values of any type pass through calls, selects, phis and freezes", () => {
  const cases = TYPES.map((type) => ({
    params: [type, type, "i1", "i1"],
    result: type,
    body: `%s = select i1 %c, ${type} %a, ${type} %b
      br i1 %d, label %other, label %join
      other: %f = freeze ${type} %s
      br i1 %c, label %join, label %last
      last: br label %join
      join: %r = phi ${type} [ %s, %entry ], [ zeroinitializer, %other ], [ %f, %last ]`,
  }));
  checkCases(cases);
});

test("arguments that overflow the registers", () => {
  const cases = TYPES.flatMap((type) =>
    [0, 3, 5, 6].flatMap((count) => {
      const params = [...new Array<string>(count).fill("i64"), type, "i64", type, "double", type];
      return [count, count + 1, count + 4].map((index) => ({
        params,
        result: params[index],
        body: `%r = freeze ${params[index]} ${nameOf(index)}`,
      }));
    }),
  );
  checkCases(cases, 2);
});

test("insertvalue leaves its operand as it was", () => {
  const type = "[40 x { i8, i16 }]";
  const chain = Array.from({ length: 40 }, (_, i) => `%v${i + 1} = insertvalue ${type} %v${i}, i16 %b, ${i}, 1`);
  const cases = [0, 1, 20, 39, 40].map((link) => ({
    params: [type, "i16"],
    result: `[2 x ${type}]`,
    body: `%v0 = freeze ${type} %a\n${chain.join("\n")}
      %half = insertvalue [2 x ${type}] poison, ${type} %v${link}, 0
      %r = insertvalue [2 x ${type}] %half, ${type} %v40, 1`,
  }));
  checkCases(cases, 2);
});

test("musttail forwards results in registers and in memory", () => {
  const cases = TYPES.map((type, i): Case => {
    const parameters = `(${type} %x, ${type} %y, i32 %n)`;
    return {
      params: [type, type],
      result: type,
      declaration: `define ${type} @swap${i}${parameters} noinline {
        %done = icmp eq i32 %n, 0
        br i1 %done, label %stop, label %again
        stop: ret ${type} %x
        again: %m = sub i32 %n, 1
        %t = musttail call ${type} @swap${i}(${type} %y, ${type} %x, i32 %m)
        ret ${type} %t
      }`,
      body: `%r = call ${type} @swap${i}(${type} %a, ${type} %b, i32 3)`,
    };
  });
  checkCases(cases, 2);
});

test("va_arg reads registers and then the stack, and va_copy keeps its place", () => {
  const types = ["i32", "i64", "ptr", "double", "i128", "<4 x float>", "{ i64, double }"];
  const cases = types.flatMap((type, t) =>
    [0, 2, 4, 5, 8, 9].map((skipped): Case => {
      const name = `@nth${t}.${skipped}`;
      const skips = Array.from(
        { length: skipped },
        (_, i) => `%s${i} = va_arg ptr %list, ${i % 3 === 2 ? "i32" : type}`,
      );
      const passed = skips.map((_, i) => (i % 3 === 2 ? "i32 7, " : `${type} %b, `));
      return {
        params: [type, type],
        result: type,
        declaration: `define ${type} ${name}(i32 %first, ...) noinline {
          %list = alloca [24 x i8], align 8
          %copy = alloca [24 x i8], align 8
          call void @llvm.va_start.p0(ptr %list)
          ${skips.join("\n")}
          call void @llvm.va_copy.p0(ptr %copy, ptr %list)
          %ignored = va_arg ptr %list, ${type}
          %value = va_arg ptr %copy, ${type}
          ret ${type} %value
        }`,
        body: `%r = call ${type} (i32, ...) ${name}(i32 0, ${passed.join("")}${type} %a, ${type} %b)`,
      };
    }),
  );
  const declaration = "declare void @llvm.va_start.p0(ptr)\ndeclare void @llvm.va_copy.p0(ptr, ptr)";
  checkCases([{ ...cases[0], declaration: `${declaration}\n${cases[0].declaration}` }, ...cases.slice(1)], 2);
});

describe.each(CONFIGURATIONS)("with %o", (options) => {
  test("a module's private names do not capture library calls", () => {
    const text = `@exp = internal global double 5.0
      define internal double @log(double %x) noinline { ret double 100.0 }
      define double @f(double %x) {
        %own = call double @log(double %x)
        %stored = load volatile double, ptr @exp
        %e = call double @llvm.exp.f64(double %x)
        %l = call double @llvm.log.f64(double %e)
        %sum = fadd double %own, %stored
        %r = fadd double %sum, %l
        ret double %r
      }
      declare double @llvm.exp.f64(double)
      declare double @llvm.log.f64(double)`;
    expect(new Runtime().compile(text, options).exports.f(2)).toBeCloseTo(107, 12);
  });

  test("nor do imports and other modules", () => {
    const text = `declare void @log(i32)
      declare double @llvm.exp.f64(double)
      declare double @llvm.log.f64(double)
      declare double @llvm.cos.f64(double)
      define double @f(double %x) {
        call void @log(i32 7)
        %e = call double @llvm.exp.f64(double %x)
        %l = call double @llvm.log.f64(double %e)
        %r = call double @llvm.cos.f64(double %l)
        ret double %r
      }`;
    const runtime = new Runtime();
    const logged: number[] = [];
    runtime.compile("define double @cos(double %x) { ret double 9.0 }");
    const imports = { log: (x: number) => void logged.push(x), exp: () => 5 };
    expect(runtime.compile(text, { ...options, imports }).exports.f(2)).toBeCloseTo(Math.cos(2), 12);
    expect(logged).toEqual([7]);
  });

  test("a site records values of any type", () => {
    const live = `{ i64, [2 x i8], {}, double } %struct, i100 %wide, <3 x i64> %vector, <3 x i1> %mask, <3 x i7> %odd,
      i128 1267650600228229401496703205381, <2 x i16> <i16 1, i16 2>`;
    const text = `declare void @look()
      declare void @llvm.experimental.patchpoint.void(i64, i32, ptr, i32, ...)
      define void @f(i64 %x) {
        %struct = insertvalue { i64, [2 x i8], {}, double } { i64 0, [2 x i8] c"ab", {} {}, double 1.5 }, i64 %x, 0
        %extended = zext i64 %x to i100
        %wide = shl i100 %extended, 70
        %vector = insertelement <3 x i64> <i64 1, i64 2, i64 3>, i64 %x, i32 2
        %mask = icmp ne <3 x i64> %vector, <i64 2, i64 2, i64 2>
        %odd = trunc <3 x i64> %vector to <3 x i7>
        call void (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.void(i64 1, i32 16, ptr @look, i32 0, ${live})
        ret void
      }`;
    const runtime = new Runtime();
    let seen: unknown;
    const look = () => {
      seen = runtime.frames()[0].values;
    };
    runtime.compile(text, { ...options, imports: { look } }).exports.f(9n);
    expect(seen).toEqual([
      [9n, [97, 98], [], 1.5],
      9n << 70n,
      [1n, 2n, 9n],
      [1, 0, 1],
      [1, 2, 9],
      (1n << 100n) + 5n,
      [1, 2],
    ]);
  });

  test.each([
    ["{ i64, i64 }", "{ i64 1, i64 2 }"],
    ["[6 x i64]", "[i64 1, i64 2, i64 3, i64 4, i64 5, i64 6]"],
  ])("a statepoint that yields %s relocates a vector of pointers", (type, constant) => {
    const pointers = "<2 x ptr addrspace(1)>";
    const text = `declare void @collect()
      define ${type} @callee() noinline { call void @collect()  ret ${type} ${constant} }
      define i64 @f(ptr addrspace(1) %p, ptr addrspace(1) %q, ptr addrspace(1) %s) gc "statepoint-example" {
        %one = insertelement ${pointers} poison, ptr addrspace(1) %p, i32 0
        %both = insertelement ${pointers} %one, ptr addrspace(1) %q, i32 1
        %token = call token (i64, i32, ptr, i32, i32, ...) @llvm.experimental.gc.statepoint.p0(i64 1, i32 0,
          ptr elementtype(${type} ()) @callee, i32 0, i32 0, i32 0, i32 0) [ "gc-live"(${pointers} %both, ptr addrspace(1) %s) ]
        %result = call ${type} @llvm.experimental.gc.result(token %token)
        %moved = call ${pointers} @llvm.experimental.gc.relocate.v2p1(token %token, i32 0, i32 0)
        %single = call ptr addrspace(1) @llvm.experimental.gc.relocate.p1(token %token, i32 1, i32 1)
        %addresses = ptrtoint ${pointers} %moved to <2 x i64>
        %first = extractelement <2 x i64> %addresses, i32 0
        %second = extractelement <2 x i64> %addresses, i32 1
        %third = ptrtoint ptr addrspace(1) %single to i64
        %field = extractvalue ${type} %result, 1
        %difference = sub i64 %second, %first
        %sum = add i64 %difference, %third
        %r = add i64 %sum, %field
        ret i64 %r
      }
      declare token @llvm.experimental.gc.statepoint.p0(i64, i32, ptr, i32, i32, ...)
      declare ${type} @llvm.experimental.gc.result(token)
      declare ${pointers} @llvm.experimental.gc.relocate.v2p1(token, i32, i32)
      declare ptr addrspace(1) @llvm.experimental.gc.relocate.p1(token, i32, i32)`;
    const runtime = new Runtime();
    const collect = () => {
      for (const frame of runtime.frames()) if (frame.site) frame.relocate((pointer) => 2n * pointer);
    };
    expect(runtime.compile(text, { ...options, imports: { collect } }).exports.f(100n, 1000n, 10000n)).toBe(21802n);
  });
});
