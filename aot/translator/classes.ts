// The hierarchy of classes. All of them are known, so a call of an overridden method is a choice among direct calls.
import * as ts from "typescript/ast";
import type { Type } from "typescript/sync";
import type { Checker } from "./checker.js";
import { nameOf } from "./syntax.js";

export type Method = ts.MethodDeclaration | ts.GetAccessorDeclaration;

export class Class {
  base: Class | undefined = undefined;
  isConstructed = false;
  readonly subclasses: Class[] = [];

  constructor(
    readonly node: ts.ClassDeclaration,
    readonly tag: number,
  ) {}

  get hasRelatives(): boolean {
    return this.base !== undefined || this.subclasses.length > 0;
  }

  /** Itself and all that derive from it. */
  get family(): Class[] {
    return [this, ...this.subclasses.flatMap(({ family }) => family)];
  }

  get ownConstructor(): ts.ConstructorDeclaration | undefined {
    return this.node.members.find(ts.isConstructorDeclaration);
  }

  method(name: string): Method | undefined {
    const isIt = (member: ts.Node): member is Method =>
      (ts.isMethodDeclaration(member) || ts.isGetAccessorDeclaration(member)) && nameOf(member) === name;
    return (this.node.members as readonly ts.Node[]).find(isIt) ?? this.base?.method(name);
  }
}

export class Classes {
  private readonly byNode = new Map<ts.Node | undefined, Class>();

  constructor(private readonly checker: Checker) {
    for (const node of checker.files.flatMap(({ statements }) => statements.filter(ts.isClassDeclaration))) {
      this.byNode.set(node, new Class(node, this.byNode.size));
    }
    for (const derived of this.byNode.values()) {
      const clause = derived.node.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword);
      derived.base = clause && this.named((clause.types[0] as ts.ExpressionWithTypeArguments).expression);
      derived.base?.subclasses.push(derived);
    }
  }

  ofNode(node: ts.Node): Class {
    return this.byNode.get(node) as Class;
  }

  /** The class that an expression names. */
  named(node: ts.Node): Class | undefined {
    return ts.isIdentifier(node) ? this.byNode.get(this.checker.declarationOf(node)) : undefined;
  }

  ofType(type: Type): Class | undefined {
    const symbol = type.getSymbol();
    return symbol && this.byNode.get(this.checker.declarationOfSymbol(symbol));
  }

  /** The first declaration of a method that may be overridden, which all the others must agree with. */
  original(method: Method): Method {
    const inherited = this.ofNode(method.parent).base?.method(nameOf(method));
    return inherited === undefined ? method : this.original(inherited);
  }
}
