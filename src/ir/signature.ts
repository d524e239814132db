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
}

export const MAX_BY_VALUE_BYTES = (1 << 23) - 1;

const signatures: Signature[] = [];
const byHash = new Map<number, Signature[]>();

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
): Signature {
  let hash = (Math.imul(result, 31) + fixedCount * 8 + resultPassing) | 0;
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
    if (sameHead && hasParams(known, params, passing)) return known;
  }
  const signature: Signature = {
    id: signatures.length,
    result,
    resultPassing,
    params: params.slice(),
    passing: params.map((_, i) => passing[i] ?? Passing.Plain),
    fixedCount,
  };
  signatures.push(signature);
  bucket.push(signature);
  return signature;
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
  const count = callee.params.length;
  if (call.params.length < count || (call.params.length > count && callee.fixedCount < 0)) return false;
  if (call.result !== callee.result || !suits(callee.resultPassing, call.resultPassing)) return false;
  return callee.params.every((type, i) => type === call.params[i] && suits(call.passing[i], callee.passing[i]));
}

function suits(given: Passing, expected: Passing): boolean {
  if (given === expected) return true;
  return passingKind(given) !== Passing.ByValue && (expected === Passing.Plain || expected === Passing.StructReturn);
}

/** For messages. */
export function signatureText({ result, resultPassing, params, passing, fixedCount }: Signature): string {
  const texts = params.map((type, i) => typeName(type) + passingText(passing[i]));
  if (fixedCount >= 0) texts.push("...");
  return `${typeName(result)}${passingText(resultPassing)} (${texts.join(", ")})`;
}

function passingText(passing: Passing): string {
  if (passingKind(passing) === Passing.ByValue) return ` byval(${byValueSize(passing)} bytes)`;
  return passing === Passing.SignExtend ? " signext" : passing === Passing.ZeroExtend ? " zeroext" : "";
}
