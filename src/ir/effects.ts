// What an instruction may do besides yielding its value, and so what a pass may do with it.
import { Attribute, type IrFunction } from "./function.js";
import type { Value } from "./graph.js";
import { NO_VALUE } from "./graph.js";
import { Intrinsic, intrinsicWrites, isPureIntrinsic } from "./intrinsics.js";
import type { IrModule } from "./module.js";
import { Flag, IntPredicate, Op } from "./opcodes.js";
import { Linkage } from "./symbols.js";
import { holdsGcPointer } from "./types.js";

export const enum Effect {
  /** Depends on its operands alone, and may run anywhere that they are defined. */
  None = 0,
  /** May fault, so it must not run where it would not have. */
  Faults = 1,
  Reads = 2,
  Writes = 4,
  /** Must run even when its value is unused. */
  Required = 8,
  /** Its value depends on where it stands: it is never moved, nor merged with an equal instruction. */
  Pinned = 16,
  Anything = 31,
}

export function effectsOf(module: IrModule, fn: IrFunction, value: Value): Effect {
  const op = fn.op(value);
  switch (op) {
    case Op.UDiv:
    case Op.SDiv:
    case Op.URem:
    case Op.SRem:
      return isSafeDivisor(fn, fn.operand(value, 1)) ? Effect.None : Effect.Faults;
    case Op.PtrToInt:
    case Op.IntToPtr:
    case Op.AddrSpaceCast:
      // The address of an object changes at every safepoint.
      return holdsGcPointer(fn.type(value)) || holdsGcPointer(fn.type(fn.operand(value, 0)))
        ? Effect.Pinned
        : Effect.None;
    case Op.ICmp:
      return fn.aux(value) > IntPredicate.Ne && holdsGcPointer(fn.type(fn.operand(value, 0)))
        ? Effect.Pinned
        : Effect.None;
    case Op.Phi:
    case Op.Alloca:
    case Op.Relocate:
      return Effect.Pinned;
    case Op.Load:
      return isPlainAccess(fn, value) ? Effect.Faults | Effect.Reads : Effect.Anything;
    case Op.Store:
      return isPlainAccess(fn, value) ? Effect.Anything & ~Effect.Reads : Effect.Anything;
    case Op.Call:
      return effectsOfCall(module, fn, value);
    case Op.Intrinsic:
      if (isPureIntrinsic(fn.aux(value))) return Effect.None;
      if (fn.aux(value) >= Intrinsic.X86Computes) return Effect.Faults;
      return intrinsicWrites(fn.aux(value)) ? Effect.Anything : Effect.Faults | Effect.Reads;
    default:
      if (op >= Op.Br) return Effect.Required | Effect.Pinned;
      return op < Op.Alloca ? Effect.None : Effect.Anything;
  }
}

/** Whether a load, store or memory intrinsic is neither volatile nor atomic. */
export function isPlainAccess(fn: IrFunction, access: Value): boolean {
  return (fn.flags(access) & (Flag.Volatile | Flag.OrderingMask)) === 0;
}

/** The Access that an `Intrinsic.Faulted` asks about, or NO_VALUE. */
export function accessBefore(module: IrModule, fn: IrFunction, faulted: Value): Value {
  let value = fn.previous(faulted);
  while (value !== NO_VALUE && effectsOf(module, fn, value) === Effect.None) value = fn.previous(value);
  return fn.op(value) === Op.Access ? value : NO_VALUE;
}

/** The function that a call names, when the call has that function's own result type. */
export function calleeOf(module: IrModule, fn: IrFunction, call: Value): IrFunction | undefined {
  const target = fn.operand(call, 0);
  if (fn.op(target) !== Op.Symbol || fn.symbolOffset(target) !== 0) return undefined;
  const callee = module.functionAt(fn.symbolOf(target));
  return callee?.signature.result === fn.type(call) ? callee : undefined;
}

function effectsOfCall(module: IrModule, fn: IrFunction, call: Value): Effect {
  const callee = calleeOf(module, fn, call);
  if (callee === undefined || callee.linkage === Linkage.Weak || fn.flags(call) & (Flag.ReturnsTwice | Flag.Invoked))
    return Effect.Anything;
  const { attributes } = callee;
  if ((attributes & (Attribute.ReadNone | Attribute.ReadOnly)) === 0) return Effect.Anything;
  const isLeaf = (attributes & Attribute.GcLeaf) !== 0 || (fn.flags(call) & Flag.GcLeaf) !== 0;
  if ((fn.gc !== undefined && !isLeaf) || fn.flags(call) & Flag.MustTail) return Effect.Anything;
  const reads = attributes & Attribute.ReadNone ? Effect.None : Effect.Reads;
  // The callee may turn a GC pointer into an address, or an address into one.
  const { result, params } = fn.callSignature(call);
  const pinned = holdsGcPointer(result) || params.some(holdsGcPointer) ? Effect.Pinned : Effect.None;
  return Effect.Faults | reads | pinned | (attributes & Attribute.WillReturn ? Effect.None : Effect.Required);
}

function isSafeDivisor(fn: IrFunction, divisor: Value): boolean {
  return fn.isConst(divisor) && !fn.isConstEqual(divisor, 0) && !fn.isConstEqual(divisor, -1);
}
