// Operations that are written in terms of simpler ones on the same types.
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { alignOf, I32, I64, sizeOf, typeName, VOID } from "../../ir/types.js";
import { expandBlockOperation } from "./blocks.js";
import type { Emitter } from "./emitter.js";
import { expandFloatIntrinsic, floatToUnsigned, unsignedToFloat } from "./floats.js";
import { expandIntegerIntrinsic } from "./integers.js";
import { callMath } from "./libcalls.js";
import { expandOverflowTest, expandWithOverflow } from "./overflow.js";

export function expandScalar(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  const type = fn.type(value);
  switch (fn.op(value)) {
    case Op.FRem:
      return callMath(emit, "fmod", type, emit.operands(value));
    case Op.FpToUi:
      return floatToUnsigned(emit, fn.operand(value, 0));
    case Op.UiToFp:
      if (fn.flags(value) & Flag.Exact) return emit.unary(Op.SiToFp, type, fn.operand(value, 0));
      return unsignedToFloat(emit, fn.operand(value, 0), type);
    case Op.Intrinsic:
      return expandIntrinsic(emit, value);
    default:
      return unsupported(emit, value);
  }
}

export function expandIntrinsic(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  const intrinsic: Intrinsic = fn.aux(value);
  const type = fn.type(value);
  const operands = emit.operands(value);
  const [first, second] = operands;
  if (intrinsic < Intrinsic.PtrMask) return expandIntegerIntrinsic(emit, intrinsic, type, operands);
  if (intrinsic === Intrinsic.PtrMask) {
    // An offset keeps a GC pointer derived from its object.
    const address = emit.unary(Op.PtrToInt, I64, first);
    return emit.ptrAdd(first, emit.sub(emit.and(address, second), address));
  }
  if (intrinsic >= Intrinsic.SAddWithOverflow && intrinsic <= Intrinsic.UMulWithOverflow)
    return expandWithOverflow(emit, intrinsic, type, first, second);
  if (intrinsic <= Intrinsic.SinCos) return expandFloatIntrinsic(emit, intrinsic, type, operands);
  if (intrinsic >= Intrinsic.SAddOverflows && intrinsic <= Intrinsic.UMulOverflows)
    return expandOverflowTest(emit, intrinsic, first, second);
  if (intrinsic === Intrinsic.LoadRelative) {
    const entry = emit.load(I32, emit.ptrAdd(first, emit.resize(second, I64, true)));
    return emit.ptrAdd(first, emit.resize(entry, I64, true));
  }
  if (intrinsic === Intrinsic.Cpuid) {
    const answer = emit.stackSlot(sizeOf(type), alignOf(type));
    emit.intrinsic(Intrinsic.CpuidInto, VOID, [first, second, answer]);
    return emit.load(type, answer);
  }
  if (intrinsic < Intrinsic.MemCpy || intrinsic > Intrinsic.VaCopy) return unsupported(emit, value);
  expandBlockOperation(emit, intrinsic, operands, fn.flags(value));
  return NO_VALUE;
}

export function unsupported({ module, fn }: Emitter, value: Value): never {
  throw module.error("ERR_UNSUPPORTED", `no lowering for this operation on ${typeName(fn.type(value))}`, fn, value);
}
