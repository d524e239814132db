// Lox by walking its tree. It shares the parser with the JIT, and none of what the parser infers about variables and loops.
import type { Binding, Expression, Fun, Of, Program, Statement } from "../../../examples/lox/ast.js";

type Value = number | string | boolean | null | Closure | Class | Instance;

interface Scope {
  readonly values: Map<Binding, Value>;
  readonly outer?: Scope;
}

class Closure {
  constructor(
    readonly fun: Fun,
    readonly scope: Scope,
  ) {}

  bound(self: Instance): Closure {
    return new Closure(this.fun, { values: new Map([[this.fun.self as Binding, self]]), outer: this.scope });
  }
}

class Class {
  constructor(
    readonly name: string,
    readonly methods: ReadonlyMap<string, Closure>,
  ) {}
}

class Instance {
  readonly fields = new Map<string, Value>();
  constructor(readonly of: Class) {}
}

class Failure extends Error {}
class TooLong extends Error {}

const MOST_STEPS = 400_000;
const MOST_FRAMES = 100;

/** The lines printed, and then those of the error, if any. Undefined if the program runs too long or too deep. */
export function interpret(program: Program): string[] | undefined {
  const interpreter = new Interpreter(program);
  try {
    interpreter.run({ kind: "block", body: program.script.body }, interpreter.globals);
  } catch (error) {
    if (error instanceof TooLong) return undefined;
    if (!(error instanceof Failure)) throw error;
    interpreter.output.push(error.message);
  }
  return interpreter.output;
}

class Interpreter {
  readonly output: string[] = [];
  readonly globals: Scope = { values: new Map() };
  readonly #frames = [{ name: "script", line: 0 }];
  #steps = 0;

  constructor(private readonly program: Program) {}

  run(statement: Statement | undefined, scope: Scope): { value: Value } | undefined {
    switch (statement?.kind) {
      case "expression":
        this.#evaluate(statement.value, scope);
        break;
      case "print":
        this.output.push(show(this.#evaluate(statement.value, scope)));
        break;
      case "return":
        return { value: statement.value ? this.#evaluate(statement.value, scope) : null };
      case "define": {
        const { values } = statement.binding.owner ? scope : this.globals;
        if (statement.binding.owner) values.set(statement.binding, null);
        values.set(statement.binding, this.#evaluate(statement.value, scope));
        break;
      }
      case "block": {
        const inner = { values: new Map(), outer: scope };
        for (const one of statement.body) {
          const returned = this.run(one, inner);
          if (returned) return returned;
        }
        break;
      }
      case "if":
        return this.run(isTruthy(this.#evaluate(statement.condition, scope)) ? statement.yes : statement.no, scope);
      case "while":
        while (isTruthy(this.#evaluate(statement.condition, scope))) {
          const returned = this.run(statement.body, scope);
          if (returned) return returned;
        }
    }
  }

  #fail(line: number, message: string): never {
    this.#frames[0].line = line;
    const lines = this.#frames.map((frame) => `[line ${frame.line}] in ${frame.name}`);
    throw new Failure([message, ...(lines.length > 20 ? [...lines.slice(0, 20), "..."] : lines)].join("\n"));
  }

  #homeOf(binding: Binding, scope: Scope | undefined, line: number): Map<Binding, Value> {
    if (scope === undefined) return this.#fail(line, `Undefined variable '${binding.name}'.`);
    return scope.values.has(binding) ? scope.values : this.#homeOf(binding, scope.outer, line);
  }

  #evaluate(node: Expression, scope: Scope): Value {
    if (++this.#steps > MOST_STEPS) throw new TooLong();
    const { line } = node;
    switch (node.kind) {
      case "literal":
        return node.value;
      case "variable":
      case "this":
        return this.#homeOf(node.binding, scope, line).get(node.binding) as Value;
      case "assign": {
        const value = this.#evaluate(node.value, scope);
        this.#homeOf(node.binding, scope, line).set(node.binding, value);
        return value;
      }
      case "group":
        return this.#evaluate(node.operand, scope);
      case "not":
        return !isTruthy(this.#evaluate(node.operand, scope));
      case "negate": {
        const value = this.#evaluate(node.operand, scope);
        return typeof value === "number" ? -value : this.#fail(line, "Operand must be a number.");
      }
      case "binary":
        return this.#binary(node, scope);
      case "call":
        return this.#call(node, scope);
      case "get":
      case "super":
        return this.#lookUp(node, scope)(line);
      case "set": {
        const [object, value] = [this.#evaluate(node.object, scope), this.#evaluate(node.value, scope)];
        if (!(object instanceof Instance)) return this.#fail(line, "Only instances have fields.");
        object.fields.set(node.name, value);
        return value;
      }
      case "closure":
        return new Closure(node.fun, scope);
      case "class": {
        const parent = node.superclass && this.#evaluate(node.superclass.value, scope);
        if (node.superclass && !(parent instanceof Class)) return this.#fail(line, "Superclass must be a class.");
        const inner = {
          values: new Map(node.superclass && [[node.superclass.binding, parent as Class]]),
          outer: scope,
        };
        const own = node.methods.map((fun) => [fun.name, new Closure(fun, inner)] as const);
        return new Class(node.name, new Map([...((parent as Class | undefined)?.methods ?? []), ...own]));
      }
    }
  }

  #binary({ operator, line, ...sides }: Of<"binary">, scope: Scope): Value {
    const left = this.#evaluate(sides.left, scope);
    if (operator === "and" || operator === "or")
      return isTruthy(left) === (operator === "or") ? left : this.#evaluate(sides.right, scope);
    const right = this.#evaluate(sides.right, scope);
    if (operator === "==" || operator === "!=") return (left === right) === (operator === "==");
    if (operator === "+" && typeof left === "string" && typeof right === "string") return left + right;
    if (typeof left !== "number" || typeof right !== "number")
      this.#fail(line, operator === "+" ? "Operands must be two numbers or two strings." : "Operands must be numbers.");
    const results = [left + right, left - right, left * right, left / right];
    const orders = [left < right, left <= right, left > right, left >= right];
    return [...results, ...orders][["+", "-", "*", "/", "<", "<=", ">", ">="].indexOf(operator)];
  }

  /** Evaluates the object now, and looks in it later. */
  #lookUp(node: Of<"get" | "super">, scope: Scope): (line: number) => Value {
    const read = (binding: Binding) => this.#homeOf(binding, scope, node.line).get(binding);
    const object = node.kind === "get" ? this.#evaluate(node.object, scope) : read(node.self);
    return (line) => {
      if (!(object instanceof Instance)) return this.#fail(line, "Only instances have properties.");
      if (node.kind === "get" && object.fields.has(node.name)) return object.fields.get(node.name) as Value;
      const { methods } = node.kind === "get" ? object.of : (read(node.superclass) as Class);
      return methods.get(node.name)?.bound(object) ?? this.#fail(line, `Undefined property '${node.name}'.`);
    };
  }

  #call({ callee: node, line, ...call }: Of<"call">, scope: Scope): Value {
    // The example's one liberty: what can only be a method is looked up after the arguments.
    const isLate = node.kind === "super" || (node.kind === "get" && !this.program.fieldNames.has(node.name));
    const late = isLate ? this.#lookUp(node, scope) : undefined;
    const early = late ? null : this.#evaluate(node, scope);
    const args = call.args.map((arg) => this.#evaluate(arg, scope));
    const callee = late ? late(line) : early;
    const made = callee instanceof Class ? new Instance(callee) : undefined;
    const closure = made ? made.of.methods.get("init")?.bound(made) : callee;
    if (closure !== undefined && !(closure instanceof Closure))
      this.#fail(line, "Can only call functions and classes.");
    const params = closure?.fun.params ?? [];
    if (params.length !== args.length) this.#fail(line, `Expected ${params.length} arguments but got ${args.length}.`);
    if (closure === undefined) return made as Instance;
    const { fun } = closure;
    this.#frames[0].line = line;
    if (this.#frames.unshift({ name: `${fun.name}()`, line: 0 }) > MOST_FRAMES) throw new TooLong();
    const inner = { values: new Map(params.map((param, i) => [param, args[i]])), outer: closure.scope };
    const returned = this.run({ kind: "block", body: fun.body }, inner);
    this.#frames.shift();
    return (fun.kind === "initializer" ? closure.scope.values.get(fun.self as Binding) : returned?.value) ?? null;
  }
}

function isTruthy(value: Value): boolean {
  return value !== null && value !== false;
}

function show(value: Value): string {
  if (value instanceof Closure) return `<fn ${value.fun.name}>`;
  if (value instanceof Instance) return `${value.of.name} instance`;
  if (value instanceof Class) return value.name;
  return value === null ? "nil" : Object.is(value, -0) ? "-0" : String(value);
}
