// The region rules. With each entry dominating its one exit, the rest hold exactly when every path to a block
// has the same regions open, and none is open at a return. A path that traps or deoptimises may leave them open.
import type { Dominators } from "../dominators.js";
import { Attribute, type IrFunction } from "../function.js";
import { type Block, NO_VALUE, type Value } from "../graph.js";
import type { IrModule } from "../module.js";
import { Op } from "../opcodes.js";
import { Regions } from "../regions.js";

const NOT_POST_DOMINATED = "a region's exit must post-dominate its entry, but a path leaves this one without its exit";

export function verifyRegions(module: IrModule, dominators: Dominators): void {
  const { cfg } = dominators;
  const { fn } = cfg;
  const regions = new Regions(cfg);
  const fail = (message: string, value: Value) => {
    throw module.error("ERR_VERIFY", message, fn, value);
  };
  const leaks = (entry: Value) =>
    fail(regions.exit(entry) === NO_VALUE ? "this region has no exit" : NOT_POST_DOMINATED, entry);

  for (let rank = 0; rank < cfg.size; rank++) {
    const block = cfg.blockAt(rank);
    let open = regions.atStart(block);
    let hasExit = false;
    for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
      if (fn.op(value) === Op.RegionEntry) open = value;
      if (fn.op(value) !== Op.RegionExit) continue;
      const entry = fn.operand(value, 0);
      if (regions.exit(entry) !== value) fail("a region must have one exit, but this one has more than one", value);
      if (entry !== open) {
        if (open !== NO_VALUE && regions.exit(open) === NO_VALUE) leaks(open);
        fail("regions must nest properly, but this exit does not close the innermost open region", value);
      }
      open = regions.parent(entry);
      hasExit = true;
    }
    const ending = fn.op(fn.last(block));
    if (ending === Op.Ret && open !== NO_VALUE && !deoptimizes(fn, block)) leaks(open);
    if (ending === Op.Unreachable && !hasExit) continue;

    const expected = regions.atStart(block);
    for (let i = 1; i < cfg.predecessorCount(block); i++) {
      const from = cfg.predecessor(block, i);
      const found = regions.atEnd(from);
      if (found === expected) continue;
      const opensMore = regions.holds(expected, found);
      const entry = opensMore ? found : expected;
      if (cfg.rankOf(from) < rank || regions.exit(entry) === NO_VALUE) leaks(entry);
      if (opensMore) fail("a loop enters this region again before its exit", entry);
      fail("a loop goes back into this region after its exit", regions.exit(entry));
    }
  }
}

/** Once lowered, a deoptimisation is a statepoint. */
function deoptimizes(fn: IrFunction, block: Block): boolean {
  const op = fn.op(fn.previous(fn.last(block)));
  return op === Op.Deoptimize || (op === Op.Statepoint && (fn.attributes & Attribute.Deoptimizes) !== 0);
}
