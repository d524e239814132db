import { bytes, ints } from "../ir/arrays.js";
import { Effect } from "../ir/effects.js";
import { type Block, NO_VALUE, type Value } from "../ir/graph.js";
import { Op } from "../ir/opcodes.js";
import type { PassContext } from "./context.js";

/** Deletes what no required instruction depends on, dead cycles of phis included. */
export function removeDeadCode(context: PassContext): boolean {
  const { fn } = context;
  context.mayHaveDeadCode = false;
  const live = bytes(fn.valueCount);
  const pending = ints(fn.valueCount);
  let pendingCount = 0;
  for (let block = 0 as Block; block < fn.blockCount; block++) {
    for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
      if (fn.op(value) < Op.Load || (context.effects(value) & Effect.Required) === 0) continue;
      live[value] = 1;
      pending[pendingCount++] = value;
    }
  }
  while (pendingCount > 0) {
    const value = pending[--pendingCount] as Value;
    for (let i = fn.operandCount(value) - 1; i >= 0; i--) {
      const operand = fn.operand(value, i);
      if (live[operand]) continue;
      live[operand] = 1;
      pending[pendingCount++] = operand;
    }
  }
  let changed = false;
  for (let value = 1 as Value; value < fn.valueCount; value++) {
    if (live[value] || fn.op(value) <= Op.Symbol) continue;
    fn.remove(value);
    changed = true;
  }
  return changed;
}
