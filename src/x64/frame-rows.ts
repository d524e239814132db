// A module's unwind rows as the addon reads them, to unwind and in signal handlers: see FrameRow in native/stack.cc.
import type { CompiledFunction } from "./object.js";
import { Register } from "./registers.js";

const enum Word {
  TextOffset,
  IsFromRbp,
  CfaOffset,
  /** Four bits for each saved register, the first that was pushed lowest. */
  Saved,
  Count,
}

/** The last row marks the end of the last function. */
export function packFrameRows(functions: readonly CompiledFunction[]): Int32Array {
  const words = new Int32Array(Word.Count * functions.reduce((sum, { unwind }) => sum + unwind.length, 1));
  let at = 0;
  for (const fn of functions) {
    const saved = fn.savedRegisters.reduce((all, register, index) => all | (register << (4 * index)), 0);
    for (const { offset, cfaRegister, cfaOffset, savedCount } of fn.unwind) {
      words[at + Word.TextOffset] = fn.offset + offset;
      words[at + Word.IsFromRbp] = cfaRegister === Register.Rbp ? 1 : 0;
      words[at + Word.CfaOffset] = cfaOffset;
      words[at + Word.Saved] = saved & ((1 << (4 * savedCount)) - 1);
      at += Word.Count;
    }
    words[at + Word.TextOffset] = fn.offset + fn.size;
  }
  return words;
}
