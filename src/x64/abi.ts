// The System V calling convention, for signatures whose types each fit one register.
import { alignUp } from "../ir/arrays.js";
import { byValueAlignment, byValueSize, Passing, passingKind, type Signature } from "../ir/signature.js";
import { HALF, isFloat, isStruct, isVector, membersOf, type Type, VOID } from "../ir/types.js";
import { ARGUMENT_REGISTERS, Register, XMM_ARGUMENT_COUNT } from "./registers.js";

export const STACK_ALIGNMENT = 16;
/** A stack grows by at most this much between accesses, so that it cannot step over its guard. */
export const PAGE_SIZE = 4096;
export const ON_STACK = -1;
/** Past System V's two of each, these follow LLVM. */
export const GENERAL_RESULTS: readonly Register[] = [Register.Rax, Register.Rdx, Register.Rcx];
const XMM_RESULT_COUNT = 4;
const HALF_RESULT_COUNT = 3;
export const X87_RESULT_COUNT = 2;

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
    const isPair = startsPair(kind);
    // The second of a pair goes wherever the first went.
    const followsToStack = index > 0 && startsPair(passing[index - 1]) && registers[index - 1] === ON_STACK;
    const needsStack = copied || followsToStack || kind === Passing.X87;
    let register = ON_STACK;
    if (usesXmm(type)) {
      if (xmmCount < XMM_ARGUMENT_COUNT) register = Register.Xmm0 + xmmCount++;
    } else if (!needsStack && generalCount + (isPair ? 2 : 1) <= ARGUMENT_REGISTERS.length) {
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
