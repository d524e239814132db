// Decides whether and how to vectorise one loop. It changes nothing.
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import type { Uses } from "../../ir/uses.js";
import { instructionsOf, type SimpleLoop } from "../loops/counters.js";
import { constantTrips, type ExitTest, findExitTest } from "../loops/counting.js";
import type { Location } from "../memory/location.js";
import { Body } from "./body.js";
import { INSTRUCTION, scalarCost, VectorCosts } from "./costs.js";
import { type Check, findDependences, moveTogether } from "./dependences.js";
import type { Expressions } from "./expressions.js";
import { findRecurrences, type Recurrence } from "./reductions.js";
import { Shape, Slots } from "./slots.js";
import type { VectorUnit } from "./unit.js";

/** For the values of one node, and for all accumulators. */
const MOST_REGISTERS = 4;
const MOST_ACCUMULATORS = 8;
/** Parts are interleaved until the body costs this much. */
const ENOUGH_WORK = 56 * INSTRUCTION;
const MOST_PARTS = 4;
const REMAINDER_LANES = 8;

/** One vector loop. Each of its iterations does `parts` vectors, one after the other. */
export interface Stage {
  readonly lanes: number;
  readonly parts: number;
}

export interface Plan {
  readonly loop: SimpleLoop;
  readonly unit: VectorUnit;
  readonly slots: Slots;
  readonly body: Body;
  readonly recurrences: readonly Recurrence[];
  readonly tests: readonly ExitTest[];
  readonly checks: readonly Check[];
  /** Each takes what the one before has left over, and the scalar loop takes the rest. */
  readonly stages: readonly Stage[];
  /** With fewer iterations, the scalar loop alone is faster. */
  readonly fewestTrips: number;
  /** What is used after the loop, if it need not run again; undefined if its last iteration must. */
  readonly results: readonly Value[] | undefined;
  /** Whether lane 0 has the last iteration of a vector, which saves reversing arrays that are walked downwards. */
  readonly isDescending: boolean;
}

/** What the plans of one function share. */
export interface Surroundings {
  readonly unit: VectorUnit;
  readonly location: Location;
  readonly uses: () => Uses;
}

/** Undefined when `graph` has a refusal. */
export function planLoop(loop: SimpleLoop, graph: Expressions, surroundings: Surroundings): Plan | undefined {
  const { fn } = loop;
  const { unit } = surroundings;
  const instructions = instructionsOf(fn, loop.blocks);
  const accesses = instructions.filter((value) => fn.op(value) === Op.Load || fn.op(value) === Op.Store);
  const slots = new Slots(loop, graph, accesses);
  const tests = findTests(loop, graph, slots);
  slots.find();
  if (graph.refusal !== undefined) return undefined;
  const { mostLanes, checks } = findDependences(slots, graph, surroundings.location);
  const body = new Body(loop, graph, slots);
  if (graph.refusal === undefined) body.build();
  const recurrences = graph.refusal === undefined ? findRecurrences(body) : [];
  if (graph.refusal !== undefined) return undefined;

  graph.origin = fn.last(loop.latch);
  const endsInTest = tests.length === 1 && tests[0].block === loop.latch;
  if (body.hasLastStore && !endsInTest) graph.refuse("it stores to a fixed address, and may leave before it does");
  if (accesses.some((access) => fn.op(access) === Op.Store) && recurrences.some((own) => own.keepsZeroSign))
    graph.refuse("it stores, and keeps a floating-point minimum or maximum without allowing reassociation");
  const costs = new VectorCosts(body, slots, recurrences, unit);
  if (costs.unmaskable() !== NO_VALUE)
    graph.refuse("only some iterations make an access, and the CPU cannot mask one like it", costs.unmaskable());
  if (costs.nodes.length === 0 && body.stores.length === 0) graph.refuse("it has no work that lanes could share");
  if (graph.refusal !== undefined) return undefined;

  const trips = constantTrips(loop) ?? Number.MAX_SAFE_INTEGER;
  const scalar = scalarCost(loop);
  const stages = chooseStages(costs, unit, Math.min(mostLanes, trips), trips, scalar);
  if (stages.length === 0) {
    graph.refuse("it would not be faster");
    return undefined;
  }
  const { lanes } = stages[stages.length - 1];
  const checking = checks.reduce((sum: number, check) => sum + (moveTogether(check) ? 3 : 6), 0);
  const overhead = INSTRUCTION * (8 + checking + 4 * slots.assumptions.length + 10 * recurrences.length);
  const fewestTrips = Math.max(lanes, Math.ceil((overhead * lanes) / (scalar * lanes - costs.ofBody(lanes))));
  if (trips < fewestTrips) {
    graph.refuse("it has too few iterations");
    return undefined;
  }
  const results = endsInTest && !body.hasLastStore ? resultsOf(loop, instructions, surroundings.uses()) : undefined;
  const direction = slots.all.reduce(
    (sum: number, { stream }) => sum + (stream.shape === Shape.Strided ? Math.sign(stream.stride) : 0),
    0,
  );
  const isDescending = direction < 0;
  return { loop, unit, slots, body, recurrences, tests, checks, stages, fewestTrips, results, isDescending };
}

function findTests(loop: SimpleLoop, graph: Expressions, slots: Slots): ExitTest[] {
  const { fn } = loop;
  const exits = loop.exits();
  const tests: ExitTest[] = [];
  for (const exit of exits) {
    // A bound is loaded before it is known that the loop gets so far.
    const isReached = (value: Value) =>
      exits.every(({ from }) => loop.context.dominators.dominates(fn.blockOf(value), from));
    const { test, reason } = findExitTest(loop, exit, (value) => isReached(value) && slots.mayHoist(value));
    if (test === undefined) graph.refuse(reason, fn.last(exit.from));
    else tests.push(test);
  }
  return tests;
}

function chooseStages(costs: VectorCosts, unit: VectorUnit, mostLanes: number, trips: number, scalar: number): Stage[] {
  // A CPU runs more scalar instructions at once than vector ones.
  const pays = (lanes: number) => 4 * (costs.ofBody(lanes) + INSTRUCTION) <= 3 * scalar * lanes;
  let lanes = 0;
  for (let more = 2; more <= mostLanes && more * costs.narrowest <= unit.bits; more *= 2) {
    if (more * costs.widest > MOST_REGISTERS * unit.bits) break;
    const fillsRegister = more * costs.widest <= unit.bits;
    if (!fillsRegister && costs.accumulators(more) > MOST_ACCUMULATORS) break;
    // Code that goes lane by lane grows with the lanes, and gains little from more.
    if (lanes >= REMAINDER_LANES * (costs.hasWideAccess ? 2 : 1) && costs.hasAccessByLane) break;
    if (pays(more) && (lanes === 0 || fillsRegister || costs.ofBody(more) * lanes < costs.ofBody(lanes) * more))
      lanes = more;
  }
  if (lanes === 0) return [];
  let parts = 1;
  const hasRoom = (more: number) =>
    !costs.hasAccessByLane &&
    more * costs.ofBody(lanes) <= ENOUGH_WORK &&
    more * costs.accumulators(lanes) <= MOST_ACCUMULATORS;
  // Accumulators have to be combined in the end, which a few rounds do not make up for.
  const fewestRounds = costs.accumulators(lanes) > 0 ? 4 : 1;
  while (parts < MOST_PARTS && 2 * parts * lanes * fewestRounds <= trips && hasRoom(2 * parts)) parts *= 2;
  const stages: Stage[] = [{ lanes, parts }];
  let rest = Math.min(lanes, REMAINDER_LANES);
  while (!pays(rest)) rest *= 2;
  const leftOver = trips === Number.MAX_SAFE_INTEGER ? lanes * parts - 1 : trips % (lanes * parts);
  if (rest <= leftOver) stages.push({ lanes: rest, parts: 1 });
  return stages;
}

/** Those values that are used after the loop, if each is a counter or is what a phi would get next. */
function resultsOf(loop: SimpleLoop, instructions: readonly Value[], uses: Uses): Value[] | undefined {
  const nexts = loop.phis().map((phi) => loop.nextOf(phi));
  const results = instructions.filter((value) => {
    for (let i = 0; i < uses.count(value); i++) if (!loop.holds(uses.user(value, i))) return true;
    return false;
  });
  return results.every((value) => nexts.includes(value) || loop.steps.has(value)) ? results : undefined;
}
