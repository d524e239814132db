// What the code looks like, where that is the point. execution.test.ts checks what it computes.
import { expect, test } from "vitest";
import { Feature } from "../../src/x64/features.js";
import { instructionsOf, listingOf, objectOf } from "./listing.js";

function mnemonics(params: string, body: string, features = Feature.All): string {
  const text = `define i64 @f(${params}) {\n${body}\nret i64 %r\n}`;
  return listingOf(text, features).replace(/ .*/g, "").replaceAll("\n", " ");
}

test("an indexed load folds into its user", () => {
  const body =
    "%at = getelementptr [4 x i64], ptr %p, i64 1, i64 %i\n%x = load i64, ptr %at\n%r = add i64 %x, %i\nret i64 %r";
  expect(listingOf(`define i64 @f(ptr %p, i64 %i) {\n${body}\n}`)).toMatch(/add \w+,\[rdi\+rsi\*8\+20h\]/);
});

test("a select is a cmov, unless its weights are lopsided", () => {
  const select = "%c = icmp ult i64 %a, 9\n%r = select i1 %c, i64 %a, i64 %b";
  expect(mnemonics("i64 %a, i64 %b", select)).toMatch(/cmp .*cmov/);
  const weighted = `define i64 @f(i64 %a, i64 %b) {\n${select}, !prof !0\nret i64 %r\n}\n!0 = !{!"branch_weights", i32 1, i32 2000}`;
  expect(listingOf(weighted)).not.toContain("cmov");
});

test("a constant divisor needs no division, and a quotient and remainder share one", () => {
  expect(mnemonics("i64 %a", "%r = sdiv i64 %a, 7")).not.toContain("div");
  const both = "%q = udiv i64 %a, %b\n%m = urem i64 %a, %b\n%r = xor i64 %q, %m";
  expect(mnemonics("i64 %a, i64 %b", both).match(/div/g)).toHaveLength(1);
});

test("extensions are used only where the CPU has them", () => {
  const body = "%s = shl i64 %a, %b\n%r = call i64 @llvm.ctpop.i64(i64 %s)";
  expect(mnemonics("i64 %a, i64 %b", body)).toBe("shlx popcnt ret");
  expect(mnemonics("i64 %a, i64 %b", body, Feature.Baseline)).not.toMatch(/shlx|popcnt/);
});

test("a wide constant is an operand in memory", () => {
  expect(mnemonics("i64 %a", "%r = xor i64 %a, 81985529216486895")).toMatch(/^(mov xor|xor mov) ret$/);
});

test("a quick way out skips the prologue, and a call in tail position is a jump", () => {
  const listing = listingOf(`declare i64 @g(i64)
    define i64 @f(i64 %a) {
      %zero = icmp eq i64 %a, 0
      br i1 %zero, label %quick, label %slow
    quick:
      ret i64 1
    slow:
      %x = call i64 @g(i64 %a)
      %y = add i64 %x, %a
      %r = tail call i64 @g(i64 %y)
      ret i64 %r
    }`);
  expect(listing).toMatch(/^test rdi,rdi\nj\w+ short .*push rbx.*call .*pop rbx\njmp /s);
});

test("a loop has one branch, and no move for its counter", () => {
  const instructions = instructionsOf(
    objectOf(`define void @f(ptr %start, ptr %end) {
    entry:
      br label %loop
    loop:
      %p = phi ptr [ %start, %entry ], [ %next, %loop ]
      %next = getelementptr i8, ptr %p, i64 1
      %x = load volatile i8, ptr %p
      %more = icmp ne i8 %x, 0
      br i1 %more, label %loop, label %done
    done:
      ret void
    }`),
  );
  const backward = instructions.filter(({ offset, target = offset + 1 }) => target <= offset);
  expect(backward.map(({ text }) => text.split(" ", 2).join(" "))).toEqual(["jne short"]);
  expect(instructions.filter(({ text }) => /^mov r\w+,r\w+$/.test(text))).toEqual([]);
});

test("a dense switch is a jump table", () => {
  const cases = [0, 1, 2, 3, 4, 5];
  const text = `declare void @g(i32)
    define void @f(i32 %x) {
      switch i32 %x, label %done [ ${cases.map((i) => `i32 ${i}, label %c${i}`).join(" ")} ]
      ${cases.map((i) => `c${i}:\n${`call void @g(i32 ${i})\n`.repeat(i + 1)}br label %done`).join("\n")}
    done:
      ret void
    }`;
  expect(listingOf(text).match(/^(cmp|jmp r)/gm)).toEqual(["cmp", "jmp r"]);
});

test("a search for the greatest element branches, while a binary search does not", () => {
  const search = (other: string) => `define i64 @f(ptr %a, i64 %n) {
    entry:
      br label %loop
    loop:
      %i = phi i64 [ 0, %entry ], [ %next, %loop ]
      %best = phi i64 [ 0, %entry ], [ %chosen, %loop ]
      %further = add i64 %best, %n
      %p = getelementptr i32, ptr %a, i64 %best
      %q = getelementptr i32, ptr %a, i64 %i
      %x = load i32, ptr %p
      %y = load i32, ptr %q
      %better = icmp sgt i32 %y, %x
      %chosen = select i1 %better, i64 ${other}, i64 %best
      %next = add i64 %i, 1
      %more = icmp ult i64 %next, %n
      br i1 %more, label %loop, label %done
    done:
      ret i64 %chosen
    }`;
  expect(listingOf(search("%i"))).not.toContain("cmov");
  expect(listingOf(search("%further"))).toContain("cmov");
});
