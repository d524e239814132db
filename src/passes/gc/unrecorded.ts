// Flags the calls across which a frame keeps a GC pointer that no record lists: any call of a function without a
// collector, and the patchpoints and leaf calls of one with. A collection that finds a frame there is refused.
import { Cfg } from "../../ir/cfg.js";
import { calleeOf } from "../../ir/effects.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import type { IrModule } from "../../ir/module.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { LiveAcross, Tracked } from "./liveness.js";
import { hasGcPointers } from "./safepoints.js";

export function flagUnrecordedCalls(module: IrModule, fn: IrFunction): void {
  if (!hasGcPointers(fn)) return;
  const cfg = new Cfg(fn);
  const calls: Value[] = [];
  for (let rank = 0; rank < cfg.size; rank++) {
    for (let value = fn.first(cfg.blockAt(rank)); value !== NO_VALUE; value = fn.next(value)) {
      if (lacksRecord(module, fn, value)) calls.push(value);
    }
  }
  if (calls.length === 0) return;
  const { across } = new LiveAcross(cfg, calls, Tracked.Pointers);
  for (let i = 0; i < calls.length; i++) {
    if (across.first(i) !== 0) fn.setFlags(calls[i], fn.flags(calls[i]) | Flag.Unrecorded);
  }
}

function lacksRecord(module: IrModule, fn: IrFunction, value: Value): boolean {
  const op = fn.op(value);
  if (op === Op.Statepoint) return fn.gc === undefined && fn.site(value).pairCount === 0;
  // Write barriers are many, and call nothing.
  if (op === Op.Call) return calleeOf(module, fn, value)?.name.startsWith("graft_gc_remember") !== true;
  return op === Op.PatchPoint;
}
