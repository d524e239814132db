// Lists the stack's roots before anything moves, so that a stack that cannot be walked leaves the heap as it was.
// Native code steps over the frames; JS starts it on each run of them, and answers what it does not know.
import { addon } from "../runtime/addon.js";
import { AreaWord, ExitWord } from "../runtime/layout.js";
import type { Linker } from "../runtime/linker.js";
import { area, readAddress, readWord } from "../runtime/memory.js";
import { codePointAt } from "../runtime/unwinder.js";
import { Register } from "../x64/registers.js";
import { FrameTable } from "./frame-table.js";
import { tracer } from "./native/tracer.js";
import { WalkOutcome } from "./native/walker.js";
import { type SharedState, State } from "./state.js";

export class StackRoots {
  readonly #state: SharedState;
  readonly #frames: FrameTable;
  readonly #registers = new BigUint64Array(16);
  #list = new BigUint64Array(1024);
  #start = 0;

  constructor(state: SharedState, linker: Linker) {
    this.#state = state;
    this.#frames = new FrameTable(linker);
  }

  /** Returns the start of the list, which ends at `State.RootsEnd`. */
  find(): bigint {
    this.begin();
    for (let exit = area().address(AreaWord.Exit); exit !== 0; exit = readAddress(exit + 8 * ExitWord.Previous)) {
      const top = readAddress(exit + 8 * Register.Rsp);
      this.addRun(readAddress(top), top + 8, readWord(exit + 8 * Register.Rbp), addon().entryReturnAddress);
    }
    return this.start;
  }

  /** Of the list, which moves as it grows. */
  get start(): bigint {
    return BigInt(this.#start);
  }

  /** Empties the list. */
  begin(): void {
    this.#frames.publish(this.#state);
    this.#publishList(0);
    this.#state.setAddress(State.FrameCount, 0);
  }

  /** Adds the frames from one up to the one that returns to `lastPc`. Returns the size of the list. */
  addRun(pc: number, rsp: number, rbp: bigint, lastPc: number): number {
    this.#moveTo(pc, rsp, rbp);
    while (this.#advance(lastPc));
    return this.#usedBytes;
  }

  get #usedBytes(): number {
    return this.#state.address(State.RootsEnd) - this.#start;
  }

  /** False at the end of the run. */
  #advance(lastPc: number): boolean {
    const state = this.#state;
    if (tracer().walk(BigInt(state.base)) === WalkOutcome.ListFull) {
      const full = this.#list;
      const used = this.#usedBytes;
      this.#list = new BigUint64Array(4 * full.length);
      this.#list.set(full);
      this.#publishList(used);
      return true;
    }
    const pc = state.address(State.Pc);
    if (pc === lastPc) return false;
    const point = codePointAt(pc, true);
    if (point === undefined) return this.#skipForeignFrames(pc);
    this.#frames.add(pc, point);
    this.#frames.publish(state);
    return true;
  }

  #skipForeignFrames(from: number): boolean {
    const registers = this.#registers;
    registers[Register.Rsp] = this.#state.u64[State.Rsp];
    registers[Register.Rbp] = this.#state.u64[State.Rbp];
    const pc = addon().skipForeignFrames(from, registers);
    if (pc === 0 || codePointAt(pc, true) === undefined) return false;
    this.#moveTo(pc, Number(registers[Register.Rsp]), registers[Register.Rbp]);
    return true;
  }

  /** In code with no frame pointer, rbp may hold any 64 bits. */
  #moveTo(pc: number, rsp: number, rbp: bigint): void {
    this.#state.setAddress(State.Pc, pc);
    this.#state.setAddress(State.Rsp, rsp);
    this.#state.u64[State.Rbp] = rbp;
  }

  #publishList(usedBytes: number): void {
    const state = this.#state;
    const start = Number(addon().addressOfBuffer(this.#list));
    this.#start = start;
    state.setAddress(State.RootsEnd, start + usedBytes);
    state.setAddress(State.RootsLimit, start + this.#list.byteLength);
  }
}
