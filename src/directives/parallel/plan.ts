// Finds the loop of each outermost parallel region, and proves that it can be shared out. It changes nothing.
import { bytes } from "../../ir/arrays.js";
import { Effect } from "../../ir/effects.js";
import { Attribute } from "../../ir/function.js";
import { type Block, NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import { isTerminator, Op } from "../../ir/opcodes.js";
import { DYNAMIC_SCHEDULE, PARALLEL_FOR } from "../../ir/regions.js";
import { I64 } from "../../ir/types.js";
import { Uses } from "../../ir/uses.js";
import { type Edge, instructionsOf } from "../../passes/loops/counters.js";
import { type ExitTest, findExitTest, isCountExact } from "../../passes/loops/counting.js";
import { bundlesOf } from "../bundles.js";
import type { Survey } from "../survey.js";
import { ParallelBody, refusal } from "./body.js";
import {
  checkCarriedMemory,
  checkCarriedValues,
  checkMovable,
  checkNoGcPointers,
  checkPrivateAllocas,
} from "./dependences.js";
import { findReductions, type Reduction } from "./reductions.js";

export interface Plan {
  readonly body: ParallelBody;
  readonly exit: Edge;
  readonly test: ExitTest;
  /** Whether the visit that fails the test is a whole iteration, as it is when the test is at the bottom. */
  readonly countsLastVisit: boolean;
  /** Whether a share can end at the loop's own test, given another bound, and so needs no counter of its own. */
  readonly reusesTest: boolean;
  /** Of a dynamic schedule; NO_VALUE for a static one. */
  readonly chunk: Value;
  readonly reductions: readonly Reduction[];
  /** What the loop computes that is used after it. */
  readonly results: readonly Value[];
}

export function planParallelLoops(survey: Survey): Plan[] {
  const { fn, loops, regions } = survey;
  const outermostOf = (region: Value) => survey.tagged(region, PARALLEL_FOR).at(-1) ?? NO_VALUE;
  const headers = new Map<Value, Block[]>();
  for (const header of loops.headers) {
    const entry = outermostOf(regions.atStart(header));
    const parent = loops.parent(header);
    if (parent === NO_BLOCK || outermostOf(regions.atStart(parent)) !== entry) append(headers, entry, header);
  }
  const allocas = new Map<Value, Value[]>();
  for (let value = 1 as Value; value < fn.valueCount; value++) {
    if (fn.op(value) === Op.Alloca) append(allocas, outermostOf(survey.regionOf(value)), value);
  }
  const uses = new Uses(fn);
  const goesOn = blocksThatGoOn(survey);
  const plans = regions.entries
    .filter((entry) => outermostOf(entry) === entry)
    .map((entry) => {
      const [header, second] = headers.get(entry) ?? [];
      if (header === undefined) throw refusal(survey, entry, "the region holds no loop");
      if (second !== undefined) throw refusal(survey, entry, "the region holds more than one outermost loop");
      return planLoop(survey, uses, header, goesOn, allocas.get(entry) ?? []);
    });
  const handled = new Set(plans.flatMap(({ body }) => body.entries));
  for (const entry of regions.entries) {
    if (handled.has(entry) || survey.tagged(entry, PARALLEL_FOR)[0] !== entry) continue;
    if (!plans.some(({ body }) => body.holds(entry))) throw refusal(survey, entry, "the region holds no loop");
  }
  return plans;
}

function append<Id extends number>(lists: Map<Value, Id[]>, key: Value, item: Id): void {
  const list = lists.get(key);
  if (list === undefined) lists.set(key, [item]);
  else list.push(item);
}

/** Marks the blocks that can reach a return or the exit of a parallel region. From the others, control only stops. */
function blocksThatGoOn(survey: Survey): Uint8Array {
  const { fn, cfg, regions } = survey;
  const goesOn = bytes(fn.blockCount);
  const pending = regions.entries
    .filter((entry) => survey.tagged(entry, PARALLEL_FOR).at(-1) === entry && regions.exit(entry) !== NO_VALUE)
    .map((entry) => fn.blockOf(regions.exit(entry)));
  for (let rank = 0; rank < cfg.size; rank++)
    if (fn.op(fn.last(cfg.blockAt(rank))) === Op.Ret) pending.push(cfg.blockAt(rank));
  while (pending.length > 0) {
    const block = pending.pop() as Block;
    if (goesOn[block]) continue;
    goesOn[block] = 1;
    for (let i = 0; i < cfg.predecessorCount(block); i++) pending.push(cfg.predecessor(block, i));
  }
  return goesOn;
}

function planLoop(survey: Survey, uses: Uses, header: Block, goesOn: Uint8Array, allocas: readonly Value[]): Plan {
  const { fn } = survey;
  const entries = survey.tagged(survey.regions.atStart(header), PARALLEL_FOR);
  const notCounted = (value: Value, reason: string) => refusal(survey, value, `it is not a counted loop: ${reason}`);
  const loop = survey.factsOf(header);
  if (loop === undefined) throw notCounted(entries[0], "an indirectbr enters or closes it");
  const exits = loop.exits();
  const [exit, other] = exits.filter(({ to }) => goesOn[to] !== 0);
  if (exit === undefined) throw notCounted(entries[0], "it never reaches the region's exit");
  if (other !== undefined) {
    const advice = fn.attributes & Attribute.Deoptimizes ? ", and a guard or deoptimisation is one" : "";
    throw notCounted(fn.last(other.from), `it has more than one exit${advice}`);
  }
  const deadEnds = exits.filter((edge) => edge !== exit);
  const body = new ParallelBody(
    survey,
    uses,
    loop,
    entries,
    deadEnds.map(({ to }) => to),
  );
  checkNoGcPointers(body);
  // No iteration may write what another reads, so memory that gives the bound is the same throughout.
  const mayHoist = (value: Value) =>
    (fn.blockOf(value) === header || deadEnds.length === 0) && !body.isPrivate(fn.operand(value, 0));
  const { test, reason } = findExitTest(loop, exit, mayHoist);
  if (test === undefined) throw notCounted(fn.last(exit.from), reason);
  checkCarriedValues(body);
  checkMovable(body);
  checkPrivateAllocas(
    body,
    allocas.filter((alloca) => !body.holds(alloca)),
  );
  const reductions = findReductions(body);
  checkCarriedMemory(body, reductions);

  const followsTest = (block: Block) => block !== test.block && survey.dominators.dominates(test.block, block);
  const isBusy = (value: Value) => !isTerminator(fn.op(value)) && (survey.effects(value) & Effect.Required) !== 0;
  const busyBlocks = [
    ...deadEnds.map(({ from }) => from),
    ...instructionsOf(fn, loop.blocks)
      .filter(isBusy)
      .map((value) => fn.blockOf(value)),
  ];
  const isTopTested = busyBlocks.every(followsTest);
  const isBottomTested = !isTopTested && !busyBlocks.some(followsTest);
  const schedule = entries.flatMap((entry) => bundlesOf(fn, entry)).find(({ tag }) => tag === DYNAMIC_SCHEDULE);
  return {
    body,
    exit,
    test,
    countsLastVisit: isBottomTested,
    reusesTest: (isTopTested || isBottomTested) && isCountExact(loop, test),
    chunk: schedule === undefined ? NO_VALUE : (schedule.operands[0] ?? fn.int(I64, 1)),
    reductions,
    results: body.instructions.filter((value) => isResult(body, exit, value)),
  };
}

function isResult(body: ParallelBody, exit: Edge, value: Value): boolean {
  const { fn, loop, survey } = body;
  if (!loop.holds(value) || !survey.dominators.dominates(fn.blockOf(value), exit.from)) return false;
  const user = body.usersOf(value).find((candidate) => !body.holds(candidate));
  if (user === undefined) return false;
  if (body.isPrivate(value))
    throw body.refuse(user, `${body.name(value)} points into one thread's alloca, so it cannot be used after the loop`);
  return true;
}
