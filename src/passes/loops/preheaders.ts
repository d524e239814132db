import { closesCycle } from "../../ir/cfg.js";
import { funnelEdges } from "../../ir/edges.js";
import { type Block, NO_BLOCK } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { canRetarget, hasSmallPhis } from "../blocks/duplicate.js";
import type { PassContext } from "../context.js";

/** The only block that enters the loop, if it leads nowhere else; otherwise NO_BLOCK. */
export function preheaderOf(context: PassContext, header: Block): Block {
  const from = context.cfg.predecessor(header, 0);
  // An edge that goes back to the header may still come from outside the loop, round an irreducible cycle.
  return hasOneForwardJump(context, header) && context.dominators.parent(header) === from ? from : NO_BLOCK;
}

function hasOneForwardJump({ fn, cfg }: PassContext, header: Block): boolean {
  const isOnly = cfg.rankOf(cfg.predecessor(header, 1)) >= cfg.rankOf(header);
  return isOnly && fn.op(fn.last(cfg.predecessor(header, 0))) === Op.Br;
}

/** Gives loops a place for what runs once before them. The back end would split these edges anyway. */
export function addPreheaders(context: PassContext): boolean {
  const { fn, cfg, cursor } = context;
  let changed = false;
  for (let rank = 1; rank < cfg.size; rank++) {
    const header = cfg.blockAt(rank);
    if (!closesCycle(cfg, header) || hasOneForwardJump(context, header) || !hasSmallPhis(fn, header)) continue;
    const entries: Block[] = [];
    for (let i = 0; cfg.rankOf(cfg.predecessor(header, i)) < rank; i++) entries.push(cfg.predecessor(header, i));
    if (!entries.every((from) => canRetarget(fn, from))) continue;
    funnelEdges(cursor, header, entries);
    if (entries.length > 1) context.isSimplified = false;
    changed = true;
  }
  if (changed) context.edgesChanged();
  return changed;
}
