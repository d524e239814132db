import { ints } from "../../ir/arrays.js";
import type { Dominators } from "../../ir/dominators.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { IntList } from "../../ir/int-list.js";
import { Flag, IntPredicate, isConstant, isSignedPredicate, Op, swapIntPredicate } from "../../ir/opcodes.js";
import { GC_PTR, I1 } from "../../ir/types.js";
import type { Bits } from "./bits.js";
import { decideByOutcomes, Outcome, outcomesOf, truth } from "./constants.js";

/** How many of the newest facts about a value a question looks at. */
const MOST_FACTS = 8;
const DEEPEST_CONDITION = 3;

/** Two more predicates, about the bits of a mask. They say nothing of order. */
const HAS_BITS = (IntPredicate.Sle + 1) as IntPredicate;
const LACKS_BITS = (IntPredicate.Sle + 2) as IntPredicate;

const enum Fact {
  Subject,
  Predicate,
  Other,
  Block,
  /** The previous fact about the same subject. */
  Older,
  Size,
}

/** What the branches that lead to the current block have established. The walk follows the dominator tree. */
export class Facts {
  /** Set by `bound`: the signed range of a value. A bound beyond 2^53 is only roughly right. */
  private readonly range = new Float64Array(2);
  private readonly newest: Int32Array;
  private readonly facts = new IntList(64);
  private block = 0 as Block;

  constructor(
    private readonly fn: IrFunction,
    private readonly dominators: Dominators,
    private readonly bits: Bits,
    capacity: number,
  ) {
    this.newest = ints(capacity);
    this.facts.length = Fact.Size;
  }

  enter(block: Block): void {
    const { facts } = this;
    this.block = block;
    for (let top = facts.length - Fact.Size; top > 0; top -= Fact.Size) {
      if (this.dominators.dominates(facts.at(top + Fact.Block) as Block, block)) break;
      this.newest[facts.at(top + Fact.Subject)] = facts.at(top + Fact.Older);
      facts.length = top;
    }
  }

  assume(condition: Value, isTrue: boolean, depth = 0): void {
    const { fn } = this;
    this.add(condition, IntPredicate.Eq, truth(fn, isTrue));
    const op = fn.op(condition);
    if (op === Op.ICmp) {
      const predicate = fn.aux(condition) ^ (isTrue ? 0 : 1);
      const left = fn.operand(condition, 0);
      const right = fn.operand(condition, 1);
      // A collection may change the order of two objects.
      if (predicate > IntPredicate.Ne && fn.type(left) === GC_PTR) return;
      this.add(left, predicate, right);
      this.add(right, swapIntPredicate(predicate), left);
      if (predicate <= IntPredicate.Ne && fn.op(left) === Op.And && fn.type(left) <= 64)
        this.assumeMasked(predicate, left, right);
    } else if (depth < DEEPEST_CONDITION) {
      const second = isTrue ? secondOfAnd(fn, condition) : secondOfOr(fn, condition);
      if (second === NO_VALUE) return;
      this.assume(fn.operand(condition, 0), isTrue, depth + 1);
      this.assume(second, isTrue, depth + 1);
    }
  }

  /** Tags are tested together as `a & b & 1` or `(a | b) & 1`, and then one at a time. */
  private assumeMasked(predicate: IntPredicate, masked: Value, result: Value): void {
    const { fn } = this;
    const source = fn.operand(masked, 0);
    const mask = fn.operand(masked, 1);
    const isZero = fn.isConstEqual(result, 0);
    const areSet = predicate === IntPredicate.Eq ? result === mask : isZero && this.bits.log2(mask) >= 0;
    const areClear = predicate === IntPredicate.Eq && isZero;
    if (fn.op(source) !== (areSet ? Op.And : areClear ? Op.Or : Op.None)) return;
    for (let i = 0; i < 2; i++) this.add(fn.operand(source, i), areSet ? HAS_BITS : LACKS_BITS, mask);
  }

  /** The constant that `value & mask` is here, or NO_VALUE. */
  decideMask(value: Value, mask: Value): Value {
    const { facts } = this;
    for (let fact = this.first(value), left = MOST_FACTS; fact !== 0 && left > 0; fact = this.older(fact), left--) {
      if (facts.at(fact + Fact.Other) !== mask) continue;
      if (facts.at(fact + Fact.Predicate) === HAS_BITS) return mask;
      if (facts.at(fact + Fact.Predicate) === LACKS_BITS) return this.fn.zero(this.fn.type(mask));
    }
    return NO_VALUE;
  }

  add(subject: Value, predicate: IntPredicate, other: Value): void {
    const { facts, newest } = this;
    if (subject >= newest.length || isConstant(this.fn.op(subject))) return;
    const fact = facts.push(subject);
    facts.push(predicate);
    facts.push(other);
    facts.push(this.block);
    facts.push(newest[subject]);
    newest[subject] = fact;
  }

  /** The constant that the value is known to equal, or else the value. */
  refine(value: Value): Value {
    const fact = this.first(value);
    if (fact === 0 || this.facts.at(fact + Fact.Predicate) !== IntPredicate.Eq) return value;
    const other = this.facts.at(fact + Fact.Other) as Value;
    return this.fn.isConst(other) ? other : value;
  }

  /** The value of an i1 here, or NO_VALUE. */
  decideCondition(condition: Value): Value {
    const { fn } = this;
    const refined = this.refine(condition);
    if (fn.isConst(refined)) return refined;
    if (fn.op(condition) !== Op.ICmp || fn.blockOf(condition) === this.block) return NO_VALUE;
    return this.decide(fn.aux(condition), fn.operand(condition, 0), fn.operand(condition, 1));
  }

  /** The value of a comparison of scalars here, or NO_VALUE. */
  decide(predicate: IntPredicate, left: Value, right: Value): Value {
    const { fn } = this;
    let possible = this.relate(left, right);
    if (fn.type(left) <= 64 && fn.isSmallConst(right)) possible &= this.placeInRange(left, fn.low(right));
    return decideByOutcomes(fn, possible, predicate);
  }

  isNonNegative(value: Value): boolean {
    const { fn, bits } = this;
    const width: number = fn.type(value);
    if (bits.top(value) < width) return true;
    const op = fn.op(value);
    if ((op === Op.Add || op === Op.Mul) && fn.flags(value) & Flag.NoSignedWrap) {
      if (bits.top(fn.operand(value, 0)) < width && bits.top(fn.operand(value, 1)) < width) return true;
    }
    if (this.first(value) === 0) return false;
    this.bound(value);
    return this.range[0] >= 0;
  }

  /** The flags that adding a small constant to the value deserves here. */
  flagsOfSum(value: Value, addend: number): Flag {
    const { fn, facts, range } = this;
    if (this.first(value) === 0) return Flag.None;
    const limit = 2 ** Math.min(fn.type(value) - 1, 52);
    this.bound(value);
    let flags = (addend > 0 ? range[1] + addend < limit : range[0] + addend >= -limit) ? Flag.NoSignedWrap : Flag.None;
    if (addend > 0 && range[0] >= 0) flags |= Flag.NoUnsignedWrap;
    for (let fact = this.first(value), left = MOST_FACTS; fact !== 0 && left > 0; fact = this.older(fact), left--) {
      const predicate: IntPredicate = facts.at(fact + Fact.Predicate);
      if (addend === 1 && predicate === IntPredicate.Ult) flags |= Flag.NoUnsignedWrap;
      if (addend === (predicate === IntPredicate.Slt ? 1 : predicate === IntPredicate.Sgt ? -1 : 0)) {
        flags |= Flag.NoSignedWrap;
      }
    }
    return flags;
  }

  private relate(left: Value, right: Value): Outcome {
    const { facts } = this;
    let possible = left === right ? Outcome.Equal : Outcome.Any;
    for (let fact = this.first(left), count = MOST_FACTS; fact !== 0 && count > 0; fact = this.older(fact), count--) {
      const predicate: IntPredicate = facts.at(fact + Fact.Predicate);
      if (facts.at(fact + Fact.Other) === right && predicate < HAS_BITS) possible &= outcomesOf(predicate);
    }
    return possible;
  }

  private placeInRange(value: Value, constant: number): Outcome {
    this.bound(value);
    const least = this.range[0];
    const most = this.range[1];
    let possible = least <= constant && constant <= most ? Outcome.Equal : 0;
    // Signed and unsigned order agree between two numbers of one sign.
    if (least < Math.min(constant, 0)) possible |= constant < 0 ? Outcome.LessBelow : Outcome.LessAbove;
    if (Math.max(least, 0) < constant && most >= 0) possible |= Outcome.LessBelow;
    if (most > Math.max(constant, -1)) possible |= constant < 0 ? Outcome.GreaterBelow : Outcome.GreaterAbove;
    if (Math.min(most, -1) > constant && least < 0) possible |= Outcome.GreaterAbove;
    return possible;
  }

  private bound(value: Value): void {
    const { fn, facts, range } = this;
    const width: number = fn.type(value);
    const top = this.bits.top(value);
    const signedBits = (fn.op(value) === Op.SExt ? fn.type(fn.operand(value, 0)) : width) - 1;
    let least = top < width ? 0 : -(2 ** signedBits);
    let most = 2 ** (top < width ? top : signedBits) - 1;
    for (let fact = this.first(value), left = MOST_FACTS; fact !== 0 && left > 0; fact = this.older(fact), left--) {
      const other = facts.at(fact + Fact.Other) as Value;
      const predicate: IntPredicate = facts.at(fact + Fact.Predicate);
      if (!fn.isSmallConst(other) || predicate >= HAS_BITS) continue;
      const constant = fn.low(other);
      const outcomes = outcomesOf(predicate);
      const strictness = outcomes & Outcome.Equal ? 0 : 1;
      const isSigned = isSignedPredicate(predicate) || predicate === IntPredicate.Eq;
      if (predicate === IntPredicate.Ne) {
        if (least === constant) least++;
        if (most === constant) most--;
      } else if (isSigned || (constant >= 0 && least >= 0)) {
        const relevant = isSigned ? outcomes : outcomes & (Outcome.LessBelow | Outcome.GreaterAbove);
        if ((relevant & Outcome.Less) === 0) least = Math.max(least, constant + strictness);
        if ((relevant & Outcome.Greater) === 0) most = Math.min(most, constant - strictness);
      } else if (constant >= 0 && (outcomes & Outcome.Above) === 0) {
        least = 0;
        most = Math.min(most, constant - strictness);
      }
    }
    range[0] = least;
    range[1] = most;
  }

  private first(value: Value): number {
    return value < this.newest.length ? this.newest[value] : 0;
  }

  private older(fact: number): number {
    return this.facts.at(fact + Fact.Older);
  }
}

/** The `b` of `a & b` or `a ? b : false` on i1, or NO_VALUE. */
export function secondOfAnd(fn: IrFunction, value: Value): Value {
  const op = fn.op(value);
  const isAnd = op === Op.And || (op === Op.Select && fn.isConstEqual(fn.operand(value, 2), 0));
  return isAnd && fn.type(value) === I1 ? fn.operand(value, 1) : NO_VALUE;
}

/** The `b` of `a | b` or `a ? true : b` on i1, or NO_VALUE. */
export function secondOfOr(fn: IrFunction, value: Value): Value {
  if (fn.type(value) !== I1) return NO_VALUE;
  if (fn.op(value) === Op.Or) return fn.operand(value, 1);
  return fn.op(value) === Op.Select && fn.isConstEqual(fn.operand(value, 1), -1) ? fn.operand(value, 2) : NO_VALUE;
}
