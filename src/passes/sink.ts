// Moves a computation down to where it is used, when only one side of a branch uses it: the boxing of a value for a slow
// path, or the state that a failed guard hands over.
import { ints } from "../ir/arrays.js";
import { Effect } from "../ir/effects.js";
import type { IrFunction } from "../ir/function.js";
import { type Block, NO_BLOCK, NO_VALUE, type Value } from "../ir/graph.js";
import { Op } from "../ir/opcodes.js";
import { holdsGcPointer } from "../ir/types.js";
import { isRareEdge } from "./blocks/odds.js";
import type { PassContext } from "./context.js";

const SEVERAL = -1;

export function sinkToRarePaths(context: PassContext): boolean {
  const { fn, cfg } = context;
  let hasRareEdge = false;
  /** By block: the first block of the rare path that it is on, or 0. */
  const paths = ints(fn.blockCount);
  for (let rank = 1; rank < cfg.size; rank++) {
    const block = cfg.blockAt(rank);
    if (cfg.predecessorCount(block) !== 1) continue;
    const from = cfg.predecessor(block, 0);
    paths[block] = paths[from] || (isRareEdge(fn, from, block) ? block : 0);
    hasRareEdge ||= paths[block] !== 0;
  }
  if (!hasRareEdge) return false;

  /** By value: the rare path that holds all its uses so far, or SEVERAL. */
  const homes = ints(fn.valueCount);
  const noteUse = (value: Value, path: number) => {
    homes[value] = path !== 0 && (homes[value] === 0 || homes[value] === path) ? path : SEVERAL;
  };
  for (let rank = 1; rank < cfg.size; rank++) {
    for (let phi = fn.first(cfg.blockAt(rank)); fn.op(phi) === Op.Phi; phi = fn.next(phi)) {
      for (let i = fn.operandCount(phi) - 1; i >= 0; i--) noteUse(fn.operand(phi, i), paths[fn.target(phi, i)]);
    }
  }
  let changed = false;
  for (let rank = cfg.size - 1; rank >= 0; rank--) {
    const block = cfg.blockAt(rank);
    for (let value = fn.last(block), previous: Value; value !== NO_VALUE && fn.op(value) !== Op.Phi; value = previous) {
      previous = fn.previous(value);
      const home = homes[value] as Block;
      const sinks = home > 0 && paths[block] === 0 && canSink(context, value, home);
      if (sinks) {
        fn.unlink(value);
        fn.insert(value, home, fn.firstAfterPhis(home));
        changed = true;
      }
      for (let i = fn.operandCount(value) - 1; i >= 0; i--) noteUse(fn.operand(value, i), sinks ? home : paths[block]);
    }
  }
  return changed;
}

function canSink(context: PassContext, value: Value, home: Block): boolean {
  const { fn } = context;
  if (context.effects(value) !== Effect.None || usesGcPointer(fn, value)) return false;
  // What was hoisted out of a loop stays out.
  const loop = context.hasCycles ? context.loops.loopOf(home) : NO_BLOCK;
  return loop === NO_BLOCK || context.loops.contains(loop, fn.blockOf(value));
}

/** A statepoint on the way may have left the operand stale. */
function usesGcPointer(fn: IrFunction, value: Value): boolean {
  for (let i = fn.operandCount(value) - 1; i >= 0; i--) if (holdsGcPointer(fn.type(fn.operand(value, i)))) return true;
  return false;
}
