// Builds the expressions of one activation.
import { f64, gcPtr, i1, i64, type Value } from "graft-jit";
import type { ClassExpression, Expression, Fun, Of } from "./ast.js";
import type { Dispatch } from "./dispatch.js";
import type { ClassKind } from "./model.js";
import { binary, negate } from "./operators.js";
import type { CacheRole } from "./sites.js";
import { NIL, type Result, type Word } from "./values.js";
import type { Variables } from "./variables.js";
import type { Writer } from "./writer.js";

export class Expressions {
  constructor(
    private readonly w: Writer,
    private readonly dispatch: Dispatch,
    private readonly variables: Variables,
    /** What `super` is, if that is known. */
    private readonly parent: ClassKind | undefined,
  ) {}

  word(expression: Expression): Word {
    return this.w.values.box(this.evaluate(expression));
  }

  test(expression: Expression): Value<"i1"> {
    const { b, facts, values } = this.w;
    if (expression.kind === "group") return this.test(expression.operand);
    if (expression.kind === "binary" && (expression.operator === "and" || expression.operator === "or")) {
      const second = () => facts.within(() => this.test(expression.right));
      return b[expression.operator === "and" ? "andThen" : "orElse"](this.test(expression.left), second);
    }
    return values.isTruthy(this.evaluate(expression));
  }

  evaluate(expression: Expression): Result {
    const { w, variables } = this;
    const { b, model } = w;
    switch (expression.kind) {
      case "literal": {
        const { value } = expression;
        if (typeof value === "string") return b.load(gcPtr, model.rootOf(value).address);
        if (value === null) return b.constant(gcPtr, NIL);
        return typeof value === "number" ? b.constant(f64, value) : b.constant(i1, value);
      }
      case "variable":
      case "this":
        return variables.read(expression.binding, expression.line);
      case "assign": {
        const value = this.evaluate(expression.value);
        if (expression.binding.owner === undefined) variables.read(expression.binding, expression.line);
        variables.write(expression.binding, value);
        return value;
      }
      case "group":
        return this.evaluate(expression.operand);
      case "not":
        return b.not(this.test(expression.operand));
      case "negate":
        return negate(w, this.evaluate(expression.operand), expression.line);
      case "binary":
        return this.#binary(expression);
      case "call":
        return this.#call(expression);
      case "get":
      case "super":
        return this.#get(expression);
      case "set": {
        const [object, , role] = this.#subject(expression, "set");
        const value = this.evaluate(expression.value);
        this.dispatch.set(role, object, value);
        return value;
      }
      case "closure":
        return this.#makeClosure(expression.fun);
      case "class":
        return this.#makeClass(expression);
    }
  }

  #binary({ operator, left, right, line }: Of<"binary">): Result {
    const { b, values, facts } = this.w;
    const first = this.evaluate(left);
    if (operator !== "and" && operator !== "or") return binary(this.w, operator, first, this.evaluate(right), line);
    const isDecided = operator === "or" ? values.isTruthy(first) : b.not(values.isTruthy(first));
    return b.choose(
      gcPtr,
      isDecided,
      () => values.box(first),
      () => facts.within(() => this.word(right)),
    );
  }

  /** The receiver, and the object whose hidden class decides: the same one, or for `super` the superclass. */
  #subject(node: Of<"get" | "super" | "set">, kind: CacheRole["kind"]): [Word, Word, CacheRole] {
    const role = { kind, node, name: node.name, count: 0, isObject: true, isSuper: node.kind === "super" };
    if (node.kind === "super") {
      const superclass = this.w.facts.learn(this.variables.slot(node.superclass).as(gcPtr), this.parent);
      return [this.variables.slot(node.self).as(gcPtr), superclass, role];
    }
    const object = this.word(node.object);
    return [object, object, { ...role, isObject: node.object.kind === "this" }];
  }

  #call(node: Of<"call">): Result {
    const { dispatch } = this;
    const { b, facts, values, world } = this.w;
    const { callee } = node;
    const count = node.args.length;
    const evaluateArgs = () => node.args.map((arg) => this.evaluate(arg));
    const plain = { kind: "call", node, name: "", count, isObject: false, isSuper: false } as const;
    const mayBeField = callee.kind === "get" && world.program.fieldNames.has(callee.name);
    if (
      (callee.kind !== "get" && callee.kind !== "super") ||
      (mayBeField && !world.program.methodNames.has(callee.name))
    )
      return dispatch.call(plain, b.zero(gcPtr), this.word(callee), evaluateArgs());

    // A method is called without being bound.
    const [receiver, keyed, role] = this.#subject(callee, "get");
    const found = mayBeField ? dispatch.get(role, keyed) : undefined;
    const args = evaluateArgs();
    const invoke = () => dispatch.call({ ...role, kind: "invoke", node, count }, receiver, keyed, args);
    if (found === undefined) return invoke();
    return b.choose(
      gcPtr,
      values.isRequest(found),
      () => facts.within(() => values.box(invoke())),
      () => facts.within(() => values.box(dispatch.call(plain, b.zero(gcPtr), found, args))),
    );
  }

  #get(node: Of<"get" | "super">): Word {
    const { b, gc, model, values, world } = this.w;
    const [receiver, keyed, role] = this.#subject(node, "get");
    const found = this.dispatch.get(role, keyed);
    if (!world.program.methodNames.has(node.name)) return found;
    const owner = () => (role.isSuper ? keyed : gc.load(receiver, model.instance.fields.owner));
    return b.choose(
      gcPtr,
      values.isRequest(found),
      () => world.support.call(b, "bind", [receiver, owner(), found]),
      () => found,
    );
  }

  #makeClosure(fun: Fun): Word {
    const { b, gc, model, values, facts, plan } = this.w;
    const layout = model.functionLayout("closure", fun);
    const captured = fun.captures.map((binding) => values.box(this.variables.slot(binding)));
    // With a length that is a value, allocating is a call, which is quicker to compile.
    const contents = plan.tier === 1 && captured.length === 0 ? b.zero(i64) : captured;
    return facts.learn(gc.allocateArray(layout, contents), model.meaningOf(layout.header));
  }

  #makeClass(declaration: ClassExpression): Word {
    const { b, gc, model, world } = this.w;
    const { superclass, methods, line } = declaration;
    const parent = superclass ? this.word(superclass.value) : b.constant(gcPtr, NIL);
    if (superclass) this.variables.declare(superclass.binding, parent);
    const closures = gc.allocateArray(
      model.list,
      methods.map((method) => (method.captures.length === 0 ? null : this.#makeClosure(method))),
    );
    const id = world.sites.add({ kind: "class", declaration });
    this.w.at(line);
    return b.call(b.module.declare("makeClass", gcPtr, [i64, gcPtr, gcPtr]), [id, parent, closures]);
  }
}
