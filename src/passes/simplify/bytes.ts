// A word that is put together from single bytes of memory, in either order, becomes one load.
import { isPlainAccess } from "../../ir/effects.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Op } from "../../ir/opcodes.js";
import { I8 } from "../../ir/types.js";
import { isOffset } from "./addresses.js";
import { shiftAmount } from "./constants.js";
import type { Rewriter } from "./rewriter.js";

const LONGEST_SPAN = 64;

/** For an `or`. */
export function combineBytes(rewriter: Rewriter, value: Value): Value {
  const { fn } = rewriter;
  const type = fn.type(value);
  if (type !== 16 && type !== 32 && type !== 64) return NO_VALUE;
  if (byteLoad(fn, fn.operand(value, 0)) === NO_VALUE && byteLoad(fn, fn.operand(value, 1)) === NO_VALUE)
    return NO_VALUE;
  const size = type >> 3;
  const loads: Value[] = new Array<Value>(size).fill(NO_VALUE);
  if (!collect(fn, value, loads, size) || loads.includes(NO_VALUE)) return NO_VALUE;
  const pointers = loads.map((load) => fn.operand(load, 0));
  const isLittle = pointers.every((pointer, i) => isAtDistance(fn, pointers[0], pointer, i));
  if (!isLittle && !pointers.every((pointer, i) => isAtDistance(fn, pointers[0], pointer, -i))) return NO_VALUE;
  const first = firstUndisturbed(fn, loads, value);
  if (first === NO_VALUE) return NO_VALUE;
  // Not simplified: it would only replace what is known about its first byte.
  const word = rewriter.cursor().load(type, pointers[isLittle ? 0 : size - 1], 1);
  fn.setPosition(word, fn.position(first));
  return isLittle ? word : rewriter.intrinsic(Intrinsic.Bswap, type, [word]);
}

/** The load in `zext(load i8)`, shifted or not. */
function byteLoad(fn: IrFunction, part: Value): Value {
  const extended = fn.op(part) === Op.Shl ? fn.operand(part, 0) : part;
  const load = fn.op(extended) === Op.ZExt ? fn.operand(extended, 0) : NO_VALUE;
  return fn.op(load) === Op.Load && fn.type(load) === I8 && isPlainAccess(fn, load) ? load : NO_VALUE;
}

/** Fills in the load for each byte of the word. */
function collect(fn: IrFunction, part: Value, loads: Value[], depth: number): boolean {
  if (fn.op(part) === Op.Or) {
    return (
      depth > 1 &&
      collect(fn, fn.operand(part, 0), loads, depth - 1) &&
      collect(fn, fn.operand(part, 1), loads, depth - 1)
    );
  }
  const shift = fn.op(part) === Op.Shl ? shiftAmount(fn, fn.operand(part, 1)) : 0;
  if (shift % 8 !== 0 || loads[shift >> 3] !== NO_VALUE) return false;
  loads[shift >> 3] = byteLoad(fn, part);
  return loads[shift >> 3] !== NO_VALUE;
}

function isAtDistance(fn: IrFunction, from: Value, to: Value, distance: number): boolean {
  if (fn.op(from) === Op.Symbol && fn.op(to) === Op.Symbol) {
    return fn.symbolOf(from) === fn.symbolOf(to) && fn.symbolOffset(to) - fn.symbolOffset(from) === distance;
  }
  const baseOf = (pointer: Value) => (isOffset(fn, pointer) ? fn.operand(pointer, 0) : pointer);
  const offsetOf = (pointer: Value) => (isOffset(fn, pointer) ? fn.low(fn.operand(pointer, 1)) : 0);
  return baseOf(from) === baseOf(to) && offsetOf(to) - offsetOf(from) === distance;
}

/** The first of the loads, if all come shortly before the value in its block, with no write since that one. */
function firstUndisturbed(fn: IrFunction, loads: readonly Value[], end: Value): Value {
  let remaining = loads.length;
  for (
    let value = fn.previous(end), span = 0;
    value !== NO_VALUE && span < LONGEST_SPAN;
    value = fn.previous(value), span++
  ) {
    if (fn.op(value) > Op.Load || (fn.op(value) === Op.Load && !isPlainAccess(fn, value))) break;
    if (loads.includes(value) && --remaining === 0) return value;
  }
  return NO_VALUE;
}
