// Edits to the control-flow graph that keep phis right. Analyses made before one are out of date after it.
import type { Cursor } from "./cursor.js";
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

/** Copies the phi's entries, so it is for small phis. */
export function addIncoming(fn: IrFunction, phi: Value, value: Value, from: Block): void {
  fn.extend(phi, 1);
  setIncoming(fn, phi, fn.operandCount(phi) - 1, value, from);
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

/** Makes a terminator lead to `to` wherever it leads to `from`. The caller sees to the phis. */
export function retarget(fn: IrFunction, terminator: Value, from: Block, to: Block): void {
  for (let i = fn.targetCount(terminator) - 1; i >= 0; i--) {
    if (fn.target(terminator, i) === from) fn.setTarget(terminator, i, to);
  }
}

/** Moves `first` and all after it to the end of another block. The caller sees to the phis. */
export function moveToEnd(fn: IrFunction, first: Value, block: Block): void {
  for (let value = first; value !== NO_VALUE; ) {
    const following = fn.next(value);
    fn.unlink(value);
    fn.insert(value, block, NO_VALUE);
    value = following;
  }
}

/** Makes every phi name `standIns[block] - 1` in place of each block whose entry is not 0, in one walk. */
export function renamePredecessors(fn: IrFunction, standIns: Int32Array, blockCount = fn.blockCount): void {
  for (let block = 0 as Block; block < blockCount; block++) {
    for (let phi = fn.first(block); fn.op(phi) === Op.Phi; phi = fn.next(phi)) {
      for (let i = fn.operandCount(phi) - 1; i >= 0; i--) {
        const standIn = standIns[fn.target(phi, i)];
        if (standIn !== 0) fn.setTarget(phi, i, (standIn - 1) as Block);
      }
    }
  }
}

/** Moves `first` and all after it into a new block. The caller gives the old block a terminator. */
export function splitBlock(fn: IrFunction, first: Value): Block {
  const head = fn.blockOf(first);
  const tail = fn.addBlock();
  moveToEnd(fn, first, tail);
  const terminator = fn.last(tail);
  for (let i = fn.targetCount(terminator) - 1; i >= 0; i--) renamePredecessor(fn, fn.target(terminator, i), head, tail);
  return tail;
}

/** Leads the edges from `sources` to `target` through one new block, which gets a phi where their values differ. */
export function funnelEdges(cursor: Cursor, target: Block, sources: readonly Block[]): void {
  const { fn } = cursor;
  const middle = fn.addBlock();
  cursor.atEnd(middle).br(target);
  for (const source of sources) retarget(fn, fn.last(source), target, middle);
  if (sources.length === 1) {
    renamePredecessor(fn, target, sources[0], middle);
    return;
  }
  const isSource = new Set(sources);
  for (let phi = fn.first(target); fn.op(phi) === Op.Phi; phi = fn.next(phi)) {
    const merged = cursor.phi(middle, fn.type(phi), sources.length);
    let kept = 0;
    for (let i = 0, moved = 0; i < fn.operandCount(phi); i++) {
      const from = fn.target(phi, i);
      if (isSource.has(from)) setIncoming(fn, merged, moved++, fn.operand(phi, i), from);
      else setIncoming(fn, phi, kept++, fn.operand(phi, i), from);
    }
    setIncoming(fn, phi, kept, merged, middle);
    fn.truncate(phi, kept + 1);
    const first = fn.operand(merged, 0);
    if (sources.every((_, i) => fn.operand(merged, i) === first)) fn.replace(merged, first);
  }
}
