// Rules for shifts and rotations.
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { bitMask, shiftAmount } from "./constants.js";
import type { Rewriter } from "./rewriter.js";

export function simplifyShift(rewriter: Rewriter, value: Value, a: Value, b: Value): Value {
  const { fn, bits } = rewriter;
  const op = fn.op(value);
  const type = fn.type(value);
  if (fn.isConstEqual(a, 0)) return a;
  if (op === Op.AShr && bits.top(a) < type) return rewriter.binary(Op.LShr, a, b);
  const amount = shiftAmount(fn, b);
  if (amount <= 0) return amount === 0 ? a : NO_VALUE;
  if (op === Op.Shl ? bits.bottom(a) + amount >= type : bits.top(a) <= amount) return fn.zero(type);
  const inner = fn.op(a);
  if (op !== Op.Shl && (inner === Op.Or || inner === Op.Xor)) {
    if (bits.top(fn.operand(a, 1)) <= amount) return rewriter.binary(op, fn.operand(a, 0), b);
    if (bits.top(fn.operand(a, 0)) <= amount) return rewriter.binary(op, fn.operand(a, 1), b);
  }
  if (inner < Op.Shl || inner > Op.AShr) return NO_VALUE;
  const source = fn.operand(a, 0);
  const first = shiftAmount(fn, fn.operand(a, 1));
  if (first < 0) return NO_VALUE;
  if (inner === op) {
    if (first + amount < type) return rewriter.withInt(op, source, first + amount);
    return op === Op.AShr ? rewriter.withInt(op, source, type - 1) : fn.zero(type);
  }
  if (first !== amount) return NO_VALUE;
  if (op === Op.Shl) {
    return fn.flags(a) & Flag.Exact ? source : rewriter.binary(Op.And, source, bitMask(fn, type, amount, type));
  }
  if (inner !== Op.Shl) return NO_VALUE;
  if (fn.flags(a) & (op === Op.AShr ? Flag.NoSignedWrap : Flag.NoUnsignedWrap)) return source;
  if (op === Op.LShr) return rewriter.binary(Op.And, source, bitMask(fn, type, 0, type - amount));
  return fn.op(source) === Op.SExt && fn.type(fn.operand(source, 0)) + amount <= type ? source : NO_VALUE;
}

/** `(x << n) op (x >> (width - n))`, where `op` is or, xor or add. */
export function matchRotation(rewriter: Rewriter, op: Op, a: Value, b: Value): Value {
  const { fn } = rewriter;
  const left = fn.op(a) === Op.Shl ? a : b;
  const right = left === a ? b : a;
  if (fn.op(left) !== Op.Shl || fn.op(right) !== Op.LShr) return NO_VALUE;
  const type = fn.type(a);
  const source = fn.operand(left, 0);
  if (source !== fn.operand(right, 0) || (type !== 32 && type !== 64)) return NO_VALUE;
  const up = fn.operand(left, 1);
  const down = fn.operand(right, 1);
  if (shiftAmount(fn, up) > 0 && shiftAmount(fn, up) + shiftAmount(fn, down) === type) {
    return rewriter.intrinsic(Intrinsic.Fshl, type, [source, source, up]);
  }
  // Both amounts may be zero, and then only an or gives the value back.
  if (op !== Op.Or) return NO_VALUE;
  if (isComplement(fn, down, up, type)) return rewriter.intrinsic(Intrinsic.Fshl, type, [source, source, up]);
  return isComplement(fn, up, down, type) ? rewriter.intrinsic(Intrinsic.Fshr, type, [source, source, down]) : NO_VALUE;
}

/** Whether the two amounts add up to a multiple of the width. */
function isComplement(fn: IrFunction, amount: Value, other: Value, width: number): boolean {
  const difference = lowBitsSource(fn, amount, width);
  if (fn.op(difference) !== Op.Sub) return false;
  const total = fn.operand(difference, 0);
  if (!fn.isConst(total) || fn.low(total) % width !== 0) return false;
  return lowBitsSource(fn, fn.operand(difference, 1), width) === lowBitsSource(fn, other, width);
}

/** Looks through what leaves an amount the same modulo the width. */
function lowBitsSource(fn: IrFunction, amount: Value, width: number): Value {
  let source = amount;
  for (let depth = 0; depth < 3; depth++) {
    const op = fn.op(source);
    const isExtension = (op === Op.ZExt || op === Op.SExt) && fn.type(fn.operand(source, 0)) >= 8;
    if (!isExtension && (op !== Op.And || !fn.isConstEqual(fn.operand(source, 1), width - 1))) break;
    source = fn.operand(source, 0);
  }
  return source;
}
