// Builds a native function: a Lox function, or the rest of a loop. It also chooses the callees to inline.
// Lox functions all have the signature (receiver, callee, ...arguments), in gcPtr words.
import { gcPtr, type Value } from "graft-jit";
import type { TieredFunction } from "graft-jit/tiers";
import { type Binding, type Fun, type Loop, leadingFields } from "./ast.js";
import { Dispatch } from "./dispatch.js";
import { Expressions } from "./expressions.js";
import { indexOfMethod, type Target } from "./lookup.js";
import type { ClassKind } from "./model.js";
import { Statements } from "./statements.js";
import { NIL, type Result, type Word } from "./values.js";
import { Variables } from "./variables.js";
import type { Writer } from "./writer.js";

/** In tokens: the callees of one call, and all those of a native function. */
const LARGEST_INLINED = 80;
const MOST_INLINED = 250;
const DEEPEST_INLINING = 4;

export class Generator {
  inlinedCount = 0;
  readonly #dispatch: Dispatch;
  /** The functions whose bodies are being built, outermost first. */
  readonly #stack: Fun[] = [];
  #budget = MOST_INLINED;
  /** How often the body that is being built is likely to run: the guards on the way to it have divided 1 among them. */
  #share = 1;

  constructor(private readonly w: Writer) {
    this.#dispatch = new Dispatch(w, (...call) => this.#inline(...call));
  }

  buildFunction(target: Target, [receiver, callee, ...args]: Word[], counter?: TieredFunction): void {
    const { w } = this;
    const leave = (value: Result) => w.b.ret(w.values.box(value));
    w.at(target.fun.line);
    if (counter !== undefined) {
      w.at(0);
      counter.count(w.b);
    }
    const result = this.#body(target, receiver, callee, args, leave);
    if (result !== undefined) leave(result);
  }

  buildLoop(fun: Fun, loop: Loop, state: Value<"ptr">, successor: TieredFunction): void {
    const { w } = this;
    w.at(loop.condition.line);
    this.#stack.push(fun);
    const variables = Variables.fromState(w, fun, loop.variables, state);
    const expressions = new Expressions(w, this.#dispatch, variables, undefined);
    new Statements(w, variables, expressions, (value) => w.b.ret(w.values.box(value))).resume(loop, state, successor);
  }

  /** Gives the result at the end of the body, if that is reached. A `return` before then goes to `leave`. */
  #body(target: Target, receiver: Word, callee: Word, args: Result[], leave: (value: Result) => void) {
    const { w } = this;
    const { b, gc, model } = w;
    const { fun, entry } = target;
    this.#stack.push(fun);
    w.at(fun.line);
    const variables = new Variables(w, fun, this.#closureOf(target, callee));
    const expressions = new Expressions(w, this.#dispatch, variables, target.parent);
    for (const [i, param] of fun.params.entries()) variables.declare(param, args[i]);
    const fields = typeof entry === "string" ? [] : leadingFields(fun);
    let self = entry === "bound" ? gc.load(callee, model.bound.fields.receiver) : receiver;
    if (typeof entry !== "string")
      self = this.#instantiate(
        entry,
        callee,
        new Map(fields.map(({ name, value }) => [name, expressions.word(value)])),
      );
    if (fun.self) variables.declare(fun.self, self);

    const resultOf = (value: Result) => (fun.kind === "initializer" ? variables.slot(fun.self as Binding) : value);
    const statements = new Statements(w, variables, expressions, (value) => leave(resultOf(value)));
    const last = fun.body.at(-1);
    const returned = last?.kind === "return" ? last.value : undefined;
    for (const statement of fun.body.slice(fields.length, returned ? -1 : undefined)) statements.run(statement);
    if (returned && b.isOpen) w.at(returned.line);
    const result = b.isOpen ? resultOf(returned ? expressions.evaluate(returned) : b.constant(gcPtr, NIL)) : undefined;
    this.#stack.pop();
    return result;
  }

  #closureOf({ fun, entry }: Target, callee: Word): Word {
    const { b, gc, model } = this.w;
    if (fun.captures.length === 0) return b.zero(gcPtr);
    if (entry === "closure") return callee;
    if (entry === "bound") return gc.load(callee, model.bound.fields.method);
    return gc.loadElement(callee, model.list, indexOfMethod(entry, "init"));
  }

  /** An instance is born with its first fields, which then need no caches, changes of hidden class or barriers. */
  #instantiate(kind: ClassKind, owner: Word, fields: Map<string, Word>): Word {
    const { gc, model, facts } = this.w;
    const layout = model.instanceLayout(kind, [...fields.keys()]);
    const slots = [...fields.values(), ...Array<null>(kind.slots - fields.size).fill(null)];
    return facts.learn(gc.allocateArray(layout, slots, { owner }), model.meaningOf(layout.header));
  }

  #inline(target: Target, receiver: Word, callee: Word, args: Result[], rivals: number): Result | undefined {
    const { b, facts, values } = this.w;
    const { fun } = target;
    const copies = this.#stack.filter((outer) => outer === fun).length;
    const isTooDeep = this.#stack.length > DEEPEST_INLINING || copies > 1;
    // A loop takes far longer than the call that starts it.
    if (isTooDeep || fun.hasLoop || fun.size > Math.min((LARGEST_INLINED * this.#share) / rivals, this.#budget))
      return undefined;
    this.#budget -= fun.size;
    this.inlinedCount++;
    const share = this.#share;
    this.#share /= rivals;

    // With only one way out, the result keeps its type, and what is known of it.
    let only: { result: Result; fact: ReturnType<typeof facts.about> } | undefined;
    const joined = b.join(gcPtr, (done) => {
      let leavesEarly = false;
      const leave = (value: Result) => {
        leavesEarly = true;
        done(values.box(value));
      };
      facts.within(() => {
        const result = b.inlined(nameOf(fun), () => this.#body(target, receiver, callee, args, leave));
        if (result === undefined) return;
        if (!leavesEarly) only = { result, fact: facts.about(result) };
        done(leavesEarly ? values.box(result) : NIL);
      });
    });
    this.#share = share;
    return only === undefined ? joined : facts.learn(only.result, only.fact);
  }
}

/** As a stack trace has it. */
export function nameOf({ name, kind }: Fun): string {
  return kind === "script" ? name : `${name}()`;
}
