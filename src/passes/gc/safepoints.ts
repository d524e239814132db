import { calleeOf } from "../../ir/effects.js";
import { Attribute, type IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import type { IrModule } from "../../ir/module.js";
import { Flag, Op } from "../../ir/opcodes.js";

/** Whether the compiler finds the function's GC pointers, and makes statepoints of its calls. */
export function usesStatepoints(fn: IrFunction): boolean {
  return fn.gc === "statepoint-example" || fn.gc === "coreclr";
}

/** Whether a collection may run during this instruction of such a function. A `musttail` call leaves no frame. */
export function isSafepoint(module: IrModule, fn: IrFunction, value: Value): boolean {
  const op = fn.op(value);
  if (op !== Op.Call) return op === Op.Statepoint;
  if (fn.flags(value) & (Flag.GcLeaf | Flag.MustTail)) return false;
  const callee = calleeOf(module, fn, value);
  return callee === undefined || (callee.attributes & Attribute.GcLeaf) === 0;
}
