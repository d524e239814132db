// Replaces a planned loop with `GOMP_parallel(worker, record)`. The worker is
//
//   entry:  load the captured values; make the private allocas and accumulators
//   take:   get a share [begin, end), or else go to finish
//   start:  move each induction variable on to iteration `begin`
//           ... the loop ...
//   leave:  after the last share, store the values that are used after the loop
//           go to take, or to finish under a static schedule
//   finish: add the accumulators in
//
// Unless the plan can reuse the loop's test, the copy keeps that test and counts its share down besides. The last share
// then runs until the test fails, so the result is right even if the counter wraps and the loop outlasts its count.
import { incomingIndex, renamePredecessor, setIncoming } from "../../ir/edges.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { type AtomicOp, Flag, IntPredicate, Op } from "../../ir/opcodes.js";
import { signatureOf } from "../../ir/signature.js";
import { alignOf, I32, I64, isPointer, PTR, sizeOf, VOID } from "../../ir/types.js";
import { advance, travel } from "../../passes/loops/counters.js";
import { hoistFirstCount, hoistPassCount } from "../../passes/loops/counting.js";
import type { Plan } from "./plan.js";
import { combinerOf, floatStepsOf, identityOf } from "./reductions.js";
import { dynamicShare, type Share, staticShare, updateAtomically } from "./schedule.js";
import { loadField, storeField, Worker } from "./worker.js";

export function outline(plan: Plan): void {
  const { loop, fn } = plan.body;
  const passes = hoistPassCount(loop, plan.test);
  const count = plan.countsLastVisit ? loop.beforeLoop().binary(Op.Add, passes, fn.int(I64, 1)) : passes;
  const worker = new Worker(plan.body);
  const resultFields = plan.results.map((result) => worker.addField(fn.type(result)));
  buildWorker(plan, worker, count, resultFields);
  callWorker(plan, worker, count, resultFields);
}

function buildWorker(plan: Plan, worker: Worker, callersCount: Value, resultFields: readonly number[]): void {
  const { body, reductions, chunk } = plan;
  const { fn, cursor, prologue } = worker;
  const [take, start, leave, deliver, finish] = Array.from({ length: 5 }, () => fn.addBlock());
  const afterShare = chunk === NO_VALUE ? finish : take;
  const totals = reductions.map(({ address }) => worker.valueFor(address));
  const partials = reductions.map((reduction) => {
    const partial = prologue.stackSlot(sizeOf(reduction.type), alignOf(reduction.type));
    prologue.store(partial, identityOf(fn, reduction));
    return partial;
  });
  worker.copyBody(start, leave);
  for (const [index, { accesses, nestedClauses }] of reductions.entries()) {
    for (const access of accesses) fn.setOperand(worker.valueFor(access), 0, partials[index]);
    for (const [entry, operand] of nestedClauses) fn.setOperand(worker.valueFor(entry), operand, partials[index]);
  }

  for (const reduction of reductions) {
    for (const step of floatStepsOf(body, reduction)) fn.setFlags(worker.valueFor(step), Flag.Reassociate);
  }

  const count = worker.valueFor(callersCount);
  cursor.atEnd(take);
  const share =
    chunk === NO_VALUE
      ? staticShare(body.survey.module, cursor, count)
      : dynamicShare(cursor, count, worker.valueFor(chunk), fn.params[0]);
  const isLast = cursor.icmp(IntPredicate.Eq, share.end, count);
  cursor.condBr(share.exists, start, finish);

  startInductions(plan, worker, start, share);
  if (plan.reusesTest) retargetTest(plan, worker, start, share);
  else countDown(plan, worker, start, share, isLast, afterShare);
  cursor.atEnd(start).br(worker.blockFor(body.loop.header));

  cursor.atEnd(leave).condBr(isLast, deliver, afterShare);
  cursor.atEnd(deliver);
  for (const [index, result] of plan.results.entries())
    storeField(cursor, fn.params[0], resultFields[index], worker.valueFor(result));
  cursor.br(finish);

  cursor.atEnd(finish);
  for (const [index, reduction] of reductions.entries()) {
    updateAtomically(
      cursor,
      combinerOf(reduction) as AtomicOp,
      totals[index],
      cursor.load(reduction.type, partials[index]),
    );
  }
  cursor.ret();
  prologue.br(take);
}

function startInductions({ body: { loop } }: Plan, worker: Worker, start: Block, { begin }: Share): void {
  const { fn, cursor } = worker;
  for (const phi of loop.steps.keys()) {
    const distance = travel(cursor.atEnd(start), worker.valueFor(loop.hoistStep(phi)), begin);
    const copy = worker.valueFor(phi);
    fn.setOperand(copy, incomingIndex(fn, copy, start), advance(cursor, worker.valueFor(loop.startOf(phi)), distance));
  }
}

/** Makes the test fail when the counter has the value that ends the share. */
function retargetTest({ body, test, countsLastVisit }: Plan, worker: Worker, start: Block, { end }: Share): void {
  const { fn, cursor } = worker;
  const first = worker.valueFor(hoistFirstCount(body.loop, test));
  cursor.atEnd(start);
  const passes = countsLastVisit ? cursor.binary(Op.Sub, end, fn.int(I64, 1)) : end;
  const number = advance(cursor, first, travel(cursor, fn.bigInt(fn.type(first), test.step), passes));
  const counter = worker.valueFor(test.counter);
  const stop = isPointer(fn.type(counter)) ? cursor.unary(Op.IntToPtr, PTR, number) : number;
  const branch = fn.last(worker.blockFor(test.block));
  const predicate = test.stayingTarget === 0 ? IntPredicate.Ne : IntPredicate.Eq;
  fn.setOperand(branch, 0, cursor.atValue(branch).icmp(predicate, counter, stop));
}

function countDown({ body }: Plan, worker: Worker, start: Block, share: Share, isLast: Value, after: Block): void {
  const { fn, cursor } = worker;
  const header = worker.blockFor(body.loop.header);
  const latch = worker.blockFor(body.loop.latch);
  const size = cursor.atEnd(start).binary(Op.Sub, share.end, share.begin);
  const first = cursor.select(isLast, fn.int(I64, -1), size);
  const remaining = cursor.phi(header, I64, 2);
  fn.remove(fn.last(latch));
  const next = cursor.atEnd(latch).binary(Op.Sub, remaining, fn.int(I64, 1));
  cursor.condBr(cursor.icmp(IntPredicate.Ne, next, fn.zero(I64)), header, after);
  setIncoming(fn, remaining, 0, first, start);
  setIncoming(fn, remaining, 1, next, latch);
}

/** Leaves the caller's loop unreachable. */
function callWorker(plan: Plan, worker: Worker, count: Value, resultFields: readonly number[]): void {
  const { loop, fn, survey } = plan.body;
  const cursor = loop.beforeLoop();
  fn.currentPosition = fn.position(plan.body.entries[0]);
  if (plan.chunk !== NO_VALUE) cursor.store(worker.record, fn.zero(I64));
  // One thread is asked for when there is nothing to share; 0 leaves the number to OMP_NUM_THREADS.
  const threads = cursor.resize(cursor.icmp(IntPredicate.Ule, count, fn.int(I64, 1)), I32, false);
  const signature = signatureOf(VOID, [PTR, PTR, I32, I32]);
  const pool = fn.symbol(survey.module.declareFunction("GOMP_parallel", signature));
  cursor.call(signature, pool, [fn.symbol(worker.fn.id), worker.record, threads, fn.zero(I32)]);
  for (const [index, result] of plan.results.entries()) {
    fn.replace(result, loadField(cursor, worker.record, resultFields[index], fn.type(result)));
  }
  fn.setTarget(fn.last(loop.preheader), 0, plan.exit.to);
  renamePredecessor(fn, plan.exit.to, plan.exit.from, loop.preheader);
}
