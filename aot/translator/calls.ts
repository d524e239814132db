// Calls and `new`: finds out what is called, and evaluates the arguments.
import * as ts from "typescript/ast";
import type { Body } from "./body.js";
import { callBuiltIn, callBuiltInMethod, constructBuiltIn } from "./built-ins.js";
import { type Callable, callByName, capturesOf, construct, initializeFields, parametersOf } from "./functions.js";
import { gather } from "./iteration.js";
import { callMethod, classOf, readProperty } from "./members.js";
import { Refusal } from "./refusal.js";
import { Kind } from "./sorts.js";
import { bare, enclosing } from "./syntax.js";
import { UNDEFINED, type Value } from "./values.js";

export function translateCall(body: Body, node: ts.CallExpression): Value {
  const { checker, classes, variables } = body.program;
  const callee = bare(node.expression);
  const builtIn = checker.builtInName(callee);
  if (builtIn !== undefined) return callBuiltIn(body, builtIn, node);
  if (ts.isPropertyAccessExpression(callee)) return callMember(body, callee, node);
  if (ts.isSuperExpression(callee)) {
    const owner = enclosing(node, ts.isClassDeclaration) as ts.ClassDeclaration;
    const base = classes.ofNode(owner).base?.node;
    if (base === undefined) throw new Refusal(node, "a class may only extend one of the compiler's own");
    callByName(body, base, [body.value(callee)], argumentsFor(body, base, node), node);
    initializeFields(body, owner);
    return UNDEFINED;
  }
  const declaration = ts.isIdentifier(callee) ? checker.declarationOf(callee) : undefined;
  const named =
    declaration && (ts.isFunctionDeclaration(declaration) ? declaration : variables.directArrow(declaration));
  if (named === undefined) return callValue(body, body.value(callee), node);
  const args = argumentsFor(body, named, node);
  const captures = capturesOf(body.program, named).map((variable) => body.capture(variable, node));
  return callByName(body, named, captures, args, node);
}

export function translateNew(body: Body, node: ts.NewExpression): Value {
  const { checker, classes } = body.program;
  const builtIn = checker.builtInName(node.expression);
  if (builtIn !== undefined) return constructBuiltIn(body, builtIn, node);
  const made = classes.named(node.expression)?.node;
  if (made === undefined) throw new Refusal(node, "new needs the name of a class");
  return construct(body, made, argumentsFor(body, made, node), node);
}

/** The value before a `.`, `[` or `(`. With `?.`, the rest of the chain is skipped when it is undefined. */
export function linkOf(body: Body, { questionDotToken }: { readonly questionDotToken?: ts.Node }, value: Value): Value {
  if (questionDotToken !== undefined) body.chains.at(-1)?.addIf(body.out.isUndefined(value), () => UNDEFINED);
  return value;
}

function callMember(body: Body, callee: ts.PropertyAccessExpression, node: ts.CallExpression): Value {
  const { checker, classes } = body.program;
  const owner = callee.expression;
  const name = callee.name.text;
  const builtIn = checker.builtInName(owner);
  if (builtIn !== undefined) return callBuiltIn(body, `${builtIn}.${name}`, node);
  const staticMethod = classes.named(owner)?.method(name);
  if (staticMethod !== undefined)
    return callByName(body, staticMethod, [], argumentsFor(body, staticMethod, node), node);
  const object = linkOf(body, callee, body.value(owner));
  if (body.sort(owner).kind !== Kind.Record) return callBuiltInMethod(body, owner, object, name, node);
  const method = classOf(body, owner)?.method(name);
  if (method === undefined || !ts.isMethodDeclaration(method)) {
    return callValue(body, readProperty(body, owner, object, name, callee), node);
  }
  return callMethod(body, owner, object, name, argumentsFor(body, method, node), node);
}

function callValue(body: Body, closure: Value, node: ts.CallExpression): Value {
  const { out, program } = body;
  linkOf(body, node, closure);
  const count = program.once("arity", node, () => {
    const signatures = body.sort(node.expression).members.flatMap((type) => type.getCallSignatures());
    if (signatures.some(({ hasRestParameter }) => hasRestParameter)) {
      throw new Refusal(node, "a function with a rest parameter cannot be a value");
    }
    return Math.max(0, ...signatures.map(({ parameters }) => parameters.length));
  });
  const args = node.arguments.map((argument) => body.word(argument));
  while (args.length < count) args.push(UNDEFINED);
  return out.call("i64", out.compute(`load ptr, ptr ${out.pointer(closure)}`), [closure, ...args]);
}

function argumentsFor(body: Body, callee: Callable, node: ts.CallExpression | ts.NewExpression): Value[] {
  const given = node.arguments ?? [];
  const rest = parametersOf(body.program, callee).findIndex(({ dotDotDotToken }) => dotDotDotToken !== undefined);
  const args = given.slice(0, rest < 0 ? given.length : rest).map((argument) => body.value(argument));
  if (rest < 0) return args;
  while (args.length < rest) args.push(UNDEFINED);
  return [...args, gather(body, given.slice(rest), node)];
}
