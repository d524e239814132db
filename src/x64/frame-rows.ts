// A module's unwind rows as the addon reads them, to unwind and in signal handlers: see FrameRow in native/stack.cc.
import type { CompiledFunction } from "./object.js";
import { CALLEE_SAVED, Register } from "./registers.js";

const enum Word {
  TextOffset,
  IsFromRbp,
  CfaOffset,
  /** Four bits for each saved register that C preserves, the first that was pushed lowest. Any others come after these. */
  Saved,
  Count,
}

const MOST_SAVED = 6;

/** The last row marks the end of the last function. */
export function packFrameRows(functions: readonly CompiledFunction[]): Int32Array {
  const words = new Int32Array(Word.Count * functions.reduce((sum, { unwind }) => sum + unwind.length, 1));
  let at = 0;
  for (const fn of functions) {
    const saved = fn.savedRegisters.reduce(
      (all, register, index) => (CALLEE_SAVED & (1 << register) ? all | (register << (4 * index)) : all),
      0,
    );
    for (const { offset, cfaRegister, cfaOffset, savedCount } of fn.unwind) {
      words[at + Word.TextOffset] = fn.offset + offset;
      words[at + Word.IsFromRbp] = cfaRegister === Register.Rbp ? 1 : 0;
      words[at + Word.CfaOffset] = cfaOffset;
      words[at + Word.Saved] = saved & ((1 << (4 * Math.min(savedCount, MOST_SAVED))) - 1);
      at += Word.Count;
    }
    words[at + Word.TextOffset] = fn.offset + fn.size;
  }
  return words;
}
