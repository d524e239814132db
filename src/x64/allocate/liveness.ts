// Live ranges, as sorted segments of positions. Instruction i reads at position 2i and writes at 2i + 1;
// a phi is written where its block starts.
//
// Each value's range is found by walking up from its uses to its definition. A value that enters a loop is live
// in all of it, so the walk steps over whole loops, and the cost follows the size of the answer.
//
// Ranges are exact, unless thousands of values are each live across thousands of blocks. Once the walks have used up
// their budget, a long one takes the value to be live in all the blocks that lie between it and the definition.
import { grown, ints } from "../../ir/arrays.js";
import { NO_LOOP } from "../flow.js";
import { Constant, Demand, type Instruction, Kind, type MachineFunction, type Virtual } from "../machine.js";
import { LoopAncestors, singleEntryEnds } from "./shortcuts.js";

/** The budget of the walks, in blocks visited: so many for each instruction, and so many for each value after that. */
const STEPS_PER_INSTRUCTION = 48;
const SHORT_WALK = 16;

export class Liveness {
  /** By instruction: the index of its block. */
  readonly blocks: Int32Array;
  /** By virtual: the instruction that defines it, or -1. */
  readonly definitions: Int32Array;
  /** The instructions that use virtual v, in order, are `uses[useStarts[v]]` up to `uses[useStarts[v + 1]]`. Observers are left out. */
  readonly useStarts: Int32Array;
  readonly uses: Int32Array;
  /** Likewise for `segments`, which holds each segment's first position and the one after its last. */
  readonly segmentStarts: Int32Array;
  segments: Int32Array;
  private segmentWords = 0;
  /** As `useStarts`, with the observers. */
  private readonly mentionStarts: Int32Array;
  /** During one value's walk: where its liveness from each block's start ends, and the blocks that have one. */
  private readonly reach: Int32Array;
  private readonly touched: Int32Array;
  private touchedCount = 0;
  private readonly ancestors: LoopAncestors;
  private stepsLeft: number;
  /** Made when the budget runs out. */
  private regionEnds: Int32Array | undefined = undefined;

  constructor(private readonly code: MachineFunction) {
    const { virtualCount } = code;
    this.blocks = ints(code.instructionCount);
    this.definitions = ints(virtualCount).fill(-1);
    this.useStarts = ints(virtualCount + 2);
    this.uses = ints(code.operandCount);
    this.segmentStarts = ints(virtualCount + 1);
    this.segments = ints(virtualCount * 3);
    this.reach = ints(code.flow.size);
    this.touched = ints(code.flow.size);
    this.ancestors = new LoopAncestors(code.flow);
    this.stepsLeft = STEPS_PER_INSTRUCTION * code.instructionCount;
    this.collectUses(true);
    for (let virtual = 1; virtual < virtualCount; virtual++) {
      if (this.definitions[virtual] >= 0) this.trace(virtual);
      this.segmentStarts[virtual + 1] = this.segmentWords;
    }
    this.mentionStarts = code.hasObservers ? ints(virtualCount + 2) : this.useStarts;
    if (code.hasObservers) {
      this.mentionStarts.set(this.useStarts);
      this.useStarts.fill(0);
      this.collectUses(false);
    }
  }

  isUsed(virtual: Virtual): boolean {
    return this.mentionStarts[virtual + 1] > this.mentionStarts[virtual];
  }

  isLiveAt(virtual: Virtual, position: number): boolean {
    const { segments } = this;
    let low = this.segmentStarts[virtual] >> 1;
    let high = (this.segmentStarts[virtual + 1] >> 1) - 1;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (segments[(middle << 1) | 1] <= position) low = middle + 1;
      else high = middle;
    }
    return segments[low << 1] <= position && position < segments[(low << 1) | 1];
  }

  /** A constant is made afresh on an edge, so being a phi's input gives no reason to keep it in a register. */
  private countsAsUse(operand: number, withObservers: boolean): boolean {
    const { code } = this;
    const demand = code.demand(operand);
    if (demand < Demand.Observed) return true;
    return demand === Demand.Observed ? withObservers : code.constant(code.virtual(operand)) === Constant.None;
  }

  private collectUses(withObservers: boolean): void {
    const { code, useStarts, uses, blocks, definitions } = this;
    for (let operand = 0; operand < code.operandCount; operand++) {
      if (!code.isDef(operand) && this.countsAsUse(operand, withObservers)) useStarts[code.virtual(operand) + 2]++;
    }
    for (let i = 2; i < useStarts.length; i++) useStarts[i] += useStarts[i - 1];
    for (let block = 0; block < code.flow.size; block++) {
      for (let at = code.firstOf(block), last = code.lastOf(block); at <= last; at++) {
        blocks[at] = block;
        for (let operand = code.firstOperand(at), end = code.endOperand(at); operand < end; operand++) {
          if (code.isDef(operand)) definitions[code.virtual(operand)] = at;
          else if (this.countsAsUse(operand, withObservers)) uses[useStarts[code.virtual(operand) + 1]++] = at;
        }
      }
    }
  }

  private trace(virtual: number): void {
    const { code, uses, blocks, reach, touched } = this;
    const { flow } = code;
    const definition = this.definitions[virtual] as Instruction;
    const home = blocks[definition];
    const start = code.kind(definition) === Kind.Phis ? 2 * definition : 2 * definition + 1;
    const homeLimit = code.blockStarts[home + 1];
    let homeEnd = 2 * definition + 2;
    this.touchedCount = 0;
    for (let i = this.useStarts[virtual], end = this.useStarts[virtual + 1]; i < end; i++) {
      if (uses[i] < homeLimit) homeEnd = 2 * uses[i] + 1;
      else this.markLive(blocks[uses[i]], 2 * uses[i] + 1, home);
    }
    // The value is taken to be live in all the blocks after `home` and before this one.
    let covered = home;
    for (let next = 0; next < this.touchedCount; next++) {
      const block = touched[next];
      if (--this.stepsLeft < 0 && next >= SHORT_WALK) {
        this.regionEnds ??= singleEntryEnds(flow);
        if (block < this.regionEnds[home]) {
          covered = Math.max(covered, block);
          continue;
        }
      }
      const end = flow.loopOf(block) === block ? flow.loopEnd(block) : block;
      for (let i = 0, count = flow.predecessorCount(block); i < count; i++) {
        const predecessor = flow.predecessor(block, i);
        if (predecessor === home) homeEnd = 2 * homeLimit;
        else if (predecessor < block || predecessor >= end)
          this.markLive(predecessor, 2 * code.blockStarts[predecessor + 1], home);
      }
    }
    this.addSegment(start, Math.max(homeEnd, 2 * code.blockStarts[covered]));
    this.sortTouched();
    for (let i = 0; i < this.touchedCount; i++) {
      const block = touched[i];
      const from = 2 * code.blockStarts[block];
      const end = reach[block];
      reach[block] = 0;
      if (block < covered) continue;
      if (this.segments[this.segmentWords - 1] === from) this.segments[this.segmentWords - 1] = end;
      else this.addSegment(from, end);
    }
  }

  /** The definition dominates the block, so the loops that start after `home` are the ones that do not hold it. */
  private markLive(block: number, until: number, home: number): void {
    const { code, reach } = this;
    const { flow } = code;
    const loop = flow.loopOf(block);
    const isEntered = loop !== NO_LOOP && loop > home;
    const first = isEntered ? this.ancestors.outermostAfter(loop, home) : block;
    const end = isEntered ? 2 * code.blockStarts[flow.loopEnd(first)] : until;
    if (reach[first] === 0) this.touched[this.touchedCount++] = first;
    if (reach[first] < end) reach[first] = end;
  }

  /** The walk goes upwards, so the list is close to descending. */
  private sortTouched(): void {
    const { touched, touchedCount, reach } = this;
    if (touchedCount < 2) return;
    let lowest = touched[0];
    let highest = lowest;
    for (let i = 1; i < touchedCount; i++) {
      lowest = Math.min(lowest, touched[i]);
      highest = Math.max(highest, touched[i]);
    }
    if (highest - lowest > 64 + 16 * touchedCount) {
      const sorted = ints(touchedCount);
      for (let i = 0; i < touchedCount; i++) sorted[i] = touched[i];
      touched.set(sorted.sort());
      return;
    }
    for (let block = lowest, count = 0; block <= highest; block++) if (reach[block] !== 0) touched[count++] = block;
  }

  private addSegment(from: number, to: number): void {
    if (this.segmentWords + 2 > this.segments.length) this.segments = grown(this.segments, 0);
    this.segments[this.segmentWords++] = from;
    this.segments[this.segmentWords++] = to;
  }
}
