import { calleeOf } from "../../ir/effects.js";
import { Attribute, type IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import type { IrModule } from "../../ir/module.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { holdsGcPointer } from "../../ir/types.js";

/** A function that names any other collector is compiled in the same way, with a remark. */
export function hasKnownStrategy(fn: IrFunction): boolean {
  return fn.gc === "statepoint-example" || fn.gc === "coreclr";
}

export function hasGcPointers(fn: IrFunction): boolean {
  for (let value = 1 as Value; value < fn.valueCount; value++) if (holdsGcPointer(fn.type(value))) return true;
  return false;
}

/** Whether a collection may run during this instruction of a gc function. A `musttail` call leaves no frame. */
export function isSafepoint(module: IrModule, fn: IrFunction, value: Value): boolean {
  const op = fn.op(value);
  if (op !== Op.Call) return op === Op.Statepoint;
  if (fn.flags(value) & (Flag.GcLeaf | Flag.MustTail)) return false;
  const callee = calleeOf(module, fn, value);
  return callee === undefined || (callee.attributes & Attribute.GcLeaf) === 0;
}
