// A cmov waits for its condition and both its operands. A branch does not, so it wins when it is nearly always
// predicted, or when one operand is dear and can be skipped.
import type { Cursor } from "../../ir/cursor.js";
import { setIncoming, splitBlock } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { CERTAIN, Op } from "../../ir/opcodes.js";
import { I1 } from "../../ir/types.js";

const RARELY = CERTAIN / 100;

export function prefersBranch(fn: IrFunction, select: Value): boolean {
  if (fn.type(fn.operand(select, 0)) !== I1 || fn.type(select) === I1) return false;
  return isLopsided(fn.aux(select)) || isDear(fn, select, 1) || isDear(fn, select, 2);
}

function isLopsided(chance: number): boolean {
  return chance !== 0 && (chance < RARELY || chance > CERTAIN - RARELY);
}

function isDear(fn: IrFunction, select: Value, index: number): boolean {
  const operand = fn.operand(select, index);
  return fn.op(operand) === Op.FDiv && fn.blockOf(operand) === fn.blockOf(select);
}

/** The selects are in order. Taking the last first moves each instruction to a new block only once. */
export function branchForSelects(cursor: Cursor, selects: readonly Value[], useCounts: Int32Array): void {
  const { fn } = cursor;
  for (const select of selects.toReversed()) {
    const head = fn.blockOf(select);
    const skipped = [1, 2].map((index) => isDear(fn, select, index) && useCounts[fn.operand(select, index)] === 1);
    if (!isLopsided(fn.aux(select)) && !skipped.includes(true)) continue;
    const join = splitBlock(fn, select);
    const phi = cursor.phi(join, fn.type(select), 2);
    const [ifTrue, ifFalse] = skipped.map((isSkipped, side) => {
      const operand = fn.operand(select, side + 1);
      const arm = fn.addBlock();
      const jump = cursor.atEnd(arm).br(join);
      if (isSkipped) {
        fn.unlink(operand);
        fn.insert(operand, arm, jump);
      }
      setIncoming(fn, phi, side, operand, arm);
      return arm;
    });
    cursor.atEnd(head).condBr(fn.operand(select, 0), ifTrue, ifFalse, fn.aux(select));
    fn.replace(select, phi);
  }
}
