// Edits to the control-flow graph that keep phis right. Analyses made before one are out of date after it.
import type { IrFunction } from "./function.js";
import { type Block, NO_VALUE, type Value } from "./graph.js";
import { Op } from "./opcodes.js";

/** Linear in the phi's size: a loop over all predecessors should walk the phi instead. */
export function incomingIndex(fn: IrFunction, phi: Value, from: Block): number {
  for (let i = fn.operandCount(phi) - 1; i >= 0; i--) if (fn.target(phi, i) === from) return i;
  return -1;
}

export function incomingValue(fn: IrFunction, phi: Value, from: Block): Value {
  return fn.operand(phi, incomingIndex(fn, phi, from));
}

export function setIncoming(fn: IrFunction, phi: Value, index: number, value: Value, from: Block): void {
  fn.setOperand(phi, index, value);
  fn.setTarget(phi, index, from);
}

/** Makes the phis of `block` name `to` where they name `from`. */
export function renamePredecessor(fn: IrFunction, block: Block, from: Block, to: Block): void {
  for (let phi = fn.first(block); fn.op(phi) === Op.Phi; phi = fn.next(phi)) {
    const index = incomingIndex(fn, phi, from);
    if (index >= 0) fn.setTarget(phi, index, to);
  }
}

/** Drops the entries for `from` from the phis of `block`. */
export function removePredecessor(fn: IrFunction, block: Block, from: Block): void {
  for (let phi = fn.first(block); fn.op(phi) === Op.Phi; phi = fn.next(phi)) {
    const index = incomingIndex(fn, phi, from);
    if (index < 0) continue;
    const last = fn.operandCount(phi) - 1;
    setIncoming(fn, phi, index, fn.operand(phi, last), fn.target(phi, last));
    fn.truncate(phi, last);
  }
}

/** Moves `first` and all after it into a new block. The caller gives the old block a terminator. */
export function splitBlock(fn: IrFunction, first: Value): Block {
  const head = fn.blockOf(first);
  const tail = fn.addBlock();
  for (let value = first; value !== NO_VALUE; ) {
    const following = fn.next(value);
    fn.unlink(value);
    fn.insert(value, tail, NO_VALUE);
    value = following;
  }
  const terminator = fn.last(tail);
  for (let i = fn.targetCount(terminator) - 1; i >= 0; i--) renamePredecessor(fn, fn.target(terminator, i), head, tail);
  return tail;
}
