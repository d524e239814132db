// The record that a heap's JS side, its native routines and the inline code in users' functions share.
import type { Builder } from "../ir/builder/builder.js";
import { i64 } from "../ir/builder/types.js";
import type { Operand, Typed, Value } from "../ir/builder/values.js";
import { addon } from "../runtime/addon.js";
import { type CodeBlock, codeHeap } from "../runtime/code-heap.js";
import { Words } from "../runtime/memory.js";

/** Its 8-byte words. "Tagged" ones are references: an address plus `Tag`. */
export const enum State {
  /** The nursery's free part. */
  Top,
  Limit,
  /** The start of the nursery: tagged, and plain. */
  YoungReference,
  YoungAddress,
  YoungSpan,
  Tag,
  PollRequested,

  LayoutCount,
  LayoutRows,
  LayoutOffsets,

  /** The end of the list of old slots that may refer to young objects. */
  RememberedEnd,
  /** A bit for each word from `Start` on, set while the word is in that list. */
  RememberedBits,
  Start,
  Size,

  /** What a collection empties: its tagged start, and its size in words. */
  FromReference,
  FromWords,
  /** Where the next copy goes. */
  Free,

  /** The frame that the walk has reached. */
  Pc,
  Rsp,
  Rbp,
  FrameCount,
  FrameRows,
  FrameRowShift,
  FrameSlots,
  /** The free part of the list of stack roots that the walk writes. */
  RootsEnd,
  RootsLimit,

  /** What pinned objects take, and how far that may rise before JS is asked. */
  PinnedBytes,
  PinnedLimit,
  PendingFinalizers,
  /** What replaces a weak reference to a dead object. */
  Cleared,

  /** The pinned objects that a collection may free: their tagged start, and their extent in words. */
  PinnedReference,
  PinnedWords,
  /** The first copy that has not been scanned. */
  Scan,
  /** The first copy that only a finaliser keeps, or 0 until that is known. */
  RevivedFrom,
  /** Where the next node of a list goes, and the heads of the lists: see native/weak-tracer.ts. */
  NextNode,
  Ready,
  WeakSlots,
  Keys,

  Words,
}

export const STATE_SYMBOL = "graft_gc_state";
export const REFILL_SYMBOL = "graft_gc_refill";
export const ALLOCATE_SYMBOL = "graft_gc_allocate";
export const REMEMBER_SYMBOL = "graft_gc_remember";
export const REMEMBER_OBJECT_SYMBOL = "graft_gc_remember_object";

export class SharedState extends Words {
  readonly block: CodeBlock;

  constructor() {
    const block = codeHeap().allocateData(8 * State.Words, 64);
    super(block.address, addon().view(block.address, 8 * State.Words));
    this.block = block;
  }

  /** The caller keeps the array alive. */
  pointAt(word: State, array: ArrayBufferView): void {
    this.u64[word] = addon().addressOfBuffer(array) as bigint;
  }
}

export function loadState(b: Builder, state: Typed<"ptr">, word: State): Value<"i64"> {
  return b.loadElement(i64, state, word);
}

export function storeState(b: Builder, state: Typed<"ptr">, word: State, value: Operand<"i64">): void {
  b.storeElement(i64, state, word, value);
}
