import { setIncoming } from "../ir/edges.js";
import { type Block, NO_VALUE } from "../ir/graph.js";
import { Op } from "../ir/opcodes.js";
import { VOID } from "../ir/types.js";
import type { PassContext } from "./context.js";

/** Deletes the blocks that the entry does not reach. The analyses stay valid, as they never saw those blocks. */
export function removeUnreachableBlocks(context: PassContext): boolean {
  const { fn, cfg } = context;
  if (cfg.size === fn.blockCount) return false;
  let changed = false;
  for (let block = 0 as Block; block < fn.blockCount; block++) {
    if (cfg.isReachable(block)) continue;
    for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
      fn.remove(value);
      changed = true;
    }
  }
  if (!changed) return false;
  // A block whose address is taken must still have one.
  for (const { block } of fn.labels) {
    if (fn.first(block) === NO_VALUE) context.cursor.atEnd(block).place(Op.Unreachable, VOID, 0);
  }
  for (let rank = 1; rank < cfg.size; rank++) {
    const block = cfg.blockAt(rank);
    for (let phi = fn.first(block); fn.op(phi) === Op.Phi; phi = fn.next(phi)) {
      if (fn.operandCount(phi) === cfg.predecessorCount(block)) break;
      let kept = 0;
      for (let i = 0; i < fn.operandCount(phi); i++) {
        if (cfg.isReachable(fn.target(phi, i))) setIncoming(fn, phi, kept++, fn.operand(phi, i), fn.target(phi, i));
      }
      fn.truncate(phi, kept);
    }
  }
  return true;
}
