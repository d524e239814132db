// What instruction selection accepts: its types, and the scalar operations that it has no instruction for.
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { AtomicOp, Flag, Op } from "../../ir/opcodes.js";
import {
  bitsOf,
  FLOAT,
  FP80,
  HALF,
  I32,
  I64,
  isFloat,
  isVector,
  isWide,
  scalarOf,
  sizeOf,
  TOKEN,
  type Type,
} from "../../ir/types.js";
import { Feature, XMM_BITS } from "../features.js";

/** Void, or a scalar that fits one register and has instructions. */
export function isPlainScalar(type: Type): boolean {
  return type <= 64 || (type >= FLOAT && type <= TOKEN);
}

/** Whether SSE has lanes of this type, if only to move them. */
export function isMachineLane(type: Type): boolean {
  return type === 8 || type === 16 || type === I32 || type === I64 || (isFloat(type) && type !== FP80);
}

/** `widest` is the width of the widest vector register. */
export function isRegisterType(type: Type, widest: number): boolean {
  if (isPlainScalar(type) || type === HALF) return true;
  return isVector(type) && (bitsOf(type) === XMM_BITS || bitsOf(type) === widest) && isMachineLane(scalarOf(type));
}

/** An integer that takes 3, 5, 6 or 7 bytes of memory. */
function hasOddSize(type: Type): boolean {
  return (type > 16 && type <= 24) || (type > 32 && type <= 56);
}

export function isUnalignedAtomic(fn: IrFunction, access: Value): boolean {
  if ((fn.flags(access) & Flag.OrderingMask) === 0) return false;
  const op = fn.op(access);
  if (op !== Op.Load && op !== Op.Store) return (fn.flags(access) & Flag.Unaligned) !== 0;
  return fn.aux(access) < sizeOf(fn.type(op === Op.Load ? access : fn.operand(access, 1)));
}

/** Whether an operation on plain scalars has to be rewritten. */
export function needsExpansion(fn: IrFunction, value: Value, features: Feature): boolean {
  switch (fn.op(value)) {
    case Op.FRem:
    case Op.VaArg:
      return true;
    case Op.FpToUi:
      return fn.type(value) === I64;
    case Op.UiToFp:
      return fn.type(fn.operand(value, 0)) === I64;
    case Op.Load:
      return hasOddSize(fn.type(value)) || isUnalignedAtomic(fn, value);
    case Op.Store:
      return (
        hasOddSize(fn.type(fn.operand(value, 1))) ||
        isWide(fn.type(fn.operand(value, 1))) ||
        isUnalignedAtomic(fn, value)
      );
    case Op.AtomicRmw:
      return (
        fn.aux(value) > AtomicOp.Sub ||
        isFloat(fn.type(value)) ||
        isWide(fn.type(value)) ||
        isUnalignedAtomic(fn, value)
      );
    case Op.Intrinsic:
      return !hasInstruction(fn, value, features);
    default:
      return false;
  }
}

function isWord(type: Type): boolean {
  return type === I32 || type === I64;
}

function hasInstruction(fn: IrFunction, value: Value, features: Feature): boolean {
  const intrinsic: Intrinsic = fn.aux(value);
  if (intrinsic <= Intrinsic.UMax) return true;
  if (intrinsic >= Intrinsic.SAddOverflows && intrinsic <= Intrinsic.UMulOverflows)
    return isWord(fn.type(fn.operand(value, 0)));
  if (intrinsic >= Intrinsic.SMulHigh && intrinsic <= Intrinsic.Packed) return true;
  switch (intrinsic) {
    case Intrinsic.Ctpop:
      return isWord(fn.type(value)) && (features & Feature.Popcnt) !== 0;
    case Intrinsic.Ctlz:
    case Intrinsic.Cttz:
    case Intrinsic.Bswap:
    case Intrinsic.Fshl:
    case Intrinsic.Fshr:
      return isWord(fn.type(value));
    case Intrinsic.Floor:
    case Intrinsic.Ceil:
    case Intrinsic.FTrunc:
    case Intrinsic.Rint:
    case Intrinsic.NearbyInt:
    case Intrinsic.RoundEven:
      return (features & Feature.Avx) !== 0;
    case Intrinsic.Fma:
      return (features & Feature.Fma) !== 0;
    case Intrinsic.Sqrt:
    case Intrinsic.FAbs:
    case Intrinsic.VaStart:
    case Intrinsic.ThreadLocalAddress:
      return true;
    case Intrinsic.Cpuid:
      return false;
    default:
      return intrinsic >= Intrinsic.StackSave;
  }
}
