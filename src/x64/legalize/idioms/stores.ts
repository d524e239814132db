// An interleaved loop narrows each of its vectors by itself and stores them side by side. A packing instruction takes
// two registers, so narrowing them together costs hardly more than narrowing one.

import { isPlainAccess } from "../../../ir/effects.js";
import type { IrFunction } from "../../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../../ir/graph.js";
import { saturatedProduct } from "../../../ir/integers.js";
import { isPureIntrinsic } from "../../../ir/intrinsics.js";
import { isCast, Op } from "../../../ir/opcodes.js";
import { bitsOf, memberCount, scalarOf, storeSizeOf, vectorType } from "../../../ir/types.js";
import { XMM_BITS } from "../../features.js";
import type { Emitter } from "../emitter.js";
import { isMask } from "../vector/layout.js";
import { shuffle } from "../vector/shuffles.js";
import { hasIntegerLanes, laneBitsOfMask } from "./facts.js";

export function mergeNarrowStores(emit: Emitter, block: Block): void {
  const { fn } = emit;
  /** The stores since the last other access. */
  let run: Value[] = [];
  for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
    if (fn.op(value) < Op.Load || (fn.op(value) === Op.Intrinsic && isPureIntrinsic(fn.aux(value)))) continue;
    if (fn.op(value) !== Op.Store || !isPlainAccess(fn, value) || !isNarrowed(emit, fn.operand(value, 1))) {
      run = [];
      continue;
    }
    while (run.length > 0 && absorb(emit.atValue(value), run[run.length - 1], value)) fn.remove(run.pop() as Value);
    run.push(value);
  }
}

/** Whether it fills less than a register, and is made from whole ones. */
function isNarrowed(emit: Emitter, value: Value): boolean {
  const { fn } = emit;
  if (!isCast(fn.op(value)) || !hasIntegerLanes(fn.type(value)) || bitsOf(fn.type(value)) >= emit.widest) return false;
  const source = fn.operand(value, 0);
  const isOfMask = (fn.op(value) === Op.ZExt || fn.op(value) === Op.SExt) && isMask(fn.type(source));
  if (!isOfMask && (fn.op(value) !== Op.Trunc || !hasIntegerLanes(fn.type(source)))) return false;
  const bits = isOfMask ? laneBitsOfMask(emit, source) : emit.widthOf(source);
  return bits > emit.widthOf(value) && (bits * memberCount(fn.type(value))) % XMM_BITS === 0;
}

/** Makes the second store do the work of both, if it goes on where the first ends. */
function absorb(emit: Emitter, first: Value, second: Value): boolean {
  const { fn } = emit;
  const [low, high] = [fn.operand(first, 1), fn.operand(second, 1)];
  const type = fn.type(low);
  const areAlike = fn.op(low) === fn.op(high) && fn.aux(low) === fn.aux(high) && type === fn.type(high);
  if (!areAlike || bitsOf(type) >= emit.widest || fn.type(fn.operand(low, 0)) !== fn.type(fn.operand(high, 0)))
    return false;
  const [start, end] = [placeOf(fn, fn.operand(first, 0)), placeOf(fn, fn.operand(second, 0))];
  if (start.base !== end.base || end.offset - start.offset !== storeSizeOf(type)) return false;
  const count = 2 * memberCount(type);
  const [lowSource, highSource] = [fn.operand(low, 0), fn.operand(high, 0)];
  const both = shuffle(emit, lowSource, highSource, count, (i) => i);
  const narrowed = emit.unary(fn.op(low), vectorType(scalarOf(type), count), both, fn.aux(low));
  fn.setFlags(narrowed, fn.flags(low) & fn.flags(high));
  fn.setOperand(second, 0, fn.operand(first, 0));
  fn.setOperand(second, 1, narrowed);
  fn.setAux(second, fn.aux(first));
  return true;
}

function placeOf(fn: IrFunction, pointer: Value): { base: Value; offset: number } {
  const isOffset = fn.op(pointer) === Op.PtrAdd && fn.isSmallConst(fn.operand(pointer, 1));
  if (!isOffset) return { base: pointer, offset: 0 };
  return { base: fn.operand(pointer, 0), offset: saturatedProduct(fn.low(fn.operand(pointer, 1)), fn.aux(pointer)) };
}
