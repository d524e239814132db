// A parsed program, with every name resolved.

export interface Binding {
  readonly name: string;
  /** Undefined for a global. */
  readonly owner: Fun | undefined;
  /** Every value that it is ever given. Undefined stands for one that is not an expression, such as an argument. */
  readonly sources: (Expression | undefined)[];
  isCaptured: boolean;
  /** Whether it is assigned, or captured before it has its value. */
  changes: boolean;
  isNumber: boolean;
}

export interface Fun {
  readonly name: string;
  readonly kind: "script" | "function" | "method" | "initializer";
  readonly line: number;
  readonly params: Binding[];
  readonly captures: Binding[];
  body: Statement[];
  /** In tokens, without the functions inside it. */
  size: number;
  hasLoop: boolean;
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
  | Loop;

export interface Loop {
  readonly kind: "while";
  readonly condition: Expression;
  readonly body: Statement;
  /** The function's locals that it uses, and that are declared outside it. */
  readonly variables: readonly Binding[];
  /** In tokens. */
  readonly size: number;
}

export type Of<Kind> = Expression & { readonly kind: Kind };

export interface Program {
  readonly script: Fun;
  /** Every name that some class has as a method, and every name that is assigned as a field. */
  readonly methodNames: ReadonlySet<string>;
  readonly fieldNames: ReadonlySet<string>;
}

export function newFun(name: string, kind: Fun["kind"], line: number): Fun {
  return { name, kind, line, params: [], captures: [], body: [], size: 0, hasLoop: false, fields: new Set() };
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

/** Whether its function and the closures that capture it must share a cell. */
export function isShared(binding: Binding): boolean {
  return binding.isCaptured && binding.changes;
}

/** The statements `this.name = value;` that start an initialiser, as long as nothing can see the instance half made. */
export function leadingFields({ body }: Fun): Of<"set">[] {
  const fields: Of<"set">[] = [];
  for (const statement of body) {
    const set = statement.kind === "expression" ? statement.value : undefined;
    if (set?.kind !== "set" || set.object.kind !== "this" || usesSelf(set.value)) break;
    if (fields.some(({ name }) => name === set.name)) break;
    fields.push(set);
  }
  return fields;
}

function usesSelf(expression: Expression): boolean {
  switch (expression.kind) {
    case "literal":
    case "variable":
      return false;
    case "assign":
      return usesSelf(expression.value);
    case "negate":
    case "not":
    case "group":
      return usesSelf(expression.operand);
    case "binary":
      return usesSelf(expression.left) || usesSelf(expression.right);
    case "call":
      return usesSelf(expression.callee) || expression.args.some(usesSelf);
    case "get":
      return usesSelf(expression.object);
    default:
      return true;
  }
}
