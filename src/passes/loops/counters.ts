// The shape of a loop that the later loop passes work on, and the variables that count in it.
import { incomingValue } from "../../ir/edges.js";
import { type Block, NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import { type IntPredicate, Op, swapIntPredicate } from "../../ir/opcodes.js";
import type { PassContext } from "../context.js";
import { preheaderOf } from "./preheaders.js";

/** `left predicate right` sends control round again, and `right` does not change in the loop. */
export interface LoopTest {
  readonly predicate: IntPredicate;
  readonly left: Value;
  readonly right: Value;
  readonly exit: Block;
}

/** A loop with a preheader and one latch. */
export class SimpleLoop {
  private constructor(
    private readonly context: PassContext,
    readonly header: Block,
    readonly preheader: Block,
    readonly latch: Block,
  ) {}

  static at(context: PassContext, header: Block): SimpleLoop | undefined {
    const preheader = preheaderOf(context, header);
    if (preheader === NO_BLOCK || context.cfg.predecessorCount(header) !== 2) return undefined;
    return new SimpleLoop(context, header, preheader, context.cfg.predecessor(header, 1));
  }

  isInvariant(value: Value): boolean {
    return !this.context.loops.contains(this.header, this.context.fn.blockOf(value));
  }

  startOf(phi: Value): Value {
    return incomingValue(this.context.fn, phi, this.preheader);
  }

  nextOf(phi: Value): Value {
    return incomingValue(this.context.fn, phi, this.latch);
  }

  /** What each iteration adds to an integer phi of the header, if that is invariant; else NO_VALUE. */
  stepOf(phi: Value): Value {
    const { fn } = this.context;
    if (fn.op(phi) !== Op.Phi || fn.blockOf(phi) !== this.header || fn.type(phi) > 64) return NO_VALUE;
    const next = this.nextOf(phi);
    if (fn.op(next) !== Op.Add) return NO_VALUE;
    const step =
      fn.operand(next, 0) === phi ? fn.operand(next, 1) : fn.operand(next, 1) === phi ? fn.operand(next, 0) : phi;
    return this.isInvariant(step) ? step : NO_VALUE;
  }

  /** The counter whose next value this is, or NO_VALUE. */
  counterBefore(next: Value): Value {
    const { fn } = this.context;
    for (let i = fn.op(next) === Op.Add ? 1 : -1; i >= 0; i--) {
      const phi = fn.operand(next, i);
      if (this.stepOf(phi) !== NO_VALUE && this.nextOf(phi) === next) return phi;
    }
    return NO_VALUE;
  }

  /** The comparison that ends the latch. */
  test(): LoopTest | undefined {
    const { fn, loops } = this.context;
    const branch = fn.last(this.latch);
    if (fn.op(branch) !== Op.CondBr || fn.op(fn.operand(branch, 0)) !== Op.ICmp) return undefined;
    const compare = fn.operand(branch, 0);
    const side = fn.target(branch, 0) === this.header ? 0 : 1;
    const exit = fn.target(branch, 1 - side);
    const predicate = fn.aux(compare) ^ side;
    const left = fn.operand(compare, 0);
    const right = fn.operand(compare, 1);
    if (loops.contains(this.header, exit) || this.isInvariant(left) === this.isInvariant(right)) return undefined;
    if (this.isInvariant(right)) return { predicate, left, right, exit };
    return { predicate: swapIntPredicate(predicate), left: right, right: left, exit };
  }
}
