// What is checked before the vector loops, in the preheader. If any check fails, the scalar loop does all the work.
import type { Cursor } from "../../ir/cursor.js";
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { IntPredicate, Op } from "../../ir/opcodes.js";
import { I1, I64 } from "../../ir/types.js";
import type { Assumption } from "../loops/evolution.js";
import { haveSameTerms, type Linear } from "../loops/linear.js";
import { type Check, conflictingDistances, largestIndex, moveTogether } from "./dependences.js";
import type { Plan } from "./plan.js";
import { Role } from "./reductions.js";
import { type Index, Shape, type Stream, sharersOf } from "./slots.js";

/** With fewer iterations than 2 to this power, no stride makes a distance overflow, and a stamp fits 32 bits. */
const TRIP_BITS = 32;

/** The bytes that a stream may touch in the whole loop. */
interface Extent {
  readonly start: Value;
  readonly length: Value;
}

/** The index of a shared stream, given the number that is shifted. */
export function shiftedIndex(cursor: Cursor, { value, shift }: Index, number: Value): Value {
  return cursor.binary(cursor.fn.op(value), number, cursor.fn.int(I64, shift));
}

/** How many iterations in a row are taken to share an index. The first must start such a run. */
export function sharingLength({ stages: [{ lanes, parts }] }: Plan, index: Index): number {
  return Math.min(lanes * parts, sharersOf(index));
}

/** Returns an i1 that is true if the vector loops must not run. */
export function hoistChecks(plan: Plan, trips: Value): Value {
  return new Checks(plan, trips).hoist();
}

class Checks {
  private readonly fn: IrFunction;
  private readonly cursor: Cursor;
  private failure: Value;

  constructor(
    private readonly plan: Plan,
    private readonly trips: Value,
  ) {
    this.fn = plan.loop.fn;
    this.cursor = plan.loop.beforeLoop();
    this.failure = this.fn.zero(I1);
  }

  hoist(): Value {
    const { plan, cursor } = this;
    const { slots, checks, recurrences, loop } = plan;
    for (const check of checks) {
      if (moveTogether(check)) this.checkDistance(check);
      else this.checkExtents(this.extentOf(check.first), this.extentOf(check.second));
    }
    const isOutdone = (own: Assumption, i: number) => isEnclosed(own, slots.assumptions, i);
    for (const [i, assumption] of slots.assumptions.entries())
      if (!isOutdone(assumption, i)) this.checkAssumption(assumption);
    for (const { index } of slots.streams) {
      if (index?.first === undefined) continue;
      const phase = cursor.binary(Op.And, loop.hoistForm(index.first), this.int(sharingLength(plan, index) - 1));
      this.failIf(IntPredicate.Ne, phase, this.int(0));
    }
    const hasStamps = recurrences.some(({ role }) => role === Role.Latest);
    if (hasStamps || slots.assumptions.length > 0 || !checks.every(moveTogether))
      this.failIf(IntPredicate.Ne, cursor.binary(Op.LShr, this.trips, this.int(TRIP_BITS)), this.int(0));
    return this.failure;
  }

  private int(number: number): Value {
    return this.fn.int(I64, number);
  }

  private plus(value: Value, number: number): Value {
    return this.cursor.binary(Op.Add, value, this.int(number));
  }

  private failIf(predicate: IntPredicate, left: Value, right: Value): void {
    this.failure = this.cursor.binary(Op.Or, this.failure, this.cursor.icmp(predicate, left, right));
  }

  /** How far a stride leads from the first iteration to the last, or to the scalar one that makes up for dropped stores. */
  private travel(stride: number): Value {
    const steps = this.plan.body.hasLastStore ? this.trips : this.plus(this.trips, -1);
    return this.cursor.binary(Op.Mul, steps, this.int(stride));
  }

  private checkDistance(check: Check): void {
    const { loop, slots, stages } = this.plan;
    const { low, high } = conflictingDistances(slots, check, stages[0].lanes);
    const distance = this.cursor.binary(
      Op.Sub,
      loop.hoistForm(check.first.origin),
      loop.hoistForm(check.second.origin),
    );
    this.failIf(IntPredicate.Ult, this.plus(distance, -low - 1), this.int(high - low - 1));
  }

  /** In one comparison, which stays right if an extent wraps round, as that of a masked access may. */
  private checkExtents(first: Extent, second: Extent): void {
    const { cursor } = this;
    const reach = cursor.binary(Op.Sub, cursor.binary(Op.Add, second.start, second.length), first.start);
    const both = cursor.binary(Op.Add, first.length, second.length);
    this.failIf(IntPredicate.Ult, this.plus(reach, -1), this.plus(both, -1));
  }

  private extentOf(stream: Stream): Extent {
    const { cursor, fn } = this;
    const { loop } = this.plan;
    const { shape, stride, slots, index } = stream;
    const low = Math.min(...slots.map(({ offset }) => offset));
    const span = Math.max(...slots.map(({ offset, size }) => offset + size)) - low;
    const start = this.plus(loop.hoistForm(stream.origin), low);
    if (index === undefined) {
      const length = this.plus(this.travel(Math.abs(stride)), span);
      return { start: stride < 0 ? cursor.binary(Op.Add, start, this.travel(stride)) : start, length };
    }
    if (shape === Shape.Gathered) return { start, length: this.int(largestIndex(fn, stream) * index.scale + span) };
    const first = loop.hoistForm(index.first as Linear);
    const [least, most] = [first, cursor.binary(Op.Add, first, this.travel(1))].map((number) =>
      cursor.binary(Op.Mul, shiftedIndex(cursor, index, number), this.int(index.scale)),
    );
    return { start: cursor.binary(Op.Add, start, least), length: this.plus(cursor.binary(Op.Sub, most, least), span) };
  }

  private checkAssumption({ first, stride, type, extension }: Assumption): void {
    const { cursor } = this;
    const start = this.plan.loop.hoistForm(first);
    for (const end of [start, cursor.binary(Op.Add, start, this.travel(stride))])
      this.failIf(IntPredicate.Ne, cursor.resize(cursor.resize(end, type, false), I64, extension === Op.SExt), end);
  }
}

/** Whether the assumption at `place` follows from two others, with a lesser and a greater constant. */
function isEnclosed(own: Assumption, all: readonly Assumption[], place: number): boolean {
  let [hasLesser, hasGreater] = [false, false];
  for (const [i, { first, stride, type, extension }] of all.entries()) {
    const isAlike = stride === own.stride && type === own.type && extension === own.extension;
    if (!isAlike || !haveSameTerms(first.terms, own.first.terms)) continue;
    if (first.constant === own.first.constant && i < place) return true;
    if (first.constant < own.first.constant) hasLesser = true;
    if (first.constant > own.first.constant) hasGreater = true;
  }
  return hasLesser && hasGreater;
}
