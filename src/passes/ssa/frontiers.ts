import { ints } from "../../ir/arrays.js";
import type { Dominators } from "../../ir/dominators.js";
import { type Block, NO_BLOCK } from "../../ir/graph.js";
import { Chains } from "../../ir/int-list.js";

/**
 * The dominance frontier of each block, less the entries that iterating it finds anyway: a block inside a loop
 * leaves the frontier of the loop's header to the header. Nested loops would otherwise make the sets quadratic.
 */
export function dominanceFrontiers(dominators: Dominators): Chains<Block> {
  const { cfg } = dominators;
  const frontiers = new Chains<Block>(cfg.fn.blockCount);
  const lastJoin = ints(cfg.fn.blockCount);
  const headerInFrontier = ints(cfg.fn.blockCount).fill(NO_BLOCK);
  for (let rank = cfg.size - 1; rank > 0; rank--) {
    const join = cfg.blockAt(rank);
    const top = dominators.parent(join);
    for (let i = cfg.predecessorCount(join) - 1; i >= 0; i--) {
      let block = cfg.predecessor(join, i);
      const isBackEdge = dominators.dominates(join, block);
      while (block !== top && lastJoin[block] !== join) {
        lastJoin[block] = join;
        const header = headerInFrontier[block] as Block;
        if (header !== NO_BLOCK && dominators.indexOf(header) > dominators.indexOf(top)) {
          block = header;
          continue;
        }
        frontiers.add(block, join);
        if (isBackEdge && block !== join) headerInFrontier[block] = join;
        block = dominators.parent(block);
      }
    }
  }
  return frontiers;
}
