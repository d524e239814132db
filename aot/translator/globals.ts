// Module-level variables. A `const` is a table: made at build time, and read-only. A `let`, or a `const` that starts as
// an empty collection, is state, which each compilation makes anew.
import * as ts from "typescript/ast";
import { Body, type Place } from "./body.js";
import { definitionText } from "./functions.js";
import { Definition, type Global, type Program } from "./program.js";
import { Refusal } from "./refusal.js";
import { bare, isConstant, nameOf } from "./syntax.js";
import { UNDEFINED } from "./values.js";

export function globalPlace(body: Body, node: ts.VariableDeclaration): Place {
  const { program } = body;
  const global = program.globals.get(node) ?? declare(body, node);
  program.globals.set(node, global);
  body.definition.uses.add(node);
  return body.placeAt(global.slot, () => global.symbol, !global.isState);
}

/** In the order in which JS would make them. */
export function globalsInOrder({ globals, checker }: Program): Global[] {
  const rank = (node: ts.Node) => checker.files.indexOf(node.getSourceFile());
  return [...globals].sort(([a], [b]) => rank(a) - rank(b) || a.pos - b.pos).map(([, global]) => global);
}

/** What the image would not do as JS does: statements that it never runs, and tables that remember state. */
export function refusalsOfModules(program: Program): Refusal[] {
  const refusals: Refusal[] = [];
  for (const file of new Set([...program.globals.keys()].map((node) => node.getSourceFile()))) {
    const statements = file.statements.filter((node) => !ts.isVariableStatement(node) && !isDeclaration(node));
    refusals.push(
      ...statements.map((node) => new Refusal(node, "a module may only declare: make the table in a function")),
    );
  }
  for (const [node, { isState, initializer }] of program.globals) {
    const state = isState || initializer === undefined ? undefined : stateUsedBy(program, initializer);
    if (state !== undefined)
      refusals.push(new Refusal(node, `a table cannot depend on ${nameOf(state)}, which is state`));
  }
  return refusals;
}

function isDeclaration(node: ts.Node): boolean {
  return ts.isDeclarationStatement(node) || ts.isImportDeclaration(node);
}

function stateUsedBy({ globals }: Program, initializer: Definition): ts.Node | undefined {
  const reached = new Set<Definition | ts.VariableDeclaration>([initializer]);
  for (const one of reached) {
    if (one instanceof Definition) for (const used of one.uses) reached.add(used);
    // The library's allocator has variables without initialisers, which are set before anything runs.
    else if (globals.get(one)?.isState && one.initializer !== undefined) return one;
  }
  return undefined;
}

function declare({ program, grammar }: Body, node: ts.VariableDeclaration): Global {
  const symbol = program.symbolFor(node, nameOf(node));
  const slot = program.slotOf(node.name);
  const { initializer } = node;
  const translate = (definition: Definition): string => {
    const body = new Body(program, definition, grammar);
    body.placeAt(slot, () => symbol).set(initializer === undefined ? UNDEFINED : body.value(initializer), node);
    body.return(UNDEFINED, node);
    // A table is read as if it had always been there, so nothing may be moved across its making.
    return definitionText(body, [], "noinline");
  };
  const needsValue = initializer !== undefined || program.sorts.of(node.name).mayBeUndefined;
  return {
    symbol,
    slot,
    isState: !isConstant(node) || (initializer !== undefined && isEmptyCollection(bare(initializer))),
    initializer: needsValue ? program.define(node, `${nameOf(node)}.make`, translate) : undefined,
  };
}

function isEmptyCollection(node: ts.Node): boolean {
  if (ts.isArrayLiteralExpression(node)) return node.elements.length === 0;
  return ts.isNewExpression(node) && !node.arguments?.length && ["Map", "Set"].includes(node.expression.getText());
}
