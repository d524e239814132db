// Signatures whose values fit no register. Each is passed as its leaves, as LLVM does, and a result with too many
// leaves comes back through a hidden pointer. An x86_fp80 is passed on the stack and returned in the x87 unit, so it is
// no part of the lowered result.
//
// With AVX2, one YMM leaf stands for each two XMM leaves of the baseline, and nothing else differs.

import { byValue, Passing, type Signature, signatureOf } from "../../ir/signature.js";
import { isInt, PTR, sizeOf, structType, type Type, VOID } from "../../ir/types.js";
import { fitsResultRegisters, X87_RESULT_COUNT } from "../abi.js";
import { XMM_BITS, YMM_BITS } from "../features.js";
import { hasYmmLeaf, leafPassing, leafTypes, partCount } from "./leaves.js";
import { isRegisterType } from "./legality.js";

/** Of a variadic argument that `goesOnStack`. */
export const YMM_ALIGNMENT = 32;

export interface Lowered {
  readonly signature: Signature;
  /** Whether the first parameter is new, and points at room for the result. */
  readonly returnsInMemory: boolean;
  /** Where the first limb of each x86_fp80 that comes back in the x87 unit is among the leaves of the result. */
  readonly x87Leaves: readonly number[];
}

/** By the id of the signature as written, and the width. */
const loweredSignatures = new Map<number, Lowered>();

export function lowered(signature: Signature, widest: number): Lowered {
  const key = 2 * signature.id + (widest === YMM_BITS ? 1 : 0);
  let known = loweredSignatures.get(key);
  if (known === undefined) {
    known = lowerSignature(signature, widest);
    loweredSignatures.set(key, known);
  }
  return known;
}

/** A `va_list` saves only XMM registers, so System V has a wider variadic argument copied to the stack. */
export function goesOnStack({ params, fixedCount }: Signature, index: number): boolean {
  return fixedCount >= 0 && index >= fixedCount && hasYmmLeaf(params[index]);
}

export function isX87Leaf(x87Leaves: readonly number[], index: number): boolean {
  return x87Leaves.includes(index) || x87Leaves.includes(index - 1);
}

function x87LeavesOf(type: Type, widest: number): number[] {
  const leaves: number[] = [];
  for (const [i, how] of leafPassing(type, widest).entries()) if (how === Passing.X87) leaves.push(i);
  return leaves;
}

function resultLeaves(type: Type, widest: number): Type[] {
  const x87Leaves = x87LeavesOf(type, widest);
  return leafTypes(type, widest).filter((_, i) => !isX87Leaf(x87Leaves, i));
}

function lowerSignature(signature: Signature, widest: number): Lowered {
  const written = signature.result;
  const returnsInMemory =
    x87LeavesOf(written, widest).length > X87_RESULT_COUNT || !fitsResultRegisters(resultLeaves(written, XMM_BITS));
  const x87Leaves = returnsInMemory ? [] : x87LeavesOf(written, widest);
  const results = returnsInMemory ? [] : resultLeaves(written, widest);
  const params = returnsInMemory ? [PTR] : [];
  const passing = returnsInMemory ? [Passing.StructReturn] : [];
  let fixedCount = signature.fixedCount < 0 ? -1 : params.length;
  signature.params.forEach((type, index) => {
    const first = params.length;
    if (goesOnStack(signature, index)) {
      params.push(PTR);
      passing.push(byValue(sizeOf(type), YMM_ALIGNMENT));
      return;
    }
    leafTypes(type, widest, params);
    leafPassing(type, widest, passing);
    if (isRegisterType(type, widest)) passing[first] = signature.passing[index];
    else if (isInt(type) && partCount(type) === 2) passing[first] = Passing.LowHalf;
    if (index < signature.fixedCount) fixedCount = params.length;
  });
  const result = results.length === 0 ? VOID : results.length === 1 ? results[0] : structType(results);
  let resultPassing = x87Leaves.length > 0 ? Passing.X87 : Passing.Plain;
  if (isRegisterType(written, widest)) resultPassing = signature.resultPassing;
  const parts = signatureOf(result, params, fixedCount, passing, resultPassing, signature.convention);
  return { signature: parts, returnsInMemory, x87Leaves };
}
