import { ints } from "../ir/arrays.js";
import type { IrFunction } from "../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../ir/graph.js";
import { Flag, isSite, Op } from "../ir/opcodes.js";

/** Copies instructions within one function. A copy uses the latest copies of its operands, where there are any. */
export class Copier {
  private readonly copies: Int32Array;
  private readonly rounds: Int32Array;
  private round = 1;

  constructor(private readonly fn: IrFunction) {
    this.copies = ints(fn.valueCount);
    this.rounds = ints(fn.valueCount);
  }

  /** Forgets the copies made so far. */
  restart(): void {
    this.round++;
  }

  get(value: Value): Value {
    return value < this.rounds.length && this.rounds[value] === this.round ? (this.copies[value] as Value) : value;
  }

  /** The value must be older than the copier. */
  set(value: Value, copy: Value): void {
    this.copies[value] = copy;
    this.rounds[value] = this.round;
  }

  /** Places the copy before `before`, or at the end of the block. Targets stay as they are. */
  copy(value: Value, block: Block, before: Value = NO_VALUE): Value {
    const { fn } = this;
    const copy = createLike(fn, fn, value);
    for (let i = fn.operandCount(value) - 1; i >= 0; i--) fn.setOperand(copy, i, this.get(fn.operand(value, i)));
    for (let i = fn.targetCount(value) - 1; i >= 0; i--) fn.setTarget(copy, i, fn.target(value, i));
    fn.insert(copy, block, before);
    if (value < this.rounds.length) this.set(value, copy);
    return copy;
  }
}

/** A node of `into` like one of `from`, in no block and with its operands and targets unset. */
export function createLike(into: IrFunction, from: IrFunction, value: Value): Value {
  into.currentPosition = from.position(value);
  const copy = into.create(
    from.op(value),
    from.type(value),
    from.operandCount(value),
    from.aux(value),
    from.targetCount(value),
  );
  into.setFlags(copy, from.flags(value));
  return copy;
}

/**
 * The number of instructions between the block's phis and its terminator. `limit + 1` when there are more, or when
 * one of them must stay single: a runtime that patches a site expects to find it once.
 */
export function copyingCost(fn: IrFunction, block: Block, limit: number): number {
  let cost = 0;
  for (let value = fn.previous(fn.last(block)); value !== NO_VALUE; value = fn.previous(value)) {
    const op = fn.op(value);
    if (op === Op.Phi) break;
    if (++cost > limit || op === Op.Alloca || isSite(op) || op >= Op.Relocate) return limit + 1;
    if (op === Op.Call && fn.flags(value) & Flag.ReturnsTwice) return limit + 1;
  }
  return cost;
}

/** A constant of `from` as one of `fn`. The recursion is as deep as its type. */
export function importConstant(fn: IrFunction, from: IrFunction, constant: Value): Value {
  const type = from.type(constant);
  switch (from.op(constant)) {
    case Op.Const:
      return fn.constant(type, from.low(constant), from.high(constant));
    case Op.Symbol:
      return fn.symbol(from.symbolOf(constant), from.symbolOffset(constant), type);
    case Op.Zero:
      return fn.zero(type);
    case Op.Undef:
      return fn.undef(type);
    default: {
      const copy = fn.create(from.op(constant), type, from.operandCount(constant), from.aux(constant));
      for (let i = from.operandCount(constant) - 1; i >= 0; i--) {
        fn.setOperand(copy, i, importConstant(fn, from, from.operand(constant, i)));
      }
      return copy;
    }
  }
}
