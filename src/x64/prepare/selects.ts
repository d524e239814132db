// A cmov waits for its condition and both its operands. A branch does not, so it wins when it is nearly always
// predicted, or when one operand is dear and can be skipped.
import type { Cursor } from "../../ir/cursor.js";
import { setIncoming, splitBlock } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { CERTAIN, Op } from "../../ir/opcodes.js";
import { I1 } from "../../ir/types.js";

const RARELY = CERTAIN / 100;
const NOW_AND_THEN = CERTAIN >> 4;
const DEEPEST = 6;
const LONGEST_CHAIN = 8;

export function prefersBranch(fn: IrFunction, select: Value): boolean {
  if (fn.type(fn.operand(select, 0)) !== I1 || fn.type(select) === I1) return false;
  return predictableChance(fn, select) !== 0 || isDear(fn, select, 1) || isDear(fn, select, 2);
}

/** The chance of the first choice if a branch would be predicted well, and else 0. */
function predictableChance(fn: IrFunction, select: Value): number {
  const given = fn.aux(select);
  if (given !== 0) return given < RARELY || given > CERTAIN - RARELY ? given : 0;
  return keepsRecord(fn, select, 2) ? NOW_AND_THEN : keepsRecord(fn, select, 1) ? CERTAIN - NOW_AND_THEN : 0;
}

/**
 * `best = a[i] > a[best] ? i : best`. Records are seldom broken, and with a cmov each iteration would wait for the last
 * one's load. A binary search also loads through its own result, but there both choices follow from that.
 */
function keepsRecord(fn: IrFunction, select: Value, side: number): boolean {
  const best = fn.operand(select, side);
  const phi = firstOfChain(fn, best, side, NO_VALUE);
  if (fn.op(phi) !== Op.Phi || fn.operandCount(phi) !== 2) return false;
  const isCarried = [0, 1].some((entry) => firstOfChain(fn, fn.operand(phi, entry), side, select) === select);
  if (!isCarried || !dependsOn(fn, fn.operand(select, 0), best, true, DEEPEST)) return false;
  return !dependsOn(fn, fn.operand(select, 3 - side), best, false, DEEPEST);
}

/** Goes back through the selects of an unrolled loop, on one side, as far as `stop`. */
function firstOfChain(fn: IrFunction, last: Value, side: number, stop: Value): Value {
  let link = last;
  for (let i = 0; i < LONGEST_CHAIN && link !== stop && fn.op(link) === Op.Select; i++) link = fn.operand(link, side);
  return link;
}

/** Follows arithmetic and loads, as far as `depth`. */
function dependsOn(fn: IrFunction, value: Value, source: Value, throughLoad: boolean, depth: number): boolean {
  if (value === source) return !throughLoad;
  const op = fn.op(value);
  if (depth === 0 || op < Op.Add || (op > Op.PtrAdd && op !== Op.Load)) return false;
  for (let i = fn.operandCount(value) - 1; i >= 0; i--) {
    if (dependsOn(fn, fn.operand(value, i), source, throughLoad && op !== Op.Load, depth - 1)) return true;
  }
  return false;
}

function isDear(fn: IrFunction, select: Value, index: number): boolean {
  const operand = fn.operand(select, index);
  return fn.op(operand) === Op.FDiv && fn.blockOf(operand) === fn.blockOf(select);
}

/** The selects are in order. Taking the last first moves each instruction to a new block only once. */
export function branchForSelects(cursor: Cursor, selects: readonly Value[], useCounts: Int32Array): void {
  const { fn } = cursor;
  const chances = selects.map((select) => predictableChance(fn, select));
  for (const select of selects.toReversed()) {
    const chance = chances.pop() as number;
    const head = fn.blockOf(select);
    const skipped = [1, 2].map((index) => isDear(fn, select, index) && useCounts[fn.operand(select, index)] === 1);
    if (chance === 0 && !skipped.includes(true)) continue;
    fn.currentPosition = fn.position(select);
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
    cursor.atEnd(head).condBr(fn.operand(select, 0), ifTrue, ifFalse, chance || fn.aux(select));
    fn.replace(select, phi);
  }
}
