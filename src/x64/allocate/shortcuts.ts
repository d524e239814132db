// Tables that let a walk over the flow graph take long steps.
import { ints } from "../../ir/arrays.js";
import { IntList } from "../../ir/int-list.js";
import { type Flow, NO_LOOP } from "../flow.js";

/** Finds an enclosing loop in logarithmic time. Each loop links to an ancestor, at distances that are skew binary. */
export class LoopAncestors {
  /** By header: that ancestor, then the loop's depth. */
  private links: Int32Array | undefined = undefined;

  constructor(private readonly flow: Flow) {}

  /** The outermost loop around `loop` that starts after `block`, as `loop` itself does. */
  outermostAfter(loop: number, block: number): number {
    const { flow } = this;
    let found = loop;
    for (let outer = flow.outerLoop(found); outer !== NO_LOOP && outer > block; outer = flow.outerLoop(found)) {
      this.links ??= this.link();
      const far = this.links[2 * found];
      found = far > block ? far : outer;
    }
    return found;
  }

  private link(): Int32Array {
    const { flow } = this;
    const links = ints(2 * flow.size);
    for (let loop = 0; loop < flow.size; loop++) {
      if (flow.loopOf(loop) !== loop) continue;
      const outer = flow.outerLoop(loop);
      links[2 * loop] = loop;
      if (outer === NO_LOOP) continue;
      const far = links[2 * outer];
      const farther = links[2 * far];
      const depth = links[2 * outer + 1];
      const farDepth = links[2 * far + 1];
      links[2 * loop] = depth - farDepth === farDepth - links[2 * farther + 1] ? farther : outer;
      links[2 * loop + 1] = depth + 1;
    }
    return links;
  }
}

/** By block: the first later one that has a predecessor before it. The blocks up to there are entered only through it. */
export function singleEntryEnds(flow: Flow): Int32Array {
  const ends = ints(flow.size).fill(flow.size);
  const open = new IntList();
  for (let block = 0; block < flow.size; block++) {
    const loopEnd = flow.loopOf(block) === block ? flow.loopEnd(block) : block;
    for (let i = 0, count = flow.predecessorCount(block); i < count; i++) {
      const predecessor = flow.predecessor(block, i);
      // An edge that goes back, other than that of a loop, may come from anywhere.
      const from = predecessor >= loopEnd ? -1 : predecessor;
      while (open.length > 0 && open.at(open.length - 1) > from) ends[open.pop()] = block;
    }
    open.push(block);
  }
  return ends;
}
