// Random Lox programs that run for a while, and then change what their code has seen, or go wrong.
//
// Each variable keeps one sort of value, so that most operations succeed. A function takes a number and gives one, and so
// does a class's method. Code calls only what is of a lower level, so that most programs end.
import type { Random } from "../../support/random.js";

const SORTS = ["number", "string", "object", "function", "class"] as const;
type Sort = (typeof SORTS)[number];

interface Scope {
  readonly variables: { readonly name: string; readonly sort: Sort; readonly isFixed?: boolean }[];
  /** 0 calls nothing, 1 may make objects and call function values and m0, 2 also m1, and more calls the named functions. */
  readonly level: number;
  readonly depth: number;
  readonly returns?: "number" | "nothing";
  readonly self?: { readonly hasSuper: boolean };
}

const GLOBALS: Scope["variables"] = [
  ...SORTS.flatMap((sort) => [0, 1].map((i) => ({ name: `${sort}${i}`, sort }))),
  ...SORTS.map((sort) => ({ name: `${sort}Fixed`, sort, isFixed: true })),
];
const CLASS_COUNT = 4;
const FUNCTION_COUNT = 3;
const TOP = 3 + FUNCTION_COUNT;

export function randomLox(random: Random): string {
  return new LoxMaker(random).program();
}

class LoxMaker {
  #names = 0;
  /** Whether a field may ever have a method's name, which changes how all calls of that name are compiled. */
  readonly #shadows: boolean;
  readonly #goesWrong: boolean;

  constructor(private readonly random: Random) {
    this.#shadows = random.chance(0.5);
    this.#goesWrong = random.chance(0.6);
  }

  program(): string {
    const top: Scope = { variables: GLOBALS, level: TOP, depth: 0 };
    const classes = Array.from({ length: CLASS_COUNT }, (_, i) => this.#globalClass(i, top));
    const functions = Array.from({ length: FUNCTION_COUNT }, (_, i) => this.#function(`g${i}`, top, 3 + i));
    const first = { number: "1", string: '"s"', object: "C1(2)", function: "twice", class: "C0" };
    const globals = ["number", "string", "function", "class", "object"].flatMap((sort) =>
      GLOBALS.filter((global) => global.sort === sort).map(({ name }) => `var ${name} = ${first[sort as Sort]};`),
    );
    const phases = Array.from({ length: 3 }, () => [
      this.#loop(top, 12, "time = time + 1;"),
      ...GLOBALS.slice(0, 4).map(({ name }) => `print ${name};`),
      this.#one(
        () => "",
        () => this.#globalClass(this.random.below(CLASS_COUNT), top),
        () => this.#function("g1", top, 4),
      ),
    ]);
    const start = [
      "var time = 0; fun twice(x) { return x + x; }",
      "fun down(n, f) { if (n < 1) return f(n);\nreturn down(n - 1, f) + 1; }",
    ];
    return [...start, ...classes, ...functions, ...globals, ...phases.flat()].join("\n");
  }

  #one(...choices: (() => string)[]): string {
    return this.random.pick(choices)();
  }

  #globalClass(index: number, top: Scope): string {
    const parent = index > 0 && this.random.chance(0.7) ? `C${this.random.below(index)}` : undefined;
    return this.#class(`C${index}`, parent, top);
  }

  #class(name: string, parent: string | undefined, scope: Scope): string {
    const { random } = this;
    const inner = { ...scope, self: { hasSuper: parent !== undefined } };
    const isKept = () => parent === undefined || random.chance(0.5);
    const methods = ["m0", "m1"].flatMap((method, level) => (isKept() ? this.#callable(method, inner, level) : []));
    const fields = ["a = x", "b = x + 1", 's = "t"', "o = this", "f = twice"]
      .map((field) => ({ field, order: random.next() }))
      .sort((one, other) => one.order - other.order)
      .map(({ field }) => `this.${field};`);
    const own = parent && random.chance(0.6) ? ["this.c = x;", "super.init(x);"].slice(random.below(2)) : fields;
    const rest = random.chance(0.3) ? "if (x > 3) return; for (var k = 0; k < 3; k = k + 1) this.a = this.a + k;" : "";
    if (isKept()) methods.push(`init(x) {\n${own.join("\n")} ${rest} }`);
    return `class ${name}${parent ? ` < ${parent}` : ""} {\n${methods.join("\n")}\n}`;
  }

  #function(name: string, scope: Scope, level: number): string {
    return `fun ${this.#callable(name, scope, level)}`;
  }

  #callable(name: string, scope: Scope, level: number): string {
    const param = `p${this.#names++}`;
    const variables = [...scope.variables, { name: param, sort: "number" as const, isFixed: this.random.chance(0.7) }];
    const inner: Scope = { ...scope, variables, level, depth: scope.depth + 1, returns: "number" };
    const body = this.#statements(inner, this.random.below(level < 3 ? 2 : 4));
    return `${name}(${param}) {\n${body}\nreturn ${this.#value("number", inner, 2)}; }`;
  }

  /** Adds what they declare to the scope. */
  #statements(scope: Scope, count: number): string {
    return Array.from({ length: count }, () => this.#statement(scope)).join("\n");
  }

  #block(scope: Scope, count: number, more = ""): string {
    return `{\n${this.#statements({ ...scope, variables: [...scope.variables], depth: scope.depth + 1 }, count)} ${more} }`;
  }

  #loop(scope: Scope, most: number, more = ""): string {
    const name = `i${this.#names++}`;
    const inner = { ...scope, variables: [...scope.variables, { name, sort: "number" as const, isFixed: true }] };
    const body = this.#block(inner, this.random.between(1, scope.depth === 0 ? 7 : 3), more);
    return `for (var ${name} = 0; ${name} < ${this.random.between(most / 2, most)}; ${name} = ${name} + 1) ${body}`;
  }

  #statement(scope: Scope): string {
    const { random } = this;
    const value = (sort: Sort) => this.#value(sort, scope, 2);
    const declare = (sort: Sort, text: (name: string) => string, isFixed = random.chance(0.5)) => {
      const name = `v${this.#names++}`;
      const declaration = text(name);
      scope.variables.push({ name, sort, isFixed });
      return declaration;
    };
    const assignable = scope.variables.filter(({ isFixed }) => !isFixed);
    const assign = () => {
      const { name, sort } = random.pick(random.chance(0.5) ? assignable : assignable.slice(-3));
      return `${name} = ${value(sort)};`;
    };
    const sort = random.pick(SORTS);
    const simple = [
      assign,
      assign,
      () => `${value("object")}.${random.pick(["a", "b"])} = ${value("number")};`,
      () => `${value("object")}.${random.pick([`o = ${value("object")}`, `s = ${value("string")}`])};`,
      () => `${value("object")}.${this.#shadows && random.chance(0.6) ? "m0" : "f"} = ${value("function")};`,
      () => `${value("object")}.e${random.below(5)} = ${value(sort)};`,
      () => `print ${random.chance(0.3) ? this.#test(scope, 2) : value(random.chance(0.6) ? "number" : sort)};`,
    ];
    if (scope.depth > 3) return this.#one(...simple);
    const wrong = () => random.pick(["nil", "true", "1", '"w"', "down", "C0", "object0"]);
    return this.#one(
      ...simple,
      () => declare(sort, (name) => `var ${name} = ${value(sort)};`),
      () => declare("object", (name) => `var ${name} = ${value("object")};`),
      () => declare("function", (name) => this.#function(name, scope, 0)),
      () => (random.chance(0.3) ? declare("class", (name) => this.#class(name, "class1", scope)) : assign()),
      () => `if (${this.#test(scope, 2)}) ${this.#block(scope, 1)} else ${this.#block(scope, random.below(3))}`,
      () => `if (time > ${random.below(25)}) ${this.#block(scope, 2)}`,
      () => (scope.level > 1 ? this.#loop(scope, 4) : assign()),
      () => (scope.returns ? `if (${this.#test(scope, 1)}) return ${value("number")};` : `print ${value("number")};`),
      () => {
        if (!this.#goesWrong) return assign();
        const victim = random.chance(0.5)
          ? random.pick(assignable).name
          : `${value("object")}.${random.pick([..."abof"])}`;
        return `if (time > ${random.between(4, 25)}) ${random.chance(0.1) ? "undefined" : victim} = ${wrong()};`;
      },
    );
  }

  #test(scope: Scope, depth: number): string {
    const { random } = this;
    const value = (sort: Sort) => this.#value(sort, scope, depth - 1);
    const sort = random.pick(SORTS);
    const plain = [
      () => `${value("number")} ${random.pick(["<", "<=", ">", ">="])} ${value("number")}`,
      () => `${value(sort)} ${random.pick(["==", "!="])} ${random.pick([value(sort), value("number"), "nil"])}`,
    ];
    if (depth <= 1) return this.#one(...plain);
    const inner = () => this.#test(scope, depth - 1);
    return this.#one(
      ...plain,
      () => `!(${inner()})`,
      () => `${inner()} ${random.pick(["and", "or"])} ${inner()}`,
    );
  }

  #value(sort: Sort, scope: Scope, depth: number): string {
    const { random } = this;
    const { level, self } = scope;
    const named = scope.variables.filter((variable) => variable.sort === sort);
    const variable = () => random.pick(random.chance(0.5) ? named : named.slice(-2)).name;
    if (sort === "object" && self && random.chance(0.5)) return "this";
    if (depth <= 0) return sort === "number" && random.chance(0.3) ? String(random.below(9) / 2) : variable();
    const inner = (of: Sort) => this.#value(of, scope, depth - random.between(1, 2));
    const gap = () => (random.chance(0.2) ? "\n" : "");
    const call = (callee: string) => `${callee}(${inner("number")}${gap()})`;
    const field = (name: string) => `${inner("object")}${gap()}.${name}`;
    const either = () => `(${this.#test(scope, 1)} and ${inner(sort)} or ${inner(sort)})`;
    const method = () => `m${random.below(Math.min(level, 2))}`;
    const calls = [
      () => call(inner("function")),
      () => call(field(method())),
      () => call(self?.hasSuper ? `super.${method()}` : field(method())),
      () => (level > 3 ? call(`g${random.below(level - 3)}`) : call(field("f"))),
      () => (level > 3 ? call(`g${random.below(level - 3)}`) : `down(2, ${inner("function")})`),
    ];
    const choices: Record<Sort, (() => string)[]> = {
      number: [
        () => `(${inner("number")} ${gap()}${random.pick(["+", "+", "-", "-"])} ${inner("number")})`,
        () => `(-${inner("number")} ${random.pick(["* 0.5", "/ 4"])})`,
        () => field(random.pick(["a", "b"])),
        ...(level > 0 ? [...calls, ...calls] : []),
      ],
      string: [
        () => `(${inner("string")} + "${"abcdefghijklmnopqrstuvwxyz".slice(random.below(27))}")`,
        () => field("s"),
      ],
      object: [() => field("o"), ...(level > 0 ? [() => call(inner("class"))] : [])],
      function: [() => field("f"), () => (self?.hasSuper ? "super.m0" : field("m0"))],
      class: [() => `C${random.below(CLASS_COUNT)}`],
    };
    return this.#one(variable, either, ...choices[sort], ...choices[sort]);
  }
}
