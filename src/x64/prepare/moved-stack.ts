// The calls around which rsp is saved and restored. A frame is only 16-byte aligned, so rsp is lowered for one whose
// `byval` or YMM arguments need more. And after a tailcc site or exception, there is no telling what has been popped.
import type { Cursor } from "../../ir/cursor.js";
import { isInvoked } from "../../ir/exceptions.js";
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { I8, I64, PTR, VOID } from "../../ir/types.js";
import { callLayout, STACK_ALIGNMENT } from "../abi.js";

export function movesStack(fn: IrFunction, call: Value): boolean {
  // A tail call's arguments go where the function's own are, which its caller aligned.
  if (fn.isMustTail(call)) return false;
  const { stackAlignment, poppedBytes } = callLayout(fn.signatureAt(call));
  return stackAlignment > STACK_ALIGNMENT || (poppedBytes > 0 && (fn.op(call) !== Op.Call || isInvoked(fn, call)));
}

export function keepStackAround(cursor: Cursor, call: Value): void {
  const { fn } = cursor;
  const { stackAlignment } = callLayout(fn.signatureAt(call));
  const saved = cursor.atValue(call).intrinsic(Intrinsic.StackSave, PTR, []);
  if (stackAlignment > STACK_ALIGNMENT) {
    const excess = cursor.binary(Op.And, cursor.unary(Op.PtrToInt, I64, saved), fn.int(I64, stackAlignment - 1));
    // An alloca probes the pages that it passes, and the load keeps it.
    fn.setFlags(cursor.load(I8, cursor.unary(Op.Alloca, PTR, excess, STACK_ALIGNMENT)), Flag.Volatile);
  }
  let after = fn.next(call);
  while (belongsToCall(fn.op(after)) || (fn.op(after) === Op.StackMap && fn.op(call) === Op.Call))
    after = fn.next(after);
  cursor.atValue(after).intrinsic(Intrinsic.StackRestore, VOID, [saved]);
}

function belongsToCall(op: Op): boolean {
  return op === Op.ExtractValue || op === Op.Relocate;
}
