// The operands of every site come in one order, and each kind leaves out the groups it has no use for:
//
//   head | arguments | transition | live | base, derived, base, derived, ... | roots
//
//   StackMap     live
//   PatchPoint   head (the target), arguments, live
//   Statepoint   all of them; live is the deopt state, and roots are allocas that hold one GC pointer each
//   Guard        head (the condition), arguments, live
//   Deoptimize   arguments, live
//   Access       head (the address), arguments (what a store stores), live
import { Op } from "./opcodes.js";
import type { Convention, Signature } from "./signature.js";
import type { Type } from "./types.js";

/** The id of a statepoint that was given none. */
export const DEFAULT_STATEPOINT_ID = 0xabcdef00n;
/** The bit of a statepoint's flags that marks a GC transition. */
export const GC_TRANSITION = 1;
/** The size of a `call rel32`, and so the least that a site with a target reserves. */
export const CALL_SIZE = 5;

/**
 * The bytes of one run in a frame's circular list of them. Its GC pointers are at `First`, `First + Stride` and so on,
 * below `End`. A record names the head of the list, an empty run, as a root of this size.
 */
export const enum RunField {
  Next = 0,
  First = 8,
  End = 16,
  Stride = 24,
  Size = 32,
}

/** A live value as the user gave it, and how many operands it became. */
export interface LiveGroup {
  readonly type: Type;
  readonly parts: number;
}

/** Immutable, so that copies of an instruction can share it. */
export interface SiteInfo {
  readonly id: bigint;
  /** Shadow, reserved or patch bytes. */
  readonly byteCount: number;
  /** As it was written. */
  readonly convention: Convention;
  /** The result and the arguments. */
  readonly signature: Signature;
  /** Set by legalisation when it splits them: the signature as the user wrote it. */
  readonly declaredSignature: Signature | undefined;
  readonly flags: number;
  readonly transitionCount: number;
  readonly liveCount: number;
  readonly pairCount: number;
  /** A statepoint whose GC pointers the compiler finds: a call with statepoint attributes or a "deopt" bundle. */
  readonly automatic: boolean;
  /** Set with the roots: the last of them is the head of a list of runs. */
  readonly listsRuns: boolean;
  /**
   * Set by legalisation when it splits live values, lowest part first: aggregates into their leaves, wide
   * integers into i64 limbs, and vectors into the 16-byte pieces of their image in memory.
   */
  readonly liveGroups: readonly LiveGroup[] | undefined;
}

/** A site with nothing but its arguments. Spread it to give it more. */
export function siteInfo(id: bigint, signature: Signature): SiteInfo {
  return {
    id,
    byteCount: 0,
    convention: signature.convention,
    signature,
    declaredSignature: undefined,
    flags: 0,
    transitionCount: 0,
    liveCount: 0,
    pairCount: 0,
    automatic: false,
    listsRuns: false,
    liveGroups: undefined,
  };
}

export function firstArgument(op: Op): number {
  return op === Op.StackMap || op === Op.Deoptimize ? 0 : 1;
}

export function firstLive(op: Op, site: SiteInfo): number {
  return firstArgument(op) + site.signature.params.length + site.transitionCount;
}

export function firstPair(op: Op, site: SiteInfo): number {
  return firstLive(op, site) + site.liveCount;
}

export function firstRoot(op: Op, site: SiteInfo): number {
  return firstPair(op, site) + 2 * site.pairCount;
}

/** One operand bundle of a region's entry. */
export interface Bundle {
  readonly tag: string;
  readonly operandCount: number;
}
