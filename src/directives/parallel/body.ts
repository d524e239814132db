// The code that the threads of one parallel loop will run, and what all the checks on it share.

import type { GraftError } from "../../errors.js";
import type { IrFunction } from "../../ir/function.js";
import type { Block, Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import type { Uses } from "../../ir/uses.js";
import { describeValue } from "../../ir/verify/problems.js";
import { instructionsOf, type SimpleLoop } from "../../passes/loops/counters.js";
import { type Linear, LinearForms } from "../../passes/loops/linear.js";
import { isThreadLocalAddress } from "../../passes/thread-locals.js";
import type { Survey } from "../survey.js";

export function refusal(survey: Survey, value: Value, cause: string): GraftError {
  return survey.module.error("ERR_VERIFY", `the loop cannot run in parallel: ${cause}`, survey.fn, value);
}

export class ParallelBody {
  readonly fn: IrFunction;
  /** The loop's blocks, and then those that it may leave for but that never go on: failed checks. */
  readonly blocks: readonly Block[];
  readonly instructions: readonly Value[];
  private readonly forms: LinearForms;
  private readonly members: ReadonlySet<Block>;

  /** `entries` are the parallel regions around the loop, outermost last. */
  constructor(
    readonly survey: Survey,
    readonly uses: Uses,
    readonly loop: SimpleLoop,
    readonly entries: readonly Value[],
    deadEnds: readonly Block[],
  ) {
    const { fn } = survey;
    this.fn = fn;
    const blocks = new Set([...loop.blocks, ...deadEnds]);
    for (const block of blocks) {
      if (survey.loops.contains(loop.header, block)) continue;
      for (let i = 0; i < fn.targetCount(fn.last(block)); i++) blocks.add(fn.target(fn.last(block), i));
    }
    this.members = blocks;
    this.blocks = [...blocks];
    this.instructions = instructionsOf(fn, this.blocks);
    this.forms = new LinearForms(fn, survey.loops);
  }

  /** For telling which accesses are to the same address. */
  formOf(address: Value): Linear {
    return this.forms.ignoringWraps(address);
  }

  hasBlock(block: Block): boolean {
    return this.members.has(block);
  }

  holds(value: Value): boolean {
    return this.members.has(this.fn.blockOf(value));
  }

  usersOf(value: Value): Value[] {
    return Array.from({ length: this.uses.count(value) }, (_, i) => this.uses.user(value, i));
  }

  /** The pointer that an address is an offset from. */
  baseOf(address: Value): Value {
    let base = address;
    while (this.fn.op(base) === Op.PtrAdd) base = this.fn.operand(base, 0);
    return base;
  }

  /** Whether the pointer is into an alloca of the region, of which each thread has its own. */
  isPrivate(pointer: Value): boolean {
    const base = this.baseOf(pointer);
    if (this.fn.op(base) !== Op.Alloca) return false;
    return this.survey.regions.holds(this.entries.at(-1) as Value, this.survey.regionOf(base));
  }

  /** Whether it is private, or into a thread-local variable whose address the body itself takes. */
  isEachThreadsOwn(pointer: Value): boolean {
    const base = this.baseOf(pointer);
    return this.isPrivate(pointer) || (isThreadLocalAddress(this.fn, base) && this.holds(base));
  }

  name(value: Value): string {
    return describeValue(this.survey.module, this.fn, value);
  }

  refuse(value: Value, cause: string): GraftError {
    return refusal(this.survey, value, cause);
  }
}
