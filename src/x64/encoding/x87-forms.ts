// The instructions of the x87 unit that x86_fp80 needs.
import { Bit } from "./forms.js";

/** Encoder forms. A name is the mnemonic, and then the bits of its memory operand. */
export const enum X87Access {
  Fld32 = 0xd9 | Bit.Digit0,
  Fld64 = 0xdd | Bit.Digit0,
  Fld80 = 0xdb | Bit.Digit5,
  Fild64 = 0xdf | Bit.Digit5,
  Fstp32 = 0xd9 | Bit.Digit3,
  Fstp64 = 0xdd | Bit.Digit3,
  Fstp80 = 0xdb | Bit.Digit7,
  Fnstsw16 = 0xdd | Bit.Digit7,
}

export function isX87Load(form: number): boolean {
  return form === X87Access.Fld32 || form === X87Access.Fld64 || form === X87Access.Fld80 || form === X87Access.Fild64;
}

/** The two bytes of an instruction on the top of the register stack. With two operands, the right one is on top. */
export const enum X87Operation {
  Faddp = 0xdec1,
  Fsubp = 0xdee9,
  Fmulp = 0xdec9,
  Fdivp = 0xdef9,
  Fsqrt = 0xd9fa,
  Frndint = 0xd9fc,
  /** Here the left one is on top. */
  Fucompp = 0xdae9,
}
