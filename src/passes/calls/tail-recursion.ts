// Turns a function's calls to itself, when their result is returned, into a loop. So too `return x + f(y)`, with the sum
// carried round the loop, and likewise for the other operations that associate.
//
// Recursion with no way out, and a chain such as `1 + f(n - 1)`, keep their frames: a runtime may count on the overflow.

import { incomingValue, removePredecessor, setIncoming, splitBlock } from "../../ir/edges.js";
import { calleeOf } from "../../ir/effects.js";
import { Attribute, type IrFunction } from "../../ir/function.js";
import { type Block, ENTRY, NO_VALUE, type Value } from "../../ir/graph.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { Passing, passingKind } from "../../ir/signature.js";
import { Linkage } from "../../ir/symbols.js";
import { hasSmallPhis } from "../blocks/duplicate.js";
import type { PassContext } from "../context.js";
import { removeUnreachableBlocks } from "../unreachable-blocks.js";

interface TailCall {
  readonly call: Value;
  /** The operation on its result, or NO_VALUE. */
  readonly step: Value;
}

export function eliminateTailRecursion(context: PassContext): boolean {
  const { fn, module } = context;
  const { signature } = fn;
  if (fn.gc !== undefined || fn.sites.length > 0 || fn.regions.length > 0 || fn.linkage === Linkage.Weak) return false;
  if (signature.fixedCount >= 0 || signature.passing.some((kind) => passingKind(kind) === Passing.ByValue))
    return false;
  // A `longjmp` may come back to any of the frames.
  if (fn.attributes & Attribute.CallsReturnsTwice) return false;
  const calls: Value[] = [];
  let mustReturnAtOnce = false;
  for (let value = 1 as Value; value < fn.valueCount; value++) {
    const op = fn.op(value);
    // A later activation may be handed the address of an earlier one's alloca.
    if (op === Op.Alloca) return false;
    if (op === Op.Call && fn.flags(value) & Flag.MustTail) mustReturnAtOnce = true;
    if (op === Op.Call && calleeOf(module, fn, value) === fn && fn.callSignature(value) === signature)
      calls.push(value);
  }
  let tails = calls.map((call) => asTailCall(fn, call)).filter((tail) => tail !== undefined);
  const accumulates = tails.length < calls.length && !mustReturnAtOnce;
  const operation = accumulates ? fn.op(tails.find(({ step }) => step !== NO_VALUE)?.step ?? NO_VALUE) : Op.None;
  tails = tails.filter(({ step }) => step === NO_VALUE || fn.op(step) === operation);
  if (tails.length === 0 || tails.length === countWaysOut(context)) return false;
  makeLoop(context, tails, operation);
  context.edgesChanged();
  removeUnreachableBlocks(context);
  return true;
}

function asTailCall(fn: IrFunction, call: Value): TailCall | undefined {
  const block = fn.blockOf(call);
  const step = fn.next(call) === fn.last(block) ? NO_VALUE : fn.next(call);
  if (step !== NO_VALUE) {
    const op = fn.op(step);
    const associates = fn.type(step) <= 64 && (op === Op.Add || op === Op.Mul || (op >= Op.And && op <= Op.Xor));
    if (!associates || fn.next(step) !== fn.last(block)) return undefined;
    if ((fn.operand(step, 0) === call) === (fn.operand(step, 1) === call)) return undefined;
  }
  const jumps = fn.op(fn.last(block)) === Op.Br;
  const exit = jumps ? fn.target(fn.last(block), 0) : block;
  const ret = fn.last(exit);
  if (fn.op(ret) !== Op.Ret || (jumps && (fn.firstAfterPhis(exit) !== ret || !hasSmallPhis(fn, exit))))
    return undefined;
  if (fn.operandCount(ret) === 0) return step === NO_VALUE ? { call, step } : undefined;
  const result = fn.operand(ret, 0);
  const returned = jumps && fn.blockOf(result) === exit ? incomingValue(fn, result, block) : result;
  return returned === (step || call) ? { call, step } : undefined;
}

/** A block that only returns counts once for each predecessor. */
function countWaysOut({ fn, cfg }: PassContext): number {
  let count = 0;
  for (let rank = 0; rank < cfg.size; rank++) {
    const block = cfg.blockAt(rank);
    if (fn.op(fn.last(block)) !== Op.Ret) continue;
    count += fn.firstAfterPhis(block) === fn.last(block) ? cfg.predecessorCount(block) : 1;
  }
  return count;
}

function makeLoop({ fn, cursor }: PassContext, tails: readonly TailCall[], operation: Op): void {
  const header = splitBlock(fn, fn.first(ENTRY));
  cursor.atEnd(ENTRY).br(header);
  const bodyEnd = fn.valueCount;
  const phis = fn.params.map((param) => cursor.phi(header, fn.type(param), tails.length + 1));
  for (let user = 1 as Value; user < bodyEnd; user++) {
    for (let i = fn.operandCount(user) - 1; i >= 0; i--) {
      if (fn.op(fn.operand(user, i)) === Op.Param) fn.setOperand(user, i, phis[fn.aux(fn.operand(user, i))]);
    }
  }
  for (let i = 0; i < phis.length; i++) setIncoming(fn, phis[i], 0, fn.params[i], ENTRY);
  const type = fn.signature.result;
  const total = operation === Op.None ? NO_VALUE : cursor.phi(header, type, tails.length + 1);
  if (total !== NO_VALUE) {
    setIncoming(fn, total, 0, fn.int(type, operation === Op.Mul ? 1 : operation === Op.And ? -1 : 0), ENTRY);
  }
  tails.forEach(({ call, step }, index) => {
    const block = fn.blockOf(call);
    const terminator = fn.last(block);
    for (let i = 0; i < phis.length; i++) setIncoming(fn, phis[i], index + 1, fn.operand(call, i + 1), block);
    if (step !== NO_VALUE) {
      fn.setOperand(step, fn.operand(step, 0) === call ? 0 : 1, total);
      fn.setFlags(step, Flag.None);
    }
    if (total !== NO_VALUE) setIncoming(fn, total, index + 1, step || total, block);
    if (fn.op(terminator) === Op.Br) removePredecessor(fn, fn.target(terminator, 0), block);
    fn.remove(call);
    fn.reshape(terminator, Op.Br, 0, 1);
    fn.setTarget(terminator, 0, header);
  });
  for (let block = 0 as Block; total !== NO_VALUE && block < fn.blockCount; block++) {
    const ret = fn.last(block);
    if (fn.op(ret) === Op.Ret) fn.setOperand(ret, 0, cursor.atValue(ret).binary(operation, total, fn.operand(ret, 0)));
  }
}
