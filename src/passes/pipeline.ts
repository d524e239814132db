// The middle end: the tables of passes, and the order in which functions go through them.

import { briefly } from "../ir/arrays.js";
import type { IrFunction } from "../ir/function.js";
import { type IrModule, isThreadLocal } from "../ir/module.js";
import type { StageHooks } from "../ir/observer.js";
import type { RemarkListener } from "../ir/remarks.js";
import type { SymbolId } from "../ir/symbols.js";
import { flattenBranches } from "./blocks/flatten.js";
import { forwardEmptyBlocks } from "./blocks/forward.js";
import { makeLookupTables } from "./blocks/lookup.js";
import { mergeBlocks } from "./blocks/merge.js";
import { formSwitches } from "./blocks/switches.js";
import { threadJumps } from "./blocks/thread.js";
import { declaresComparisons, expandComparisons } from "./calls/compare-bytes.js";
import { inlineCalls } from "./calls/inline.js";
import { markReturnsTwice } from "./calls/returns-twice.js";
import { summarize } from "./calls/summary.js";
import { ModuleSurvey } from "./calls/survey.js";
import { eliminateTailRecursion } from "./calls/tail-recursion.js";
import { dropInlinedFunctions } from "./calls/unused.js";
import { PassContext } from "./context.js";
import { removeDeadCode } from "./dead-code.js";
import { lowerDeoptimization } from "./gc/deoptimize.js";
import { markStackRoots } from "./gc/mark-roots.js";
import { lowerPointerParts } from "./gc/pointer-parts.js";
import { insertPolls } from "./gc/polls.js";
import { hasGcPointers } from "./gc/safepoints.js";
import { deleteDeadLoops } from "./loops/dead-loops.js";
import { recognizeFills } from "./loops/fill.js";
import { hoistInvariants } from "./loops/hoist.js";
import { addPreheaders } from "./loops/preheaders.js";
import { shortenRecurrences } from "./loops/recurrences.js";
import { rotateLoops } from "./loops/rotate.js";
import { reduceStrength } from "./loops/strength.js";
import { unboxPhis } from "./loops/unbox.js";
import { unrollShortLoops, unrollTinyLoops } from "./loops/unroll.js";
import { unswitchLoops } from "./loops/unswitch.js";
import { simplify } from "./simplify/index.js";
import { sinkToRarePaths } from "./sink.js";
import { promoteAllocas } from "./ssa/promote.js";
import { addressThreadLocals } from "./thread-locals.js";
import { removeUnreachableBlocks } from "./unreachable-blocks.js";
import { vectorizeLoops } from "./vectorize/index.js";
import type { VectorUnit } from "./vectorize/unit.js";

/** Sees the function after each pass that ran, for checking. */
export type PassHook = (pass: string, module: IrModule, fn: IrFunction) => void;

export interface PipelineOptions {
  readonly optimize: 0 | 2;
  readonly safepointPolls: boolean;
  readonly overriddenNames: readonly string[];
  /** Without one, loops stay scalar. */
  readonly vectorUnit: VectorUnit | undefined;
  /** Whether each innermost loop gets a remark on how it was vectorised, or why not. */
  readonly loopRemarks: boolean;
  /**
   * Lowers the directive regions of a function whose allocas are promoted, and whose loops are still as they were
   * written. The functions that it adds to the module go through the whole pipeline.
   */
  readonly lowerRegions: (fn: IrFunction) => void;
  readonly onRemark: RemarkListener;
  readonly stages: StageHooks | undefined;
  readonly afterPass: PassHook | undefined;
}

interface Pass {
  readonly name: string;
  /** Returns whether it changed the function. One that changes an edge also tells the context. */
  readonly run: (context: PassContext, options: PipelineOptions) => boolean;
  /** Whether it is worth running now. */
  readonly when: (context: PassContext, options: PipelineOptions) => boolean;
  /** Whether its changes leave no work for the simplifier and no dead code. */
  readonly isTidy: boolean;
}

const TIDY = true;
const always = () => true;
const hasBranches = ({ cfg }: PassContext) => cfg.size > 1;
const hasLoops = (context: PassContext) => context.hasCycles;
/** Collectors and regions need their variables in SSA form at every level. */
const needsSsa = ({ fn }: PassContext, { optimize }: PipelineOptions) =>
  optimize !== 0 || fn.gc !== undefined || fn.regions.length > 0 || hasGcPointers(fn);

function pass(name: string, run: Pass["run"], when: Pass["when"] = always, isTidy = false): Pass {
  return { name, run, when, isTidy };
}

/** A required step that knows nothing of the context. */
function lowering(
  name: string,
  lower: (context: PassContext, options: PipelineOptions) => void,
  when: Pass["when"],
): Pass {
  const run: Pass["run"] = (context, options) => {
    lower(context, options);
    context.edgesChanged();
    removeUnreachableBlocks(context);
    context.mayPromote = true;
    return true;
  };
  return pass(name, run, when);
}

/** Makes passes run again only if an earlier one has done something. */
function after(hasHappened: (context: PassContext) => boolean): (again: Pass) => Pass {
  return (again) => ({ ...again, when: (context, options) => hasHappened(context) && again.when(context, options) });
}

const afterUnrolling = after((context) => context.hasUnrolled);
const afterUnswitching = after((context) => context.hasUnswitched);
const afterVectorizing = after((context) => context.hasVectorized);

const promote = pass("promote", promoteAllocas, (context, options) => context.mayPromote && needsSsa(context, options));
const values = pass("simplify", simplify, (context) => !context.isSimplified, TIDY);
const deadCode = pass(
  "dead-code",
  removeDeadCode,
  (context, options) => context.mayHaveDeadCode && needsSsa(context, options),
  TIDY,
);
const merge = pass("merge-blocks", mergeBlocks, hasBranches, TIDY);
const forward = pass("forward-blocks", forwardEmptyBlocks, hasBranches, TIDY);
const thread = pass("thread-jumps", threadJumps, (context) => context.mayThread && hasBranches(context));
const flatten = pass("flatten", flattenBranches, hasBranches);
const preheaders = pass("preheaders", addPreheaders, hasLoops, TIDY);
const unroll = pass("unroll", unrollShortLoops, hasLoops);
const hoist = pass("hoist", hoistInvariants, hasLoops);
const unswitch = pass("unswitch", unswitchLoops, hasLoops);
const vectorize = pass(
  "vectorize",
  (context, { vectorUnit, loopRemarks, onRemark }) =>
    vectorUnit !== undefined && vectorizeLoops(context, vectorUnit, loopRemarks ? onRemark : undefined),
  hasLoops,
);
const cleanup = [values, deadCode, merge, forward];
const tidyCopies = [...cleanup, flatten, ...cleanup, preheaders, hoist, promote, values];

/** At every level, on each function as it was written. */
const LOWERING: readonly Pass[] = [
  lowering(
    "guards",
    ({ module, fn }) => lowerDeoptimization(module, fn),
    ({ fn }) => fn.sites.length > 0,
  ),
  lowering(
    "polls",
    ({ module, fn }) => insertPolls(module, fn),
    ({ fn }, options) => fn.gc !== undefined && options.safepointPolls,
  ),
  pass("unreachable", (context) => removeUnreachableBlocks(context), needsSsa, TIDY),
  promote,
  pass("pointer-parts", lowerPointerParts, ({ fn }) => fn.gc !== undefined),
  deadCode,
  lowering(
    "regions",
    ({ fn }, options) => options.lowerRegions(fn),
    ({ fn }) => fn.regions.length > 0,
  ),
];

const threadLocals = pass("thread-locals", addressThreadLocals);
/** For a module that has any. A user's lowering of a region may add uses. */
const LOWERING_WITH_THREAD_LOCALS: readonly Pass[] = [threadLocals, ...LOWERING, threadLocals];

/** On callees before their callers. */
const SCALAR: readonly Pass[] = [
  pass("inline", inlineCalls),
  promote,
  ...cleanup,
  pass(
    "compare-bytes",
    (context, { overriddenNames }) => expandComparisons(context, overriddenNames),
    ({ module }) => declaresComparisons(module),
  ),
  flatten,
  ...cleanup,
  thread,
  ...cleanup,
  thread,
  ...cleanup,
  pass("switches", formSwitches, hasBranches),
  pass("lookup-tables", makeLookupTables, hasBranches),
  ...cleanup,
  pass("sink", sinkToRarePaths, hasBranches, TIDY),
  pass("tail-recursion", eliminateTailRecursion),
  pass("summarize", summarize, ({ fn, survey }) => survey?.callCounts[fn.id] !== 0),
];

/** On the functions that are left after inlining, if they have loops. */
const LOOPS: readonly Pass[] = [
  preheaders,
  pass("rotate", rotateLoops),
  ...cleanup,
  preheaders,
  pass("unbox", unboxPhis, hasLoops),
  unroll,
  values,
  ...[deadCode, merge, preheaders, unroll, values].map(afterUnrolling),
  promote,
  hoist,
  promote,
  values,
  unswitch,
  ...[...tidyCopies, unswitch, ...tidyCopies].map(afterUnswitching),
  pass("fills", recognizeFills, hasLoops),
  pass("dead-loops", deleteDeadLoops, hasLoops),
  ...cleanup.concat([preheaders]).map(afterUnrolling),
  vectorize,
  ...[values, deadCode, merge].map(afterVectorizing),
  pass("strength", reduceStrength, hasLoops),
  pass("repeat", unrollTinyLoops, hasLoops),
  values,
  deadCode,
  pass("recurrences", shortenRecurrences, hasLoops, TIDY),
  merge,
];

export function runPipeline(module: IrModule, options: PipelineOptions): void {
  const contexts = new Map<IrFunction, PassContext>();
  briefly(() => markReturnsTwice(module));
  const lowerings = module.symbols.some(isThreadLocal) ? LOWERING_WITH_THREAD_LOCALS : LOWERING;
  // Lowering a region may add functions, so the length is read afresh.
  for (let id = 0 as SymbolId; id < module.symbols.length; id++) {
    const fn = module.functionAt(id);
    if (fn === undefined || fn.isDeclaration) continue;
    const context = new PassContext(module, fn);
    contexts.set(fn, context);
    runPasses(lowerings, context, options);
  }
  briefly(() => markStackRoots(module, options.onRemark));
  if (options.optimize === 0) return;

  const { stages } = options;
  stages?.starting();
  const survey = new ModuleSurvey(module);
  stages?.finished("survey", module, undefined, undefined);
  for (const fn of survey.bottomUp()) {
    const context = contexts.get(fn) as PassContext;
    context.survey = survey;
    context.mayHaveDeadCode = true;
    runPasses(SCALAR, context, options);
  }
  stages?.starting();
  dropInlinedFunctions(module, survey);
  stages?.finished("drop-inlined", module, undefined, undefined);
  for (const context of contexts.values()) {
    if (module.symbols[context.fn.id] !== undefined && context.hasCycles) runPasses(LOOPS, context, options);
  }
}

function runPasses(passes: readonly Pass[], context: PassContext, options: PipelineOptions): void {
  briefly(() => {
    for (const pass of passes) runPass(pass, context, options);
    context.dropBriefArrays();
  });
}

function runPass({ name, run, when, isTidy }: Pass, context: PassContext, options: PipelineOptions): void {
  options.stages?.starting();
  if (!when(context, options)) return;
  // What a pass makes without saying where is better nowhere than where the last one stopped.
  context.fn.currentPosition = 0;
  if (run(context, options)) {
    if (!isTidy) context.isSimplified = false;
    if (!isTidy || name === values.name) context.mayHaveDeadCode = true;
  }
  options.stages?.finished(name, context.module, context.fn, undefined);
  options.afterPass?.(name, context.module, context.fn);
}

/** Tidies up after a lowering. It changes no edge, and makes no operation or type that was not there. */
export function cleanUp(module: IrModule, fn: IrFunction): void {
  removeDeadCode(new PassContext(module, fn));
}
