// Selects that are a minimum, a maximum or a distance, and those that only decide whether to add something.

import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { Intrinsic } from "../../../ir/intrinsics.js";
import { IntPredicate, isLessPredicate, isSignedPredicate, Op } from "../../../ir/opcodes.js";
import type { Emitter } from "../emitter.js";
import { isMask } from "../vector/layout.js";
import { bounded, cannotWrap, rangeOf, unite } from "../vector/ranges.js";
import { hasIntegerLanes, isMinOrMax, measured, numberIn } from "./facts.js";

/** NO_VALUE if no rule applies. `useCounts` is from before any did. */
export function simplifyChoice(emit: Emitter, value: Value, useCounts: Int32Array): Value {
  const { fn } = emit;
  if (!hasIntegerLanes(fn.type(value))) return NO_VALUE;
  if (isMinOrMax(fn, value)) return decidedExtreme(emit, fn.aux(value), fn.operand(value, 0), fn.operand(value, 1));
  if (fn.op(value) !== Op.Select || !isMask(fn.type(fn.operand(value, 0)))) return NO_VALUE;
  const [mask, ifSet, ifClear] = emit.operands(value);
  const isOnlyHere = (arm: Value) => arm < useCounts.length && useCounts[arm] === 1;
  return (
    byOrder(emit, mask, ifSet, ifClear) ||
    (isOnlyHere(ifSet) ? maskedUpdate(emit, mask, ifSet, ifClear, true) : NO_VALUE) ||
    (isOnlyHere(ifClear) ? maskedUpdate(emit, mask, ifClear, ifSet, false) : NO_VALUE)
  );
}

/** `mask ? x + y : x` is `x + (mask ? y : 0)`, which takes no blend and keeps the mask out of a running sum's chain. */
function maskedUpdate(emit: Emitter, mask: Value, updated: Value, old: Value, whereSet: boolean): Value {
  const { fn } = emit;
  const op = fn.op(updated);
  if (op !== Op.Add && op !== Op.Sub && op !== Op.Or && op !== Op.Xor) return NO_VALUE;
  const [left, right] = emit.operands(updated);
  if (left !== old && (right !== old || op === Op.Sub)) return NO_VALUE;
  const change = left === old ? right : left;
  const zero = fn.zero(fn.type(old));
  const masked =
    whereSet && emit.unsignedOf(change) === 1n
      ? emit.resize(mask, fn.type(old), false)
      : emit.select(mask, whereSet ? change : zero, whereSet ? zero : change);
  const result = emit.binary(op, old, measured(emit, masked));
  return bounded(emit, result, unite(rangeOf(emit, updated), rangeOf(emit, old)));
}

/** The operand that is always the result, or NO_VALUE. */
function decidedExtreme(emit: Emitter, intrinsic: Intrinsic, left: Value, right: Value): Value {
  const [a, b] = [rangeOf(emit, left), rangeOf(emit, right)];
  if (intrinsic >= Intrinsic.UMin && (a.least < 0 || b.least < 0)) return NO_VALUE;
  const isMinimum = intrinsic === Intrinsic.SMin || intrinsic === Intrinsic.UMin;
  if (a.most <= b.least) return isMinimum ? left : right;
  return b.most <= a.least ? (isMinimum ? right : left) : NO_VALUE;
}

function extreme(emit: Emitter, isMinimum: boolean, signed: boolean, left: Value, right: Value): Value {
  const intrinsic: Intrinsic = (signed ? Intrinsic.SMin : Intrinsic.UMin) + (isMinimum ? 0 : 1);
  return decidedExtreme(emit, intrinsic, left, right) || measured(emit, emit.apply(intrinsic, left, right));
}

/** The narrowest value that stands for the same number, times two, plus one if that is read as signed. */
function identityOf(emit: Emitter, value: Value, signed: boolean): number {
  const { fn } = emit;
  const isExtension = fn.op(value) === Op.ZExt || (fn.op(value) === Op.SExt && signed);
  const source = isExtension ? fn.operand(value, 0) : value;
  const isSigned = isExtension ? fn.op(value) === Op.SExt : signed;
  return 2 * source + (isSigned && rangeOf(emit, source).least < 0 ? 1 : 0);
}

function byOrder(emit: Emitter, mask: Value, ifSet: Value, ifClear: Value): Value {
  const { fn } = emit;
  const predicate: IntPredicate = fn.aux(mask);
  if (fn.op(mask) !== Op.ICmp || predicate <= IntPredicate.Ne || !hasIntegerLanes(fn.type(fn.operand(mask, 0))))
    return NO_VALUE;
  const isSigned = isSignedPredicate(predicate);
  const [left, right] = emit.operands(mask);
  const [ifLess, ifGreater] = isLessPredicate(predicate) ? [ifSet, ifClear] : [ifClear, ifSet];
  const x = identityOf(emit, left, isSigned);
  const bound = numberIn(emit, right, isSigned);
  if (bound !== undefined) {
    const includesEqual = isLessPredicate(predicate) === ((predicate & 1) !== 0);
    return byBound(emit, x, includesEqual ? bound + 1n : bound, ifLess, ifGreater);
  }
  const y = identityOf(emit, right, isSigned);
  for (const signed of [isSigned, !isSigned]) {
    const are = (first: Value, second: Value) =>
      identityOf(emit, first, signed) === x && identityOf(emit, second, signed) === y;
    if (are(ifLess, ifGreater)) return extreme(emit, true, signed, ifLess, ifGreater);
    if (are(ifGreater, ifLess)) return extreme(emit, false, signed, ifLess, ifGreater);

    const isDifference = (arm: Value) => fn.op(arm) === Op.Sub && cannotWrap(emit, arm);
    const isAbove = isDifference(ifGreater) && are(fn.operand(ifGreater, 0), fn.operand(ifGreater, 1));
    const isBelow = isDifference(ifLess) && are(fn.operand(ifLess, 1), fn.operand(ifLess, 0));
    if (!signed) continue;
    if (isAbove && isBelow) return measured(emit, emit.apply(Intrinsic.Abs, ifGreater));
    if ((isAbove && emit.unsignedOf(ifLess) === 0n) || (isBelow && emit.unsignedOf(ifGreater) === 0n))
      return extreme(emit, false, true, isAbove ? ifGreater : ifLess, fn.zero(fn.type(ifLess)));
  }
  return NO_VALUE;
}

/** For `x < bound ? below : above`, where `x` is an identity. */
function byBound(emit: Emitter, x: number, bound: bigint, below: Value, above: Value): Value {
  const { fn } = emit;
  const negates =
    fn.op(below) === Op.Sub && emit.unsignedOf(fn.operand(below, 0)) === 0n && fn.operand(below, 1) === above;
  if (negates && (bound === 0n || bound === 1n) && identityOf(emit, above, true) === x)
    return measured(emit, emit.apply(Intrinsic.Abs, above));
  const isMinimum = emit.unsignedOf(above) !== undefined;
  const arm = isMinimum ? below : above;
  const constant = emit.unsignedOf(isMinimum ? above : below);
  const isSame = (number: bigint) => BigInt.asUintN(emit.widthOf(arm), number) === constant;
  if (!isSame(bound) && !isSame(bound - 1n)) return NO_VALUE;
  const limit = isSame(bound) ? bound : bound - 1n;
  const direct = limited(emit, x, arm, limit, isMinimum);
  if (direct !== NO_VALUE || fn.op(arm) !== Op.Trunc || !hasIntegerLanes(fn.type(fn.operand(arm, 0)))) return direct;
  const wide = limited(emit, x, fn.operand(arm, 0), limit, isMinimum);
  return wide === NO_VALUE ? NO_VALUE : measured(emit, emit.resize(wide, fn.type(arm), false));
}

/** The lesser or the greater of `limit` and the arm, if that is `x`, or `x` with a limit on its other side. */
function limited(emit: Emitter, x: number, arm: Value, limit: bigint, isMinimum: boolean): Value {
  const { fn } = emit;
  const constant = emit.bigLike(arm, limit);
  for (const signed of [true, false]) {
    if (numberIn(emit, constant, signed) !== limit) continue;
    if (identityOf(emit, arm, signed) === x) return extreme(emit, isMinimum, signed, arm, constant);
    if (!isMinOrMax(fn, arm) || identityOf(emit, fn.operand(arm, 0), signed) !== x) continue;
    const intrinsic: Intrinsic = fn.aux(arm);
    const wasMinimum = intrinsic === Intrinsic.SMin || intrinsic === Intrinsic.UMin;
    const wasSigned = intrinsic <= Intrinsic.SMax;
    const other = numberIn(emit, fn.operand(arm, 1), signed);
    if (other === undefined || wasMinimum === isMinimum || (isMinimum ? other > limit : other < limit)) continue;
    // What is not below a limit of zero or more is the same number, signed or not.
    if (wasSigned !== signed && (isMinimum || !signed || limit < 0n)) continue;
    return extreme(
      emit,
      wasMinimum,
      wasSigned,
      extreme(emit, isMinimum, signed, fn.operand(arm, 0), constant),
      fn.operand(arm, 1),
    );
  }
  return NO_VALUE;
}
