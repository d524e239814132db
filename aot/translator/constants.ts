// Evaluates the numbers that are known at build time, as JS would.
import * as ts from "typescript/ast";
import type { Checker } from "./checker.js";
import { bare, isConstant, nameOf } from "./syntax.js";

const { SyntaxKind: Token } = ts;

const OPERATORS = new Map<ts.SyntaxKind, (a: number, b: number) => number>([
  [Token.PlusToken, (a, b) => a + b],
  [Token.MinusToken, (a, b) => a - b],
  [Token.AsteriskToken, (a, b) => a * b],
  [Token.SlashToken, (a, b) => a / b],
  [Token.PercentToken, (a, b) => a % b],
  [Token.AsteriskAsteriskToken, (a, b) => a ** b],
  [Token.AmpersandToken, (a, b) => a & b],
  [Token.BarToken, (a, b) => a | b],
  [Token.CaretToken, (a, b) => a ^ b],
  [Token.LessThanLessThanToken, (a, b) => a << b],
  [Token.GreaterThanGreaterThanToken, (a, b) => a >> b],
  [Token.GreaterThanGreaterThanGreaterThanToken, (a, b) => a >>> b],
]);

const BUILT_INS = new Map([
  ["NaN", Number.NaN],
  ["Infinity", Infinity],
  ["Number.NaN", Number.NaN],
  ["Number.POSITIVE_INFINITY", Infinity],
  ["Number.NEGATIVE_INFINITY", -Infinity],
  ["Number.MAX_SAFE_INTEGER", Number.MAX_SAFE_INTEGER],
]);

export class Constants {
  private readonly known = new Map<ts.Node, number | undefined>();

  constructor(private readonly checker: Checker) {}

  of(node: ts.Node): number | undefined {
    if (!this.known.has(node)) {
      this.known.set(node, undefined);
      this.known.set(node, this.evaluate(bare(node)));
    }
    return this.known.get(node);
  }

  private evaluate(node: ts.Node): number | undefined {
    if (ts.isNumericLiteral(node)) return Number(node.text);
    if (ts.isEnumMember(node)) return this.checker.enumValue(node);
    if (ts.isIdentifier(node)) {
      const declaration = this.checker.declarationOf(node);
      if (declaration === undefined) return BUILT_INS.get(node.text);
      const initializer = ts.isVariableDeclaration(declaration) && isConstant(declaration) && declaration.initializer;
      return initializer ? this.of(initializer) : undefined;
    }
    if (ts.isPropertyAccessExpression(node) && ts.isIdentifier(node.expression)) {
      const owner = this.checker.declarationOf(node.expression);
      if (owner === undefined) return BUILT_INS.get(`${node.expression.text}.${node.name.text}`);
      const member = ts.isEnumDeclaration(owner) && owner.members.find((one) => nameOf(one) === node.name.text);
      return member ? this.of(member) : undefined;
    }
    if (ts.isPrefixUnaryExpression(node)) {
      const operand = this.of(node.operand);
      if (operand === undefined) return undefined;
      return node.operator === Token.MinusToken ? -operand : node.operator === Token.TildeToken ? ~operand : undefined;
    }
    if (!ts.isBinaryExpression(node)) return undefined;
    const [left, right] = [this.of(node.left), this.of(node.right)];
    return left === undefined || right === undefined
      ? undefined
      : OPERATORS.get(node.operatorToken.kind)?.(left, right);
  }
}
