// Recursive descent. After an error it skips to the next statement, so that one run reports them all.
import {
  type Binding,
  type ClassExpression,
  type Expression,
  type Fun,
  type Loop,
  newFun,
  type Program,
  type Statement,
} from "./ast.js";
import { scan, type Token } from "./scanner.js";
import { Scopes } from "./scopes.js";

export class CompileError extends Error {}

/** Loosest first. */
const OPERATORS = [["or"], ["and"], ["==", "!="], ["<", "<=", ">", ">="], ["+", "-"], ["*", "/"]];
const STATEMENT_STARTS = ["class", "fun", "var", "for", "if", "while", "print", "return", "end"];
const MOST_ARGUMENTS = 255;

export function parse(source: string): Program {
  const errors: string[] = [];
  const program = new Parser(scan(source, errors), errors).program();
  const lineOf = (error: string): number => Number.parseInt(error.slice("[line ".length), 10);
  if (errors.length > 0) throw new CompileError(errors.sort((a, b) => lineOf(a) - lineOf(b)).join("\n"));
  return program;
}

class Parser {
  readonly #script = newFun("script", "script", 1);
  readonly #scopes = new Scopes(this.#script);
  readonly #methodNames = new Set<string>();
  readonly #fieldNames = new Set<string>();
  /** The innermost class, and the local whose initialiser is being read. */
  #class: ClassExpression | undefined;
  #initializing: Binding | undefined;
  #at = 0;

  constructor(
    private readonly tokens: Token[],
    private readonly errors: string[],
  ) {}

  program(): Program {
    try {
      this.#script.body = this.#declarationsUntil("end");
      this.#scopes.inferNumbers();
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      this.#report(this.#next, "Too deeply nested.");
    }
    return { script: this.#script, methodNames: this.#methodNames, fieldNames: this.#fieldNames };
  }

  get #next(): Token {
    return this.tokens[this.#at];
  }

  #take(...kinds: string[]): Token | undefined {
    return kinds.includes(this.#next.kind) ? this.tokens[this.#at++] : undefined;
  }

  #expect(kind: string, what: string): Token {
    const token = this.#take(kind);
    if (token !== undefined) return token;
    throw this.#report(this.#next, `Expect ${kind === "name" ? what : `'${kind}' ${what}`}.`);
  }

  #report({ kind, text, line }: Token, message: string): CompileError {
    this.errors.push(`[line ${line}] Error at ${kind === "end" ? "end" : `'${text}'`}: ${message}`);
    return new CompileError(message);
  }

  #declarationsUntil(closer: string): Statement[] {
    const body: Statement[] = [];
    while (this.#next.kind !== closer && this.#next.kind !== "end") {
      try {
        body.push(this.#declaration());
      } catch (error) {
        if (!(error instanceof CompileError)) throw error;
        this.#initializing = undefined;
        while (this.#next.kind !== "end" && this.tokens[this.#at++].kind !== ";") {
          if (STATEMENT_STARTS.includes(this.#next.kind)) break;
        }
      }
    }
    return body;
  }

  #declare(what: string): Binding {
    const name = this.#expect("name", `${what} name`);
    if (this.#scopes.isTaken(name.text)) this.#report(name, "Already a variable with this name in this scope.");
    return this.#scopes.declare(name.text);
  }

  #declaration(): Statement {
    const keyword = this.#take("var", "fun", "class");
    if (keyword === undefined) return this.#statement();
    const { kind, line } = keyword;
    const binding = this.#declare(kind === "var" ? "variable" : kind === "fun" ? "function" : "class");
    let value: Expression = { kind: "literal", value: null, line };
    if (kind === "fun") value = { kind: "closure", fun: this.#function(binding.name, "function"), line };
    else if (kind === "class") value = this.#scopes.within(this.#scopes.fun, () => this.#classBody(binding.name, line));
    else {
      this.#initializing = binding.owner && binding;
      if (this.#take("=")) value = this.#expression();
      this.#initializing = undefined;
      this.#expect(";", "after variable declaration");
    }
    return { kind: "define", binding: this.#scopes.define(binding, value), value };
  }

  #classBody(name: string, line: number): Expression {
    let superclass: ClassExpression["superclass"];
    if (this.#take("<")) {
      const parent = this.#expect("name", "superclass name");
      if (parent.text === name) this.#report(parent, "A class can't inherit from itself.");
      superclass = { value: this.#variable(parent), binding: this.#scopes.define(this.#scopes.declare("super")) };
    }
    const outer = this.#class;
    const made: ClassExpression = {
      kind: "class",
      line: superclass?.value.line ?? line,
      name,
      methods: [],
      superclass,
    };
    this.#class = made;
    try {
      this.#expect("{", "before class body");
      while (this.#next.kind !== "}" && this.#next.kind !== "end") {
        const { text } = this.#expect("name", "method name");
        this.#methodNames.add(text);
        made.methods.push(this.#function(text, text === "init" ? "initializer" : "method"));
      }
      this.#expect("}", "after class body");
      return made;
    } finally {
      this.#class = outer;
    }
  }

  #function(name: string, kind: Fun["kind"]): Fun {
    const scopes = this.#scopes;
    const start = this.#at;
    const fun = newFun(name, kind, this.#next.line);
    const what = kind === "function" ? kind : "method";
    scopes.within(fun, () => {
      if (kind !== "function") fun.self = scopes.define(scopes.declare("this"));
      this.#expect("(", `after ${what} name`);
      fun.params.push(...this.#list("parameters", () => scopes.define(this.#declare("parameter"))));
      this.#expect("{", `before ${what} body`);
      fun.body = this.#block();
    });
    fun.size += this.#at - start;
    scopes.fun.size -= this.#at - start;
    return fun;
  }

  #list<Item>(what: string, item: () => Item): Item[] {
    const items: Item[] = [];
    while (items.length === 0 ? this.#next.kind !== ")" : this.#take(",")) {
      if (items.length === MOST_ARGUMENTS) this.#report(this.#next, `Can't have more than ${MOST_ARGUMENTS} ${what}.`);
      items.push(item());
    }
    this.#expect(")", `after ${what}`);
    return items;
  }

  #block(): Statement[] {
    const block = this.#declarationsUntil("}");
    this.#expect("}", "after block");
    return block;
  }

  #statement(): Statement {
    const scopes = this.#scopes;
    const keyword = this.#take("{", "for", "if", "while", "print", "return");
    switch (keyword?.kind) {
      case "{":
        return { kind: "block", body: scopes.within(scopes.fun, () => this.#block()) };
      case "for":
        return scopes.within(scopes.fun, () => this.#for(keyword.line));
      case "if":
        return {
          kind: "if",
          condition: this.#condition("if"),
          yes: this.#statement(),
          no: this.#take("else") && this.#statement(),
        };
      case "while":
        return this.#loop(() => ({ condition: this.#condition("while"), body: this.#statement() }));
      case "print":
        return { kind: "print", value: this.#until(";", "value") };
      case "return":
        if (scopes.fun.kind === "script") this.#report(keyword, "Can't return from top-level code.");
        if (this.#take(";")) return { kind: "return" };
        if (scopes.fun.kind === "initializer") this.#report(keyword, "Can't return a value from an initializer.");
        return { kind: "return", value: this.#until(";", "return value") };
      default:
        return { kind: "expression", value: this.#until(";", "expression") };
    }
  }

  #until(closer: string, what: string): Expression {
    const value = this.#expression();
    this.#expect(closer, `after ${what}`);
    return value;
  }

  #condition(keyword: string): Expression {
    this.#expect("(", `after '${keyword}'`);
    return this.#until(")", keyword === "if" ? "if condition" : "condition");
  }

  #for(line: number): Statement {
    const always: Expression = { kind: "literal", value: true, line };
    const clause = (closer: string, what: string) => (this.#take(closer) ? always : this.#until(closer, what));
    this.#expect("(", "after 'for'");
    const start: Statement =
      this.#next.kind === "var" ? this.#declaration() : { kind: "expression", value: clause(";", "expression") };
    const loop = this.#loop(() => {
      const condition = clause(";", "loop condition");
      const step: Statement = { kind: "expression", value: clause(")", "for clauses") };
      return { condition, body: { kind: "block", body: [this.#statement(), step] } };
    });
    return { kind: "block", body: [start, loop] };
  }

  #loop(parse: () => Pick<Loop, "condition" | "body">): Loop {
    const start = this.#at;
    return { kind: "while", ...this.#scopes.withinLoop(parse), size: this.#at - start };
  }

  #expression(): Expression {
    const target = this.#binary(0);
    const equals = this.#take("=");
    if (equals === undefined) return target;
    const value = this.#expression();
    if (target.kind === "variable") {
      target.binding.sources.push(value);
      target.binding.changes = true;
      return { ...target, kind: "assign", value };
    }
    if (target.kind === "get") {
      this.#fieldNames.add(target.name);
      if (target.object.kind === "this") target.object.binding.owner?.fields.add(target.name);
      return { ...target, kind: "set", value };
    }
    this.#report(equals, "Invalid assignment target.");
    return target;
  }

  #binary(level: number): Expression {
    if (level === OPERATORS.length) return this.#unary();
    let left = this.#binary(level + 1);
    for (let token = this.#take(...OPERATORS[level]); token; token = this.#take(...OPERATORS[level])) {
      left = { kind: "binary", operator: token.kind, left, right: this.#binary(level + 1), line: token.line };
    }
    return left;
  }

  #unary(): Expression {
    const token = this.#take("-", "!");
    if (token) return { kind: token.kind === "-" ? "negate" : "not", operand: this.#unary(), line: token.line };
    for (let object = this.#primary(); ; ) {
      if (this.#take("(")) {
        const args = this.#list("arguments", () => this.#expression());
        object = { kind: "call", callee: object, args, line: this.tokens[this.#at - 1].line };
      } else if (this.#take(".")) {
        const { text, line } = this.#expect("name", "property name after '.'");
        object = { kind: "get", object, name: text, line };
      } else return object;
    }
  }

  #primary(): Expression {
    const token = this.#take("number", "string", "true", "false", "nil", "(", "name", "this", "super");
    if (token === undefined) throw this.#report(this.#next, "Expect expression.");
    const { kind, text, line } = token;
    if (kind === "number") return { kind: "literal", value: Number(text), line };
    if (kind === "string") return { kind: "literal", value: text.slice(1, -1), line };
    if (kind === "(") return { kind: "group", operand: this.#until(")", "expression"), line };
    if (kind === "name") return this.#variable(token);
    if (kind !== "this" && kind !== "super")
      return { kind: "literal", value: kind === "nil" ? null : kind === "true", line };
    if (this.#class === undefined) this.#report(token, `Can't use '${kind}' outside of a class.`);
    const self = this.#scopes.find("this");
    if (kind === "this") return { kind, binding: self, line };
    if (this.#class && !this.#class.superclass) this.#report(token, "Can't use 'super' in a class with no superclass.");
    this.#expect(".", "after 'super'");
    const name = this.#expect("name", "superclass method name");
    return { kind, self, superclass: this.#scopes.find("super"), name: name.text, line: name.line };
  }

  #variable(name: Token): Expression {
    const binding = this.#scopes.find(name.text);
    const isRead = this.#next.kind !== "=";
    if (binding === this.#initializing && isRead)
      this.#report(name, "Can't read local variable in its own initializer.");
    return { kind: "variable", binding, line: name.line };
  }
}
