// Puts the vector loops of a plan in front of the scalar loop, which stays as it is and takes what they leave.
//
//   preheader: count the iterations; if they are few, go to entry
//   checks:    if arrays overlap or an index wraps, go to entry
//   for each stage: run as many whole rounds as are left, if any
//   finish:    store the variables that live in memory; if nothing is left, go to leave
//   resume:    move the counters on
//   entry:     the scalar loop
//   leave:     what was its exit
import { Cursor } from "../../ir/cursor.js";
import { incomingIndex, moveToEnd, renamePredecessor, retarget, setIncoming } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { CERTAIN, IntPredicate, Op } from "../../ir/opcodes.js";
import { I64, PTR } from "../../ir/types.js";
import { advance, type SimpleLoop, travel } from "../loops/counters.js";
import { hoistBound, hoistFirstCount, hoistIsFewerThan, hoistPassCount, isCountExact } from "../loops/counting.js";
import { hoistChecks } from "./checks.js";
import { Invariants } from "./invariants.js";
import type { Plan, Stage } from "./plan.js";
import type { Slot } from "./slots.js";
import { type Progress, VectorLoop } from "./widen.js";

const SELDOM = CERTAIN >> 4;

/** Returns the phi that each of the plan's results has become. The caller points their users at those. */
export function transformLoop(plan: Plan): Value[] {
  return new Transformation(plan).run();
}

class Transformation {
  private readonly fn: IrFunction;
  private readonly loop: SimpleLoop;
  private readonly cursor: Cursor;
  private readonly invariants: Invariants;

  constructor(private readonly plan: Plan) {
    this.loop = plan.loop;
    this.fn = plan.loop.fn;
    this.cursor = new Cursor(this.fn);
    this.invariants = new Invariants(plan);
  }

  /** Whatever is hoisted after `isShort` goes to the preheader too, and is moved to `checks` in the end. */
  run(): Value[] {
    const { plan, loop, fn, cursor, invariants } = this;
    const { preheader, header } = loop;
    const fewestPasses = plan.results === undefined ? plan.fewestTrips : plan.fewestTrips - 1;
    const shortcut = plan.tests.length === 1 ? hoistIsFewerThan(loop, plan.tests[0], fewestPasses) : NO_VALUE;
    const trips = this.hoistTrips();
    const isShort = shortcut || loop.beforeLoop().icmp(IntPredicate.Ult, trips, fn.int(I64, plan.fewestTrips));
    const mustNot = hoistChecks(plan, trips);
    // Now, so that an access does not lose its source position to the preheader's.
    for (const stream of plan.slots.streams) invariants.originOf(stream);
    let progress: Progress = [
      fn.zero(I64),
      ...plan.body.variables.map(({ phi, slot }) =>
        phi === NO_VALUE ? invariants.contentOf(slot as Slot) : invariants.asLane(loop.startOf(phi)),
      ),
    ];
    const [checks, first] = [fn.addBlock(), fn.addBlock()];
    cursor.atEnd(first);
    for (const stage of plan.stages) progress = this.addStage(stage, trips, progress);
    for (const [i, { slot }] of plan.body.variables.entries()) {
      if (slot === undefined) continue;
      const address = invariants.addressOf(slot);
      fn.currentPosition = fn.position(slot.anyAccess);
      cursor.store(address, progress[i + 1], 1);
    }
    const phis = loop.phis();
    const resumed = phis.map((phi) => this.valueAt(phi, progress));
    const [resume, entry] = [fn.addBlock(), fn.addBlock()];
    const results = this.addShortcut(trips, progress[0], resumed, resume);
    cursor.atEnd(resume).br(entry);

    moveToEnd(fn, fn.next(isShort), checks);
    fn.remove(fn.last(checks));
    cursor.atEnd(preheader).condBr(isShort, entry, checks);
    cursor.atEnd(checks).condBr(mustNot, entry, first, SELDOM);
    cursor.atEnd(entry).br(header);
    for (const [i, phi] of phis.entries()) {
      const start = loop.startOf(phi);
      const merged = this.join(entry, [start, start, resumed[i]], [preheader, checks, resume]);
      setIncoming(fn, phi, incomingIndex(fn, phi, preheader), merged, entry);
    }
    return results;
  }

  /** How many iterations the vector loops may do. */
  private hoistTrips(): Value {
    const { plan, loop, fn } = this;
    const counts = plan.tests.map((test) => hoistPassCount(loop, test));
    const cursor = loop.beforeLoop();
    const passes = counts.slice(1).reduce((a, b) => cursor.intrinsic(Intrinsic.UMin, I64, [a, b]), counts[0]);
    return plan.results === undefined ? passes : cursor.binary(Op.Add, passes, fn.int(I64, 1));
  }

  private addStage(stage: Stage, trips: Value, progress: Progress): Progress {
    const { fn, cursor } = this;
    const guard = cursor.block;
    // Rounds are powers of two that get smaller, so each stage starts at a multiple of its own.
    const end = cursor.binary(Op.And, trips, fn.int(I64, -stage.lanes * stage.parts));
    const vectorLoop = new VectorLoop(this.plan, this.invariants, stage, progress);
    const advanced = vectorLoop.build(end);
    const join = fn.addBlock();
    cursor.condBr(cursor.icmp(IntPredicate.Ne, end, progress[0]), vectorLoop.setup, join);
    cursor.atEnd(vectorLoop.after).br(join);
    cursor.atEnd(join);
    return progress.map((value, i) => this.join(join, [value, advanced[i]], [guard, vectorLoop.after]));
  }

  private join(block: Block, values: readonly Value[], sources: readonly Block[]): Value {
    const phi = this.cursor.phi(block, this.fn.type(values[0]), values.length);
    for (const [i, value] of values.entries()) setIncoming(this.fn, phi, i, value, sources[i]);
    return phi;
  }

  /** What a phi of the header is once the loop has come so far. */
  private valueAt(phi: Value, progress: Progress): Value {
    const { loop, cursor, fn } = this;
    if (loop.steps.has(phi))
      return advance(cursor, loop.startOf(phi), travel(cursor, loop.hoistStep(phi), progress[0]));
    const value = progress[1 + this.plan.body.variables.findIndex((variable) => variable.phi === phi)];
    return fn.type(phi) === PTR ? cursor.unary(Op.IntToPtr, PTR, value) : value;
  }

  /** Ends the current block, with a way round the scalar loop if the plan has one. */
  private addShortcut(trips: Value, done: Value, resumed: readonly Value[], resume: Block): Value[] {
    const { loop, fn, cursor } = this;
    const { results, tests } = this.plan;
    if (results === undefined) {
      cursor.br(resume);
      return [];
    }
    const [test] = tests;
    const { latch } = loop;
    const phis = loop.phis();
    const finals = results.map((result) => {
      const fed = phis.findIndex((phi) => loop.nextOf(phi) === result);
      if (fed >= 0) return resumed[fed];
      return advance(cursor, resumed[phis.indexOf(result)], travel(cursor, loop.hoistStep(result), fn.int(I64, -1)));
    });
    let isOver = cursor.icmp(IntPredicate.Eq, done, trips);
    if (!isCountExact(loop, test)) {
      const first = hoistFirstCount(loop, test);
      const bound = hoistBound(loop, test);
      const passes = cursor.binary(Op.Sub, trips, fn.int(I64, 1));
      const last = advance(cursor, first, travel(cursor, fn.bigInt(fn.type(first), test.step), passes));
      const compared = cursor.resize(last, fn.type(bound), fn.op(test.compared) === Op.SExt);
      isOver = cursor.binary(Op.And, isOver, cursor.icmp(test.predicate ^ 1, compared, bound));
    }
    const finish = cursor.block;
    const leave = fn.addBlock();
    const exit = fn.target(fn.last(latch), 1 - test.stayingTarget);
    cursor.condBr(isOver, leave, resume);
    cursor.atEnd(leave).br(exit);
    retarget(fn, fn.last(latch), exit, leave);
    renamePredecessor(fn, exit, latch, leave);
    return results.map((result, i) => this.join(leave, [result, finals[i]], [latch, finish]));
  }
}
