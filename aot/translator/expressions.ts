import * as ts from "typescript/ast";
import { translateAssignment, translateStep, variablePlace } from "./assignments.js";
import { type Body, Merge } from "./body.js";
import { linkOf, translateCall, translateNew } from "./calls.js";
import { closureOf } from "./functions.js";
import { gather } from "./iteration.js";
import { readProperty } from "./members.js";
import { isTruthy, operandOf, operate, textOf } from "./operators.js";
import { elementPlace, expectsMiss, fieldPlace } from "./places.js";
import { Refusal } from "./refusal.js";
import { Slot } from "./slots.js";
import { Kind } from "./sorts.js";
import { bare, isUndefined, nameOf } from "./syntax.js";
import { FALSE, fraction, integer, numberValue, TRUE, typed, UNDEFINED, type Value } from "./values.js";

const { SyntaxKind: Token } = ts;

export function translateExpression(body: Body, expression: ts.Node): Value {
  const node = bare(expression);
  const constant = body.program.constants.of(node);
  if (constant !== undefined) return numberValue(constant, node);
  const isContinued = ts.isOptionalChain(node.parent) && node.parent.expression === node;
  if (!ts.isOptionalChain(node) || isContinued) return evaluate(body, node);
  const chain = new Merge(body, node);
  body.chains.push(chain);
  const value = evaluate(body, node);
  body.chains.pop();
  return chain.finish(value);
}

export function translateCondition(body: Body, expression: ts.Node, ifTrue: string, ifFalse: string): void {
  const { out } = body;
  const node = bare(expression);
  if (ts.isPrefixUnaryExpression(node) && node.operator === Token.ExclamationToken) {
    translateCondition(body, node.operand, ifFalse, ifTrue);
  } else if (ts.isBinaryExpression(node) && isAndOr(node)) {
    const second = out.label();
    if (node.operatorToken.kind === Token.BarBarToken) translateCondition(body, node.left, ifTrue, second);
    else translateCondition(body, node.left, second, ifFalse);
    out.start(second);
    translateCondition(body, node.right, ifTrue, ifFalse);
  } else out.branch(isTruthy(body, operandOf(body, node), node), ifTrue, ifFalse);
}

function isAndOr({ operatorToken: { kind } }: ts.BinaryExpression): boolean {
  return kind === Token.AmpersandAmpersandToken || kind === Token.BarBarToken;
}

function evaluate(body: Body, node: ts.Node): Value {
  const { statics } = body.program;
  if (ts.isIdentifier(node)) return evaluateName(body, node);
  if (ts.isCallExpression(node)) return translateCall(body, node);
  if (ts.isBinaryExpression(node)) return evaluateBinary(body, node);
  if (ts.isPropertyAccessExpression(node)) {
    return readProperty(body, node.expression, linkOf(body, node, body.value(node.expression)), node.name.text, node);
  }
  if (ts.isElementAccessExpression(node)) {
    const array = linkOf(body, node, body.value(node.expression));
    return elementPlace(
      body,
      node.expression,
      array,
      body.value(node.argumentExpression),
      expectsMiss(body, node),
    ).get();
  }
  if (ts.isThisExpression(node) || ts.isSuperExpression(node)) return variablePlace(body, node).get();
  if (ts.isConditionalExpression(node)) {
    const [ifTrue, ifFalse] = [() => body.value(node.whenTrue), () => body.value(node.whenFalse)];
    return choose(body, new Merge(body, node), node.condition, ifTrue, ifFalse);
  }
  if (ts.isPrefixUnaryExpression(node)) return evaluatePrefix(body, node);
  if (ts.isPostfixUnaryExpression(node)) return translateStep(body, node);
  if (ts.isNewExpression(node)) return translateNew(body, node);
  if (ts.isArrowFunction(node)) return closureOf(body, node, node);
  if (ts.isArrayLiteralExpression(node)) return gather(body, node.elements, node);
  if (ts.isObjectLiteralExpression(node)) return evaluateRecord(body, node);
  if (ts.isBooleanLiteral(node)) return node.kind === Token.TrueKeyword ? TRUE : FALSE;
  if (ts.isStringLiteralLikeNode(node)) return statics.string(node.text);
  if (ts.isBigIntLiteral(node)) return statics.bigInt(BigInt(node.text.slice(0, -1)));
  if (ts.isTemplateExpression(node)) return evaluateTemplate(body, node);
  throw new Refusal(node, `${ts.SyntaxKind[node.kind]} is not in the subset`);
}

function evaluateName(body: Body, node: ts.Identifier): Value {
  if (isUndefined(node)) return UNDEFINED;
  const declaration = body.program.checker.declarationOf(node);
  if (declaration !== undefined && ts.isFunctionDeclaration(declaration)) return closureOf(body, declaration, node);
  return variablePlace(body, node).get();
}

function choose(body: Body, merge: Merge, condition: ts.Node, ifTrue: () => Value, ifFalse: () => Value): Value {
  const { out } = body;
  const [first, second] = [out.label(), out.label()];
  translateCondition(body, condition, first, second);
  out.start(first);
  merge.add(ifTrue());
  out.start(second);
  return merge.finish(ifFalse());
}

function evaluateBinary(body: Body, node: ts.BinaryExpression): Value {
  const { out } = body;
  const { left, right, operatorToken } = node;
  if (ts.isAssignmentOperator(operatorToken.kind)) return translateAssignment(body, node);
  const operator = operatorToken.getText();
  if (operator === ",") {
    body.value(left);
    return body.value(right);
  }
  if (operator !== "??" && !isAndOr(node))
    return operate(body, operator, operandOf(body, left), operandOf(body, right), node);
  const merge = new Merge(body, node);
  const { kind, mayBeUndefined } = body.program.sorts.ofType(body.program.checker.typeOf(left));
  // Where only the truth of the left side can show, it is a condition.
  if (operator === "||" && kind === Kind.Boolean)
    return choose(
      body,
      merge,
      left,
      () => TRUE,
      () => body.value(right),
    );
  if (operator === "&&" && kind === Kind.Boolean && !mayBeUndefined) {
    return choose(
      body,
      merge,
      left,
      () => body.value(right),
      () => FALSE,
    );
  }
  const first = operandOf(body, left);
  const isAbsent = operator === "??" ? out.isUndefined(first.value) : out.not(isTruthy(body, first, node));
  merge.addIf(operator === "&&" ? out.not(isAbsent) : isAbsent, () => body.value(right));
  return merge.finish(first.value);
}

function evaluatePrefix(body: Body, node: ts.PrefixUnaryExpression): Value {
  const { out } = body;
  const { operator } = node;
  if (operator === Token.PlusPlusToken || operator === Token.MinusMinusToken) return translateStep(body, node);
  if (operator === Token.ExclamationToken) {
    return choose(
      body,
      new Merge(body, node, new Slot("i1", false)),
      node.operand,
      () => FALSE,
      () => TRUE,
    );
  }
  const { value, sort } = operandOf(body, node.operand);
  if (sort.kind === Kind.BigInt)
    return body.library("limbs", operator === Token.TildeToken ? "not" : "negate", [value], node);
  if (sort.kind !== Kind.Number && sort.kind !== Kind.Boolean) throw new Refusal(node, "the operand must be a number");
  if (operator === Token.TildeToken) return out.binary("xor", out.toInt32(value), integer(-1));
  if (operator === Token.PlusToken) return value.machine === "i1" ? out.toInt32(value) : value;
  if (value.machine === "double") return fraction(out.compute(`fneg ${typed(value)}`), node, value);
  return out.binary("sub nsw", out.toWord(integer(0)), out.toWord(value));
}

function evaluateRecord(body: Body, node: ts.ObjectLiteralExpression): Value {
  const { layout } = body.program;
  const values = new Map<string, Value>();
  for (const property of node.properties) {
    if (ts.isSpreadAssignment(property)) {
      const { expression } = property;
      if (body.sort(expression).mayBeUndefined) throw new Refusal(property, "what is spread must not be undefined");
      const source = body.value(expression);
      for (const name of layout.namesOf(expression)) values.set(name, fieldPlace(body, expression, source, name).get());
    } else if (ts.isShorthandPropertyAssignment(property)) values.set(nameOf(property), body.value(property.name));
    else if (ts.isPropertyAssignment(property) && nameOf(property) !== "") {
      values.set(nameOf(property), body.value(property.initializer));
    } else throw new Refusal(property, "methods, accessors and computed keys are not in the subset");
  }
  const record = body.allocate(layout.sizeInWords(node), node);
  for (const [name, value] of values) fieldPlace(body, node, record, name).set(value, node);
  return record;
}

function evaluateTemplate(body: Body, node: ts.TemplateExpression): Value {
  const { statics } = body.program;
  const parts = node.templateSpans.flatMap(({ expression, literal }) => [
    textOf(body, operandOf(body, expression), expression),
    ...(literal.text === "" ? [] : [statics.string(literal.text)]),
  ]);
  if (node.head.text !== "") parts.unshift(statics.string(node.head.text));
  return parts.reduce((text, part) => body.library("string", "joinTwo", [text, part], node));
}
