import type { Value } from "../../../ir/graph.js";
import { Intrinsic } from "../../../ir/intrinsics.js";
import { IntPredicate, Op } from "../../../ir/opcodes.js";
import { I1, I32, intType, memberCount, scalarOf, vectorType } from "../../../ir/types.js";
import type { Emitter } from "../emitter.js";
import { lanesOf } from "./lanes.js";
import { isMask, isPacked } from "./layout.js";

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

/** Integers are folded in halves. Floats go in order, from the start value if there is one. */
export function lowerReduction(emit: Emitter, reduction: Intrinsic, operands: Value[]): Value {
  const { fn } = emit;
  const vector = operands[operands.length - 1];
  const type = fn.type(vector);
  const count = memberCount(type);
  if (isMask(type) && count <= 64 && reduction >= Intrinsic.ReduceAnd && reduction <= Intrinsic.ReduceXor) {
    const bits = emit.bitcast(vector, intType(count));
    if (reduction === Intrinsic.ReduceXor) return emit.resize(emit.apply(Intrinsic.Ctpop, bits), I1, false);
    return reduction === Intrinsic.ReduceAnd ? emit.is(bits, IntPredicate.Eq, -1) : emit.is(bits, IntPredicate.Ne, 0);
  }
  if (!isPacked(type) || reduction >= Intrinsic.ReduceFAdd || count % 2 !== 0 || count === 2) {
    const terms = [...operands.slice(0, -1), ...lanesOf(emit, vector)];
    return terms.slice(1).reduce((left, right) => step(emit, reduction, left, right), terms[0]);
  }
  const half = count >> 1;
  const [low, high] = [0, half].map((first) => {
    const choices = Array.from({ length: half }, (_, i) => emit.int(I32, first + i));
    const shuffled = [vector, fn.undef(type), fn.aggregate(vectorType(I32, half), choices)];
    return emit.many(Op.Shuffle, vectorType(scalarOf(type), half), shuffled);
  });
  return emit.intrinsic(reduction, scalarOf(type), [step(emit, reduction, low, high)]);
}
