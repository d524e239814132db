// The loop vectoriser, for innermost counted loops. docs/vectorizer.md says what it takes and what it promises.
//
//   screen       turns away loops with calls, sites, volatile or atomic accesses, or exits that are not counted
//   slots        finds how each address moves, and dependences which accesses may meet
//   body         turns an iteration into expressions without branches, and reductions sorts out what it carries
//   plan         chooses the lanes by their costs
//   transform    puts checks and vector loops in front of the scalar one
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import { type RemarkListener, remarkOn } from "../../ir/remarks.js";
import { Uses } from "../../ir/uses.js";
import type { PassContext } from "../context.js";
import { SimpleLoop } from "../loops/counters.js";
import { Location } from "../memory/location.js";
import { Expressions } from "./expressions.js";
import { type Plan, planLoop, type Surroundings } from "./plan.js";
import { expandWordCopies, Screen } from "./screen.js";
import { transformLoop } from "./transform.js";
import type { VectorUnit } from "./unit.js";

/** A value of a loop, as it is seen from outside. */
interface Result {
  readonly header: Block;
  readonly phi: Value;
}

/** All loops are planned before any is changed, so that the analyses are computed once. */
export function vectorizeLoops(context: PassContext, unit: VectorUnit, onRemark: RemarkListener | undefined): boolean {
  const plans = planLoops(context, unit, onRemark);
  if (plans.length === 0) return false;
  const results = new Map<Value, Result>();
  for (const plan of plans) {
    const phis = transformLoop(plan);
    for (const [i, value] of (plan.results ?? []).entries())
      results.set(value, { header: plan.loop.header, phi: phis[i] });
  }
  if (results.size > 0) redirectUsers(context, results);
  context.edgesChanged();
  context.hasVectorized = true;
  return true;
}

function planLoops(context: PassContext, unit: VectorUnit, onRemark: RemarkListener | undefined): Plan[] {
  const { module, fn, loops } = context;
  const plans: Plan[] = [];
  const screen = new Screen(context);
  let surroundings: Surroundings | undefined;
  const explain = (value: Value, reason: string) =>
    onRemark?.(remarkOn(module, fn, value, "vectorize", `the loop is not vectorised: ${reason}`));
  for (const header of loops.headers) {
    if (!isInnermost(context, header)) continue;
    if (!screen.passes(header)) {
      explain(screen.culprit, screen.reason);
      continue;
    }
    const loop = SimpleLoop.at(context, header);
    if (loop === undefined) {
      explain(fn.last(header), "more than one edge enters or repeats it");
      continue;
    }
    if (!screen.counts(loop)) {
      explain(screen.culprit, screen.reason);
      continue;
    }
    expandWordCopies(loop);
    const graph = new Expressions(fn);
    graph.origin = fn.last(loop.latch);
    surroundings ??= { unit, location: new Location(context), uses: usesOnDemand(fn) };
    const plan = planLoop(loop, graph, surroundings);
    if (plan !== undefined) {
      plans.push(plan);
      onRemark?.(remarkOn(module, fn, fn.last(loop.latch), "vectorize", describe(plan)));
    } else if (graph.refusal !== undefined) explain(graph.refusal.culprit, graph.refusal.reason);
  }
  return plans;
}

function usesOnDemand(fn: IrFunction): () => Uses {
  let uses: Uses | undefined;
  return () => {
    uses ??= new Uses(fn);
    return uses;
  };
}

function isInnermost({ loops }: PassContext, header: Block): boolean {
  const first = loops.indexOf(header);
  for (let i = 1; i < loops.size(header); i++) if (loops.isHeader(loops.blockAt(first + i))) return false;
  return true;
}

function describe({ stages: [{ lanes, parts }], checks: { length } }: Plan): string {
  const checked = length === 0 ? "" : `, after ${length} ${length === 1 ? "check" : "checks"} for overlap`;
  return `the loop is vectorised: ${lanes} lanes, ${lanes * parts} iterations at a time${checked}`;
}

/** The loops are still those from before the change, so no new block is in one. */
function redirectUsers({ fn, loops }: PassContext, results: ReadonlyMap<Value, Result>): void {
  for (let block = 0 as Block; block < fn.blockCount; block++) {
    for (let user = fn.first(block); user !== NO_VALUE; user = fn.next(user)) {
      for (let i = fn.operandCount(user) - 1; i >= 0; i--) {
        const result = fn.blockOf(fn.operand(user, i)) === NO_BLOCK ? undefined : results.get(fn.operand(user, i));
        if (result !== undefined && user !== result.phi && !loops.contains(result.header, block))
          fn.setOperand(user, i, result.phi);
      }
    }
  }
}
