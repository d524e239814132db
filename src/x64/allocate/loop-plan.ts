// Decides what a loop keeps in registers from one iteration to the next: the values it uses most, as many as leave
// room for its temporaries. What it does not use waits in memory if it is in the way, so that no spill or reload
// of it lands inside.
import { doubles, ints } from "../../ir/arrays.js";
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
import { CALLEE_SAVED, countRegisters, lowestRegister } from "../registers.js";
import { NOWHERE } from "./allocation.js";
import type { State } from "./state.js";

/** A block or call counts as part of the loop's usual path from this share of the header's frequency. */
const USUAL = 0.2;
/** Temporaries that even the less usual paths get room for. */
const SPARE_FOR_RARE_PATHS = 3;
const USES_WEIGHED = 256;

interface Candidate {
  readonly virtual: Virtual;
  readonly weight: number;
  readonly isPhi: boolean;
  readonly crossesCalls: boolean;
  /** Where it is as the loop is entered. */
  readonly current: number;
  readonly isClean: boolean;
}

export class LoopPlanner {
  /** By instruction: how many values are live after it, in general and in XMM registers. */
  private readonly pressures: Int32Array[];
  /** By header, likewise: the highest pressure on its usual paths, and on all but its cold ones. */
  private readonly usualPeaks: Int32Array[];
  private readonly warmPeaks: Int32Array[];
  /** By header: the registers that its instructions demand, calls aside. */
  private readonly demanded: Int32Array;
  private readonly seenAt: Int32Array;
  private readonly constantWeights: Float64Array;
  private readonly code: MachineFunction;

  constructor(private readonly state: State) {
    const { code } = state;
    this.code = code;
    this.pressures = [ints(code.instructionCount + 1), ints(code.instructionCount + 1)];
    this.usualPeaks = [ints(code.flow.size), ints(code.flow.size)];
    this.warmPeaks = [ints(code.flow.size), ints(code.flow.size)];
    this.demanded = ints(code.flow.size);
    this.seenAt = ints(code.virtualCount);
    this.constantWeights = doubles(code.virtualCount);
    this.measurePressure();
    for (let block = code.flow.size - 1; block > 0; block--) this.survey(block);
  }

  /** Changes the state from what the loop is entered with into what its header expects. */
  plan(header: number): void {
    const { state, code } = this;
    const start = code.firstOf(header);
    const end = code.blockStarts[code.flow.loopEnd(header)];
    const candidates = this.gather(header, start, end).sort((a, b) => Math.sign(b.weight - a.weight));
    state.releaseAll(-1);
    state.reserved = 0;
    for (let side = 0; side < 2; side++) {
      const ofSide = candidates.filter(({ virtual }) => this.sideOf(virtual) === side);
      if (ofSide.length > 0) this.assign(header, this.admit(header, ofSide, side), end);
    }
  }

  private sideOf(virtual: Virtual): number {
    return this.code.bank(virtual) === Bank.General ? 0 : 1;
  }

  private measurePressure(): void {
    const { segments, segmentStarts } = this.state.liveness;
    for (let virtual = 1; virtual < this.code.virtualCount; virtual++) {
      const pressure = this.pressures[this.sideOf(virtual as Virtual)];
      for (let i = segmentStarts[virtual]; i < segmentStarts[virtual + 1]; i += 2) {
        pressure[segments[i] >> 1]++;
        pressure[segments[i + 1] >> 1]--;
      }
    }
    for (const pressure of this.pressures)
      for (let at = 1; at < pressure.length; at++) pressure[at] += pressure[at - 1];
  }

  /** Blocks come last first, so a header sees its finished loop and passes it on to the loop around. */
  private survey(block: number): void {
    const { code, usualPeaks, warmPeaks, demanded } = this;
    const { flow } = code;
    const loop = flow.loopOf(block);
    if (loop === NO_LOOP) return;
    const isUsual = flow.frequencies[block] >= USUAL * flow.frequencies[loop];
    const outer = loop === block ? flow.outerLoop(loop) : NO_LOOP;
    const isUsualLoop = outer !== NO_LOOP && flow.frequencies[loop] >= flow.frequencies[outer];
    for (let side = 0; side < 2; side++) {
      const pressure = this.pressures[side];
      let peak = 0;
      for (let at = code.firstOf(block); at <= code.lastOf(block); at++) peak = Math.max(peak, pressure[at]);
      if (isUsual) usualPeaks[side][loop] = Math.max(usualPeaks[side][loop], peak);
      if (!flow.isCold(block)) warmPeaks[side][loop] = Math.max(warmPeaks[side][loop], peak);
      if (isUsualLoop) usualPeaks[side][outer] = Math.max(usualPeaks[side][outer], usualPeaks[side][loop]);
    }
    if (flow.isCold(block)) return;
    for (let at = code.firstOf(block); at <= code.lastOf(block); at++) {
      if (!code.has(at, Trait.Constrained) || code.isCall(at)) continue;
      demanded[loop] |= code.clobbers(at);
      for (let operand: number = code.firstOperand(at); operand < code.endOperand(at); operand++) {
        const demand = code.demand(operand);
        if (demand === Demand.UseFixed || demand === Demand.DefFixed)
          demanded[loop] |= 1 << code.fixedRegister(operand);
      }
    }
    if (isUsualLoop) demanded[outer] |= demanded[loop];
  }

  /** The phis, what is in registers now, and what the loop's own blocks read from outside. */
  private gather(header: number, start: Instruction, end: number): Candidate[] {
    const { state, code, seenAt, constantWeights } = this;
    const { flow } = code;
    const found: Virtual[] = [];
    const note = (virtual: Virtual): void => {
      if (seenAt[virtual] === header) return;
      seenAt[virtual] = header;
      constantWeights[virtual] = 0;
      found.push(virtual);
    };
    for (let rest = state.used; rest !== 0; rest &= rest - 1) note(state.holder(lowestRegister(rest)));
    if (code.kind(start) === Kind.Phis) {
      for (let phi: number = code.firstOperand(start); phi < code.endOperand(start); phi++) {
        if (state.liveness.isUsed(code.virtual(phi))) note(code.virtual(phi));
      }
    }
    for (let block = header, blockEnd = flow.loopEnd(header); block < blockEnd; block++) {
      if (block !== header && flow.loopOf(block) === block) block = flow.loopEnd(block) - 1;
      else if (!flow.isCold(block) || flow.isCold(header)) this.scan(block, start, note);
    }
    return found.map((virtual) => this.describe(virtual, header, start, end));
  }

  private scan(block: number, loopStart: number, note: (virtual: Virtual) => void): void {
    const { code } = this;
    const { definitions } = this.state.liveness;
    for (let at = code.firstOf(block); at <= code.lastOf(block); at++) {
      const first = code.firstOperand(at);
      for (let operand: number = first; operand < code.endOperand(at); operand++) {
        const virtual = code.virtual(operand);
        const demand = code.demand(operand);
        if (demand > Demand.UseFixed || definitions[virtual] >= loopStart) continue;
        const isConstant = code.constant(virtual) !== Constant.None;
        // Copying a constant from a register is no cheaper than making it.
        const isCopied = demand === Demand.UseFixed || (operand === first + 1 && code.demand(first) === Demand.DefTied);
        if (isConstant && isCopied && !code.has(at, Trait.Commutes | Trait.CommutesNegated)) continue;
        note(virtual);
        if (isConstant) this.constantWeights[virtual] += code.flow.frequencies[block] / 2;
      }
    }
  }

  private describe(virtual: Virtual, header: number, start: number, end: number): Candidate {
    const { state, code } = this;
    const { advice, liveness } = state;
    const { frequencies } = code.flow;
    const isPhi = liveness.definitions[virtual] === start;
    let weight = this.constantWeights[virtual];
    if (!state.isConstant(virtual)) {
      const first = advice.useCursor(virtual, start - 1);
      const last = Math.min(liveness.useStarts[virtual + 1], first + USES_WEIGHED);
      for (let i = first; i < last && liveness.uses[i] < end; i++) {
        const use = liveness.uses[i] as Instruction;
        if (code.kind(use) !== Kind.Jump) weight += frequencies[liveness.blocks[use]];
      }
    }
    const calls = Math.min(
      advice.callsBetween(start, end),
      isPhi ? advice.webCrossing(virtual) : Number.POSITIVE_INFINITY,
    );
    const crossesCalls = calls >= USUAL * frequencies[header];
    const current = state.home(virtual);
    // A phi in memory costs a store as well as a load.
    return {
      virtual,
      weight: isPhi ? 2 * weight + frequencies[header] / 64 : weight,
      isPhi,
      crossesCalls,
      current,
      isClean: current === NOWHERE ? !isPhi : state.isClean(current) && !isPhi,
    };
  }

  /** The candidates that get a register, best first. */
  private admit(header: number, candidates: Candidate[], side: number): Candidate[] {
    const { state, code } = this;
    const total = countRegisters(state.registersFor(candidates[0].virtual));
    const start = code.firstOf(header);
    const atHeader = this.pressures[side][start];
    const rare = Math.min(this.warmPeaks[side][header] - atHeader, SPARE_FOR_RARE_PATHS);
    let room = total - Math.max(this.usualPeaks[side][header] - atHeader, rare, 0);
    // Whatever is left in memory passes through a register on its way to a use.
    const usedCount = candidates.reduce((count, { weight }) => count + (weight > 0 ? 1 : 0), 0);
    if (usedCount > room) room--;
    let calleeSaved = side === 0 ? countRegisters(state.registersOf(Bank.General) & CALLEE_SAVED) : 0;
    const calls = state.advice.callsBetween(start, code.blockStarts[code.flow.loopEnd(header)]);
    const admitted: Candidate[] = [];
    for (const candidate of candidates) {
      const { virtual, weight, isPhi, crossesCalls } = candidate;
      // In a loop with many temporaries the phis come and go among them, and furthest-use eviction does better.
      const isBusyPhi =
        isPhi && weight >= code.flow.frequencies[header] && admitted.length < total - SPARE_FOR_RARE_PATHS;
      if (admitted.length >= room && !isBusyPhi) continue;
      if (crossesCalls) {
        if (
          calleeSaved > 0 &&
          state.advice.canUseCalleeSaved(virtual) &&
          (weight > 0 || isCalleeSaved(candidate.current))
        )
          calleeSaved--;
        else if (weight <= calls) continue;
      }
      admitted.push(candidate);
    }
    return admitted;
  }

  private assign(header: number, admitted: Candidate[], end: number): void {
    const { state } = this;
    const demanded = this.demanded[header];
    let calleeSaved = countRegisters(state.registersOf(Bank.General) & CALLEE_SAVED);
    const savers = admitted.filter(
      (c) => c.crossesCalls && state.advice.canUseCalleeSaved(c.virtual) && calleeSaved-- > 0,
    );
    const others = savers.length === 0 ? admitted : admitted.filter((candidate) => !savers.includes(candidate));
    this.assignWithin(savers, CALLEE_SAVED, end);
    this.assignWithin(others, ~demanded, end);
  }

  /** Values stay where they are if that is in `preferred`, and the rest get what is left of it. */
  private assignWithin(candidates: Candidate[], preferred: number, end: number): void {
    const { state } = this;
    for (const candidate of candidates) {
      const { current } = candidate;
      if (current !== NOWHERE && preferred & ~state.used & (1 << current)) this.settle(candidate, current, end);
    }
    for (const candidate of candidates) {
      if (state.home(candidate.virtual) !== NOWHERE) continue;
      const free = state.registersFor(candidate.virtual) & ~state.used;
      this.settle(candidate, state.choose((free & preferred) !== 0 ? free & preferred : free, false), end);
    }
  }

  private settle({ virtual, isClean, isPhi, crossesCalls }: Candidate, register: number, end: number): void {
    const { state } = this;
    // An invariant that calls will push out is stored once, on the way in.
    state.assign(virtual, register, isClean || (!isPhi && crossesCalls && !isCalleeSaved(register)));
    state.advice.webRegisters[state.webs[virtual]] = register;
    if (state.isConstant(virtual)) state.pinnedUntil[virtual] = Math.max(state.pinnedUntil[virtual], end);
  }
}

function isCalleeSaved(register: number): boolean {
  return register !== NOWHERE && (CALLEE_SAVED & (1 << register)) !== 0;
}
