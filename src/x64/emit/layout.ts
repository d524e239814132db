// The order of blocks in the code: likely successors fall through, loops stay together, cold blocks go last,
// and a block that holds nothing but a jump is left out.
import { bytes, ints } from "../../ir/arrays.js";
import type { Allocation } from "../allocate/allocation.js";
import { type Flow, NO_LOOP } from "../flow.js";
import { Kind, type MachineFunction } from "../machine.js";
import { type Frame, Framing } from "./frame.js";

/** A join is placed before its other predecessors when one edge brings this share of its runs. */
const DOMINANT = 0.8;

export class Layout {
  readonly order: number[] = [];
  /** By block: the block that a jump to it really goes to. */
  readonly destinations: Int32Array;
  private readonly flow: Flow;
  private readonly placed: Uint8Array;
  /** By block: how many forward edges from warm blocks not yet placed lead to it. */
  private readonly waiting: Int32Array;
  /** By header plus one, so that NO_LOOP has an entry: where the search for an unplaced block goes on. */
  private readonly cursors: Int32Array;

  constructor(code: MachineFunction, allocation: Allocation, frame: Frame) {
    const { flow } = code;
    this.flow = flow;
    this.destinations = ints(flow.size);
    this.placed = bytes(flow.size);
    this.waiting = ints(flow.size);
    this.cursors = ints(flow.size + 1);
    this.skipEmptyBlocks(code, allocation, frame);
    for (let block = 0; block < flow.size; block++) {
      this.cursors[block + 1] = block;
      if (this.placed[block] === 0 && !flow.isCold(block)) this.countEdges(block, 1);
    }
    for (let block = 0; block >= 0; block = this.nextWarm(block)) {
      this.place(block);
      this.countEdges(block, -1);
    }
    for (let block = 0; block < flow.size; block++) if (this.placed[block] === 0) this.place(block);
  }

  successor(block: number, which: number): number {
    return this.destinations[this.flow.successor(block, which)];
  }

  private skipEmptyBlocks(code: MachineFunction, { moveStarts }: Allocation, frame: Frame): void {
    const { flow, destinations } = this;
    const isBackTarget = bytes(flow.size);
    for (let block = flow.size - 1; block >= 0; block--) {
      destinations[block] = block;
      const first = code.firstOf(block);
      const last = code.lastOf(block);
      if (code.kind(last) !== Kind.Jump) continue;
      const target = flow.successor(block, 0);
      if (target <= block) isBackTarget[target] = 1;
      const hasCode =
        last > first + (code.kind(first) === Kind.Phis ? 1 : 0) || moveStarts[last + 1] > moveStarts[first];
      const hasPrologue =
        frame.framing(block) === Framing.PrologueFirst || frame.framing(block) === Framing.PrologueLast;
      if (hasCode || hasPrologue || isBackTarget[block] !== 0) continue;
      destinations[block] = target > block ? destinations[target] : target;
      this.placed[block] = 1;
    }
  }

  private countEdges(block: number, change: number): void {
    for (let i = this.flow.successorCount(block) - 1; i >= 0; i--) {
      const successor = this.successor(block, i);
      if (successor > block) this.waiting[successor] += change;
    }
  }

  private place(block: number): void {
    this.placed[block] = 1;
    this.order.push(block);
  }

  private isAvailable(block: number): boolean {
    return this.placed[block] === 0 && !this.flow.isCold(block);
  }

  /** The block to follow `block`, or -1 when only cold ones are left. */
  private nextWarm(block: number): number {
    const { flow } = this;
    const { frequencies } = flow;
    let loop = flow.loopOf(block);
    let best = this.firstAvailableIn(loop);
    while (best < 0 && loop !== NO_LOOP) {
      loop = flow.outerLoop(loop);
      best = this.firstAvailableIn(loop);
    }
    const end = loop === NO_LOOP ? flow.size : flow.loopEnd(loop);
    const count = flow.successorCount(block);
    let bestFrequency = 0;
    for (let i = 0; i < count && count <= 2; i++) {
      const successor = this.successor(block, i);
      if (successor >= end || !this.isAvailable(successor)) continue;
      // A branch's successors have no other predecessor, so their frequency is the edge's.
      const frequency = Math.min(frequencies[block], frequencies[flow.successor(block, i)]);
      const isReady = this.waiting[successor] === 0 || frequency >= DOMINANT * frequencies[successor];
      if (!isReady || frequency <= bestFrequency) continue;
      best = successor;
      bestFrequency = frequency;
    }
    return best;
  }

  private firstAvailableIn(loop: number): number {
    const { flow, cursors } = this;
    const end = loop === NO_LOOP ? flow.size : flow.loopEnd(loop);
    let block = cursors[loop + 1];
    // An inner loop's own cursor says how much of it is done.
    while (block < end && !this.isAvailable(block))
      block = block === loop ? block + 1 : Math.max(block + 1, cursors[block + 1]);
    cursors[loop + 1] = block;
    return block < end ? block : -1;
  }
}
