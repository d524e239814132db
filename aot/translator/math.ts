// The functions of Math, and the tests of Number. Those that round give integers.
import * as ts from "typescript/ast";
import type { Body } from "./body.js";
import { gather } from "./iteration.js";
import { alike, operandOf, operate } from "./operators.js";
import { bare } from "./syntax.js";
import { double, FALSE, fraction, integer, type Value } from "./values.js";

/** Undefined for a function that the subset lacks. */
export function callMath(body: Body, name: string, node: ts.CallExpression): Value | undefined {
  const { out } = body;
  if (name === "Math.min" || name === "Math.max") return extreme(body, name === "Math.min", node);
  const [first, second] = node.arguments;
  if (first === undefined) return undefined;
  const value = name === "Math.floor" ? shiftedOrValue(body, first) : body.value(first);
  const isDouble = value.machine === "double";
  const onDouble = (callee: string) => fraction(out.call("double", callee, [out.toDouble(value)]).text, node, value);
  switch (name) {
    case "Math.floor":
    case "Math.ceil":
    case "Math.round":
      return isDouble ? body.library("numerals", name.slice("Math.".length), [value], node) : value;
    case "Math.trunc":
      return isDouble ? out.call("i64", "@integerPart", [value]) : value;
    case "Math.sign":
      return body.library("numerals", "sign", [value], node);
    case "Math.abs":
      return isDouble ? onDouble("@llvm.fabs.f64") : out.call("i64", "@llvm.abs.i64", [out.toWord(value), FALSE]);
    case "Math.sqrt":
      return onDouble("@llvm.sqrt.f64");
    case "Math.fround":
      return fraction(
        out.call("double", "@floatOfWord", [out.call("i32", "@wordOfFloat", [out.toDouble(value)])]).text,
        node,
      );
    case "Math.imul":
      return out.binary("mul", out.toInt32(value), out.toInt32(body.value(second)));
    case "Math.clz32":
      return out.call("i32", "@llvm.ctlz.i32", [out.toInt32(value), FALSE]);
    case "Number.isNaN":
      return isDouble ? out.binary("fcmp uno", value, value) : FALSE;
    case "Number.isFinite":
      return out.binary("fcmp olt", onDouble("@llvm.fabs.f64"), double(Infinity));
    default:
      return undefined;
  }
}

/** An integer divided by a power of two is rounded down by a shift. */
function shiftedOrValue(body: Body, argument: ts.Node): Value {
  const node = bare(argument);
  if (!ts.isBinaryExpression(node) || node.operatorToken.kind !== ts.SyntaxKind.SlashToken) return body.value(node);
  const [left, right] = [operandOf(body, node.left), operandOf(body, node.right)];
  const shift = Math.log2(right.value.constant ?? 0);
  const isShift =
    left.value.machine !== "double" && 2 ** Math.round(shift) === right.value.constant && shift >= 0 && shift < 64;
  if (!isShift) return operate(body, "/", left, right, node);
  return body.out.binary("ashr", body.out.toWord(left.value), integer(Math.round(shift)));
}

function extreme(body: Body, isLeast: boolean, node: ts.CallExpression): Value {
  const { out } = body;
  if (node.arguments.length === 0 || node.arguments.some(ts.isSpreadElement)) {
    return body.library("array", isLeast ? "least" : "greatest", [gather(body, node.arguments, node)], node);
  }
  const values = node.arguments.map((argument) => body.value(argument));
  return values.reduce((a, b) => {
    if (a.machine === "double" || b.machine === "double") {
      const callee = isLeast ? "@llvm.minimum.f64" : "@llvm.maximum.f64";
      return fraction(out.call("double", callee, [out.toDouble(a), out.toDouble(b)]).text, node, a, b);
    }
    const pair = alike(body, a, b);
    return out.call(pair[0].machine, `@llvm.${isLeast ? "smin" : "smax"}.${pair[0].machine}`, pair);
  });
}
