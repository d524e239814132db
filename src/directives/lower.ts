// Lowers all the regions of a function: the user's tags first, as they may add code and regions, then prefetches, then
// parallel loops. A region inside a parallel loop moves with it, and is lowered when the pipeline reaches the worker.
import { Cfg } from "../ir/cfg.js";
import type { IrFunction } from "../ir/function.js";
import type { Value } from "../ir/graph.js";
import type { IrModule } from "../ir/module.js";
import { Op } from "../ir/opcodes.js";
import { isBuiltInTag, PARALLEL_FOR, PREFETCH, Regions } from "../ir/regions.js";
import { type Remark, type RemarkListener, remarkOn } from "../ir/remarks.js";
import { verifyFunction } from "../ir/verify/index.js";
import { PassContext } from "../passes/context.js";
import { removeDeadCode } from "../passes/dead-code.js";
import { lowerDeoptimization } from "../passes/gc/deoptimize.js";
import { promoteAllocas } from "../passes/ssa/promote.js";
import { removeUnreachableBlocks } from "../passes/unreachable-blocks.js";
import { outline } from "./parallel/outline.js";
import { planParallelLoops } from "./parallel/plan.js";
import { lowerPrefetches } from "./prefetch.js";
import { Survey } from "./survey.js";

/** How many times over a lowering may make regions that need lowering themselves. */
const MOST_ROUNDS = 16;
/** Takes the place of a tag that is done with, so that the operands of the other bundles keep their places. */
const LOWERED = "\0lowered";

/** Lowers or drops each tag of the function that is not built in. Returns whether it may have changed the code. */
export type TagLowering = (module: IrModule, fn: IrFunction, onRemark: RemarkListener) => boolean;

export function lowerRegions(
  module: IrModule,
  fn: IrFunction,
  onRemark: RemarkListener,
  lowerUsersTags: TagLowering = dropUsersTags,
): void {
  for (let round = 0; hasTag(fn, isUsersTag); round++) {
    if (round === MOST_ROUNDS)
      throw module.error("ERR_LIMIT", "the lowerings of directives keep adding directives", fn);
    const count = fn.regions.length;
    const changed = lowerUsersTags(module, fn, onRemark);
    retire(fn, count, isUsersTag);
    if (!changed) continue;
    verifyFunction(module, fn);
    lowerDeoptimization(module, fn);
    promoteAllocas(new PassContext(module, fn));
  }
  if (hasTag(fn, (tag) => tag === PREFETCH)) {
    lowerPrefetches(new Survey(module, fn), onRemark);
    retire(fn, fn.regions.length, (tag) => tag === PREFETCH);
  }
  if (hasTag(fn, (tag) => tag === PARALLEL_FOR))
    for (const plan of planParallelLoops(new Survey(module, fn))) outline(plan);
  for (let value = 1 as Value; value < fn.valueCount; value++) {
    if (fn.op(value) === Op.RegionEntry || fn.op(value) === Op.RegionExit) fn.remove(value);
  }
  fn.regions = [];
  const context = new PassContext(module, fn);
  removeUnreachableBlocks(context);
  removeDeadCode(context);
}

export function isUsersTag(tag: string): boolean {
  return tag !== LOWERED && !isBuiltInTag(tag);
}

function hasTag(fn: IrFunction, matches: (tag: string) => boolean): boolean {
  return fn.regions.some((bundles) => bundles.some(({ tag }) => matches(tag)));
}

/** In the first `count` entries of `fn.regions`. They may be shared with the user's module, so they are replaced. */
function retire(fn: IrFunction, count: number, matches: (tag: string) => boolean): void {
  for (let i = 0; i < count; i++) {
    fn.regions[i] = fn.regions[i].map((bundle) => (matches(bundle.tag) ? { ...bundle, tag: LOWERED } : bundle));
  }
}

function dropUsersTags(module: IrModule, fn: IrFunction, onRemark: RemarkListener): boolean {
  for (const entry of new Regions(new Cfg(fn)).entries) {
    for (const { tag } of fn.regions[fn.aux(entry)])
      if (isUsersTag(tag)) onRemark(remarkOnDropping(module, fn, entry, tag));
  }
  return false;
}

export function remarkOnDropping(module: IrModule, fn: IrFunction, entry: Value, tag: string): Remark {
  return remarkOn(module, fn, entry, tag, `"${tag}" has no lowering, so it is dropped`);
}
