import { ints } from "../../ir/arrays.js";
import type { Dominators } from "../../ir/dominators.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import { isCommutative, Op } from "../../ir/opcodes.js";

/**
 * The latest instruction for each expression, and the latest load or store for each pointer. The walk follows the
 * dominator tree, so an entry that does not dominate the current place never will again, and needs no removing.
 */
export class ExpressionTable {
  private readonly entries: Int32Array;
  private room: number;

  constructor(
    private readonly fn: IrFunction,
    private readonly dominators: Dominators,
    capacity: number,
  ) {
    this.entries = ints(1 << (32 - Math.clz32(capacity + (capacity >> 2))));
    this.room = this.entries.length - (this.entries.length >> 2);
  }

  /** The slot for the expression that `value` would be with this opcode. */
  slotOf(value: Value, op: Op): number {
    const { fn, entries } = this;
    const count = fn.operandCount(value);
    let hash = op + (fn.type(value) << 8) + (fn.aux(value) << 16);
    // The first two operands count alike, for the operations that commute.
    for (let i = 0; i < count; i++) {
      const operand = fn.operand(value, i);
      hash = (hash + Math.imul(operand, (operand ^ 0x9e3779b1) + (i & ~1))) | 0;
    }
    for (let slot = this.firstSlot(hash); ; slot = (slot + 1) & (entries.length - 1)) {
      const entry = entries[slot] as Value;
      if (entry === NO_VALUE || (fn.op(entry) === op && this.matches(entry, value, count))) return slot;
    }
  }

  slotOfPointer(pointer: Value): number {
    const { fn, entries } = this;
    for (let slot = this.firstSlot(pointer); ; slot = (slot + 1) & (entries.length - 1)) {
      const entry = entries[slot] as Value;
      if (entry === NO_VALUE) return slot;
      if ((fn.op(entry) === Op.Load || fn.op(entry) === Op.Store) && fn.operand(entry, 0) === pointer) return slot;
    }
  }

  /** The slot's instruction, if it runs before `value` on every path; else NO_VALUE. */
  availableAt(slot: number, value: Value): Value {
    const { fn } = this;
    const entry = this.entries[slot] as Value;
    const block = entry === NO_VALUE ? NO_BLOCK : fn.blockOf(entry);
    return block !== NO_BLOCK && this.dominators.dominates(block, fn.blockOf(value)) ? entry : NO_VALUE;
  }

  isTaken(slot: number): boolean {
    return this.entries[slot] !== NO_VALUE;
  }

  set(slot: number, value: Value): void {
    if (this.entries[slot] !== NO_VALUE || this.room-- > 0) this.entries[slot] = value;
  }

  private firstSlot(hash: number): number {
    return Math.imul(hash ^ (hash >>> 15), 0x85ebca6b) >>> (Math.clz32(this.entries.length) + 1);
  }

  private matches(entry: Value, value: Value, count: number): boolean {
    const { fn } = this;
    if (fn.type(entry) !== fn.type(value) || fn.aux(entry) !== fn.aux(value) || fn.operandCount(entry) !== count) {
      return false;
    }
    let same = 0;
    while (same < count && fn.operand(entry, same) === fn.operand(value, same)) same++;
    if (same === count) return true;
    if (!isCommutative(fn.op(entry))) return false;
    return fn.operand(entry, 0) === fn.operand(value, 1) && fn.operand(entry, 1) === fn.operand(value, 0);
  }
}
