import { test } from "vitest";
import { SCALE } from "../../support/random.js";
import { type Case, checkCases, intrinsic } from "./harness.js";
import { castCases, floatCases, integerCases } from "./operations.js";

const WIDTHS = [1, 5, 8, 16, 24, 32, 48, 64, 65, 128, 200, ...(SCALE > 1 ? [2, 33, 63, 96, 127, 256, 512] : [])];
const INTEGERS = WIDTHS.map((width) => `i${width}`);

test.each(INTEGERS)("every operation on %s", (type) => checkCases(integerCases(type), type === "i128" ? 60 : 12));

test.each(["float", "double"])("every operation on %s", (type) => checkCases(floatCases(type), 60));

test("every cast", () => {
  const types = [...INTEGERS, "i1024", "float", "double", "ptr"];
  checkCases(types.flatMap((from) => types.flatMap((to) => castCases(from, to))));
});

test("conversions between floats and 64 or 128 bits round once", () => {
  const pairs = ["i64", "i128"].flatMap((int) => ["float", "double"].map((float) => [int, float]));
  checkCases(
    pairs.flatMap(([int, float]) => [...castCases(int, float), ...castCases(float, int)]),
    400,
  );
});

test("division of 128 bits", () => {
  const divisions = integerCases("i128").filter(({ body }) => /(div|rem) i128 %a, %b/.test(body));
  checkCases(divisions, 1500);
});

test("products and quotients of extended operands", () => {
  const cases = ["zext", "sext"].flatMap((left) =>
    ["zext", "sext"].flatMap((right) =>
      ["mul", "add", "sub", "udiv", "srem"].flatMap((op) =>
        ["%y", "-7", "1", "11400714819323198485"].map(
          (operand): Case => ({
            params: ["i64", "i64"],
            result: "i128",
            body: `%x = ${left} i64 %a to i128\n%y = ${right} i64 %b to i128\n%r = ${op} i128 %x, ${operand}`,
          }),
        ),
      ),
    ),
  );
  checkCases(cases);
});

test("a switch on 128 bits, and a loop that carries them", () => {
  const body = `switch i128 %a, label %loop [ i128 1, label %one  i128 18446744073709551616, label %two  i128 -1, label %one ]
    one: br label %end
    two: br label %end
    loop:
      %sum = phi i128 [ %a, %entry ], [ %next, %loop ]
      %left = phi i8 [ 5, %entry ], [ %less, %loop ]
      %tripled = mul i128 %sum, 3
      %next = add i128 %tripled, %a
      %less = sub i8 %left, 1
      %more = icmp ne i8 %less, 0
      br i1 %more, label %loop, label %end
    end: %r = phi i128 [ 10, %one ], [ 36893488147419103232, %two ], [ %sum, %loop ]`;
  checkCases([{ params: ["i128"], result: "i128", body }], 200);
});

test("ptrmask", () => checkCases([intrinsic("ptrmask", "ptr", ["ptr", "i64"])]));
