import { ints } from "../../ir/arrays.js";
import { moveToEnd, renamePredecessors } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import type { Block } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import type { PassContext } from "../context.js";

/** Joins each block that only a jump leads to onto the block before it. There must be no unreachable blocks. */
export function mergeBlocks(context: PassContext): boolean {
  const { fn, cfg } = context;
  let standIns: Int32Array | undefined;
  for (let rank = 0; rank < cfg.size; rank++) {
    const block = cfg.blockAt(rank);
    while (fn.op(fn.last(block)) === Op.Br) {
      const next = fn.target(fn.last(block), 0);
      if (cfg.predecessorCount(next) !== 1 || context.isLabel(next)) break;
      absorbSuccessor(fn, block, next);
      standIns ??= ints(fn.blockCount);
      standIns[next] = block + 1;
    }
  }
  if (standIns === undefined) return false;
  renamePredecessors(fn, standIns);
  context.edgesChanged();
  return true;
}

/** The caller renames `next` in the phis of the blocks that follow. */
export function absorbSuccessor(fn: IrFunction, block: Block, next: Block): void {
  while (fn.op(fn.first(next)) === Op.Phi) fn.replace(fn.first(next), fn.operand(fn.first(next), 0));
  fn.remove(fn.last(block));
  moveToEnd(fn, fn.first(next), block);
}
