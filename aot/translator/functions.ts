// Functions, methods and constructors: their signatures, their entries, and calls to them by name.
//
// A function value is a closure: the address of its code, then what it captures. That code takes the closure and
// words, and returns a word, whatever its type, so generic code can call it.
import * as ts from "typescript/ast";
import { Body, type Grammar } from "./body.js";
import { CLASS_TAG } from "./layout.js";
import { bindName, withDefault } from "./patterns.js";
import { fieldPlace } from "./places.js";
import type { Definition, Program } from "./program.js";
import { lineOf, Refusal } from "./refusal.js";
import { type Slot, slotFor, WORD_SLOT } from "./slots.js";
import { Kind } from "./sorts.js";
import { enclosing, type FunctionNode, nameOf } from "./syntax.js";
import { integer, UNDEFINED, type Value } from "./values.js";

/** A class stands for its constructor. */
export type Callable = FunctionNode | ts.ClassDeclaration;

interface Signature {
  readonly parameters: readonly Slot[];
  readonly result: Slot | undefined;
}

/** Tags in the comment before a function. */
const ATTRIBUTES = { "@inline": "alwaysinline", "@noinline": "noinline", "@cold": "cold noinline" };

export function parametersOf(program: Program, node: Callable): readonly ts.ParameterDeclaration[] {
  if (!ts.isClassDeclaration(node)) return node.parameters;
  const { ownConstructor, base } = program.classes.ofNode(node);
  if (ownConstructor === undefined && base !== undefined) throw new Refusal(node, "a subclass needs a constructor");
  return ownConstructor?.parameters ?? [];
}

export function isOptional({ questionToken, initializer }: ts.ParameterDeclaration): boolean {
  return questionToken !== undefined || initializer !== undefined;
}

export function signatureOf(program: Program, node: Callable): Signature {
  const { sorts, checker, classes } = program;
  const isMethod = ts.isMethodDeclaration(node) || ts.isGetAccessorDeclaration(node);
  const original = isMethod ? classes.original(node) : node;
  return program.once("signature", original, () => {
    const result = ts.isClassDeclaration(original) ? undefined : sorts.of(original, checker.resultTypeOf(original));
    return {
      parameters: parametersOf(program, original).map((one) => slotFor(sorts.of(one.name), isOptional(one))),
      result: result === undefined || result.kind === Kind.Nothing ? undefined : slotFor(result),
    };
  });
}

export function callByName(
  body: Body,
  named: ts.Node,
  leading: readonly Value[],
  args: readonly Value[],
  node: ts.Node,
): Value {
  const { program, out } = body;
  const callee = ts.isFunctionDeclaration(named) ? program.library.nativeVersionOf(named) : (named as Callable);
  if (ts.isFunctionDeclaration(callee) && callee.body === undefined) return callMachine(body, callee, args, node);
  if (makesError(program, callee)) throw new Refusal(node, "an error may only be made to be thrown");
  const { parameters, result } = signatureOf(program, callee);
  const definition = program.once("function", callee, () => define(program, body.grammar, callee, false));
  body.definition.uses.add(definition);
  const fitted = parameters.map((slot, i) => body.fit(args[i] ?? UNDEFINED, slot, node));
  const value = out.call(result && body.machineOf(result), definition.symbol, [...leading, ...fitted]);
  return result === undefined ? value : body.from(result, value.text);
}

export function closureOf(body: Body, node: ts.FunctionDeclaration | ts.ArrowFunction, use: ts.Node): Value {
  const { program, out } = body;
  if (node.parameters.some((parameter) => isOptional(parameter) || parameter.dotDotDotToken)) {
    throw new Refusal(use, "a function with optional or rest parameters cannot be a value");
  }
  const { symbol } = program.once("closure", node, () => define(program, body.grammar, node, true));
  const captures = capturesOf(program, node).map((variable) => body.capture(variable, use));
  if (captures.length === 0) return program.statics.closure(symbol);
  const closure = body.allocate(1 + captures.length, use);
  out.effect(`store ptr ${symbol}, ptr ${out.pointer(closure)}`);
  for (const [i, captured] of captures.entries()) out.store(out.pointer(closure, 1 + i), captured);
  return closure;
}

export function capturesOf(program: Program, node: Callable): ts.Node[] {
  return ts.isArrowFunction(node) ? program.once("captures", node, () => program.variables.capturesOf(node)) : [];
}

export function construct(body: Body, node: ts.ClassDeclaration, args: readonly Value[], use: ts.Node): Value {
  const { layout, classes } = body.program;
  const { hasRelatives, tag } = classes.ofNode(node);
  classes.ofNode(node).isConstructed = true;
  const object = body.allocate(layout.sizeInWords(node), use);
  if (hasRelatives) fieldPlace(body, node, object, CLASS_TAG).set(integer(tag), use);
  callByName(body, node, [object], args, use);
  return object;
}

/** Runs at the start of a constructor, or in a subclass once `super(...)` has returned. */
export function initializeFields(body: Body, owner: ts.ClassDeclaration): void {
  const object = body.variable(owner, owner).get();
  for (const parameter of parametersOf(body.program, owner)) {
    if ((parameter.modifierFlags & ts.ModifierFlags.ParameterPropertyModifier) === 0) continue;
    fieldPlace(body, owner, object, nameOf(parameter)).set(body.variable(parameter, parameter).get(), parameter);
  }
  for (const member of owner.members.filter(ts.isPropertyDeclaration)) {
    if (member.modifierFlags & ts.ModifierFlags.Static)
      throw new Refusal(member, "static fields are not in the subset");
    const value = member.initializer === undefined ? UNDEFINED : body.value(member.initializer);
    fieldPlace(body, owner, object, nameOf(member)).set(value, member);
  }
}

export function definitionText(body: Body, parameters: readonly Value[], attributes: string): string {
  const result = body.result === undefined ? "void" : body.machineOf(body.result);
  const list = parameters.map(({ machine, text }) => `${machine} ${text}`).join(", ");
  return `define internal ${result} ${body.definition.symbol}(${list}) ${attributes} {\n${body.out.text()}\n}`;
}

function makesError(program: Program, node: Callable): boolean {
  const { sorts, checker } = program;
  const type = () => (ts.isClassDeclaration(node) ? checker.typeOf(node) : checker.resultTypeOf(node));
  const { kind, mayBeUndefined } = program.once("outcome", node, () => sorts.ofType(type()));
  return kind === Kind.Error && !mayBeUndefined;
}

function callMachine(body: Body, callee: ts.FunctionDeclaration, args: readonly Value[], node: ts.Node): Value {
  const { out, program } = body;
  const known = program.once("machine", callee, () => program.library.machineFunction(nameOf(callee)));
  if (known === undefined) throw new Refusal(node, `${nameOf(callee)} has no body`);
  const fitted = known.parameters.map((machine, i) => {
    if (machine === "double") return out.toDouble(args[i]);
    return machine === "i32" ? out.toInt32(args[i]) : body.fit(args[i], WORD_SLOT, node);
  });
  const value = out.call(known.result, known.symbol, fitted);
  return known.result === "double" ? { ...value, origin: { node, from: undefined } } : value;
}

function define(program: Program, grammar: Grammar, node: Callable, isClosure: boolean): Definition {
  const owner = ts.isArrowFunction(node) ? undefined : enclosing(node, ts.isClassDeclaration);
  const own = ts.isArrowFunction(node) ? `line${lineOf(node)}` : nameOf(node);
  const name = owner === undefined ? own : `${nameOf(owner)}.${own}`;
  return program.define(node, name, (definition) => translate(new Body(program, definition, grammar), node, isClosure));
}

function translate(body: Body, node: Callable, isClosure: boolean): string {
  const { program, out } = body;
  const received: Value[] = [];
  const receive = (slot: Slot): Value => {
    received.push(body.from(slot, `%p${received.length}`));
    return received[received.length - 1];
  };
  const declared = parametersOf(program, node);
  const { parameters, result } = isClosure
    ? { parameters: declared.map(() => WORD_SLOT), result: WORD_SLOT }
    : signatureOf(program, node);
  body.result = result;
  const owner = ts.isClassDeclaration(node) ? node : node.parent;
  if (ts.isClassDeclaration(owner) && !(node.modifierFlags & ts.ModifierFlags.Static)) {
    body.bindCapture(owner, receive(WORD_SLOT));
  }
  const closure = isClosure ? receive(WORD_SLOT) : undefined;
  for (const [i, variable] of capturesOf(program, node).entries()) {
    const slot = body.captureSlot(variable);
    body.bindCapture(variable, closure ? body.placeAt(slot, () => out.pointer(closure, 1 + i)).get() : receive(slot));
  }
  const args = parameters.map(receive);

  if (makesError(program, node)) out.abandon();
  else if (isClosure && ts.isFunctionDeclaration(node)) body.return(callByName(body, node, [], args, node), node);
  else {
    for (const [i, one] of declared.entries()) bindName(body, one, withDefault(body, one, args[i] ?? UNDEFINED));
    translateCode(body, node);
  }
  const comment = node.getSourceFile().text.slice(node.pos, node.getStart());
  const attributes = Object.entries(ATTRIBUTES).filter(([tag]) => comment.includes(`${tag} */`));
  return definitionText(body, received, attributes.map(([, attribute]) => attribute).join(" "));
}

function translateCode(body: Body, node: Callable): void {
  const owner = ts.isClassDeclaration(node) ? body.program.classes.ofNode(node) : undefined;
  const code = ts.isClassDeclaration(node) ? owner?.ownConstructor?.body : node.body;
  if (!ts.isClassDeclaration(node) && (node.asteriskToken || node.modifierFlags & ts.ModifierFlags.Async)) {
    throw new Refusal(node, "generators and async functions are not in the subset");
  }
  if (owner !== undefined && owner.base === undefined) initializeFields(body, owner.node);
  if (code !== undefined && !ts.isBlock(code)) body.return(body.value(code), code);
  else if (code !== undefined) body.grammar.statement(body, code);
  // A function that returns a boolean can only get here from a switch that TypeScript knows to be exhaustive.
  if (body.result !== undefined && body.machineOf(body.result) === "i1") body.out.jump("failed");
  else body.return(UNDEFINED, node);
}
