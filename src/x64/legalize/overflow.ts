import { conditionType } from "../../ir/cursor.js";
import type { Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { IntPredicate, Op } from "../../ir/opcodes.js";
import { I32, I64, I128, type Type } from "../../ir/types.js";
import type { Emitter } from "./emitter.js";

export function overflows(emit: Emitter, test: Intrinsic, left: Value, right: Value): Value {
  return emit.intrinsic(test, conditionType(emit.fn.type(left)), [left, right]);
}

/** The test directly follows the operation, so that one instruction can serve both. */
export function expandWithOverflow(emit: Emitter, intrinsic: Intrinsic, type: Type, a: Value, b: Value): Value {
  const { fn } = emit;
  const kind = intrinsic - Intrinsic.SAddWithOverflow;
  const op: Op = Op.Add + (kind >> 1);
  const [left, right] = op !== Op.Sub && fn.isConst(a) ? [b, a] : [a, b];
  const result = emit.pair(op, fn.type(left), left, right);
  return fn.aggregate(type, [result, overflows(emit, Intrinsic.SAddOverflows + kind, left, right)]);
}

/** Sums and differences of any type, and products of up to 64 bits. */
export function expandOverflowTest(emit: Emitter, test: Intrinsic, left: Value, right: Value): Value {
  switch (test) {
    case Intrinsic.UAddOverflows:
      return emit.icmp(IntPredicate.Ugt, left, emit.not(right));
    case Intrinsic.USubOverflows:
      return emit.icmp(IntPredicate.Ult, left, right);
    case Intrinsic.SAddOverflows: {
      const sum = emit.add(left, right);
      return emit.isNegative(emit.and(emit.xor(sum, left), emit.xor(sum, right)));
    }
    case Intrinsic.SSubOverflows:
      return emit.isNegative(emit.and(emit.xor(left, right), emit.xor(left, emit.sub(left, right))));
    default: {
      const signed = test === Intrinsic.SMulOverflows;
      const type = emit.fn.type(left);
      const double = type <= 16 ? I32 : type <= 32 ? I64 : I128;
      const product = emit.mul(emit.resize(left, double, signed), emit.resize(right, double, signed));
      return emit.icmp(IntPredicate.Ne, product, emit.resize(emit.resize(product, type, signed), double, signed));
    }
  }
}
