// Words of the text that change what the code must do.
import { describe, expect, it } from "vitest";
import { compileToObject } from "../../src/compiler.js";
import { Module, Runtime } from "../../src/index.js";
import { Feature } from "../../src/x64/features.js";
import { reprint } from "./support.js";

function importsOf(text: string): string[] {
  const { symbols } = compileToObject(text, { optimize: 2, features: Feature.Baseline }).object;
  return symbols.imported.map((id) => symbols.nameAt(id));
}

describe("no-builtins", () => {
  const clear = (attribute: string) => `define void @clear(ptr %p, i64 %n) ${attribute} {
    entry: br label %loop
    loop:
      %i = phi i64 [0, %entry], [%next, %loop]
      %at = getelementptr i8, ptr %p, i64 %i
      store i8 0, ptr %at
      %next = add i64 %i, 1
      %more = icmp ult i64 %next, %n
      br i1 %more, label %loop, label %done
    done: ret void }
    define void @caller(ptr %p, i64 %n) { call void @clear(ptr %p, i64 %n)\n ret void }`;
  const compare = (
    onCaller: string,
    onCall: string,
    onCallee: string,
  ) => `declare i32 @memcmp(ptr, ptr, i64) ${onCallee}
    define i32 @f(ptr %a, ptr %b) ${onCaller} { %r = call i32 @memcmp(ptr %a, ptr %b, i64 4) ${onCall}\n ret i32 %r }`;

  it.each(['"no-builtins"', '"no-builtin-memset"'])("%s keeps a loop a loop, wherever it is inlined", (attribute) => {
    expect(importsOf(clear(""))).toEqual(["memset"]);
    expect(importsOf(clear(attribute))).toEqual([]);
    expect(importsOf(reprint(clear(attribute)))).toEqual([]);
  });

  it("keeps a call of memcmp a call", () => {
    expect(importsOf(compare("", "", ""))).toEqual([]);
    for (const text of [
      compare('"no-builtin-memcmp"', "", ""),
      compare("", "nobuiltin", ""),
      compare("", "", "nobuiltin"),
    ]) {
      expect(importsOf(text)).toEqual(["memcmp"]);
    }
  });
});

describe.each([
  [0, "baseline"],
  [2, "host"],
] as const)("at optimize %i on the %s CPU", (optimize, cpu) => {
  const compile = (text: string) => new Runtime({ cpu }).compile(text, { optimize }).exports;

  it.each(["%n", "1003"])("copies and fills %s bytes inline", (length) => {
    const text = `define void @f(ptr %to, ptr %from, i64 %n) {
      call void @llvm.memcpy.inline.p0.p0.i64(ptr %to, ptr %from, i64 ${length}, i1 false)
      call void @llvm.memset.inline.p0.i64(ptr %from, i8 7, i64 ${length}, i1 true)
      ret void }`;
    expect([...importsOf(text), ...importsOf(reprint(text))]).toEqual([]);
    const { f } = compile(text);
    for (const count of length === "%n" ? [0, 1, 16, 47] : [1003]) {
      const original = Uint8Array.from({ length: 1100 }, (_, i) => i + 1);
      const [to, from] = [new Uint8Array(1100), original.slice()];
      f(to, from, BigInt(count));
      expect(to).toEqual(original.slice().fill(0, count));
      expect(from).toEqual(original.fill(7, 0, count));
    }
  });

  it.each(["i16", "i32", "i64", "i128"])("does atomics on an unaligned %s", (type) => {
    const text = `@fixed = constant <{ [63 x i8], ${type} }> <{ [63 x i8] zeroinitializer, ${type} 100 }>, align 64
      define i16 @f(ptr %p) {
        store atomic ${type} 5, ptr %p release, align 1
        %five = atomicrmw add ptr %p, ${type} 2 seq_cst, align 1
        %missed = cmpxchg ptr %p, ${type} 5, ${type} 0 seq_cst seq_cst, align 1
        %seven = extractvalue { ${type}, i1 } %missed, 0
        cmpxchg ptr %p, ${type} %seven, ${type} 30 seq_cst seq_cst, align 1
        %thirty = load atomic ${type}, ptr %p acquire, align 1
        %hundred = load atomic ${type}, ptr getelementptr (i8, ptr @fixed, i64 63) acquire, align 1
        %a = add ${type} %five, %thirty
        %b = add ${type} %a, %hundred
        %r = ${type === "i16" ? "bitcast" : "trunc"} ${type} %b to i16
        ret i16 %r }`;
    for (const each of [text, reprint(text)]) {
      expect(importsOf(each).sort()).toEqual(["__atomic_compare_exchange", "__atomic_load"]);
      const memory = new Uint8Array(32);
      expect(compile(each).f(memory.subarray(3))).toBe(135);
      expect(memory).toEqual(new Uint8Array(32).fill(30, 3, 4));
    }
  });

  it("does unaligned atomics on floats and pointers", () => {
    const { f } = compile(`define double @f(ptr %p) {
      store atomic ptr null, ptr %p seq_cst, align 1
      atomicrmw xchg ptr %p, double 1.5 seq_cst, align 2
      atomicrmw fadd ptr %p, double 2.0 seq_cst, align 2
      %r = load atomic double, ptr %p seq_cst, align 4
      ret double %r }`);
    expect(f(new Uint8Array(32).subarray(4))).toBe(3.5);
  });

  it.each([32, 8192])("aligns a byval copy to %i in a statepoint, and keeps the results", (alignment) => {
    const { f } = compile(`
      define { i64, i64 } @low(i64 %x, ptr byval([3 x i64]) align ${alignment} %s) noinline {
        %address = ptrtoint ptr %s to i64
        %first = load i64, ptr %s
        %a = insertvalue { i64, i64 } undef, i64 %address, 0
        %b = insertvalue { i64, i64 } %a, i64 %first, 1
        ret { i64, i64 } %b }
      define i64 @f(ptr %s, i64 %depth) gc "statepoint-example" {
        %pad = alloca i8, i64 %depth
        store volatile i8 0, ptr %pad
        %r = call { i64, i64 } @low(i64 0, ptr byval([3 x i64]) align ${alignment} %s)
        %address = extractvalue { i64, i64 } %r, 0
        %first = extractvalue { i64, i64 } %r, 1
        %low = and i64 %address, ${alignment - 1}
        %sum = add i64 %low, %first
        ret i64 %sum }`);
    for (const depth of [16n, 32n]) expect(f(BigInt64Array.of(9n, 0n, 0n), depth)).toBe(9n);
  });

  it("does not put poison in the place of a phi's undef", () => {
    const { f } = compile(`define i64 @f(i32 %x, i1 %c) {
      entry:
        %m = or i32 %x, 2147483647
        %a = add nsw i32 %m, 1
        br i1 %c, label %other, label %join
      other:
        store volatile i8 0, ptr null
        br label %join
      join:
        %v = phi i32 [%a, %other], [undef, %entry]
        %s = sext i32 %v to i64
        %p = getelementptr i8, ptr null, i64 %s
        %i = ptrtoint ptr %p to i64
        ret i64 %i }`);
    expect(f(1, 0)).toBeLessThan(2n ** 31n);
  });

  it("reads a constant that is initialised from outside", () => {
    const text = "@v = externally_initialized constant i32 1\ndefine i32 @f() { %v = load i32, ptr @v\n ret i32 %v }";
    const runtime = new Runtime({ cpu });
    const code = runtime.compile(text, { optimize });
    new Int32Array(runtime.view(code.addressOf("v"), 4))[0] = 2;
    expect(code.exports.f()).toBe(2);
  });
});

it("remarks once on each word that it does not obey, from text or a module", () => {
  const text = `target datalayout = "e-i64:32"
    @a = global i32 0, section "hooks"
    @b = global i32 0, section "more_hooks"
    @c = global i32 0, section ".data.c"
    define void @f() "stackrealign" "use-soft-float"="false" { ret void }`;
  for (const input of [text, Module.parse(text)]) {
    const remarks = [];
    new Runtime().compile(input, {
      onRemark: ({ tag, functionName, line }) => remarks.push([tag, functionName, line]),
    });
    expect(remarks).toEqual([
      ["i64:32", "datalayout", 1],
      ["section", "a", 2],
      ['"stackrealign"', "f", 5],
    ]);
  }
});
