// The directive promises that iterations are independent. These checks refuse loops in which they plainly are not.
import { calleeOf, isPlainAccess } from "../../ir/effects.js";
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import type { IrModule } from "../../ir/module.js";
import { IntPredicate, Op } from "../../ir/opcodes.js";
import { holdsGcPointer } from "../../ir/types.js";
import { operandsOf } from "../../ir/uses.js";
import type { ParallelBody } from "./body.js";
import type { Reduction } from "./reductions.js";

const ADVICE = "for a sum, minimum or maximum, declare a reduction";

export function checkCarriedValues(body: ParallelBody): void {
  for (const phi of body.loop.phis()) {
    if (body.loop.steps.has(phi)) continue;
    const subject = body.survey.module.textPosition(body.fn, phi) > 0 ? body.name(phi) : "a variable";
    throw body.refuse(phi, `${subject} is a value carried between iterations; ${ADVICE}`);
  }
}

/** Finds a load of what is stored at a fixed address, or of what the iteration before or after stores. */
export function checkCarriedMemory(body: ParallelBody, reductions: readonly Reduction[]): void {
  const { fn, loop } = body;
  const reduced = new Set(reductions.flatMap(({ accesses }) => accesses));
  const inLoop = body.instructions.filter((value) => loop.holds(value));
  const firstBarrier = inLoop.findIndex((value) => maySynchronize(fn, value));
  const lastBarrier = inLoop.findLastIndex((value) => maySynchronize(fn, value));
  // An access between two calls or atomics may be under a lock.
  const accesses = inLoop.filter(
    (value, index) =>
      (fn.op(value) === Op.Load || fn.op(value) === Op.Store) &&
      (index < firstBarrier || index > lastBarrier) &&
      isPlainAccess(fn, value) &&
      !reduced.has(value) &&
      !body.isEachThreadsOwn(fn.operand(value, 0)),
  );
  // A private slot holds something else in each iteration, and a call may tell threads apart.
  const isSameForAll = (value: Value) => fn.op(value) !== Op.Call && !body.isEachThreadsOwn(fn.operand(value, 0));
  const keyOf = (access: Value, shift: number) => {
    const form = body.formOf(fn.operand(access, 0));
    const terms = form.terms.sort((a, b) => a.value - b.value).map(({ value, factor }) => `${value},${factor}`);
    return `${terms.join(" ")}+${form.constant + shift}`;
  };
  const stores = new Map(
    accesses.filter((value) => fn.op(value) === Op.Store).map((store) => [keyOf(store, 0), store]),
  );
  for (const load of accesses.filter((value) => fn.op(value) === Op.Load)) {
    const step = loop.stepOf(body.formOf(fn.operand(load, 0)), isSameForAll);
    if (step === undefined || step.terms.length > 0) continue;
    const store = stores.get(keyOf(load, step.constant)) ?? stores.get(keyOf(load, -step.constant));
    if (store === undefined) continue;
    if (step.constant === 0 && !(runsOnce(body, load) && runsOnce(body, store))) {
      throw body.refuse(load, `a value is carried between iterations, which load and store one address; ${ADVICE}`);
    }
    if (loop.alwaysRuns(fn.blockOf(load)) && loop.alwaysRuns(fn.blockOf(store))) {
      throw body.refuse(load, "a value is carried between iterations: this loads what a neighbouring one stores");
    }
  }
}

/** Whether the instruction is under a test that an induction variable equals something. */
function runsOnce({ fn, loop, survey }: ParallelBody, value: Value): boolean {
  for (let block = fn.blockOf(value); block !== loop.header; block = survey.dominators.parent(block)) {
    const branch = fn.last(survey.dominators.parent(block));
    if (fn.op(branch) !== Op.CondBr || survey.cfg.predecessorCount(block) > 1) continue;
    const condition = fn.operand(branch, 0);
    const needed = fn.target(branch, 0) === block ? IntPredicate.Eq : IntPredicate.Ne;
    if (fn.op(condition) !== Op.ICmp || fn.aux(condition) !== needed) continue;
    if (operandsOf(fn, condition).some((operand) => loop.steps.has(operand))) return true;
  }
  return false;
}

function maySynchronize(fn: IrFunction, value: Value): boolean {
  const op = fn.op(value);
  if (op >= Op.Load && op <= Op.Fence) return !isPlainAccess(fn, value);
  return op === Op.Call || op === Op.PatchPoint || op === Op.Statepoint;
}

/** A collector knows nothing of the pool's threads. */
export function checkNoGcPointers(body: ParallelBody): void {
  const { fn } = body;
  const { module } = body.survey;
  const visited = new Set<IrFunction>();
  for (const value of body.instructions) {
    if ([value, ...operandsOf(fn, value)].some((operand) => holdsGcPointer(fn.type(operand)))) {
      throw body.refuse(value, "it uses GC pointers, which a collector could not find on the pool's threads");
    }
    const pending = [calledBy(module, fn, value)];
    while (pending.length > 0) {
      const callee = pending.pop();
      if (callee === undefined || visited.has(callee)) continue;
      visited.add(callee);
      for (let inner = 1 as Value; inner < callee.valueCount; inner++) {
        if (holdsGcPointer(callee.type(inner)))
          throw body.refuse(value, `it reaches @${callee.name}, which uses GC pointers`);
        pending.push(calledBy(module, callee, inner));
      }
    }
  }
}

function calledBy(module: IrModule, caller: IrFunction, value: Value): IrFunction | undefined {
  const op = caller.op(value);
  return op === Op.Call || op === Op.Statepoint ? calleeOf(module, caller, value) : undefined;
}

/** The body becomes a function of its own. */
export function checkMovable(body: ParallelBody): void {
  const { fn } = body;
  for (const value of body.instructions) {
    if (fn.op(value) === Op.IndirectBr) throw body.refuse(value, "it holds an indirectbr");
    if (fn.op(value) === Op.Intrinsic && fn.aux(value) === Intrinsic.VaStart) {
      throw body.refuse(value, "it starts reading the function's variadic arguments");
    }
  }
}

/**
 * Each thread gets a copy of an alloca that stands in the region before the loop. That takes knowing every pointer to
 * it, and nothing after the loop may depend on which copy was written.
 */
export function checkPrivateAllocas(body: ParallelBody, allocas: readonly Value[]): void {
  const { fn, loop, survey } = body;
  for (const alloca of allocas) {
    const pointers = new Set([alloca]);
    const users: Value[] = [];
    for (const pointer of pointers) {
      for (const user of body.usersOf(pointer)) {
        if (fn.op(user) === Op.PtrAdd) pointers.add(user);
        users.push(user);
      }
    }
    const subject = `each thread has its own copy of the alloca ${body.name(alloca)}`;
    const isBefore = (user: Value) =>
      !body.holds(user) && survey.cfg.rankOf(fn.blockOf(user)) < survey.cfg.rankOf(loop.header);
    const hidden = users.find((user) => isBefore(user) && hidesPointer(fn, user, pointers));
    if (hidden !== undefined) throw body.refuse(hidden, `${subject}, so its address cannot be kept before the loop`);
    const mayWrite = (user: Value) => fn.op(user) !== Op.Load && fn.op(user) !== Op.PtrAdd;
    if (!users.some((user) => body.holds(user) && mayWrite(user))) continue;
    const late = users.find((user) => !body.holds(user) && !isBefore(user));
    if (late !== undefined) throw body.refuse(late, `${subject}, so it cannot be used after the loop`);
  }
}

function hidesPointer(fn: IrFunction, user: Value, pointers: ReadonlySet<Value>): boolean {
  const op = fn.op(user);
  return op === Op.Store ? pointers.has(fn.operand(user, 1)) : op < Op.Load && op !== Op.PtrAdd && op !== Op.ICmp;
}
