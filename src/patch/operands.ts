// The operands of the patch assembler. Registers are their names, so that a name also gives the width.
import { isXmm, Register, registerName } from "../x64/registers.js";

type Numbered = `r${8 | 9 | 10 | 11 | 12 | 13 | 14 | 15}`;
type Sixteen = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9 | 10 | 11 | 12 | 13 | 14 | 15;
type Word = "ax" | "cx" | "dx" | "bx" | "sp" | "bp" | "si" | "di";
type Byte = "al" | "cl" | "dl" | "bl" | "spl" | "bpl" | "sil" | "dil";

export type GeneralRegister = `${"r" | "e" | ""}${Word}` | Byte | `${Numbered}${"" | "d" | "w" | "b"}`;
export type XmmRegister = `xmm${Sixteen}`;
export type YmmRegister = `ymm${Sixteen}`;
export type RegisterName = GeneralRegister | XmmRegister | YmmRegister;
export type Width = 8 | 16 | 32 | 64;

/** `[base + index * scale + offset]`. */
export interface MemoryOperand {
  readonly base: RegisterName;
  readonly offset: number;
  readonly index?: RegisterName;
  readonly scale?: 1 | 2 | 4 | 8;
  /** Needed only where no register operand gives the width. */
  readonly bits?: Width | 128 | 256;
}

export type Immediate = number | bigint;
export type Place = RegisterName | MemoryOperand;
export type Operand = Place | Immediate;

export interface SizedRegister {
  readonly register: Register;
  /** 128 for an XMM register, and 256 for a YMM register. */
  readonly bits: number;
}

let byName: Map<string, SizedRegister> | undefined;

/** The name of the narrowest part of the register that holds `bits` bits. */
export function nameOf(register: Register, bits = 64): RegisterName {
  const full = registerName(register);
  if (isXmm(register) && bits > 128) return `y${full.slice(1)}` as RegisterName;
  if (isXmm(register) || bits > 32) return full as RegisterName;
  if (register >= Register.R8) return `${full}${bits > 16 ? "d" : bits > 8 ? "w" : "b"}` as RegisterName;
  const word = full.slice(1);
  return (bits > 16 ? `e${word}` : bits > 8 ? word : `${word.replace("x", "")}l`) as RegisterName;
}

export function parseRegister(name: unknown): SizedRegister {
  byName ??= indexNames();
  const found = byName.get(name as string);
  if (found === undefined) throw new TypeError(`expected a register, got ${describeOperand(name)}`);
  return found;
}

export function isImmediate(operand: unknown): operand is Immediate {
  return typeof operand === "number" || typeof operand === "bigint";
}

export function isMemory(operand: unknown): operand is MemoryOperand {
  return typeof operand === "object" && operand !== null;
}

/** The immediate as a signed value of that width. It may be given signed or unsigned. */
export function immediateOf(value: Immediate, bits: number): bigint {
  if (typeof value === "number" && !Number.isSafeInteger(value)) {
    throw new RangeError(`an immediate must be a safe integer or a bigint, got ${value}`);
  }
  const exact = BigInt(value);
  const signed = BigInt.asIntN(bits, exact);
  if (signed !== exact && BigInt.asUintN(bits, exact) !== exact) {
    throw new RangeError(`${value} does not fit ${bits} bits`);
  }
  return signed;
}

export function fitsInt32(value: bigint): boolean {
  return BigInt.asIntN(32, value) === value;
}

export function describeOperand(operand: unknown): string {
  return isMemory(operand) ? "a memory operand" : String(operand);
}

function indexNames(): Map<string, SizedRegister> {
  const names = new Map<string, SizedRegister>();
  for (let register = Register.Rax; register <= Register.Xmm15; register++) {
    const widths = isXmm(register) ? [128, 256] : [8, 16, 32, 64];
    for (const bits of widths) names.set(nameOf(register, bits), { register, bits });
  }
  return names;
}
