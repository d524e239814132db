// Operations on x86_fp80. A value is kept as two limbs, like an i80, and visits the x87 unit for one operation at a
// time, through a stack slot. So the unit's registers are empty at every call and branch, and need no allocator.
import { exponentBias } from "../../ir/floats.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { type FloatPredicate, IntPredicate, Op } from "../../ir/opcodes.js";
import { DOUBLE, FLOAT, FP80, I1, I16, I32, I64, intType, type Type, VOID } from "../../ir/types.js";
import { X87Access, X87Operation } from "../encoding/x87-forms.js";
import type { Emitter } from "./emitter.js";
import { expandScalar } from "./expand.js";
import { partsOf } from "./leaves.js";

/** In the upper limb, above the exponent. */
const SIGN = 0x8000;
/** For FAdd to FDiv. */
const ARITHMETIC = [X87Operation.Faddp, X87Operation.Fsubp, X87Operation.Fmulp, X87Operation.Fdivp];

export function lowerX87(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  const op = fn.op(value);
  const type = fn.type(value);
  const operands = emit.operands(value);
  const [a, b] = operands;
  if (op >= Op.FAdd && op <= Op.FDiv) return compute(emit, ARITHMETIC[op - Op.FAdd], operands);
  switch (op) {
    case Op.Bitcast:
      return fn.aggregate(type, partsOf(fn, a));
    case Op.FNeg:
      return withUpperLimb(emit, a, Op.Xor, SIGN);
    case Op.FpExt:
    case Op.FpTrunc:
      pushX87(emit, a);
      return popX87(emit, type);
    case Op.FpToSi:
    case Op.FpToUi:
      return toInteger(emit, a, type);
    case Op.SiToFp:
    case Op.UiToFp:
      return fromInteger(emit, a, op === Op.SiToFp);
    case Op.FCmp:
      return compare(emit, fn.aux(value), a, b);
    case Op.Intrinsic:
      if (fn.aux(value) === Intrinsic.FAbs) return withUpperLimb(emit, a, Op.And, SIGN - 1);
      if (fn.aux(value) === Intrinsic.Sqrt) return compute(emit, X87Operation.Fsqrt, operands);
      if (fn.aux(value) === Intrinsic.Rint) return compute(emit, X87Operation.Frndint, operands);
  }
  return expandScalar(emit, value);
}

/** Puts a float of any type but half, or a signed i64, on the unit's stack. */
export function pushX87(emit: Emitter, value: Value): void {
  const type = emit.fn.type(value);
  emit.store(slotOf(emit), value);
  if (type === FP80) access(emit, X87Access.Fld80);
  else access(emit, type === DOUBLE ? X87Access.Fld64 : type === FLOAT ? X87Access.Fld32 : X87Access.Fild64);
}

export function popLimbs(emit: Emitter): Value[] {
  access(emit, X87Access.Fstp80);
  return [emit.load(I64, slotOf(emit)), emit.resize(emit.load(I16, emit.offset(slotOf(emit), 8)), I64, false)];
}

function popX87(emit: Emitter, type: Type): Value {
  if (type === FP80) return emit.fn.aggregate(FP80, popLimbs(emit));
  access(emit, type === DOUBLE ? X87Access.Fstp64 : X87Access.Fstp32);
  return emit.load(type, slotOf(emit));
}

function slotOf(emit: Emitter): Value {
  if (emit.x87Slot === NO_VALUE) emit.x87Slot = emit.stackSlot(16, 16);
  return emit.x87Slot;
}

function access(emit: Emitter, form: X87Access): void {
  emit.intrinsic(Intrinsic.X87, VOID, [emit.int(I32, form), slotOf(emit)]);
}

function operate(emit: Emitter, operation: X87Operation, operands: readonly Value[]): void {
  for (const operand of operands) pushX87(emit, operand);
  emit.intrinsic(Intrinsic.X87, VOID, [emit.int(I32, operation)]);
}

function compute(emit: Emitter, operation: X87Operation, operands: readonly Value[]): Value {
  operate(emit, operation, operands);
  return popX87(emit, FP80);
}

function withUpperLimb(emit: Emitter, value: Value, op: Op, bits: number): Value {
  const [significand, upper] = partsOf(emit.fn, value);
  return emit.fn.aggregate(FP80, [significand, emit.binary(op, upper, emit.int(I64, bits))]);
}

function compare(emit: Emitter, predicate: FloatPredicate, left: Value, right: Value): Value {
  operate(emit, X87Operation.Fucompp, [right, left]);
  access(emit, X87Access.Fnstsw16);
  const status = emit.resize(emit.load(I16, slotOf(emit)), I32, false);
  // C3 and C0 number the outcomes: greater, less, equal and unordered.
  const outcome = emit.or(emit.mask(emit.lshr(status, 13), 2), emit.mask(emit.lshr(status, 8), 1));
  const answers = ((predicate >> 1) & 3) | ((predicate & 1) << 2) | (predicate & 8);
  return emit.resize(emit.binary(Op.LShr, emit.int(I32, answers), outcome), I1, false);
}

/** Shifts the significand, as the unit would truncate only under another control word. */
function toInteger(emit: Emitter, value: Value, type: Type): Value {
  const [significand, upper] = partsOf(emit.fn, value);
  const exponent = emit.sub(emit.mask(upper, SIGN - 1), emit.int(I64, exponentBias(FP80)));
  const zero = emit.int(I64, 0);
  const rightward = emit.apply(Intrinsic.SMax, emit.sub(emit.int(I64, 63), exponent), zero);
  const whole = emit.select(emit.isNegative(exponent), zero, emit.binary(Op.LShr, significand, rightward));
  let magnitude = emit.resize(whole, type, false);
  if (type > 64) {
    const leftward = emit.apply(Intrinsic.SMax, emit.sub(exponent, emit.int(I64, 63)), zero);
    magnitude = emit.binary(Op.Shl, magnitude, emit.resize(leftward, type, false));
  }
  return emit.withSign(magnitude, emit.resize(emit.signOf(emit.shl(upper, 48)), type, true));
}

function fromInteger(emit: Emitter, value: Value, signed: boolean): Value {
  const type = emit.fn.type(value);
  if (type < 64 || (type === I64 && signed)) {
    pushX87(emit, emit.resize(value, I64, signed));
    return popX87(emit, FP80);
  }
  if (type > 128) return fromHugeInteger(emit, value, signed);
  // Both parts convert exactly, so only their sum is rounded.
  const cut = type === I64 ? 32 : 64;
  const high = emit.resize(signed ? emit.ashr(value, cut) : emit.lshr(value, cut), intType(cut), false);
  const upper = emit.binary(
    Op.FMul,
    emit.unary(signed ? Op.SiToFp : Op.UiToFp, FP80, high),
    emit.float(FP80, 2 ** cut),
  );
  return emit.binary(Op.FAdd, upper, emit.unary(Op.UiToFp, FP80, emit.resize(value, intType(cut), false)));
}

/** Converts the top 128 significant bits, with any lower ones folded into the last, and then scales exactly. */
function fromHugeInteger(emit: Emitter, value: Value, signed: boolean): Value {
  const type = emit.fn.type(value);
  const magnitude = signed ? emit.apply(Intrinsic.Abs, value) : value;
  const zeros = emit.resize(emit.apply(Intrinsic.Ctlz, magnitude), I64, false);
  const dropped = emit.apply(Intrinsic.SMax, emit.sub(emit.int(I64, type - 128), zeros), emit.int(I64, 0));
  const count = emit.resize(dropped, type, false);
  const kept = emit.binary(Op.LShr, magnitude, count);
  const isInexact = emit.icmp(IntPredicate.Ne, emit.binary(Op.Shl, kept, count), magnitude);
  const top = emit.or(emit.resize(kept, intType(128), false), emit.resize(isInexact, intType(128), false));
  let upper = emit.add(dropped, emit.int(I64, exponentBias(FP80)));
  if (signed) upper = emit.or(upper, emit.shl(emit.resize(emit.isNegative(value), I64, false), 15));
  const factor = emit.fn.aggregate(FP80, [emit.bigInt(I64, 1n << 63n), upper]);
  return emit.binary(Op.FMul, emit.unary(Op.UiToFp, FP80, top), factor);
}
