// Properties and methods of records and classes.
import * as ts from "typescript/ast";
import { type Body, Merge } from "./body.js";
import type { Class, Method } from "./classes.js";
import { CLASS_TAG } from "./layout.js";
import { blockLength, fieldPlace } from "./places.js";
import { Refusal } from "./refusal.js";
import { Kind } from "./sorts.js";
import { integer, UNDEFINED, type Value } from "./values.js";

/** `owner` has the object's type. */
export function readProperty(body: Body, owner: ts.Node, object: Value, name: string, node: ts.Node): Value {
  const { kind } = body.sort(owner);
  if (name === "length" && kind === Kind.Array) return body.library("list", "lengthOf", [object], node);
  if (name === "length" && (kind === Kind.TypedArray || kind === Kind.String)) return blockLength(body, object);
  if (name === "size" && (kind === Kind.Map || kind === Kind.Set))
    return body.library("table", "sizeOf", [object], node);
  // TypeScript has ruled out all but undefined, so `?.` has already left.
  if (kind === Kind.Nothing) {
    body.out.jump("failed");
    return UNDEFINED;
  }
  if (kind !== Kind.Record) throw new Refusal(node, `"${name}" is not in the subset`);
  const method = classOf(body, owner)?.method(name);
  if (method === undefined) return readField(body, owner, object, name, node);
  if (!ts.isGetAccessorDeclaration(method)) throw new Refusal(node, "a method cannot be a value");
  return callMethod(body, owner, object, name, [], node);
}

export function classOf(body: Body, owner: ts.Node): Class | undefined {
  const { members } = body.sort(owner);
  return members.length === 1 ? body.program.classes.ofType(members[0]) : undefined;
}

export function callMethod(
  body: Body,
  owner: ts.Node,
  object: Value,
  name: string,
  args: readonly Value[],
  node: ts.Node,
): Value {
  const { out, grammar } = body;
  const declared = classOf(body, owner) as Class;
  const choices = (ts.isSuperExpression(owner) ? [declared] : declared.family)
    .map((one) => ({ tag: one.tag, method: one.method(name) as Method }))
    .filter(({ method }) => method.body !== undefined);
  if (choices.length === 0) throw new Refusal(node, `no class defines "${name}"`);
  const call = (method: Method) => grammar.call(body, method, [object], args, node);
  const usual = choices[0].method;
  const others = choices.filter(({ method }) => method !== usual);
  if (others.length === 0) return call(usual);
  const merge = new Merge(body, node);
  const actual = fieldPlace(body, owner, object, CLASS_TAG).get();
  for (const { tag, method } of others) merge.addIf(out.binary("icmp eq", actual, integer(tag)), () => call(method));
  return merge.finish(call(usual));
}

/** In a union, a member may be a getter of one class and a field of the other records. */
function readField(body: Body, owner: ts.Node, object: Value, name: string, node: ts.Node): Value {
  const { classes } = body.program;
  if (body.sort(owner).members.some((type) => classes.ofType(type)?.method(name) !== undefined)) {
    throw new Refusal(node, `"${name}" is a method or getter of one class in this union: tell them apart first`);
  }
  return fieldPlace(body, owner, object, name).get();
}
