// One function while it is translated: its variables, and the steps that every construct is made of.
import * as ts from "typescript/ast";
import type { Definition, Program } from "./program.js";
import { Refusal } from "./refusal.js";
import { describeOrigin, type Slot, WORD_SLOT } from "./slots.js";
import type { Sort } from "./sorts.js";
import { nameOf } from "./syntax.js";
import { integer, type Machine, typed, UNDEFINED, type Value, word } from "./values.js";
import { Writer } from "./writer.js";

/** Something that can be read and assigned. */
export interface Place {
  get(): Value;
  set(value: Value, node: ts.Node): void;
}

/** The constructs are recursive, so each reaches the others through this. */
export interface Grammar {
  expression(body: Body, node: ts.Node): Value;
  /** Branches on whether an expression is truthy. */
  condition(body: Body, node: ts.Node, ifTrue: string, ifFalse: string): void;
  statement(body: Body, node: ts.Node): void;
  /** Of a function, method or arrow that is called by name. `leading` is `this`, or what the arrow captures. */
  call(body: Body, callee: ts.Node, leading: readonly Value[], args: readonly Value[], node: ts.Node): Value;
}

export interface Exits {
  readonly breakTo: string;
  readonly continueTo: string | undefined;
}

/** A variable that never changes is its value. Any other is in the frame, or if it is shared in a word of the heap. */
type Binding = { readonly value: Value } | { readonly pointer: string } | { readonly cell: Value };

export class Body {
  readonly out = new Writer();
  readonly exits: Exits[] = [];
  /** Where `?.` goes when it finds nothing. */
  readonly chains: Merge[] = [];
  /** Undefined when the function returns nothing. */
  result: Slot | undefined = undefined;
  private readonly bindings = new Map<ts.Node, Binding>();

  constructor(
    readonly program: Program,
    readonly definition: Definition,
    readonly grammar: Grammar,
  ) {}

  value(node: ts.Node): Value {
    return this.grammar.expression(this, node);
  }

  /** Of an expression that may not be a double. */
  word(node: ts.Node): Value {
    return this.fit(this.value(node), WORD_SLOT, node);
  }

  sort(node: ts.Node): Sort {
    return this.program.sorts.of(node);
  }

  machineOf(slot: Slot): Machine {
    return slot.machineFor(this.definition);
  }

  /** The value as the slot holds it. This is where a slot learns that it must be a double. */
  fit(value: Value, slot: Slot, node: ts.Node): Value {
    if (value.machine === "double" && this.machineOf(slot) !== "double") {
      if (slot.mayBecomeDouble) slot.becomeDouble({ node, from: value.origin });
      else {
        const reason = `this must be an integer, but may be a fraction from ${describeOrigin(value.origin)}`;
        this.definition.refusals.push(new Refusal(node, reason));
        return this.out.convert(word("0"), this.machineOf(slot));
      }
    }
    return this.out.convert(value, this.machineOf(slot));
  }

  /** A value that comes out of a slot. */
  from(slot: Slot, text: string): Value {
    return { machine: this.machineOf(slot), text, origin: slot.origin };
  }

  placeAt(slot: Slot, pointer: () => string, isInvariant = false): Place {
    return {
      get: () => this.from(slot, this.out.load(this.machineOf(slot), pointer(), isInvariant).text),
      set: (value, node) => {
        const fitted = this.fit(value, slot, node);
        this.out.store(pointer(), fitted);
      },
    };
  }

  library(file: string, name: string, args: readonly Value[], node: ts.Node): Value {
    const callee = this.program.library.find(file, name);
    if (callee === undefined) throw new Error(`library/${file}.ts has no function ${name}`);
    return this.grammar.call(this, callee, [], args, node);
  }

  allocate(words: number, node: ts.Node): Value {
    return this.library("memory", "allocate", [integer(8 * words)], node);
  }

  return(value: Value, node: ts.Node): void {
    this.out.terminate(this.result === undefined ? "ret void" : `ret ${typed(this.fit(value, this.result, node))}`);
  }

  /** Gives a shared variable its word of the heap. */
  reserve(variable: ts.Node): void {
    this.bindings.set(variable, { cell: this.allocate(1, variable) });
  }

  declare(variable: ts.Node, value: Value): void {
    const { variables } = this.program;
    const { isAssigned, isCapturedEarly } = variables.usageOf(variable);
    if (variables.isShared(variable)) {
      if (!isCapturedEarly) this.reserve(variable);
    } else if (isAssigned) this.bindings.set(variable, { pointer: this.out.variable() });
    else {
      this.bindings.set(variable, { value });
      return;
    }
    this.variable(variable, variable).set(value, variable);
  }

  variable(variable: ts.Node, use: ts.Node): Place {
    const binding = this.bindingOf(variable, use);
    if ("pointer" in binding) return this.placeAt(this.slotOf(variable), () => binding.pointer);
    if ("cell" in binding) return this.placeAt(this.slotOf(variable), () => this.out.pointer(binding.cell));
    return {
      get: () => binding.value,
      set: () => {
        throw new Refusal(use, "cannot assign to this variable here");
      },
    };
  }

  /** What an arrow function is given for a variable that it captures. */
  capture(variable: ts.Node, use: ts.Node): Value {
    const binding = this.bindingOf(variable, use);
    return "cell" in binding ? binding.cell : this.fit(this.variable(variable, use).get(), this.slotOf(variable), use);
  }

  captureSlot(variable: ts.Node): Slot {
    return this.program.variables.isShared(variable) ? WORD_SLOT : this.slotOf(variable);
  }

  bindCapture(variable: ts.Node, value: Value): void {
    this.bindings.set(variable, this.program.variables.isShared(variable) ? { cell: value } : { value });
  }

  private slotOf(variable: ts.Node): Slot {
    return ts.isClassDeclaration(variable) ? WORD_SLOT : this.program.slotOf((variable as ts.VariableDeclaration).name);
  }

  private bindingOf(variable: ts.Node, use: ts.Node): Binding {
    const binding = this.bindings.get(variable);
    if (binding === undefined) throw new Refusal(use, `declare ${nameOf(variable)} before the function that needs it`);
    return binding;
  }
}

/** Where the branches of an expression meet. */
export class Merge {
  private readonly label: string;
  private readonly entries: string[] = [];

  constructor(
    private readonly body: Body,
    private readonly node: ts.Node,
    private readonly slot = body.program.slotOf(node),
  ) {
    this.label = body.out.label();
  }

  add(value: Value): void {
    const { out } = this.body;
    const { text } = this.body.fit(value, this.slot, this.node);
    if (out.block !== undefined) this.entries.push(`[ ${text}, %${out.block} ]`);
    out.jump(this.label);
  }

  /** Adds `value` if the condition holds, and otherwise goes on. */
  addIf(condition: Value, value: () => Value): void {
    const { out } = this.body;
    const [taken, other] = [out.label(), out.label()];
    out.branch(condition, taken, other);
    out.start(taken);
    this.add(value());
    out.start(other);
  }

  finish(last: Value): Value {
    const { body, slot, entries } = this;
    this.add(last);
    body.out.start(this.label);
    if (entries.length === 0) return UNDEFINED;
    return body.from(slot, body.out.compute(`phi ${body.machineOf(slot)} ${entries.join(", ")}`));
  }
}
