import type { Value } from "../../../ir/graph.js";
import { Intrinsic } from "../../../ir/intrinsics.js";
import { IntPredicate, Op } from "../../../ir/opcodes.js";
import { I1, intType, memberCount, scalarOf } from "../../../ir/types.js";
import type { Emitter } from "../emitter.js";
import { isMask, isPacked } from "./layout.js";
import { lanesOf, storedBits } from "./registers.js";
import { shuffle } from "./shuffles.js";

/** From ReduceAdd. */
const STEPS = [Op.Add, Op.Mul, Op.And, Op.Or, Op.Xor];

function step(emit: Emitter, reduction: Intrinsic, left: Value, right: Value): Value {
  if (reduction <= Intrinsic.ReduceXor) return emit.binary(STEPS[reduction - Intrinsic.ReduceAdd], left, right);
  if (reduction <= Intrinsic.ReduceUMax)
    return emit.apply(Intrinsic.SMin + reduction - Intrinsic.ReduceSMin, left, right);
  if (reduction <= Intrinsic.ReduceFMul)
    return emit.binary(reduction === Intrinsic.ReduceFAdd ? Op.FAdd : Op.FMul, left, right);
  return emit.apply(Intrinsic.MinNum + reduction - Intrinsic.ReduceFMin, left, right);
}

/** Lanes are folded in halves, but for sums and products of floats, which go in order from their start value. */
export function lowerReduction(emit: Emitter, reduction: Intrinsic, operands: Value[]): Value {
  const { fn } = emit;
  const vector = operands[operands.length - 1];
  const type = fn.type(vector);
  const count = memberCount(type);
  const isLogic = isMask(type) && reduction >= Intrinsic.ReduceAnd && reduction <= Intrinsic.ReduceXor;
  const isLong = isLogic && count % 2 === 0 && count * storedBits(emit, vector) > emit.widest;
  if (isLogic && !isLong && count <= 64) {
    const bits = emit.bitcast(vector, intType(count));
    if (reduction === Intrinsic.ReduceXor) return emit.resize(emit.apply(Intrinsic.Ctpop, bits), I1, false);
    return reduction === Intrinsic.ReduceAnd ? emit.is(bits, IntPredicate.Eq, -1) : emit.is(bits, IntPredicate.Ne, 0);
  }
  if (!(isPacked(type) || isLong) || operands.length > 1 || count % 2 !== 0 || count === 2) {
    const terms = [...operands.slice(0, -1), ...lanesOf(emit, vector)];
    return terms.slice(1).reduce((left, right) => step(emit, reduction, left, right), terms[0]);
  }
  const half = count >> 1;
  const [low, high] = [0, half].map((first) => shuffle(emit, vector, fn.undef(type), half, (i) => first + i));
  return emit.intrinsic(reduction, scalarOf(type), [step(emit, reduction, low, high)]);
}
