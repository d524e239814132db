// A frame is only 16-byte aligned, so rsp is lowered for a call whose `byval` arguments need more.
import type { Cursor } from "../../ir/cursor.js";
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { I8, I64, PTR, VOID } from "../../ir/types.js";
import { callLayout, STACK_ALIGNMENT } from "../abi.js";

export function stackAlignmentOf(fn: IrFunction, call: Value): number {
  if (fn.op(call) !== Op.Call) return callLayout(fn.site(call).signature).stackAlignment;
  // A tail call's arguments go where the function's own are, which its caller aligned.
  return fn.flags(call) & Flag.MustTail ? STACK_ALIGNMENT : callLayout(fn.callSignature(call)).stackAlignment;
}

export function alignStackAround(cursor: Cursor, call: Value): void {
  const { fn } = cursor;
  const saved = cursor.atValue(call).intrinsic(Intrinsic.StackSave, PTR, []);
  const mask = fn.int(I64, stackAlignmentOf(fn, call) - 1);
  const excess = cursor.binary(Op.And, cursor.unary(Op.PtrToInt, I64, saved), mask);
  // An alloca probes the pages that it passes, and the load keeps it.
  fn.setFlags(cursor.load(I8, cursor.unary(Op.Alloca, PTR, excess, STACK_ALIGNMENT)), Flag.Volatile);
  let after = fn.next(call);
  while (belongsToCall(fn.op(after))) after = fn.next(after);
  cursor.atValue(after).intrinsic(Intrinsic.StackRestore, VOID, [saved]);
}

function belongsToCall(op: Op): boolean {
  return op === Op.ExtractValue || op === Op.Relocate || op === Op.StackMap;
}
