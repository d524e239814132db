// A parsed program, with every name resolved.

export interface Binding {
  readonly name: string;
  /** Undefined for a global. */
  readonly owner: Fun | undefined;
  /** Every value that it is ever given. Undefined stands for one that is not an expression, such as an argument. */
  readonly sources: (Expression | undefined)[];
  isCaptured: boolean;
  /** Whether it can change after a closure has captured it. The two then share a cell. */
  changes: boolean;
  isNumber: boolean;
}

export interface Fun {
  readonly name: string;
  readonly kind: "script" | "function" | "method" | "initializer";
  readonly params: Binding[];
  readonly captures: Binding[];
  readonly body: Statement[];
  self?: Binding;
  /** Of a method: the names that it assigns on `this`. */
  readonly fields: Set<string>;
}

export type Literal = number | string | boolean | null;

export type Expression = { readonly line: number } & (
  | { readonly kind: "literal"; readonly value: Literal }
  | { readonly kind: "variable" | "this"; readonly binding: Binding }
  | { readonly kind: "assign"; readonly binding: Binding; readonly value: Expression }
  | { readonly kind: "negate" | "not" | "group"; readonly operand: Expression }
  | { readonly kind: "binary"; readonly operator: string; readonly left: Expression; readonly right: Expression }
  | { readonly kind: "call"; readonly callee: Expression; readonly args: Expression[] }
  | { readonly kind: "get"; readonly object: Expression; readonly name: string }
  | { readonly kind: "set"; readonly object: Expression; readonly name: string; readonly value: Expression }
  | { readonly kind: "super"; readonly self: Binding; readonly superclass: Binding; readonly name: string }
  | { readonly kind: "closure"; readonly fun: Fun }
  | ClassExpression
);

export interface ClassExpression {
  readonly kind: "class";
  readonly line: number;
  readonly name: string;
  readonly methods: Fun[];
  readonly superclass?: { readonly value: Expression; readonly binding: Binding };
}

export type Statement =
  | { readonly kind: "expression" | "print"; readonly value: Expression }
  | { readonly kind: "return"; readonly value?: Expression }
  | { readonly kind: "define"; readonly binding: Binding; readonly value: Expression }
  | { readonly kind: "block"; readonly body: Statement[] }
  | { readonly kind: "if"; readonly condition: Expression; readonly yes: Statement; readonly no?: Statement }
  | { readonly kind: "while"; readonly condition: Expression; readonly body: Statement };

export interface Program {
  readonly script: Fun;
  /** Every name that some class has as a method, and every name that is assigned as a field. */
  readonly methodNames: ReadonlySet<string>;
  readonly fieldNames: ReadonlySet<string>;
}

export function newFun(name: string, kind: Fun["kind"]): Fun {
  return { name, kind, params: [], captures: [], body: [], fields: new Set() };
}

/** Whether the expression gives a number whenever it gives anything. */
export function isNumber(expression: Expression | undefined): boolean {
  switch (expression?.kind) {
    case "literal":
      return typeof expression.value === "number";
    case "variable":
      return expression.binding.isNumber;
    case "assign":
    case "set":
      return isNumber(expression.value);
    case "group":
      return isNumber(expression.operand);
    case "binary":
      if (expression.operator === "+") return isNumber(expression.right) || isNumber(expression.left);
      return ["-", "*", "/"].includes(expression.operator);
    default:
      return expression?.kind === "negate";
  }
}
