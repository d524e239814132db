// `next = x + 1` early in a loop keeps both values alive, and costs a move on the back edge. Moved down to where
// it is first needed, it usually finds x dead and takes its register.
import type { IrFunction } from "../../ir/function.js";
import { NO_BLOCK, type Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";

const FARTHEST = 48;

/** Sinks those inputs of the phi that add a constant to a phi. */
export function sinkIncrements(fn: IrFunction, phi: Value): void {
  for (let i = fn.operandCount(phi) - 1; i >= 0; i--) {
    const input = fn.operand(phi, i);
    const op = fn.op(input);
    if (op !== Op.Add && op !== Op.Sub && op !== Op.PtrAdd) continue;
    if (fn.op(fn.operand(input, 0)) === Op.Phi && fn.isConst(fn.operand(input, 1))) sink(fn, input);
  }
}

function sink(fn: IrFunction, increment: Value): void {
  const block = fn.blockOf(increment);
  if (block === NO_BLOCK || isOverflowTwin(fn, increment)) return;
  const condition = fn.op(fn.last(block)) === Op.CondBr ? fn.operand(fn.last(block), 0) : increment;
  let comparesIt = false;
  let stop = fn.next(increment);
  // It stops at calls, sites and the terminator alike: a collector could move x in one.
  for (let steps = 0; steps < FARTHEST && fn.op(stop) < Op.Call && !isOverflowTwin(fn, stop); steps++) {
    if (reads(fn, stop, increment) || (comparesIt && reads(fn, stop, condition))) {
      if (stop !== condition || fn.op(stop) !== Op.ICmp) break;
      comparesIt = true;
    }
    stop = fn.next(stop);
  }
  fn.unlink(increment);
  fn.insert(increment, block, stop);
  if (!comparesIt) return;
  fn.unlink(condition);
  fn.insert(condition, block, stop);
}

/** An operation must stay next to its overflow test to share an instruction with it. */
function isOverflowTwin(fn: IrFunction, value: Value): boolean {
  const next = fn.next(value);
  return fn.op(value) <= Op.Mul && fn.op(next) === Op.Intrinsic && reads(fn, next, fn.operand(value, 0));
}

function reads(fn: IrFunction, user: Value, value: Value): boolean {
  for (let i = fn.operandCount(user) - 1; i >= 0; i--) if (fn.operand(user, i) === value) return true;
  return false;
}
