// Operations on integers of more than 64 bits.
import type { Value } from "../../../ir/graph.js";
import { Intrinsic } from "../../../ir/intrinsics.js";
import { IntPredicate, isSignedPredicate, Op } from "../../../ir/opcodes.js";
import { I32, I64, isWide, type Type } from "../../../ir/types.js";
import type { Emitter } from "../emitter.js";
import { expandIntrinsic, unsupported } from "../expand.js";
import { partCount, partsOf } from "../leaves.js";
import { floatToWide, wideToFloat } from "./conversions.js";
import { lowerDivision } from "./division.js";
import { addLimbs, compareLimbs, type Limbs, limbsOf, multiplyLimbs, shiftLimbs } from "./limbs.js";

export function lowerWide(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  const op = fn.op(value);
  const type = fn.type(value);
  const [a, b] = emit.operands(value);
  switch (op) {
    case Op.Add:
    case Op.Sub:
      return fn.aggregate(type, addLimbs(emit, op, partsOf(fn, a), partsOf(fn, b)));
    case Op.Mul:
      return fn.aggregate(type, multiplyLimbs(emit, partsOf(fn, a), partsOf(fn, b)));
    case Op.UDiv:
    case Op.SDiv:
    case Op.URem:
    case Op.SRem:
      return lowerDivision(emit, op, a, b);
    case Op.And:
    case Op.Or:
    case Op.Xor: {
      const right = partsOf(fn, b);
      const limbs = partsOf(fn, a).map((limb, i) => emit.binary(op, limb, right[i]));
      return fn.aggregate(type, limbs);
    }
    case Op.Shl:
    case Op.LShr:
    case Op.AShr: {
      const limbs = op === Op.Shl ? partsOf(fn, a) : limbsOf(emit, a, op === Op.AShr);
      return fn.aggregate(type, shiftLimbs(emit, op, limbs, partsOf(fn, b)[0]));
    }
    case Op.Trunc:
      return cut(emit, partsOf(fn, a), type);
    case Op.ZExt:
    case Op.SExt:
      return fn.aggregate(type, limbsOf(emit, a, op === Op.SExt, partCount(type)));
    case Op.PtrToInt:
      return emit.resize(emit.unary(op, I64, a), type, false);
    case Op.IntToPtr:
      return emit.unary(op, type, partsOf(fn, a)[0]);
    case Op.Bitcast:
      return a;
    case Op.FpToUi:
    case Op.FpToSi:
      return floatToWide(emit, a, type, op === Op.FpToSi);
    case Op.UiToFp:
    case Op.SiToFp:
      return wideToFloat(emit, a, type, op === Op.SiToFp);
    case Op.ICmp: {
      const signed = isSignedPredicate(fn.aux(value));
      return compareLimbs(emit, fn.aux(value), limbsOf(emit, a, signed), limbsOf(emit, b, signed));
    }
    case Op.Switch:
      return numberCases(emit, value);
    case Op.Intrinsic:
      return lowerWideIntrinsic(emit, value, a, b);
    default:
      return unsupported(emit, value);
  }
}

function cut(emit: Emitter, limbs: Limbs, type: Type): Value {
  return isWide(type) ? emit.fn.aggregate(type, limbs.slice(0, partCount(type))) : emit.resize(limbs[0], type, false);
}

/** Makes a switch go by the number of the case that matches. */
function numberCases(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  const subject = fn.operand(value, 0);
  let chosen = emit.int(I32, 0);
  for (let i = 1; i < fn.operandCount(value); i++) {
    chosen = emit.select(emit.icmp(IntPredicate.Eq, subject, fn.operand(value, i)), emit.int(I32, i), chosen);
    fn.setOperand(value, i, emit.int(I32, i));
  }
  fn.setOperand(value, 0, chosen);
  return value;
}

function lowerWideIntrinsic(emit: Emitter, value: Value, a: Value, b: Value): Value {
  const { fn } = emit;
  const intrinsic: Intrinsic = fn.aux(value);
  const type = fn.type(value);
  switch (intrinsic) {
    case Intrinsic.Ctpop: {
      const counts = limbsOf(emit, a, false).map((limb) => emit.apply(intrinsic, limb));
      const total = counts.slice(1).reduce((sum, count) => emit.add(sum, count), counts[0]);
      return emit.resize(total, type, false);
    }
    case Intrinsic.Ctlz: {
      const zeros = countZeros(emit, intrinsic, limbsOf(emit, a, false).reverse());
      return emit.resize(emit.sub(zeros, emit.int(I64, -type & 63)), type, false);
    }
    case Intrinsic.Cttz: {
      const zeros = countZeros(emit, intrinsic, partsOf(fn, a));
      return emit.resize(type & 63 ? emit.apply(Intrinsic.UMin, zeros, emit.int(I64, type)) : zeros, type, false);
    }
    case Intrinsic.Bswap:
    case Intrinsic.BitReverse: {
      if (type & 63) return expandIntrinsic(emit, value);
      const limbs = partsOf(fn, a).map((limb) => emit.apply(intrinsic, limb));
      return fn.aggregate(type, limbs.reverse());
    }
    case Intrinsic.SMulOverflows:
    case Intrinsic.UMulOverflows:
      return productOverflows(emit, a, b, intrinsic === Intrinsic.SMulOverflows);
    default:
      return expandIntrinsic(emit, value);
  }
}

/** The limbs come in the order in which they are counted. */
function countZeros(emit: Emitter, intrinsic: Intrinsic, limbs: Limbs): Value {
  const counts = limbs.map((limb, i) => emit.add(emit.apply(intrinsic, limb), emit.int(I64, 64 * i)));
  let total = counts[counts.length - 1];
  for (let i = counts.length - 2; i >= 0; i--)
    total = emit.select(emit.is(limbs[i], IntPredicate.Ne, 0), counts[i], total);
  return total;
}

function productOverflows(emit: Emitter, left: Value, right: Value, signed: boolean): Value {
  const type = emit.fn.type(left);
  const count = 2 * partCount(type);
  const product = multiplyLimbs(emit, limbsOf(emit, left, signed, count), limbsOf(emit, right, signed, count));
  return compareLimbs(emit, IntPredicate.Ne, product, limbsOf(emit, cut(emit, product, type), signed, count));
}
