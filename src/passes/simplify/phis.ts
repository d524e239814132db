// Rules for a phi that repeats another phi of its block.

import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Flag, isConstant, Op } from "../../ir/opcodes.js";
import { GC_PTR } from "../../ir/types.js";
import { createLike } from "../copy.js";
import { foldCast, foldIntegers } from "./constants.js";

const MOST_COMPARED_PHIS = 12;

/** An earlier phi with the same inputs, or NO_VALUE. */
export function findEqualPhi(fn: IrFunction, phi: Value): Value {
  let other = fn.previous(phi);
  for (let count = 0; count < MOST_COMPARED_PHIS && other !== NO_VALUE; count++, other = fn.previous(other)) {
    let i = fn.operandCount(phi) - 1;
    while (i >= 0 && fn.operand(phi, i) === fn.operand(other, i) && fn.target(phi, i) === fn.target(other, i)) i--;
    if (i < 0) return other;
  }
  return NO_VALUE;
}

/**
 * `phi(a + 4, b + 4)` beside `phi(a, b)` is that plus 4, which saves a register and its moves. Likewise for extensions.
 * Returns the new instruction, which follows the phis, or NO_VALUE.
 */
export function deriveFromOtherPhi(fn: IrFunction, phi: Value): Value {
  const model = fn.operand(phi, isConstant(fn.op(fn.operand(phi, 0))) ? fn.operandCount(phi) - 1 : 0);
  const op = fn.op(model);
  const hasConstant = (op === Op.Add || op === Op.PtrAdd) && fn.isConst(fn.operand(model, 1));
  if ((!hasConstant && op !== Op.ZExt && op !== Op.SExt) || fn.type(phi) === GC_PTR) return NO_VALUE;
  const block = fn.blockOf(phi);
  let source = NO_VALUE;
  let other = fn.first(block);
  for (let count = 0; fn.op(other) === Op.Phi; count++, other = fn.next(other)) {
    if (count === MOST_COMPARED_PHIS) return NO_VALUE;
    if (source === NO_VALUE && other !== phi && isDerived(fn, phi, other, model)) source = other;
  }
  if (source === NO_VALUE) return NO_VALUE;
  const derived = createLike(fn, fn, model);
  fn.setFlags(derived, Flag.None);
  fn.setOperand(derived, 0, source);
  if (hasConstant) fn.setOperand(derived, 1, fn.operand(model, 1));
  fn.insert(derived, block, other);
  return derived;
}

function isDerived(fn: IrFunction, phi: Value, source: Value, model: Value): boolean {
  if (fn.type(source) !== fn.type(fn.operand(model, 0))) return false;
  for (let i = 0; i < fn.operandCount(phi); i++) {
    if (fn.target(phi, i) !== fn.target(source, i) || !isImage(fn, fn.operand(phi, i), fn.operand(source, i), model))
      return false;
  }
  return true;
}

/** Whether `image` is what the model's operation makes of `source`. */
function isImage(fn: IrFunction, image: Value, source: Value, model: Value): boolean {
  const op = fn.op(model);
  if (fn.op(image) === op) {
    const hasSameConstant = fn.operandCount(model) === 1 || fn.operand(image, 1) === fn.operand(model, 1);
    return fn.operand(image, 0) === source && fn.aux(image) === fn.aux(model) && hasSameConstant;
  }
  if (op === Op.PtrAdd) {
    const isSameSymbol =
      fn.op(image) === Op.Symbol && fn.op(source) === Op.Symbol && fn.symbolOf(image) === fn.symbolOf(source);
    return (
      isSameSymbol &&
      fn.symbolOffset(image) - fn.symbolOffset(source) === fn.numberOf(fn.operand(model, 1)) * fn.aux(model)
    );
  }
  if (!fn.isConst(image) || !fn.isConst(source)) return false;
  return (
    image ===
    (op === Op.Add ? foldIntegers(fn, op, source, fn.operand(model, 1)) : foldCast(fn, op, fn.type(image), source))
  );
}
