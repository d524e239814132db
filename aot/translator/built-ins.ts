// Calls of JS's own functions, constructors and methods. Most are found by name in the library.
import * as ts from "typescript/ast";
import type { Body } from "./body.js";
import { isOptional } from "./functions.js";
import { appendAll, arrayOf, gather, iterate, valueOfItem } from "./iteration.js";
import { callMath } from "./math.js";
import { operandOf, textOf } from "./operators.js";
import { Refusal } from "./refusal.js";
import { isByContent, Kind, type Sort } from "./sorts.js";
import { bare, nameOf } from "./syntax.js";
import { FALSE, fraction, integer, TRUE, type Value } from "./values.js";

const LIBRARY_FILES = new Map([
  [Kind.Array, "array"],
  [Kind.String, "string"],
  [Kind.Map, "table"],
  [Kind.Set, "table"],
]);

const LIBRARY_FUNCTIONS = new Map([
  ["BigInt.asIntN", "limbs"],
  ["BigInt.asUintN", "limbs"],
  ["String.fromCharCode", "string"],
  ["Number.isInteger", "numerals"],
  ["Number.isSafeInteger", "numerals"],
]);

const SAFE_INTEGER_BITS = 53;

/** `name` is such as `BigInt` or `Math.max`. */
export function callBuiltIn(body: Body, name: string, node: ts.CallExpression): Value {
  const [first, second] = node.arguments;
  const file = LIBRARY_FUNCTIONS.get(name);
  if (file !== undefined)
    return body.library(
      file,
      name.split(".")[1],
      node.arguments.map((one) => body.value(one)),
      node,
    );
  if (name === "Array.from") return arrayFrom(body, first, second, node);
  if (name === "String") return textOf(body, operandOf(body, first), node);
  if (name === "BigInt" || name === "Number") return convert(body, name, first, node);
  const result = callMath(body, name, node);
  if (result === undefined) throw new Refusal(node, `${name} is not in the subset`);
  return result;
}

export function constructBuiltIn(body: Body, name: string, node: ts.NewExpression): Value {
  const { kind, element } = body.sort(node);
  const [first, ...others] = node.arguments ?? [];
  if (kind === Kind.Map || kind === Kind.Set) return tableFrom(body, first, node);
  if (first === undefined || others.length > 0 || body.sort(first).kind !== Kind.Number) {
    throw new Refusal(node, `new ${name} is in the subset only with a length`);
  }
  if (element === undefined) return body.library("list", "withLength", [body.word(first)], node);
  return body.library("memory", "newBlock", [body.word(first), integer(element.size)], node);
}

export function callBuiltInMethod(
  body: Body,
  owner: ts.Node,
  object: Value,
  name: string,
  node: ts.CallExpression,
): Value {
  const sort = body.sort(owner);
  const args = node.arguments;
  if (name === "toString" && args.length === 0) return textOf(body, { value: object, sort }, node);
  if (name === "push" && sort.kind === Kind.Array) return push(body, object, node);
  const file = sort.element?.library ?? LIBRARY_FILES.get(sort.kind);
  const callee = file === undefined ? undefined : body.program.library.find(file, name);
  if (callee === undefined) throw new Refusal(node, `the method "${name}" is not in the subset`);
  checkArguments(body, callee, node);
  const values = [object, ...args.map((one) => body.value(one))];
  if (takesByContent(callee)) {
    values.splice(1, 0, byContent(name === "join" ? sortToJoin(body, owner) : body.sort(args[0]), node));
  }
  return body.grammar.call(body, callee, [], values, node);
}

function takesByContent({ parameters }: ts.FunctionDeclaration): boolean {
  return parameters.length > 1 && nameOf(parameters[1]) === "byContent";
}

/** The library has only the usual form of each method, and TypeScript has checked the call against all of them. */
function checkArguments(body: Body, callee: ts.FunctionDeclaration, node: ts.CallExpression): void {
  const parameters = callee.parameters.slice(takesByContent(callee) ? 2 : 1);
  const fits = (parameter: ts.ParameterDeclaration, argument: ts.Node | undefined): boolean => {
    if (argument === undefined) return isOptional(parameter);
    const [wanted, given] = [body.sort(parameter.name), body.sort(argument)];
    if (nameOf(callee) === "flatMap") return resultOf(body, given).kind === Kind.Array;
    // The library tests what a predicate returns as a word, and so would take "" and 0n for true.
    if (nameOf(parameter) === "matches") return !isByContent(resultOf(body, given));
    const isSame = wanted.kind === given.kind && wanted.element === given.element;
    return isSame || wanted.kind === Kind.Opaque || given.kind === Kind.Nothing;
  };
  if (node.arguments.length > parameters.length || !parameters.every((one, i) => fits(one, node.arguments[i]))) {
    throw new Refusal(node, `this form of "${nameOf(callee)}" is not in the subset`);
  }
}

function resultOf(body: Body, callback: Sort): Sort {
  const [signature] = callback.members[0].getCallSignatures();
  return body.program.sorts.ofType(signature.getReturnType());
}

function sortToJoin(body: Body, array: ts.Node): Sort {
  const sort = body.program.sorts.ofItems(array);
  if (!sort.mayBeUndefined && (sort.kind === Kind.String || sort.kind === Kind.Number)) return sort;
  throw new Refusal(array, "only strings or integers can be joined");
}

function byContent(sort: Sort, node: ts.Node): Value {
  if (sort.kind === Kind.Opaque) throw new Refusal(node, "cannot compare values whose kind is not known");
  return isByContent(sort) ? TRUE : FALSE;
}

function push(body: Body, array: Value, node: ts.CallExpression): Value {
  if (node.arguments.length === 0 || node.arguments.some(ts.isSpreadElement)) {
    return body.library("list", "appendAll", [array, gather(body, node.arguments, node)], node);
  }
  const items = node.arguments.map((item) => body.word(item));
  return items.map((item) => body.library("list", "append", [array, item], node))[items.length - 1];
}

function convert(body: Body, to: "BigInt" | "Number", argument: ts.Node, node: ts.Node): Value {
  const { value, sort } = operandOf(body, argument);
  const isNumber = sort.kind === Kind.Number || sort.kind === Kind.Boolean;
  if (!isNumber && !isByContent(sort)) throw new Refusal(node, `${to} takes a number, a bigint or a string`);
  if (to === "BigInt") {
    if (sort.kind === Kind.BigInt) return value;
    if (isNumber && value.machine !== "double") return body.library("limbs", "ofInteger", [value], node);
    return body.library("numerals", isNumber ? "bigIntOfDouble" : "bigIntOfText", [value], node);
  }
  if (isNumber) return value.machine === "i1" ? body.out.toInt32(value) : value;
  if (isCutToSafeInteger(body, bare(argument))) return body.library("limbs", "toInteger", [value], node);
  const name = sort.kind === Kind.BigInt ? "doubleOfBigInt" : "doubleOfText";
  return fraction(body.out.toDouble(body.library("numerals", name, [value], node)).text, node);
}

function isCutToSafeInteger(body: Body, node: ts.Node): boolean {
  if (!ts.isCallExpression(node) || !/^BigInt\.as(Int|Uint)N$/.test(node.expression.getText())) return false;
  return (body.program.constants.of(node.arguments[0]) ?? Infinity) <= SAFE_INTEGER_BITS;
}

function arrayFrom(body: Body, source: ts.Node, convertItem: ts.Node | undefined, node: ts.Node): Value {
  if (ts.isObjectLiteralExpression(source)) {
    const [length] = source.properties;
    const count = ts.isPropertyAssignment(length)
      ? length.initializer
      : (length as ts.ShorthandPropertyAssignment).name;
    if (convertItem === undefined) return body.library("list", "withLength", [body.word(count)], node);
    return body.library("array", "generate", [body.word(count), body.value(convertItem)], node);
  }
  const array = arrayOf(body, [], node);
  appendAll(body, array, source);
  return convertItem === undefined ? array : body.library("array", "map", [array, body.value(convertItem)], node);
}

function tableFrom(body: Body, source: ts.Node | undefined, node: ts.Node): Value {
  const table = body.library("table", "create", [], node);
  if (source === undefined) return table;
  const keys = byContent(body.program.sorts.ofItems(node), node);
  iterate(body, source, (item) => {
    if (body.sort(node).kind === Kind.Set)
      body.library("table", "add", [table, keys, valueOfItem(body, item, node)], node);
    else {
      const pair =
        item.length === 2 ? item : [0, 1].map((i) => body.library("list", "get", [item[0], integer(i)], node));
      body.library("table", "set", [table, keys, ...pair], node);
    }
  });
  return table;
}
