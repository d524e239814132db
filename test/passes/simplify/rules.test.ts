import { describe, test } from "vitest";
import { expectRewrite } from "../support.js";

type Case = [name: string, before: string, after: string];

/** Each body leaves its result in `%r`. An `after` that starts with `=` gives the result itself. */
function rewrites(result: string, params: string, cases: Case[], rest = ""): void {
  const body = (text: string) =>
    text.startsWith("=") ? `ret ${result} ${text.slice(1)}` : `${text}; ret ${result} %r`;
  test.each(cases)("%s", (_, before, after) =>
    expectRewrite(`${result} @f(${params})`, body(before), body(after || before), rest),
  );
}

describe("integers", () => {
  rewrites(
    "i32",
    "i32 %x, i32 %y",
    [
      ["constants fold, and wrap", "%a = mul i32 65537, 65537; %r = sub i32 %a, 1", "=131072"],
      ["constant addends gather", "%a = add i32 3, %x; %r = sub i32 %a, 5", "%r = add i32 %x, -2"],
      [
        "nsw goes when the constants overflow",
        "%a = add nsw i32 %x, 2147483647; %r = add nsw i32 %a, 2",
        "%r = add i32 %x, -2147483647",
      ],
      ["a subtraction undoes an addition", "%a = add i32 %x, %y; %r = sub i32 %a, %y", "=%x"],
      ["commuted operands are one value", "%a = mul i32 %x, %y; %b = mul i32 %y, %x; %r = xor i32 %a, %b", "=0"],
      [
        "merged values keep only shared promises",
        "%a = add nsw i32 %x, %y; %b = add i32 %x, %y; %r = mul i32 %a, %b",
        "%a = add i32 %x, %y; %r = mul i32 %a, %a",
      ],
      [
        "powers of two become shifts and masks",
        "%a = mul i32 %x, 8; %b = urem i32 %y, 16; %r = sub i32 %a, %b",
        "%a = shl i32 %x, 3; %b = and i32 %y, 15; %r = sub i32 %a, %b",
      ],
      [
        "a signed division of a positive value is unsigned",
        "%a = lshr i32 %x, 1; %r = sdiv i32 %a, 4",
        "%r = lshr i32 %x, 3",
      ],
      ["a signed division of any value stays", "%r = sdiv i32 %x, 4", ""],
      ["a division by zero stays, to trap", "%r = udiv i32 1, 0", ""],
      [
        "a remainder shares its quotient",
        "%a = urem i32 %x, %y; %b = udiv i32 %x, %y; %r = xor i32 %a, %b",
        "%q = udiv i32 %x, %y; %p = mul i32 %q, %y; %a = sub i32 %x, %p; %r = xor i32 %a, %q",
      ],
      [
        "linear steps compose",
        "%a = mul i32 %x, 5; %b = add i32 %a, 1; %c = mul i32 %b, 7; %r = add i32 %c, 2",
        "%a = mul i32 %x, 35; %r = add i32 %a, 9",
      ],
      ["a mask of known zeros goes", "%a = lshr i32 %x, 24; %r = and i32 %a, 255", "%r = lshr i32 %x, 24"],
      ["a tag that was just set is known", "%a = shl i32 %x, 1; %b = or i32 %a, 1; %r = and i32 %b, 1", "=1"],
      ["untagging undoes tagging", "%a = shl nsw i32 %x, 1; %b = or i32 %a, 1; %r = ashr i32 %b, 1", "=%x"],
      [
        "two shifts make a rotation",
        "%a = shl i32 %x, 5; %b = lshr i32 %x, 27; %r = or i32 %a, %b",
        "%r = call i32 @llvm.fshl.i32(i32 %x, i32 %x, i32 5)",
      ],
      [
        "also by a variable",
        "%n = sub i32 32, %y; %a = shl i32 %x, %n; %b = lshr i32 %x, %y; %r = or i32 %a, %b",
        "%r = call i32 @llvm.fshr.i32(i32 %x, i32 %x, i32 %y)",
      ],
      [
        "a packed pair comes apart",
        "%a = zext i32 %x to i64; %b = zext i32 %y to i64; %c = shl i64 %b, 32; %d = or i64 %a, %c; %e = lshr i64 %d, 32; %r = trunc i64 %e to i32",
        "=%y",
      ],
      [
        "a member comes out of its aggregate",
        "%a = insertvalue {i32, i32} undef, i32 %x, 0; %b = insertvalue {i32, i32} %a, i32 %y, 1; %r = extractvalue {i32, i32} %b, 0",
        "=%x",
      ],
      [
        "bit counts fold",
        "%a = call i32 @llvm.ctlz.i32(i32 255, i1 false); %b = call i32 @llvm.cttz.i32(i32 0, i1 false); %r = add i32 %a, %b",
        "=56",
      ],
    ],
    "declare i32 @llvm.fshl.i32(i32, i32, i32); declare i32 @llvm.fshr.i32(i32, i32, i32); declare i32 @llvm.ctlz.i32(i32, i1); declare i32 @llvm.cttz.i32(i32, i1)",
  );
});

describe("conditions", () => {
  rewrites("i1", "i32 %x, i8 %c", [
    [
      "a boxed boolean is its condition",
      "%a = icmp eq i32 %x, 0; %b = select i1 %a, i64 10, i64 6; %d = or i64 %b, 4; %r = icmp ne i64 %d, 6",
      "%r = icmp eq i32 %x, 0",
    ],
    [
      "a comparison that went through an int",
      "%a = icmp slt i32 %x, 9; %b = zext i1 %a to i32; %r = icmp eq i32 %b, 0",
      "%r = icmp sge i32 %x, 9",
    ],
    [
      "an extended value is compared in its own width",
      "%a = zext i8 %c to i32; %r = icmp slt i32 %a, 200",
      "%r = icmp ult i8 %c, 200",
    ],
    ["a constant out of its range decides", "%a = sext i8 %c to i32; %r = icmp eq i32 %a, 200", "=false"],
    [
      "two bounds are one test",
      "%a = icmp sge i8 %c, 48; %b = icmp sle i8 %c, 57; %r = and i1 %a, %b",
      "%a = add i8 %c, -48; %r = icmp ult i8 %a, 10",
    ],
  ]);
});

describe("floats", () => {
  rewrites("double", "double %x", [
    ["constants fold", "%a = sitofp i32 3 to double; %r = fdiv double %a, 2.0", "=1.5"],
    ["a division by a power of two multiplies", "%r = fdiv double %x, 4.0", "%r = fmul double %x, 0.25"],
    ["any other division stays", "%r = fdiv double %x, 10.0", ""],
    ["adding zero stays, for the sake of -0", "%r = fadd double %x, 0.0", ""],
    ["a NaN is left to the machine", "%r = fdiv double 0.0, 0.0", ""],
  ]);
});

describe("addresses", () => {
  rewrites("ptr", "ptr %p, i32 %i", [
    [
      "a constant leaves an index that cannot wrap",
      "%a = add nsw i32 %i, 3; %r = getelementptr i32, ptr %p, i32 %a",
      "%a = getelementptr i32, ptr %p, i32 %i; %r = getelementptr i8, ptr %a, i64 12",
    ],
    ["it stays in one that can", "%a = add i32 %i, 3; %r = getelementptr i32, ptr %p, i32 %a", ""],
    ["offsets cancel", "%a = getelementptr i8, ptr %p, i64 8; %r = getelementptr i32, ptr %a, i64 -2", "=%p"],
  ]);
});
