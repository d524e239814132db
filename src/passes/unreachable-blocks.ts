import { ints } from "../ir/arrays.js";
import { setIncoming } from "../ir/edges.js";
import { type Block, NO_VALUE } from "../ir/graph.js";
import { Op } from "../ir/opcodes.js";
import { VOID } from "../ir/types.js";
import type { PassContext } from "./context.js";

/**
 * Deletes the blocks that the entry does not reach. The analyses stay valid, as they never saw those blocks.
 * With `edgesWereDropped`, phis may also still name blocks that no longer lead to them.
 */
export function removeUnreachableBlocks(context: PassContext, edgesWereDropped = false): boolean {
  const { fn, cfg } = context;
  if (cfg.size === fn.blockCount && !edgesWereDropped) return false;
  let changed = false;
  for (let block = 0 as Block; block < fn.blockCount; block++) {
    if (cfg.isReachable(block)) continue;
    for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
      fn.remove(value);
      changed = true;
    }
  }
  if (!changed && !edgesWereDropped) return false;
  // A block whose address is taken must still have one.
  for (const { block } of fn.labels) {
    if (fn.first(block) === NO_VALUE) context.cursor.atEnd(block).place(Op.Unreachable, VOID, 0);
  }
  const leadsTo = ints(fn.blockCount);
  for (let rank = 1; rank < cfg.size; rank++) {
    const block = cfg.blockAt(rank);
    const count = cfg.predecessorCount(block);
    if (fn.op(fn.first(block)) !== Op.Phi || fn.operandCount(fn.first(block)) === count) continue;
    for (let i = 0; i < count; i++) leadsTo[cfg.predecessor(block, i)] = block;
    for (let phi = fn.first(block); fn.op(phi) === Op.Phi; phi = fn.next(phi)) {
      let kept = 0;
      for (let i = 0; i < fn.operandCount(phi); i++) {
        if (leadsTo[fn.target(phi, i)] === block) setIncoming(fn, phi, kept++, fn.operand(phi, i), fn.target(phi, i));
      }
      fn.truncate(phi, kept);
    }
  }
  return true;
}
