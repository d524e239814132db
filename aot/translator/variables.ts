// How local variables are used, which decides where they live and what each arrow function takes along.
import * as ts from "typescript/ast";
import type { Checker } from "./checker.js";
import {
  arrowOf,
  bare,
  contains,
  enclosing,
  isCallee,
  isModuleVariable,
  isReference,
  userOf,
  walkCode,
} from "./syntax.js";

export interface Usage {
  isAssigned: boolean;
  /** Assigned other than by the last clause of its own `for`, where each iteration has a new variable. */
  isAssignedInPlace: boolean;
  isCaptured: boolean;
  /** Captured before it has its value. */
  isCapturedEarly: boolean;
  isOnlyCalled: boolean;
}

export class Variables {
  private readonly usages = new Map<ts.Node, Usage>();
  private readonly surveyed = new Set<ts.SourceFile>();

  constructor(private readonly checker: Checker) {}

  /** The declaration of the local variable that a node names. The class stands for `this`. */
  named(node: ts.Node): ts.Node | undefined {
    if (ts.isThisExpression(node) || ts.isSuperExpression(node)) return enclosing(node, ts.isClassDeclaration);
    const declaration = isReference(node) ? this.checker.declarationOf(node) : undefined;
    if (declaration === undefined || isModuleVariable(declaration)) return undefined;
    return ts.isVariableOrParameterDeclaration(declaration) || ts.isBindingElement(declaration)
      ? declaration
      : undefined;
  }

  usageOf(variable: ts.Node): Usage {
    const file = variable.getSourceFile();
    if (!this.surveyed.has(file)) {
      this.surveyed.add(file);
      walkCode(file, (node) => this.note(node));
    }
    const usage = this.usages.get(variable) ?? {
      isAssigned: false,
      isAssignedInPlace: false,
      isCaptured: false,
      isCapturedEarly: false,
      isOnlyCalled: true,
    };
    this.usages.set(variable, usage);
    return usage;
  }

  /** Whether it lives in the heap, so that closures can share it. They copy any other. */
  isShared(variable: ts.Node): boolean {
    const { isCaptured, isAssignedInPlace, isCapturedEarly } = this.usageOf(variable);
    return (isCapturedEarly || (isCaptured && isAssignedInPlace)) && this.directArrow(variable) === undefined;
  }

  /** The arrow of a `const` that is only ever called. It needs no closure: its callers pass what it captures. */
  directArrow(variable: ts.Node): ts.ArrowFunction | undefined {
    const arrow = arrowOf(variable);
    return arrow !== undefined && (isModuleVariable(variable) || this.usageOf(variable).isOnlyCalled)
      ? arrow
      : undefined;
  }

  capturesOf(arrow: ts.ArrowFunction): ts.Node[] {
    const captures = new Set<ts.Node>();
    const arrows = new Set([arrow]);
    for (const within of arrows) {
      walkCode(within, (node) => {
        const variable = this.named(node);
        if (variable === undefined || contains(within, variable)) return;
        const called = this.directArrow(variable);
        if (called === undefined) captures.add(variable);
        else arrows.add(called);
      });
    }
    return [...captures];
  }

  private note(node: ts.Node): void {
    const variable = ts.isIdentifier(node) ? this.named(node) : undefined;
    if (variable === undefined) return;
    const usage = this.usageOf(variable);
    if (!isCallee(node)) usage.isOnlyCalled = false;
    if (enclosing(node, ts.isArrowFunction) !== enclosing(variable, ts.isArrowFunction)) {
      usage.isCaptured = true;
      if (node.pos < variable.end) usage.isCapturedEarly = true;
    }
    if (!isTarget(node)) return;
    const loop = variable.parent.parent;
    usage.isAssigned = true;
    if (!ts.isForStatement(loop) || !contains(loop.incrementor ?? variable, node)) usage.isAssignedInPlace = true;
  }
}

function isTarget(node: ts.Node): boolean {
  const user = userOf(node);
  if (ts.isArrayLiteralExpression(user)) return isTarget(user);
  if (ts.isBinaryExpression(user)) return ts.isAssignmentOperator(user.operatorToken.kind) && bare(user.left) === node;
  if (!ts.isPrefixUnaryExpression(user) && !ts.isPostfixUnaryExpression(user)) return false;
  return user.operator === ts.SyntaxKind.PlusPlusToken || user.operator === ts.SyntaxKind.MinusMinusToken;
}
