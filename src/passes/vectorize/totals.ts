// The accumulators of the recurrences: how they start, how an iteration adds to them, and the scalar that they end as.
import { conditionType } from "../../ir/cursor.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { FloatPredicate, IntPredicate, Op } from "../../ir/opcodes.js";
import { bitsOf, I1, I32, intType, isFloat, scalarOf } from "../../ir/types.js";
import type { Lanes } from "./lanes.js";
import { identityOf, laneIntrinsic, type Recurrence, Role } from "./reductions.js";

/** In the order of Intrinsic.ReduceAdd and those after it. */
const REDUCED = [Op.Add, Op.Mul, Op.And, Op.Or, Op.Xor];

/** A recurrence in one vector loop. Each accumulator is a phi; Latest has two, its values and their stamps. */
export class Accumulators {
  readonly phis: Value[] = [];
  /** By phi: what it has become so far in the loop's body. */
  readonly currents: Value[] = [];

  constructor(
    readonly recurrence: Recurrence,
    /** The variable as the loop starts. */
    readonly scalar: Value,
  ) {}

  /** One for each part where that shortens a chain of dependent instructions. */
  starts(lanes: Lanes, parts: number): Value[] {
    const { recurrence, scalar } = this;
    const { role, op, input } = recurrence;
    if (role === Role.Previous) return [lanes.splat(scalar)];
    if (role === Role.Latest) return [lanes.splat(scalar), lanes.fn.zero(lanes.typeOf(I32))];
    const start = role === Role.Extreme ? scalar : identityOf(lanes.fn, op, laneIntrinsic(recurrence), input.type);
    return new Array<Value>(parts).fill(lanes.splat(start));
  }

  /** `inputs` are the vectors of the recurrence's input, chosen value and stamp. */
  update(lanes: Lanes, part: number, [input, chosen, stamp]: readonly Value[]): void {
    const { currents, recurrence } = this;
    const { role, op } = recurrence;
    if (role === Role.Latest) {
      currents[0] = lanes.cursor.select(input, chosen, currents[0]);
      currents[1] = lanes.cursor.select(input, stamp, currents[1]);
    } else if (role === Role.Previous) currents[0] = input;
    else if (role === Role.Extreme) currents[part] = input;
    else currents[part] = combine(lanes, op, laneIntrinsic(recurrence), currents[part], input);
  }

  /** The variable after the loop. `chosen` is the scalar that AnyOf takes. */
  finish(lanes: Lanes, chosen: Value): Value {
    const { recurrence, currents, scalar } = this;
    const { cursor, fn } = lanes;
    const { role, op, intrinsic, input, laneType, type } = recurrence;
    if (role === Role.Previous) return lanes.extract(currents[0], lanes.orderOf(lanes.count - 1));
    if (role === Role.Latest) return this.latest(lanes);
    const inLanes = role === Role.Extreme ? intrinsic : laneIntrinsic(recurrence);
    const step = (left: Value, right: Value) => combine(lanes, op, inLanes, left, right);
    const vector = currents.slice(1).reduce(step, currents[0]);
    if (role === Role.Extreme) return lanes.fold(vector, step);
    if (isFloat(input.type)) return step(scalar, lanes.fold(vector, step));
    const across =
      op === Op.Intrinsic ? Intrinsic.ReduceSMin + inLanes - Intrinsic.SMin : Intrinsic.ReduceAdd + REDUCED.indexOf(op);
    const total = cursor.resize(cursor.intrinsic(across, scalarOf(fn.type(vector)), [vector]), laneType, false);
    if (role === Role.AnyOf) return cursor.select(total, chosen, scalar);
    const extended = cursor.resize(total, type, recurrence.laneExtension === Op.SExt);
    const result = combine(lanes, op, intrinsic, cursor.resize(scalar, type, false), extended);
    return cursor.resize(result, fn.type(scalar), recurrence.extension === Op.SExt);
  }

  /** Whether the extreme is zero and lanes hold it with both signs, so that only the order can tell which is meant. */
  isAmbiguous(lanes: Lanes, result: Value): Value {
    const { cursor, fn } = lanes;
    const bits = intType(bitsOf(fn.type(result)));
    const all = lanes.splat(result);
    let rivals = NO_VALUE;
    for (const vector of this.currents) {
      const isEqual = cursor.pair(Op.FCmp, lanes.typeOf(I1), vector, all, FloatPredicate.Oeq);
      const differs = cursor.icmp(IntPredicate.Ne, lanes.bitcast(vector, bits), lanes.bitcast(all, bits));
      const own = cursor.binary(Op.And, isEqual, differs);
      rivals = rivals === NO_VALUE ? own : cursor.binary(Op.Or, rivals, own);
    }
    return cursor.intrinsic(Intrinsic.ReduceOr, I1, [rivals]);
  }

  /** If no lane has a stamp, all of them still hold the variable. */
  private latest(lanes: Lanes): Value {
    const { cursor, fn } = lanes;
    const [values, stamps] = this.currents;
    const type = fn.type(this.scalar);
    const bits = intType(bitsOf(type));
    const isLatest = cursor.icmp(
      IntPredicate.Eq,
      stamps,
      lanes.splat(cursor.intrinsic(Intrinsic.ReduceUMax, I32, [stamps])),
    );
    const kept = cursor.select(isLatest, lanes.bitcast(values, bits), fn.zero(lanes.typeOf(bits)));
    const result = cursor.intrinsic(Intrinsic.ReduceOr, bits, [kept]);
    return type === bits ? result : cursor.unary(Op.Bitcast, type, result);
  }
}

/** For vectors and for scalars. A select stands for the comparison and choice of a float extreme. */
function combine({ cursor, fn }: Lanes, op: Op, intrinsic: Intrinsic, left: Value, right: Value): Value {
  if (op === Op.Intrinsic) return cursor.intrinsic(intrinsic, fn.type(left), [left, right]);
  if (op !== Op.Select) return cursor.binary(op, left, right);
  const predicate = intrinsic === Intrinsic.MinNum ? FloatPredicate.Olt : FloatPredicate.Ogt;
  return cursor.select(cursor.pair(Op.FCmp, conditionType(fn.type(left)), left, right, predicate), left, right);
}
