// Counted loops: those that go on while a counter with a constant step compares in some way with an invariant bound.
import type { Cursor } from "../../ir/cursor.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Flag, IntPredicate, isLessPredicate, isSignedPredicate, Op, swapIntPredicate } from "../../ir/opcodes.js";
import { I1, I64, isPointer, type Type } from "../../ir/types.js";
import type { Edge, MayHoist, SimpleLoop } from "./counters.js";
import { constantOf, countingType } from "./linear.js";

export interface ExitTest {
  readonly block: Block;
  /** Which of the branch's targets stays in the loop. */
  readonly stayingTarget: number;
  /** The loop goes on while `compared predicate bound`. */
  readonly predicate: IntPredicate;
  /** `counter`, or an extension of it. */
  readonly compared: Value;
  readonly bound: Value;
  readonly counter: Value;
  readonly step: bigint;
}

/** The test on the loop's one way out, or else why the loop is not counted. */
export interface Finding {
  readonly test: ExitTest | undefined;
  readonly reason: string;
}

function uncounted(reason: string): Finding {
  return { test: undefined, reason };
}

export function findExitTest(loop: SimpleLoop, exit: Edge, mayHoist?: MayHoist): Finding {
  const { fn } = loop;
  const branch = fn.last(exit.from);
  if (!loop.alwaysRuns(exit.from) || loop.context.loops.loopOf(exit.from) !== loop.header) {
    return uncounted("its exit is not tested once in every iteration");
  }
  if (fn.op(branch) !== Op.CondBr) return uncounted("its exit is not a conditional br");
  const stayingTarget = fn.target(branch, 0) === exit.to ? 1 : 0;
  const [comparison, isNegated] = unwrapCondition(fn, fn.operand(branch, 0));
  const type = fn.op(comparison) === Op.ICmp ? countingType(fn.type(fn.operand(comparison, 0))) : 0;
  if (type === 0 || type > I64) return uncounted("its exit does not compare integers of up to 64 bits, or pointers");
  const staying: IntPredicate = fn.aux(comparison) ^ stayingTarget ^ (isNegated ? 1 : 0);
  let reason = "its exit does not test a counter that changes by a constant step";
  for (const side of [0, 1]) {
    const compared = fn.operand(comparison, side);
    const bound = fn.operand(comparison, 1 - side);
    const isExtended = fn.op(compared) === Op.SExt || fn.op(compared) === Op.ZExt;
    const counter = isExtended ? fn.operand(compared, 0) : compared;
    if (!mayCount(loop, counter)) continue;
    const growth = loop.stepOf(loop.formOf(counter), mayHoist);
    const step = growth === undefined ? undefined : constantOf(fn, growth);
    if (step === undefined || step === 0n) continue;
    const predicate = side === 0 ? staying : swapIntPredicate(staying);
    if (predicate === IntPredicate.Eq) return uncounted("it goes on only while its counter equals the bound");
    if (loop.canHoist(bound, mayHoist)) {
      const test: ExitTest = { block: exit.from, stayingTarget, predicate, compared, bound, counter, step };
      return { test, reason: "" };
    }
    reason = "its bound may change while it runs";
  }
  return uncounted(reason);
}

/** Spares most walks along a list or a string the work of finding their counters. */
function mayCount(loop: SimpleLoop, value: Value): boolean {
  const { fn } = loop;
  const source = fn.op(value) === Op.Phi && fn.blockOf(value) === loop.header ? loop.nextOf(value) : value;
  return loop.holds(source) && fn.op(source) <= Op.Phi;
}

/** Sees through `!c`, and through the widening and retesting of a truth value that simple front ends write. */
function unwrapCondition(fn: IrFunction, condition: Value): [Value, boolean] {
  let isNegated = false;
  for (let value = condition; ; ) {
    const op = fn.op(value);
    if (op !== Op.Xor && op !== Op.ICmp) return [value, isNegated];
    const left = fn.operand(value, 0);
    const isZeroTest = op === Op.ICmp && fn.aux(value) <= IntPredicate.Ne && fn.isConstEqual(fn.operand(value, 1), 0);
    if (op === Op.Xor && fn.isConstEqual(fn.operand(value, 1), -1)) {
      isNegated = !isNegated;
      value = left;
    } else if (isZeroTest && fn.op(left) === Op.ZExt && fn.type(fn.operand(left, 0)) === I1) {
      isNegated = isNegated !== (fn.aux(value) === IntPredicate.Eq);
      value = fn.operand(left, 0);
    } else return [value, isNegated];
  }
}

/** The counter's value at the first test, as an integer, computed in the preheader. */
export function hoistFirstCount(loop: SimpleLoop, { counter }: ExitTest): Value {
  return loop.hoistForm(loop.formOf(counter));
}

/** As an integer, computed in the preheader. */
export function hoistBound(loop: SimpleLoop, test: ExitTest): Value {
  const bound = loop.hoist(test.bound);
  return isPointer(loop.fn.type(bound)) ? loop.beforeLoop().unary(Op.PtrToInt, I64, bound) : bound;
}

/** The iterations of a loop that ends in its test, and counts upwards from one constant exactly to another. */
export function constantTrips(loop: SimpleLoop): number | undefined {
  const { fn } = loop;
  const test = loop.test();
  const counter = test === undefined ? NO_VALUE : loop.counterBefore(test.left);
  if (test === undefined || counter === NO_VALUE) return undefined;
  const constants = [loop.startOf(counter), loop.incrementOf(counter), test.right];
  if (!constants.every((value) => fn.isSmallConst(value))) return undefined;
  const [start, step, end] = constants.map((value) => fn.low(value));
  const stopsAtEnd = [IntPredicate.Ne, IntPredicate.Ult, IntPredicate.Slt].includes(test.predicate);
  const isExact = stopsAtEnd && start >= 0 && step > 0 && end > start && (end - start) % step === 0;
  return isExact ? Math.floor((end - start) / step) : undefined;
}

/**
 * How many tests the loop is sure to pass, as an i64 computed in the preheader: those until the counter leaves the
 * range in which the test holds, or wraps. It fails the next one, unless a wrap has brought it back into that range.
 */
export function hoistPassCount(loop: SimpleLoop, test: ExitTest): Value {
  const { fn } = loop;
  const { predicate, step, compared, counter } = test;
  const type = countingType(fn.type(compared));
  const narrowFirst = hoistFirstCount(loop, test);
  const bound = hoistBound(loop, test);
  const cursor = loop.beforeLoop();
  const isSignExtended = fn.op(compared) === Op.SExt;
  const first = cursor.resize(narrowFirst, type, isSignExtended);
  const isStrict = predicate === IntPredicate.Ne || (predicate & 1) === 0;
  const isBounded = headsForBound(test);
  if (isStrict && isBounded && compared === counter && (step === 1n || step === -1n)) {
    const span = cursor.resize(spanTo(cursor, first, bound, step), I64, false);
    return predicate === IntPredicate.Ne
      ? span
      : cursor.select(cursor.icmp(predicate, first, bound), span, fn.zero(I64));
  }
  const inner = isStrict ? cursor.binary(Op.Sub, bound, fn.int(type, step > 0n ? 1 : -1)) : bound;
  const last = isBounded ? inner : extreme(fn, type, step, isSignedPredicate(predicate));
  let count = countUpTo(cursor, first, last, step);
  if (compared !== counter) {
    const beforeWrap = countUpTo(cursor, narrowFirst, extreme(fn, fn.type(counter), step, isSignExtended), step);
    count = cursor.intrinsic(Intrinsic.UMin, I64, [count, beforeWrap]);
  }
  return cursor.select(cursor.icmp(predicate, first, bound), count, fn.zero(I64));
}

/** Whether `hoistPassCount` is less than `passes`, in one comparison if the counter starts at a constant; else NO_VALUE. */
export function hoistIsFewerThan(loop: SimpleLoop, test: ExitTest, passes: number): Value {
  const { fn } = loop;
  const { predicate, step, compared, counter } = test;
  const form = loop.formOf(counter);
  const phi = form.terms.length === 1 && form.terms[0].factor === 1 ? form.terms[0].value : NO_VALUE;
  const isPlain = compared === counter && fn.type(counter) <= I64 && step > 0n && isLessPredicate(predicate);
  if (!isPlain || !loop.steps.has(phi) || fn.type(phi) !== form.bits || !fn.isConst(loop.startOf(phi))) return NO_VALUE;
  const first = fn.bigIntOf(loop.startOf(phi)) + BigInt(form.constant);
  const last = first + step * BigInt(passes - 1);
  // From 0, the count may be so large that one more iteration wraps it.
  if (first <= 0n || last >> BigInt(form.bits - 1) !== 0n) return NO_VALUE;
  const bound = hoistBound(loop, test);
  return loop.beforeLoop().icmp(predicate ^ 1, fn.bigInt(form.bits, last), bound);
}

/** Whether the loop is sure to end at the test after those that `hoistPassCount` counts. */
export function isCountExact(loop: SimpleLoop, test: ExitTest): boolean {
  const { predicate, step, compared, counter } = test;
  if (!headsForBound(test)) return false;
  const meetsBound = (step === 1n || step === -1n) && (predicate === IntPredicate.Ne || (predicate & 1) === 0);
  const isSigned = isSignedPredicate(predicate);
  if (compared === counter) return meetsBound || (predicate !== IntPredicate.Ne && cannotWrap(loop, test, isSigned));
  const isSignExtended = loop.fn.op(compared) === Op.SExt;
  const keepsOrder = predicate !== IntPredicate.Ne && isSigned === isSignExtended;
  return (meetsBound || keepsOrder) && cannotWrap(loop, test, isSignExtended);
}

function headsForBound({ predicate, step }: ExitTest): boolean {
  return predicate === IntPredicate.Ne || isLessPredicate(predicate) === step > 0n;
}

/** Whether the counter is a phi, or the phi's next value, and the flags of the addition between them forbid a wrap. */
function cannotWrap(loop: SimpleLoop, { counter, step }: ExitTest, isSigned: boolean): boolean {
  const { fn } = loop;
  const update = loop.steps.has(counter) ? loop.nextOf(counter) : counter;
  const op = fn.op(update);
  if (op !== Op.Add && op !== Op.Sub && op !== Op.PtrAdd) return false;
  const phi = fn.operand(update, 0);
  if (!loop.steps.has(phi) || loop.nextOf(phi) !== update || (counter !== phi && counter !== update)) return false;
  if (isPointer(fn.type(phi))) return !isSigned && (fn.flags(update) & Flag.Exact) !== 0;
  if (isSigned) return (fn.flags(update) & Flag.NoSignedWrap) !== 0 && step !== -(1n << BigInt(fn.type(phi) - 1));
  return (fn.flags(update) & Flag.NoUnsignedWrap) !== 0 && (op === Op.Add) === step > 0n;
}

/** The last value of the type in the direction of the step. */
function extreme(fn: IrFunction, type: Type, step: bigint, isSigned: boolean): Value {
  return fn.bigInt(type, (isSigned ? 1n << BigInt(type - 1) : 0n) - (step > 0n ? 1n : 0n));
}

function spanTo(cursor: Cursor, first: Value, last: Value, step: bigint): Value {
  return step > 0n ? cursor.binary(Op.Sub, last, first) : cursor.binary(Op.Sub, first, last);
}

/** How many of `first`, `first + step` and so on do not go past `last`. */
function countUpTo(cursor: Cursor, first: Value, last: Value, step: bigint): Value {
  const { fn } = cursor;
  const span = spanTo(cursor, first, last, step);
  const steps = cursor.binary(Op.UDiv, cursor.resize(span, I64, false), fn.bigInt(I64, step > 0n ? step : -step));
  return cursor.binary(Op.Add, steps, fn.int(I64, 1));
}
