// Stores of constants to neighbouring bytes, as a struct's initialisation has, become fewer and wider ones.
import { inexact } from "../../ir/bits.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { I8, I16, I32, intType } from "../../ir/types.js";

/** Merging leaves the addresses of the stores that it removes. */
const MOST_BETWEEN = 8;

/** Joins a store with the one before it, and the result with the one before that, for as long as they match. */
export function mergeStores(fn: IrFunction, store: Value): void {
  while (isNarrowConstantStore(fn, store)) {
    let earlier = fn.previous(store);
    for (let i = 0; i < MOST_BETWEEN && fn.op(earlier) === Op.PtrAdd; i++) earlier = fn.previous(earlier);
    if (earlier === NO_VALUE || !isNarrowConstantStore(fn, earlier)) return;
    const [low, high] = [fn.operand(earlier, 1), fn.operand(store, 1)];
    const bits: number = fn.type(low);
    const [first, second] = [fn.operand(earlier, 0), fn.operand(store, 0)];
    if (fn.type(high) !== bits || !isSameBase(fn, baseOf(fn, first), baseOf(fn, second))) return;
    if (offsetOf(fn, second) - offsetOf(fn, first) !== bits >> 3) return;
    const word = bits === 32 ? fn.low(low) : (fn.low(low) & ~(-1 << bits)) | (fn.low(high) << bits);
    fn.setOperand(store, 0, first);
    fn.setOperand(store, 1, fn.constant(intType(2 * bits), word, fn.low(high)));
    fn.setAux(store, fn.aux(earlier));
    fn.setPosition(store, fn.position(earlier));
    fn.remove(earlier);
  }
}

function isNarrowConstantStore(fn: IrFunction, value: Value): boolean {
  if (fn.op(value) !== Op.Store || fn.flags(value) !== 0 || !fn.isConst(fn.operand(value, 1))) return false;
  const type = fn.type(fn.operand(value, 1));
  return type === I8 || type === I16 || type === I32;
}

function isOffset(fn: IrFunction, pointer: Value): boolean {
  return fn.op(pointer) === Op.PtrAdd && fn.isSmallConst(fn.operand(pointer, 1));
}

function baseOf(fn: IrFunction, pointer: Value): Value {
  return isOffset(fn, pointer) ? fn.operand(pointer, 0) : pointer;
}

function isSameBase(fn: IrFunction, first: Value, second: Value): boolean {
  if (fn.op(first) !== Op.Symbol || fn.op(second) !== Op.Symbol) return first === second;
  return fn.symbolOf(first) === fn.symbolOf(second);
}

/** From its base, or from the start of the symbol that is its base. */
function offsetOf(fn: IrFunction, pointer: Value): number {
  const base = baseOf(fn, pointer);
  const inSymbol = fn.op(base) === Op.Symbol ? fn.symbolOffset(base) : 0;
  return base === pointer ? inSymbol : inSymbol + inexact(fn.low(fn.operand(pointer, 1))) * fn.aux(pointer);
}
