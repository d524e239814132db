// Rules for comparisons of scalars, and for two of them joined by `and` or `or`.
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { isDefinition } from "../../ir/module.js";
import { IntPredicate, isSignedPredicate, Op } from "../../ir/opcodes.js";
import { Linkage } from "../../ir/symbols.js";
import { I1, PTR } from "../../ir/types.js";
import { compareConstants, foldCast, foldIntegers, Outcome, outcomesOf, truth, unsignedOf } from "./constants.js";
import { isWithConstant, type Rewriter } from "./rewriter.js";

export function simplifyComparison(rewriter: Rewriter, value: Value, a: Value, b: Value): Value {
  const { fn } = rewriter;
  const predicate: IntPredicate = fn.aux(value);
  if (fn.isConst(a) && fn.isConst(b)) return truth(fn, compareConstants(fn, predicate, a, b));
  const decided = rewriter.facts.decide(predicate, a, b);
  if (decided !== NO_VALUE) return decided;
  const op = fn.op(a);
  if (op === Op.ZExt || op === Op.SExt) return narrow(rewriter, predicate, a, b);
  if (!fn.isConst(b)) return NO_VALUE;
  if (op === Op.Select && fn.isConst(fn.operand(a, 1)) && fn.isConst(fn.operand(a, 2))) {
    const ifTrue = truth(fn, compareConstants(fn, predicate, fn.operand(a, 1), b));
    return rewriter.select(fn.operand(a, 0), ifTrue, truth(fn, compareConstants(fn, predicate, fn.operand(a, 2), b)));
  }
  return predicate <= IntPredicate.Ne ? simplifyEquality(rewriter, predicate, a, b) : NO_VALUE;
}

function simplifyEquality(rewriter: Rewriter, predicate: IntPredicate, a: Value, constant: Value): Value {
  const { fn, bits } = rewriter;
  const op = fn.op(a);
  const type = fn.type(a);
  const isZero = fn.isConstEqual(constant, 0);
  if (type === I1) return isZero === (predicate === IntPredicate.Ne) ? a : rewriter.not(a);
  if (type > 64) return isZero && isNeverNull(rewriter, a) ? truth(fn, predicate === IntPredicate.Ne) : NO_VALUE;
  if (bits.bottom(constant) < bits.bottom(a)) return truth(fn, predicate === IntPredicate.Ne);
  if (isWithConstant(fn, a, Op.Xor) || isWithConstant(fn, a, Op.Add)) {
    // A counter's next value is tested as it is, so that the previous one can die.
    if (op === Op.Add && (fn.op(fn.operand(a, 0)) === Op.Phi || !rewriter.hasOneUse(a))) return NO_VALUE;
    const undone = foldIntegers(fn, op === Op.Add ? Op.Sub : Op.Xor, constant, fn.operand(a, 1));
    return rewriter.compare(predicate, fn.operand(a, 0), undone);
  }
  if (op === Op.And && fn.operand(a, 1) === constant && bits.log2(constant) >= 0) {
    return rewriter.compare(predicate ^ 1, a, fn.zero(type));
  }
  if (!isZero) return NO_VALUE;
  if ((op === Op.Sub || op === Op.Xor) && rewriter.hasOneUse(a)) {
    return rewriter.compare(predicate, fn.operand(a, 0), fn.operand(a, 1));
  }
  const exponent = op === Op.SRem ? bits.log2(fn.operand(a, 1)) : -1;
  if (exponent < 0) return NO_VALUE;
  return rewriter.compare(predicate, rewriter.binary(Op.URem, fn.operand(a, 0), fn.operand(a, 1)), constant);
}

function isNeverNull({ fn, context }: Rewriter, pointer: Value): boolean {
  if (fn.op(pointer) !== Op.Symbol) return fn.op(pointer) === Op.Alloca;
  const symbol = context.module.symbols[fn.symbolOf(pointer)];
  const isDefined = symbol !== undefined && symbol.kind !== "label" && isDefinition(symbol);
  return isDefined && symbol.linkage !== Linkage.Weak && fn.type(pointer) === PTR && fn.symbolOffset(pointer) === 0;
}

/** Compares what was extended, in its own width. */
function narrow(rewriter: Rewriter, predicate: IntPredicate, a: Value, b: Value): Value {
  const { fn } = rewriter;
  const op = fn.op(a);
  const source = fn.operand(a, 0);
  const type = fn.type(source);
  if (fn.type(a) > 64) return NO_VALUE;
  const other = fn.isConst(b) ? foldCast(fn, Op.Trunc, type, b) : fn.op(b) === op ? fn.operand(b, 0) : NO_VALUE;
  if (other === NO_VALUE || fn.type(other) !== type) return NO_VALUE;
  if (fn.isConst(b) && foldCast(fn, op, fn.type(a), other) !== b) return NO_VALUE;
  const toUnsigned = op === Op.ZExt && isSignedPredicate(predicate) ? IntPredicate.Slt - IntPredicate.Ult : 0;
  return rewriter.compare(predicate - toUnsigned, source, other);
}

/** `a && b` or `a || b` as one comparison, when both are of the same value. */
export function mergeComparisons(rewriter: Rewriter, isAnd: boolean, a: Value, b: Value): Value {
  const { fn } = rewriter;
  if (fn.op(a) !== Op.ICmp || fn.op(b) !== Op.ICmp) return NO_VALUE;
  const left = fn.operand(a, 0);
  const right = fn.operand(a, 1);
  if (fn.type(left) > 64) return NO_VALUE;
  if (left === fn.operand(b, 0) && right === fn.operand(b, 1)) {
    const outcomes = isAnd
      ? outcomesOf(fn.aux(a)) & outcomesOf(fn.aux(b))
      : outcomesOf(fn.aux(a)) | outcomesOf(fn.aux(b));
    if (outcomes === 0 || outcomes === Outcome.Any) return truth(fn, outcomes !== 0);
    for (let predicate = IntPredicate.Eq; predicate <= IntPredicate.Sle; predicate++) {
      if (outcomesOf(predicate) === outcomes) return rewriter.compare(predicate, left, right);
    }
  }
  const subject = subjectOf(fn, a);
  if (subject === NO_VALUE || subject !== subjectOf(fn, b)) return NO_VALUE;
  // An `or` is the negation of an `and` of negations.
  const negation = isAnd ? 0 : 1;
  const modulus = 1n << BigInt(fn.type(subject));
  const both = intersect(intervalOf(fn, a, negation, modulus), intervalOf(fn, b, negation, modulus), modulus);
  if (both === undefined) return NO_VALUE;
  if (both.length === 0n || both.length === modulus) return truth(fn, (both.length === modulus) === isAnd);
  const type = fn.type(subject);
  const [start, length] = isAnd ? [both.start, both.length] : [both.start + both.length, modulus - both.length];
  if (length === 1n) return rewriter.compare(IntPredicate.Eq, subject, fn.bigInt(type, start));
  const shifted = rewriter.binary(Op.Add, subject, fn.bigInt(type, -start));
  return rewriter.compare(IntPredicate.Ult, shifted, fn.bigInt(type, length));
}

/** The `x` of a comparison of `x` or `x + constant` with a constant, or NO_VALUE. */
export function subjectOf(fn: IrFunction, test: Value): Value {
  if (fn.op(test) !== Op.ICmp || !fn.isConst(fn.operand(test, 1))) return NO_VALUE;
  const left = fn.operand(test, 0);
  if (fn.type(left) > 64) return NO_VALUE;
  return isWithConstant(fn, left, Op.Add) ? fn.operand(left, 0) : left;
}

/** It may wrap around. */
interface Interval {
  readonly start: bigint;
  readonly length: bigint;
}

/** The values of the subject that pass the test. */
function intervalOf(fn: IrFunction, test: Value, negation: number, modulus: bigint): Interval {
  const predicate: IntPredicate = fn.aux(test) ^ negation;
  const left = fn.operand(test, 0);
  const constant = unsignedOf(fn, fn.operand(test, 1));
  const least = isSignedPredicate(predicate) ? modulus / 2n : 0n;
  const lessCount = (constant + least) % modulus;
  const base = predicate & ~1;
  const isLess = base === IntPredicate.Ult || base === IntPredicate.Slt;
  let start = base === IntPredicate.Eq ? constant : isLess ? least : constant + 1n;
  let length = base === IntPredicate.Eq ? 1n : isLess ? lessCount : modulus - lessCount - 1n;
  if (predicate !== base) [start, length] = [start + length, modulus - length];
  const addend = isWithConstant(fn, left, Op.Add) ? unsignedOf(fn, fn.operand(left, 1)) : 0n;
  return { start: (start + modulus - addend) % modulus, length };
}

/** Undefined when the common values are two separate runs. */
function intersect(a: Interval, b: Interval, modulus: bigint): Interval | undefined {
  const smaller = (x: bigint, y: bigint) => (x < y ? x : y);
  const distance = (b.start - a.start + modulus) % modulus;
  const direct = smaller(a.length - distance, b.length);
  const wrapped = smaller(distance + b.length - modulus, a.length);
  if (wrapped <= 0n) return { start: b.start, length: direct > 0n ? direct : 0n };
  return direct > 0n ? undefined : { start: a.start, length: wrapped };
}
