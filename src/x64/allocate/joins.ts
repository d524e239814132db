// Where control flow meets: the registers that a block starts with, and the moves that each edge needs to get there.
import { ints } from "../../ir/arrays.js";
import { NO_LOOP } from "../flow.js";
import { type Instruction, Kind, type MachineFunction, type Virtual } from "../machine.js";
import { lowestRegister } from "../registers.js";
import { isRegister, MoveKind, NOWHERE } from "./allocation.js";
import { LoopPlanner } from "./loop-plan.js";
import type { ParallelMoves } from "./parallel-moves.js";
import type { State } from "./state.js";

const PREDECESSORS_CONSULTED = 4;

export class Joins {
  /** By block: snapshots of the registers. Only blocks with several predecessors have one for their entry. */
  private readonly entries: Int32Array;
  private readonly exits: Int32Array;
  private readonly code: MachineFunction;
  private readonly planner: LoopPlanner | undefined;

  constructor(
    private readonly state: State,
    private readonly parallel: ParallelMoves,
  ) {
    const { flow } = state.code;
    this.code = state.code;
    this.entries = ints(flow.size);
    this.exits = ints(flow.size);
    this.planner = flow.loops.headers.length > 0 ? new LoopPlanner(state) : undefined;
  }

  /** A block starts with the registers of its most frequent predecessor, so that the other edges pay for the moves. */
  enter(block: number): void {
    const { state, code } = this;
    const { flow } = code;
    const start = code.firstOf(block);
    const main = this.mainPredecessor(block);
    const loop = flow.loopOf(block);
    if (main !== block - 1) state.restore(this.exits[main]);
    state.frequency = flow.frequencies[block];
    state.reserved = loop === NO_LOOP || loop === block ? 0 : state.usedIn(this.entries[loop]);
    const hasPhis = code.kind(start) === Kind.Phis;
    if (hasPhis) this.notePhiSources(start, code.lastOf(main));
    for (let rest = state.used; rest !== 0; rest &= rest - 1) {
      if (!this.isLiveIn(state.holder(lowestRegister(rest)), start)) state.release(lowestRegister(rest));
    }
    const count = flow.predecessorCount(block);
    if (count === 1) return;
    if (loop !== block && count <= PREDECESSORS_CONSULTED) this.dropWhatOthersLack(block, main);
    if (hasPhis) this.placePhis(start, code.lastOf(main), loop === block);
    if (loop === block) {
      this.planner?.plan(block);
      state.reserved = state.used;
    }
    if (hasPhis) this.notePhiPlaces(start);
    this.entries[block] = state.snapshot();
  }

  leave(block: number): void {
    this.exits[block] = this.state.snapshot();
  }

  /** Adds the moves for the jump that ends `block`. Critical edges are split, so only jumps need any. */
  resolve(block: number): void {
    const { state, code, parallel } = this;
    const target = code.flow.successor(block, 0);
    if (code.flow.predecessorCount(target) === 1) return;
    const entry = this.entries[target];
    const start = code.firstOf(target);
    state.restore(this.exits[block]);
    state.frequency = code.flow.frequencies[block];

    let staysDirty = 0;
    for (let rest = state.usedIn(entry), nth = 0; rest !== 0; rest &= rest - 1, nth++) {
      const virtual = state.nthIn(entry, nth);
      if (state.liveness.definitions[virtual] === start) continue;
      const home = state.home(virtual);
      if (home !== NOWHERE && !(state.cleanIn(entry) & rest & -rest)) staysDirty |= 1 << home;
      parallel.add(state.placeOf(virtual), lowestRegister(rest), virtual);
    }
    for (let rest = state.used & ~state.clean & ~staysDirty; rest !== 0; rest &= rest - 1) {
      if (this.isLiveIn(state.holder(lowestRegister(rest)), start)) state.store(lowestRegister(rest));
    }
    const jump = code.lastOf(block);
    const toPhi = code.firstOperand(start) - code.firstOperand(jump);
    for (let operand: number = code.firstOperand(jump); operand < code.endOperand(jump); operand++) {
      const input = code.virtual(operand);
      const phi = code.virtual(operand + toPhi);
      const place = state.places[operand + toPhi];
      if (place === NOWHERE) continue;
      const sharesSlot = state.webs[input] === state.webs[phi];
      const needsSlot = !isRegister(place) || (state.cleanIn(entry) & (1 << place)) !== 0;
      if (sharesSlot && needsSlot && state.home(input) !== NOWHERE) state.store(state.home(input));
      if (!sharesSlot || isRegister(place)) parallel.add(state.placeOf(input), place, input);
    }
    parallel.flush();
    for (let operand: number = code.firstOperand(jump); operand < code.endOperand(jump); operand++) {
      const phi = code.virtual(operand + toPhi);
      const place = state.places[operand + toPhi];
      if (!isRegister(place) || state.webs[code.virtual(operand)] === state.webs[phi]) continue;
      const isDue = (state.cleanIn(entry) & (1 << place)) !== 0;
      state.moves.push(isDue ? MoveKind.Copy : MoveKind.Definition, place, state.backing(phi), phi);
      if (!isDue) state.definitionCosts[state.webs[phi]] += state.frequency;
    }
  }

  private isLiveIn(virtual: Virtual, start: Instruction): boolean {
    const { state } = this;
    if (state.isConstant(virtual)) return state.pinnedUntil[virtual] > start;
    return state.liveness.definitions[virtual] !== start && state.liveness.isLiveAt(virtual, 2 * start);
  }

  private mainPredecessor(block: number): number {
    const { flow } = this.code;
    let main = -1;
    for (let i = flow.predecessorCount(block) - 1; i >= 0; i--) {
      const predecessor = flow.predecessor(block, i);
      if (predecessor < block && (main < 0 || flow.frequencies[predecessor] >= flow.frequencies[main]))
        main = predecessor;
    }
    return main;
  }

  /** Until the phis are placed, their operands hold where their inputs were. */
  private notePhiSources(phis: Instruction, jump: Instruction): void {
    const { state, code } = this;
    const toInput = code.firstOperand(jump) - code.firstOperand(phis);
    for (let operand: number = code.firstOperand(phis); operand < code.endOperand(phis); operand++) {
      state.places[operand] = state.home(code.virtual(operand + toInput));
    }
  }

  /** A reload on a frequent edge is wasted when a call comes before the value's next use. */
  private dropWhatOthersLack(block: number, main: number): void {
    const { state, code } = this;
    const { flow } = code;
    const { advice } = state;
    const start = code.firstOf(block);
    for (let i = flow.predecessorCount(block) - 1; i >= 0; i--) {
      const other = flow.predecessor(block, i);
      if (other === main || other >= block || flow.frequencies[other] * 4 < flow.frequencies[main]) continue;
      for (let rest = state.used & ~state.reserved; rest !== 0; rest &= rest - 1) {
        const virtual = state.holder(lowestRegister(rest));
        if (state.homeIn(this.exits[other], virtual) !== NOWHERE) continue;
        if (advice.nextUse(virtual, start - 1) >= advice.nextBarrier[start]) state.release(lowestRegister(rest));
      }
    }
  }

  private placePhis(phis: Instruction, jump: Instruction, isHeader: boolean): void {
    const { state, code } = this;
    const { places, advice, liveness } = state;
    const first: number = code.firstOperand(phis);
    const end = code.endOperand(phis);
    const toInput = code.firstOperand(jump) - first;
    const cleanSources = state.clean;
    for (let operand = first; operand < end; operand++) {
      const phi = code.virtual(operand);
      const source = places[operand];
      if (source === NOWHERE || state.used & (1 << source) || !liveness.isUsed(phi)) continue;
      const sharesSlot = state.webs[code.virtual(operand + toInput)] === state.webs[phi];
      state.assign(phi, source, sharesSlot && (cleanSources & (1 << source)) !== 0);
    }
    for (let operand = first; operand < end && !isHeader; operand++) {
      const phi = code.virtual(operand);
      const free = state.registersFor(phi) & ~state.used;
      if (state.home(phi) !== NOWHERE || !liveness.isUsed(phi) || free === 0) continue;
      const isInItsSlot =
        places[operand] === NOWHERE && state.webs[code.virtual(operand + toInput)] === state.webs[phi];
      if (isInItsSlot) continue;
      const shared = advice.sharedRegister(phi);
      const wanted = shared !== NOWHERE ? shared : advice.fixedWish(phi);
      state.assign(phi, wanted !== NOWHERE && free & (1 << wanted) ? wanted : state.choose(free, false), false);
    }
  }

  private notePhiPlaces(phis: Instruction): void {
    const { state, code } = this;
    const { webRegisters } = state.advice;
    for (let operand: number = code.firstOperand(phis); operand < code.endOperand(phis); operand++) {
      const phi = code.virtual(operand);
      state.places[operand] = state.liveness.isUsed(phi) ? state.placeOf(phi) : NOWHERE;
      if (webRegisters[state.webs[phi]] === NOWHERE) webRegisters[state.webs[phi]] = state.home(phi);
    }
  }
}
