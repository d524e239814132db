import { bytes } from "../../ir/arrays.js";
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Op } from "../../ir/opcodes.js";

/** By value: 1 when it, or a pointer computed from it, is used for anything but accesses, comparisons and calling it. */
export function findEscapes(fn: IrFunction): Uint8Array {
  const escapes = bytes(fn.valueCount);
  for (let user = 1 as Value; user < fn.valueCount; user++) {
    const op = fn.op(user);
    if (op === Op.Load || op === Op.PtrAdd || op === Op.ICmp || (op >= Op.Add && op <= Op.FRem)) continue;
    const first = op === Op.Store || op === Op.Call ? 1 : isBlockAccess(fn, user) ? 2 : 0;
    for (let i = fn.operandCount(user) - 1; i >= first; i--) {
      for (let pointer = fn.operand(user, i); escapes[pointer] === 0; pointer = fn.operand(pointer, 0)) {
        escapes[pointer] = 1;
        if (fn.op(pointer) !== Op.PtrAdd) break;
      }
    }
  }
  return escapes;
}

/** `memcpy`, `memmove` or `memset`. */
export function isBlockAccess(fn: IrFunction, value: Value): boolean {
  return fn.op(value) === Op.Intrinsic && fn.aux(value) >= Intrinsic.MemCpy && fn.aux(value) <= Intrinsic.MemSet;
}
