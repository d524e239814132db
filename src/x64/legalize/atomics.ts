// The atomic operations that x86-64 has no instruction for become loops around a compare-and-exchange. Those that
// may be unaligned call libatomic, as they do in LLVM and gcc, so that all three take the same locks.
import { setIncoming } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { AtomicOp, CERTAIN, Flag, IntPredicate, Op, ORDERING_SHIFT, Ordering } from "../../ir/opcodes.js";
import {
  alignOf,
  bitsOf,
  I1,
  I32,
  I64,
  I128,
  intType,
  isFloat,
  isPointer,
  isWide,
  sizeOf,
  structType,
  type Type,
  VOID,
} from "../../ir/types.js";
import { splitKeepingAllocas } from "../../passes/gc/split.js";
import { Feature } from "../features.js";
import type { Emitter } from "./emitter.js";
import { partsOf } from "./leaves.js";
import { isUnalignedAtomic } from "./legality.js";
import { callLibrary } from "./libcalls.js";
import { registerOf } from "./vector/layout.js";

/** Every locked instruction is sequentially consistent. */
const SEQUENTIAL: Flag = Ordering.SeqCst << ORDERING_SHIFT;

/** As libatomic numbers it. */
const LIBRARY_SEQUENTIAL = 5;

export function needsLoop(fn: IrFunction, value: Value): boolean {
  if (fn.op(value) === Op.AtomicRmw)
    return fn.aux(value) > AtomicOp.Sub || isWide(fn.type(value)) || isUnalignedAtomic(fn, value);
  if (fn.op(value) !== Op.Store || (fn.flags(value) & Flag.OrderingMask) === 0) return false;
  return isWide(fn.type(fn.operand(value, 1))) || isUnalignedAtomic(fn, value);
}

/** Splits each block from its end, so that no instruction moves twice. */
export function expandAtomicLoops(emit: Emitter, accesses: readonly Value[]): void {
  const { fn } = emit;
  for (const block of new Set<Block>(accesses.map((access) => fn.blockOf(access)))) {
    const inOrder: Value[] = [];
    for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value))
      if (needsLoop(fn, value)) inOrder.push(value);
    for (const access of inOrder.reverse()) expandLoop(emit, access);
  }
}

function expandLoop(emit: Emitter, access: Value): void {
  const { fn } = emit;
  const [pointer, operand] = emit.atValue(access).operands(access);
  const type = fn.type(operand);
  const integer = checkedWidth(emit, access, isPointer(type) ? type : intType(bitsOf(type)));
  const head = fn.blockOf(access);
  const tail = splitKeepingAllocas(fn, access);
  const loop = fn.addBlock();
  // The first guess may be torn: the exchange checks it.
  const guess = emit.atEnd(head).load(integer, pointer, 1);
  fn.setFlags(guess, Flag.Volatile);
  emit.br(loop);
  const expected = emit.atEnd(loop).phi(loop, integer, 2);
  const old = emit.bitcast(expected, type);
  const replacement = fn.op(access) === Op.Store ? operand : updated(emit, fn.aux(access), old, operand);
  const outcome = exchange(emit, structType([integer, I1]), [pointer, expected, emit.bitcast(replacement, integer)]);
  if (isUnalignedAtomic(fn, access)) fn.setFlags(outcome, SEQUENTIAL | Flag.Unaligned);
  setIncoming(fn, expected, 0, guess, head);
  setIncoming(fn, expected, 1, emit.unary(Op.ExtractValue, integer, outcome, 0), loop);
  emit.condBr(emit.unary(Op.ExtractValue, I1, outcome, 1), tail, loop, CERTAIN - (CERTAIN >> 4));
  if (fn.type(access) === VOID) fn.remove(access);
  else fn.replace(access, old);
}

function updated(emit: Emitter, op: AtomicOp, old: Value, operand: Value): Value {
  switch (op) {
    case AtomicOp.Xchg:
      return operand;
    case AtomicOp.Add:
      return emit.add(old, operand);
    case AtomicOp.Sub:
      return emit.sub(old, operand);
    case AtomicOp.And:
      return emit.and(old, operand);
    case AtomicOp.Nand:
      return emit.not(emit.and(old, operand));
    case AtomicOp.Or:
      return emit.or(old, operand);
    case AtomicOp.Xor:
      return emit.xor(old, operand);
    case AtomicOp.Max:
    case AtomicOp.Min:
      return emit.apply(op === AtomicOp.Max ? Intrinsic.SMax : Intrinsic.SMin, old, operand);
    case AtomicOp.UMax:
    case AtomicOp.UMin:
      return emit.apply(op === AtomicOp.UMax ? Intrinsic.UMax : Intrinsic.UMin, old, operand);
    case AtomicOp.FAdd:
    case AtomicOp.FSub:
      return emit.binary(op === AtomicOp.FAdd ? Op.FAdd : Op.FSub, old, operand);
    default:
      return emit.apply(op === AtomicOp.FMax ? Intrinsic.MaxNum : Intrinsic.MinNum, old, operand);
  }
}

function exchange(emit: Emitter, type: Type, operands: readonly Value[]): Value {
  const value = emit.many(Op.CmpXchg, type, operands);
  emit.fn.setFlags(value, SEQUENTIAL);
  return value;
}

function checkedWidth({ module, fn }: Emitter, access: Value, type: Type): Type {
  if (!isWide(type) || type === I128) return type;
  throw module.error("ERR_UNSUPPORTED", `x86-64 has no atomic access of ${type} bits; use a lock`, fn, access);
}

/** Yields the old value alone. */
function compareAndExchange(emit: Emitter, access: Value, expected: Value, replacement: Value): Value {
  const { fn } = emit;
  const pointer = fn.operand(access, 0);
  const type = checkedWidth(emit, access, fn.type(expected));
  if (isUnalignedAtomic(fn, access)) {
    const old = spilled(emit, expected);
    const order = emit.int(I32, LIBRARY_SEQUENTIAL);
    const args = [emit.int(I64, sizeOf(type)), pointer, old, spilled(emit, replacement), order, order];
    callLibrary(emit, "__atomic_compare_exchange", VOID, args);
    return emit.load(type, old);
  }
  if (type !== I128) return exchange(emit, type, [pointer, expected, replacement]);
  const pair = exchange(emit, structType([I64, I64]), [pointer, ...partsOf(fn, expected), ...partsOf(fn, replacement)]);
  emit.settled.add(pair);
  return fn.aggregate(I128, [emit.unary(Op.ExtractValue, I64, pair, 0), emit.unary(Op.ExtractValue, I64, pair, 1)]);
}

function spilled(emit: Emitter, value: Value): Value {
  const type = emit.fn.type(value);
  const slot = emit.stackSlot(sizeOf(type), alignOf(type));
  emit.store(slot, value);
  return slot;
}

/** One that is wide or unaligned. */
export function loadAtomically(emit: Emitter, load: Value): Value {
  const { fn } = emit;
  const type = checkedWidth(emit, load, fn.type(load));
  const pointer = fn.operand(load, 0);
  if (isUnalignedAtomic(fn, load)) {
    const slot = emit.stackSlot(sizeOf(type), alignOf(type));
    callLibrary(emit, "__atomic_load", VOID, [
      emit.int(I64, sizeOf(type)),
      pointer,
      slot,
      emit.int(I32, LIBRARY_SEQUENTIAL),
    ]);
    return emit.load(type, slot);
  }
  if (emit.features & (Feature.Avx | Feature.AtomicVectors) || isInConstant(emit, pointer)) {
    const whole = emit.load(registerOf(I64), pointer);
    fn.setFlags(whole, fn.flags(load));
    return emit.bitcast(whole, type);
  }
  // Exchanging zero for zero reads all 16 bytes at once and changes nothing, but needs memory that can be written.
  return compareAndExchange(emit, load, emit.int(type, 0), emit.int(type, 0));
}

function isInConstant({ module, fn }: Emitter, pointer: Value): boolean {
  const symbol = fn.op(pointer) === Op.Symbol ? module.symbols[fn.symbolOf(pointer)] : undefined;
  return symbol?.kind === "variable" && symbol.isConstant;
}

/** A CmpXchg with its success flag, or an exchange of floats. */
export function lowerAtomic(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  const type = fn.type(value);
  const [pointer, operand, replacement] = emit.operands(value);
  if (isFloat(type)) {
    const integer = emit.asInteger(operand);
    const old = emit.pair(Op.AtomicRmw, fn.type(integer), pointer, integer, AtomicOp.Xchg);
    fn.setFlags(old, fn.flags(value));
    return emit.bitcast(old, type);
  }
  const old = compareAndExchange(emit, value, operand, replacement);
  return fn.aggregate(type, [old, emit.icmp(IntPredicate.Eq, old, operand)]);
}
