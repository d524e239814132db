// Turns `while (test) body` into `if (test) do body while (test)`. The loop then ends in its only jump, and its first
// block runs whenever it is entered, so that loads can be hoisted from there.
import { type Block, NO_BLOCK } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { Duplicator, hasSmallPhis } from "../blocks/duplicate.js";
import type { PassContext } from "../context.js";
import { copyingCost } from "../copy.js";
import { preheaderOf } from "./preheaders.js";

const LARGEST_HEADER = 16;

export function rotateLoops(context: PassContext): boolean {
  const { fn, loops } = context;
  let duplicator: Duplicator | undefined;
  for (const header of loops.headers) {
    if (!exits(context, header, header) || isBottomTested(context, header) || context.isLabel(header)) continue;
    const preheader = preheaderOf(context, header);
    const branch = fn.last(header);
    if (preheader === NO_BLOCK || copyingCost(fn, header, LARGEST_HEADER) > LARGEST_HEADER) continue;
    if (!hasSmallPhis(fn, header) || !hasSmallPhis(fn, fn.target(branch, 0)) || !hasSmallPhis(fn, fn.target(branch, 1)))
      continue;
    duplicator ??= new Duplicator(context);
    duplicator.duplicate(header, [preheader], NO_BLOCK);
  }
  duplicator?.finish();
  return duplicator !== undefined;
}

function isBottomTested(context: PassContext, header: Block): boolean {
  const { cfg } = context;
  for (let i = cfg.predecessorCount(header) - 1; i > 0; i--) {
    if (!exits(context, header, cfg.predecessor(header, i))) return false;
  }
  return true;
}

function exits({ fn, loops }: PassContext, header: Block, block: Block): boolean {
  const branch = fn.last(block);
  if (fn.op(branch) !== Op.CondBr) return false;
  return loops.contains(header, fn.target(branch, 0)) !== loops.contains(header, fn.target(branch, 1));
}
