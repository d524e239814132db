// Builds one Lox function. All have the signature (receiver, callee, ...arguments), in gcPtr words.
import {
  type Builder,
  type FloatComparison,
  f64,
  functionType,
  gcPtr,
  i1,
  i64,
  type Value,
  type Variable,
  voidType,
} from "graft-jit";
import type { HeapEmitter } from "graft-jit/gc";
import { type Binding, type ClassExpression, type Expression, type Fun, isNumber, type Statement } from "./ast.js";
import type { ClassKind, Model } from "./model.js";
import type { SiteRole, Sites } from "./sites.js";
import { declareSupport, isString, NOT_STRINGS, TOO_LONG } from "./support.js";
import { NIL, type Result, Values, type Word, wordOf } from "./values.js";

/** What the callee is: the function's closure, a bound method, or a class whose initialiser it is. */
export type Entry = "closure" | "bound" | ClassKind;

type Of<Kind> = Expression & { kind: Kind };

const ARITHMETIC: Record<string, "fadd" | "fsub" | "fmul" | "fdiv"> = {
  "+": "fadd",
  "-": "fsub",
  "*": "fmul",
  "/": "fdiv",
};
const COMPARISONS: Record<string, FloatComparison> = { "<": "olt", "<=": "ole", ">": "ogt", ">=": "oge" };
const NOT_ADDABLE = "Operands must be two numbers or two strings.";

export class Generator {
  readonly #gc: HeapEmitter;
  readonly #values: Values;
  readonly #support;
  /** A local's value, or its cell if closures share it. */
  readonly #locals = new Map<Binding, Variable>();
  #closure!: Word;

  constructor(
    private readonly b: Builder,
    private readonly model: Model,
    private readonly sites: Sites,
    private readonly fun: Fun,
  ) {
    this.#gc = model.heap.emitter(b);
    this.#values = new Values(b);
    this.#support = declareSupport(b.module);
  }

  build(entry: Entry, [receiver, callee, ...args]: Word[]): void {
    const { fun, model } = this;
    const gc = this.#gc;
    let self = receiver;
    this.#closure = callee;
    if (entry === "bound") {
      self = gc.load(callee, model.bound.fields.receiver);
      this.#closure = gc.load(callee, model.bound.fields.method);
    } else if (entry !== "closure") {
      self = gc.allocateArray(model.instanceLayout(entry, []), entry.slots, { owner: callee });
      if (fun.captures.length > 0) this.#closure = gc.loadElement(callee, model.list, entry.methods.indexOf(fun));
    }
    if (fun.self) this.#declare(fun.self, self);
    for (const [i, param] of fun.params.entries()) this.#declare(param, args[i]);
    for (const statement of [...fun.body, { kind: "return" } as const]) this.#run(statement);
  }

  #run(statement: Statement | undefined): void {
    const { b, fun } = this;
    if (statement === undefined || !b.isOpen) return;
    switch (statement.kind) {
      case "expression":
        this.#evaluate(statement.value);
        break;
      case "print": {
        const value = b.call(this.#support.flatten, [this.#word(statement.value)]);
        const statepointId = this.sites.add(fun, statement.value.line);
        b.call(b.module.declare("print", voidType, [i64, gcPtr]), [statepointId, value], { statepointId });
        break;
      }
      case "return":
        if (fun.kind === "initializer") b.ret(this.#slot(fun.self as Binding));
        else b.ret(statement.value ? this.#word(statement.value) : NIL);
        break;
      case "define":
        if (statement.binding.owner) this.#declare(statement.binding);
        this.#write(statement.binding, this.#evaluate(statement.value));
        break;
      case "block":
        for (const inner of statement.body) this.#run(inner);
        break;
      case "if":
        b.if(
          this.#test(statement.condition),
          () => this.#run(statement.yes),
          () => this.#run(statement.no),
        );
        break;
      case "while":
        b.while(
          () => this.#test(statement.condition),
          () => this.#run(statement.body),
        );
    }
  }

  #declare(binding: Binding, value?: Word): void {
    const isShared = binding.isCaptured && binding.changes;
    const initial = isShared ? this.#gc.allocate(this.model.cell, { value }) : value;
    this.#locals.set(binding, this.b.variable(binding.isNumber && !isShared ? f64 : gcPtr, initial));
  }

  /** What a closure captures: the value, or the cell. */
  #slot(binding: Binding): Value {
    const index = this.fun.captures.indexOf(binding);
    return this.#locals.get(binding)?.get() ?? this.#gc.loadElement(this.#closure, this.model.list, index);
  }

  #read(binding: Binding, line: number): Result {
    let value: Value;
    if (binding.owner === undefined) {
      const root = this.model.rootOf(binding);
      value = this.b.load(gcPtr, root.address);
      // Code is compiled when it is first called, and by then most globals have a value for good.
      if (root.value === 0n) this.#check(this.b.ne(value, null), line, `Undefined variable '${binding.name}'.`);
    } else {
      value = this.#slot(binding);
      if (binding.isCaptured && binding.changes) value = this.#gc.load(value, this.model.cell.fields.value);
    }
    return binding.isNumber ? this.#values.unbox(value) : value;
  }

  #write(binding: Binding, value: Result): void {
    const word = this.#values.box(value);
    if (binding.owner === undefined) this.b.store(this.model.rootOf(binding).address, word);
    else if (!binding.isCaptured || !binding.changes)
      this.#locals.get(binding)?.set(binding.isNumber ? this.#values.unbox(value) : word);
    else if (value.type === gcPtr) this.#gc.store(this.#slot(binding), this.model.cell.fields.value, word);
    else this.b.store(this.#gc.fieldAddress(this.#slot(binding), this.model.cell.fields.value), word);
  }

  #check(holds: Value<"i1">, line: number, message: string): void {
    const { b } = this;
    b.if(b.unlikely(b.not(holds)), () => {
      const statepointId = this.sites.add(this.fun, line, { kind: "fail", message });
      b.call(b.module.declare("fail", voidType, [i64], { attributes: ["noreturn"] }), [statepointId], { statepointId });
      b.unreachable();
    });
  }

  #word(expression: Expression): Word {
    return this.#values.box(this.#evaluate(expression));
  }

  #test(expression: Expression): Value<"i1"> {
    if (expression.kind === "group") return this.#test(expression.operand);
    if (expression.kind === "binary" && (expression.operator === "and" || expression.operator === "or")) {
      const first = this.#test(expression.left);
      return this.b[expression.operator === "and" ? "andThen" : "orElse"](first, () => this.#test(expression.right));
    }
    return this.#values.isTruthy(this.#evaluate(expression));
  }

  #evaluate(expression: Expression): Result {
    const { b, model } = this;
    switch (expression.kind) {
      case "literal": {
        const { value } = expression;
        if (typeof value === "string") return b.load(gcPtr, model.rootOf(value).address);
        return value === null
          ? b.constant(gcPtr, wordOf(value))
          : typeof value === "number"
            ? b.constant(f64, value)
            : b.constant(i1, value);
      }
      case "variable":
      case "this":
        return this.#read(expression.binding, expression.line);
      case "assign": {
        const value = this.#evaluate(expression.value);
        if (expression.binding.owner === undefined) this.#read(expression.binding, expression.line);
        this.#write(expression.binding, value);
        return value;
      }
      case "group":
        return this.#evaluate(expression.operand);
      case "not":
        return b.not(this.#test(expression.operand));
      case "negate":
        return b.fneg(
          this.#numbers([this.#evaluate(expression.operand)], expression.line, "Operand must be a number.")[0],
        );
      case "binary":
        return this.#binary(expression);
      case "call":
        return this.#call(expression);
      case "get":
      case "super":
        return this.#get(expression);
      case "set":
        return this.#set(expression);
      case "closure":
        return this.#makeClosure(expression.fun);
      case "class":
        return this.#makeClass(expression);
    }
  }

  #numbers(operands: Result[], line: number, message: string): Value<"f64">[] {
    const values = this.#values;
    for (const operand of operands) if (operand.type !== f64) this.#check(values.isNumber(operand), line, message);
    return operands.map((operand) => values.unbox(operand));
  }

  #binary(expression: Of<"binary">): Result {
    const { b } = this;
    const values = this.#values;
    const { operator, line } = expression;
    const left = this.#evaluate(expression.left);
    if (operator === "and" || operator === "or") {
      const isDecided = operator === "or" ? values.isTruthy(left) : b.not(values.isTruthy(left));
      return b.choose(
        gcPtr,
        isDecided,
        () => values.box(left),
        () => this.#word(expression.right),
      );
    }
    const right = this.#evaluate(expression.right);
    if (operator === "==" || operator === "!=") {
      const isConstant = [expression.left, expression.right].some(
        (side) => side.kind === "literal" && side.value === null,
      );
      const equal =
        isConstant || left.type === i1 || right.type === i1
          ? b.eq(values.box(left), values.box(right))
          : this.#equal(left, right);
      return operator === "==" ? equal : b.not(equal);
    }
    if (operator === "+" && !isNumber(expression)) return this.#addOrJoin(values.box(left), values.box(right), line);
    const [x, y] = this.#numbers([left, right], line, operator === "+" ? NOT_ADDABLE : "Operands must be numbers.");
    return operator in COMPARISONS ? b.fcmp(COMPARISONS[operator], x, y) : b[ARITHMETIC[operator]](x, y);
  }

  #equal(left: Result, right: Result): Value<"i1"> {
    const { b } = this;
    const values = this.#values;
    return b.join(i1, (done) => {
      b.if(
        b.andThen(values.isNumber(left), () => values.isNumber(right)),
        () => done(b.eq(values.unbox(left), values.unbox(right))),
      );
      if (left.type === f64 || right.type === f64) return false;
      const [x, y] = [values.box(left), values.box(right)];
      return b.orElse(b.eq(x, y), () =>
        b.andThen(isString(b, this.model, x), () => b.call(this.#support.equalStrings, [x, y])),
      );
    });
  }

  #addOrJoin(left: Word, right: Word, line: number): Word {
    const { b } = this;
    const values = this.#values;
    const areNumbers = b.likely(b.andThen(values.isNumber(left), () => values.isNumber(right)));
    return b.choose(
      gcPtr,
      areNumbers,
      () => values.box(b.fadd(values.unbox(left), values.unbox(right))),
      () => {
        const joined = b.call(this.#support.concatenate, [left, right]);
        this.#check(b.ne(joined, NOT_STRINGS), line, NOT_ADDABLE);
        this.#check(b.ne(joined, TOO_LONG), line, "String too long.");
        return joined;
      },
    );
  }

  /** An empty site, which gets its inline cache once the function is compiled. */
  #cache(role: SiteRole, line: number, args: Word[]): Word {
    const id = this.sites.add(this.fun, line, role);
    const type = functionType(
      gcPtr,
      args.map(() => gcPtr),
    );
    const bytes = this.sites.bytesFor(role);
    if (role.kind === "get" || role.kind === "set")
      return this.b.patchpoint(type, args, { id, bytes, convention: "anyregcc" });
    return this.b.call(type, args, { statepointId: id, patchBytes: bytes });
  }

  /** The receiver, and the object whose hidden class decides: the same one, or for `super` the superclass. */
  #subject(property: Of<"get" | "super" | "set">): [Word, Word, { name: string; isObject: boolean; isSuper: boolean }] {
    const { name } = property;
    if (property.kind === "super")
      return [this.#slot(property.self), this.#slot(property.superclass), { name, isObject: true, isSuper: true }];
    const object = this.#word(property.object);
    return [object, object, { name, isObject: property.object.kind === "this", isSuper: false }];
  }

  #call({ callee, args, line }: Of<"call">): Word {
    // A name that is never a field can only be a method, which is then called without being bound.
    const isMethod =
      callee.kind === "super" || (callee.kind === "get" && !this.sites.program.fieldNames.has(callee.name));
    if (isMethod) {
      const [receiver, keyed, property] = this.#subject(callee);
      const words = args.map((arg) => this.#word(arg));
      return this.#cache({ kind: "invoke", count: args.length, ...property }, line, [
        receiver,
        property.isSuper ? keyed : this.b.zero(gcPtr),
        ...words,
      ]);
    }
    const words = [callee, ...args].map((arg) => this.#word(arg));
    return this.#cache({ kind: "call", count: args.length }, line, [this.b.zero(gcPtr), ...words]);
  }

  #get(expression: Of<"get" | "super">): Word {
    const { b } = this;
    const [receiver, keyed, property] = this.#subject(expression);
    const found = this.#cache({ kind: "get", ...property }, expression.line, [keyed]);
    if (!this.sites.program.methodNames.has(property.name)) return found;
    const owner = () => (property.isSuper ? keyed : this.#gc.load(receiver, this.model.instance.fields.owner));
    return b.choose(
      gcPtr,
      this.#values.isRequest(found),
      () => b.call(this.#support.bind, [receiver, owner(), found]),
      () => found,
    );
  }

  #set(expression: Of<"set">): Result {
    const { b } = this;
    const [object, , property] = this.#subject(expression);
    const value = this.#evaluate(expression.value);
    const word = this.#values.box(value);
    const written = this.#cache({ kind: "set", ...property }, expression.line, [object, word]);
    const isRequest = b.unlikely(b.trunc(b.ptrtoint(written, i64), i1));
    b.if(
      isRequest,
      () => b.call(this.#support.addField, [object, word, written]),
      () => {
        if (value.type === gcPtr) this.#gc.objectBarrier(written, word);
      },
    );
    return value;
  }

  #makeClosure(fun: Fun): Word {
    const captured = fun.captures.map((binding) => this.#values.box(this.#slot(binding)));
    return this.#gc.allocateArray(this.model.functionLayout("closure", fun), captured);
  }

  #makeClass(declaration: ClassExpression): Word {
    const { b } = this;
    const { superclass, methods, line } = declaration;
    const parent = superclass && this.#word(superclass.value);
    if (superclass) this.#declare(superclass.binding, parent);
    const closures = this.#gc.allocateArray(
      this.model.list,
      methods.map((method) => this.#makeClosure(method)),
    );
    const statepointId = this.sites.add(this.fun, line, { kind: "class", declaration });
    const makeClass = b.module.declare("makeClass", gcPtr, [i64, gcPtr, gcPtr]);
    return b.call(makeClass, [statepointId, parent ?? NIL, closures], { statepointId });
  }
}
