// The calling conventions, System V and LLVM's others, for signatures whose types each fit one register.
import { alignUp } from "../ir/arrays.js";
import { byValueAlignment, byValueSize, Convention, Passing, passingKind, type Signature } from "../ir/signature.js";
import {
  bitsOf,
  HALF,
  I16,
  isFloat,
  isStruct,
  isVector,
  membersOf,
  storeSizeOf,
  type Type,
  VOID,
} from "../ir/types.js";
import { YMM_BITS } from "./features.js";
import { ARGUMENT_REGISTERS, CALLEE_SAVED, GENERAL, Register, XMM_ARGUMENT_COUNT } from "./registers.js";

export const STACK_ALIGNMENT = 16;
/** A stack grows by at most this much between accesses, so that it cannot step over its guard. */
export const PAGE_SIZE = 4096;
export const ON_STACK = -1;
/** Past System V's two of each, these follow LLVM. */
export const GENERAL_RESULTS: readonly Register[] = [Register.Rax, Register.Rdx, Register.Rcx];
const XMM_RESULT_COUNT = 4;
const HALF_RESULT_COUNT = 3;
export const X87_RESULT_COUNT = 2;

// biome-ignore format: a table
const GHC_REGISTERS: readonly Register[] = [
  Register.R13, Register.Rbp, Register.R12, Register.Rbx, Register.R14,
  Register.Rsi, Register.Rdi, Register.R8, Register.R9, Register.R15,
];
/** From xmm1. */
const GHC_XMM_COUNT = 6;
// biome-ignore format: a table
const PRESERVE_NONE_REGISTERS: readonly Register[] = [
  Register.R12, Register.R13, Register.R14, Register.R15, Register.Rdi, Register.Rsi,
  Register.Rdx, Register.Rcx, Register.R8, Register.R9, Register.R11, Register.Rax,
];

export interface CallLayout {
  /** For each parameter, its register or ON_STACK. */
  readonly registers: readonly number[];
  /** For each parameter on the stack, its distance above rsp at the call. */
  readonly offsets: readonly number[];
  readonly stackBytes: number;
  readonly stackAlignment: number;
  readonly generalCount: number;
  readonly xmmCount: number;
  /** One register for a scalar result, one for each field of a flat struct. */
  readonly results: readonly Register[];
  /** What the callee takes off the stack, above the return address. */
  readonly poppedBytes: number;
  /** The registers that the callee leaves as it found them, rsp aside. */
  readonly preserved: number;
  /** A register that carries no argument and is not preserved: r11, unless that is an argument. */
  readonly spare: Register;
}

/** By the id of the signature. */
const layouts = new Map<number, CallLayout>();

export function usesXmm(type: Type): boolean {
  return isFloat(type) || isVector(type);
}

export function isYmm(type: Type): boolean {
  return isVector(type) && bitsOf(type) === YMM_BITS;
}

/** Whether a result with these parts comes back in registers. */
export function fitsResultRegisters(parts: readonly Type[]): boolean {
  const inXmm = parts.filter(usesXmm);
  if (inXmm.length > XMM_RESULT_COUNT || inXmm.slice(HALF_RESULT_COUNT).includes(HALF)) return false;
  return parts.length - inXmm.length <= GENERAL_RESULTS.length;
}

export function callLayout(signature: Signature): CallLayout {
  let layout = layouts.get(signature.id);
  if (layout === undefined) {
    layout = computeLayout(signature);
    layouts.set(signature.id, layout);
  }
  return layout;
}

function computeLayout({ params, passing, result, convention }: Signature): CallLayout {
  const isGhc = convention === Convention.Ghc;
  const registers: number[] = [];
  const offsets: number[] = [];
  let generalCount = 0;
  let xmmCount = 0;
  let stackBytes = 0;
  let stackAlignment = STACK_ALIGNMENT;
  params.forEach((type, index) => {
    const kind = passingKind(passing[index]);
    const copied = kind === Passing.ByValue;
    const isPair = startsPair(kind);
    // The second of a pair goes wherever the first went.
    const followsToStack = index > 0 && startsPair(passing[index - 1]) && registers[index - 1] === ON_STACK;
    const needsStack = copied || followsToStack || kind === Passing.X87;
    let register = ON_STACK;
    if (usesXmm(type)) {
      if (xmmCount < (isGhc ? GHC_XMM_COUNT : XMM_ARGUMENT_COUNT))
        register = (isGhc ? Register.Xmm1 : Register.Xmm0) + xmmCount++;
    } else if (!needsStack) {
      register = generalRegisterFor(convention, type, kind, registers);
      if (register !== ON_STACK && kind !== Passing.Nest) generalCount++;
    }
    registers.push(register);
    if (register !== ON_STACK) {
      offsets.push(0);
      return;
    }
    const size = isVector(type) ? storeSizeOf(type) : 8;
    const alignment = copied ? Math.max(8, byValueAlignment(passing[index])) : isPair ? 16 : size;
    // Only another compiler's code counts on an aligned vector.
    if (copied || convention === Convention.C) stackAlignment = Math.max(stackAlignment, alignment);
    stackBytes = alignUp(stackBytes, alignment);
    offsets.push(stackBytes);
    stackBytes += copied ? alignUp(byValueSize(passing[index]), 8) : size;
  });
  // With the return address, a tailcc callee's bytes are a multiple of 16, so any tail call keeps the stack aligned.
  const poppedBytes = convention === Convention.Tail ? alignUp(stackBytes + 8, STACK_ALIGNMENT) - 8 : 0;
  const results = resultRegisters(result);
  return {
    registers,
    offsets,
    stackBytes: Math.max(stackBytes, poppedBytes),
    stackAlignment,
    generalCount,
    xmmCount,
    results,
    poppedBytes,
    preserved: preservedBy(convention, results),
    spare: registers.includes(Register.R11) ? Register.Rbx : Register.R11,
  };
}

/** As LLVM's tables have it: preserve_nonecc leaves to System V the narrow integers, and all that its own registers do not hold. */
function generalRegisterFor(convention: Convention, type: Type, kind: Passing, taken: readonly number[]): number {
  const isFree = (register: Register) => !taken.includes(register);
  if (convention === Convention.Ghc) return GHC_REGISTERS.find(isFree) ?? ON_STACK;
  const own = convention === Convention.PreserveNone && type > I16 ? PRESERVE_NONE_REGISTERS.find(isFree) : undefined;
  if (own !== undefined) return own;
  if (kind === Passing.Nest) return Register.R10;
  const free = ARGUMENT_REGISTERS.filter(isFree);
  return free.length >= (kind === Passing.LowHalf ? 2 : 1) ? free[0] : ON_STACK;
}

function preservedBy(convention: Convention, results: readonly Register[]): number {
  if (convention === Convention.Ghc) return 0;
  if (convention === Convention.PreserveNone) return 1 << Register.Rbp;
  if (convention !== Convention.PreserveMost) return CALLEE_SAVED;
  return results.reduce(
    (mask, register) => mask & ~(1 << register),
    GENERAL & ~(1 << Register.Rsp) & ~(1 << Register.R11),
  );
}

function startsPair(passing: Passing): boolean {
  return passing === Passing.LowHalf || passing === Passing.X87;
}

function resultRegisters(result: Type): Register[] {
  if (result === VOID) return [];
  const parts = isStruct(result) ? membersOf(result) : [result];
  let generalCount = 0;
  let xmmCount = 0;
  return parts.map((part) => (usesXmm(part) ? Register.Xmm0 + xmmCount++ : GENERAL_RESULTS[generalCount++]));
}
