import { ints } from "../../ir/arrays.js";
import type { Cfg } from "../../ir/cfg.js";
import type { Dominators } from "../../ir/dominators.js";
import { setIncoming } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import { Chains, IntList } from "../../ir/int-list.js";
import { holdsGcPointer, type Type } from "../../ir/types.js";
import type { PassContext } from "../context.js";
import { dominanceFrontiers } from "./frontiers.js";

/**
 * Turns variables that are assigned many times into SSA values. The function must have no unreachable blocks.
 *
 * The caller walks the code twice, in the dominator tree's preorder. The first walk reports with `noteRead` and
 * `noteWrite`; then comes `placePhis`; the second walk brackets each block with `enter` and `leave`, and calls `read`
 * and `write`. Some of the phis may turn out unused.
 */
export class Variables {
  private readonly fn: IrFunction;
  private readonly dominators: Dominators;
  private readonly writers: Chains<Block>;
  private readonly lastWriter: Int32Array;
  /** The block of the first access, when that is a write and dominates all the others. No phi is needed outside it. */
  private readonly scope: Int32Array;
  private readonly crossesBlocks: Int32Array;
  /** The highest rank of a block that reads what another block wrote. */
  private readonly lastRead: Int32Array;
  private readonly current: Int32Array;
  /** Pairs of a variable and the value that a write hid. */
  private readonly hidden = new IntList();
  /** Pairs of a block above the walk's place and the length of `hidden` when it was entered. */
  private readonly path = new IntList();
  private readonly phis: Chains<Value>;
  private readonly phiVariables = new IntList();
  private firstPhi = 0;
  private readonly edgesSeen: Int32Array;
  private readonly lastPredecessor: Int32Array;

  constructor(
    private readonly context: PassContext,
    private readonly types: IntList<Type>,
  ) {
    const count = types.length;
    this.fn = context.fn;
    this.dominators = context.dominators;
    this.writers = new Chains(count);
    this.lastWriter = ints(count).fill(NO_BLOCK);
    this.scope = ints(count).fill(NO_BLOCK);
    this.crossesBlocks = ints(count);
    this.lastRead = ints(count);
    this.current = ints(count);
    this.phis = new Chains(this.fn.blockCount);
    this.edgesSeen = ints(this.fn.blockCount);
    this.lastPredecessor = ints(this.fn.blockCount).fill(NO_BLOCK);
  }

  noteRead(variable: number, block: Block): void {
    if (this.lastWriter[variable] === block) return;
    this.crossesBlocks[variable] = 1;
    this.lastRead[variable] = Math.max(this.lastRead[variable], this.dominators.cfg.rankOf(block));
    this.widenScope(variable, block);
  }

  noteWrite(variable: number, block: Block): void {
    if (this.lastWriter[variable] === block) return;
    if (this.lastWriter[variable] === NO_BLOCK && !this.crossesBlocks[variable]) this.scope[variable] = block;
    else this.widenScope(variable, block);
    this.lastWriter[variable] = block;
    this.writers.add(variable, block);
  }

  placePhis(): void {
    const { fn, dominators, writers } = this;
    const frontiers = dominanceFrontiers(dominators);
    const earliest = earliestReachableRanks(dominators.cfg);
    const hasPhiFor = ints(fn.blockCount).fill(-1);
    const pending = new IntList<Block>();
    this.firstPhi = fn.valueCount;
    for (let variable = 0; variable < this.types.length; variable++) {
      if (!this.crossesBlocks[variable]) continue;
      const scope = this.scope[variable] as Block;
      for (let link = writers.first(variable); link !== 0; link = writers.next(link)) {
        if (writers.item(link) !== scope) pending.push(writers.item(link));
      }
      while (pending.length > 0) {
        for (let link = frontiers.first(pending.pop()); link !== 0; link = frontiers.next(link)) {
          const join = frontiers.item(link);
          if (hasPhiFor[join] === variable || earliest[dominators.cfg.rankOf(join)] > this.lastRead[variable]) continue;
          if (scope !== NO_BLOCK && (join === scope || !dominators.dominates(scope, join))) continue;
          hasPhiFor[join] = variable;
          const count = dominators.cfg.predecessorCount(join);
          this.phis.add(join, this.context.cursor.phi(join, this.types.at(variable), count));
          this.phiVariables.push(variable);
          pending.push(join);
        }
      }
    }
  }

  /** Whether `placePhis` made the value. */
  isOwnPhi(value: Value): boolean {
    return (value - this.firstPhi) >>> 0 < this.phiVariables.length;
  }

  enter(block: Block): void {
    const { path, hidden, phis } = this;
    const parent = this.dominators.parent(block);
    while (path.length > 0 && path.at(path.length - 2) !== parent) {
      const length = path.pop();
      path.pop();
      while (hidden.length > length) {
        const value = hidden.pop();
        this.current[hidden.pop()] = value;
      }
    }
    path.push(block);
    path.push(hidden.length);
    for (let link = phis.first(block); link !== 0; link = phis.next(link)) {
      this.write(this.phiVariables.at(phis.item(link) - this.firstPhi), phis.item(link));
    }
  }

  read(variable: number): Value {
    const value = this.current[variable] as Value;
    if (value !== NO_VALUE) return value;
    // A collector must never be handed an undefined reference.
    const type = this.types.at(variable);
    return holdsGcPointer(type) ? this.fn.zero(type) : this.fn.undef(type);
  }

  write(variable: number, value: Value): void {
    this.hidden.push(variable);
    this.hidden.push(this.current[variable]);
    this.current[variable] = value;
  }

  leave(block: Block): void {
    const { fn, phis } = this;
    const terminator = fn.last(block);
    for (let i = fn.targetCount(terminator) - 1; i >= 0; i--) {
      const successor = fn.target(terminator, i);
      if (this.lastPredecessor[successor] === block) continue;
      this.lastPredecessor[successor] = block;
      const index = this.edgesSeen[successor]++;
      for (let link = phis.first(successor); link !== 0; link = phis.next(link)) {
        const phi = phis.item(link);
        setIncoming(fn, phi, index, this.read(this.phiVariables.at(phi - this.firstPhi)), block);
      }
    }
  }

  private widenScope(variable: number, block: Block): void {
    const scope = this.scope[variable] as Block;
    if (scope !== NO_BLOCK && !this.dominators.dominates(scope, block)) this.scope[variable] = NO_BLOCK;
  }
}

/** By rank: no path from the block comes to a lower rank than this. */
function earliestReachableRanks(cfg: Cfg): Int32Array {
  const earliest = ints(cfg.size);
  // Back edges whose spans overlap make one stretch.
  for (let rank = 1, start = 0, end = 0; rank < cfg.size; rank++) {
    const block = cfg.blockAt(rank);
    if (rank > end) start = rank;
    end = Math.max(end, cfg.rankOf(cfg.predecessor(block, cfg.predecessorCount(block) - 1)));
    earliest[rank] = start;
  }
  return earliest;
}
