// Loops over collections, for `for...of`, spreading and the constructors of collections. No iterator is ever made.
import * as ts from "typescript/ast";
import type { Body, Exits } from "./body.js";
import { readProperty } from "./members.js";
import { elementPlace } from "./places.js";
import { Refusal } from "./refusal.js";
import { Kind } from "./sorts.js";
import { bare } from "./syntax.js";
import { integer, type Value, word } from "./values.js";

/** One value, or a key and a value. */
export type Item = readonly Value[];

const VIEWS = ["keys", "values", "entries"];

export function iterate(body: Body, node: ts.Node, visit: (item: Item, exits: Exits) => void): void {
  const { out } = body;
  const { source, view } = viewOf(node);
  const { kind, mayBeUndefined } = body.sort(source);
  const isTable = kind === Kind.Map || kind === Kind.Set;
  if (!isTable && kind !== Kind.Array && kind !== Kind.TypedArray) {
    throw new Refusal(source, "only arrays, typed arrays, Maps and Sets can be iterated");
  }
  const collection = body.word(source);
  const [position, next, inside, done] = [out.variable(), out.label(), out.label(), out.label()];
  out.store(position, word("-1"));
  // `new Map(undefined)` is empty.
  if (mayBeUndefined) out.branch(out.isUndefined(collection), done, next);
  out.start(next);
  const previous = out.load("i64", position);
  const at = isTable
    ? body.library("table", "nextEntry", [collection, previous], node)
    : out.binary("add nsw", previous, integer(1));
  out.store(position, at);
  const hasItem = isTable
    ? out.binary("icmp sge", at, integer(0))
    : out.binary("icmp ult", at, readProperty(body, source, collection, "length", node));
  out.branch(hasItem, inside, done);
  out.start(inside);
  const key = () => (isTable ? body.library("table", "keyAt", [collection, at], node) : at);
  const value = () =>
    isTable
      ? body.library("table", "valueAt", [collection, at], node)
      : elementPlace(body, source, collection, at, false).get();
  const isPair = view === "entries" || (view === undefined && kind === Kind.Map);
  visit(isPair ? [key(), value()] : [view === "keys" ? key() : value()], { breakTo: done, continueTo: next });
  out.jump(next);
  out.start(done);
}

export function arrayOf(body: Body, items: readonly Value[], node: ts.Node): Value {
  const array = body.library("list", "unfilled", [integer(items.length)], node);
  for (const [index, item] of items.entries()) body.library("list", "initialize", [array, integer(index), item], node);
  return array;
}

export function valueOfItem(body: Body, item: Item, node: ts.Node): Value {
  return item.length === 1 ? item[0] : arrayOf(body, item, node);
}

/** A new array of these expressions, which may be spread. */
export function gather(body: Body, elements: readonly ts.Node[], node: ts.Node): Value {
  if (!elements.some(ts.isSpreadElement))
    return arrayOf(
      body,
      elements.map((element) => body.word(element)),
      node,
    );
  const array = arrayOf(body, [], node);
  for (const element of elements) {
    if (ts.isSpreadElement(element)) appendAll(body, array, element.expression);
    else body.library("list", "append", [array, body.value(element)], element);
  }
  return array;
}

export function appendAll(body: Body, array: Value, node: ts.Node): void {
  if (viewOf(node).view === undefined && body.sort(node).kind === Kind.Array) {
    body.library("list", "appendAll", [array, body.value(node)], node);
  } else iterate(body, node, (item) => body.library("list", "append", [array, valueOfItem(body, item, node)], node));
}

function viewOf(node: ts.Node): { source: ts.Node; view: string | undefined } {
  const call = bare(node);
  if (ts.isCallExpression(call) && ts.isPropertyAccessExpression(call.expression) && call.arguments.length === 0) {
    const { expression, name } = call.expression;
    if (VIEWS.includes(name.text)) return { source: expression, view: name.text };
  }
  return { source: node, view: undefined };
}
