// Arithmetic, comparison and equality.
import { type FloatComparison, f64, gcPtr, i1, type Value } from "graft-jit";
import { isString, NOT_ADDABLE } from "./support.js";
import type { Result, Word } from "./values.js";
import type { Writer } from "./writer.js";

const ARITHMETIC: Record<string, "fadd" | "fsub" | "fmul" | "fdiv"> = {
  "+": "fadd",
  "-": "fsub",
  "*": "fmul",
  "/": "fdiv",
};
const COMPARISONS: Record<string, FloatComparison> = { "<": "olt", "<=": "ole", ">": "ogt", ">=": "oge" };

export function negate(w: Writer, operand: Result, line: number): Result {
  return w.b.fneg(toNumber(w, operand, line, "Operand must be a number."));
}

export function binary(w: Writer, operator: string, left: Result, right: Result, line: number): Result {
  const { b, values } = w;
  if (operator === "==") return equal(w, left, right);
  if (operator === "!=") return b.not(equal(w, left, right));
  if (operator === "+" && !knownNumber(w, left) && !knownNumber(w, right))
    return addOrJoin(w, values.box(left), values.box(right), line);
  const message = operator === "+" ? NOT_ADDABLE : "Operands must be numbers.";
  const [x, y] = [toNumber(w, left, line, message), toNumber(w, right, line, message)];
  return operator in COMPARISONS ? b.fcmp(COMPARISONS[operator], x, y) : b[ARITHMETIC[operator]](x, y);
}

function knownNumber({ facts }: Writer, value: Result): Value<"f64"> | undefined {
  if (value.type === f64) return value.as(f64);
  const fact = facts.about(value);
  return fact?.kind === "number" ? fact.value : undefined;
}

function toNumber(w: Writer, operand: Result, line: number, message: string): Value<"f64"> {
  const known = knownNumber(w, operand);
  if (known !== undefined) return known;
  w.check(w.values.isNumber(operand), line, message);
  const value = w.values.unbox(operand);
  w.facts.learn(operand, { kind: "number", value });
  return value;
}

function equal(w: Writer, left: Result, right: Result): Value<"i1"> {
  const { b, values, model, world } = w;
  const asNumbers = () =>
    b.eq(knownNumber(w, left) ?? values.unbox(left), knownNumber(w, right) ?? values.unbox(right));
  if (knownNumber(w, left) || knownNumber(w, right)) return asNumbers();
  const [x, y] = [values.box(left), values.box(right)];
  if (values.isEqualOnlyToItself(left) || values.isEqualOnlyToItself(right)) return b.eq(x, y);
  return b.choose(i1, values.isNumber(x), asNumbers, () =>
    b.orElse(b.eq(x, y), () => b.andThen(isString(b, model, x), () => world.support.call(b, "equalStrings", [x, y]))),
  );
}

function addOrJoin(w: Writer, left: Word, right: Word, line: number): Word {
  const { b, values } = w;
  return b.join(gcPtr, (done) => {
    b.if(b.likely(b.and(values.isNumber(left), values.isNumber(right))), () =>
      done(values.box(b.fadd(values.unbox(left), values.unbox(right)))),
    );
    w.at(line);
    return w.world.support.call(b, "concatenate", [left, right]);
  });
}
