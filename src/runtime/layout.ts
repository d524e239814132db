// The records of native/layout.h, as indices of 8-byte words.
import { isXmm, Register } from "../x64/registers.js";

export const MAX_ARGUMENTS = 256;
export const MAX_STACK_WORDS = 3 * MAX_ARGUMENTS;

export const enum AreaWord {
  /** The address of the innermost Exit, or 0. */
  Exit = 0,
  /** How many calls into compiled code are in progress on this thread. */
  Depth = 1,
  /** One u16 for each pointer argument. */
  PointerWords = 2,
  /** A double. */
  Target = 66,
  StackWords = 67,
  /** The six argument registers, and afterwards rax, rdx and rcx. */
  General = 68,
  Xmm = 74,
  Stack = 82,
}

/** The registers of a thread that has called a callback. The general ones come first, by their encoding. */
export const enum ExitWord {
  /** Two words each. */
  Xmm = 16,
  Previous = 48,
  /** The rsp of the call that entered this run of compiled frames, or 0 when foreign code did. */
  StackEnd = 49,
  /** Two i32s: the callback's number, and the id of the asynchronous call that it came from. */
  Callback = 50,
  /** Starts as 0, and is free for JS to use. */
  Serial = 51,
  /** Starts as 0. One more than the kind of an exception for the caller, whose word is in rax. */
  Thrown = 52,
}

/** From the start of an Exit. */
export function exitWordOf(register: Register): number {
  return isXmm(register) ? ExitWord.Xmm + 2 * (register - Register.Xmm0) : register;
}
