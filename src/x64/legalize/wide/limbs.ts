// Arithmetic on arrays of i64 limbs, lowest first. Constant limbs fold away, so extended operands cost little.
import type { IrFunction } from "../../../ir/function.js";
import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { Intrinsic } from "../../../ir/intrinsics.js";
import { IntPredicate, isSignedPredicate, Op, swapIntPredicate } from "../../../ir/opcodes.js";
import { bitsOf, I1, I64, isWide } from "../../../ir/types.js";
import { type Emitter, lowBits } from "../emitter.js";
import { partsOf } from "../leaves.js";

export type Limbs = readonly Value[];

/** The limbs of an integer of any width, extended to fill the last one, or to `count` limbs. */
export function limbsOf(emit: Emitter, value: Value, signed: boolean, count = 0): Value[] {
  const type = emit.fn.type(value);
  const limbs = isWide(type) ? partsOf(emit.fn, value) : [emit.resize(value, I64, signed)];
  const last = limbs.length - 1;
  const spare = -bitsOf(type) & 63;
  if (isWide(type) && spare > 0)
    limbs[last] = signed
      ? emit.ashr(emit.shl(limbs[last], spare), spare)
      : emit.bigMask(limbs[last], lowBits(64 - spare));
  const fill = signed && count > limbs.length ? emit.signOf(limbs[last]) : emit.int(I64, 0);
  while (limbs.length < count) limbs.push(fill);
  return limbs;
}

/** Op.Add or Op.Sub. */
export function addLimbs(emit: Emitter, op: Op, left: Limbs, right: Limbs): Value[] {
  const { fn } = emit;
  if (left.length === 1) return [emit.binary(op, left[0], right[0])];
  if (op === Op.Add && fn.isConst(left[0]) && !fn.isConst(right[0])) return addLimbs(emit, op, right, left);
  if (fn.isConstEqual(right[0], 0)) return [left[0], ...addLimbs(emit, op, left.slice(1), right.slice(1))];
  if (left.length === 2) {
    const low = emit.pair(op, I64, left[0], right[0]);
    const high = op === Op.Add ? Intrinsic.AddHigh : Intrinsic.SubHigh;
    return [low, emit.apply(high, left[0], right[0], left[1], right[1])];
  }
  const zero = emit.int(I64, 0);
  let carry = zero;
  return left.map((limb, i) => {
    // The carry is a limb itself: 0 or 1 in a sum, and 0 or -1 in a difference.
    const partial = addLimbs(emit, op, [limb, zero], [right[i], zero]);
    const [total, next] = addLimbs(emit, Op.Add, partial, [carry, op === Op.Add ? zero : carry]);
    carry = next;
    return total;
  });
}

function isSignOf(fn: IrFunction, high: Value, low: Value): boolean {
  if (fn.isConst(low)) return fn.isConstEqual(high, fn.high(low) >> 31);
  return fn.op(high) === Op.AShr && fn.operand(high, 0) === low && fn.isConstEqual(fn.operand(high, 1), 63);
}

function fullProduct(emit: Emitter, high: Intrinsic, left: Value, right: Value): Value[] {
  const { fn } = emit;
  if (fn.isConst(left) && !fn.isConst(right)) return fullProduct(emit, high, right, left);
  const low = emit.mul(left, right);
  const isShort = fn.isConstEqual(right, 0) || (fn.isConstEqual(right, 1) && high === Intrinsic.UMulHigh);
  return [low, isShort || fn.isConstEqual(left, 0) ? emit.int(I64, 0) : emit.apply(high, left, right)];
}

/** The product, cut to the length of the operands. */
export function multiplyLimbs(emit: Emitter, left: Limbs, right: Limbs): Value[] {
  const { fn } = emit;
  const count = left.length;
  if (count === 2 && isSignOf(fn, left[1], left[0]) && isSignOf(fn, right[1], right[0]))
    return fullProduct(emit, Intrinsic.SMulHigh, left[0], right[0]);
  const zero = emit.int(I64, 0);
  const result = new Array<Value>(count).fill(zero);
  for (let row = 0; row < count; row++) {
    let carry = zero;
    for (let at = row; at < count - 1; at++) {
      const product = fullProduct(emit, Intrinsic.UMulHigh, left[at - row], right[row]);
      [result[at], carry] = addLimbs(emit, Op.Add, addLimbs(emit, Op.Add, product, [carry, zero]), [result[at], zero]);
    }
    const top = emit.add(carry, emit.mul(left[count - 1 - row], right[row]));
    result[count - 1] = emit.add(result[count - 1], top);
  }
  return result;
}

/** For a right shift, the last limb must be extended. */
export function shiftLimbs(emit: Emitter, op: Op, limbs: Limbs, amount: Value): Value[] {
  const { fn } = emit;
  const last = limbs.length - 1;
  const fill = op === Op.AShr ? emit.signOf(limbs[last]) : emit.int(I64, 0);
  // Where the bits of a limb come from, counted in limbs.
  const from = op === Op.Shl ? -1 : 1;
  const within = (source: Limbs, i: number, bits: Value): Value => {
    if (source[i] === undefined) return fill;
    const neighbour = source[i + from] ?? NO_VALUE;
    if (neighbour === NO_VALUE || fn.isConstEqual(bits, 0)) return emit.binary(op, source[i], bits);
    if (op === Op.Shl) return funnel(emit, Intrinsic.Fshl, source[i], neighbour, bits);
    return funnel(emit, Intrinsic.Fshr, neighbour, source[i], bits);
  };
  const bits = emit.mask(amount, 63);
  if (fn.isConst(amount)) return limbs.map((_, i) => within(limbs, i + from * (fn.low(amount) >>> 6), bits));
  let result = limbs.map((_, i) => within(limbs, i, bits));
  for (let step = 1; step <= last; step *= 2) {
    const before = result;
    const moves = emit.is(emit.mask(amount, 64 * step), IntPredicate.Ne, 0);
    result = before.map((limb, i) => emit.select(moves, before[i + from * step] ?? fill, limb));
  }
  return result;
}

/** `bits` is less than 64, and not the constant 0. */
function funnel(emit: Emitter, intrinsic: Intrinsic, high: Value, low: Value, bits: Value): Value {
  const { fn } = emit;
  if (!fn.isConst(bits)) return emit.apply(intrinsic, high, low, bits);
  const leftward = intrinsic === Intrinsic.Fshl ? fn.low(bits) : 64 - fn.low(bits);
  return emit.or(emit.shl(high, leftward), emit.lshr(low, 64 - leftward));
}

/** The last limbs must be extended to suit the predicate. */
export function compareLimbs(emit: Emitter, predicate: IntPredicate, left: Limbs, right: Limbs): Value {
  const { fn } = emit;
  if (predicate <= IntPredicate.Ne) {
    const differences = left.map((limb, i) => emit.xor(limb, right[i]));
    const any = differences.slice(1).reduce((all, limb) => emit.or(all, limb), differences[0]);
    return emit.is(any, predicate, 0);
  }
  const signed = isSignedPredicate(predicate);
  const less = signed ? IntPredicate.Slt : IntPredicate.Ult;
  if ((predicate & ~1) !== less) return compareLimbs(emit, swapIntPredicate(predicate), right, left);
  // Now the test is "less" or its negation. Low limbs cannot be less than zeros.
  let first = 0;
  while (first < left.length - 1 && fn.isConstEqual(right[first], 0)) first++;
  const last = left.length - 1;
  if (first === last) return emit.icmp(predicate, left[last], right[last]);
  if (last - first === 1) {
    const halves = [left[first], right[first], left[last], right[last]];
    const isLess = emit.intrinsic(signed ? Intrinsic.SLessWide : Intrinsic.ULessWide, I1, halves);
    return predicate & 1 ? emit.not(isLess) : isLess;
  }
  const unsigned: IntPredicate = IntPredicate.Ult | (predicate & 1);
  let result = emit.icmp(unsigned, left[first], right[first]);
  for (let i = first + 1; i <= last; i++) {
    const decides = emit.icmp(i === last ? predicate : unsigned, left[i], right[i]);
    result = emit.select(emit.icmp(IntPredicate.Eq, left[i], right[i]), result, decides);
  }
  return result;
}
