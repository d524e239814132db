// Jump threading: where a predecessor settles how a small block will branch, it gets a copy that goes straight there.
// This undoes the flags that `&&`, inlined predicates and repeated type checks leave behind.

import { ints } from "../../ir/arrays.js";
import { closesCycle } from "../../ir/cfg.js";
import { incomingValue } from "../../ir/edges.js";
import { Effect } from "../../ir/effects.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { I1 } from "../../ir/types.js";
import type { PassContext } from "../context.js";
import { copyingCost } from "../copy.js";
import {
  compareConstants,
  decideByOutcomes,
  foldCast,
  foldIntegers,
  outcomesOf,
  truth,
} from "../simplify/constants.js";
import { canRetarget, Duplicator, hasSmallPhis, MOST_EDGES } from "./duplicate.js";

const LARGEST_BLOCK = 8;
const DEEPEST_CONDITION = 3;
/** How many blocks above a predecessor are searched for a branch on the same condition. */
const LONGEST_PATH = 3;
/** Paths that never meet again need a phi for each earlier value at each later crossing, so some joins have to stay. */
const LONGEST_RUN = 4;

export function threadJumps(context: PassContext): boolean {
  const { fn, cfg } = context;
  let duplicator: Duplicator | undefined;
  /** By block: how many of the joins that lead to it, one after another, were threaded. */
  const runs = ints(fn.blockCount);
  for (let rank = 1; rank < cfg.size; rank++) {
    const block = cfg.blockAt(rank);
    let run = 0;
    for (let i = cfg.predecessorCount(block) - 1; i >= 0; i--) run = Math.max(run, runs[cfg.predecessor(block, i)]);
    if (cfg.predecessorCount(block) === 1) runs[block] = run;
    if (run === LONGEST_RUN || !isCandidate(context, block)) continue;
    let groups: Map<Block, Block[]> | undefined;
    for (let i = cfg.predecessorCount(block) - 1; i >= 0; i--) {
      const from = cfg.predecessor(block, i);
      if (!canRetarget(fn, from)) continue;
      const target = destination(context, block, from);
      if (target !== NO_BLOCK && hasSmallPhis(fn, target)) {
        groups ??= new Map();
        groups.set(target, [...(groups.get(target) ?? []), from]);
      } else if (passesComparison(context, block, from)) {
        duplicator ??= new Duplicator(context);
        duplicator.duplicate(block, [from], NO_BLOCK);
        runs[block] = run + 1;
      }
    }
    if (groups === undefined) continue;
    runs[block] = run + 1;
    duplicator ??= new Duplicator(context);
    for (const [target, predecessors] of groups) duplicator.duplicate(block, predecessors, target);
  }
  duplicator?.finish();
  context.mayThread = duplicator !== undefined;
  return duplicator !== undefined;
}

/** Threading through a loop's header would give the loop a second entry. */
function isCandidate(context: PassContext, block: Block): boolean {
  const { fn, cfg } = context;
  const count = cfg.predecessorCount(block);
  const op = fn.op(fn.last(block));
  if (count < 2 || count > MOST_EDGES || (op !== Op.CondBr && op !== Op.Switch)) return false;
  return !closesCycle(cfg, block) && !context.isLabel(block) && copyingCost(fn, block, LARGEST_BLOCK) <= LARGEST_BLOCK;
}

function destination(context: PassContext, block: Block, from: Block): Block {
  const { fn } = context;
  const branch = fn.last(block);
  const constant = evaluate(context, fn.operand(branch, 0), block, from, 0);
  if (constant === NO_VALUE) return NO_BLOCK;
  if (fn.op(branch) === Op.CondBr) return fn.target(branch, fn.low(constant) !== 0 ? 0 : 1);
  let side = fn.operandCount(branch) - 1;
  while (side > 0 && fn.operand(branch, side) !== constant) side--;
  return fn.target(branch, side);
}

/** The constant that the value is when control comes to the block from `from`, or NO_VALUE. */
function evaluate(context: PassContext, value: Value, block: Block, from: Block, depth: number): Value {
  const { fn } = context;
  const op = fn.op(value);
  if (op === Op.Const) return value;
  if (fn.blockOf(value) !== block) return outcomeOnEdge(context, value, block, from);
  if (op === Op.Phi) {
    const input = incomingValue(fn, value, from);
    return fn.isConst(input) ? input : outcomeOnEdge(context, input, block, from);
  }
  const isCast = op >= Op.Trunc && op <= Op.SExt;
  if (depth === DEEPEST_CONDITION || fn.type(value) > 64 || !(op <= Op.AShr || isCast || op === Op.ICmp))
    return NO_VALUE;
  const a = evaluate(context, fn.operand(value, 0), block, from, depth + 1);
  if (a === NO_VALUE) return op === Op.ICmp ? outcomeOnEdge(context, value, block, from) : NO_VALUE;
  if (isCast) return foldCast(fn, op, fn.type(value), a);
  const b = evaluate(context, fn.operand(value, 1), block, from, depth + 1);
  if (b === NO_VALUE) return NO_VALUE;
  return op === Op.ICmp ? truth(fn, compareConstants(fn, fn.aux(value), a, b)) : foldIntegers(fn, op, a, b);
}

/** The value of a condition, as far as the branches on the only way to this edge tell. */
function outcomeOnEdge(context: PassContext, condition: Value, block: Block, from: Block): Value {
  const { fn, cfg } = context;
  if (fn.type(condition) !== I1) return NO_VALUE;
  const compares = fn.op(condition) === Op.ICmp && context.effects(condition) === Effect.None;
  const left = compares ? beforeEdge(fn, condition, 0, block, from) : NO_VALUE;
  const right = compares ? beforeEdge(fn, condition, 1, block, from) : NO_VALUE;
  for (let steps = 0, to = block, above = from; steps <= LONGEST_PATH; steps++) {
    const branch = fn.last(above);
    // An edge that was threaded a moment ago matches neither side.
    if (fn.op(branch) === Op.CondBr && (fn.target(branch, 0) === to) !== (fn.target(branch, 1) === to)) {
      const tested = fn.operand(branch, 0);
      const isTrue = fn.target(branch, 0) === to;
      if (tested === condition) return truth(fn, isTrue);
      if (fn.op(tested) === Op.ICmp && fn.operand(tested, 0) === left && fn.operand(tested, 1) === right) {
        const decided = decideByOutcomes(fn, outcomesOf(fn.aux(tested) ^ (isTrue ? 0 : 1)), fn.aux(condition));
        if (decided !== NO_VALUE) return decided;
      }
    }
    if (cfg.predecessorCount(above) !== 1) break;
    to = above;
    above = cfg.predecessor(above, 0);
  }
  return NO_VALUE;
}

/** An operand as it is known in `from`. */
function beforeEdge(fn: IrFunction, user: Value, index: number, block: Block, from: Block): Value {
  const operand = fn.operand(user, index);
  return fn.op(operand) === Op.Phi && fn.blockOf(operand) === block ? incomingValue(fn, operand, from) : operand;
}

/** Whether the block only branches on a comparison that `from` makes, which can then stay in the flags. */
function passesComparison({ fn }: PassContext, block: Block, from: Block): boolean {
  const branch = fn.last(block);
  const phi = fn.operand(branch, 0);
  if (fn.op(branch) !== Op.CondBr || fn.op(phi) !== Op.Phi || fn.blockOf(phi) !== block) return false;
  if (fn.op(fn.previous(branch)) !== Op.Phi || fn.op(fn.last(from)) !== Op.Br) return false;
  const ifTrue = fn.target(branch, 0);
  const ifFalse = fn.target(branch, 1);
  const op = fn.op(incomingValue(fn, phi, from));
  return (
    (op === Op.ICmp || op === Op.FCmp) && ifTrue !== ifFalse && hasSmallPhis(fn, ifTrue) && hasSmallPhis(fn, ifFalse)
  );
}
