import { bytes, doubles, grown, ints } from "../../ir/arrays.js";
import { Bank, Constant, type MachineFunction, type Virtual } from "../machine.js";
import { CALLEE_SAVED, GENERAL, lowestRegister, Register, XMM } from "../registers.js";
import { Advice } from "./advice.js";
import { AS_CONSTANT, FIRST_SLOT, MoveKind, MoveList, NOWHERE, type Place, SCRATCH } from "./allocation.js";
import { Liveness } from "./liveness.js";
import { findWebs } from "./webs.js";

/** What is in the registers at the allocator's current point, and all that its parts share. */
export class State {
  readonly liveness: Liveness;
  readonly webs: Int32Array;
  readonly advice: Advice;
  readonly moves: MoveList;
  readonly places: Int32Array;
  /** The registers that hold a value. A live value in none of them is in its slot. */
  used = 0;
  /** Those whose value is in its slot as well, or is a constant. */
  clean = 0;
  /** The registers in which the current loop's header expects values. Others keep off them when they can. */
  reserved = 0;
  /** Every register used so far. The first use of a callee-saved one costs a push and a pop. */
  opened = 0;
  /** How often the current block or edge runs. */
  frequency = 1;
  /** By web: what storing it would cost where it leaves registers, and where it is defined. */
  readonly evictionCosts: Float64Array;
  readonly definitionCosts: Float64Array;
  /** By constant: the end of the loop that keeps it in a register. */
  readonly pinnedUntil: Int32Array;
  private readonly generalRegisters: number;
  private readonly holders = ints(32);
  /** By virtual: its register plus one. */
  private readonly homes: Uint8Array;
  private snapshots: Int32Array;
  private snapshotWords = 0;

  constructor(readonly code: MachineFunction) {
    const { virtualCount } = code;
    this.liveness = new Liveness(code);
    this.webs = findWebs(code, this.liveness);
    this.advice = new Advice(code, this.liveness, this.webs);
    this.moves = new MoveList(code.instructionCount);
    this.places = ints(code.operandCount);
    this.evictionCosts = doubles(virtualCount);
    this.definitionCosts = doubles(virtualCount);
    this.pinnedUntil = ints(virtualCount);
    this.generalRegisters = GENERAL & ~(1 << Register.Rsp) & ~(code.needsFramePointer ? 1 << Register.Rbp : 0);
    this.homes = bytes(virtualCount);
    this.snapshots = ints(code.flow.size * 8);
  }

  registersOf(bank: Bank): number {
    return bank === Bank.General ? this.generalRegisters : XMM & ~(1 << SCRATCH);
  }

  registersFor(virtual: Virtual): number {
    return this.registersOf(this.code.bank(virtual));
  }

  holder(register: Register): Virtual {
    return this.holders[register] as Virtual;
  }

  /** The value's register, or NOWHERE. */
  home(virtual: Virtual): number {
    return this.homes[virtual] - 1;
  }

  isConstant(virtual: Virtual): boolean {
    return this.code.constant(virtual) !== Constant.None;
  }

  isClean(register: Register): boolean {
    return (this.clean & (1 << register)) !== 0;
  }

  /** Where the value is when it has no register. */
  backing(virtual: Virtual): Place {
    return this.isConstant(virtual) ? AS_CONSTANT : FIRST_SLOT + this.webs[virtual];
  }

  placeOf(virtual: Virtual): Place {
    const home = this.home(virtual);
    return home !== NOWHERE ? home : this.backing(virtual);
  }

  assign(virtual: Virtual, register: Register, isClean: boolean): void {
    const bit = 1 << register;
    this.holders[register] = virtual;
    this.homes[virtual] = register + 1;
    this.used |= bit;
    this.opened |= bit;
    this.clean = isClean ? this.clean | bit : this.clean & ~bit;
  }

  release(register: Register): void {
    this.homes[this.holders[register]] = 0;
    this.used &= ~(1 << register);
  }

  releaseAll(mask: number): void {
    for (let rest = this.used & mask; rest !== 0; rest &= rest - 1) this.release(lowestRegister(rest));
  }

  /** Makes sure that the register's value is in its slot too. */
  store(register: Register): void {
    if (this.isClean(register)) return;
    const virtual = this.holder(register);
    this.moves.push(MoveKind.Eviction, register, this.backing(virtual), virtual);
    this.evictionCosts[this.webs[virtual]] += this.frequency;
    this.clean |= 1 << register;
  }

  evict(register: Register): void {
    this.store(register);
    this.release(register);
  }

  /** The cheapest of some free registers. */
  choose(free: number, wantsCalleeSaved: boolean): Register {
    const unreserved = free & ~this.reserved;
    let choices = unreserved !== 0 ? unreserved : free;
    const preferred = choices & (wantsCalleeSaved ? CALLEE_SAVED : ~CALLEE_SAVED);
    if (preferred !== 0) choices = preferred;
    const paidFor = choices & (this.opened | ~CALLEE_SAVED);
    return lowestRegister(paidFor !== 0 ? paidFor : choices);
  }

  /** Saves the registers' contents, and returns a handle to them. */
  snapshot(): number {
    const start = this.snapshotWords;
    if (start + 34 > this.snapshots.length) this.snapshots = grown(this.snapshots, start + 34);
    const { snapshots, holders } = this;
    snapshots[start] = this.used;
    snapshots[start + 1] = this.clean;
    let at = start + 2;
    for (let rest = this.used; rest !== 0; rest &= rest - 1) snapshots[at++] = holders[lowestRegister(rest)];
    this.snapshotWords = at;
    return start;
  }

  restore(snapshot: number): void {
    this.releaseAll(-1);
    const { snapshots, holders, homes } = this;
    this.used = snapshots[snapshot];
    this.clean = snapshots[snapshot + 1];
    for (let rest = this.used, at = snapshot + 2; rest !== 0; rest &= rest - 1, at++) {
      const register = lowestRegister(rest);
      holders[register] = snapshots[at];
      homes[snapshots[at]] = register + 1;
    }
  }

  usedIn(snapshot: number): number {
    return this.snapshots[snapshot];
  }

  cleanIn(snapshot: number): number {
    return this.snapshots[snapshot + 1];
  }

  /** The value in the snapshot's nth used register, counting from the lowest. */
  nthIn(snapshot: number, nth: number): Virtual {
    return this.snapshots[snapshot + 2 + nth] as Virtual;
  }

  /** The value's register in a snapshot, or NOWHERE. */
  homeIn(snapshot: number, virtual: Virtual): number {
    for (let rest = this.usedIn(snapshot), nth = 0; rest !== 0; rest &= rest - 1, nth++) {
      if (this.nthIn(snapshot, nth) === virtual) return lowestRegister(rest);
    }
    return NOWHERE;
  }
}
