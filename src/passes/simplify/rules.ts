// Puts an instruction's operands in their usual order, and picks the rules for it.
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { isPureIntrinsic } from "../../ir/intrinsics.js";
import { isCommutative, Op, swapIntPredicate } from "../../ir/opcodes.js";
import { DOUBLE, FLOAT, GC_PTR, I1, type Type } from "../../ir/types.js";
import { simplifyPtrAdd } from "./addresses.js";
import { simplifyAdd, simplifyDivision, simplifyFloatArithmetic, simplifyMul, simplifySub } from "./arithmetic.js";
import { simplifyBitwise } from "./bitwise.js";
import { simplifyCast } from "./casts.js";
import { simplifyComparison } from "./comparisons.js";
import { compareFloatConstants, foldIntegers, foldIntrinsic, truth } from "./constants.js";
import type { Rewriter } from "./rewriter.js";
import { foldIntoChoice, simplifySelect } from "./selects.js";
import { simplifyShift } from "./shifts.js";

/** How many insertions an extraction looks past. */
const LONGEST_INSERT_CHAIN = 32;

/** An integer of up to 64 bits, a float or a pointer. Vectors and wider integers are only numbered. */
export function isScalar(type: Type): boolean {
  return type <= 64 || (type >= FLOAT && type <= GC_PTR);
}

export function applyRules(rewriter: Rewriter, value: Value, op: Op): Value {
  const { fn } = rewriter;
  const a = fn.operand(value, 0);
  if (op === Op.ExtractValue) return simplifyExtraction(rewriter, value, a);
  if (op === Op.Select) return fn.type(a) === I1 ? simplifySelect(rewriter, value, a) : NO_VALUE;
  if (op === Op.Bitcast && fn.op(a) === Op.Bitcast) return rewriter.cast(op, fn.type(value), fn.operand(a, 0));
  if (op === Op.Bitcast && fn.type(a) === fn.type(value)) return a;
  if (!isScalar(fn.type(value)) || !isScalar(fn.type(a))) return NO_VALUE;
  const chosen = fn.op(a) === Op.Select ? foldIntoChoice(rewriter, value, a) : NO_VALUE;
  if (chosen !== NO_VALUE) return chosen;
  if (op <= Op.FRem) return simplifyBinary(rewriter, value, op);
  if (op <= Op.Freeze) return simplifyCast(rewriter, value, a);
  if (op === Op.Intrinsic)
    return isPureIntrinsic(fn.aux(value)) && hasOnlyConstants(fn, value) ? foldIntrinsic(fn, value) : NO_VALUE;
  const b = fn.operand(value, 1);
  if (op === Op.PtrAdd) return simplifyPtrAdd(rewriter, value, a, b);
  if (op === Op.FCmp)
    return hasOnlyConstants(fn, value) ? truth(fn, compareFloatConstants(fn, fn.aux(value), a, b)) : NO_VALUE;
  if (op !== Op.ICmp) return NO_VALUE;
  if (!fn.isConst(a)) return simplifyComparison(rewriter, value, a, b);
  swapOperands(fn, value);
  fn.setAux(value, swapIntPredicate(fn.aux(value)));
  return simplifyComparison(rewriter, value, b, a);
}

function simplifyBinary(rewriter: Rewriter, value: Value, op: Op): Value {
  const { fn } = rewriter;
  const type = fn.type(value);
  if (fn.isConst(fn.operand(value, 0)) && isCommutative(op)) swapOperands(fn, value);
  const a = fn.operand(value, 0);
  const b = fn.operand(value, 1);
  if (type === FLOAT || type === DOUBLE) return simplifyFloatArithmetic(rewriter, value, a, b);
  if (fn.isConst(a) && fn.isConst(b)) return foldIntegers(fn, op, a, b);
  if (op >= Op.Shl) return simplifyShift(rewriter, value, a, b);
  if (op >= Op.And) return simplifyBitwise(rewriter, value, a, b);
  // In one bit, 1 and -1 are the same, which the rules below do not expect.
  if (type === I1) return NO_VALUE;
  if (op === Op.Add) return simplifyAdd(rewriter, value, a, b);
  if (op === Op.Sub) return simplifySub(rewriter, value, a, b);
  return op === Op.Mul ? simplifyMul(rewriter, value, a, b) : simplifyDivision(rewriter, value, a, b);
}

function simplifyExtraction(rewriter: Rewriter, value: Value, aggregate: Value): Value {
  const { fn } = rewriter;
  const member = fn.aux(value);
  let source = aggregate;
  for (let depth = 0; depth < LONGEST_INSERT_CHAIN && fn.op(source) === Op.InsertValue; depth++) {
    if (fn.aux(source) === member) return fn.operand(source, 1);
    source = fn.operand(source, 0);
  }
  const op = fn.op(source);
  if (op === Op.Aggregate) return fn.operand(source, member);
  return op === Op.Zero || op === Op.Undef ? fn.zero(fn.type(value)) : NO_VALUE;
}

function swapOperands(fn: IrFunction, value: Value): void {
  const first = fn.operand(value, 0);
  fn.setOperand(value, 0, fn.operand(value, 1));
  fn.setOperand(value, 1, first);
}

function hasOnlyConstants(fn: IrFunction, value: Value): boolean {
  for (let i = fn.operandCount(value) - 1; i >= 0; i--) if (!fn.isConst(fn.operand(value, i))) return false;
  return true;
}
