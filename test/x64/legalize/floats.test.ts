// half and x86_fp80, on values that are known. test/oracles holds every operation to llc's.
import { type FunctionSymbol, Module, Runtime } from "graft-jit";
import { describe, expect, test } from "vitest";
import { reprint } from "../../llvm/support.js";
import { CONFIGURATIONS } from "./harness.js";

const ONE = "0xK3FFF8000000000000000";
const THREE = "0xK4000C000000000000000";

/** The bits of `%r`, in hexadecimal, which must be the same in every configuration. */
function bitsOf(type: string, body: string, rest = ""): string {
  const text = `${rest}\ndefine void @f(ptr %out) {\n${body}\nstore ${type} %r, ptr %out, align 1\nret void\n}`;
  const results = CONFIGURATIONS.map((options) => {
    const out = Buffer.alloc(32);
    new Runtime().compile(text, options).exports.f(out);
    return BigInt(`0x${out.reverse().toString("hex")}`).toString(16);
  });
  expect(new Set(results).size).toBe(1);
  return results[0];
}

describe("known values", () => {
  test.each([
    ["x86_fp80", `fdiv x86_fp80 ${ONE}, ${THREE}`, "3ffdaaaaaaaaaaaaaaab"],
    ["x86_fp80", `fadd x86_fp80 ${ONE}, 0xK3FC08000000000000000`, "3fff8000000000000001"],
    ["x86_fp80", "uitofp i64 -1 to x86_fp80", "403effffffffffffffff"],
    ["x86_fp80", `sitofp i256 ${-(2n ** 200n + 2n ** 136n)} to x86_fp80`, "c0c78000000000000000"],
    ["x86_fp80", `sitofp i256 ${-(2n ** 200n + 2n ** 136n + 1n)} to x86_fp80`, "c0c78000000000000001"],
    ["x86_fp80", `call x86_fp80 @llvm.powi.f80.i32(x86_fp80 ${THREE}, i32 -1)`, "3ffdaaaaaaaaaaaaaaab"],
    ["x86_fp80", "call x86_fp80 @llvm.powi.f80.i32(x86_fp80 2.0, i32 2001)", "47d08000000000000000"],
    ["i256", "fptoui x86_fp80 0xK40C78000000000000001 to i256", (2n ** 200n + 2n ** 137n).toString(16)],
    ["i1", "call i1 @llvm.is.fpclass.f80(x86_fp80 0xK3FFF4000000000000000, i32 3)", "1"],
    ["half", "fadd half 2048.0, 1.0", "6800"],
    ["half", "fptrunc float 65520.0 to half", "7c00"],
    ["half", "fptrunc double 0x3FF0020000000001 to half", "3c01"],
    ["half", "fptrunc x86_fp80 0xK3FFF8010000000000001 to half", "3c01"],
    ["half", "call half @llvm.fma.f16(half 0xH3C01, half 0xH0FFE, half 0xH3C01)", "3c01"],
    ["float", "fpext half 0xH8001 to float", "b3800000"],
    ["i16", "call i16 @llvm.convert.to.fp16.f64(double 0.1)", "2e66"],
    ["float", "call float @llvm.convert.from.fp16.f32(i16 15360)", "3f800000"],
  ])("%s %s", (type, instruction, expected) => {
    expect(bitsOf(type, `%r = ${instruction}`)).toBe(expected);
  });

  test.each([
    ["x86_fp80", "0.1", "3ffbcccccccccccccccd"],
    ["x86_fp80", "-1.0e+4000", "f3e6d1ba8323fe558c61"],
    ["x86_fp80", "3.6e-4951", "1"],
    ["x86_fp80", "0x3FF8000000000000", "3fffc000000000000000"],
    ["x86_fp80", "0x1.0000000000000002p+0", "3fff8000000000000001"],
    ["x86_fp80", "+qnan", "7fffc000000000000000"],
    ["half", "-6.0e-08", "8001"],
    ["half", "0x7FF8000000000000", "7e00"],
    ["<2 x half>", "<half 0xH3C00, half -inf>", "fc003c00"],
    ["<2 x x86_fp80>", `<x86_fp80 ${THREE}, x86_fp80 ${ONE}>`, "3fff80000000000000004000c000000000000000"],
  ])("the constant %s %s", (type, constant, expected) => {
    const returned = reprint(`define ${type} @g() {\nret ${type} ${constant}\n}`);
    expect(bitsOf(type, `%r = call ${type} @g()`, returned)).toBe(expected);
    expect(bitsOf(type, `%r = load ${type}, ptr @g`, `@g = constant ${type} ${constant}`)).toBe(expected);
  });

  test.each(["half 0xK3FFF8000000000000000", "x86_fp80 0xH3C00", "half 0xH13C00", "double 0xH3C00"])(
    "%s is refused",
    (constant) => expect(() => Module.parse(`@g = global ${constant}`)).toThrow(/is not a value of type/),
  );
});

describe("calls", () => {
  test("musttail leaves the result in the x87 unit", () => {
    const step = (name: string, next: string) => `define { x86_fp80, i32 } @${name}(i32 %n, x86_fp80 %x) noinline {
        %done = icmp eq i32 %n, 0
        br i1 %done, label %end, label %more
      more:
        %m = sub i32 %n, 1
        %y = fadd x86_fp80 %x, ${ONE}
        %r = musttail call { x86_fp80, i32 } @${next}(i32 %m, x86_fp80 %y)
        ret { x86_fp80, i32 } %r
      end:
        %pair = insertvalue { x86_fp80, i32 } zeroinitializer, x86_fp80 %x, 0
        ret { x86_fp80, i32 } %pair
      }`;
    const body = `%pair = call { x86_fp80, i32 } @even(i32 1048575, x86_fp80 ${ONE})
      %r = extractvalue { x86_fp80, i32 } %pair, 0`;
    expect(bitsOf("x86_fp80", body, step("even", "odd") + step("odd", "even"))).toBe("40138000000000000000");
  });

  test("va_arg takes an x86_fp80 from the stack, and a half from a register", () => {
    const callee = `define x86_fp80 @g(i64, i64, i64, i64, i64, i64, i64, ...) {
      %list = alloca [24 x i8], align 16
      call void @llvm.va_start(ptr %list)
      %x = va_arg ptr %list, x86_fp80
      %h = va_arg ptr %list, half
      %y = fpext half %h to x86_fp80
      %r = fsub x86_fp80 %x, %y
      ret x86_fp80 %r
    }`;
    const body = `%r = call x86_fp80 (${"i64, ".repeat(7)}...) @g(${"i64 0, ".repeat(7)}x86_fp80 ${THREE}, half 0.5)`;
    expect(bitsOf("x86_fp80", body, callee)).toBe("4000a000000000000000");
  });

  test("atomics work on a half", () => {
    const body = `store atomic half 1.5, ptr %out seq_cst, align 2
      %old = atomicrmw fadd ptr %out, half 2.0 seq_cst
      %sum = atomicrmw xchg ptr %out, half %old seq_cst
      %now = load atomic half, ptr %out acquire, align 2
      %r = fmul half %sum, %now`;
    expect(bitsOf("half", body)).toBe("4540");
  });
});

describe("JS", () => {
  test("has a number for a half", () => {
    const text = `declare half @outside(half)
      define half @f(half %x) {\n%y = call half @outside(half %x)\n%r = fneg half %y\nret half %r\n}`;
    const seen: number[] = [];
    const { f } = new Runtime().compile(text, { imports: { outside: (x: number) => seen.push(x) * x } }).exports;
    expect([f(0.1), f(40000), f(NaN)]).toEqual([-0.0999755859375, -Infinity, NaN]);
    expect(seen).toEqual([0.0999755859375, 40000, NaN]);
  });

  test("builds with the types of a module that it has read", () => {
    const module = Module.parse("declare half @narrow(x86_fp80)");
    const { result, params } = (module.getFunction("narrow") as FunctionSymbol).signature;
    const third = module.global("third", params[0], 1 / 3);
    module.define("f", result, [], (b) => b.fptrunc(b.fmul(b.load(params[0], third), 0.3), result));
    expect(new Runtime().compile(module).exports.f()).toBe(0.0999755859375);
  });

  test("cannot pass or receive an x86_fp80", () => {
    const runtime = new Runtime();
    const refusal = expect.objectContaining({ code: "ERR_UNSUPPORTED", message: expect.stringContaining("x86_fp80") });
    const text = `declare x86_fp80 @strtold(ptr, ptr)
      define x86_fp80 @f(ptr %p) gc "statepoint-example" {
        %r = call x86_fp80 @strtold(ptr %p, ptr null)
        ret x86_fp80 %r
      }`;
    const code = runtime.compile(text);
    expect(() => code.exports.f(null)).toThrow(refusal);
    expect(() => code.sites()[0].patchCall(() => 1)).toThrow(refusal);
    expect(() => runtime.compile(text, { imports: { strtold: () => 1 } })).toThrow(refusal);
    const site =
      "call x86_fp80 (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.f80(i64 1, i32 16, ptr null, i32 0)";
    expect(() => runtime.compile(`define void @g() {\n${site}\nret void\n}`)).toThrow(refusal);
  });

  test.each(CONFIGURATIONS)("reads both from a frame, with %o", (options) => {
    const runtime = new Runtime();
    const text = `declare void @look()
      define internal x86_fp80 @third(x86_fp80 %x) noinline {\n%r = fdiv x86_fp80 %x, ${THREE}\nret x86_fp80 %r\n}
      define double @f(half %h) gc "statepoint-example" {
        %wide = fpext half %h to x86_fp80
        %x = call x86_fp80 @third(x86_fp80 %wide)
        call void @look() ["deopt"(half %h, x86_fp80 %x, half -2.0, x86_fp80 ${THREE})]
        %r = fptrunc x86_fp80 %x to double
        ret double %r
      }`;
    let values: unknown;
    const look = () => {
      values = [...runtime.frames()][0].values;
    };
    expect(runtime.compile(text, { ...options, imports: { look } }).exports.f(0.5)).toBe(0.5 / 3);
    expect(values).toEqual([0.5, 0.5 / 3, -2, 3]);
  });
});
