// Rules for the operations with one operand, between scalars of up to 64 bits.
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { I64, PTR } from "../../ir/types.js";
import { bitMask, foldCast } from "./constants.js";
import type { Rewriter } from "./rewriter.js";

export function simplifyCast(rewriter: Rewriter, value: Value, source: Value): Value {
  const { fn } = rewriter;
  const op = fn.op(value);
  const type = fn.type(value);
  const inner = fn.op(source);
  if (inner === Op.Const) return op === Op.Freeze ? source : foldCast(fn, op, type, source);
  if (inner === Op.Undef) return fn.zero(type);
  switch (op) {
    case Op.Trunc:
      return simplifyTruncation(rewriter, value, source);
    case Op.ZExt:
    case Op.SExt:
      return simplifyExtension(rewriter, value, source);
    case Op.PtrToInt:
      if (inner !== Op.IntToPtr || fn.type(source) !== PTR) return NO_VALUE;
      return fn.type(fn.operand(source, 0)) === I64 ? rewriter.resize(fn.operand(source, 0), type, Op.ZExt) : NO_VALUE;
    case Op.IntToPtr:
      if (inner !== Op.PtrToInt || type !== PTR || fn.type(source) !== I64) return NO_VALUE;
      return fn.type(fn.operand(source, 0)) === PTR ? fn.operand(source, 0) : NO_VALUE;
    case Op.UiToFp:
      // The machine converts only signed integers.
      return rewriter.bits.top(source) < fn.type(source) ? rewriter.cast(Op.SiToFp, type, source) : NO_VALUE;
    case Op.FNeg:
      return inner === Op.FNeg ? fn.operand(source, 0) : NO_VALUE;
    default:
      return NO_VALUE;
  }
}

function simplifyTruncation(rewriter: Rewriter, value: Value, source: Value): Value {
  const { fn, bits } = rewriter;
  const type = fn.type(value);
  const inner = fn.op(source);
  if (inner >= Op.Trunc && inner <= Op.SExt) return rewriter.resize(fn.operand(source, 0), type, inner);
  if (bits.bottom(source) >= type) return fn.zero(type);
  if (inner !== Op.Add && (inner < Op.And || inner > Op.Xor)) return NO_VALUE;
  const a = fn.operand(source, 0);
  const b = fn.operand(source, 1);
  if (inner === Op.And) {
    const keepsAll = fn.isConst(b) && fn.isConstEqual(foldCast(fn, Op.Trunc, type, b), -1);
    return keepsAll ? rewriter.cast(Op.Trunc, type, a) : NO_VALUE;
  }
  if (bits.bottom(b) >= type) return rewriter.cast(Op.Trunc, type, a);
  return bits.bottom(a) >= type ? rewriter.cast(Op.Trunc, type, b) : NO_VALUE;
}

function simplifyExtension(rewriter: Rewriter, value: Value, source: Value): Value {
  const { fn, bits } = rewriter;
  const op = fn.op(value);
  const type = fn.type(value);
  const inner = fn.op(source);
  if (inner === Op.ZExt || inner === op) return rewriter.cast(inner, type, fn.operand(source, 0));
  if (inner === Op.Trunc && fn.type(fn.operand(source, 0)) <= 64) {
    const wide = fn.operand(source, 0);
    const narrow = fn.type(source);
    const isSigned = op === Op.SExt || (fn.flags(value) & Flag.Exact) !== 0;
    if (isSigned && fn.flags(source) & Flag.NoSignedWrap) return rewriter.resize(wide, type, Op.SExt);
    if (op === Op.ZExt && (fn.flags(source) & Flag.NoUnsignedWrap || bits.top(wide) <= narrow)) {
      return rewriter.resize(wide, type, Op.ZExt);
    }
    // The machine extends its own widths in one step, and needs a mask for any other.
    if (op === Op.ZExt && fn.type(wide) === type && narrow % 8 !== 0) {
      return rewriter.binary(Op.And, wide, bitMask(fn, type, 0, narrow));
    }
  }
  // Zero extension is usually free.
  if (op === Op.SExt && rewriter.facts.isNonNegative(source)) return rewriter.cast(Op.ZExt, type, source, Flag.Exact);
  return NO_VALUE;
}
