// Which jumps to replace by a copy of the code they lead to. An interpreter's dispatch is copied into its handlers,
// so that each has an indirect jump, and a history in the predictor, of its own. A loop's test is copied to its end.
import type { Allocation } from "../allocate/allocation.js";
import { Kind, type MachineFunction, Trait } from "../machine.js";
import type { Layout } from "./layout.js";

const LONGEST_DISPATCH = 20;
const LONGEST_LOOP_TEST = 6;
const TOO_LONG = LONGEST_DISPATCH + 1;
const MOST_BLOCKS = 5;

export class TailCopies {
  constructor(
    private readonly code: MachineFunction,
    private readonly allocation: Allocation,
    private readonly layout: Layout,
  ) {}

  /** How many blocks to copy in place of the jump that ends `from`, following the likelier side of each branch. */
  countAfter(from: number): number {
    const { code, layout } = this;
    const { flow } = code;
    if (flow.isCold(from)) return 0;
    const target = layout.successor(from, 0);
    let length = 0;
    for (let block = target, count = 1; count <= MOST_BLOCKS; count++) {
      length += this.lengthOf(block);
      const kind = code.kind(code.lastOf(block));
      if (length > LONGEST_DISPATCH || kind > Kind.IndirectJump) break;
      if (kind === Kind.IndirectJump) return count;
      block = layout.successor(block, kind === Kind.Jump ? 0 : flow.likelierSide(block));
    }
    return target < from && this.isLoopTest(target) && this.lengthOf(target) <= LONGEST_LOOP_TEST ? 1 : 0;
  }

  private isLoopTest(block: number): boolean {
    const { flow } = this.code;
    if (flow.loopOf(block) !== block || this.code.kind(this.code.lastOf(block)) !== Kind.Branch) return false;
    return Math.max(flow.successor(block, 0), flow.successor(block, 1)) >= flow.loopEnd(block);
  }

  /** In instructions and moves; TOO_LONG when the block must not be copied. */
  private lengthOf(block: number): number {
    const { code } = this;
    const { moveStarts } = this.allocation;
    const first = code.firstOf(block);
    const last = code.lastOf(block);
    if (last - first > LONGEST_DISPATCH) return TOO_LONG;
    let length = moveStarts[last + 1] - moveStarts[first];
    for (let at = first; at <= last; at++) {
      const kind = code.kind(at);
      if (kind === Kind.DynamicAlloca || kind === Kind.Call || kind === Kind.Invoke || code.has(at, Trait.IsSite))
        return TOO_LONG;
      if (kind !== Kind.Phis && kind !== Kind.Jump) length++;
    }
    return length;
  }
}
