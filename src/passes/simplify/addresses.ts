// Rules for scalar pointer arithmetic. A constant offset moves to the end of its chain, where an access absorbs it
// and where neighbouring fields and elements share all that comes before.
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { saturatedProduct } from "../../ir/integers.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { I64 } from "../../ir/types.js";
import { shiftAmount } from "./constants.js";
import type { Rewriter } from "./rewriter.js";

const LARGEST_OFFSET = 1 << 28;

export function simplifyPtrAdd(rewriter: Rewriter, value: Value, base: Value, index: Value): Value {
  const { fn } = rewriter;
  const scale = fn.aux(value);
  const flags = fn.flags(value);
  if (fn.isConst(index)) return addOffset(rewriter, value, base, index);
  // A pointer that steps along in a loop is a better base than the one it came from.
  if (isOffset(fn, base) && fn.op(fn.operand(base, 0)) !== Op.Phi && rewriter.hasOneUse(base)) {
    const element = rewriter.ptrAdd(fn.operand(base, 0), index, scale, flags & fn.flags(base));
    return rewriter.ptrAdd(element, fn.operand(base, 1), 1);
  }
  if (fn.op(base) === Op.Symbol && fn.symbolOffset(base) !== 0) {
    const element = rewriter.ptrAdd(fn.symbol(fn.symbolOf(base), 0, fn.type(base)), index, scale, flags);
    return rewriter.ptrAdd(element, fn.int(I64, fn.symbolOffset(base)), 1);
  }
  const op = fn.op(index);
  const amount = op === Op.Shl ? shiftAmount(fn, fn.operand(index, 1)) : -1;
  if (amount > 0 && amount <= 3 && scale * (1 << amount) <= 8) {
    return rewriter.ptrAdd(base, fn.operand(index, 0), scale << amount);
  }
  const sum = op === Op.SExt || op === Op.ZExt ? fn.operand(index, 0) : index;
  if (fn.op(sum) !== Op.Add || !fn.isSmallConst(fn.operand(sum, 1))) return NO_VALUE;
  const addend = fn.low(fn.operand(sum, 1));
  const extension = sum === index ? Op.None : extensionOfTerms(fn, index, sum);
  const offset = saturatedProduct(addend, scale);
  if ((sum !== index && extension === Op.None) || Math.abs(offset) > LARGEST_OFFSET) return NO_VALUE;
  if (!rewriter.hasOneUse(sum)) return NO_VALUE;
  const term = rewriter.resize(fn.operand(sum, 0), I64, extension);
  return rewriter.ptrAdd(rewriter.ptrAdd(base, term, scale, flags), fn.int(I64, offset), 1);
}

/** How to extend `x` so that the extension of `x + constant` is that plus the constant; Op.None if there is no way. */
function extensionOfTerms(fn: IrFunction, extended: Value, sum: Value): Op {
  const isZeroExtension = fn.op(extended) === Op.ZExt;
  if (isZeroExtension && fn.flags(sum) & Flag.NoUnsignedWrap && fn.low(fn.operand(sum, 1)) > 0) return Op.ZExt;
  const isSigned = !isZeroExtension || (fn.flags(extended) & Flag.Exact) !== 0;
  return isSigned && fn.flags(sum) & Flag.NoSignedWrap ? Op.SExt : Op.None;
}

function addOffset(rewriter: Rewriter, value: Value, base: Value, index: Value): Value {
  const { fn } = rewriter;
  const offset = saturatedProduct(fn.saturatedOf(index), fn.aux(value));
  if (offset === 0) return base;
  if (Math.abs(offset) > LARGEST_OFFSET) return NO_VALUE;
  if (fn.op(base) === Op.Symbol && Math.abs(fn.symbolOffset(base) + offset) <= LARGEST_OFFSET) {
    return fn.symbol(fn.symbolOf(base), (fn.symbolOffset(base) + offset) | 0, fn.type(base));
  }
  if (isOffset(fn, base))
    return rewriter.ptrAdd(fn.operand(base, 0), fn.int(I64, fn.low(fn.operand(base, 1)) + offset), 1);
  return fn.aux(value) === 1 ? NO_VALUE : rewriter.ptrAdd(base, fn.int(I64, offset), 1, fn.flags(value));
}

/** Whether the value is a pointer plus a small constant number of bytes. */
export function isOffset(fn: IrFunction, value: Value): boolean {
  return fn.op(value) === Op.PtrAdd && fn.aux(value) === 1 && fn.isSmallConst(fn.operand(value, 1));
}
