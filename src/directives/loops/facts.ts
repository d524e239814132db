// A loop in normal form: its blocks and exits, what is invariant in it, and its induction variables.
import type { Cursor } from "../../ir/cursor.js";
import { incomingValue } from "../../ir/edges.js";
import { Effect } from "../../ir/effects.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { isPointer, type Type } from "../../ir/types.js";
import type { PassContext } from "../../passes/context.js";
import { combine, countingType, DEEPEST, emitLinear, type Linear, LinearForms, term, ZERO } from "./linear.js";

export interface Edge {
  readonly from: Block;
  readonly to: Block;
}

/** Whether an instruction that may fault or that reads memory can be done before the loop instead. */
export type MayHoist = (value: Value) => boolean;

export class LoopFacts {
  readonly fn: IrFunction;
  readonly preheader: Block;
  readonly latch: Block;
  /** The header comes first, and each block before those it dominates. */
  readonly blocks: readonly Block[];
  readonly exits: Edge[] = [];
  /** The header's phis that grow by the same amount in each iteration, and that amount. */
  readonly steps = new Map<Value, Linear>();
  /** The header's other phis. */
  readonly carried: Value[] = [];
  private readonly formsByWidth = new Map<Type, LinearForms>();
  private readonly hoisted = new Map<Value, Value>();

  constructor(
    readonly context: PassContext,
    readonly header: Block,
  ) {
    const { fn, cfg, loops } = context;
    this.fn = fn;
    this.preheader = cfg.predecessor(header, 0);
    this.latch = cfg.predecessor(header, 1);
    this.blocks = Array.from({ length: loops.size(header) }, (_, i) => loops.blockAt(loops.indexOf(header) + i));
    for (const from of this.blocks) {
      const branch = fn.last(from);
      for (let i = 0; i < fn.targetCount(branch); i++) {
        if (!loops.contains(header, fn.target(branch, i))) this.exits.push({ from, to: fn.target(branch, i) });
      }
    }
    for (let phi = fn.first(header); fn.op(phi) === Op.Phi; phi = fn.next(phi)) {
      const step = this.findStep(phi);
      if (step === undefined) this.carried.push(phi);
      else this.steps.set(phi, step);
    }
  }

  holds(value: Value): boolean {
    return this.context.loops.contains(this.header, this.fn.blockOf(value));
  }

  /** Whether each iteration that goes on to the next has run the block. */
  alwaysRuns(block: Block): boolean {
    return this.context.dominators.dominates(block, this.latch);
  }

  initial(phi: Value): Value {
    return incomingValue(this.fn, phi, this.preheader);
  }

  following(phi: Value): Value {
    return incomingValue(this.fn, phi, this.latch);
  }

  /** For an integer or a pointer. */
  formOf(value: Value): Linear {
    const type = countingType(this.fn.type(value));
    let forms = this.formsByWidth.get(type);
    if (forms === undefined) {
      forms = new LinearForms(this.fn, this.context.loops, type);
      this.formsByWidth.set(type, forms);
    }
    return forms.of(value);
  }

  /** How much a form grows in each iteration, if all its terms are induction variables or invariant. */
  stepOf(form: Linear, bits: number, mayHoist?: MayHoist): Linear | undefined {
    let total = ZERO;
    for (const [value, factor] of form.terms) {
      const step = this.steps.get(value);
      if (step !== undefined) total = combine(total, step, factor, bits);
      else if (!this.isInvariant(value, mayHoist)) return undefined;
    }
    return total;
  }

  /** Whether `hoist` can compute the value. */
  isInvariant(value: Value, mayHoist?: MayHoist, visited = new Set<Value>()): boolean {
    if (!this.holds(value) || visited.has(value)) return true;
    const effects = this.context.effects(value);
    if (effects & ~(Effect.Faults | Effect.Reads) || visited.size >= DEEPEST) return false;
    if (effects !== Effect.None && !mayHoist?.(value)) return false;
    visited.add(value);
    for (let i = 0; i < this.fn.operandCount(value); i++) {
      if (!this.isInvariant(this.fn.operand(value, i), mayHoist, visited)) return false;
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
    if (fn.op(value) === Op.Phi) return this.initial(value);
    let copy = this.hoisted.get(value);
    if (copy === undefined) {
      const operands = operandsOf(fn, value).map((operand) => this.hoist(operand));
      copy = this.beforeLoop().many(fn.op(value), fn.type(value), operands, fn.aux(value));
      this.hoisted.set(value, copy);
    }
    return copy;
  }

  hoistForm(form: Linear, type: Type): Value {
    return emitLinear(this.beforeLoop(), form, type, (value) => this.hoist(value));
  }

  /** How far an induction variable moves in one iteration, computed in the preheader. */
  hoistStep(phi: Value): Value {
    return this.hoistForm(this.steps.get(phi) as Linear, countingType(this.fn.type(phi)));
  }

  private findStep(phi: Value): Linear | undefined {
    const type = countingType(this.fn.type(phi));
    if (type === 0) return undefined;
    const step = combine(this.formOf(this.following(phi)), term(phi), -1n, type);
    return [...step.terms.keys()].every((value) => this.isInvariant(value)) ? step : undefined;
  }
}

export function operandsOf(fn: IrFunction, value: Value): Value[] {
  return Array.from({ length: fn.operandCount(value) }, (_, i) => fn.operand(value, i));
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
