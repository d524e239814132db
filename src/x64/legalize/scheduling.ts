// An operation on a wide vector is done for all its registers before the next begins, which keeps them all alive.
// Where that would spill, this finishes one register's work at a time instead.

import { ints } from "../../ir/arrays.js";
import { isPlainAccess } from "../../ir/effects.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Op } from "../../ir/opcodes.js";
import { isVector } from "../../ir/types.js";
import { countUses } from "../../ir/uses.js";
import { isIntrinsic } from "./idioms/facts.js";

/** Of the fifteen, a few are needed for constants and for what comes from outside. */
export const COMFORTABLE = 9;

/** Needs dead code removed. */
export function scheduleVectors(fn: IrFunction): void {
  const scheduler = new Scheduler(fn);
  for (let block = 0 as Block; block < fn.blockCount; block++) scheduler.schedule(block);
}

/** Works on runs of instructions that may trade places, as nothing among them writes memory or uses their results. */
class Scheduler {
  private readonly useCounts: Int32Array;
  /** By member of the run: the length of the longest chain of members that ends in it. 0 for any other value. */
  private readonly heights: Int32Array;
  /** By member: its uses by members, or during `peakOf` all the uses that are still to come. */
  private readonly counts: Int32Array;
  private run: Value[] = [];

  constructor(private readonly fn: IrFunction) {
    this.useCounts = countUses(fn);
    this.heights = ints(fn.valueCount);
    this.counts = ints(fn.valueCount);
  }

  schedule(block: Block): void {
    const { fn, heights } = this;
    for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
      if (this.run.length === 0 && !isVector(fn.type(value))) continue;
      const height = this.membersUsedBy(value).reduce((most, operand) => Math.max(most, heights[operand]), 0);
      const isLoad = fn.op(value) === Op.Load && isPlainAccess(fn, value);
      const isOfVectors = isLoad || fn.op(value) === Op.Bitcast || isIntrinsic(fn, value, Intrinsic.MaskedLoad);
      if ((isOfVectors && isVector(fn.type(value))) || isIntrinsic(fn, value, Intrinsic.Packed)) {
        heights[value] = height + 1;
        this.run.push(value);
      } else if (height > 0 || (fn.op(value) >= Op.Alloca && !isLoad)) this.finishRun();
    }
  }

  private membersUsedBy(value: Value): Value[] {
    const members: Value[] = [];
    for (let i = 0; i < this.fn.operandCount(value); i++)
      if (this.heights[this.fn.operand(value, i)] > 0) members.push(this.fn.operand(value, i));
    return members;
  }

  private finishRun(): void {
    const { fn, run } = this;
    const peak = run.length > COMFORTABLE ? this.peakOf(run) : 0;
    const order = peak > COMFORTABLE ? this.depthFirst() : run;
    if (order !== run && this.peakOf(order) < peak) {
      const after = fn.next(run[run.length - 1]);
      for (const value of order) {
        fn.unlink(value);
        fn.insert(value, fn.blockOf(after), after);
      }
    }
    for (const value of run) this.heights[value] = 0;
    this.run = [];
  }

  /** The most members that are alive at once. A load with one user is part of that. */
  private peakOf(order: readonly Value[]): number {
    const { fn, counts, useCounts } = this;
    const takesRegister = (value: Value) => fn.op(value) !== Op.Load || useCounts[value] > 1;
    let alive = 0;
    let peak = 0;
    for (const value of order) {
      for (const operand of this.membersUsedBy(value)) {
        counts[operand]--;
        if (counts[operand] === 0 && takesRegister(operand)) alive--;
      }
      counts[value] = useCounts[value];
      if (takesRegister(value)) alive++;
      peak = Math.max(peak, alive);
    }
    return peak;
  }

  /** Each result of the run after all that it needs, the longest chains first. */
  private depthFirst(): Value[] {
    const { run, counts, heights } = this;
    for (const value of run) counts[value] = 0;
    for (const value of run) for (const operand of this.membersUsedBy(value)) counts[operand]++;
    const placed = new Set<Value>();
    const order: Value[] = [];
    const stack = run.filter((value) => counts[value] === 0).reverse();
    while (stack.length > 0) {
      const value = stack[stack.length - 1];
      const missing = this.membersUsedBy(value).filter((operand) => !placed.has(operand));
      if (missing.length > 0) {
        stack.push(missing.reduce((best, operand) => (heights[operand] > heights[best] ? operand : best), missing[0]));
        continue;
      }
      stack.pop();
      placed.add(value);
      order.push(value);
    }
    return order;
  }
}
