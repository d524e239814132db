// Where only the total of a vector's lanes is ever used, as in a loop's running sums, it does not matter which lane a
// term is added to. So psadbw can add eight bytes into one lane, and pmaddwd two products.

import { alignUp } from "../../../ir/arrays.js";
import type { IrFunction } from "../../../ir/function.js";
import { NO_BLOCK, NO_VALUE, type Value } from "../../../ir/graph.js";
import { Intrinsic } from "../../../ir/intrinsics.js";
import { isConstant, Op } from "../../../ir/opcodes.js";
import { I32, intType, memberCount, scalarOf, vectorType } from "../../../ir/types.js";
import { Sse } from "../../encoding/vector-forms.js";
import { XMM_BITS } from "../../features.js";
import type { Emitter } from "../emitter.js";
import { lowBits } from "../emitter.js";
import { isMask } from "../vector/layout.js";
import { fits, rangeOf } from "../vector/ranges.js";
import { shuffle } from "../vector/shuffles.js";
import { everyRegister, hasIntegerLanes, isIntrinsic, laneBitsOfMask } from "./facts.js";
import type { Narrower } from "./narrowing.js";

export function shortenSums(emit: Emitter, narrower: Narrower): void {
  const { fn } = emit;
  const totalled = findTotalled(fn);
  for (const sum of totalled) {
    if (fn.op(sum) !== Op.Add) continue;
    for (let side = 0; side < 2; side++) {
      const term = fn.operand(sum, side);
      if (totalled.has(term) || isConstant(fn.op(term))) continue;
      const shorter = shortened(emit.atValue(sum), narrower, term);
      if (shorter !== NO_VALUE) fn.setOperand(sum, side, padded(emit, shorter, memberCount(fn.type(sum))));
    }
    emit.ranges.delete(sum);
  }
}

/** With zeros after its own lanes. */
function padded(emit: Emitter, vector: Value, count: number): Value {
  const { fn } = emit;
  const own = memberCount(fn.type(vector));
  return own === count
    ? vector
    : shuffle(emit, vector, fn.zero(fn.type(vector)), count, (i) => (i < own ? i : own + (i % own)));
}

/** Adds each two unsigned lanes into one twice as wide, until they have so many bits. */
function addedInPairs(emit: Emitter, vector: Value, bits: number): Value {
  const width = emit.widthOf(vector);
  if (width === bits) return vector;
  const pairs = emit.bitcast(vector, vectorType(intType(2 * width), memberCount(emit.fn.type(vector)) >> 1));
  return addedInPairs(emit, emit.add(emit.bigMask(pairs, lowBits(width)), emit.lshr(pairs, width)), bits);
}

/** The sums and phis that lead only to each other and to `llvm.vector.reduce.add`. */
function findTotalled(fn: IrFunction): Set<Value> {
  const passesOn = (value: Value) =>
    (fn.op(value) === Op.Add || fn.op(value) === Op.Phi) && hasIntegerLanes(fn.type(value));
  const totalled = new Set<Value>();
  const observers: Value[] = [];
  for (let value = 1 as Value; value < fn.valueCount; value++) {
    if (fn.op(value) <= Op.Symbol || fn.blockOf(value) === NO_BLOCK) continue;
    if (passesOn(value)) totalled.add(value);
    else if (!isIntrinsic(fn, value, Intrinsic.ReduceAdd)) observers.push(value);
  }
  while (observers.length > 0) {
    const observer = observers.pop() as Value;
    for (let i = fn.operandCount(observer) - 1; i >= 0; i--)
      if (totalled.delete(fn.operand(observer, i))) observers.push(fn.operand(observer, i));
  }
  return totalled;
}

/** Fewer lanes with the same total, or NO_VALUE. */
function shortened(emit: Emitter, narrower: Narrower, term: Value): Value {
  const { fn } = emit;
  const type = fn.type(term);
  const count = memberCount(type);
  const bits = emit.widthOf(term);
  const areFree = (values: Value[], width: number, signed: boolean) =>
    narrower.allFit(values, width, signed) && values.every((value) => narrower.isFree(value, width));
  // A mask with wide lanes is best subtracted as it is.
  if (
    bits === 8 ||
    (fn.op(term) === Op.ZExt &&
      isMask(fn.type(fn.operand(term, 0))) &&
      laneBitsOfMask(emit, fn.operand(term, 0)) >= Math.min(bits, 32))
  )
    return NO_VALUE;
  // One register is added as quickly as it is shortened.
  const isLong = count * bits > emit.widest;
  const difference = isIntrinsic(fn, term, Intrinsic.Abs) ? fn.operand(term, 0) : NO_VALUE;
  const isDistance = fn.op(difference) === Op.Sub;
  const pair = isDistance ? emit.operands(difference) : [term, fn.zero(type)];
  if ((isLong || isDistance) && count * bits >= XMM_BITS && areFree(pair, 8, false)) {
    const whole = alignUp(count, 16);
    const result = vectorType(scalarOf(type), Math.floor((8 * whole) / bits));
    if (memberCount(result) <= count)
      return everyRegister(
        emit,
        Sse.Psadbw,
        result,
        pair.map((bytes) => padded(emit, narrower.inLanes(bytes, 8), whole)),
      );
  }
  if (bits < 32 || count % 8 !== 0 || !(isLong || fn.op(term) === Op.Mul)) return NO_VALUE;
  const factors = fn.op(term) === Op.Mul ? emit.operands(term) : [term, emit.like(term, 1)];
  if (isLong && !fits(emit, term, 16, true) && areFree([term], 16, false))
    return addedInPairs(emit, narrower.inLanes(term, 16), bits);
  // The sum of two products has 32 bits.
  if (!areFree(factors, 16, true) || (bits > 32 && !fits(emit, term, 31, true))) return NO_VALUE;
  const sums = everyRegister(
    emit,
    Sse.Pmaddwd,
    vectorType(I32, count >> 1),
    factors.map((factor) => narrower.inLanes(factor, 16)),
  );
  if (rangeOf(emit, term).least >= 0) return addedInPairs(emit, sums, bits);
  return emit.resize(sums, vectorType(scalarOf(type), count >> 1), true);
}
