// `=`, the compound assignments, `++` and `--`.
import * as ts from "typescript/ast";
import { type Body, Merge, type Place } from "./body.js";
import { globalPlace } from "./globals.js";
import { isTruthy, operandOf, operate } from "./operators.js";
import { itemsOfLiteral } from "./patterns.js";
import { elementPlace, expectsMiss, fieldPlace } from "./places.js";
import { Refusal } from "./refusal.js";
import { Kind } from "./sorts.js";
import { bare, isModuleVariable } from "./syntax.js";
import { integer, UNDEFINED, type Value } from "./values.js";

export function translateAssignment(body: Body, node: ts.BinaryExpression): Value {
  const { left, right } = node;
  const operator = node.operatorToken.getText().slice(0, -1);
  if (ts.isArrayLiteralExpression(left)) return assignItems(body, left, node);
  const place = placeOf(body, left);
  const assign = (value: Value): Value => {
    place.set(value, node);
    return value;
  };
  if (operator === "") return assign(body.value(right));
  const old = { value: place.get(), sort: body.sort(left) };
  if (!["??", "||", "&&"].includes(operator)) return assign(operate(body, operator, old, operandOf(body, right), node));
  const { out } = body;
  const merge = new Merge(body, node);
  const isAbsent = operator === "??" ? out.isUndefined(old.value) : out.not(isTruthy(body, old, node));
  merge.addIf(operator === "&&" ? out.not(isAbsent) : isAbsent, () => assign(body.value(right)));
  return merge.finish(old.value);
}

export function translateStep(body: Body, node: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression): Value {
  const place = placeOf(body, node.operand);
  const sort = body.sort(node.operand);
  const one = sort.kind === Kind.BigInt ? body.program.statics.bigInt(1n) : integer(1);
  const before = place.get();
  const operator = node.operator === ts.SyntaxKind.PlusPlusToken ? "+" : "-";
  const after = operate(body, operator, { value: before, sort }, { value: one, sort }, node);
  place.set(after, node);
  return ts.isPrefixUnaryExpression(node) ? after : before;
}

export function variablePlace(body: Body, node: ts.Node): Place {
  const { variables, checker } = body.program;
  const local = variables.named(node);
  if (local !== undefined) return body.variable(local, node);
  const declaration = ts.isIdentifier(node) ? checker.declarationOf(node) : undefined;
  if (declaration !== undefined && isModuleVariable(declaration)) return globalPlace(body, declaration);
  throw new Refusal(node, `${node.getText()} is not a variable of the compiler's own`);
}

function assignItems(body: Body, targets: ts.ArrayLiteralExpression, node: ts.BinaryExpression): Value {
  if (!ts.isExpressionStatement(node.parent)) throw new Refusal(node, "a destructuring assignment must be a statement");
  let item = itemsOfLiteral(body, node.right);
  if (item === undefined) {
    const array = body.value(node.right);
    item = (index) => elementPlace(body, node.right, array, integer(index), true).get();
  }
  for (const [index, target] of targets.elements.entries()) placeOf(body, target).set(item(index), target);
  return UNDEFINED;
}

function placeOf(body: Body, target: ts.Node): Place {
  const node = bare(target);
  if (ts.isElementAccessExpression(node)) {
    const [array, index] = [body.value(node.expression), body.value(node.argumentExpression)];
    return elementPlace(body, node.expression, array, index, expectsMiss(body, node));
  }
  if (!ts.isPropertyAccessExpression(node)) return variablePlace(body, node);
  const object = body.value(node.expression);
  if (body.sort(node.expression).kind !== Kind.Array) return fieldPlace(body, node.expression, object, node.name.text);
  return {
    get: () => body.library("list", "lengthOf", [object], node),
    set: (length) => body.library("list", "setLength", [object, length], node),
  };
}
