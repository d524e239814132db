// The stack frame, from high addresses to low:
//
//   stack arguments | return address | saved registers (rbp first) | padding | allocas | spill slots | outgoing arguments
//
// A tailcc function whose tail calls need more stack arguments than it has first moves its return address down.
//
// The prologue runs as late as it can, so that a quick way out of the function skips it.
import { alignUp, bytes } from "../../ir/arrays.js";
import { type CallLayout, callLayout, PAGE_SIZE, STACK_ALIGNMENT } from "../abi.js";
import { type Allocation, AS_CONSTANT, FIRST_SLOT, isRegister, isSlot, type Place } from "../allocate/allocation.js";
import { Constant, Demand, Kind, type MachineFunction, Memory, type Virtual } from "../machine.js";
import { CALLEE_SAVED, CALLER_SAVED, lowestRegister, Register } from "../registers.js";

const MOST_PROLOGUES = 3;
/** In a block's mask of callee-saved registers, rsp stands for any use of the frame. */
const USES_FRAME = 1 << Register.Rsp;

export const enum Framing {
  /** Runs before the prologue. */
  None,
  PrologueFirst,
  /** Runs before the prologue, and ends in it. */
  PrologueLast,
  Framed,
}

export class Frame {
  readonly saved: Register[] = [];
  /** What the prologue subtracts from rsp after its pushes. */
  readonly bytes: number;
  readonly stackSize: number;
  readonly hasFramePointer: boolean;
  /** The register that slots and allocas are addressed from. */
  readonly base: Register;
  readonly outgoingBytes: number;
  readonly addedArgumentBytes: number;
  /** Of the function's own signature. */
  readonly layout: CallLayout;
  private readonly framings: Uint8Array;

  constructor(
    private readonly code: MachineFunction,
    private readonly allocation: Allocation,
    shrinkWrap: boolean,
  ) {
    this.framings = bytes(code.flow.size);
    this.layout = callLayout(code.flow.fn.signature);
    this.addedArgumentBytes = code.addedArgumentBytes;
    let touched = 0;
    for (let block = 0; block < code.flow.size; block++) {
      const mask = this.needsOf(block);
      touched |= mask;
      if (mask !== 0) this.framings[block] = Framing.Framed;
    }
    this.hasFramePointer = code.needsFramePointer;
    if (this.hasFramePointer) this.saved.push(Register.Rbp);
    for (let rest = touched & CALLEE_SAVED; rest !== 0; rest &= rest - 1) this.saved.push(lowestRegister(rest));
    for (let rest = touched & CALLER_SAVED; rest !== 0; rest &= rest - 1) this.saved.push(lowestRegister(rest));
    this.outgoingBytes = alignUp(code.outgoingBytes, STACK_ALIGNMENT);
    const contents = this.outgoingBytes + allocation.spillBytes + alignUp(code.localBytes, STACK_ALIGNMENT);
    const mustAlign = contents > 0 || code.hasCalls || code.hasCallingSites || this.hasFramePointer;
    this.bytes = contents + (mustAlign && this.saved.length % 2 === 0 ? 8 : 0);
    this.stackSize = 8 * this.saved.length + this.bytes;
    this.base = code.hasDynamicStack ? Register.Rbp : Register.Rsp;
    // Probing needs a spare register, and a variadic function its argument registers, as they are on entry.
    const canWait = shrinkWrap && this.bytes < PAGE_SIZE && code.registerSaveArea < 0 && this.stackSize > 0;
    if (!canWait || this.framings[0] !== Framing.None || !this.placePrologues()) {
      this.framings.fill(Framing.Framed)[0] = Framing.PrologueFirst;
    }
  }

  /** What a return takes off the stack, above the return address. */
  get poppedBytes(): number {
    return this.layout.poppedBytes + this.addedArgumentBytes;
  }

  framing(block: number): Framing {
    return this.framings[block];
  }

  /** From `base`, or from the register given. */
  slotOffset(slot: Place, from = this.base): number {
    return this.relativeTo(from, this.outgoingBytes + this.allocation.slotOffsets[slot - FIRST_SLOT]);
  }

  localOffset(offset: number, from = this.base): number {
    return this.relativeTo(from, this.outgoingBytes + this.allocation.spillBytes + offset);
  }

  /** From where the stack arguments start once the return address has been moved down. */
  incomingOffset(offset: number, from = this.base): number {
    return this.relativeTo(from, this.stackSize + 8 + offset);
  }

  private relativeTo(register: Register, aboveStackPointer: number): number {
    return register === Register.Rsp ? aboveStackPointer : aboveStackPointer + 8 - this.stackSize;
  }

  private needsOf(block: number): number {
    const { code } = this;
    const { places, moves, moveStarts } = this.allocation;
    const first = code.firstOf(block);
    const last = code.lastOf(block);
    let mask = 0;
    for (let move = moveStarts[first]; move < moveStarts[last + 1]; move++) {
      mask |=
        this.needsOfPlace(moves.from(move), moves.virtual(move)) |
        this.needsOfPlace(moves.to(move), moves.virtual(move));
    }
    for (let at = first; at <= last; at++) {
      const kind = code.kind(at);
      const memory = code.memory(at);
      const isFrameMemory = memory > Memory.Computed && memory !== Memory.Symbol;
      if (isFrameMemory || (kind >= Kind.DynamicAlloca && kind <= Kind.Site)) mask |= USES_FRAME;
      mask |= code.clobbers(at) & this.layout.preserved;
      for (let operand: number = code.firstOperand(at); operand < code.endOperand(at); operand++) {
        if (code.demand(operand) !== Demand.PhiInput) mask |= this.needsOfPlace(places[operand], code.virtual(operand));
      }
    }
    return mask;
  }

  private needsOfPlace(place: Place, virtual: Virtual): number {
    if (isRegister(place)) return (1 << place) & this.layout.preserved;
    if (place !== AS_CONSTANT) return isSlot(place) ? USES_FRAME : 0;
    const constant = this.code.constant(virtual);
    return constant === Constant.Local || constant === Constant.Incoming ? USES_FRAME : 0;
  }

  /** Frames all that follows a block that needs the frame, and all of a loop or none of it. */
  private placePrologues(): boolean {
    const { framings } = this;
    const { flow } = this.code;
    const pending: number[] = [];
    for (let block = 0; block < flow.size; block++) if (framings[block] !== Framing.None) pending.push(block);
    while (pending.length > 0) {
      const block = pending.pop() as number;
      for (let i = flow.successorCount(block) - 1; i >= 0; i--) {
        const successor = flow.successor(block, i);
        if (framings[successor] === Framing.None) pending.push(successor);
        framings[successor] = Framing.Framed;
      }
    }
    let prologues = 0;
    for (let block = 0; block < flow.size; block++) {
      if (framings[block] !== Framing.None) continue;
      for (let i = flow.successorCount(block) - 1; i >= 0; i--) {
        const successor = flow.successor(block, i);
        if (framings[successor] !== Framing.Framed) continue;
        prologues++;
        if (flow.predecessorCount(successor) === 1) framings[successor] = Framing.PrologueFirst;
        else framings[block] = Framing.PrologueLast;
      }
    }
    // Putting it off is pointless unless some return is reached without it.
    let savesWork = false;
    for (let block = 0; block < flow.size; block++)
      savesWork ||= framings[block] === Framing.None && flow.successorCount(block) === 0;
    return savesWork && prologues <= MOST_PROLOGUES;
  }
}
