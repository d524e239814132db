// Gives every move that the allocator may want a block to stand in.
import { ints } from "../../ir/arrays.js";
import { Cfg } from "../../ir/cfg.js";
import type { Cursor } from "../../ir/cursor.js";
import { incomingValue, renamePredecessor } from "../../ir/edges.js";
import type { Block } from "../../ir/graph.js";
import { Chains } from "../../ir/int-list.js";
import { Op } from "../../ir/opcodes.js";
import { VOID } from "../../ir/types.js";

const MOST_RETURN_COPIES = 8;

/** A block that leads to `target` on behalf of `from`, and that any number of blocks may branch to. */
export function withoutPhis(cursor: Cursor, from: Block, target: Block): Block {
  const { fn } = cursor;
  if (fn.op(fn.first(target)) !== Op.Phi) return target;
  const edge = fn.addBlock();
  cursor.atEnd(edge).br(target);
  renamePredecessor(fn, target, from, edge);
  return edge;
}

/** Afterwards a block with phis has several predecessors, and a block with several is reached only by plain jumps. */
export function splitCriticalEdges(cursor: Cursor, copyReturns: boolean): void {
  const { fn } = cursor;
  const cfg = new Cfg(fn);
  const blockCount = fn.blockCount;
  /** By target: each predecessor whose edge was split, then the new block. */
  const splits = new Chains<Block>(blockCount);
  const lastSplitFrom = ints(blockCount).fill(-1);
  for (let rank = 0; rank < cfg.size; rank++) {
    const block = cfg.blockAt(rank);
    const terminator = fn.last(block);
    if (fn.op(terminator) === Op.Br) continue;
    for (let i = fn.targetCount(terminator) - 1; i >= 0; i--) {
      const target = fn.target(terminator, i);
      if (cfg.predecessorCount(target) === 1) continue;
      if (lastSplitFrom[target] !== block) {
        lastSplitFrom[target] = block;
        cursor.atEnd(fn.addBlock()).br(target);
        splits.add(target, block);
        splits.add(target, cursor.block);
      }
      fn.setTarget(terminator, i, splits.item(splits.first(target)));
    }
  }
  const standIns = ints(blockCount);
  for (let block = 0; block < blockCount; block++) standIns[block] = block;
  for (let rank = 1; rank < cfg.size; rank++) {
    const block = cfg.blockAt(rank);
    const count = cfg.predecessorCount(block);
    if (count === 1) {
      while (fn.op(fn.first(block)) === Op.Phi)
        fn.replace(fn.first(block), incomingValue(fn, fn.first(block), cfg.predecessor(block, 0)));
      continue;
    }
    // A block with a split edge has no other kind to a join, so its entry is always renewed before it is read.
    for (let link = splits.first(block); link !== 0; link = splits.next(splits.next(link))) {
      standIns[splits.item(splits.next(link))] = splits.item(link);
    }
    for (let phi = fn.first(block); fn.op(phi) === Op.Phi; phi = fn.next(phi)) {
      for (let i = fn.operandCount(phi) - 1; i >= 0; i--) fn.setTarget(phi, i, standIns[fn.target(phi, i)] as Block);
    }
    if (!copyReturns || count > MOST_RETURN_COPIES || fn.op(fn.firstAfterPhis(block)) !== Op.Ret) continue;
    for (let i = 0; i < count; i++) returnDirectly(cursor, standIns[cfg.predecessor(block, i)] as Block, block);
  }
}

/** A return of its own lets a path skip the prologue, or end in a tail call. */
function returnDirectly(cursor: Cursor, from: Block, shared: Block): void {
  const { fn } = cursor;
  const original = fn.last(shared);
  fn.currentPosition = fn.position(original);
  fn.remove(fn.last(from));
  const copy = cursor.atEnd(from).place(Op.Ret, VOID, fn.operandCount(original));
  for (let i = 0; i < fn.operandCount(original); i++) {
    const result = fn.operand(original, i);
    fn.setOperand(copy, i, fn.blockOf(result) === shared ? incomingValue(fn, result, from) : result);
  }
}
