// Rules for and, or and xor.

import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { I1 } from "../../ir/types.js";
import { combineBytes } from "./bytes.js";
import { mergeComparisons } from "./comparisons.js";
import { foldIntegers } from "./constants.js";
import { isWithConstant, type Rewriter } from "./rewriter.js";
import { matchRotation } from "./shifts.js";

export function simplifyBitwise(rewriter: Rewriter, value: Value, a: Value, b: Value): Value {
  const { fn } = rewriter;
  const op = fn.op(value);
  if (fn.isConst(b)) {
    if (isWithConstant(fn, a, op)) {
      return rewriter.binary(op, fn.operand(a, 0), foldIntegers(fn, op, fn.operand(a, 1), b));
    }
    if (op === Op.And) return simplifyMask(rewriter, a, b);
    if (fn.isConstEqual(b, 0)) return a;
    if (op === Op.Or) return rewriter.bits.misses(a, b, -1) ? b : NO_VALUE;
    return fn.type(a) === I1 ? negateComparison(rewriter, a) : NO_VALUE;
  }
  if (a === b) return op === Op.Xor ? fn.zero(fn.type(a)) : a;
  const absorbed =
    absorb(rewriter, op, a, b) ||
    absorb(rewriter, op, b, a) ||
    (op === Op.Or ? combineBytes(rewriter, value) : NO_VALUE);
  if (absorbed !== NO_VALUE) return absorbed;
  if (fn.type(a) === I1) return op === Op.Xor ? NO_VALUE : mergeComparisons(rewriter, op === Op.And, a, b);
  if (fn.op(a) !== fn.op(b)) return op === Op.And ? NO_VALUE : matchRotation(rewriter, op, a, b);
  if (fn.op(a) === Op.ZExt && fn.type(fn.operand(a, 0)) === I1 && fn.type(fn.operand(b, 0)) === I1) {
    return rewriter.cast(Op.ZExt, fn.type(a), rewriter.binary(op, fn.operand(a, 0), fn.operand(b, 0)));
  }
  return op !== Op.And && fn.op(a) === Op.And ? factorAnd(rewriter, op, a, b) : NO_VALUE;
}

function simplifyMask(rewriter: Rewriter, value: Value, mask: Value): Value {
  const { fn, bits } = rewriter;
  if (bits.misses(value, mask)) return fn.zero(fn.type(value));
  if (bits.misses(value, mask, -1)) return value;
  const decided = rewriter.facts.decideMask(value, mask);
  if (decided !== NO_VALUE) return decided;
  const op = fn.op(value);
  if (op !== Op.Or && op !== Op.Xor && op !== Op.Add) return NO_VALUE;
  const a = fn.operand(value, 0);
  const b = fn.operand(value, 1);
  if (op === Op.Or && fn.isConst(b) && foldIntegers(fn, Op.And, b, mask) === mask) return mask;
  // A sum's carries only go upwards.
  if (op === Op.Add ? bits.bottom(b) >= bits.top(mask) : isMaskedOut(rewriter, b, mask)) {
    return rewriter.binary(Op.And, a, mask);
  }
  if (op === Op.Add ? bits.bottom(a) >= bits.top(mask) : bits.misses(a, mask)) return rewriter.binary(Op.And, b, mask);
  return NO_VALUE;
}

function isMaskedOut({ fn, bits }: Rewriter, value: Value, mask: Value): boolean {
  if (!fn.isConst(value)) return bits.misses(value, mask);
  return ((fn.low(value) & fn.low(mask)) | (fn.high(value) & fn.high(mask))) === 0;
}

/** `(x & y) | x`, `(x | y) & x`, `(x & y) & x`, `(x ^ y) ^ x` and their like. */
function absorb({ fn }: Rewriter, op: Op, whole: Value, part: Value): Value {
  const inner = fn.op(whole);
  if (inner < Op.And || inner > Op.Xor || (op === Op.Xor) !== (inner === Op.Xor)) return NO_VALUE;
  const side = fn.operand(whole, 0) === part ? 0 : fn.operand(whole, 1) === part ? 1 : -1;
  if (side < 0) return NO_VALUE;
  return op === Op.Xor ? fn.operand(whole, 1 - side) : inner === op ? whole : part;
}

/** `(x & y) op (x & z)` is `x & (y op z)`. */
function factorAnd(rewriter: Rewriter, op: Op, a: Value, b: Value): Value {
  const { fn } = rewriter;
  for (let sides = 0; sides < 4; sides++) {
    const common = fn.operand(a, sides & 1);
    if (common !== fn.operand(b, sides >> 1) || !rewriter.hasOneUse(a) || !rewriter.hasOneUse(b)) continue;
    const rest = rewriter.binary(op, fn.operand(a, 1 - (sides & 1)), fn.operand(b, 1 - (sides >> 1)));
    return rewriter.binary(Op.And, rest, common);
  }
  return NO_VALUE;
}

function negateComparison(rewriter: Rewriter, test: Value): Value {
  const { fn } = rewriter;
  const op = fn.op(test);
  if ((op !== Op.ICmp && op !== Op.FCmp) || rewriter.context.effects(test) !== 0) return NO_VALUE;
  const predicate = fn.aux(test) ^ (op === Op.ICmp ? 1 : 15);
  return rewriter.finish(rewriter.cursor().pair(op, I1, fn.operand(test, 0), fn.operand(test, 1), predicate));
}
