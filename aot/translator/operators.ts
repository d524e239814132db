// Arithmetic, comparison, truth and spelling, on values that have been evaluated.
import type * as ts from "typescript/ast";
import { type Body, Merge } from "./body.js";
import { blockLength } from "./places.js";
import { Refusal } from "./refusal.js";
import { Slot, WORD_SLOT } from "./slots.js";
import { isByContent, Kind, type Sort } from "./sorts.js";
import { double, FALSE, fraction, integer, typed, UNDEFINED, type Value } from "./values.js";

export interface Operand {
  readonly value: Value;
  readonly sort: Sort;
}

/** For each operator: its instruction on integers, on doubles, and its function in library/limbs.ts. */
const ARITHMETIC = new Map([
  ["+", ["add nsw", "fadd", "add"]],
  ["-", ["sub nsw", "fsub", "subtract"]],
  ["*", ["mul nsw", "fmul", "multiply"]],
  ["/", ["", "fdiv", "divide"]],
  ["%", ["srem", "frem", "remainder"]],
]);

const BITWISE = new Map([
  ["&", ["and", "and"]],
  ["|", ["or", "or"]],
  ["^", ["xor", "xor"]],
  ["<<", ["shl", "shiftLeft"]],
  [">>", ["ashr", "shiftRight"]],
  [">>>", ["lshr", ""]],
]);

const ORDERINGS = new Map([
  ["<", "lt"],
  ["<=", "le"],
  [">", "gt"],
  [">=", "ge"],
]);

/** A product with a constant this small is trusted like a sum, and one with a constant this large is a double. */
const SMALL_FACTOR = 1 << 10;
const LARGE_FACTOR = 2 ** 32;

export function operandOf(body: Body, node: ts.Node): Operand {
  return { value: body.value(node), sort: body.sort(node) };
}

export function operate(body: Body, operator: string, left: Operand, right: Operand, node: ts.Node): Value {
  if (operator === "===") return areEqual(body, left, right, node);
  if (operator === "!==") return body.out.not(areEqual(body, left, right, node));
  const kinds = [left.sort.kind, right.sort.kind].filter((kind) => kind !== Kind.Nothing);
  if (operator === "+" && kinds.includes(Kind.String)) {
    return body.library("string", "joinTwo", [textOf(body, left, node), textOf(body, right, node)], node);
  }
  let result: Value | undefined;
  if (kinds.every((kind) => kind === Kind.Number || kind === Kind.Boolean)) {
    result = operateOnNumbers(body, operator, left.value, right.value, node);
  } else if (kinds.every((kind) => kind === Kind.BigInt)) {
    result = operateOnBigInts(body, operator, left.value, right.value, node);
  }
  if (result === undefined) throw new Refusal(node, `"${operator}" on these operands is not in the subset`);
  return result;
}

export function isTruthy(body: Body, { value, sort }: Operand, node: ts.Node): Value {
  const { out } = body;
  if (value.machine === "i1") return value;
  if (value.machine === "double") return out.binary("fcmp one", value, double(0));
  if (value.machine === "i32") return out.binary("icmp ne", value, integer(0));
  if (sort.kind === Kind.Boolean) return out.convert(value, "i1");
  if (sort.kind <= Kind.Number || sort.kind === Kind.Opaque) {
    // Whatever its type says, an item from past the end of an array is undefined.
    return out.binary("and", out.binary("icmp ne", value, integer(0)), out.not(out.isUndefined(value)));
  }
  if (!isByContent(sort)) return out.not(out.isUndefined(value));
  const merge = new Merge(body, node, new Slot("i1", false));
  merge.addIf(out.isUndefined(value), () => FALSE);
  if (sort.kind === Kind.BigInt) return merge.finish(out.not(body.library("limbs", "isZero", [value], node)));
  return merge.finish(out.binary("icmp ne", blockLength(body, value), integer(0)));
}

/** As a template shows it. */
export function textOf(body: Body, { value, sort }: Operand, node: ts.Node): Value {
  const spell = (): Value => {
    if (sort.kind === Kind.String || sort.kind === Kind.Nothing) return value;
    if (sort.kind === Kind.BigInt) return body.library("numerals", "textOfBigInt", [value], node);
    if (sort.kind === Kind.Boolean) return body.library("string", "ofBoolean", [value], node);
    if (sort.kind !== Kind.Number)
      throw new Refusal(node, "only strings, numbers, bigints and booleans can be spelled");
    return body.library("string", value.machine === "double" ? "ofDouble" : "ofInteger", [value], node);
  };
  if (!sort.mayBeUndefined) return spell();
  const merge = new Merge(body, node, WORD_SLOT);
  merge.addIf(body.out.isUndefined(value), () => body.program.statics.string("undefined"));
  return merge.finish(spell());
}

/** Two integers, in one machine type. */
export function alike({ out }: Body, left: Value, right: Value): [Value, Value] {
  return left.machine === right.machine && left.machine !== "i1"
    ? [left, right]
    : [out.toWord(left), out.toWord(right)];
}

function areEqual(body: Body, left: Operand, right: Operand, node: ts.Node): Value {
  const { out } = body;
  const [a, b] = [left.value, right.value];
  if (a === UNDEFINED || b === UNDEFINED) return out.isUndefined(a === UNDEFINED ? b : a);
  if (left.sort.kind === Kind.Opaque || right.sort.kind === Kind.Opaque) {
    throw new Refusal(node, "cannot compare values whose kind is not known");
  }
  if (isByContent(left.sort) || isByContent(right.sort)) return body.library("blocks", "haveSameUnits", [a, b], node);
  if (a.machine === "i1" && b.machine === "i1") return out.binary("icmp eq", a, b);
  if (a.machine !== "double" && b.machine !== "double") return out.binary("icmp eq", ...alike(body, a, b));
  const isEqual = out.binary(
    "fcmp oeq",
    out.toDouble(a, left.sort.mayBeUndefined),
    out.toDouble(b, right.sort.mayBeUndefined),
  );
  if (!left.sort.mayBeUndefined || !right.sort.mayBeUndefined) return isEqual;
  return out.binary("or", isEqual, out.binary("and", out.isUndefined(a), out.isUndefined(b)));
}

function operateOnNumbers(body: Body, operator: string, a: Value, b: Value, node: ts.Node): Value | undefined {
  const { out } = body;
  const hasDouble = a.machine === "double" || b.machine === "double";
  const ordering = ORDERINGS.get(operator);
  if (ordering !== undefined) {
    if (hasDouble) return out.binary(`fcmp o${ordering}`, out.toDouble(a), out.toDouble(b));
    return out.binary(`icmp s${ordering}`, ...alike(body, a, b));
  }
  const [bitwise] = BITWISE.get(operator) ?? [];
  if (bitwise !== undefined) {
    const isShift = operator.length > 1;
    const right = isShift ? out.binary("and", out.toInt32(b), integer(31)) : out.toInt32(b);
    const result = out.binary(bitwise, out.toInt32(a), right);
    return operator === ">>>" ? out.value("i64", `zext ${typed(result)} to i64`) : result;
  }
  if (operator === "**") return a.constant === 2 ? powerOfTwo(body, b, node) : undefined;
  const [onIntegers, onDoubles] = ARITHMETIC.get(operator) ?? [];
  if (onDoubles === undefined) return undefined;
  const factor = Math.abs(a.constant ?? b.constant ?? Number.NaN);
  if (hasDouble || operator === "/" || (operator === "*" && factor >= LARGE_FACTOR)) {
    return fraction(out.binary(onDoubles, out.toDouble(a), out.toDouble(b)).text, node, a, b);
  }
  const words = [out.toWord(a), out.toWord(b)] as const;
  const mayRound = operator === "*" && !(factor <= SMALL_FACTOR);
  return mayRound ? out.call("i64", "@multiply", words) : out.binary(onIntegers, ...words);
}

function powerOfTwo(body: Body, exponent: Value, node: ts.Node): Value {
  return fraction(body.library("numerals", "powerOfTwo", [body.fit(exponent, WORD_SLOT, node)], node).text, node);
}

function operateOnBigInts(body: Body, operator: string, a: Value, b: Value, node: ts.Node): Value | undefined {
  const ordering = ORDERINGS.get(operator);
  if (ordering !== undefined) {
    return body.out.binary(`icmp s${ordering}`, body.library("limbs", "compare", [a, b], node), integer(0));
  }
  const name = ARITHMETIC.get(operator)?.[2] ?? BITWISE.get(operator)?.[1];
  return name ? body.library("limbs", name, [a, b], node) : undefined;
}
