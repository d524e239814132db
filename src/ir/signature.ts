// Signatures are interned like types: equal signatures are the same object, and a call stores the id.
import { type Type, typeName } from "./types.js";

/** How a parameter or result crosses a call, beyond its type. */
export const enum Passing {
  Plain,
  SignExtend,
  ZeroExtend,
  StructReturn,
  /** The pointee is copied to the stack. Made by `byValue`, which packs its size and alignment above the kind. */
  ByValue,
  /** Made by legalisation: the first i64 of an i128, which stays with the next parameter. */
  LowHalf,
  /** Made by legalisation: the first i64 of an x86_fp80, or a result that has some in the x87 unit as well. */
  X87,
  /** The static chain, in a register of its own. */
  Nest,
}

/** LLVM's numbers, as a statepoint's record reports them. */
export const enum Convention {
  C = 0,
  Fast = 8,
  Cold = 9,
  Ghc = 10,
  AnyReg = 13,
  PreserveMost = 14,
  Tail = 18,
  PreserveNone = 21,
}

export interface Signature {
  readonly id: number;
  readonly result: Type;
  readonly resultPassing: Passing;
  /** In the signature of a call to a variadic function, the extra arguments are here too. */
  readonly params: readonly Type[];
  /** One per parameter; read with `passingKind`. */
  readonly passing: readonly Passing[];
  /** The number of parameters before `...`, or -1 when the function is not variadic. */
  readonly fixedCount: number;
  /** C for all that place their values as C does, and preserve the same registers. */
  readonly convention: Convention;
}

export const MAX_BY_VALUE_BYTES = (1 << 23) - 1;

const signatures: Signature[] = [];
const byHash = new Map<number, Signature[]>();
let hasSeenOtherConvention = false;

/** False spares a search: no signature at all has a convention but C's. */
export function mayHaveOtherConventions(): boolean {
  return hasSeenOtherConvention;
}

export function byValue(size: number, alignment: number): Passing {
  return Passing.ByValue | ((31 - Math.clz32(alignment)) << 3) | (size << 8);
}

export function passingKind(passing: Passing): Passing {
  return passing & 7;
}

export function byValueSize(passing: Passing): number {
  return passing >> 8;
}

export function byValueAlignment(passing: Passing): number {
  return 1 << ((passing >> 3) & 31);
}

export function signatureById(id: number): Signature {
  return signatures[id];
}

/** Copies the arrays only when the signature is new, so callers may reuse them. Missing `passing` entries are plain. */
export function signatureOf(
  result: Type,
  params: readonly Type[],
  fixedCount = -1,
  passing: readonly Passing[] = [],
  resultPassing: Passing = Passing.Plain,
  written: Convention = Convention.C,
): Signature {
  const convention = effectiveConvention(written, fixedCount);
  let hash = (Math.imul(result, 31) + fixedCount * 8 + resultPassing + convention * 64) | 0;
  for (let i = 0; i < params.length; i++)
    hash = (Math.imul(hash, 0x01000193) + params[i] + (passing[i] ?? 0) * 2048) | 0;
  hash &= 0x3fffffff;
  let bucket = byHash.get(hash);
  if (bucket === undefined) {
    bucket = [];
    byHash.set(hash, bucket);
  }
  for (const known of bucket) {
    const sameHead =
      known.result === result && known.fixedCount === fixedCount && known.resultPassing === resultPassing;
    if (sameHead && known.convention === convention && hasParams(known, params, passing)) return known;
  }
  const signature: Signature = {
    id: signatures.length,
    result,
    resultPassing,
    params: params.slice(),
    passing: params.map((_, i) => passing[i] ?? Passing.Plain),
    fixedCount,
    convention,
  };
  if (convention !== Convention.C) hasSeenOtherConvention = true;
  signatures.push(signature);
  bucket.push(signature);
  return signature;
}

/** A `va_list` knows only C's registers, so a variadic preserve_nonecc function has those. */
function effectiveConvention(written: Convention, fixedCount: number): Convention {
  if (written === Convention.PreserveNone) return fixedCount < 0 ? written : Convention.C;
  return written <= Convention.Cold || written === Convention.AnyReg ? Convention.C : written;
}

export function withConvention(signature: Signature, convention: Convention): Signature {
  const { result, params, fixedCount, passing, resultPassing } = signature;
  return signatureOf(result, params, fixedCount, passing, resultPassing, convention);
}

/** Whether a call under one cannot go to a function of the other. Graft's callers make up for what C does not preserve. */
export function conventionsClash(first: Convention, second: Convention): boolean {
  return first !== second && !(passesAsC(first) && passesAsC(second));
}

export function passesAsC(convention: Convention): boolean {
  return convention === Convention.C || convention === Convention.PreserveMost;
}

function hasParams(signature: Signature, params: readonly Type[], passing: readonly Passing[]): boolean {
  if (signature.params.length !== params.length) return false;
  for (let i = 0; i < params.length; i++) {
    if (signature.params[i] !== params[i] || signature.passing[i] !== (passing[i] ?? Passing.Plain)) return false;
  }
  return true;
}

/** Whether a call finds its arguments and result where the callee has them. */
export function canCall(call: Signature, callee: Signature): boolean {
  if (call === callee) return true;
  if (conventionsClash(call.convention, callee.convention)) return false;
  const count = callee.params.length;
  if (call.params.length < count || (call.params.length > count && callee.fixedCount < 0)) return false;
  if (call.result !== callee.result || !suits(callee.resultPassing, call.resultPassing)) return false;
  return callee.params.every((type, i) => type === call.params[i] && suits(call.passing[i], callee.passing[i]));
}

function suits(given: Passing, expected: Passing): boolean {
  if (given === expected) return true;
  const isElsewhere = passingKind(given) === Passing.ByValue || given === Passing.Nest;
  return !isElsewhere && (expected === Passing.Plain || expected === Passing.StructReturn);
}

/** For messages. */
export function signatureText({ result, resultPassing, params, passing, fixedCount, convention }: Signature): string {
  const texts = params.map((type, i) => typeName(type) + passingText(passing[i]));
  if (fixedCount >= 0) texts.push("...");
  return `${conventionText(convention)}${typeName(result)}${passingText(resultPassing)} (${texts.join(", ")})`;
}

/** The first spelling of each is the one that is printed. */
export const CONVENTIONS: readonly (readonly [string, Convention])[] = [
  ["ccc", Convention.C],
  ["fastcc", Convention.Fast],
  ["coldcc", Convention.Cold],
  ["ghccc", Convention.Ghc],
  ["anyregcc", Convention.AnyReg],
  ["preserve_mostcc", Convention.PreserveMost],
  ["tailcc", Convention.Tail],
  ["preserve_nonecc", Convention.PreserveNone],
  ["x86_64_sysvcc", Convention.C],
  ["preserve_allcc", Convention.C],
];

export function conventionName(convention: Convention): string {
  return CONVENTIONS.find(([, known]) => known === convention)?.[0] ?? "";
}

/** As it stands before a type: nothing for C. */
export function conventionText(convention: Convention): string {
  return convention === Convention.C ? "" : `${conventionName(convention)} `;
}

function passingText(passing: Passing): string {
  if (passingKind(passing) === Passing.ByValue) return ` byval(${byValueSize(passing)} bytes)`;
  if (passing === Passing.Nest) return " nest";
  return passing === Passing.SignExtend ? " signext" : passing === Passing.ZeroExtend ? " zeroext" : "";
}
