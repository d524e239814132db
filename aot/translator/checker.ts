// TypeScript's checker, which runs in another process. Questions go a file at a time, and answers are kept.
import { dirname, join } from "node:path";
import * as ts from "typescript/ast";
import { API, type Checker as RemoteChecker, SymbolFlags, type Symbol as TsSymbol, type Type } from "typescript/sync";
import { Refusal } from "./refusal.js";
import { type FunctionNode, isCallee, isReference, walkCode } from "./syntax.js";

export class Checker {
  /** The roots and all that they import, in the order in which JS would run them. */
  readonly files: ts.SourceFile[] = [];
  readonly types = new Map<ts.Node, Type>();
  readonly remote: RemoteChecker;
  private readonly api = new API();
  private readonly symbols = new Map<ts.Node, TsSymbol | undefined>();
  private readonly declarations = new Map<TsSymbol, ts.Node | undefined>();
  private readonly paths = new Set<string>();

  constructor(configFile: string, roots: readonly string[]) {
    const program = this.api.createProgram(roots, this.api.parseConfigFile(configFile).options);
    this.remote = program.getProject().checker;
    const add = (path: string): void => {
      if (this.paths.has(path)) return;
      this.paths.add(path);
      const file = program.getSourceFile(path);
      if (file === undefined) throw new Error(`cannot read ${path}`);
      for (const specifier of file.imports) {
        const { text } = specifier as ts.StringLiteral;
        if (text.startsWith(".")) add(join(dirname(path), text.replace(/\.js$/, ".ts")));
      }
      this.files.push(file);
    };
    for (const root of roots) add(root);
    for (const file of this.files) this.ask(file);
  }

  close(): void {
    this.api.close();
  }

  typeOf(node: ts.Node): Type {
    const type = this.types.get(node) ?? this.remote.getTypeAtLocation(node);
    this.types.set(node, type);
    return type;
  }

  resultTypeOf(node: FunctionNode): Type {
    return this.remote.getSignatureFromDeclaration(node).getReturnType();
  }

  /** Undefined for what JS or Node itself declares. */
  declarationOf(reference: ts.Identifier): ts.Node | undefined {
    const symbol = this.symbols.get(reference);
    return symbol === undefined ? undefined : this.declarationOfSymbol(symbol);
  }

  declarationOfSymbol(symbol: TsSymbol): ts.Node | undefined {
    if (!this.declarations.has(symbol)) {
      const target = symbol.flags & SymbolFlags.Alias ? this.remote.getAliasedSymbol(symbol) : symbol;
      const handle = target.valueDeclaration ?? target.declarations[0];
      this.declarations.set(symbol, handle !== undefined && this.paths.has(handle.path) ? handle.resolve() : undefined);
    }
    return this.declarations.get(symbol);
  }

  /** The name of a built-in such as `Math`, when the node is one. */
  builtInName(node: ts.Node): string | undefined {
    return ts.isIdentifier(node) && this.declarationOf(node) === undefined ? node.text : undefined;
  }

  enumValue(member: ts.EnumMember): number {
    const value = this.remote.getConstantValue(member);
    if (typeof value !== "number") throw new Refusal(member, "an enum's members must be constant numbers");
    return value;
  }

  private ask(file: ts.SourceFile): void {
    const typed: ts.Node[] = [];
    const references: ts.Node[] = [];
    walkCode(file, (node) => {
      if (ts.isShorthandPropertyAssignment(node.parent ?? node) && ts.isIdentifier(node)) {
        this.symbols.set(node, this.remote.getShorthandAssignmentValueSymbol(node.parent));
      } else if (isReference(node)) references.push(node);
      const isMemberName = ts.isIdentifier(node) && ts.isPropertyAccessExpression(node.parent) && !isReference(node);
      const hasType = ts.isExpression(node) || ts.isBindingPattern(node) || ts.isClassDeclaration(node);
      if (hasType && !isMemberName && !isCallee(node)) typed.push(node);
    });
    for (const [i, type] of this.remote.getTypeAtLocation(typed).entries()) this.types.set(typed[i], type);
    for (const [i, symbol] of this.remote.getSymbolAtLocation(references).entries()) {
      this.symbols.set(references[i], symbol);
    }
  }
}
