// Proves an allocation by running it on symbols: each register and slot holds a set of virtuals, and every use must
// find its virtual in its place along every path. It shares no analysis with the allocator.

import { Flag } from "../../src/ir/opcodes.js";
import {
  type Allocation,
  AS_CONSTANT,
  FIRST_SLOT,
  isRegister,
  isSlot,
  MoveKind,
  type MoveList,
  SCRATCH,
} from "../../src/x64/allocate/allocation.js";
import { findClearings } from "../../src/x64/emit/upper-halves.js";
import {
  Bank,
  Constant,
  Demand,
  type Instruction,
  Kind,
  type MachineFunction,
  Trait,
  type Virtual,
} from "../../src/x64/machine.js";
import { CALLER_SAVED, isXmm, Register } from "../../src/x64/registers.js";

/** Keys below 32 are registers, and the rest are 32 plus an offset in the spill area. Sets are never changed. */
type Contents = Map<number, readonly Virtual[]>;

/** By Bank. */
const SIZES = [8, 8, 16, 32];

export function checkAllocation(code: MachineFunction, allocation: Allocation): void {
  new Checker(code, allocation).run();
}

class Checker {
  private contents: Contents = new Map();
  private at = 0 as Instruction;
  private readonly clearings: Uint8Array;

  constructor(
    private readonly code: MachineFunction,
    private readonly allocation: Allocation,
  ) {
    this.clearings = findClearings(code, allocation);
  }

  /** Contents only shrink from round to round, so a use that fails early would fail at the fixed point too. */
  run(): void {
    const { code } = this;
    const { flow } = code;
    const entries: (Contents | undefined)[] = [new Map()];
    const pending = new Set([0]);
    const arrive = (block: number) => {
      const known = entries[block];
      if (known === undefined) entries[block] = new Map(this.contents);
      if (known === undefined || intersect(known, this.contents)) pending.add(block);
    };
    for (const block of pending) {
      pending.delete(block);
      const last = code.lastOf(block);
      /** A faulting instruction has written nothing. */
      let beforeFault: Contents | undefined;
      let unwinding: [call: Instruction, contents: Contents] | undefined;
      this.contents = new Map(entries[block]);
      for (this.at = code.firstOf(block); this.at <= last; this.at++) {
        const isCaught = this.at === last - 1 && code.kind(last) === Kind.Invoke && code.immediate(last) < 0;
        this.step(isCaught ? () => (beforeFault = new Map(this.contents)) : undefined);
        if (code.callFlags(this.at) & Flag.Invoked) unwinding = [this.at, new Map(this.contents)];
      }
      if (code.kind(last) === Kind.Jump) this.bindPhis(block);
      const isInvoke = code.kind(last) === Kind.Invoke;
      if (beforeFault !== undefined) {
        arrive(flow.successor(block, 0));
        // The result is garbage there, which is as good in one place as in another.
        const result = code.firstOperand((last - 1) as Instruction);
        const isGarbage = (virtual: Virtual) => code.isDef(result) && virtual === code.virtual(result);
        for (const [key, virtuals] of this.contents) if (virtuals.some(isGarbage)) beforeFault.set(key, virtuals);
        this.contents = beforeFault;
        arrive(flow.successor(block, 1));
        continue;
      }
      for (let i = isInvoke ? 0 : flow.successorCount(block) - 1; i >= 0; i--) arrive(flow.successor(block, i));
      if (unwinding === undefined) continue;
      this.demand(isInvoke, "an invoked call has no edge to unwind along");
      [this.at, this.contents] = unwinding;
      this.land(last);
      arrive(flow.successor(block, 1));
    }
  }

  /** Unwinding keeps only slots and callee-saved registers. The result is garbage, which only the block's rest may touch. */
  private land(last: Instruction): void {
    const { code, at } = this;
    const { reloads, places } = this.allocation;
    const results = new Set<Virtual>();
    this.clobber(CALLER_SAVED);
    for (let operand: number = code.firstOperand(at); operand < code.endOperand(at); operand++) {
      if (!code.isDef(operand)) continue;
      results.add(code.virtual(operand));
      this.contents.set(places[operand], [code.virtual(operand)]);
    }
    const moves = reloads.get(at);
    if (moves !== undefined) this.runMoves(moves, 0, moves.count);
    if (at + 1 < last) for (this.at++; this.at <= last; this.at++) this.step();
    this.forget((virtual) => results.has(virtual));
  }

  private demand(holds: boolean, problem: string): void {
    if (!holds) throw new Error(`@${this.code.flow.fn.name}, instruction ${this.at}: ${problem}`);
  }

  private keyOf(place: number): number {
    return isSlot(place) ? 32 + this.allocation.slotOffsets[place - FIRST_SLOT] : place;
  }

  private read(place: number): readonly Virtual[] {
    return this.contents.get(this.keyOf(place)) ?? [];
  }

  private write(place: number, virtuals: readonly Virtual[], bank: Bank): void {
    const key = this.keyOf(place);
    const sizeOf = (virtual: Virtual) => SIZES[this.code.bank(virtual)];
    if (isSlot(place)) {
      this.demand(key - 32 + SIZES[bank] <= this.allocation.spillBytes, "a slot is out of bounds");
      for (let at = 8; at < SIZES[bank]; at += 8) this.contents.delete(key + at);
      for (let back = 8; back < 32 && key - back >= 32; back += 8)
        if (this.contents.get(key - back)?.some((virtual) => sizeOf(virtual) > back)) this.contents.delete(key - back);
    } else {
      const isOurs = place !== Register.Rsp && (place !== Register.Rbp || !this.code.needsFramePointer);
      this.demand(isOurs, "a frame register is overwritten");
    }
    this.contents.set(
      key,
      virtuals.filter((virtual) => sizeOf(virtual) <= SIZES[bank]),
    );
  }

  private loseUpperHalves(mask: number): void {
    for (let register: number = Register.Xmm0; register < 32; register++)
      if (mask & (1 << register)) this.write(register, this.read(register), Bank.Vector);
  }

  private forget(isGone: (virtual: Virtual) => boolean, keep: ReadonlySet<number> = new Set()): void {
    for (const [key, virtuals] of this.contents) {
      if (keep.has(key) || !virtuals.some(isGone)) continue;
      const left = virtuals.filter((virtual) => !isGone(virtual));
      this.contents.set(key, left);
    }
  }

  private clobber(mask: number): void {
    for (let register = 0; register < 32; register++) if (mask & (1 << register)) this.contents.delete(register);
  }

  private runMoves(moves: MoveList, start: number, end: number): void {
    for (let move = start; move < end; move++) {
      const [from, to, virtual] = [moves.from(move), moves.to(move), moves.virtual(move)];
      const moved = from === AS_CONSTANT ? [virtual] : this.read(from);
      if (from === AS_CONSTANT)
        this.demand(this.code.constant(virtual) !== Constant.None, `v${virtual} is no constant`);
      if (moves.kind(move) === MoveKind.Exchange) this.write(from, this.read(to), Bank.General);
      if (!isRegister(from) && !isRegister(to)) this.contents.delete(SCRATCH);
      this.write(to, moved, this.code.bank(virtual));
    }
  }

  private step(afterMoves?: () => void): void {
    const { code, at } = this;
    const { places, liveAcrossSites, moves, moveStarts } = this.allocation;
    this.runMoves(moves, moveStarts[at], moveStarts[at + 1]);
    afterMoves?.();
    if (this.clearings[at] !== 0) this.loseUpperHalves(-1);
    if (code.kind(at) === Kind.Phis || code.kind(at) === Kind.Jump) return;
    const first = code.firstOperand(at);
    const operands = Array.from({ length: code.endOperand(at) - first }, (_, i) => first + i);
    const defs = operands.filter((operand) => code.isDef(operand));
    const uses = operands.filter((operand) => !code.isDef(operand));
    for (const operand of operands) this.checkDemand(operand, uses);
    for (const operand of uses) this.checkPresent(operand);

    const relocated = uses.filter((operand) => code.demand(operand) === Demand.Relocated && isSlot(places[operand]));
    const moved = new Set(relocated.map((operand) => code.virtual(operand)));
    this.forget((virtual) => moved.has(virtual), new Set(relocated.map((operand) => this.keyOf(places[operand]))));
    this.clobber(code.clobbers(at));
    if (code.kind(at) === Kind.Call) this.loseUpperHalves(-1);
    this.demand(new Set(defs.map((operand) => places[operand])).size === defs.length, "two results share a register");
    for (const operand of defs) {
      const virtual = code.virtual(operand);
      this.forget((held) => held === virtual);
      this.write(places[operand], [virtual], code.bank(virtual));
    }
    if (code.kind(at) !== Kind.Site) return;
    // A record is read from inside the site's call, and a patch may destroy every register that is not live out.
    for (const operand of uses) if (code.demand(operand) >= Demand.Recorded) this.checkPresent(operand);
    const results = defs.reduce((mask, operand) => mask | (1 << places[operand]), 0);
    this.clobber(~(liveAcrossSites[code.reference(at)] | results));
    this.loseUpperHalves(~(this.allocation.ymmAcrossSites[code.reference(at)] | results));
  }

  private checkPresent(operand: number): void {
    const virtual = this.code.virtual(operand);
    const place = this.allocation.places[operand];
    const isThere =
      place === AS_CONSTANT ? this.code.constant(virtual) !== Constant.None : this.read(place).includes(virtual);
    this.demand(isThere, `v${virtual} is not in place ${place}`);
  }

  private checkDemand(operand: number, uses: readonly number[]): void {
    const { code, at } = this;
    const { places } = this.allocation;
    const place = places[operand];
    const virtual = code.virtual(operand);
    const demand = code.demand(operand);
    if (demand === Demand.InSlot || demand === Demand.Relocated) {
      this.demand(!isRegister(place), `v${virtual} must be in memory`);
    } else if (isRegister(place)) {
      this.demand(isXmm(place) === (code.bank(virtual) !== Bank.General) && place !== SCRATCH, "the wrong bank");
    } else {
      const isAddressable = isSlot(place) || code.isLiteral(virtual);
      const isAnywhere = demand === Demand.Recorded || demand === Demand.Observed;
      this.demand(isAnywhere || (demand === Demand.UseAny && isAddressable), "a register is needed");
    }
    if (demand === Demand.UseFixed || demand === Demand.DefFixed) {
      this.demand(place === code.fixedRegister(operand), "the wrong fixed register");
    } else if (demand === Demand.DefTied && place !== places[operand + 1]) {
      this.demand(code.has(at, Trait.CanLea) && uses.every((use) => isRegister(places[use])), "a tie is broken");
    } else if (demand === Demand.DefEarly) {
      this.demand(!uses.some((use) => places[use] === place), "an early result shares a register with a use");
    } else if (demand === Demand.UseRegister && code.kind(at) === Kind.Site) {
      this.demand(!(code.clobbers(at) & (1 << place)), "an argument is in the site's scratch register");
    }
  }

  private bindPhis(block: number): void {
    const { code } = this;
    const jump = code.lastOf(block);
    const firstPhi = code.firstOperand(code.firstOf(code.flow.successor(block, 0)));
    const pairs = Array.from({ length: code.endOperand(jump) - code.firstOperand(jump) }, (_, i) => ({
      phi: code.virtual(firstPhi + i),
      input: code.virtual(code.firstOperand(jump) + i),
    }));
    const phis = new Set(pairs.map(({ phi }) => phi));
    for (const [key, virtuals] of this.contents) {
      const bound = pairs.filter(({ input }) => virtuals.includes(input)).map(({ phi }) => phi);
      this.contents.set(key, [...virtuals.filter((virtual) => !phis.has(virtual)), ...bound]);
    }
  }
}

/** Returns whether `known` lost anything. */
function intersect(known: Contents, other: Contents): boolean {
  let changed = false;
  for (const [key, virtuals] of known) {
    const common = virtuals.filter((virtual) => other.get(key)?.includes(virtual));
    if (common.length === virtuals.length) continue;
    known.set(key, common);
    changed = true;
  }
  return changed;
}
