// Chooses the calls to inline. Callees are optimised before their callers, so one level at a time is enough.

import { ints } from "../../ir/arrays.js";
import { renamePredecessors } from "../../ir/edges.js";
import { calleeOf } from "../../ir/effects.js";
import { isInvoked, namesPersonality, personalityOf } from "../../ir/exceptions.js";
import { Attribute, type IrFunction } from "../../ir/function.js";
import { type Block, NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import { Flag, isConstant, Op } from "../../ir/opcodes.js";
import { Linkage, type SymbolId } from "../../ir/symbols.js";
import { isDeadEnd } from "../blocks/odds.js";
import type { PassContext } from "../context.js";
import { removeUnreachableBlocks } from "../unreachable-blocks.js";
import { isolateUnwinding, spliceInvoked } from "./invoked.js";
import { spliceBody } from "./splice.js";
import { precedesStackMap } from "./stack-maps.js";
import type { Summary } from "./summary.js";
import type { ModuleSurvey } from "./survey.js";

// Sizes of callees, in instructions.
/** No larger than the call itself. */
const TINY = 8;
const SMALL = 50;
const SMALL_IN_LOOP = 100;
/** For an argument that is a constant or an alloca, which the body may then fold or promote. */
const BONUS = 20;
/** For the only call to a private function, which then goes away. */
const LARGE = 1000;
const LARGEST_CALLER = 6000;
/** Inlining adds at most this many times the module's size, so compile time stays linear. */
const GROWTH = 3;
const FORCED_GROWTH = 100;
const SPARE_GROWTH = 2000;
/** The allocas of inlined bodies do not share their bytes. */
const MOST_STACK_BYTES = 1 << 14;
const MOST_RECURSIVE_STACK_BYTES = 128;

export function inlineCalls(context: PassContext): boolean {
  const { fn, module } = context;
  const survey = context.survey as ModuleSurvey;
  const calls: Value[] = [];
  let stackRoom = MOST_STACK_BYTES;
  /** Only an optimiser marks calls `tail`, and it has weighed them already. */
  let wasOptimized = false;
  let personality: SymbolId | undefined;
  for (let block = 0 as Block; block < fn.blockCount; block++) {
    for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
      if (namesPersonality(fn.op(value))) personality = personalityOf(fn, value);
      const callee = fn.op(value) === Op.Call ? calleeOf(module, fn, value) : undefined;
      if (callee !== undefined && fn.flags(value) & Flag.Tail) wasOptimized = true;
      if (callee === undefined || callee.isDeclaration) continue;
      const summary = survey.summaries[callee.id];
      // A callee that is not done yet leads back here.
      if (summary === undefined) stackRoom = MOST_RECURSIVE_STACK_BYTES;
      else if (canInline(fn, value, callee, summary) && !(summary.hasCalls && precedesStackMap(module, fn, value)))
        calls.push(value);
    }
  }
  let size = fn.valueCount;
  const chosen = calls.filter((call) => {
    const callee = calleeOf(module, fn, call) as IrFunction;
    const summary = survey.summaries[callee.id] as Summary;
    const isForced = (callee.attributes & Attribute.AlwaysInline) !== 0;
    const isTiny = summary.size <= TINY + callee.params.length;
    if (!isForced && summary.stackBytes > stackRoom) return false;
    if (summary.personality !== undefined && summary.personality !== (personality ?? summary.personality)) return false;
    const room = (isForced || isTiny ? FORCED_GROWTH : GROWTH) * survey.size + SPARE_GROWTH - survey.growth;
    if (callee.valueCount > room) return false;
    if (
      !isForced &&
      !isTiny &&
      (size > LARGEST_CALLER || summary.size > threshold(context, call, callee, wasOptimized))
    )
      return false;
    personality ??= summary.personality;
    size += summary.size;
    stackRoom -= Math.min(stackRoom, summary.stackBytes);
    // A body that has folded away still costs a table of all its values.
    survey.growth += Math.max(summary.size, callee.valueCount >> 3);
    return true;
  });
  if (chosen.length === 0) return false;

  for (const call of chosen) if (isInvoked(fn, call)) isolateUnwinding(context, call);
  const blockCount = fn.blockCount;
  const tails = ints(blockCount);
  // Last call first, so that splitting a block moves each instruction once.
  for (const call of chosen.reverse()) {
    const callee = calleeOf(module, fn, call) as IrFunction;
    const block = fn.blockOf(call);
    survey.wasInlined[callee.id] = 1;
    fn.attributes |= callee.attributes & Attribute.NoBuiltins;
    const tail = isInvoked(fn, call) ? spliceInvoked(context, call, callee) : spliceBody(context, call, callee);
    if (tail !== block) tails[block] ||= tail + 1;
  }
  renamePredecessors(fn, tails, blockCount);
  context.edgesChanged();
  // A callee may never return.
  removeUnreachableBlocks(context);
  context.mayPromote = true;
  return true;
}

function canInline(fn: IrFunction, call: Value, callee: IrFunction, summary: Summary): boolean {
  const { attributes } = callee;
  if (fn.flags(call) & (Flag.NoInline | Flag.MustTail | Flag.ReturnsTwice) || attributes & Attribute.NoInline)
    return false;
  if (summary.needsFrame || summary.isRecursive || callee.linkage === Linkage.Weak) return false;
  if (fn.callSignature(call) !== callee.signature) return false;
  // Each call would end a block, and so be parted from a stack map that describes it.
  if (summary.hasSites && isInvoked(fn, call)) return false;
  const isLeaf = (attributes & Attribute.GcLeaf) !== 0 || (fn.flags(call) & Flag.GcLeaf) !== 0;
  // A function without a collector does not expect its pointers to move during its calls.
  if (callee.gc !== fn.gc && (callee.gc !== undefined || summary.hasSites || (summary.hasCalls && !isLeaf)))
    return false;
  if (attributes & Attribute.AlwaysInline) return !(summary.hasSites && isLeaf);
  // A runtime finds its sites by id and their frames by name, and does not expect copies.
  return !summary.hasSites && (attributes & Attribute.Cold) === 0 && (fn.flags(call) & Flag.Cold) === 0;
}

function threshold(context: PassContext, call: Value, callee: IrFunction, wasOptimized: boolean): number {
  const { fn } = context;
  const survey = context.survey as ModuleSurvey;
  if (survey.callCounts[callee.id] === 1 && survey.isPrivate(callee.id)) return LARGE;
  const block = fn.blockOf(call);
  if (isDeadEnd(fn, block)) return 0;
  const isInLoop = context.hasCycles && context.loops.loopOf(block) !== NO_BLOCK;
  if (wasOptimized) return isInLoop ? SMALL : 0;
  let limit = isInLoop ? SMALL_IN_LOOP : SMALL;
  for (let i = Math.min(fn.operandCount(call) - 1, 4); i > 0; i--) {
    const op = fn.op(fn.operand(call, i));
    if (isConstant(op) || op === Op.Alloca) limit += BONUS;
  }
  return limit;
}
