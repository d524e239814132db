// The scalar instruction forms. A form is one integer that holds all the encoder needs, so there is nothing to look up.
//
// A name is the mnemonic and then its operands: R is the ModRM reg field, M the r/m field (a register or memory),
// V the VEX.vvvv field and I an immediate. General forms are listed at 32 bits; `sized` gives the other widths.
// SSE forms are listed for float; `forDouble` gives the double form, and `| Bit.Vex` the AVX one.

export const enum Bit {
  Map0F = 1 << 8,
  Map0F38 = 2 << 8,
  Map0F3A = 3 << 8,
  Prefix66 = 1 << 10,
  PrefixF3 = 2 << 10,
  PrefixF2 = 3 << 10,
  Wide = 1 << 12,
  Vex = 1 << 13,
  /** The reg field holds part of the opcode: Digit0 to Digit7. */
  Digit0 = 8 << 14,
  Digit1 = 9 << 14,
  Digit2 = 10 << 14,
  Digit3 = 11 << 14,
  Digit4 = 12 << 14,
  Digit5 = 13 << 14,
  Digit6 = 14 << 14,
  Digit7 = 15 << 14,
  Imm8 = 1 << 18,
  /** 32 bits, or 16 under the 66 prefix. */
  Imm32 = 2 << 18,
  /** Imm32, or the opcode two higher with Imm8 when the value fits. */
  ImmShortest = 3 << 18,
  ByteReg = 1 << 20,
  ByteRm = 1 << 21,
  /** No ModRM: the r/m register is added to the opcode. */
  InOpcode = 1 << 22,
  /** No ModRM and no register. */
  Bare = 1 << 23,
  Lock = 1 << 24,
  /** VEX.L: the form works on YMM registers. The bits in between hold a vector form's shape. */
  Long = 1 << 29,
}

export const enum Field {
  Map = Bit.Map0F3A,
  Prefix = Bit.PrefixF2,
  Immediate = Bit.ImmShortest,
}

export const enum Form {
  AddRM = 0x03,
  OrRM = 0x0b,
  AdcRM = 0x13,
  SbbRM = 0x1b,
  AndRM = 0x23,
  SubRM = 0x2b,
  XorRM = 0x33,
  CmpRM = 0x3b,
  AddMR = 0x01,
  OrMR = 0x09,
  AndMR = 0x21,
  SubMR = 0x29,
  XorMR = 0x31,
  CmpMR = 0x39,
  AddMI = 0x81 | Bit.Digit0 | Bit.ImmShortest,
  OrMI = 0x81 | Bit.Digit1 | Bit.ImmShortest,
  AdcMI = 0x81 | Bit.Digit2 | Bit.ImmShortest,
  SbbMI = 0x81 | Bit.Digit3 | Bit.ImmShortest,
  AndMI = 0x81 | Bit.Digit4 | Bit.ImmShortest,
  SubMI = 0x81 | Bit.Digit5 | Bit.ImmShortest,
  XorMI = 0x81 | Bit.Digit6 | Bit.ImmShortest,
  CmpMI = 0x81 | Bit.Digit7 | Bit.ImmShortest,
  TestMR = 0x85,
  TestMI = 0xf7 | Bit.Digit0 | Bit.Imm32,
  IncM = 0xff | Bit.Digit0,
  DecM = 0xff | Bit.Digit1,
  NotM = 0xf7 | Bit.Digit2,
  NegM = 0xf7 | Bit.Digit3,
  MulM = 0xf7 | Bit.Digit4,
  ImulM = 0xf7 | Bit.Digit5,
  DivM = 0xf7 | Bit.Digit6,
  IdivM = 0xf7 | Bit.Digit7,
  ImulRM = 0xaf | Bit.Map0F,
  ImulRMI = 0x69 | Bit.ImmShortest,

  RolMI = 0xc1 | Bit.Digit0 | Bit.Imm8,
  RorMI = 0xc1 | Bit.Digit1 | Bit.Imm8,
  ShlMI = 0xc1 | Bit.Digit4 | Bit.Imm8,
  ShrMI = 0xc1 | Bit.Digit5 | Bit.Imm8,
  SarMI = 0xc1 | Bit.Digit7 | Bit.Imm8,
  ShldMRI = 0xa4 | Bit.Map0F | Bit.Imm8,
  /** These shift by cl. */
  RolM = 0xd3 | Bit.Digit0,
  RorM = 0xd3 | Bit.Digit1,
  ShlM = 0xd3 | Bit.Digit4,
  ShrM = 0xd3 | Bit.Digit5,
  SarM = 0xd3 | Bit.Digit7,
  ShldMR = 0xa5 | Bit.Map0F,
  ShrdMR = 0xad | Bit.Map0F,

  MovRM = 0x8b,
  MovMR = 0x89,
  MovMI = 0xc7 | Bit.Digit0 | Bit.Imm32,
  MovzxRM8 = 0xb6 | Bit.Map0F | Bit.ByteRm,
  MovzxRM16 = 0xb7 | Bit.Map0F,
  MovsxRM8 = 0xbe | Bit.Map0F | Bit.ByteRm,
  MovsxRM16 = 0xbf | Bit.Map0F,
  MovsxdRM = 0x63 | Bit.Wide,
  LeaRM = 0x8d,
  XchgMR = 0x87,
  XaddMR = 0xc1 | Bit.Map0F,
  CmpxchgMR = 0xb1 | Bit.Map0F,
  Cmpxchg16bM = 0xc7 | Bit.Map0F | Bit.Digit1 | Bit.Wide,
  /** Add a Condition to these two. */
  CmovoRM = 0x40 | Bit.Map0F,
  SetoM = 0x90 | Bit.Map0F | Bit.Digit0 | Bit.ByteRm,

  BtMR = 0xa3 | Bit.Map0F,
  BtMI = 0xba | Bit.Map0F | Bit.Digit4 | Bit.Imm8,
  BsfRM = 0xbc | Bit.Map0F,
  BsrRM = 0xbd | Bit.Map0F,
  BswapM = 0xc8 | Bit.Map0F | Bit.InOpcode,
  PopcntRM = 0xb8 | Bit.Map0F | Bit.PrefixF3,
  TzcntRM = 0xbc | Bit.Map0F | Bit.PrefixF3,
  LzcntRM = 0xbd | Bit.Map0F | Bit.PrefixF3,
  AndnRVM = 0xf2 | Bit.Map0F38 | Bit.Vex,
  BlsrVM = 0xf3 | Bit.Map0F38 | Bit.Vex | Bit.Digit1,
  BlsiVM = 0xf3 | Bit.Map0F38 | Bit.Vex | Bit.Digit3,
  BzhiRMV = 0xf5 | Bit.Map0F38 | Bit.Vex,
  ShlxRMV = 0xf7 | Bit.Map0F38 | Bit.Vex | Bit.Prefix66,
  SarxRMV = 0xf7 | Bit.Map0F38 | Bit.Vex | Bit.PrefixF3,
  ShrxRMV = 0xf7 | Bit.Map0F38 | Bit.Vex | Bit.PrefixF2,
  RorxRMI = 0xf0 | Bit.Map0F3A | Bit.Vex | Bit.PrefixF2 | Bit.Imm8,

  /** These are 64-bit without Bit.Wide. */
  PushM = 0x50 | Bit.InOpcode,
  PopM = 0x58 | Bit.InOpcode,
  CallM = 0xff | Bit.Digit2,
  JmpM = 0xff | Bit.Digit4,
  /** The immediate counts from the end of the instruction. Add a Condition to the Jo forms. */
  CallI = 0xe8 | Bit.Bare | Bit.Imm32,
  JmpI = 0xe9 | Bit.Bare | Bit.Imm32,
  JmpI8 = 0xeb | Bit.Bare | Bit.Imm8,
  JoI = 0x80 | Bit.Map0F | Bit.Bare | Bit.Imm32,
  JoI8 = 0x70 | Bit.Bare | Bit.Imm8,
  Ret = 0xc3 | Bit.Bare,
  Leave = 0xc9 | Bit.Bare,
  Cdq = 0x99 | Bit.Bare,
  Int3 = 0xcc | Bit.Bare,
  Ud2 = 0x0b | Bit.Map0F | Bit.Bare,
  Ud1RM = 0xb9 | Bit.Map0F,
  Rdtsc = 0x31 | Bit.Map0F | Bit.Bare,
  Cpuid = 0xa2 | Bit.Map0F | Bit.Bare,
  Nop = 0x90 | Bit.Bare,
  Vzeroupper = 0x77 | Bit.Map0F | Bit.Vex | Bit.Bare,
  Pause = 0x90 | Bit.PrefixF3 | Bit.Bare,
  /** With its rep prefix. */
  Movsb = 0xa4 | Bit.PrefixF3 | Bit.Bare,
  /** Give these four rax as their register. */
  Xgetbv = 0x01 | Bit.Map0F | Bit.Digit2,
  Lfence = 0xae | Bit.Map0F | Bit.Digit5,
  Sfence = 0xae | Bit.Map0F | Bit.Digit7,
  Mfence = 0xae | Bit.Map0F | Bit.Digit6,
  PrefetchntaM = 0x18 | Bit.Map0F | Bit.Digit0,
  Prefetcht0M = 0x18 | Bit.Map0F | Bit.Digit1,
  Prefetcht1M = 0x18 | Bit.Map0F | Bit.Digit2,
  Prefetcht2M = 0x18 | Bit.Map0F | Bit.Digit3,

  MovssRM = 0x10 | Bit.Map0F | Bit.PrefixF3,
  MovssMR = 0x11 | Bit.Map0F | Bit.PrefixF3,
  MovupsRM = 0x10 | Bit.Map0F,
  MovupsMR = 0x11 | Bit.Map0F,
  MovapsRM = 0x28 | Bit.Map0F,
  /** R is the XMM register. With Bit.Wide these are movq. */
  MovdRM = 0x6e | Bit.Map0F | Bit.Prefix66,
  MovdMR = 0x7e | Bit.Map0F | Bit.Prefix66,
  UcomissRM = 0x2e | Bit.Map0F,
  /** With Bit.Wide these two convert to and from 64-bit integers. */
  Cvttss2siRM = 0x2c | Bit.Map0F | Bit.PrefixF3,
  Cvtsi2ssRVM = 0x2a | Bit.Map0F | Bit.PrefixF3,
  /** Without Bit.Vex, V is R. */
  AddssRVM = 0x58 | Bit.Map0F | Bit.PrefixF3,
  MulssRVM = 0x59 | Bit.Map0F | Bit.PrefixF3,
  SubssRVM = 0x5c | Bit.Map0F | Bit.PrefixF3,
  MinssRVM = 0x5d | Bit.Map0F | Bit.PrefixF3,
  DivssRVM = 0x5e | Bit.Map0F | Bit.PrefixF3,
  MaxssRVM = 0x5f | Bit.Map0F | Bit.PrefixF3,
  SqrtssRVM = 0x51 | Bit.Map0F | Bit.PrefixF3,
  Cvtss2sdRVM = 0x5a | Bit.Map0F | Bit.PrefixF3,
  CmpssRVMI = 0xc2 | Bit.Map0F | Bit.PrefixF3 | Bit.Imm8,
  AndpsRVM = 0x54 | Bit.Map0F,
  AndnpsRVM = 0x55 | Bit.Map0F,
  OrpsRVM = 0x56 | Bit.Map0F,
  XorpsRVM = 0x57 | Bit.Map0F,
  RoundssRVMI = 0x0a | Bit.Map0F3A | Bit.Prefix66 | Bit.Imm8,
  RoundsdRVMI = 0x0b | Bit.Map0F3A | Bit.Prefix66 | Bit.Imm8,
  /** R = V * M + R. With Bit.Wide, on doubles. */
  Vfmadd231ssRVM = 0xb9 | Bit.Map0F38 | Bit.Prefix66 | Bit.Vex,
}

/** A condition and its negation differ in the lowest bit. */
export const enum Condition {
  Overflow,
  NoOverflow,
  Below,
  AboveOrEqual,
  Equal,
  NotEqual,
  BelowOrEqual,
  Above,
  Sign,
  NoSign,
  Parity,
  NoParity,
  Less,
  GreaterOrEqual,
  LessOrEqual,
  Greater,
}

/** A general form at 8, 16, 32 or 64 bits. Only those with an odd opcode have an 8-bit form. */
export function sized(form: Form, bits: number): Form {
  if (bits === 32) return form;
  if (bits === 64) return form | Bit.Wide;
  if (bits === 16) return form | Bit.Prefix66;
  const immediate = form & Field.Immediate ? Bit.Imm8 : 0;
  return ((form - 1) & ~Field.Immediate) | immediate | Bit.ByteRm | (form & Bit.Digit0 ? 0 : Bit.ByteReg);
}

/** From the `ss` or `ps` form to the `sd` or `pd` one. */
export function forDouble(form: Form): Form {
  return form | Bit.Prefix66;
}
