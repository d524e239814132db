// Gives each loop one preheader and one latch, both of which lead only to its header.
import { funnelEdges } from "../ir/edges.js";
import type { Block } from "../ir/graph.js";
import { Op } from "../ir/opcodes.js";
import type { PassContext } from "../passes/context.js";

export function normalizeLoops(context: PassContext): void {
  const { fn, cfg, loops } = context;
  for (const header of loops.headers) {
    const predecessors = Array.from({ length: cfg.predecessorCount(header) }, (_, i) => cfg.predecessor(header, i));
    for (const areInside of [false, true]) {
      const sources = predecessors.filter((block) => loops.contains(header, block) === areInside);
      if (sources.every((block) => fn.op(fn.last(block)) !== Op.IndirectBr))
        funnelEdges(context.cursor, header, sources);
    }
  }
  context.edgesChanged();
}

export function hasNormalForm({ fn, cfg }: PassContext, header: Block): boolean {
  const jumps = (index: number) => fn.op(fn.last(cfg.predecessor(header, index))) === Op.Br;
  return cfg.predecessorCount(header) === 2 && jumps(0) && jumps(1);
}
