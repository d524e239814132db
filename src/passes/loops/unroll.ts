// Unrolling, of loops that are one block and run a known number of times.
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import type { PassContext } from "../context.js";
import { Copier, copyingCost } from "../copy.js";
import { compareConstants, foldIntegers } from "../simplify/constants.js";
import { type LoopTest, SimpleLoop } from "./counters.js";
import { constantTrips } from "./counting.js";

const MOST_TRIPS = 16;
/** In instructions, before anything folds. */
const LARGEST_RESULT = 160;
const LARGEST_REPEATED = 36;

/** Unrolls in full, so that the counter and what depends on it fold away. */
export function unrollShortLoops(context: PassContext): boolean {
  const { fn, loops } = context;
  let copier: Copier | undefined;
  for (const header of loops.headers) {
    const loop = loops.size(header) === 1 ? SimpleLoop.at(context, header) : undefined;
    const test = loop?.test();
    if (loop === undefined || test === undefined) continue;
    const trips = countTrips(fn, loop, test);
    if (trips === undefined || hasCall(fn, loop)) continue;
    if (trips * copyingCost(fn, header, LARGEST_RESULT) > LARGEST_RESULT) continue;
    copier ??= new Copier(fn);
    const phis = loop.phis();
    let inputs = phis.map((phi) => loop.startOf(phi));
    for (let trip = 1; trip < trips; trip++)
      inputs = copyIteration(fn, copier, loop, phis, inputs, fn.firstAfterPhis(header), fn.last(loop.preheader));
    for (let i = 0; i < phis.length; i++) fn.replace(phis[i], inputs[i]);
    const branch = fn.last(header);
    fn.reshape(branch, Op.Br, 0, 1);
    fn.setTarget(branch, 0, test.exit);
  }
  if (copier === undefined) return false;
  context.edgesChanged();
  context.mayPromote = true;
  context.hasUnrolled = true;
  return true;
}

function hasCall(fn: IrFunction, loop: SimpleLoop): boolean {
  for (let value = fn.first(loop.header); value !== NO_VALUE; value = fn.next(value))
    if (fn.op(value) === Op.Call) return true;
  return false;
}

/** Copies the body of a loop of one block, with these values for its phis. Returns their values for the next time. */
function copyIteration(
  fn: IrFunction,
  copier: Copier,
  loop: SimpleLoop,
  phis: readonly Value[],
  inputs: readonly Value[],
  first: Value,
  before: Value,
): Value[] {
  copier.restart();
  for (let i = 0; i < phis.length; i++) copier.set(phis[i], inputs[i]);
  for (let value = first; value !== fn.last(loop.header); value = fn.next(value)) {
    copier.copy(value, fn.blockOf(before), before);
  }
  return phis.map((phi) => copier.get(loop.nextOf(phi)));
}

/** Runs the test's own recurrence on constants. Undefined when it is not of constants or goes on too long. */
function countTrips(fn: IrFunction, loop: SimpleLoop, { predicate, left, right }: LoopTest): number | undefined {
  const phi = fn.op(left) <= Op.AShr ? fn.operand(left, 0) : left;
  if (!fn.isConst(right) || fn.op(phi) !== Op.Phi || loop.isInvariant(phi)) return undefined;
  const next = loop.nextOf(phi);
  const op = fn.op(next);
  if (op < Op.Add || op > Op.AShr || fn.operand(next, 0) !== phi || (left !== next && left !== phi)) return undefined;
  let current = loop.startOf(phi);
  if (!fn.isConst(current) || !fn.isConst(fn.operand(next, 1))) return undefined;
  for (let trips = 1; trips <= MOST_TRIPS; trips++) {
    const following = foldIntegers(fn, op, current, fn.operand(next, 1));
    if (following === NO_VALUE) break;
    if (!compareConstants(fn, predicate, left === phi ? current : following, right)) return trips;
    current = following;
  }
  return undefined;
}

/** A tiny loop spends much of its time on its own counter and jump. A known number of trips needs no remainder loop. */
export function unrollTinyLoops(context: PassContext): boolean {
  const { fn, loops } = context;
  let copier: Copier | undefined;
  for (const header of loops.headers) {
    if (loops.size(header) !== 1) continue;
    const size = copyingCost(fn, header, LARGEST_REPEATED);
    const loop = 2 * size <= LARGEST_REPEATED ? SimpleLoop.at(context, header) : undefined;
    if (loop === undefined || hasCall(fn, loop)) continue;
    const trips = constantTrips(loop);
    if (trips === undefined) continue;
    const factor = [4, 3, 2].find((times) => trips % times === 0 && times * size <= LARGEST_REPEATED);
    if (factor === undefined) continue;
    copier ??= new Copier(fn);
    repeatBody(fn, copier, loop, factor);
  }
  return copier !== undefined;
}

/** The copies go first, so that the last iteration of each round is the original, whose values are used after the loop. */
function repeatBody(fn: IrFunction, copier: Copier, loop: SimpleLoop, factor: number): void {
  const phis = loop.phis();
  const first = fn.firstAfterPhis(loop.header);
  const heads = phis.map((phi) => copier.copy(phi, loop.header, fn.first(loop.header)));
  for (let i = 0; i < phis.length; i++) {
    for (let side = 0; side < 2; side++) fn.setOperand(heads[i], side, fn.operand(phis[i], side));
  }
  let inputs = heads;
  for (let round = 1; round < factor; round++) inputs = copyIteration(fn, copier, loop, phis, inputs, first, first);
  for (let i = 0; i < phis.length; i++) fn.replace(phis[i], inputs[i]);
}
