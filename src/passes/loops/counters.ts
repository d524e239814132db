// The shape of a loop that the directives and the later loop passes work on: its blocks and exits, what is invariant
// in it, and the variables that count in it. All but the shape is worked out on first use.
import type { Cursor } from "../../ir/cursor.js";
import { incomingValue } from "../../ir/edges.js";
import { Effect } from "../../ir/effects.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import { type IntPredicate, Op, swapIntPredicate } from "../../ir/opcodes.js";
import { isPointer } from "../../ir/types.js";
import { operandsOf } from "../../ir/uses.js";
import type { PassContext } from "../context.js";
import { cannotWrap, countingType, DEEPEST, type Extension, emitLinear, Linear, LinearForms } from "./linear.js";
import { preheaderOf } from "./preheaders.js";

export interface Edge {
  readonly from: Block;
  readonly to: Block;
}

/** Whether an instruction that may fault or that reads memory can be done before the loop instead. */
export type MayHoist = (value: Value) => boolean;

/** `left predicate right` sends control round again, and `right` does not change in the loop. */
export interface LoopTest {
  readonly predicate: IntPredicate;
  readonly left: Value;
  readonly right: Value;
  readonly exit: Block;
}

/** A loop with a preheader and one latch. */
export class SimpleLoop {
  readonly fn: IrFunction;
  private cachedBlocks: Block[] | undefined = undefined;
  private cachedSteps: Map<Value, Linear> | undefined = undefined;
  private forms: LinearForms | undefined = undefined;
  private hoisted: Map<Value, Value> | undefined = undefined;

  constructor(
    readonly context: PassContext,
    readonly header: Block,
    readonly preheader: Block,
    readonly latch: Block,
  ) {
    this.fn = context.fn;
  }

  static at(context: PassContext, header: Block): SimpleLoop | undefined {
    const preheader = preheaderOf(context, header);
    if (preheader === NO_BLOCK || context.cfg.predecessorCount(header) !== 2) return undefined;
    return new SimpleLoop(context, header, preheader, context.cfg.predecessor(header, 1));
  }

  /** The header comes first, and each block before those it dominates. */
  get blocks(): readonly Block[] {
    const { loops } = this.context;
    const first = loops.indexOf(this.header);
    this.cachedBlocks ??= Array.from({ length: loops.size(this.header) }, (_, i) => loops.blockAt(first + i));
    return this.cachedBlocks;
  }

  exits(): Edge[] {
    const { fn, loops } = this.context;
    const exits: Edge[] = [];
    for (const from of this.blocks) {
      const branch = fn.last(from);
      for (let i = 0; i < fn.targetCount(branch); i++) {
        if (!loops.contains(this.header, fn.target(branch, i))) exits.push({ from, to: fn.target(branch, i) });
      }
    }
    return exits;
  }

  phis(): Value[] {
    const { fn } = this;
    const phis: Value[] = [];
    for (let phi = fn.first(this.header); fn.op(phi) === Op.Phi; phi = fn.next(phi)) phis.push(phi);
    return phis;
  }

  /** The counters: the header's phis that grow by the same amount in each iteration. With each, that amount. */
  get steps(): Map<Value, Linear> {
    if (this.cachedSteps !== undefined) return this.cachedSteps;
    const steps = new Map<Value, Linear>();
    for (const phi of this.phis()) {
      if (countingType(this.fn.type(phi)) === 0) continue;
      const step = this.formOf(this.nextOf(phi));
      step.addTerm(phi, Op.None, -1);
      if (step.terms.every(({ value }) => this.canHoist(value))) steps.set(phi, step);
    }
    this.cachedSteps = steps;
    return steps;
  }

  /** Whether the value is defined outside the loop. */
  isInvariant(value: Value): boolean {
    return !this.holds(value);
  }

  holds(value: Value): boolean {
    return this.context.loops.contains(this.header, this.fn.blockOf(value));
  }

  /** Whether each iteration that goes on to the next has run the block. */
  alwaysRuns(block: Block): boolean {
    return this.context.dominators.dominates(block, this.latch);
  }

  startOf(phi: Value): Value {
    return incomingValue(this.context.fn, phi, this.preheader);
  }

  nextOf(phi: Value): Value {
    return incomingValue(this.context.fn, phi, this.latch);
  }

  /** For a counter that one `add` steps, the invariant that it adds; else NO_VALUE. */
  incrementOf(phi: Value): Value {
    const { fn } = this.context;
    if (fn.op(phi) !== Op.Phi || fn.blockOf(phi) !== this.header || fn.type(phi) > 64) return NO_VALUE;
    const next = this.nextOf(phi);
    if (fn.op(next) !== Op.Add) return NO_VALUE;
    const step =
      fn.operand(next, 0) === phi ? fn.operand(next, 1) : fn.operand(next, 1) === phi ? fn.operand(next, 0) : phi;
    return this.isInvariant(step) ? step : NO_VALUE;
  }

  /** The counter whose next value this is, or NO_VALUE. */
  counterBefore(next: Value): Value {
    const { fn } = this.context;
    for (let i = fn.op(next) === Op.Add ? 1 : -1; i >= 0; i--) {
      const phi = fn.operand(next, i);
      if (this.incrementOf(phi) !== NO_VALUE && this.nextOf(phi) === next) return phi;
    }
    return NO_VALUE;
  }

  /** Whether the flags of a counter's `add` promise that its extension counts too, by its signed step. */
  countsWithoutWrapping(phi: Value, extension: Extension): boolean {
    const { fn } = this;
    const increment = this.incrementOf(phi);
    if (increment === NO_VALUE || !cannotWrap(fn, this.nextOf(phi), extension)) return false;
    return extension !== Op.ZExt || (fn.isConst(increment) && fn.high(increment) >= 0);
  }

  /** For an integer or a pointer. */
  formOf(value: Value): Linear {
    this.forms ??= new LinearForms(this.fn, this.context.loops);
    return this.forms.of(value);
  }

  /** How much a form grows in each iteration, if all its terms are counters or can be hoisted. */
  stepOf(form: Linear, mayHoist?: MayHoist): Linear | undefined {
    const total = new Linear(form.bits);
    for (const { value, extension, factor } of form.terms) {
      const step = extension === Op.None ? this.steps.get(value) : undefined;
      if (step === undefined ? !this.canHoist(value, mayHoist) : !total.add(step, factor)) return undefined;
    }
    return total;
  }

  /** Whether `hoist` can compute the value, which is then the same in every iteration. */
  canHoist(value: Value, mayHoist?: MayHoist, known?: Set<Value>): boolean {
    if (!this.holds(value) || known?.has(value) === true) return true;
    const effects = this.context.effects(value);
    if (effects & ~(Effect.Faults | Effect.Reads) || (effects !== Effect.None && !mayHoist?.(value))) return false;
    const visited = known ?? new Set<Value>();
    if (visited.size >= DEEPEST) return false;
    visited.add(value);
    for (let i = 0; i < this.fn.operandCount(value); i++) {
      if (!this.canHoist(this.fn.operand(value, i), mayHoist, visited)) return false;
    }
    return true;
  }

  beforeLoop(): Cursor {
    return this.context.cursor.atValue(this.fn.last(this.preheader));
  }

  /** What an invariant value or a phi of the header is in the first iteration, computed in the preheader. */
  hoist(original: Value): Value {
    const { fn } = this;
    const value = fn.resolve(original);
    if (!this.holds(value)) return value;
    if (fn.op(value) === Op.Phi) return this.startOf(value);
    this.hoisted ??= new Map();
    let copy = this.hoisted.get(value);
    if (copy === undefined) {
      const operands = operandsOf(fn, value).map((operand) => this.hoist(operand));
      const cursor = this.beforeLoop();
      fn.currentPosition = fn.position(value);
      copy = cursor.many(fn.op(value), fn.type(value), operands, fn.aux(value));
      this.hoisted.set(value, copy);
    }
    return copy;
  }

  /** As an integer. */
  hoistForm(form: Linear): Value {
    return emitLinear(this.beforeLoop(), form, (value) => this.hoist(value));
  }

  /** How far a counter moves in one iteration, computed in the preheader. */
  hoistStep(phi: Value): Value {
    return this.hoistForm(this.steps.get(phi) as Linear);
  }

  /** The comparison that ends the latch. */
  test(): LoopTest | undefined {
    const { fn, loops } = this.context;
    const branch = fn.last(this.latch);
    if (fn.op(branch) !== Op.CondBr || fn.op(fn.operand(branch, 0)) !== Op.ICmp) return undefined;
    const compare = fn.operand(branch, 0);
    const side = fn.target(branch, 0) === this.header ? 0 : 1;
    const exit = fn.target(branch, 1 - side);
    const predicate = fn.aux(compare) ^ side;
    const left = fn.operand(compare, 0);
    const right = fn.operand(compare, 1);
    if (loops.contains(this.header, exit) || this.isInvariant(left) === this.isInvariant(right)) return undefined;
    if (this.isInvariant(right)) return { predicate, left, right, exit };
    return { predicate: swapIntPredicate(predicate), left: right, right: left, exit };
  }
}

/** A snapshot, so the caller may add and remove instructions. */
export function instructionsOf(fn: IrFunction, blocks: readonly Block[]): Value[] {
  const values: Value[] = [];
  for (const block of blocks) {
    for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) values.push(value);
  }
  return values;
}

/** The distance that `iterations`, an i64, of `step` make. */
export function travel(cursor: Cursor, step: Value, iterations: Value): Value {
  return cursor.binary(Op.Mul, cursor.resize(iterations, cursor.fn.type(step), false), step);
}

export function advance(cursor: Cursor, value: Value, distance: Value): Value {
  return isPointer(cursor.fn.type(value)) ? cursor.ptrAdd(value, distance) : cursor.binary(Op.Add, value, distance);
}
