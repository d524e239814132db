// A stack map straight after a call describes the frame during that call, so its values must be in place before it.
import { Effect, effectsOf } from "../../ir/effects.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import type { IrModule } from "../../ir/module.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { isSafepoint } from "../gc/safepoints.js";

/** Whether a stack map follows, with nothing between but computations that could as well come before the call. */
export function precedesStackMap(module: IrModule, fn: IrFunction, call: Value): boolean {
  if (fn.sites.length === 0) return false;
  let value = fn.next(call);
  while (canPrecede(module, fn, value) && !hasOperand(fn, value, (operand) => operand === call)) value = fn.next(value);
  return fn.op(value) === Op.StackMap;
}

/** Before legalisation, which puts more between them. A call that becomes a statepoint is a site itself. */
export function flagCallsBeforeStackMaps(module: IrModule, fn: IrFunction): void {
  for (let value = 1 as Value; value < fn.valueCount; value++) {
    if (fn.op(value) !== Op.Call || (fn.gc !== undefined && isSafepoint(module, fn, value))) continue;
    if (precedesStackMap(module, fn, value)) fn.setFlags(value, fn.flags(value) | Flag.BeforeStackMap);
  }
}

/** After it: leaves between the two only what needs the call's result. */
export function hoistStackMapValues(module: IrModule, fn: IrFunction): void {
  for (let call = 1 as Value; call < fn.valueCount; call++) {
    if (fn.op(call) !== Op.Call || !(fn.flags(call) & Flag.BeforeStackMap)) continue;
    const later = new Set<Value>([call]);
    for (let value = fn.next(call), next: Value; value !== NO_VALUE && fn.op(value) !== Op.StackMap; value = next) {
      next = fn.next(value);
      if (!canPrecede(module, fn, value) || hasOperand(fn, value, (operand) => later.has(operand))) later.add(value);
      else {
        fn.unlink(value);
        fn.insert(value, fn.blockOf(call), call);
      }
    }
  }
}

function canPrecede(module: IrModule, fn: IrFunction, value: Value): boolean {
  return value !== NO_VALUE && effectsOf(module, fn, value) === Effect.None;
}

function hasOperand(fn: IrFunction, value: Value, test: (operand: Value) => boolean): boolean {
  for (let i = fn.operandCount(value) - 1; i >= 0; i--) if (test(fn.operand(value, i))) return true;
  return false;
}
