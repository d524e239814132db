// The System V calling convention, for signatures whose types each fit one register.
import { alignUp } from "../ir/arrays.js";
import { byValueAlignment, byValueSize, Passing, passingKind, type Signature } from "../ir/signature.js";
import { isFloat, isStruct, isVector, membersOf, type Type, VOID } from "../ir/types.js";
import { ARGUMENT_REGISTERS, Register, XMM_ARGUMENT_COUNT } from "./registers.js";

export const STACK_ALIGNMENT = 16;
/** A stack grows by at most this much between accesses, so that it cannot step over its guard. */
export const PAGE_SIZE = 4096;
export const ON_STACK = -1;
/** Past System V's two of each, these follow LLVM. */
export const GENERAL_RESULTS: readonly Register[] = [Register.Rax, Register.Rdx, Register.Rcx];
export const XMM_RESULT_COUNT = 4;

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
}

/** By the id of the signature. */
const layouts = new Map<number, CallLayout>();

export function usesXmm(type: Type): boolean {
  return isFloat(type) || isVector(type);
}

export function callLayout(signature: Signature): CallLayout {
  let layout = layouts.get(signature.id);
  if (layout === undefined) {
    layout = computeLayout(signature);
    layouts.set(signature.id, layout);
  }
  return layout;
}

function computeLayout({ params, passing, result }: Signature): CallLayout {
  const registers: number[] = [];
  const offsets: number[] = [];
  let generalCount = 0;
  let xmmCount = 0;
  let stackBytes = 0;
  let stackAlignment = STACK_ALIGNMENT;
  params.forEach((type, index) => {
    const kind = passingKind(passing[index]);
    const copied = kind === Passing.ByValue;
    const isPair = kind === Passing.LowHalf;
    // The high half of an i128 goes wherever its low half went.
    const followsToStack = index > 0 && passing[index - 1] === Passing.LowHalf && registers[index - 1] === ON_STACK;
    let register = ON_STACK;
    if (usesXmm(type)) {
      if (xmmCount < XMM_ARGUMENT_COUNT) register = Register.Xmm0 + xmmCount++;
    } else if (!copied && !followsToStack && generalCount + (isPair ? 2 : 1) <= ARGUMENT_REGISTERS.length) {
      register = ARGUMENT_REGISTERS[generalCount++];
    }
    registers.push(register);
    if (register !== ON_STACK) {
      offsets.push(0);
      return;
    }
    const alignment = copied ? Math.max(8, byValueAlignment(passing[index])) : isPair || isVector(type) ? 16 : 8;
    stackAlignment = Math.max(stackAlignment, alignment);
    stackBytes = alignUp(stackBytes, alignment);
    offsets.push(stackBytes);
    stackBytes += copied ? alignUp(byValueSize(passing[index]), 8) : isVector(type) ? 16 : 8;
  });
  return { registers, offsets, stackBytes, stackAlignment, generalCount, xmmCount, results: resultRegisters(result) };
}

function resultRegisters(result: Type): Register[] {
  if (result === VOID) return [];
  const parts = isStruct(result) ? membersOf(result) : [result];
  let generalCount = 0;
  let xmmCount = 0;
  return parts.map((part) => (usesXmm(part) ? Register.Xmm0 + xmmCount++ : GENERAL_RESULTS[generalCount++]));
}
