// Binds names and destructuring patterns to values.
import * as ts from "typescript/ast";
import { type Body, Merge } from "./body.js";
import { readProperty } from "./members.js";
import { elementPlace } from "./places.js";
import { Refusal } from "./refusal.js";
import { bare, nameOf } from "./syntax.js";
import { integer, UNDEFINED, type Value } from "./values.js";

export type Declaration = ts.VariableDeclaration | ts.ParameterDeclaration | ts.BindingElement;

export function bindName(body: Body, declaration: Declaration, value: Value): void {
  const { name } = declaration;
  if (name === undefined) return;
  if (ts.isIdentifier(name)) body.declare(declaration, value);
  else if (ts.isArrayBindingPattern(name)) {
    bindItems(body, name, (index) => elementPlace(body, name, value, integer(index), true).get());
  } else {
    for (const element of name.elements) {
      const { propertyName } = element;
      if (propertyName !== undefined && !ts.isIdentifier(propertyName))
        throw new Refusal(element, "a key must be a name");
      bindElement(body, element, () => readProperty(body, name, value, propertyName?.text ?? nameOf(element), element));
    }
  }
}

export function bindItems(body: Body, pattern: ts.ArrayBindingPattern, item: (index: number) => Value): void {
  for (const [index, element] of pattern.elements.entries()) {
    if (ts.isBindingElement(element) && element.name !== undefined) bindElement(body, element, () => item(index));
  }
}

/** The items of an array literal that is only made to be taken apart. */
export function itemsOfLiteral(body: Body, node: ts.Node): ((index: number) => Value) | undefined {
  const literal = bare(node);
  if (!ts.isArrayLiteralExpression(literal) || literal.elements.some(ts.isSpreadElement)) return undefined;
  const items = literal.elements.map((element) => body.value(element));
  return (index) => items[index] ?? UNDEFINED;
}

export function withDefault(body: Body, declaration: ts.ParameterDeclaration | ts.BindingElement, value: Value): Value {
  const { initializer, name } = declaration;
  if (initializer === undefined || name === undefined) return value;
  const merge = new Merge(body, name);
  merge.addIf(body.out.isUndefined(value), () => body.value(initializer));
  return merge.finish(value);
}

function bindElement(body: Body, element: ts.BindingElement, read: () => Value): void {
  if (element.dotDotDotToken !== undefined) throw new Refusal(element, "a rest element is not in the subset");
  bindName(body, element, withDefault(body, element, read()));
}
