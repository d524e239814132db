// Makes the edges that a fault takes. Each leaves a block that ends in its access and a CondBr with `Flag.OnFault`, and
// that branch has no code: the signal handler resumes at its second target. Needs critical edges split.
import type { Cursor } from "../../ir/cursor.js";
import { setIncoming, splitBlock } from "../../ir/edges.js";
import { accessBefore, Effect, effectsOf, isPlainAccess } from "../../ir/effects.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_BLOCK, NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import type { IrModule } from "../../ir/module.js";
import { CERTAIN, Flag, IntPredicate, Op } from "../../ir/opcodes.js";
import { I1 } from "../../ir/types.js";
import { countUses } from "../../ir/uses.js";
import { isAccessedAtOnce } from "../../ir/verify/calls.js";
import { PAGE_SIZE } from "../abi.js";

const LONGEST_ACCESS = 16;

/** Before legalisation, which may turn what lies between an access and its question into calls or loops. */
export function closeUpFaults(module: IrModule, fn: IrFunction): void {
  for (let value = 1 as Value; value < fn.valueCount; value++) {
    if (fn.op(value) !== Op.Intrinsic || fn.aux(value) !== Intrinsic.Faulted || fn.blockOf(value) === NO_BLOCK)
      continue;
    const access = accessBefore(module, fn, value);
    fn.unlink(value);
    fn.insert(value, fn.blockOf(access), fn.next(access));
  }
}

/** `faults` are the function's `Intrinsic.Faulted`. */
export function branchOnFaults(module: IrModule, cursor: Cursor, faults: readonly Value[]): void {
  const { fn } = cursor;
  if (module.isForLinker) {
    const message = "catching a fault is not supported in an object file, as it needs the runtime's signal handler";
    throw module.error("ERR_UNSUPPORTED", message, fn, faults[0]);
  }
  const useCounts = countUses(fn);
  // Last first, so that splitting a block moves each instruction once.
  for (const faulted of faults.toReversed()) {
    let access = faulted;
    while (fn.op(access) !== Op.Access) access = fn.previous(access);
    const branch = fn.last(fn.blockOf(faulted));
    const isBranchedOn = useCounts[faulted] === 1 && fn.op(branch) === Op.CondBr && fn.operand(branch, 0) === faulted;
    if (isBranchedOn && fn.target(branch, 0) !== fn.target(branch, 1) && clearWay(module, fn, access, faulted)) {
      fn.remove(faulted);
      endInFault(fn, branch, fn.target(branch, 1), fn.target(branch, 0), Flag.None);
    } else yieldFlag(cursor, access, faulted);
  }
}

/** Moves what lies between the access and the block's end to before it. A truncation has no code, and may stay. */
function clearWay(module: IrModule, fn: IrFunction, access: Value, faulted: Value): boolean {
  const block = fn.blockOf(access);
  const staying = [access, faulted];
  for (let value = fn.next(access), next: Value; value !== fn.last(block); value = next) {
    next = fn.next(value);
    if (value === faulted) continue;
    if (effectsOf(module, fn, value) !== Effect.None) return false;
    let depends = false;
    for (let i = 0; i < fn.operandCount(value); i++) depends ||= staying.includes(fn.operand(value, i));
    if (depends && (fn.op(value) !== Op.Trunc || fn.type(value) > 64)) return false;
    if (depends) staying.push(value);
    else {
      fn.unlink(value);
      fn.insert(value, block, access);
    }
  }
  return true;
}

/** Both edges lead to a phi. */
function yieldFlag(cursor: Cursor, access: Value, faulted: Value): void {
  const { fn } = cursor;
  fn.currentPosition = fn.position(access);
  const join = splitBlock(fn, fn.next(access));
  const flag = cursor.phi(join, I1, 2);
  const edges = [fn.addBlock(), fn.addBlock()];
  for (let side = 0; side < 2; side++) {
    cursor.atEnd(edges[side]).br(join);
    setIncoming(fn, flag, side, fn.int(I1, side), edges[side]);
  }
  endInFault(fn, cursor.atEnd(fn.blockOf(access)).condBr(faulted, join, join), edges[0], edges[1], Flag.None);
  fn.replace(faulted, flag);
}

/** Leaves the branch as it is unless the first effect of its other side is an access that null would make fault. */
export function testByFaulting(module: IrModule, cursor: Cursor, branch: Value): void {
  const { fn } = cursor;
  if (fn.op(branch) !== Op.CondBr || fn.target(branch, 0) === fn.target(branch, 1)) return;
  const test = fn.operand(branch, 0);
  if (fn.op(test) !== Op.ICmp || fn.aux(test) > IntPredicate.Ne || !fn.isConstEqual(fn.operand(test, 1), 0)) return;
  const nullSide = fn.aux(test) === IntPredicate.Eq ? 0 : 1;
  const onward = fn.target(branch, 1 - nullSide);
  let access = fn.first(onward);
  while (effectsOf(module, fn, access) === Effect.None) access = fn.next(access);
  const stored = fn.op(access) === Op.Store ? fn.operand(access, 1) : NO_VALUE;
  if (stored === NO_VALUE ? fn.op(access) !== Op.Load : fn.blockOf(stored) === onward) return;
  if (!isPlainAccess(fn, access) || !isAccessedAtOnce(fn.type(stored || access))) return;
  const pointer = fn.operand(test, 0);
  const offset = distanceFrom(fn, pointer, fn.operand(access, 0));
  if (offset < 0 || offset > PAGE_SIZE - LONGEST_ACCESS) return;
  fn.setOperand(access, 0, cursor.atValue(branch).offset(pointer, offset));
  fn.setFlags(access, Flag.Volatile);
  fn.unlink(access);
  fn.insert(access, fn.blockOf(branch), branch);
  endInFault(fn, branch, onward, fn.target(branch, nullSide), Flag.Implicit);
}

/** -1 when that is not a small constant. */
function distanceFrom(fn: IrFunction, base: Value, address: Value): number {
  let distance = 0;
  for (let step = address; step !== base; step = fn.operand(step, 0)) {
    if (fn.op(step) !== Op.PtrAdd || !fn.isSmallConst(fn.operand(step, 1))) return -1;
    const index = fn.low(fn.operand(step, 1));
    if (Math.abs(index) > PAGE_SIZE || fn.aux(step) > PAGE_SIZE) return -1;
    distance += index * fn.aux(step);
  }
  return distance;
}

function endInFault(fn: IrFunction, branch: Value, onward: Block, handler: Block, flags: Flag): void {
  fn.setOperand(branch, 0, fn.undef(I1));
  fn.setTarget(branch, 0, onward);
  fn.setTarget(branch, 1, handler);
  fn.setAux(branch, CERTAIN - 1);
  fn.setFlags(branch, Flag.OnFault | flags);
}
