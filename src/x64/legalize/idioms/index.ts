// Rewrites operations on whole integer vectors, before they are cut into registers, into those that x86 does well.
// C computes in int whatever it loads, so most of the gain is in narrower lanes.

import { ints } from "../../../ir/arrays.js";
import type { Cfg } from "../../../ir/cfg.js";
import type { IrFunction } from "../../../ir/function.js";
import { NO_BLOCK, NO_VALUE, type Value } from "../../../ir/graph.js";
import { Intrinsic } from "../../../ir/intrinsics.js";
import { IntPredicate, Op } from "../../../ir/opcodes.js";
import { isVector, memberCount } from "../../../ir/types.js";
import { countUses } from "../../../ir/uses.js";
import { Sse } from "../../encoding/vector-forms.js";
import { Feature } from "../../features.js";
import { type Emitter, lowBits } from "../emitter.js";
import { isMask } from "../vector/layout.js";
import { fits } from "../vector/ranges.js";
import { shuffle } from "../vector/shuffles.js";
import { asByteShuffle, extendedInPlace } from "./bytes.js";
import { simplifyChoice } from "./choices.js";
import { everyRegister, hasIntegerLanes, isIntrinsic, measured } from "./facts.js";
import { Narrower } from "./narrowing.js";
import { mergeNarrowStores } from "./stores.js";
import { shortenSums } from "./sums.js";

export function rewriteIdioms(emit: Emitter, cfg: Cfg): void {
  const { fn } = emit;
  let values = vectorOperations(fn, cfg);
  if (values.length === 0) return;
  const rewrite = (rule: (value: Value) => Value): void => {
    for (let i = 0; i < values.length; i++) {
      emit.atValue(values[i]);
      const known = fn.valueCount;
      const replacement = fn.blockOf(values[i]) === NO_BLOCK ? NO_VALUE : rule(values[i]);
      if (replacement === NO_VALUE) continue;
      fn.replace(values[i], replacement);
      if (replacement >= known) values[i] = replacement;
    }
  };
  const useCounts = values.some((value) => fn.op(value) === Op.Select) ? countUses(fn) : ints(0);
  rewrite((value) => simplifyChoice(emit, measured(emit, value), useCounts) || simplifyLanes(emit, value));
  const narrower = new Narrower(emit);
  rewrite((value) => (fn.op(value) === Op.ICmp ? narrower.comparison(value) : asInequality(emit, value)));
  if (values.some((value) => isIntrinsic(fn, value, Intrinsic.ReduceAdd))) shortenSums(emit, narrower);
  rewrite((value) => (fn.op(value) === Op.Trunc ? narrower.truncation(value) : NO_VALUE));
  // These look at whole trees, so they start from the last.
  values = vectorOperations(fn, cfg).reverse();
  rewrite((value) => asByteShuffle(emit, value) || withoutMasking(emit, value) || extendedInPlace(emit, value));
  for (let rank = 0; rank < cfg.size; rank++) mergeNarrowStores(emit, cfg.blockAt(rank));
}

function vectorOperations(fn: IrFunction, cfg: Cfg): Value[] {
  const values: Value[] = [];
  for (let rank = 0; rank < cfg.size; rank++) {
    for (let value = fn.first(cfg.blockAt(rank)); value !== NO_VALUE; value = fn.next(value))
      if ((isVector(fn.type(value)) && fn.op(value) !== Op.Load) || isIntrinsic(fn, value, Intrinsic.ReduceAdd))
        values.push(value);
  }
  return values;
}

/** A chain that puts one scalar in every lane, from the first to the last, is a splat. */
function simplifyLanes(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  if (fn.op(value) !== Op.InsertElement) return NO_VALUE;
  const type = fn.type(value);
  const inserts = (link: Value, lane: number) =>
    fn.op(link) === Op.InsertElement &&
    fn.operand(link, 1) === fn.operand(value, 1) &&
    fn.isConstEqual(fn.operand(link, 2), lane);
  let first = value;
  for (let lane = memberCount(type) - 1; lane > 0; lane--) {
    if (!inserts(first, lane)) return NO_VALUE;
    first = fn.operand(first, 0);
  }
  return first !== value && inserts(first, 0)
    ? measured(
        emit,
        shuffle(emit, first, fn.undef(type), memberCount(type), () => 0),
      )
    : NO_VALUE;
}

/** For the complement of a test for equality, which has a better form where it tests a bit. */
function asInequality(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  if (fn.op(value) !== Op.Xor || !isMask(fn.type(value)) || emit.unsignedOf(fn.operand(value, 1)) !== 1n)
    return NO_VALUE;
  const test = fn.operand(value, 0);
  if (fn.op(test) !== Op.ICmp || fn.aux(test) !== IntPredicate.Eq) return NO_VALUE;
  return emit.icmp(IntPredicate.Ne, fn.operand(test, 0), fn.operand(test, 1));
}

function withoutMasking(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  const op = fn.op(value);
  if ((op !== Op.Add && op !== Op.Mul) || !hasIntegerLanes(fn.type(value))) return NO_VALUE;
  const operands = emit.operands(value);
  if (op === Op.Add) {
    // A mask holds -1 for true.
    const side = operands.findIndex((operand) => fn.op(operand) === Op.ZExt && isMask(fn.type(fn.operand(operand, 0))));
    return side < 0
      ? NO_VALUE
      : emit.sub(operands[1 - side], emit.resize(fn.operand(operands[side], 0), fn.type(value), true));
  }
  const allFit = (signed: boolean) => operands.every((operand) => fits(emit, operand, 32, signed));
  if (emit.widthOf(value) !== 64 || !(allFit(false) || (allFit(true) && emit.has(Feature.Avx)))) return NO_VALUE;
  const factors = operands.map((operand) => withSameLowWords(emit, operand));
  if (factors.every((factor, i) => factor === operands[i])) return NO_VALUE;
  return everyRegister(emit, allFit(false) ? Sse.Pmuludq : Sse.Pmuldq, fn.type(value), factors);
}

/** Without what only extends the lower 32 bits of each lane. */
function withSameLowWords(emit: Emitter, value: Value): Value {
  const { fn } = emit;
  const is = (own: Value, op: Op, constant: bigint) =>
    fn.op(own) === op && emit.unsignedOf(fn.operand(own, 1)) === constant;
  if (is(value, Op.And, lowBits(32))) return fn.operand(value, 0);
  return is(value, Op.AShr, 32n) && is(fn.operand(value, 0), Op.Shl, 32n) ? fn.operand(fn.operand(value, 0), 0) : value;
}
