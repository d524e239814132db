// memcpy, memmove, memset and va_copy. Short ones of a known length become loads and stores.

import { setIncoming } from "../../ir/edges.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { lowWord } from "../../ir/integers.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Flag, IntPredicate, Op } from "../../ir/opcodes.js";
import { I32, I64, intType, type Type, VOID } from "../../ir/types.js";
import type { Emitter } from "./emitter.js";
import { callHelper, callLibrary } from "./libcalls.js";
import { type Access, chunkOf, loadAt, storeAt } from "./memory.js";
import { registerOf } from "./vector/layout.js";

/** A memmove holds all of it in registers. */
const LONGEST_INLINE_COPY = 128;
const LONGEST_INLINE_FILL = 256;
const VA_LIST_BYTES = 24;

interface Chunk {
  readonly offset: number;
  readonly type: Type;
}

/** Covers `size` bytes. A tail that no one access fits overlaps the chunk before it, unless it is volatile. */
function chunksOf(size: number, flags: Flag): Chunk[] {
  const chunks: Chunk[] = [];
  for (let offset = 0; offset < size; ) {
    let length = chunkOf(size - offset, 16);
    if (offset > 0 && length < size - offset && length < 16 && flags === 0) {
      length *= 2;
      offset = size - length;
    }
    chunks.push({ offset, type: length === 16 ? registerOf(I64) : intType(8 * length) });
    offset += length;
  }
  return chunks;
}

/** Stands for a length that is unknown, or as large. */
const HUGE = 1 << 30;

export function expandBlockOperation(emit: Emitter, intrinsic: Intrinsic, operands: Value[], flags: Flag): void {
  const [pointer, source, length = emit.int(I64, VA_LIST_BYTES)] = operands;
  const known = emit.unsignedOf(length);
  const size = known !== undefined && known < BigInt(HUGE) ? lowWord(known) : HUGE;
  const target: Access = { pointer, alignment: 1, flags: flags & Flag.Volatile };
  const isFill = intrinsic === Intrinsic.MemSet;
  if (flags & Flag.Inline && size > (isFill ? LONGEST_INLINE_FILL : LONGEST_INLINE_COPY)) {
    const args = [pointer, source, emit.resize(length, I64, false)];
    callHelper(emit, isFill ? "fill" : "copy", VOID, args, (body) => buildBlockLoops(body, isFill));
  } else if (isFill) {
    if (size <= LONGEST_INLINE_FILL) fill(emit, target, source, size);
    else callLibrary(emit, "memset", VOID, [pointer, emit.resize(source, I32, false), emit.resize(length, I64, false)]);
  } else if (size <= LONGEST_INLINE_COPY) {
    copy(emit, target, { ...target, pointer: source }, size, intrinsic === Intrinsic.MemMove);
  } else {
    const name = intrinsic === Intrinsic.MemMove ? "memmove" : "memcpy";
    callLibrary(emit, name, VOID, [pointer, source, emit.resize(length, I64, false)]);
  }
}

/** Of (target, source or byte, length): 16 bytes at a time, and then the rest one by one. */
function buildBlockLoops(emit: Emitter, isFill: boolean): void {
  const { fn } = emit;
  const [pointer, source, length] = fn.params;
  let start = emit.int(I64, 0);
  for (const step of [16, 1]) {
    const before = emit.block;
    const [head, body, after] = [fn.addBlock(), fn.addBlock(), fn.addBlock()];
    emit.br(head);
    const offset = emit.atEnd(head).phi(head, I64, 2);
    emit.condBr(emit.is(emit.sub(length, offset), IntPredicate.Uge, step), body, after);
    const target: Access = { pointer: emit.atEnd(body).ptrAdd(pointer, offset), alignment: 1, flags: Flag.None };
    if (isFill) fill(emit, target, source, step);
    else copy(emit, target, { ...target, pointer: emit.ptrAdd(source, offset) }, step, false);
    setIncoming(fn, offset, 0, start, before);
    setIncoming(fn, offset, 1, emit.add(offset, emit.int(I64, step)), body);
    emit.br(head);
    emit.atEnd(after);
    start = offset;
  }
  emit.ret(NO_VALUE);
}

function copy(emit: Emitter, target: Access, source: Access, size: number, mayOverlap: boolean): void {
  const chunks = chunksOf(size, target.flags);
  const early = mayOverlap ? chunks.map(({ offset, type }) => loadAt(emit, type, source, offset)) : [];
  chunks.forEach(({ offset, type }, i) => {
    storeAt(emit, early[i] ?? loadAt(emit, type, source, offset), target, offset);
  });
}

function fill(emit: Emitter, target: Access, byte: Value, size: number): void {
  const word = emit.mul(emit.resize(byte, I64, false), emit.bigInt(I64, 0x0101010101010101n));
  const register = size >= 16 ? repeated(emit, word) : word;
  for (const { offset, type } of chunksOf(size, target.flags))
    storeAt(emit, type > I64 ? register : emit.resize(word, type, false), target, offset);
}

function repeated(emit: Emitter, word: Value): Value {
  const { fn } = emit;
  const type = registerOf(I64);
  if (fn.isConst(word)) return fn.aggregate(type, [word, word]);
  const low = emit.many(Op.InsertElement, type, [fn.undef(type), word, emit.int(I32, 0)]);
  return emit.many(Op.InsertElement, type, [low, word, emit.int(I32, 1)]);
}
