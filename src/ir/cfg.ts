import { ints, lastingCopy } from "./arrays.js";
import type { IrFunction } from "./function.js";
import { type Block, ENTRY } from "./graph.js";

/** The reachable blocks in reverse postorder, and their distinct reachable predecessors. */
export class Cfg {
  /** The number of reachable blocks. */
  readonly size: number;
  private order: Int32Array;
  private ranks: Int32Array;
  private predecessorStarts: Int32Array;
  private predecessors: Int32Array;

  constructor(readonly fn: IrFunction) {
    const blockCount = fn.blockCount;
    const ranks = ints(blockCount).fill(-1);
    const order = ints(blockCount);
    const stack = ints(blockCount);
    const remaining = ints(blockCount);
    let edgeCount = 0;
    let finished = blockCount;
    let depth = 1;
    ranks[ENTRY] = 0;
    remaining[0] = fn.targetCount(fn.last(ENTRY));
    while (depth > 0) {
      const block = stack[depth - 1] as Block;
      if (remaining[depth - 1] === 0) {
        order[--finished] = block;
        depth--;
        continue;
      }
      // Last successor first, so that the order follows the branches' own.
      const successor = fn.target(fn.last(block), --remaining[depth - 1]);
      edgeCount++;
      if (ranks[successor] === 0) continue;
      ranks[successor] = 0;
      stack[depth] = successor;
      remaining[depth++] = fn.targetCount(fn.last(successor));
    }
    this.size = blockCount - finished;
    this.order = order.copyWithin(0, finished);
    for (let rank = 0; rank < this.size; rank++) ranks[order[rank]] = rank;
    this.ranks = ranks;
    this.predecessorStarts = ints(blockCount + 1);
    this.predecessors = ints(edgeCount);
    this.collectPredecessors(stack);
  }

  blockAt(rank: number): Block {
    return this.order[rank] as Block;
  }

  /** The block's place in reverse postorder, or -1 when it is unreachable. */
  rankOf(block: Block): number {
    return this.ranks[block];
  }

  isReachable(block: Block): boolean {
    return this.ranks[block] >= 0;
  }

  predecessorCount(block: Block): number {
    return this.predecessorStarts[block + 1] - this.predecessorStarts[block];
  }

  /** Predecessors come in reverse postorder, so back edges are last. */
  predecessor(block: Block, index: number): Block {
    return this.predecessors[this.predecessorStarts[block] + index] as Block;
  }

  /** Lets it outlive the `briefly` that it was made in. */
  makeLasting(): void {
    this.order = lastingCopy(this.order);
    this.ranks = lastingCopy(this.ranks);
    this.predecessorStarts = lastingCopy(this.predecessorStarts);
    this.predecessors = lastingCopy(this.predecessors);
  }

  private collectPredecessors(lastSeenFrom: Int32Array): void {
    const { fn, predecessorStarts: starts, predecessors } = this;
    lastSeenFrom.fill(-1);
    for (let rank = 0; rank < this.size; rank++) {
      const terminator = fn.last(this.blockAt(rank));
      for (let i = fn.targetCount(terminator) - 1; i >= 0; i--) {
        const successor = fn.target(terminator, i);
        if (lastSeenFrom[successor] !== rank) starts[successor]++;
        lastSeenFrom[successor] = rank;
      }
    }
    for (let block = 1; block <= fn.blockCount; block++) starts[block] += starts[block - 1];
    lastSeenFrom.fill(-1);
    for (let rank = this.size - 1; rank >= 0; rank--) {
      const block = this.blockAt(rank);
      const terminator = fn.last(block);
      for (let i = fn.targetCount(terminator) - 1; i >= 0; i--) {
        const successor = fn.target(terminator, i);
        if (lastSeenFrom[successor] !== rank) predecessors[--starts[successor]] = block;
        lastSeenFrom[successor] = rank;
      }
    }
  }
}

/** Whether an edge goes back to the block in reverse postorder. Every cycle, irreducible ones too, has such an edge. */
export function closesCycle(cfg: Cfg, block: Block): boolean {
  const count = cfg.predecessorCount(block);
  return count > 0 && cfg.rankOf(cfg.predecessor(block, count - 1)) >= cfg.rankOf(block);
}
