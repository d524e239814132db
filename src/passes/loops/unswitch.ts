// Takes a branch that goes the same way on every iteration out of its loop, by making a copy of the loop for each way.
// That saves little in itself, as such a branch predicts well. But what it guarded can then be hoisted and vectorised.
import { Effect } from "../../ir/effects.js";
import { type Block, NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { Duplicator, hasSmallPhis } from "../blocks/duplicate.js";
import type { PassContext } from "../context.js";
import { copyingCost, createLike } from "../copy.js";
import { truth } from "../simplify/constants.js";
import { SimpleLoop } from "./counters.js";

/** In instructions. */
const LARGEST_LOOP = 96;
const LARGEST_COPIES = 640;
const MOST_WAYS = 12;
/** How many instructions deep the loop may compute a condition from invariant values. */
const DEEPEST_CONDITION = 3;

export function unswitchLoops(context: PassContext): boolean {
  const { fn, loops } = context;
  let duplicator: Duplicator | undefined;
  let allowance = LARGEST_COPIES + (fn.valueCount >> 1);
  for (const header of loops.headers) {
    if (loops.size(header) === 1 || loops.size(header) > LARGEST_LOOP >> 1) continue;
    const loop = SimpleLoop.at(context, header);
    if (loop === undefined || loop.test() === undefined) continue;
    const branch = invariantBranch(context, loop);
    const size = branch === NO_VALUE ? 0 : sizeIfCopyable(context, loop);
    if (size === 0) continue;
    const copies = size * fn.targetCount(branch);
    if (copies > Math.min(LARGEST_COPIES, allowance)) continue;
    allowance -= copies - size;

    duplicator ??= new Duplicator(context);
    unswitch(context, duplicator, loop, branch);
  }
  duplicator?.finish();
  context.hasUnswitched = duplicator !== undefined;
  return context.hasUnswitched;
}

/** The first one, which guards the most. */
function invariantBranch(context: PassContext, loop: SimpleLoop): Value {
  const { fn } = context;
  for (const block of loop.blocks) {
    const branch = fn.last(block);
    if (fn.op(branch) !== Op.CondBr && fn.op(branch) !== Op.Switch) continue;
    if (fn.targetCount(branch) > MOST_WAYS || fn.flags(branch) & Flag.Implicit) continue;
    if (isComputableBefore(context, loop, fn.operand(branch, 0), DEEPEST_CONDITION)) return branch;
  }
  return NO_VALUE;
}

function isComputableBefore(context: PassContext, loop: SimpleLoop, value: Value, depth: number): boolean {
  const { fn } = context;
  if (loop.isInvariant(value)) return true;
  if (depth === 0 || context.effects(value) !== Effect.None) return false;
  for (let i = fn.operandCount(value) - 1; i >= 0; i--) {
    if (!isComputableBefore(context, loop, fn.operand(value, i), depth - 1)) return false;
  }
  return true;
}

/** 0 for a loop that is large, has a cycle inside or makes calls, as there the copies would gain nothing. */
function sizeIfCopyable(context: PassContext, { header, blocks }: SimpleLoop): number {
  const { fn, loops } = context;
  let size = 0;
  for (const block of blocks) {
    const branch = fn.last(block);
    size += 1 + copyingCost(fn, block, LARGEST_LOOP);
    if (size > LARGEST_LOOP || fn.op(branch) > Op.Switch || fn.targetCount(branch) > MOST_WAYS) return 0;
    if (context.isLabel(block)) return 0;
    for (let side = fn.targetCount(branch) - 1; side >= 0; side--) {
      const target = fn.target(branch, side);
      if (!hasSmallPhis(fn, target)) return 0;
      if (target !== header && loops.contains(header, target) && loops.indexOf(target) <= loops.indexOf(block))
        return 0;
    }
    for (let value = fn.first(block); value !== branch; value = fn.next(value)) {
      if (fn.op(value) === Op.Phi) size++;
      else if (fn.op(value) === Op.Call && (fn.flags(value) & Flag.Cold) === 0) return 0;
    }
  }
  return size;
}

/** Every way gets a copy, and the loop itself is left unreachable. */
function unswitch(context: PassContext, duplicator: Duplicator, loop: SimpleLoop, branch: Value): void {
  const { fn, loops, cursor } = context;
  const jump = fn.last(loop.preheader);
  const subject = fn.operand(branch, 0);
  moveBefore(context, loop, subject, jump);
  const choice = createLike(fn, fn, branch);
  // The loop may never have come to the branch, so its condition may be poison.
  const isCertain = fn.blockOf(branch) === loop.header;
  fn.setOperand(choice, 0, isCertain ? subject : cursor.atValue(jump).unary(Op.Freeze, fn.type(subject), subject));
  for (let i = fn.operandCount(branch) - 1; i > 0; i--) fn.setOperand(choice, i, fn.operand(branch, i));
  const place = loops.indexOf(fn.blockOf(branch)) - loops.indexOf(loop.header);
  const copies = new Map<Block, Block>();
  for (let way = 0; way < fn.targetCount(branch); way++) {
    let copy = copies.get(fn.target(branch, way)) ?? NO_BLOCK;
    if (copy === NO_BLOCK) {
      copy = duplicator.duplicateLoop(loop.header, subject, constantOnWay(context, branch, way));
      copies.set(fn.target(branch, way), copy);
      const decided = fn.last((copy + place) as Block);
      const target = fn.target(decided, way);
      fn.reshape(decided, Op.Br, 0, 1);
      fn.setTarget(decided, 0, target);
    }
    fn.setTarget(choice, way, copy);
  }
  fn.remove(jump);
  fn.insert(choice, loop.preheader, NO_VALUE);
}

/** What the branch's operand is whenever it leads where this way does, or NO_VALUE. */
function constantOnWay({ fn }: PassContext, branch: Value, way: number): Value {
  for (let other = fn.targetCount(branch) - 1; other >= 0; other--) {
    if (other !== way && fn.target(branch, other) === fn.target(branch, way)) return NO_VALUE;
  }
  if (fn.op(branch) === Op.CondBr) return truth(fn, way === 0);
  return way === 0 ? NO_VALUE : fn.operand(branch, way);
}

function moveBefore(context: PassContext, loop: SimpleLoop, value: Value, jump: Value): void {
  const { fn } = context;
  if (loop.isInvariant(value)) return;
  for (let i = fn.operandCount(value) - 1; i >= 0; i--) moveBefore(context, loop, fn.operand(value, i), jump);
  fn.unlink(value);
  fn.insert(value, loop.preheader, jump);
}
