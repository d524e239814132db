// What the allocator would like to know about the future: which register a value is headed for, whether it must
// outlive calls, and how soon it is needed again. Nothing here affects correctness.
import { bytes, doubles, ints } from "../../ir/arrays.js";
import { NO_LOOP } from "../flow.js";
import {
  Bank,
  Constant,
  Demand,
  type Instruction,
  Kind,
  type MachineFunction,
  Trait,
  type Virtual,
} from "../machine.js";
import { NOWHERE } from "./allocation.js";
import type { Liveness } from "./liveness.js";

export const NEVER = 1 << 29;
/** Added to the distance of a use outside the current loop. */
const OUTSIDE_LOOP = 1 << 24;
const USES_EXAMINED = 6;

export class Advice {
  /** By web: the register that its members should share, once one is chosen. */
  readonly webRegisters: Int32Array;
  /** By instruction: the first call at or after it in its block, or the block's end. */
  readonly nextBarrier: Int32Array;
  /** The virtual whose register this one would best take: the end of its chain of two-address results, or its phi. */
  private readonly leaders: Int32Array;
  /** The fixed register that its next use wants, plus one. */
  private readonly fixedWishes: Uint8Array;
  /** By web: 1 when a collector may move it, so that no register survives a call for it. */
  private readonly movable: Uint8Array;
  /** By instruction: the summed frequency of the calls before it. */
  private readonly callsBefore: Float64Array;
  private readonly crossings: Float64Array;
  private readonly webCrossings: Float64Array;
  private readonly useCursors: Int32Array;

  constructor(
    private readonly code: MachineFunction,
    private readonly liveness: Liveness,
    private readonly webs: Int32Array,
  ) {
    const { virtualCount, instructionCount } = code;
    this.webRegisters = ints(virtualCount).fill(NOWHERE);
    this.nextBarrier = ints(instructionCount);
    this.leaders = ints(virtualCount);
    this.fixedWishes = bytes(virtualCount);
    this.movable = bytes(virtualCount);
    this.callsBefore = doubles(instructionCount + 1);
    this.crossings = doubles(virtualCount);
    this.webCrossings = doubles(virtualCount);
    this.useCursors = ints(virtualCount + 2);
    this.useCursors.set(liveness.useStarts);
    for (let block = code.flow.size - 1; block >= 0; block--) this.lookAhead(block);
    if (code.hasCalls) this.weighCalls();
  }

  /** The register chosen for the value's web, or for the web it flows into. */
  sharedRegister(virtual: Virtual): number {
    const own = this.webRegisters[this.webs[virtual]];
    return own !== NOWHERE ? own : this.webRegisters[this.webs[this.leaders[virtual]]];
  }

  fixedWish(virtual: Virtual): number {
    return (this.fixedWishes[virtual] || this.fixedWishes[this.leaders[virtual]]) - 1;
  }

  canUseCalleeSaved(virtual: Virtual): boolean {
    return this.code.bank(virtual) === Bank.General && this.movable[this.webs[virtual]] === 0;
  }

  /** How often the value, or the one it becomes, is live across a call. */
  crossing(virtual: Virtual): number {
    return Math.max(this.crossings[virtual], this.crossings[this.leaders[virtual]]);
  }

  webCrossing(virtual: Virtual): number {
    return this.webCrossings[this.webs[virtual]];
  }

  callsBetween(from: number, to: number): number {
    return this.callsBefore[to] - this.callsBefore[from];
  }

  /** The index in `liveness.uses` of the first use after `at`, which must never decrease between calls. */
  useCursor(virtual: Virtual, at: number): number {
    const { uses, useStarts } = this.liveness;
    const end = useStarts[virtual + 1];
    let cursor = this.useCursors[virtual];
    while (cursor < end && uses[cursor] <= at) cursor++;
    this.useCursors[virtual] = cursor;
    return cursor;
  }

  nextUse(virtual: Virtual, at: number): number {
    const cursor = this.useCursor(virtual, at);
    return cursor < this.liveness.useStarts[virtual + 1] ? this.liveness.uses[cursor] : NEVER;
  }

  /** How many instructions run before the value is needed again, going round the loop and ignoring cold blocks. */
  distance(virtual: Virtual, at: number): number {
    const { code, liveness } = this;
    const { flow } = code;
    const { uses, useStarts, blocks } = liveness;
    const cursor = this.useCursor(virtual, at);
    const end = Math.min(useStarts[virtual + 1], cursor + USES_EXAMINED);
    let warm = cursor;
    if (!flow.isCold(blocks[at])) while (warm < end && flow.isCold(blocks[uses[warm]])) warm++;
    const next = warm < useStarts[virtual + 1] ? uses[warm] : NEVER;
    const loop = flow.loopOf(blocks[at]);
    if (loop === NO_LOOP) return next - at;
    const loopStart = code.blockStarts[loop];
    const loopEnd = code.blockStarts[flow.loopEnd(loop)];
    if (next < loopEnd) return next - at;
    if (liveness.definitions[virtual] < loopStart) {
      let earliest = -1;
      for (let i = cursor - 1; i >= useStarts[virtual] && i >= cursor - USES_EXAMINED && uses[i] >= loopStart; i--) {
        if (!flow.isCold(blocks[uses[i]])) earliest = uses[i];
      }
      if (earliest >= 0) return loopEnd - at + earliest - loopStart;
    }
    return OUTSIDE_LOOP + next - at;
  }

  private lookAhead(block: number): void {
    const { code, leaders, fixedWishes, nextBarrier, liveness } = this;
    const last = code.lastOf(block);
    const isCold = code.flow.isCold(block);
    let barrier = last + 1;
    if (code.kind(last) === Kind.Jump && !isCold) this.followPhis(block, last);
    for (let at = last, first = code.firstOf(block); at >= first; at--) {
      if (code.isCall(at)) barrier = at;
      nextBarrier[at] = barrier;
      const start = code.firstOperand(at);
      const end = code.endOperand(at);
      if (code.has(at, Trait.Constrained)) {
        for (let operand: number = start; operand < end; operand++) {
          const virtual = code.virtual(operand);
          const demand = code.demand(operand);
          if (demand === Demand.Relocated) this.movable[this.webs[virtual]] = 1;
          if (demand === Demand.UseFixed && !isCold && !this.outlives(virtual, at))
            fixedWishes[virtual] = code.fixedRegister(operand) + 1;
        }
      }
      if (start === end || code.demand(start) !== Demand.DefTied) continue;
      const result = code.virtual(start);
      let source = code.virtual(start + 1);
      if (code.has(at, Trait.Commutes | Trait.CommutesNegated)) {
        const other = code.virtual(start + 2);
        const leader = this.webs[leaders[result] || result];
        const isBetter = this.webs[other] === leader || this.outlives(source, at);
        if (isBetter && this.webs[source] !== leader) source = other;
      }
      if (leaders[source] === 0 && liveness.definitions[source] >= 0 && !this.outlives(source, at)) {
        leaders[source] = leaders[result] || result;
      }
    }
  }

  private outlives(virtual: Virtual, at: Instruction): boolean {
    return this.code.constant(virtual) === Constant.None && this.liveness.isLiveAt(virtual, 2 * at + 1);
  }

  private followPhis(block: number, jump: Instruction): void {
    const { code, leaders } = this;
    const first = code.firstOperand(jump);
    const firstPhi = code.firstOperand(code.firstOf(code.flow.successor(block, 0)));
    for (let operand: number = first; operand < code.endOperand(jump); operand++) {
      const input = code.virtual(operand);
      const phi = code.virtual(firstPhi + operand - first);
      if (code.constant(input) === Constant.None && !this.outlives(input, jump)) leaders[input] = leaders[phi] || phi;
    }
  }

  private weighCalls(): void {
    const { code, callsBefore, crossings } = this;
    const { segments, segmentStarts, blocks } = this.liveness;
    for (let at = 0; at < code.instructionCount; at++) {
      const isCall = code.isCall(at as Instruction);
      callsBefore[at + 1] = callsBefore[at] + (isCall ? code.flow.frequencies[blocks[at]] : 0);
    }
    for (let virtual = 1; virtual < code.virtualCount; virtual++) {
      for (let i = segmentStarts[virtual]; i < segmentStarts[virtual + 1]; i += 2) {
        crossings[virtual] += this.callsBetween((segments[i] + 1) >> 1, segments[i + 1] >> 1);
      }
      this.webCrossings[this.webs[virtual]] += crossings[virtual];
    }
  }
}
