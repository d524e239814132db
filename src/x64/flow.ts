import { bytes, doubles, ints } from "../ir/arrays.js";
import { Cfg } from "../ir/cfg.js";
import { Dominators } from "../ir/dominators.js";
import { Attribute, type IrFunction } from "../ir/function.js";
import { type Block, NO_BLOCK, NO_VALUE, type Value } from "../ir/graph.js";
import { Loops } from "../ir/loops.js";
import type { IrModule } from "../ir/module.js";
import { CERTAIN, Flag, IntPredicate, Op } from "../ir/opcodes.js";

export const NO_LOOP = -1;

const ASSUMED_TRIPS = 16;
/** Keeps the frequencies of absurdly deep nests finite. */
const HIGHEST_FREQUENCY = 1e12;
const COLD_CHANCE = 1 / 200;
const CHANCE_OF_EQUAL = 0.4;

/**
 * The final control-flow graph, with an estimate of how often each block runs per call.
 * Blocks are named by their index in the loop order, in which every loop is one run.
 */
export class Flow {
  readonly cfg: Cfg;
  readonly loops: Loops;
  readonly size: number;
  readonly frequencies: Float64Array;
  private readonly cold: Uint8Array;
  private readonly headers: Int32Array;

  constructor(
    private readonly module: IrModule,
    readonly fn: IrFunction,
  ) {
    this.cfg = new Cfg(fn);
    this.loops = new Loops(new Dominators(this.cfg));
    this.size = this.cfg.size;
    this.frequencies = doubles(this.size);
    this.cold = bytes(this.size);
    this.headers = ints(this.size);
    for (let index = 0; index < this.size; index++) {
      const header = this.loops.loopOf(this.blockAt(index));
      this.headers[index] = header === NO_BLOCK ? NO_LOOP : this.loops.indexOf(header);
    }
    this.findDeadEnds();
    this.estimate();
  }

  blockAt(index: number): Block {
    return this.loops.blockAt(index);
  }

  terminator(index: number): Value {
    return this.fn.last(this.blockAt(index));
  }

  /** Repeats included. */
  successorCount(index: number): number {
    return this.fn.targetCount(this.terminator(index));
  }

  successor(index: number, which: number): number {
    return this.loops.indexOf(this.fn.target(this.terminator(index), which));
  }

  predecessorCount(index: number): number {
    return this.cfg.predecessorCount(this.blockAt(index));
  }

  predecessor(index: number, which: number): number {
    return this.loops.indexOf(this.cfg.predecessor(this.blockAt(index), which));
  }

  /** The header of the innermost loop around the block, or NO_LOOP. */
  loopOf(index: number): number {
    return this.headers[index];
  }

  outerLoop(header: number): number {
    const parent = this.loops.parent(this.blockAt(header));
    return parent === NO_BLOCK ? NO_LOOP : this.loops.indexOf(parent);
  }

  /** One past the loop's last block. */
  loopEnd(header: number): number {
    return header + this.loops.size(this.blockAt(header));
  }

  /** Whether the block is reached only against the odds: an error path or a slow path. */
  isCold(index: number): boolean {
    return this.cold[index] !== 0;
  }

  /** Which successor of a branch runs more. */
  likelierSide(index: number): number {
    return this.frequencies[this.successor(index, 0)] >= this.frequencies[this.successor(index, 1)] ? 0 : 1;
  }

  /** Marks the blocks from which every path meets a cold call or `unreachable`. */
  private findDeadEnds(): void {
    for (let index = this.size - 1; index > 0; index--) {
      const count = this.fn.op(this.terminator(index)) === Op.Invoke ? 1 : this.successorCount(index);
      let allCold = count > 0 || this.fn.op(this.terminator(index)) === Op.Unreachable;
      for (let i = 0; i < count && allCold; i++) allCold = this.isCold(this.successor(index, i));
      if (allCold || this.callsCold(this.blockAt(index))) this.cold[index] = 1;
    }
  }

  private callsCold(block: Block): boolean {
    const { fn } = this;
    for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
      const op = fn.op(value);
      if (op !== Op.Call && op !== Op.Statepoint) continue;
      if (fn.flags(value) & Flag.Cold) return true;
      const callee = fn.operand(value, 0);
      const attributes = fn.op(callee) === Op.Symbol ? this.module.functionAt(fn.symbolOf(callee))?.attributes : 0;
      if ((attributes ?? 0) & Attribute.Cold) return true;
    }
    return false;
  }

  /** One forward sweep, which also changes the meaning of `cold` from "leads to" into "is reached by" cold edges. */
  private estimate(): void {
    const { frequencies, cold, fn } = this;
    const warm = bytes(this.size);
    frequencies[0] = 1;
    warm[0] = 1;
    for (let index = 0; index < this.size; index++) {
      const header = this.headers[index];
      // The exits of a loop need not add up to its entry, so a block is capped by the loop around it.
      const around = header === index ? this.outerLoop(index) : header;
      const entering = Math.min(frequencies[index], around === NO_LOOP ? 1 : frequencies[around]);
      const frequency = header === index ? Math.min(entering * ASSUMED_TRIPS, HIGHEST_FREQUENCY) : entering;
      frequencies[index] = Math.max(frequency, 1 / HIGHEST_FREQUENCY);
      const count = this.successorCount(index);
      const op = fn.op(this.terminator(index));
      const isBranch = op === Op.CondBr || op === Op.Invoke;
      const chanceOfFirst = isBranch ? this.chanceOfTrue(index) : 0;
      for (let i = 0; i < count; i++) {
        const successor = this.successor(index, i);
        if (successor <= index) continue;
        const unlikely = count > 1 && !isBranch && cold[successor] !== 0 && cold[index] === 0;
        const chance = isBranch ? (i === 0 ? chanceOfFirst : 1 - chanceOfFirst) : unlikely ? 1 / CERTAIN : 1 / count;
        frequencies[successor] += frequency * chance;
        const leavesLoop =
          header !== NO_LOOP && successor >= this.loopEnd(header) && cold[successor] === 0 && op !== Op.Invoke;
        if (warm[index] !== 0 && !unlikely && (!isBranch || chance > COLD_CHANCE || leavesLoop)) warm[successor] = 1;
      }
      cold[index] = warm[index] ^ 1;
    }
  }

  private chanceOfTrue(index: number): number {
    const { fn } = this;
    const branch = this.terminator(index);
    if (fn.op(branch) === Op.Invoke) return 1 - 1 / CERTAIN;
    if (fn.aux(branch) !== 0) return Math.min(fn.aux(branch), CERTAIN - 1) / CERTAIN;
    const ifTrue = this.successor(index, 0);
    const ifFalse = this.successor(index, 1);
    if (this.cold[ifTrue] !== this.cold[ifFalse]) return this.isCold(ifTrue) ? 1 / 2048 : 2047 / 2048;
    const header = this.headers[index];
    if (header !== NO_LOOP) {
      const end = this.loopEnd(header);
      const trueStays = ifTrue >= header && ifTrue < end;
      const falseStays = ifFalse >= header && ifFalse < end;
      if (trueStays !== falseStays) return trueStays ? 1 - 1 / ASSUMED_TRIPS : 1 / ASSUMED_TRIPS;
    }
    const condition = fn.operand(branch, 0);
    if (fn.op(condition) !== Op.ICmp || fn.aux(condition) > IntPredicate.Ne) return 0.5;
    return fn.aux(condition) === IntPredicate.Eq ? CHANCE_OF_EQUAL : 1 - CHANCE_OF_EQUAL;
  }
}
