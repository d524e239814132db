/** General registers by their encoding, then the XMM registers. A set of registers is a 32-bit mask. */
export const enum Register {
  Rax,
  Rcx,
  Rdx,
  Rbx,
  Rsp,
  Rbp,
  Rsi,
  Rdi,
  R8,
  R9,
  R10,
  R11,
  R12,
  R13,
  R14,
  R15,
  Xmm0,
  Xmm1,
  Xmm15 = 31,
}

export const GENERAL = 0xffff;
export const XMM = ~0xffff;
/** rbx, rbp and r12 to r15. */
export const CALLEE_SAVED = 0xf028;
export const CALLER_SAVED = ~(CALLEE_SAVED | (1 << Register.Rsp));

export const ARGUMENT_REGISTERS: readonly Register[] = [
  Register.Rdi,
  Register.Rsi,
  Register.Rdx,
  Register.Rcx,
  Register.R8,
  Register.R9,
];
export const XMM_ARGUMENT_COUNT = 8;

const LOW_NAMES = ["rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi"];
const DWARF_NUMBERS = [0, 2, 1, 3, 7, 6, 4, 5];

export function isXmm(register: Register): boolean {
  return register >= Register.Xmm0;
}

export function lowestRegister(mask: number): Register {
  return 31 - Math.clz32(mask & -mask);
}

export function countRegisters(mask: number): number {
  let count = 0;
  for (let rest = mask; rest !== 0; rest &= rest - 1) count++;
  return count;
}

export function registerName(register: Register): string {
  return isXmm(register) ? `xmm${register - Register.Xmm0}` : (LOW_NAMES[register] ?? `r${register}`);
}

/** DWARF puts the return address at 16, between the general and the XMM registers. */
export function toDwarf(register: Register): number {
  return isXmm(register) ? register + 1 : register < 8 ? DWARF_NUMBERS[register] : register;
}

export function fromDwarf(dwarf: number): Register {
  return dwarf > 16 ? dwarf - 1 : dwarf < 8 ? DWARF_NUMBERS.indexOf(dwarf) : dwarf;
}
