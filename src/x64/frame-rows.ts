// A module's unwind rows as the addon reads them in signal handlers: see FrameRow in native/stack.cc.
import type { CompiledFunction } from "./object.js";
import { Register } from "./registers.js";

const enum Word {
  TextOffset,
  IsFromRbp,
  CfaOffset,
  /** From the CFA; 0 when rbp is not saved. */
  RbpOffset,
  Count,
}

/** The last row marks the end of the last function. */
export function packFrameRows(functions: readonly CompiledFunction[]): Int32Array {
  const words = new Int32Array(Word.Count * functions.reduce((sum, { unwind }) => sum + unwind.length, 1));
  let at = 0;
  for (const fn of functions) {
    const rbpIndex = fn.savedRegisters.indexOf(Register.Rbp);
    for (const { offset, cfaRegister, cfaOffset, savedCount } of fn.unwind) {
      words[at + Word.TextOffset] = fn.offset + offset;
      words[at + Word.IsFromRbp] = cfaRegister === Register.Rbp ? 1 : 0;
      words[at + Word.CfaOffset] = cfaOffset;
      if (rbpIndex >= 0 && rbpIndex < savedCount) words[at + Word.RbpOffset] = -16 - 8 * rbpIndex;
      at += Word.Count;
    }
    words[at + Word.TextOffset] = fn.offset + fn.size;
  }
  return words;
}
