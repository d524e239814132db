import * as ts from "typescript/ast";
import type { Body, Exits } from "./body.js";
import { iterate, valueOfItem } from "./iteration.js";
import { operandOf, operate } from "./operators.js";
import { bindItems, bindName, itemsOfLiteral } from "./patterns.js";
import { Refusal } from "./refusal.js";
import { typed, UNDEFINED } from "./values.js";

export function translateStatement(body: Body, node: ts.Node): void {
  const { out } = body;
  if (ts.isExpressionStatement(node)) body.value(node.expression);
  else if (ts.isVariableStatement(node)) declareAll(body, node.declarationList);
  else if (ts.isReturnStatement(node)) body.return(node.expression ? body.value(node.expression) : UNDEFINED, node);
  else if (ts.isIfStatement(node)) translateIf(body, node);
  else if (ts.isBlock(node)) translateSequence(body, node.statements);
  else if (ts.isForStatement(node) || ts.isWhileStatement(node) || ts.isDoStatement(node)) translateLoop(body, node);
  else if (ts.isForOfStatement(node)) translateForOf(body, node);
  else if (ts.isSwitchStatement(node)) translateSwitch(body, node);
  else if (ts.isThrowStatement(node)) out.abandon();
  else if (ts.isBreakOrContinueStatement(node)) {
    const targets = body.exits.map(({ breakTo, continueTo }) => (ts.isBreakStatement(node) ? breakTo : continueTo));
    out.jump(targets.findLast((target) => target !== undefined) as string);
  } else if (!ts.isEmptyStatement(node)) throw new Refusal(node, `${ts.SyntaxKind[node.kind]} is not in the subset`);
}

function translateSequence(body: Body, statements: readonly ts.Node[]): void {
  const { variables } = body.program;
  for (const variable of statements.filter(ts.isVariableStatement).flatMap((one) => one.declarationList.declarations)) {
    if (variables.isShared(variable) && variables.usageOf(variable).isCapturedEarly) body.reserve(variable);
  }
  for (const statement of statements) translateStatement(body, statement);
}

function declareAll(body: Body, list: ts.VariableDeclarationList): void {
  if ((list.flags & ts.NodeFlags.BlockScoped) === 0) throw new Refusal(list, "var is not in the subset");
  for (const declaration of list.declarations) {
    const { name, initializer } = declaration;
    if (body.program.variables.directArrow(declaration) !== undefined) continue;
    const item = initializer && ts.isArrayBindingPattern(name) ? itemsOfLiteral(body, initializer) : undefined;
    if (item !== undefined) bindItems(body, name as ts.ArrayBindingPattern, item);
    else bindName(body, declaration, initializer === undefined ? UNDEFINED : body.value(initializer));
  }
}

function translateIf(body: Body, { expression, thenStatement, elseStatement }: ts.IfStatement): void {
  const { out } = body;
  const [first, second, done] = [out.label(), out.label(), out.label()];
  body.grammar.condition(body, expression, first, elseStatement === undefined ? done : second);
  out.start(first);
  translateStatement(body, thenStatement);
  out.jump(done);
  out.start(second);
  if (elseStatement !== undefined) translateStatement(body, elseStatement);
  out.start(done);
}

function within(body: Body, exits: Exits, statements: readonly ts.Node[]): void {
  body.exits.push(exits);
  translateSequence(body, statements);
  body.exits.pop();
}

function translateLoop(body: Body, node: ts.ForStatement | ts.WhileStatement | ts.DoStatement): void {
  const { out } = body;
  const { initializer, condition, incrementor } = ts.isForStatement(node)
    ? node
    : { initializer: undefined, condition: node.expression, incrementor: undefined };
  const [top, inside, next, done] = [out.label(), out.label(), out.label(), out.label()];
  if (initializer !== undefined && ts.isVariableDeclarationList(initializer)) {
    const shared = initializer.declarations.find((variable) => body.program.variables.isShared(variable));
    if (shared !== undefined)
      throw new Refusal(shared, "a loop variable that is captured may change only in the last clause");
    declareAll(body, initializer);
  } else if (initializer !== undefined) body.value(initializer);
  out.start(top);
  if (condition !== undefined && !ts.isDoStatement(node)) body.grammar.condition(body, condition, inside, done);
  out.start(inside);
  within(body, { breakTo: done, continueTo: next }, [node.statement]);
  out.start(next);
  if (incrementor !== undefined) body.value(incrementor);
  if (ts.isDoStatement(node)) body.grammar.condition(body, node.expression, top, done);
  else out.jump(top);
  out.start(done);
}

function translateForOf(body: Body, node: ts.ForOfStatement): void {
  if (!ts.isVariableDeclarationList(node.initializer)) throw new Refusal(node, "the loop must declare its variable");
  const [declaration] = node.initializer.declarations;
  const { name } = declaration;
  iterate(body, node.expression, (item, exits) => {
    if (item.length === 2 && ts.isArrayBindingPattern(name)) bindItems(body, name, (index) => item[index]);
    else bindName(body, declaration, valueOfItem(body, item, node));
    within(body, exits, [node.statement]);
  });
}

function translateSwitch(body: Body, node: ts.SwitchStatement): void {
  const { out, program } = body;
  const subject = operandOf(body, node.expression);
  const done = out.label();
  const clauses = node.caseBlock.clauses.map((clause) => ({ clause, label: out.label() }));
  const otherwise = clauses.find(({ clause }) => ts.isDefaultClause(clause))?.label ?? done;
  const cases = clauses.flatMap(({ clause, label }) =>
    ts.isCaseClause(clause)
      ? [{ test: clause.expression, constant: program.constants.of(clause.expression), label }]
      : [],
  );
  const constants = new Set(cases.map(({ constant }) => constant));
  if (
    subject.value.machine !== "double" &&
    constants.size === cases.length &&
    [...constants].every(Number.isSafeInteger)
  ) {
    const table = cases.map(({ constant, label }) => `i64 ${constant}, label %${label}`).join(" ");
    const targets = [otherwise, ...cases.map(({ label }) => label)];
    out.terminate(`switch ${typed(out.toWord(subject.value))}, label %${otherwise} [ ${table} ]`, ...targets);
  } else {
    for (const { test, label } of cases) {
      const next = out.label();
      out.branch(operate(body, "===", subject, operandOf(body, test), test), label, next);
      out.start(next);
    }
    out.jump(otherwise);
  }
  for (const { clause, label } of clauses) {
    out.start(label);
    within(body, { breakTo: done, continueTo: undefined }, clause.statements);
  }
  out.start(done);
}
