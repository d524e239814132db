// What the rules ask about a whole vector.

import type { IrFunction } from "../../../ir/function.js";
import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { lowWord } from "../../../ir/integers.js";
import { Intrinsic } from "../../../ir/intrinsics.js";
import { isBinary, isConstant, Op } from "../../../ir/opcodes.js";
import { I64, isInt, scalarOf, type Type } from "../../../ir/types.js";
import type { VectorForm } from "../../encoding/vector-forms.js";
import type { Emitter } from "../emitter.js";
import { isPacked } from "../vector/layout.js";
import {
  bounded,
  rangeOf,
  rangeOfExtension,
  rangeOfLesser,
  rangeOfResult,
  rangeOfScalar,
  unite,
} from "../vector/ranges.js";
import { Fit } from "../vector/resizing.js";
import { shuffleIndices } from "../vector/shuffles.js";

const MASK_DEPTH = 5;

/** Whether it is a vector of i8, i16, i32 or i64. */
export function hasIntegerLanes(type: Type): boolean {
  return isPacked(type) && isInt(scalarOf(type));
}

export function isIntrinsic(fn: IrFunction, value: Value, intrinsic: Intrinsic): boolean {
  return fn.op(value) === Op.Intrinsic && fn.aux(value) === intrinsic;
}

export function isMinOrMax(fn: IrFunction, value: Value): boolean {
  return fn.op(value) === Op.Intrinsic && fn.aux(value) >= Intrinsic.SMin && fn.aux(value) <= Intrinsic.UMax;
}

/** The number in every lane, if that is one constant. */
export function numberIn(emit: Emitter, value: Value, signed: boolean): bigint | undefined {
  const bits = emit.unsignedOf(value);
  return bits !== undefined && signed ? BigInt.asIntN(emit.widthOf(value), bits) : bits;
}

/** The count of a shift by a constant, or -1. */
export function shiftCountOf(emit: Emitter, shift: Value): number {
  const count = emit.unsignedOf(emit.fn.operand(shift, 1));
  return count === undefined || count >= BigInt(emit.widthOf(shift)) ? -1 : lowWord(count);
}

/** The scalar that a shuffle puts in every lane, or NO_VALUE. */
export function splatted(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  if (fn.op(value) !== Op.Shuffle) return NO_VALUE;
  const insertion = fn.operand(value, 0);
  const isFirst = fn.op(insertion) === Op.InsertElement && fn.isConstEqual(fn.operand(insertion, 2), 0);
  return isFirst && shuffleIndices(emit, value).every((index) => index === 0) ? fn.operand(insertion, 1) : NO_VALUE;
}

/** The width of the lanes that a mask is made in, as far as its nearest comparison tells. */
export function laneBitsOfMask(emit: Emitter, mask: Value): number {
  const { fn } = emit;
  let source = mask;
  for (let depth = 0; depth < MASK_DEPTH && fn.operandCount(source) > 0; depth++) {
    if (fn.op(source) === Op.ICmp || fn.op(source) === Op.FCmp) return emit.widthOf(fn.operand(source, 0));
    source = fn.operand(source, 0);
  }
  return 64;
}

/** Notes the range of the value's lanes, from those of its operands. Returns the value. */
export function measured(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  if (!hasIntegerLanes(fn.type(value))) return value;
  const op = fn.op(value);
  if (isConstant(op) || fn.operandCount(value) === 0) return value;
  const first = fn.operand(value, 0);
  if (isBinary(op)) return bounded(emit, value, rangeOfResult(emit, op, first, fn.operand(value, 1)));
  switch (op) {
    case Op.ZExt:
    case Op.SExt:
      return bounded(emit, value, rangeOfExtension(emit, [first], op === Op.SExt));
    case Op.Trunc:
      return fn.aux(value) === Fit.Unknown ? bounded(emit, value, rangeOf(emit, first)) : value;
    case Op.Select:
      return bounded(emit, value, unite(rangeOf(emit, fn.operand(value, 1)), rangeOf(emit, fn.operand(value, 2))));
    case Op.Shuffle: {
      const scalar = splatted(emit, value);
      return scalar === NO_VALUE ? value : bounded(emit, value, rangeOfScalar(emit, scalar));
    }
    case Op.Intrinsic:
      return measuredIntrinsic(emit, value, first);
    default:
      return value;
  }
}

function measuredIntrinsic(emit: Emitter, value: Value, first: Value): Value {
  const { fn } = emit;
  const intrinsic: Intrinsic = fn.aux(value);
  if (intrinsic >= Intrinsic.Ctpop && intrinsic <= Intrinsic.Cttz)
    return bounded(emit, value, { least: 0, most: emit.widthOf(value) });
  if (intrinsic > Intrinsic.UMax) return value;
  const a = rangeOf(emit, first);
  if (intrinsic === Intrinsic.Abs) return bounded(emit, value, { least: 0, most: Math.max(-a.least, a.most) });
  const b = rangeOf(emit, fn.operand(value, 1));
  if (intrinsic === Intrinsic.SMin)
    return bounded(emit, value, { least: Math.min(a.least, b.least), most: Math.min(a.most, b.most) });
  if (intrinsic === Intrinsic.SMax)
    return bounded(emit, value, { least: Math.max(a.least, b.least), most: Math.max(a.most, b.most) });
  return bounded(
    emit,
    value,
    intrinsic === Intrinsic.UMin && (a.least >= 0 || b.least >= 0) ? rangeOfLesser(a, b) : unite(a, b),
  );
}

/** An instruction to be done once for each register of its inputs, which have as many bits as its result. */
export function everyRegister(emit: Emitter, form: VectorForm, type: Type, inputs: Value[]): Value {
  return emit.intrinsic(Intrinsic.Packed, type, inputs.concat([emit.fn.constant(I64, form, 0)]));
}
