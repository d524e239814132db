// A GC pointer plus a constant is recomputed beside each use that a safepoint may separate from it. The sum then
// folds into the access, and only the pointer it came from takes a stack slot and a place in the record.
import { bytes, ints } from "../../ir/arrays.js";
import type { Cfg } from "../../ir/cfg.js";
import { Cursor } from "../../ir/cursor.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { saturatedProduct } from "../../ir/integers.js";
import { Op } from "../../ir/opcodes.js";
import { GC_PTR, I64 } from "../../ir/types.js";

/** `safepoints` are in reverse postorder. */
export function rematerializeOffsets(cfg: Cfg, safepoints: readonly Value[]): void {
  const { fn } = cfg;
  const sums = flattenOffsets(cfg);
  if (sums.length === 0) return;
  const cursor = new Cursor(fn);
  const originalCount = fn.valueCount;
  // A stretch is a run of instructions in one block with no safepoint inside. Each has its own copy of a sum.
  const stretches = ints(originalCount);
  const copies = ints(originalCount);
  const isUsed = bytes(originalCount);
  let stretch = 0;
  let place = 0;
  for (let rank = 0; rank < cfg.size; rank++) {
    stretch++;
    for (let user = fn.first(cfg.blockAt(rank)); user !== NO_VALUE; user = fn.next(user)) {
      if (user >= originalCount) continue;
      for (let i = fn.operandCount(user) - 1; i >= 0; i--) {
        const sum = fn.operand(user, i);
        if (!isConstantOffset(fn, sum)) continue;
        if (fn.op(user) === Op.Phi) {
          fn.setOperand(user, i, copy(cursor.atValue(fn.last(fn.target(user, i))), sum));
          continue;
        }
        if (stretches[sum] !== stretch) copies[sum] = copy(cursor.atValue(user), sum);
        stretches[sum] = stretch;
        if (copies[sum] === sum) isUsed[sum] = 1;
        fn.setOperand(user, i, copies[sum] as Value);
      }
      stretches[user] = stretch;
      copies[user] = user;
      if (place < safepoints.length && safepoints[place] === user) {
        place++;
        stretch++;
      }
    }
  }
  for (const sum of sums) if (isUsed[sum] === 0) fn.remove(sum);
}

/** Rewrites `(p + a) + b` as `p + (a + b)`, so that no sum is made from another. Returns them all. */
function flattenOffsets(cfg: Cfg): Value[] {
  const { fn } = cfg;
  const sums: Value[] = [];
  for (let rank = 0; rank < cfg.size; rank++) {
    for (let value = fn.first(cfg.blockAt(rank)); value !== NO_VALUE; value = fn.next(value)) {
      if (!isConstantOffset(fn, value)) continue;
      const inner = fn.operand(value, 0);
      if (isConstantOffset(fn, inner)) {
        fn.setOperand(value, 1, fn.int(I64, offsetOf(fn, inner) + offsetOf(fn, value)));
        fn.setOperand(value, 0, fn.operand(inner, 0));
        fn.setAux(value, 1);
      }
      if (isConstantOffset(fn, value)) sums.push(value);
    }
  }
  return sums;
}

/** Larger offsets fit no address mode, and their sums might not be exact. */
function isConstantOffset(fn: IrFunction, value: Value): boolean {
  if (fn.op(value) !== Op.PtrAdd || fn.type(value) !== GC_PTR || !fn.isSmallConst(fn.operand(value, 1))) return false;
  return Math.abs(offsetOf(fn, value)) < 2 ** 31;
}

function offsetOf(fn: IrFunction, sum: Value): number {
  return saturatedProduct(fn.low(fn.operand(sum, 1)), fn.aux(sum));
}

function copy(cursor: Cursor, sum: Value): Value {
  const { fn } = cursor;
  return cursor.ptrAdd(fn.operand(sum, 0), fn.operand(sum, 1), fn.aux(sum));
}
