import { describe, expect, it } from "vitest";
import { MAX_NESTING, MAX_TEXT_BYTES } from "../../src/ir/limits.js";
import { parseModule } from "../../src/llvm/reader/parser.js";
import { errorOf, expectError, read } from "./support.js";

const inBody = (lines) => `define void @f(i32 %a, ptr %p) {\n${lines}\nret void\n}`;

describe("syntax errors", () => {
  it("gives the line, the column in characters and the line itself", () => {
    const error = errorOf('; é\r\ndefine void @f() {\r\n  %"é" = frobnicate i32 1\r\n}');
    expect(error).toMatchObject({ code: "ERR_PARSE", line: 3, column: 10, sourceLine: '  %"é" = frobnicate i32 1' });
  });

  it.each([
    ["hello", /expected a function, variable, type or other top-level entry, found 'hello'/],
    ["define void @f() {", /expected an instruction, found the end of the text/],
    ['@g = global [1 x i8] c"a', /string is never closed/],
    ["!0 = !{ !1", /bracket is never closed/],
    ["@g = global i8 0 \0", /unexpected character with code 0/],
    ["@g = global i8 0, align 3", /not a power of two/],
    ["@g = global double 1.5.2", /expected a number/],
    ["@g = global %t zeroinitializer", /type %t is not defined/],
    ["%t = type {}\n%t = type {}", /type %t is defined twice/],
    ["@g = global ptr @h", /@h is neither defined nor declared/],
    ["@g = global i8 0\ndeclare void @g()", /@g is defined twice/],
    ["@g = global ptr blockaddress(@f, %x)\ndeclare void @f()", /@f has no block %x/],
    ["declare void @f() nounwnid", /found 'nounwnid'/],
    [inBody("%x = add i32 %a %a"), /expected ','/],
    [inBody("%x = add i32 %a, %y"), /2:18: %y is not defined/],
    [inBody("%a = add i32 1, 2"), /%a is defined twice/],
    [inBody("%0 = add i32 1, 2"), /next free number is %1/],
    [inBody("br label %nowhere\nx:"), /block %nowhere is not defined/],
    [inBody("%x = icmp oeq i32 1, 2"), /expected a comparison predicate/],
    [inBody("%x = freeze { i32 } { i32 %a }"), /expected a constant/],
  ])("refuses %j", (text, message) => expectError(text, "ERR_PARSE", message));
});

describe("type errors", () => {
  it.each([
    [inBody("%x = add i64 %a, 1"), /%a has type i32, but is used as i64/],
    [inBody("%x = add i8 %y, 1\n%y = add i32 1, 1"), /2:1: %y has type i32, but is used as i8/],
    [inBody("%x = add i32 %a, 1.5"), /1.5 is not a value of type i32/],
    [inBody("%x = fadd double 1, 2"), /1 is not a value of type double/],
    [inBody("%x = add i32 null, 1"), /null is not a value of type i32/],
    [inBody("%x = store i32 %a, ptr %p"), /cannot be named %x/],
    [inBody("%x = bitcast ptr %x to ptr"), /%x is defined in terms of itself/],
    [inBody("br label %a\nx:"), /%a is a value, not a block/],
    [inBody("%x = add i32 1, 2\nnext:"), /no terminator/],
    [inBody("%x = extractvalue { i8 } undef, 1"), /has no member at index 1/],
    [inBody("%x = getelementptr { i8 }, ptr %p, i32 0, i32 %a"), /index 1 selects a field of a struct/],
    [inBody("%x = getelementptr i8, ptr %p, i32 0, i32 0"), /index 1 cannot select from i8/],
    [inBody("call void (i32, ptr) @f(i32 1)"), /passes 1 arguments, but its function type has 2/],
    [inBody("br label %x\nx: %y = phi i32 [ 1, %0 ], [ 2, %0 ]"), /two different values for block %0/],
    ["@g = global [2 x i8] [i8 1]", /has 2 members, but 1 are given/],
    ["@g = global [1 x i8] [i8 1, i8 2]", /has only 1 members/],
    ["@g = global { i8 } { i16 1 }", /member 0 has type i16, but must be i8/],
    ['@g = global [2 x i8] c"abc"', /the string has type \[3 x i8\]/],
    ["%t = type { %t }\n@g = global %t zeroinitializer", /%t contains itself/],
    ["%t = type opaque\n@g = global %t zeroinitializer", /%t is opaque/],
    ["@a = alias i8, ptr @b\n@b = alias i8, ptr @a", /must lead to a function or variable/],
  ])("refuses %j", (text, message) => expectError(text, "ERR_VERIFY", message));
});

describe("unsupported IR", () => {
  it.each([
    [inBody("%x = load fp128, ptr %p"), /2:11: the type fp128 is not supported; use half, float/],
    ["%t = type { i8, bfloat }\n@g = global %t zeroinitializer", /2:13: the type bfloat/],
    ["define void @f(<vscale x 2 x i8> %v) { ret void }", /scalable vector/],
    ["define void @f(ptr addrspace(256) %p) { ret void }", /addrspace\(256\)/],
    ["define void @f(i2000 %x) { ret void }", /i2000 .* at most 1024 bits/],
    ["define win64cc void @f() { ret void }", /calling convention win64cc/],
    ["define cc 16 void @f() { ret void }", /calling convention cc16/],
    ["define void @f(ptr swiftself %p) { ret void }", /attribute swiftself/],
    [inBody('call void asm sideeffect "syscall", ""()'), /inline assembly/],
    ['module asm "nop"', /inline assembly/],
    [inBody("cleanuppad within none []"), /exception handling \(cleanuppad\).*Itanium/],
    ['target triple = "aarch64-unknown-linux-gnu"', /aarch64.*compile for x86_64/],
    ['target triple = "x86_64-pc-windows-msvc"', /windows/],
    ['target triple = "x86_64-linux-gnux32"', /gnux32/],
    ['target datalayout = "e-p:32:32"\ntarget triple = "wasm32"', /triple "wasm32"/],
    ['target datalayout = "E-m:e"', /data layout/],
    [inBody("call void @llvm.sin.fast(i32 1)"), /the intrinsic @llvm.sin.fast/],
    [inBody("call ptr @llvm.returnaddress(i32 1)"), /a caller's frame/],
    [inBody('call void @f(i32 1, ptr %p) [ "kcfi"(i32 1) ]'), /operand bundle "kcfi"/],
    ["@g = global i32 ptrtoint (ptr @g to i32)", /expression in an initialiser/],
    [Uint8Array.of(0x42, 0x43, 0xc0, 0xde, 0x35, 0x14), /bitcode.*llvm-dis/],
  ])("refuses %j", (text, message) => expectError(text, "ERR_UNSUPPORTED", message));

  it.each([
    "x86_64-pc-linux-gnu",
    "x86_64-unknown-linux-musl",
    "x86_64-linux-gnu",
    "x86_64-redhat-linux",
    "x86_64--",
    "x86_64",
  ])("accepts the triple %s", (triple) => expect(read(`target triple = "${triple}"`).symbols).toEqual([]));
});

describe("limits", () => {
  const nested = (open, middle, close, depth = 100_000) => open.repeat(depth) + middle + close.repeat(depth);
  const chain = (count, member) =>
    Array.from({ length: count }, (_, i) => `%t${i} = type { ${member(`%t${i + 1}`)} }\n`).join("");

  it.each([
    ["nested types", `@g = external global ${nested("[1 x ", "i8", "]")}`],
    ["nested function types", `declare void @f(${nested("void (", "i8", ")*")})`],
    ["a chain of named types", `${chain(5000, (next) => next)}%t5000 = type i8\n@g = external global %t0`],
    ["nested expressions", `@g = global i64 ${nested("add (i64 1, i64 ", "1", ")")}`],
    ["nested metadata", `!0 = ${nested("!{", "", "}")}`],
    ["a huge variable", "@g = global [2000000000 x i8] zeroinitializer"],
    ["a huge type", inBody("%x = alloca [99999999999999999999 x i64]")],
    ["a huge vector", inBody("%x = load <100000 x i8>, ptr %p")],
    ["a huge value", inBody("%x = load [100000 x {}], ptr %p")],
    [
      "a type that doubles 60 times",
      `${chain(60, (next) => `${next}, ${next}`)}%t60 = type {}\n${inBody("load %t0, ptr %p")}`,
    ],
    ["a huge integer", `@g = global i128 ${"9".repeat(100_000)}`],
  ])("refuses %s", (_, text) => expect(errorOf(text).code).toBe("ERR_LIMIT"));

  it("refuses text that is too long before it reads any", () => {
    expect(() => parseModule(new Uint8Array(MAX_TEXT_BYTES + 1))).toThrow(
      expect.objectContaining({ code: "ERR_LIMIT" }),
    );
  });

  it("accepts nesting up to the limit", () => {
    expect(read(`@g = external global ${nested("[1 x ", "i8", "]", MAX_NESTING)}`).find("g").size).toBe(1);
  });
});
