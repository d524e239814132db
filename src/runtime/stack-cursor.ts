// Walks the compiled frames above a callback, innermost first, and allocates nothing for a frame that it has seen.
//
// The stack holds runs of compiled frames, each from an entry down to an Exit, with JS in between. The Exits form a
// list, and each run is unwound from its Exit's registers. Foreign frames inside a run, such as qsort's, are skipped, and
// a coroutine's frames lead on to its resumer's.
import { CALLEE_SAVED, Register } from "../x64/registers.js";
import { addon } from "./addon.js";
import { popArguments } from "./callbacks.js";
import { AreaWord, ExitWord, exitWordOf } from "./layout.js";
import { area, readAddress, readWord, writeAddress, writeWord } from "./memory.js";
import { Unwinder } from "./unwinder.js";

const GENERAL_COUNT = 16;
/** The words of a SwitchFrame in native/coroutines.h, from the first register up to the return address. */
const FIRST_SWITCHED = 3;
const SWITCHED = [Register.R15, Register.R14, Register.R13, Register.R12, Register.Rbx, Register.Rbp];

export class StackCursor extends Unwinder {
  /** The address of the Exit that the frame's run ends in. */
  exit = 0;
  /** Copies of the registers as foreign frames saved them. Homes point into these, so they must stay alive. */
  readonly #copies: BigUint64Array[] = [];
  #nextExit: number;
  #switchFrame: number;
  #isInRun = false;

  /** Given what a suspended coroutine has left on its stack, it walks that coroutine's frames instead. */
  constructor(switchFrame = 0) {
    super(readAddress);
    this.#switchFrame = switchFrame;
    this.#nextExit = switchFrame === 0 ? area().address(AreaWord.Exit) : 0;
  }

  /** Moves to the first frame, then to each caller. Stubs are frames too, with no `point.fn`. False at the end. */
  next(): boolean {
    if (this.point !== undefined) this.stepOut();
    while (this.point === undefined) {
      if (this.#isInRun && this.pc !== addon().entryReturnAddress && this.#skipForeignFrames()) continue;
      this.#isInRun = this.#nextExit !== 0 || this.#switchFrame !== 0;
      if (!this.#isInRun) return false;
      if (this.#nextExit === 0) this.#enterCoroutine();
      else this.#enterRun();
    }
    return true;
  }

  /** The same, but only to the frames of compiled functions. */
  nextFunction(): boolean {
    while (this.next()) if (this.point?.fn !== undefined) return true;
    return false;
  }

  /**
   * Makes the callback, when it ends, return from this frame to its caller, abandoning the frames in between. They
   * must all be in the innermost run. The result is whatever the callback leaves in the Exit. This ends the walk.
   */
  returnFromFrame(): void {
    const { exit } = this;
    const poppedBytes = this.point?.fn?.poppedBytes ?? 0;
    this.stepOut();
    for (let register = Register.Rax; register < GENERAL_COUNT; register++) {
      if (this.known & (1 << register)) writeWord(exit + 8 * register, readWord(this.homes[register]));
    }
    writeAddress(exit + 8 * Register.Rsp, this.rsp - 8);
    popArguments(exit, poppedBytes);
  }

  #enterRun(): void {
    const exit = this.#nextExit;
    this.exit = exit;
    this.#nextExit = readAddress(exit + 8 * ExitWord.Previous);
    for (let register = Register.Rax; register <= Register.Xmm15; register++)
      this.homes[register] = exit + 8 * exitWordOf(register);
    this.known = ~(1 << Register.Rsp);
    const top = readAddress(exit + 8 * Register.Rsp);
    this.moveTo(readAddress(top), true, top + 8, readAddress(exit + 8 * Register.Rbp));
  }

  #enterCoroutine(): void {
    let word = this.#switchFrame + 8 * FIRST_SWITCHED;
    this.#switchFrame = 0;
    for (const register of SWITCHED) {
      this.homes[register] = word;
      word += 8;
    }
    this.known = CALLEE_SAVED;
    this.moveTo(readAddress(word), true, word + 8, readAddress(this.homes[Register.Rbp]));
  }

  #skipForeignFrames(): boolean {
    const registers = new BigUint64Array(GENERAL_COUNT);
    const start = Number(addon().addressOfBuffer(registers));
    this.#copies.push(registers);
    for (let register = Register.Rax; register < GENERAL_COUNT; register++) {
      if (CALLEE_SAVED & (1 << register)) registers[register] = readWord(this.homes[register]);
      this.homes[register] = start + 8 * register;
    }
    registers[Register.Rsp] = BigInt(this.rsp);
    this.known = CALLEE_SAVED;
    const pc = addon().skipForeignFrames(this.pc, registers);
    if (pc === 0) return false;
    this.moveTo(pc, true, Number(registers[Register.Rsp]), Number(registers[Register.Rbp]));
    // Another JS thread's code is foreign here, though not to the addon.
    return this.point !== undefined;
  }
}
