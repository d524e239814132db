import { ints } from "./arrays.js";
import type { Dominators } from "./dominators.js";
import { type Block, NO_BLOCK } from "./graph.js";

/**
 * The natural loops, each named by its header. Irreducible cycles are not loops.
 * Also an order of the reachable blocks in which forward edges go forward and every loop is one run.
 */
export class Loops {
  /** Inner loops come before the loops around them. */
  readonly headers: Block[] = [];
  private readonly innermost: Int32Array;
  private readonly parents: Int32Array;
  private readonly depths: Int32Array;
  private readonly sizes: Int32Array;
  private readonly order: Int32Array;
  private readonly indices: Int32Array;

  constructor(readonly dominators: Dominators) {
    const { cfg } = dominators;
    const blockCount = cfg.fn.blockCount;
    this.innermost = ints(blockCount).fill(NO_BLOCK);
    this.parents = ints(blockCount).fill(NO_BLOCK);
    this.depths = ints(blockCount);
    this.sizes = ints(blockCount);
    this.order = ints(cfg.size);
    this.indices = ints(blockCount).fill(-1);
    const outermost = ints(blockCount);
    const pending: Block[] = [];
    for (let rank = cfg.size - 1; rank > 0; rank--) this.discover(cfg.blockAt(rank), outermost, pending);
    this.arrange(outermost);
  }

  /** The header of the innermost loop that holds the block, or NO_BLOCK. */
  loopOf(block: Block): Block {
    return this.innermost[block] as Block;
  }

  isHeader(block: Block): boolean {
    return this.innermost[block] === block;
  }

  parent(header: Block): Block {
    return this.parents[header] as Block;
  }

  /** How many loops hold the block. */
  depth(block: Block): number {
    return this.depths[block];
  }

  /** The blocks of a loop, inner loops included, are the `size` blocks from `indexOf(header)`. */
  size(header: Block): number {
    return this.sizes[header];
  }

  blockAt(index: number): Block {
    return this.order[index] as Block;
  }

  indexOf(block: Block): number {
    return this.indices[block];
  }

  /** False for NO_BLOCK, and for blocks made since the analysis. */
  contains(header: Block, block: Block): boolean {
    if (block >>> 0 >= this.indices.length) return false;
    return (this.indices[block] - this.indices[header]) >>> 0 < this.sizes[header];
  }

  /** Walks back from the latches. `outermost` is a union-find from each header to the outermost loop found so far. */
  private discover(header: Block, outermost: Int32Array, pending: Block[]): void {
    const { dominators, innermost, parents, sizes } = this;
    const { cfg } = dominators;
    for (let i = cfg.predecessorCount(header) - 1; i >= 0; i--) {
      const latch = cfg.predecessor(header, i);
      if (dominators.dominates(header, latch)) pending.push(latch);
    }
    if (pending.length === 0) return;
    this.headers.push(header);
    innermost[header] = header;
    outermost[header] = header;
    sizes[header] = 1;
    while (pending.length > 0) {
      let block = pending.pop() as Block;
      if (innermost[block] === NO_BLOCK) {
        innermost[block] = header;
        sizes[header]++;
      } else {
        block = innermost[block] as Block;
        while (outermost[block] !== block) {
          outermost[block] = outermost[outermost[block]];
          block = outermost[block] as Block;
        }
        if (block === header) continue;
        outermost[block] = header;
        parents[block] = header;
        sizes[header] += sizes[block];
      }
      for (let i = cfg.predecessorCount(block) - 1; i >= 0; i--) pending.push(cfg.predecessor(block, i));
    }
  }

  /** Each loop claims a run when its header is reached, and its blocks fill that run in reverse postorder. */
  private arrange(nextFree: Int32Array): void {
    const { cfg } = this.dominators;
    const { innermost, parents, depths, sizes, order, indices } = this;
    let nextOutsideLoops = 0;
    for (let rank = 0; rank < cfg.size; rank++) {
      const block = cfg.blockAt(rank);
      const isHeader = innermost[block] === block;
      const around = isHeader ? parents[block] : innermost[block];
      const length = isHeader ? sizes[block] : 1;
      const index = around === NO_BLOCK ? nextOutsideLoops : nextFree[around];
      if (around === NO_BLOCK) nextOutsideLoops += length;
      else nextFree[around] += length;
      nextFree[block] = index + 1;
      depths[block] = (around === NO_BLOCK ? 0 : depths[around]) + (isHeader ? 1 : 0);
      order[index] = block;
      indices[block] = index;
    }
  }
}
