// Turns `llvm.expect` into the chance of the branches and selects that test the value.
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { IntPredicate, Op } from "../../ir/opcodes.js";
import { chanceOf } from "./metadata.js";

/** LLVM weighs the expected way at 2000 to 1. */
export const LIKELY = 2000 / 2001;

export interface Expectation {
  readonly constant: Value;
  readonly probability: number;
}

export function applyExpectations(fn: IrFunction, expectations: ReadonlyMap<Value, Expectation>): void {
  for (let block = 0 as Block; block < fn.blockCount; block++) {
    for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
      if ((fn.op(value) !== Op.CondBr && fn.op(value) !== Op.Select) || fn.aux(value) !== 0) continue;
      const probability = probabilityOfTrue(fn, fn.operand(value, 0), expectations);
      if (probability !== undefined) fn.setAux(value, chanceOf(probability));
    }
  }
}

function probabilityOfTrue(
  fn: IrFunction,
  condition: Value,
  expectations: ReadonlyMap<Value, Expectation>,
): number | undefined {
  const direct = expectations.get(condition);
  if (direct !== undefined) return fn.isConstEqual(direct.constant, 0) ? 1 - direct.probability : direct.probability;
  const op = fn.op(condition);
  if (op !== Op.Xor && (op !== Op.ICmp || fn.aux(condition) > IntPredicate.Ne)) return undefined;
  const expectation = expectations.get(fn.operand(condition, 0));
  const other = fn.operand(condition, 1);
  if (expectation === undefined || !fn.isConst(other)) return undefined;
  const testsEqual = op === Op.ICmp && fn.aux(condition) === IntPredicate.Eq;
  return testsEqual === (other === expectation.constant) ? expectation.probability : 1 - expectation.probability;
}
