// Gives each operand of an instruction its place, loading and evicting as it must.
import { ints } from "../../ir/arrays.js";
import { Flag } from "../../ir/opcodes.js";
import { Bank, Demand, type Instruction, Kind, type MachineFunction, Trait, type Virtual } from "../machine.js";
import { CALLEE_SAVED, CALLER_SAVED, countRegisters, lowestRegister, type Register, XMM } from "../registers.js";
import type { Advice } from "./advice.js";
import { isRegister, MoveKind, MoveList, NOWHERE } from "./allocation.js";
import type { ParallelMoves } from "./parallel-moves.js";
import type { State } from "./state.js";

/** Below this many calls crossed per call of the function, a slot is cheaper than one more saved register. */
const WORTH_SAVING_A_REGISTER = 0.1;
/** A value is born in a callee-saved register only if nearly every path takes it across a call. */
const SURELY_CROSSES = 0.9;

export class InstructionAllocator {
  readonly liveAcrossSites: Int32Array;
  readonly ymmAcrossSites: Int32Array;
  readonly reloads = new Map<Instruction, MoveList>();
  private readonly code: MachineFunction;
  private readonly advice: Advice;
  private at = 0 as Instruction;
  /** The registers that the current instruction reads or writes. */
  private locked = 0;
  /** By virtual: one more than the last instruction that needs it to the very end. */
  private readonly keptThrough: Int32Array;

  constructor(
    private readonly state: State,
    private readonly parallel: ParallelMoves,
  ) {
    this.code = state.code;
    this.advice = state.advice;
    this.liveAcrossSites = ints(state.code.sites.length);
    this.ymmAcrossSites = ints(state.code.sites.length);
    this.keptThrough = ints(state.code.virtualCount);
  }

  allocate(at: Instruction): void {
    const { code, state } = this;
    const { places } = state;
    const first: number = code.firstOperand(at);
    const end = code.endOperand(at);
    this.at = at;
    this.locked = 0;
    const clobbered = code.has(at, Trait.Constrained) ? this.satisfyConstraints(first, end) : 0;
    const isTied = first < end && code.demand(first) === Demand.DefTied;
    if (isTied && code.has(at, Trait.Commutes | Trait.CommutesNegated) && this.prefersSecond(first)) code.commute(at);

    let missing = false;
    for (let operand = first; operand < end; operand++) {
      if (code.demand(operand) > Demand.UseAny) continue;
      const home = state.home(code.virtual(operand));
      places[operand] = home;
      if (home === NOWHERE) missing = true;
      else this.locked |= 1 << home;
    }
    for (let operand = isTied ? first + 2 : first; missing && operand < end; operand++) {
      if (code.demand(operand) <= Demand.UseAny && places[operand] === NOWHERE) places[operand] = this.fetch(operand);
    }
    if (isTied) this.placeTied(first);
    if (code.has(at, Trait.IsSite)) this.observe(first, end);

    for (let operand = first; operand < end; operand++) {
      if (code.demand(operand) > Demand.UseAny) continue;
      const virtual = code.virtual(operand);
      if (state.home(virtual) !== NOWHERE && !this.survives(virtual)) state.release(state.home(virtual));
    }
    state.releaseAll(clobbered);
    let defined = 0;
    for (let operand = first; operand < end; operand++) if (code.isDef(operand)) defined |= 1 << this.define(operand);
    if (code.kind(at) === Kind.Site) this.finishSite(first, end, defined);
    for (; defined !== 0; defined &= defined - 1) {
      const register = lowestRegister(defined);
      if (!state.liveness.isUsed(state.holder(register))) state.release(register);
    }
  }

  private isLiveAfter(virtual: Virtual): boolean {
    const { state, advice, at } = this;
    if (!state.isConstant(virtual)) return state.liveness.isLiveAt(virtual, 2 * at + 1);
    return state.pinnedUntil[virtual] > at || advice.nextUse(virtual, at) < advice.nextBarrier[at];
  }

  private survives(virtual: Virtual): boolean {
    return this.keptThrough[virtual] === this.at + 1 || this.isLiveAfter(virtual);
  }

  /** Whether operand 2 of a commutative instruction is the better one to overwrite. */
  private prefersSecond(first: number): boolean {
    const { code, state } = this;
    const left = code.virtual(first + 1);
    const right = code.virtual(first + 2);
    if (state.home(right) === NOWHERE) {
      // An operand that must be loaded anyway may as well be loaded into the result.
      return state.home(left) !== NOWHERE && this.mustLoad(right) && this.survives(left) && !this.survives(right);
    }
    if (state.home(left) === NOWHERE) return !this.survives(right);
    if (this.survives(right)) return false;
    if (this.survives(left)) return true;
    const wanted = this.wantedRegister(code.virtual(first));
    if (state.home(left) === wanted || state.home(right) === wanted) return state.home(right) === wanted;
    return (state.reserved & (1 << state.home(left))) !== 0;
  }

  private mustLoad(virtual: Virtual): boolean {
    return this.state.isConstant(virtual) && !this.code.isLiteral(virtual);
  }

  /** The place for a use whose value was in no register. */
  private fetch(operand: number): number {
    const { code, state, advice, at } = this;
    const virtual = code.virtual(operand);
    if (state.home(virtual) !== NOWHERE) return state.home(virtual);
    if (code.demand(operand) === Demand.UseAny && !this.mustLoad(virtual)) {
      const hasRoom = (state.registersFor(virtual) & ~state.used & ~this.locked & (state.opened | CALLER_SAVED)) !== 0;
      if (!hasRoom || advice.nextUse(virtual, at) >= advice.nextBarrier[at]) return state.backing(virtual);
    }
    const register = this.takeRegister(virtual, this.locked, false);
    state.moves.push(MoveKind.Copy, state.backing(virtual), register, virtual);
    state.assign(virtual, register, true);
    this.locked |= 1 << register;
    return register;
  }

  private placeTied(first: number): void {
    const { code, state, at } = this;
    const { places } = state;
    const result = code.virtual(first);
    const source = code.virtual(first + 1);
    const home = state.home(source);
    const isLast = home !== NOWHERE && !this.survives(source);
    const canLea =
      home !== NOWHERE &&
      code.has(at, Trait.CanLea) &&
      (code.endOperand(at) === first + 2 || isRegister(places[first + 2]));
    if (isLast && !(canLea && this.hasBetterRegister(result, home))) {
      places[first] = home;
      places[first + 1] = home;
      return;
    }
    const isFull = (state.registersFor(result) & ~state.used & ~this.locked) === 0;
    if (
      isFull &&
      home !== NOWHERE &&
      this.victim(state.registersFor(result) & ~this.lockedBesides(first, home)) === home
    ) {
      state.evict(home);
      places[first] = home;
      places[first + 1] = home;
      return;
    }
    const register = this.takeRegister(result, this.locked, this.wantsCalleeSaved(result));
    this.locked |= 1 << register;
    places[first] = register;
    places[first + 1] = canLea ? home : register;
    if (!canLea) state.moves.push(MoveKind.Copy, state.placeOf(source), register, source);
  }

  /** The locked registers, less the tied source's unless another operand reads it too. */
  private lockedBesides(first: number, home: Register): number {
    for (let operand = first + 2; operand < this.code.endOperand(this.at); operand++) {
      if (this.state.places[operand] === home) return this.locked;
    }
    return this.locked & ~(1 << home);
  }

  private hasBetterRegister(result: Virtual, home: Register): boolean {
    const { state } = this;
    const wanted = this.wantedRegister(result);
    const free = state.registersFor(result) & ~state.used & ~this.locked;
    if (wanted === home) return false;
    if (wanted !== NOWHERE && free & (1 << wanted)) return true;
    if (this.wantsCalleeSaved(result)) return !(CALLEE_SAVED & (1 << home)) && (free & CALLEE_SAVED) !== 0;
    return (state.reserved & (1 << home)) !== 0 && (free & ~state.reserved & CALLER_SAVED) !== 0;
  }

  private define(operand: number): Register {
    const { code, state } = this;
    const virtual = code.virtual(operand);
    const demand = code.demand(operand);
    let register: Register = state.places[operand];
    if (demand === Demand.DefFixed) {
      register = code.fixedRegister(operand);
    } else if (demand !== Demand.DefTied) {
      const blocked = code.clobbers(this.at) | (demand === Demand.DefEarly ? this.locked : 0);
      register = this.takeRegister(virtual, blocked, this.wantsCalleeSaved(virtual));
    }
    state.places[operand] = register;
    state.assign(virtual, register, false);
    const web = state.webs[virtual];
    state.definitionCosts[web] += state.frequency;
    if (this.advice.webRegisters[web] === NOWHERE) this.advice.webRegisters[web] = register;
    return register;
  }

  private wantsCalleeSaved(virtual: Virtual): boolean {
    const { advice } = this;
    if (!this.code.hasCalls) return false;
    const crossing = advice.crossing(virtual);
    return (
      crossing >= Math.max(SURELY_CROSSES * this.state.frequency, WORTH_SAVING_A_REGISTER) &&
      advice.canUseCalleeSaved(virtual)
    );
  }

  private wantedRegister(virtual: Virtual): number {
    const { advice, state } = this;
    const shared = advice.sharedRegister(virtual);
    if (shared !== NOWHERE && state.reserved & (1 << shared)) return shared;
    if (this.wantsCalleeSaved(virtual)) return shared !== NOWHERE && CALLEE_SAVED & (1 << shared) ? shared : NOWHERE;
    const fixed = advice.fixedWish(virtual);
    return fixed !== NOWHERE ? fixed : shared;
  }

  /** A free register outside `blocked`, emptied first if need be. */
  private takeRegister(virtual: Virtual, blocked: number, wantsCalleeSaved: boolean): Register {
    const { state } = this;
    const allowed = state.registersFor(virtual) & ~blocked;
    const free = allowed & ~state.used;
    if (free !== 0) {
      const wanted = this.wantedRegister(virtual);
      return wanted !== NOWHERE && free & (1 << wanted) ? wanted : state.choose(free, wantsCalleeSaved);
    }
    const victim = this.victim(allowed);
    state.evict(victim);
    return victim;
  }

  /** The register whose value is needed last. A value that needs no store counts as twice as far off. */
  private victim(candidates: number): Register {
    const { state, advice, at } = this;
    let victim = lowestRegister(candidates);
    let farthest = -1;
    for (let rest = candidates; rest !== 0; rest &= rest - 1) {
      const register = lowestRegister(rest);
      const distance = advice.distance(state.holder(register), at) * (state.isClean(register) ? 2 : 1);
      if (distance <= farthest) continue;
      farthest = distance;
      victim = register;
    }
    return victim;
  }

  /** Fills the fixed registers and empties the clobbered ones, in one parallel move. Returns the latter. */
  private satisfyConstraints(first: number, end: number): number {
    const { code, state, parallel, at } = this;
    const { places } = state;
    let clobbered = code.clobbers(at);
    let fixed = 0;
    let alreadyThere = 0;
    let stillRead = 0;
    let relocated = 0;
    for (let operand = first; operand < end; operand++) {
      const virtual = code.virtual(operand);
      const demand = code.demand(operand);
      const home = state.home(virtual);
      if (demand === Demand.DefFixed) {
        clobbered |= 1 << code.fixedRegister(operand);
      } else if (demand === Demand.UseFixed) {
        const register = code.fixedRegister(operand);
        places[operand] = register;
        fixed |= 1 << register;
        if (home === register) alreadyThere |= 1 << register;
        parallel.add(state.placeOf(virtual), register, virtual);
      } else if (demand === Demand.Recorded) {
        if (!state.isConstant(virtual)) this.keptThrough[virtual] = at + 1;
      } else if (demand === Demand.InSlot || demand === Demand.Relocated) {
        places[operand] = state.backing(virtual);
        if (home !== NOWHERE) state.store(home);
        if (home !== NOWHERE && demand === Demand.Relocated) relocated |= 1 << home;
      } else if (demand <= Demand.UseAny && home !== NOWHERE) {
        stillRead |= 1 << home;
      }
    }
    let displaced = 0;
    // A patch at an anyregcc site may destroy r11 before it reads its arguments.
    const unreadable = code.kind(at) === Kind.Site ? clobbered : 0;
    for (let rest = state.used & ~relocated; rest !== 0; rest &= rest - 1) {
      const bit = rest & -rest;
      const register = lowestRegister(bit);
      const overwritten = fixed & ~alreadyThere & bit;
      if (this.survives(state.holder(register))) displaced |= (clobbered & bit) | overwritten;
      else if (stillRead & bit) displaced |= overwritten | (unreadable & bit);
      else state.release(register);
    }
    state.releaseAll(relocated);
    this.rehouse(displaced, clobbered | fixed);
    parallel.flush();
    this.locked = fixed | unreadable;
    return clobbered;
  }

  /** Moves values to registers outside `forbidden`, the soonest needed first, and evicts those that find none. */
  private rehouse(displaced: number, forbidden: number): void {
    const { state, advice, at } = this;
    const isCall = this.code.isCall(at);
    for (let rest = displaced; rest !== 0; ) {
      const hasRoom = (state.registersOf(Bank.General) & ~state.used & ~forbidden) !== 0;
      const register = hasRoom && (rest & (rest - 1)) !== 0 ? this.mostUrgent(rest) : lowestRegister(rest);
      rest &= ~(1 << register);
      const virtual = state.holder(register);
      const wasClean = state.isClean(register);
      let free = state.registersFor(virtual) & ~state.used & ~forbidden;
      if (isCall && (advice.crossing(virtual) < WORTH_SAVING_A_REGISTER || wasClean)) free &= state.opened;
      if (free === 0 || (isCall && state.isConstant(virtual))) {
        state.evict(register);
        continue;
      }
      const shared = advice.sharedRegister(virtual);
      const refuge = shared !== NOWHERE && free & (1 << shared) ? shared : state.choose(free, false);
      this.parallel.add(register, refuge, virtual);
      state.release(register);
      state.assign(virtual, refuge, wasClean);
    }
  }

  private mostUrgent(candidates: number): Register {
    let best = lowestRegister(candidates);
    let nearest = Number.POSITIVE_INFINITY;
    for (let rest = candidates; rest !== 0; rest &= rest - 1) {
      const distance = this.advice.distance(this.state.holder(lowestRegister(rest)), this.at);
      if (distance >= nearest) continue;
      nearest = distance;
      best = lowestRegister(rest);
    }
    return best;
  }

  /** An access writes its result only if it does not fault, so that may take the register of a value that dies here. */
  private observe(first: number, end: number): void {
    const { code, state } = this;
    for (let operand = first; operand < end; operand++) {
      if (code.demand(operand) === Demand.Observed) state.places[operand] = this.observedPlace(code.virtual(operand));
    }
    for (let operand = first; operand < end; operand++) {
      const home = code.demand(operand) === Demand.Observed ? state.home(code.virtual(operand)) : NOWHERE;
      if (home !== NOWHERE && !this.survives(state.holder(home))) state.release(home);
    }
  }

  /** A trap keeps only the lower halves of the registers. */
  private observedPlace(virtual: Virtual): number {
    const { state } = this;
    if (this.code.bank(virtual) !== Bank.Ymm) return this.recordedPlace(virtual);
    if (state.home(virtual) !== NOWHERE) state.store(state.home(virtual));
    return state.backing(virtual);
  }

  private recordedPlace(virtual: Virtual): number {
    return this.state.isConstant(virtual) ? this.state.backing(virtual) : this.state.placeOf(virtual);
  }

  private finishSite(first: number, end: number, defined: number): void {
    const { code, state } = this;
    for (let operand = first; operand < end; operand++) {
      if (code.demand(operand) === Demand.Recorded) state.places[operand] = this.recordedPlace(code.virtual(operand));
    }
    for (let rest = state.used & ~defined; rest !== 0; rest &= rest - 1) {
      if (!this.isLiveAfter(state.holder(lowestRegister(rest)))) state.release(lowestRegister(rest));
    }
    this.liveAcrossSites[code.reference(this.at)] = state.used & ~defined;
    for (let rest = state.used & ~defined & XMM; rest !== 0; rest &= rest - 1) {
      if (code.bank(state.holder(lowestRegister(rest))) === Bank.Ymm)
        this.ymmAcrossSites[code.reference(this.at)] |= rest & -rest;
    }
    const lost = state.used & ~defined & CALLER_SAVED;
    if (lost !== 0 && code.callFlags(this.at) & Flag.Invoked) this.saveForUnwinding(lost);
  }

  /** The values stay in their registers, so the site costs only the stores of those that a handler needs. */
  private saveForUnwinding(registers: number): void {
    const { code, state, at } = this;
    const block = state.liveness.blocks[at];
    const handler = code.firstOf(code.flow.successor(block, 1));
    const reloads = new MoveList(countRegisters(registers));
    for (let rest = registers; rest !== 0; rest &= rest - 1) {
      const register = lowestRegister(rest);
      const virtual = state.holder(register);
      const isNeeded =
        state.isConstant(virtual) || at + 1 < code.lastOf(block) || state.liveness.isLiveAt(virtual, 2 * handler);
      if (!isNeeded) continue;
      state.store(register);
      reloads.push(MoveKind.Copy, state.backing(virtual), register, virtual);
    }
    if (reloads.count > 0) this.reloads.set(at, reloads);
  }
}
