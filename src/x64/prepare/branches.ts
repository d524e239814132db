import type { Cursor } from "../../ir/cursor.js";
import { renamePredecessor } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { CERTAIN, Op } from "../../ir/opcodes.js";
import { withoutPhis } from "./edges.js";

/** Renaming a phi's predecessor costs the phi's size, which must not be paid at each of its entries. */
const LARGEST_PHI = 64;

/** The second test of `a && b` or `a || b`, or NO_VALUE. The first is always operand 0. */
function secondTest(fn: IrFunction, condition: Value): Value {
  const op = fn.op(condition);
  if (op === Op.And || op === Op.Or) return fn.operand(condition, 1);
  if (op !== Op.Select) return NO_VALUE;
  if (fn.isConstEqual(fn.operand(condition, 2), 0)) return fn.operand(condition, 1);
  return fn.isConstEqual(fn.operand(condition, 1), -1) ? fn.operand(condition, 2) : NO_VALUE;
}

export function isCompound(fn: IrFunction, condition: Value): boolean {
  return secondTest(fn, condition) !== NO_VALUE;
}

function hasLargePhi(fn: IrFunction, block: Block): boolean {
  return fn.op(fn.first(block)) === Op.Phi && fn.operandCount(fn.first(block)) > LARGEST_PHI;
}

/** Turns a branch on `a && b` or `a || b` into two, each of which then fuses with its comparison. */
export function splitCompoundBranches(cursor: Cursor, branches: Value[], useCounts: Int32Array): void {
  const { fn } = cursor;
  while (branches.length > 0) {
    const branch = branches.pop() as Value;
    const block = fn.blockOf(branch);
    const condition = fn.operand(branch, 0);
    const second = secondTest(fn, condition);
    if (second === NO_VALUE || (useCounts[condition] ?? 0) !== 1) continue;
    const isTest = (test: Value): boolean => fn.op(test) === Op.ICmp || fn.op(test) === Op.FCmp || isCompound(fn, test);
    const first = fn.operand(condition, 0);
    const isAnd =
      fn.op(condition) === Op.And || (fn.op(condition) === Op.Select && fn.isConstEqual(fn.operand(condition, 2), 0));
    // `decided` is where the first test alone can send control.
    const decided = fn.target(branch, isAnd ? 1 : 0);
    const other = fn.target(branch, isAnd ? 0 : 1);
    if (!(isTest(first) || isTest(second)) || decided === other || hasLargePhi(fn, decided) || hasLargePhi(fn, other))
      continue;

    const shortCut = withoutPhis(cursor, block, decided);
    const middle = fn.addBlock();
    renamePredecessor(fn, other, block, middle);
    const given = fn.aux(branch);
    const chance = given === 0 ? 0 : Math.max(1, Math.round(isAnd ? Math.sqrt(given * CERTAIN) : given / 2));
    fn.currentPosition = fn.position(branch);
    fn.remove(branch);
    fn.remove(condition);
    branches.push(cursor.atEnd(block).condBr(first, isAnd ? middle : shortCut, isAnd ? shortCut : middle, chance));
    branches.push(
      cursor.atEnd(middle).condBr(second, isAnd ? other : shortCut, isAnd ? shortCut : other, isAnd ? chance : given),
    );
  }
}
