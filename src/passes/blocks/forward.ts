// Removes blocks that hold only phis and a jump. Their phis become part of those of the block that they lead to.
import { ints } from "../../ir/arrays.js";
import { type Cfg, closesCycle } from "../../ir/cfg.js";
import { setIncoming } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, ENTRY, NO_VALUE, type Value } from "../../ir/graph.js";
import { IntList } from "../../ir/int-list.js";
import { Op } from "../../ir/opcodes.js";
import type { PassContext } from "../context.js";

/** There must be no unreachable blocks. */
export function forwardEmptyBlocks(context: PassContext): boolean {
  const { cfg } = context;
  for (let rank = 1; rank < cfg.size; rank++) {
    if (isEmpty(context, cfg.blockAt(rank))) return new Forwarding(context).run();
  }
  return false;
}

function isEmpty(context: PassContext, block: Block): boolean {
  const { fn, cfg } = context;
  const jump = fn.last(block);
  if (fn.op(jump) !== Op.Br || (fn.previous(jump) !== NO_VALUE && fn.op(fn.previous(jump)) !== Op.Phi)) return false;
  return block !== ENTRY && !closesCycle(cfg, block) && !context.isLabel(block);
}

class Forwarding {
  private readonly fn: IrFunction;
  private readonly cfg: Cfg;
  /** By removed block: where it led. */
  private readonly destinations: Int32Array;
  /** By block: the last target that it was found to be a predecessor of. */
  private readonly leadsTo: Int32Array;
  private readonly removed = new IntList<Block>();
  private readonly pending = new IntList();
  private readonly entries = new IntList();

  constructor(private readonly context: PassContext) {
    this.fn = context.fn;
    this.cfg = context.cfg;
    this.destinations = ints(this.fn.blockCount);
    this.leadsTo = ints(this.fn.blockCount);
  }

  run(): boolean {
    const { fn, cfg, destinations, removed } = this;
    // Last block first, so that a whole tree of empty blocks goes at once.
    for (let rank = cfg.size - 1; rank > 0; rank--) {
      const target = cfg.blockAt(rank);
      const before = removed.length;
      if (destinations[target] === 0 && cfg.predecessorCount(target) > 1) this.choose(target);
      if (removed.length === before) continue;
      for (let phi = fn.first(target); fn.op(phi) === Op.Phi; phi = fn.next(phi)) this.expand(phi);
    }
    if (removed.length === 0) return false;
    while (removed.length > 0) {
      for (let value = fn.first(removed.pop()); value !== NO_VALUE; value = fn.next(value)) fn.remove(value);
    }
    for (let rank = 0; rank < cfg.size; rank++) {
      const terminator = fn.last(cfg.blockAt(rank));
      for (let i = fn.targetCount(terminator) - 1; i >= 0; i--) {
        const destination = destinations[fn.target(terminator, i)] as Block;
        if (destination !== 0) fn.setTarget(terminator, i, destination);
      }
    }
    this.context.edgesChanged();
    return true;
  }

  private choose(target: Block): void {
    const { cfg, pending } = this;
    this.addPredecessors(target, target);
    while (pending.length > 0) {
      const block = pending.pop() as Block;
      if (this.destinations[block] !== 0 || !isEmpty(this.context, block) || !this.canForward(block, target)) continue;
      // A loop keeps its preheader and a single latch.
      const isSimpleLatch = cfg.rankOf(block) > cfg.rankOf(target) && cfg.predecessorCount(block) === 1;
      if (closesCycle(cfg, target) && !isSimpleLatch) continue;
      this.destinations[block] = target;
      this.removed.push(block);
      this.addPredecessors(block, target);
    }
  }

  private addPredecessors(block: Block, target: Block): void {
    for (let i = this.cfg.predecessorCount(block) - 1; i >= 0; i--) {
      this.leadsTo[this.cfg.predecessor(block, i)] = target;
      this.pending.push(this.cfg.predecessor(block, i));
    }
  }

  private canForward(block: Block, target: Block): boolean {
    const { fn, cfg } = this;
    // Phis that dominate the next block may have other users than its phis.
    const next = fn.target(fn.last(block), 0);
    const ownPhis = countPhis(fn, block, fn.valueCount);
    if (ownPhis > 0 && cfg.predecessorCount(next) === 1) return false;
    const targetPhis = countPhis(fn, target, ownPhis + 2);
    if (targetPhis === 0) return true;
    // Each value that the block does not merge would be moved on every edge instead of once.
    if (cfg.predecessorCount(block) > 1 && (ownPhis === 0 || targetPhis > ownPhis + 1)) return false;
    for (let i = cfg.predecessorCount(block) - 1; i >= 0; i--) {
      if (this.leadsTo[cfg.predecessor(block, i)] === target) return false;
    }
    return true;
  }

  private expand(phi: Value): void {
    const { fn, cfg, pending, entries } = this;
    entries.length = 0;
    this.pushInputs(phi);
    while (pending.length > 0) {
      const from = pending.pop() as Block;
      const input = pending.pop() as Value;
      if (this.destinations[from] === 0) {
        entries.push(input);
        entries.push(from);
      } else if (fn.blockOf(input) === from) this.pushInputs(input);
      else {
        for (let i = cfg.predecessorCount(from) - 1; i >= 0; i--) {
          pending.push(input);
          pending.push(cfg.predecessor(from, i));
        }
      }
    }
    const count = entries.length >> 1;
    fn.reshape(phi, Op.Phi, count, count);
    for (let i = 0; i < count; i++) setIncoming(fn, phi, i, entries.at(2 * i) as Value, entries.at(2 * i + 1) as Block);
  }

  private pushInputs(phi: Value): void {
    for (let i = this.fn.operandCount(phi) - 1; i >= 0; i--) {
      this.pending.push(this.fn.operand(phi, i));
      this.pending.push(this.fn.target(phi, i));
    }
  }
}

function countPhis(fn: IrFunction, block: Block, limit: number): number {
  let count = 0;
  for (let phi = fn.first(block); fn.op(phi) === Op.Phi && count < limit; phi = fn.next(phi)) count++;
  return count;
}
