// Rewrites the copies, fills and aggregate accesses of an alloca as scalar loads and stores, so that it can be promoted.
import type { Cursor } from "../../ir/cursor.js";
import type { Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Op } from "../../ir/opcodes.js";
import {
  bitsOf,
  I64,
  intType,
  isAggregate,
  isInt,
  memberCount,
  memberOffset,
  memberType,
  PTR,
  sizeOf,
  storeSizeOf,
  type Type,
  VOID,
} from "../../ir/types.js";
import { type AllocaUses, accessedType, isPlainBits, type Layout, sliceAt } from "./slices.js";

const LARGEST_SPLIT_AGGREGATE = 256;

/** Returns whether it changed anything. */
export function splitAccesses(cursor: Cursor, uses: AllocaUses, index: number, layout: Layout): boolean {
  const { fn } = cursor;
  const { accesses } = uses;
  let changed = false;
  for (let link = accesses.first(index); link !== 0; link = accesses.next(link)) {
    const access = accesses.item(link);
    const op = fn.op(access);
    if (op === Op.Intrinsic) {
      const inside = fn.operand(access, uses.ownerOf(fn.operand(access, 0)) === index ? 0 : 1);
      expandBlockAccess(cursor.atValue(access), access, layout, uses.offsetOf(inside));
      fn.remove(access);
    } else if ((op === Op.Load || op === Op.Store) && isSplittable(accessedType(fn, access))) {
      cursor.atValue(access);
      if (op === Op.Load) fn.replace(access, loadMembers(cursor, fn.type(access), fn.operand(access, 0), 0));
      else {
        storeMembers(cursor, fn.operand(access, 1), fn.operand(access, 0), 0);
        fn.remove(access);
      }
    } else continue;
    changed = true;
  }
  return changed;
}

/** The same bits as another type of the same size. Both types are plain bits. */
export function reinterpret(cursor: Cursor, value: Value, type: Type): Value {
  const from = cursor.fn.type(value);
  if (from === type) return value;
  if (from === PTR) return reinterpret(cursor, cursor.unary(Op.PtrToInt, I64, value), type);
  if (type === PTR) return cursor.unary(Op.IntToPtr, PTR, reinterpret(cursor, value, I64));
  return cursor.unary(Op.Bitcast, type, value);
}

function isSplittable(type: Type): boolean {
  return isAggregate(type) && sizeOf(type) <= LARGEST_SPLIT_AGGREGATE;
}

function loadMembers(cursor: Cursor, type: Type, base: Value, offset: number): Value {
  if (sizeOf(type) === 0) return cursor.fn.zero(type);
  if (!isAggregate(type)) return cursor.load(type, cursor.offset(base, offset), 1);
  let whole = cursor.fn.undef(type);
  for (let i = 0; i < memberCount(type); i++) {
    const member = loadMembers(cursor, memberType(type, i), base, offset + memberOffset(type, i));
    whole = cursor.pair(Op.InsertValue, type, whole, member, i);
  }
  return whole;
}

function storeMembers(cursor: Cursor, value: Value, base: Value, offset: number): void {
  const type = cursor.fn.type(value);
  if (sizeOf(type) === 0) return;
  if (!isAggregate(type)) {
    cursor.store(cursor.offset(base, offset), value, 1);
    return;
  }
  for (let i = 0; i < memberCount(type); i++) {
    const member = cursor.unary(Op.ExtractValue, memberType(type, i), value, i);
    storeMembers(cursor, member, base, offset + memberOffset(type, i));
  }
}

function expandBlockAccess(cursor: Cursor, access: Value, layout: Layout, start: number): void {
  const { fn } = cursor;
  const length = fn.low(fn.operand(access, 2));
  const source = fn.operand(access, 1);
  const pieces: Value[] = [];
  // All the loads come first, as the two ranges of a memmove may overlap.
  for (let done = 0; done < length; ) {
    const type = pieceAt(layout, start + done, length - done);
    const isFill = fn.aux(access) === Intrinsic.MemSet;
    pieces.push(isFill ? repeatByte(cursor, source, type) : cursor.load(type, cursor.offset(source, done), 1));
    done += storeSizeOf(type);
  }
  let offset = 0;
  for (const piece of pieces) {
    cursor.store(cursor.offset(fn.operand(access, 0), offset), piece, 1);
    offset += storeSizeOf(fn.type(piece));
  }
}

/** The type of the slice that starts at `offset`, or else the widest aligned integer that ends by the next cut. */
function pieceAt(layout: Layout, offset: number, remaining: number): Type {
  const { starts, types } = layout;
  const slice = sliceAt(layout, offset);
  const room = slice + 1 < starts.length ? Math.min(remaining, starts[slice + 1] - offset) : remaining;
  if (slice >= 0 && starts[slice] === offset) {
    const type = types[slice];
    if (type !== VOID && isPlainBits(type) && storeSizeOf(type) === room) return type;
  }
  let size = 8;
  while (size > room || offset % size !== 0) size >>= 1;
  return intType(8 * size);
}

function repeatByte(cursor: Cursor, byte: Value, type: Type): Value {
  const { fn } = cursor;
  if (fn.isConstEqual(byte, 0)) return fn.zero(type);
  const bits = isInt(type) ? type : intType(bitsOf(type));
  const ones = fn.bigInt(bits, ((1n << BigInt(bits)) - 1n) / 255n);
  return reinterpret(cursor, cursor.binary(Op.Mul, cursor.resize(byte, bits, false), ones), type);
}
