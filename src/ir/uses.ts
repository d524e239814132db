// The graph keeps no use lists. These are snapshots, for the instructions of all blocks, reachable or not.
import { ints } from "./arrays.js";
import type { IrFunction } from "./function.js";
import { type Block, NO_VALUE, type Value } from "./graph.js";

export function operandsOf(fn: IrFunction, value: Value): Value[] {
  return Array.from({ length: fn.operandCount(value) }, (_, i) => fn.operand(value, i));
}

/** How many operands name each value. */
export function countUses(fn: IrFunction): Int32Array {
  const counts = ints(fn.valueCount + 1);
  for (let block = 0 as Block; block < fn.blockCount; block++) {
    for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
      for (let i = fn.operandCount(value) - 1; i >= 0; i--) counts[fn.operand(value, i)]++;
    }
  }
  return counts;
}

/** The users of each value. An instruction is listed once for each operand that names the value. */
export class Uses {
  private readonly starts: Int32Array;
  private readonly users: Int32Array;

  constructor(fn: IrFunction) {
    const starts = countUses(fn);
    for (let value = 1; value < starts.length; value++) starts[value] += starts[value - 1];
    const users = ints(starts[fn.valueCount]);
    for (let block = (fn.blockCount - 1) as Block; block >= 0; block--) {
      for (let value = fn.last(block); value !== NO_VALUE; value = fn.previous(value)) {
        for (let i = fn.operandCount(value) - 1; i >= 0; i--) users[--starts[fn.operand(value, i)]] = value;
      }
    }
    this.starts = starts;
    this.users = users;
  }

  /** Whether the value existed when the snapshot was taken. */
  knows(value: Value): boolean {
    return value + 1 < this.starts.length;
  }

  /** 0 for a value that it does not know. */
  count(value: Value): number {
    return this.knows(value) ? this.starts[value + 1] - this.starts[value] : 0;
  }

  user(value: Value, index: number): Value {
    return this.users[this.starts[value] + index] as Value;
  }
}
