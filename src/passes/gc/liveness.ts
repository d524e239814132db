// Which GC pointers are live across which safepoints. Each pointer is followed from its uses up to its
// definition, so the work is the total length of their live ranges, in blocks and safepoints.
//
// Safepoints are numbered in reverse postorder, so those of one block form a run. A place in a block is given by
// the number of the next safepoint.
import { ints } from "../../ir/arrays.js";
import type { Cfg } from "../../ir/cfg.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, ENTRY, NO_VALUE, type Value } from "../../ir/graph.js";
import { Chains } from "../../ir/int-list.js";
import { isConstant, Op } from "../../ir/opcodes.js";
import { firstLive, firstPair } from "../../ir/sites.js";
import { holdsGcPointer } from "../../ir/types.js";

export const enum Tracked {
  /** GC pointers, where one in a statepoint's deopt state is live during that call. */
  PointersAndState,
  Pointers,
  Everything,
}

export class LiveAcross {
  /** By safepoint number: the values that are used after it. */
  readonly across: Chains<Value>;
  private readonly fn: IrFunction;
  /** By value: two items for each use, its block and then its place. */
  private readonly uses: Chains;
  /** By value: the place just after its definition. */
  private readonly births: Int32Array;
  private readonly blockStarts: Int32Array;
  private readonly blockEnds: Int32Array;
  /** By block: the value being followed, once it has been seen there, and up to which place it is known live. */
  private readonly visitors: Int32Array;
  private readonly reached: Int32Array;
  private readonly pending: Block[] = [];

  /** `safepoints` are in reverse postorder. */
  constructor(
    private readonly cfg: Cfg,
    safepoints: readonly Value[],
    private readonly tracked: Tracked,
  ) {
    const { fn } = cfg;
    this.fn = fn;
    this.across = new Chains(safepoints.length);
    this.uses = new Chains(fn.valueCount);
    this.births = ints(fn.valueCount);
    this.blockStarts = ints(fn.blockCount);
    this.blockEnds = ints(fn.blockCount);
    this.visitors = ints(fn.blockCount);
    this.reached = ints(fn.blockCount);
    this.numberBlocks(safepoints);
    this.collectUses(safepoints);
    // Last value first, so that each safepoint's list is in ascending order.
    for (let value = (fn.valueCount - 1) as Value; value > 0; value--) {
      if (this.uses.first(value) !== 0) this.follow(value);
    }
  }

  private numberBlocks(safepoints: readonly Value[]): void {
    let place = 0;
    for (let rank = 0; rank < this.cfg.size; rank++) {
      const block = this.cfg.blockAt(rank);
      this.blockStarts[block] = place;
      while (place < safepoints.length && this.fn.blockOf(safepoints[place]) === block) place++;
      this.blockEnds[block] = place;
    }
  }

  private collectUses(safepoints: readonly Value[]): void {
    const { fn, cfg, tracked } = this;
    let place = 0;
    for (let rank = 0; rank < cfg.size; rank++) {
      const block = cfg.blockAt(rank);
      for (let user = fn.first(block); user !== NO_VALUE; user = fn.next(user)) {
        for (let i = fn.operandCount(user) - 1; i >= 0; i--) {
          const operand = fn.operand(user, i);
          if ((tracked !== Tracked.Everything && !holdsGcPointer(fn.type(operand))) || isConstant(fn.op(operand)))
            continue;
          const isState = tracked === Tracked.PointersAndState && isDeoptState(fn, user, i);
          if (fn.op(user) !== Op.Phi) this.addUse(operand, block, isState ? place + 1 : place);
          else if (cfg.isReachable(fn.target(user, i))) {
            this.addUse(operand, fn.target(user, i), this.blockEnds[fn.target(user, i)]);
          }
        }
        if (place < safepoints.length && safepoints[place] === user) place++;
        this.births[user] = place;
      }
    }
  }

  private addUse(value: Value, block: Block, place: number): void {
    this.uses.add(value, place);
    this.uses.add(value, block);
  }

  private follow(value: Value): void {
    const { fn, cfg, uses, pending } = this;
    const home = fn.op(value) === Op.Param ? ENTRY : fn.blockOf(value);
    for (let link = uses.first(value); link !== 0; link = uses.next(uses.next(link))) {
      this.extend(value, home, uses.item(link) as Block, uses.item(uses.next(link)));
    }
    while (pending.length > 0) {
      const block = pending.pop() as Block;
      for (let i = cfg.predecessorCount(block) - 1; i >= 0; i--) {
        const predecessor = cfg.predecessor(block, i);
        this.extend(value, home, predecessor, this.blockEnds[predecessor]);
      }
    }
  }

  /** Makes the value live in a block from its definition, or the block's start, up to a place. */
  private extend(value: Value, home: Block, block: Block, place: number): void {
    const { reached } = this;
    if (this.visitors[block] !== value) {
      this.visitors[block] = value;
      reached[block] = block === home ? this.births[value] : this.blockStarts[block];
      if (block !== home) this.pending.push(block);
    }
    while (reached[block] < place) this.across.add(reached[block]++, value);
  }
}

function isDeoptState(fn: IrFunction, user: Value, index: number): boolean {
  if (fn.op(user) !== Op.Statepoint) return false;
  const site = fn.site(user);
  return index >= firstLive(Op.Statepoint, site) && index < firstPair(Op.Statepoint, site);
}
