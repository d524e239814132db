// Rules for a select with a scalar condition.

import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { I1 } from "../../ir/types.js";
import { oppositeChance } from "../blocks/odds.js";
import { mergeComparisons } from "./comparisons.js";
import { foldCast, foldIntegers } from "./constants.js";
import { isNeverPoison, isNot, type Rewriter } from "./rewriter.js";

export function simplifySelect(rewriter: Rewriter, value: Value, condition: Value): Value {
  const { fn } = rewriter;
  const ifTrue = fn.operand(value, 1);
  const ifFalse = fn.operand(value, 2);
  const type = fn.type(value);
  const decided = rewriter.facts.decideCondition(condition);
  if (decided !== NO_VALUE) return fn.low(decided) !== 0 ? ifTrue : ifFalse;
  if (ifTrue === ifFalse || (fn.op(ifFalse) === Op.Undef && isNeverPoison(fn, ifTrue))) return ifTrue;
  if (fn.op(ifTrue) === Op.Undef && isNeverPoison(fn, ifFalse)) return ifFalse;
  if (isNot(fn, condition)) {
    return rewriter.select(fn.operand(condition, 0), ifFalse, ifTrue, oppositeChance(fn.aux(value)));
  }
  if (type > 64) return NO_VALUE;
  if (type === I1) return simplifyLogic(rewriter, condition, ifTrue, ifFalse);
  if (fn.isConstEqual(ifTrue, 1) && fn.isConstEqual(ifFalse, 0)) return rewriter.cast(Op.ZExt, type, condition);
  if (fn.isConstEqual(ifTrue, 0) && fn.isConstEqual(ifFalse, 1))
    return rewriter.cast(Op.ZExt, type, rewriter.not(condition));
  if (fn.op(ifTrue) === Op.Add && fn.operand(ifTrue, 0) === ifFalse) {
    const isCount = fn.isConstEqual(fn.operand(ifTrue, 1), 1) && rewriter.hasOneUse(ifTrue);
    if (isCount) return rewriter.binary(Op.Add, ifFalse, rewriter.cast(Op.ZExt, type, condition));
  }
  return NO_VALUE;
}

/** `a && b` stays a select, because `b` may be poison when `a` is false. */
function simplifyLogic(rewriter: Rewriter, condition: Value, ifTrue: Value, ifFalse: Value): Value {
  const { fn } = rewriter;
  if (fn.isConst(ifTrue) && fn.isConst(ifFalse)) return fn.low(ifTrue) !== 0 ? condition : rewriter.not(condition);
  if (fn.isConstEqual(ifFalse, 0)) return mergeComparisons(rewriter, true, condition, ifTrue);
  if (fn.isConstEqual(ifTrue, -1)) return mergeComparisons(rewriter, false, condition, ifFalse);
  if (!fn.isConst(ifTrue) && !fn.isConst(ifFalse)) return NO_VALUE;
  const op = fn.op(condition);
  const isNegatable = (op === Op.ICmp || op === Op.FCmp) && rewriter.context.effects(condition) === 0;
  return isNegatable ? rewriter.select(rewriter.not(condition), ifFalse, ifTrue) : NO_VALUE;
}

/** An operation on a choice of two constants, such as a boxed boolean, is a choice of its two results. */
export function foldIntoChoice(rewriter: Rewriter, value: Value, choice: Value): Value {
  const { fn } = rewriter;
  if (!fn.isConst(fn.operand(choice, 1)) || !fn.isConst(fn.operand(choice, 2))) return NO_VALUE;
  const op = fn.op(value);
  const isBinary = op <= Op.AShr && fn.isConst(fn.operand(value, 1));
  const isCast = (op >= Op.Trunc && op <= Op.SExt) || op === Op.PtrToInt || op === Op.IntToPtr;
  if (!isBinary && !isCast) return NO_VALUE;
  const [ifTrue, ifFalse] = [fn.operand(choice, 1), fn.operand(choice, 2)].map((constant) =>
    isCast ? foldCast(fn, op, fn.type(value), constant) : foldIntegers(fn, op, constant, fn.operand(value, 1)),
  );
  if (ifTrue === NO_VALUE || ifFalse === NO_VALUE) return NO_VALUE;
  return rewriter.select(fn.operand(choice, 0), ifTrue, ifFalse, fn.aux(choice));
}
