import { ints } from "./arrays.js";
import type { Cfg } from "./cfg.js";
import { type Block, ENTRY, NO_BLOCK } from "./graph.js";

/** The dominator tree of the reachable blocks, by the iterative algorithm of Cooper, Harvey and Kennedy. */
export class Dominators {
  private readonly parents: Int32Array;
  private readonly preorder: Int32Array;
  private readonly entries: Int32Array;
  private readonly sizes: Int32Array;
  /** Until they are numbered, the blocks that one join has climbed through have this for their entry. */
  private mark = -1;

  constructor(readonly cfg: Cfg) {
    const blockCount = cfg.fn.blockCount;
    this.parents = ints(blockCount).fill(NO_BLOCK);
    this.preorder = ints(cfg.size);
    this.entries = ints(blockCount).fill(-1);
    this.sizes = ints(blockCount);
    while (this.refineParents());
    this.number();
  }

  /** The immediate dominator; NO_BLOCK for the entry. */
  parent(block: Block): Block {
    return this.parents[block] as Block;
  }

  /** A block dominates itself. False when either is unreachable. */
  dominates(above: Block, below: Block): boolean {
    return (this.entries[below] - this.entries[above]) >>> 0 < this.sizes[above];
  }

  /** The blocks in a preorder walk of the tree, with siblings in reverse postorder. */
  blockAt(index: number): Block {
    return this.preorder[index] as Block;
  }

  /** The block's place in that walk. The next `subtreeSize - 1` blocks are the ones it dominates. */
  indexOf(block: Block): number {
    return this.entries[block];
  }

  subtreeSize(block: Block): number {
    return this.sizes[block];
  }

  commonDominator(first: Block, second: Block): Block {
    const { cfg, parents } = this;
    let a = first;
    let b = second;
    while (a !== b) {
      if (cfg.rankOf(a) > cfg.rankOf(b)) a = parents[a] as Block;
      else b = parents[b] as Block;
    }
    return a;
  }

  private refineParents(): boolean {
    const { cfg, parents } = this;
    let changed = false;
    let sawBackEdge = false;
    for (let rank = 1; rank < cfg.size; rank++) {
      const block = cfg.blockAt(rank);
      let parent = NO_BLOCK;
      this.mark--;
      for (let i = cfg.predecessorCount(block) - 1; i >= 0; i--) {
        const predecessor = cfg.predecessor(block, i);
        if (cfg.rankOf(predecessor) >= rank) sawBackEdge = true;
        if (predecessor !== ENTRY && parents[predecessor] === NO_BLOCK) continue;
        parent = parent === NO_BLOCK ? predecessor : this.meet(parent, predecessor);
      }
      if (parents[block] !== parent) changed = true;
      parents[block] = parent;
    }
    return changed && sawBackEdge && !this.backEdgesAreNatural();
  }

  /** As `commonDominator`, but the predecessors of a join climb through each block once, however many there are. */
  private meet(candidate: Block, predecessor: Block): Block {
    const { cfg, parents, entries, mark } = this;
    let above = candidate;
    let block = predecessor;
    while (above !== block && entries[block] !== mark) {
      if (cfg.rankOf(above) > cfg.rankOf(block)) {
        entries[above] = mark;
        above = parents[above] as Block;
      } else {
        entries[block] = mark;
        block = parents[block] as Block;
      }
    }
    return above;
  }

  /** An edge to a dominator changes nothing, so a reducible graph is done after one round. */
  private backEdgesAreNatural(): boolean {
    const { cfg } = this;
    this.number();
    for (let rank = 1; rank < cfg.size; rank++) {
      const block = cfg.blockAt(rank);
      for (let i = cfg.predecessorCount(block) - 1; cfg.rankOf(cfg.predecessor(block, i)) >= rank; i--) {
        if (!this.dominates(block, cfg.predecessor(block, i))) return false;
      }
    }
    return true;
  }

  private number(): void {
    const { cfg, parents, preorder, entries, sizes } = this;
    for (let rank = 0; rank < cfg.size; rank++) sizes[cfg.blockAt(rank)] = 1;
    // A child's offset is first counted from the end of its parent's subtree, as later siblings are seen first.
    for (let rank = cfg.size - 1; rank > 0; rank--) {
      const block = cfg.blockAt(rank);
      sizes[parents[block]] += sizes[block];
      entries[block] = sizes[parents[block]] - 1;
    }
    entries[ENTRY] = 0;
    for (let rank = 1; rank < cfg.size; rank++) {
      const block = cfg.blockAt(rank);
      entries[block] = entries[parents[block]] + sizes[parents[block]] - entries[block];
      preorder[entries[block]] = block;
    }
  }
}
