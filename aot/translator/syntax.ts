// Questions about syntax that need no types.
import * as ts from "typescript/ast";

export type FunctionNode =
  | ts.FunctionDeclaration
  | ts.ArrowFunction
  | ts.MethodDeclaration
  | ts.GetAccessorDeclaration
  | ts.ConstructorDeclaration;

/** Without parentheses and type assertions. */
export function bare(node: ts.Node): ts.Node {
  const isWrapper =
    ts.isParenthesizedExpression(node) ||
    ts.isAsExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node);
  return isWrapper ? bare(node.expression) : node;
}

/** The nearest node above that is no parenthesis or type assertion. */
export function userOf(node: ts.Node): ts.Node {
  return bare(node.parent) === bare(node) ? userOf(node.parent) : node.parent;
}

export function isCallee(node: ts.Node): boolean {
  const { parent } = node;
  return (ts.isCallExpression(parent) || ts.isNewExpression(parent)) && parent.expression === node;
}

export function isUndefined(node: ts.Node): boolean {
  const inner = bare(node);
  return ts.isIdentifier(inner) && inner.text === "undefined";
}

export function isConstant(declaration: ts.VariableDeclaration): boolean {
  return (declaration.parent.flags & ts.NodeFlags.Const) !== 0;
}

export function isModuleVariable(node: ts.Node): node is ts.VariableDeclaration {
  return ts.isVariableDeclaration(node) && ts.isSourceFile(node.parent.parent.parent);
}

/** The arrow function of `const name = () => ...`. */
export function arrowOf(node: ts.Node): ts.ArrowFunction | undefined {
  if (!ts.isVariableDeclaration(node) || !isConstant(node) || node.initializer === undefined) return undefined;
  return ts.isArrowFunction(node.initializer) ? node.initializer : undefined;
}

export function nameOf(node: ts.Node): string {
  const { name } = node as { name?: ts.Node };
  return name !== undefined && (ts.isIdentifier(name) || ts.isStringLiteral(name)) ? name.text : "";
}

export function enclosing<T extends ts.Node>(node: ts.Node, matches: (node: ts.Node) => node is T): T | undefined {
  if (ts.isSourceFile(node)) return undefined;
  return matches(node.parent) ? node.parent : enclosing(node.parent, matches);
}

export function contains(outer: ts.Node, inner: ts.Node): boolean {
  return outer.pos <= inner.pos && inner.end <= outer.end;
}

/** Visits what may be translated: not types or imports, nor the operand of a `throw`. */
export function walkCode(node: ts.Node, visit: (node: ts.Node) => void): void {
  const isSkipped =
    ts.isThrowStatement(node) ||
    ts.isImportDeclaration(node) ||
    ts.isExportDeclaration(node) ||
    ts.isInterfaceDeclaration(node) ||
    ts.isTypeAliasDeclaration(node) ||
    ts.isEnumDeclaration(node) ||
    (ts.isTypeNode(node) && !ts.isExpressionWithTypeArguments(node));
  if (isSkipped) return;
  visit(node);
  node.forEachChild((child) => walkCode(child, visit));
}

/** Whether an identifier stands for a variable or function, rather than naming a member or what is being declared. */
export function isReference(node: ts.Node): node is ts.Identifier {
  if (!ts.isIdentifier(node)) return false;
  const { name, propertyName } = node.parent as { name?: ts.Node; propertyName?: ts.Node };
  return ts.isShorthandPropertyAssignment(node.parent) || (name !== node && propertyName !== node);
}
