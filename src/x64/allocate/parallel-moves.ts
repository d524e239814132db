import { ints } from "../../ir/arrays.js";
import type { Virtual } from "../machine.js";
import { Register } from "../registers.js";
import {
  AS_CONSTANT,
  FIRST_SLOT,
  isRegister,
  isSlot,
  MoveKind,
  MoveList,
  type Place,
  SCRATCH,
  SWAP_SLOT,
} from "./allocation.js";

/** Moves that take effect all at once, and their translation into a sequence. */
export class ParallelMoves {
  private readonly pending = new MoveList(8);
  /** By place: how many pending moves read it, and one more than the index of the move that writes it. */
  private readonly readers: Int32Array;
  private readonly writers: Int32Array;
  private needsScratch = false;

  constructor(
    private readonly output: MoveList,
    virtualCount: number,
  ) {
    this.readers = ints(FIRST_SLOT + virtualCount);
    this.writers = ints(FIRST_SLOT + virtualCount);
  }

  add(from: Place, to: Place, virtual: Virtual): void {
    if (from === to) return;
    this.pending.push(MoveKind.Copy, from, to, virtual);
    if (from === AS_CONSTANT) return;
    this.readers[from]++;
    this.writers[to] = this.pending.count;
    if (isSlot(from) && isSlot(to)) this.needsScratch = true;
  }

  flush(): void {
    const { pending, writers, readers, output } = this;
    for (let move = 0; move < pending.count; move++) {
      // Emitting a move may free its source for the move that waits to overwrite it.
      for (let to = pending.to(move); writers[to] !== 0 && readers[to] === 0; ) to = this.emit(writers[to] - 1);
    }
    for (let move = 0; move < pending.count; move++) if (writers[pending.to(move)] !== 0) this.breakCycle(move);
    for (let move = 0; move < pending.count; move++) {
      if (pending.from(move) === AS_CONSTANT)
        output.push(MoveKind.Copy, AS_CONSTANT, pending.to(move), pending.virtual(move));
    }
    pending.count = 0;
    this.needsScratch = false;
  }

  /** Returns the move's source. */
  private emit(move: number, kind = MoveKind.Copy): Place {
    const { pending } = this;
    this.output.push(kind, pending.from(move), pending.to(move), pending.virtual(move));
    return this.retire(move);
  }

  private retire(move: number): Place {
    const from = this.pending.from(move);
    this.writers[this.pending.to(move)] = 0;
    this.readers[from]--;
    return from;
  }

  private breakCycle(first: number): void {
    const { pending, writers, output } = this;
    const end = pending.to(first);
    let allGeneral = isGeneral(end);
    for (let at = pending.from(first); at !== end; at = pending.from(writers[at] - 1)) allGeneral &&= isGeneral(at);
    if (allGeneral) {
      let move = first;
      while (pending.from(move) !== end) move = writers[this.emit(move, MoveKind.Exchange)] - 1;
      this.retire(move);
      return;
    }
    const spare = this.needsScratch ? SWAP_SLOT : SCRATCH;
    output.push(MoveKind.Copy, pending.from(first), spare, pending.virtual(first));
    for (let at = this.retire(first); at !== end; ) at = this.emit(writers[at] - 1);
    output.push(MoveKind.Copy, spare, end, pending.virtual(first));
  }
}

function isGeneral(place: Place): boolean {
  return isRegister(place) && place < Register.Xmm0;
}
