// The variables of one activation of a Lox function, whether that is a native frame or is inlined in one.
import { f64, gcPtr, type Value, type Variable } from "graft-jit";
import { type Binding, type Fun, isShared } from "./ast.js";
import { numberIn, type Result, type Word } from "./values.js";
import type { Writer } from "./writer.js";

export class Variables {
  /** The values that never change, which therefore keep what is known of them, and the cells of shared variables. */
  readonly #fixed = new Map<Binding, Result>();
  readonly #changing = new Map<Binding, Variable>();

  constructor(
    private readonly w: Writer,
    private readonly fun: Fun,
    private readonly closure: Word,
  ) {}

  declare(binding: Binding, value: Result): void {
    const { gc, model, values } = this.w;
    this.#hold(binding, isShared(binding) ? gc.allocate(model.cell, { value: values.box(value) }) : value);
  }

  /** What a closure captures: the value, or the cell. */
  slot(binding: Binding): Result {
    const { gc, model } = this.w;
    const local = this.#fixed.get(binding) ?? this.#changing.get(binding)?.get();
    return local ?? gc.loadElement(this.closure, model.list, this.fun.captures.indexOf(binding));
  }

  read(binding: Binding, line: number): Result {
    const { gc, model, values } = this.w;
    let value = binding.owner === undefined ? this.#readGlobal(binding, line) : this.slot(binding);
    if (isShared(binding)) value = gc.load(value.as(gcPtr), model.cell.fields.value);
    return binding.isNumber ? values.unbox(value) : value;
  }

  write(binding: Binding, value: Result): void {
    const { b, gc, model, values } = this.w;
    if (binding.owner === undefined) b.store(model.rootOf(binding).address, values.box(value));
    else if (!isShared(binding)) this.#changing.get(binding)?.set(this.#converted(binding, value));
    else this.w.store(gc.fieldAddress(this.slot(binding).as(gcPtr), model.cell.fields.value), value);
  }

  /** A loop's state is an array of words: the closure, and then the slot of each of its variables. */
  static fromState(w: Writer, fun: Fun, bindings: readonly Binding[], state: Value<"ptr">): Variables {
    const variables = new Variables(w, fun, w.b.loadElement(gcPtr, state, 0));
    for (const [i, binding] of bindings.entries()) variables.#hold(binding, variables.#take(state, i));
    return variables;
  }

  save(bindings: readonly Binding[], state: Value<"ptr">): void {
    const { b, values } = this.w;
    b.storeElement(gcPtr, state, 0, this.closure);
    for (const [i, binding] of bindings.entries()) b.storeElement(gcPtr, state, 1 + i, values.box(this.slot(binding)));
  }

  restore(bindings: readonly Binding[], state: Value<"ptr">): void {
    for (const [i, binding] of bindings.entries())
      this.#changing.get(binding)?.set(this.#converted(binding, this.#take(state, i)));
  }

  /** The array is a root, so a word that stayed there would keep all that the variable has left behind. */
  #take(state: Value<"ptr">, index: number): Word {
    const word = this.w.b.loadElement(gcPtr, state, 1 + index);
    this.w.b.storeElement(gcPtr, state, 1 + index, null);
    return word;
  }

  #hold(binding: Binding, slot: Result): void {
    if (!binding.changes || isShared(binding)) this.#fixed.set(binding, slot);
    else this.#changing.set(binding, this.w.b.variable(binding.isNumber ? f64 : gcPtr, this.#converted(binding, slot)));
  }

  #converted(binding: Binding, value: Result): Value {
    return binding.isNumber ? this.w.values.unbox(value) : this.w.values.box(value);
  }

  /** Code is compiled when it is first called, and by then most globals have a value for good. */
  #readGlobal(binding: Binding, line: number): Result {
    const { b, model, facts } = this.w;
    const { address, value: word } = model.rootOf(binding);
    const isFinal = word !== 0n && binding.sources.length === 1;
    const number = isFinal ? numberIn(word) : undefined;
    if (number !== undefined) return b.constant(f64, number);
    const value = b.load(gcPtr, address);
    if (word === 0n) this.w.check(b.ne(value, null), line, `Undefined variable '${binding.name}'.`);
    return isFinal ? facts.learn(value, model.meaningOf(model.heap.layoutOf(word)?.header)) : value;
  }
}
