// Gives each loop one preheader and one latch, both of which lead only to its header.
import { setIncoming } from "../../ir/edges.js";
import type { Block } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import type { PassContext } from "../../passes/context.js";

export function normalizeLoops(context: PassContext): void {
  const { cfg, loops } = context;
  for (const header of loops.headers) {
    const predecessors = Array.from({ length: cfg.predecessorCount(header) }, (_, i) => cfg.predecessor(header, i));
    funnel(
      context,
      header,
      predecessors.filter((block) => !loops.contains(header, block)),
    );
    funnel(
      context,
      header,
      predecessors.filter((block) => loops.contains(header, block)),
    );
  }
  context.edgesChanged();
}

export function hasNormalForm({ fn, cfg }: PassContext, header: Block): boolean {
  const jumps = (index: number) => fn.op(fn.last(cfg.predecessor(header, index))) === Op.Br;
  return cfg.predecessorCount(header) === 2 && jumps(0) && jumps(1);
}

/** Leads the edges from `sources` to `header` through one new block. */
function funnel({ fn, cursor }: PassContext, header: Block, sources: readonly Block[]): void {
  if (sources.some((block) => fn.op(fn.last(block)) === Op.IndirectBr)) return;
  const middle = fn.addBlock();
  fn.currentPosition = fn.position(fn.last(sources[0]));
  cursor.atEnd(middle).br(header);
  for (const source of sources) {
    const branch = fn.last(source);
    for (let i = fn.targetCount(branch) - 1; i >= 0; i--)
      if (fn.target(branch, i) === header) fn.setTarget(branch, i, middle);
  }
  const isSource = new Set(sources);
  for (let phi = fn.first(header); fn.op(phi) === Op.Phi; phi = fn.next(phi)) {
    const merged = cursor.phi(middle, fn.type(phi), sources.length);
    let kept = 0;
    for (let i = 0, moved = 0; i < fn.operandCount(phi); i++) {
      const from = fn.target(phi, i);
      if (isSource.has(from)) setIncoming(fn, merged, moved++, fn.operand(phi, i), from);
      else setIncoming(fn, phi, kept++, fn.operand(phi, i), from);
    }
    setIncoming(fn, phi, kept, merged, middle);
    fn.truncate(phi, kept + 1);
    const first = fn.operand(merged, 0);
    if (sources.every((_, i) => fn.operand(merged, i) === first)) fn.replace(merged, first);
  }
}
