// Intrinsics that the IR lacks, because they are rare and a few of its own instructions do the same.

import type { Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { FloatPredicate, IntPredicate, Op, ORDERING_SHIFT, Ordering } from "../../ir/opcodes.js";
import { signatureOf } from "../../ir/signature.js";
import {
  HALF,
  I1,
  I32,
  intType,
  isFloat,
  isInt,
  isVector,
  MAX_INT_BITS,
  memberCount,
  scalarOf,
  type Type,
  VOID,
  vectorType,
} from "../../ir/types.js";
import type { CallText } from "./call-text.js";
import { composeElementCopy } from "./element-copies.js";
import type { ValueReader } from "./values.js";

type Composer = (values: ValueReader, call: CallText) => Value;

/** `name` is without `llvm.` and the suffixes that spell types. */
export function composerFor(name: string): Composer | undefined {
  switch (name) {
    case "minimumnum":
      return (values, call) => composeExtremeNumber(values, call, Intrinsic.Minimum);
    case "maximumnum":
      return (values, call) => composeExtremeNumber(values, call, Intrinsic.Maximum);
    case "experimental.cttz.elts":
      return composeLeadingZeroLanes;
    case "vector.reverse":
    case "experimental.vector.reverse":
      return composeReverse;
    case "vector.extract":
    case "experimental.vector.extract":
      return composeSubvector;
    case "vector.insert":
    case "experimental.vector.insert":
      return composeInsertion;
    case "convert.from.fp16":
      return ({ cursor }, call) =>
        cursor.unary(Op.FpExt, call.result, cursor.unary(Op.Bitcast, HALF, call.argument(0, "the bits")));
    case "convert.to.fp16":
      return ({ cursor }, call) =>
        cursor.unary(Op.Bitcast, call.result, cursor.unary(Op.FpTrunc, HALF, call.argument(0, "the value")));
    case "memcpy.element.unordered.atomic":
    case "memmove.element.unordered.atomic":
      return (values, call) => composeElementCopy(values, call, false);
    case "memset.element.unordered.atomic":
      return (values, call) => composeElementCopy(values, call, true);
    case "x86.sse2.mfence":
      return (values) => placeFence(values, Ordering.SeqCst);
    case "get.rounding":
    case "flt.rounds":
      return composeRoundingMode;
    default:
      return undefined;
  }
}

export function placeFence({ fn, cursor }: ValueReader, ordering: Ordering): Value {
  const fence = cursor.place(Op.Fence, VOID, 0);
  fn.setFlags(fence, ordering << ORDERING_SHIFT);
  return fence;
}

/** Like `minimum` and `maximum`, but a NaN gives way to the other operand. */
function composeExtremeNumber({ fn, cursor }: ValueReader, call: CallText, extreme: Intrinsic): Value {
  call.expectCount(2);
  const type = call.result;
  const [first, second] = call.args;
  if (!isFloat(scalarOf(type)) || fn.type(first) !== type || fn.type(second) !== type) {
    throw call.error("the operands and the result must have one floating-point type");
  }
  const condition = isVector(type) ? vectorType(I1, memberCount(type)) : I1;
  const unlessNan = (value: Value, other: Value) =>
    cursor.select(cursor.pair(Op.FCmp, condition, value, value, FloatPredicate.Uno), other, value);
  return cursor.intrinsic(extreme, type, [unlessNan(first, second), unlessNan(second, first)]);
}

/** The vectoriser uses this to find the lane that ended a search. */
function composeLeadingZeroLanes(values: ValueReader, call: CallText): Value {
  const { fn, cursor } = values;
  const vector = vectorArgument(values, call, 0);
  const type = fn.type(vector);
  if (!isInt(scalarOf(type)) || !isInt(call.result) || memberCount(type) > MAX_INT_BITS) {
    throw call.error(`it takes a vector of up to ${MAX_INT_BITS} integers, and yields an integer`);
  }
  const isSet = scalarOf(type) === I1 ? vector : cursor.icmp(IntPredicate.Ne, vector, fn.zero(type));
  const bits = cursor.unary(Op.Bitcast, intType(memberCount(type)), isSet);
  return cursor.resize(cursor.intrinsic(Intrinsic.Cttz, fn.type(bits), [bits]), call.result, false);
}

function composeReverse(values: ValueReader, call: CallText): Value {
  const vector = vectorArgument(values, call, 0);
  const type = values.fn.type(vector);
  values.checkType("operand 0", type, call.result, call.starts[0]);
  return shuffle(values, type, vector, vector, (lane) => memberCount(type) - 1 - lane);
}

function composeSubvector(values: ValueReader, call: CallText): Value {
  const whole = vectorArgument(values, call, 0);
  const first = firstLane(call, 1, values.fn.type(whole), call.result);
  return shuffle(values, call.result, whole, whole, (lane) => first + lane);
}

function composeInsertion(values: ValueReader, call: CallText): Value {
  const [whole, part] = [vectorArgument(values, call, 0), vectorArgument(values, call, 1)];
  const [type, partType] = [values.fn.type(whole), values.fn.type(part)];
  values.checkType("operand 0", type, call.result, call.starts[0]);
  const first = firstLane(call, 2, type, partType);
  const count = memberCount(partType);
  const widened = shuffle(values, type, part, part, (lane) => lane % count);
  const source = (lane: number) => (lane >= first && lane < first + count ? memberCount(type) + lane - first : lane);
  return shuffle(values, type, whole, widened, source);
}

/** C's FLT_ROUNDS. The constant is a table of its four values, in the order of `fegetround`'s. */
function composeRoundingMode({ fn, cursor, globals }: ValueReader, call: CallText): Value {
  if (call.result !== I32) throw call.error("the result must be i32");
  const signature = signatureOf(I32, []);
  const mode = cursor.call(signature, fn.symbol(globals.useLibraryFunction("fegetround", signature)), []);
  const entry = cursor.binary(Op.LShr, fn.int(I32, 0b00_10_11_01), cursor.binary(Op.LShr, mode, fn.int(I32, 9)));
  return cursor.binary(Op.And, entry, fn.int(I32, 3));
}

function vectorArgument({ fn }: ValueReader, call: CallText, index: number): Value {
  const value = call.argument(index, "the vector");
  if (isVector(fn.type(value))) return value;
  throw call.operandError(index, "the vector", "is not a vector");
}

function firstLane(call: CallText, index: number, whole: Type, part: Type): number {
  const first = call.natural(index, "the first lane");
  const fits = isVector(part) && scalarOf(part) === scalarOf(whole) && first + memberCount(part) <= memberCount(whole);
  if (fits) return first;
  throw call.error("the part must be a run of the vector's lanes");
}

function shuffle(values: ValueReader, type: Type, a: Value, b: Value, source: (lane: number) => number): Value {
  const { fn, cursor } = values;
  const lanes = Array.from({ length: memberCount(type) }, (_, lane) => fn.int(I32, source(lane)));
  return cursor.many(Op.Shuffle, type, [a, b, fn.aggregate(vectorType(I32, lanes.length), lanes)]);
}
