// A stub that calls from a frame follows the call with a nop that describes the frame, so that an exception or a signal
// handler gets through it with no table. See native/stack.cc.
import type { Encoder } from "../x64/encoding/encoder.js";
import { Register } from "../x64/registers.js";

/** `nop dword [rax + disp32]`, up to its displacement. */
const LONG_NOP = [0x0f, 0x1f, 0x80];

/** In the low bits of the displacement, which is otherwise the offset of the CFA. */
export const enum Mark {
  None = 0,
  /** The frame starts with `MARKED_PUSHES`. */
  Pushes = 1,
  /** The offset is from rbp, not rsp. */
  FromRbp = 2,
}

export const MARKED_PUSHES = [Register.Rbp, Register.Rbx, Register.R12, Register.R13, Register.R14, Register.R15];

export function markFrame(out: Encoder, cfaOffset: number, marks = Mark.None): void {
  out.reserve(LONG_NOP.length);
  for (const byte of LONG_NOP) out.bytes[out.size++] = byte;
  out.int32(cfaOffset | marks);
}
