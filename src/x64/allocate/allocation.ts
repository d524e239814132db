import { grown, ints } from "../../ir/arrays.js";
import type { Instruction, Virtual } from "../machine.js";
import { Register } from "../registers.js";

/** Where a value is: a Register, one of the constants below, or a slot. */
export type Place = number;

export const NOWHERE = -1;
/** A constant virtual that is in no register. */
export const AS_CONSTANT = 32;
/** Slots are numbered by web. No web has the number 0, so that slot serves to break cycles of moves. */
export const FIRST_SLOT = 33;
export const SWAP_SLOT = FIRST_SLOT;
/** Never allocated: it carries values from memory to memory, and round cycles. */
export const SCRATCH = Register.Xmm15;

export function isRegister(place: Place): boolean {
  return place >>> 0 < AS_CONSTANT;
}

export function isSlot(place: Place): boolean {
  return place >= FIRST_SLOT;
}

export const enum MoveKind {
  Copy,
  /** Two general registers trade values. */
  Exchange,
  /** A store made as a value leaves its register. Not needed if its web is stored where it is defined. */
  Eviction,
  /** A store of a phi's new value. Needed only if its web is stored where it is defined. */
  Definition,
}

export class MoveList {
  count = 0;
  private words: Int32Array;

  constructor(expected: number) {
    this.words = ints(expected << 2);
  }

  push(kind: MoveKind, from: Place, to: Place, virtual: Virtual): void {
    const at = this.count++ << 2;
    if (at >= this.words.length) this.words = grown(this.words, 64);
    const { words } = this;
    words[at] = kind;
    words[at | 1] = from;
    words[at | 2] = to;
    words[at | 3] = virtual;
  }

  kind(move: number): MoveKind {
    return this.words[move << 2];
  }

  from(move: number): Place {
    return this.words[(move << 2) | 1];
  }

  to(move: number): Place {
    return this.words[(move << 2) | 2];
  }

  /** What is moved. It gives the size, and for AS_CONSTANT the value. */
  virtual(move: number): Virtual {
    return this.words[(move << 2) | 3] as Virtual;
  }
}

export interface Allocation {
  /** By operand. */
  readonly places: Int32Array;
  /** Copies and exchanges only. */
  readonly moves: MoveList;
  /** The moves from `moveStarts[i]` up to `moveStarts[i + 1]` run just before instruction i. */
  readonly moveStarts: Int32Array;
  /** By `place - FIRST_SLOT`: the offset in the spill area. Slots that are never live together share one. */
  readonly slotOffsets: Int32Array;
  readonly spillBytes: number;
  /** By site: the registers that hold something needed afterwards, its own results aside. */
  readonly liveAcrossSites: Int32Array;
  /** Those of them that hold 256 bits. */
  readonly ymmAcrossSites: Int32Array;
  /** For an invoked site that preserves more registers than unwinding does: the loads that bring them back. */
  readonly reloads: ReadonlyMap<Instruction, MoveList>;
}
