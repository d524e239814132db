// The address of a thread-local variable is no constant, so each use of its symbol gets a ThreadLocalAddress, and
// afterwards only those name one. That must come first: a pointer that is taken before a parallel region stays the
// taker's inside it, and would not if it were a constant.
import type { IrFunction } from "../ir/function.js";
import { NO_BLOCK, type Value } from "../ir/graph.js";
import { Intrinsic } from "../ir/intrinsics.js";
import { isThreadLocal } from "../ir/module.js";
import { isConstant, Op } from "../ir/opcodes.js";
import { I32, isVector, PTR } from "../ir/types.js";
import type { PassContext } from "./context.js";

export function addressThreadLocals(context: PassContext): boolean {
  const { fn, cursor } = context;
  const count = fn.valueCount;
  for (let user = 1 as Value; user < count; user++) {
    if (fn.op(user) <= Op.Symbol || fn.blockOf(user) === NO_BLOCK) continue;
    const isAddress = isThreadLocalAddress(fn, user);
    if (isAddress && isWholeVariable(context, fn.operand(user, 0))) continue;
    for (let i = 0; i < fn.operandCount(user); i++) {
      const operand = fn.operand(user, i);
      if (!dependsOnThread(context, operand)) continue;
      cursor.atValue(fn.op(user) === Op.Phi ? fn.firstAfterPhis(fn.target(user, i)) : user);
      fn.setOperand(user, i, compute(context, operand));
    }
    // Older releases of LLVM let its operand be any pointer, which by now is the thread's own.
    if (isAddress) fn.replace(user, fn.operand(user, 0));
  }
  return fn.valueCount > count;
}

export function isThreadLocalAddress(fn: IrFunction, value: Value): boolean {
  return fn.op(value) === Op.Intrinsic && fn.aux(value) === Intrinsic.ThreadLocalAddress;
}

function isWholeVariable(context: PassContext, value: Value): boolean {
  const { fn } = context;
  if (fn.op(value) !== Op.Symbol || fn.symbolOffset(value) !== 0) return false;
  return fn.type(value) === PTR && dependsOnThread(context, value);
}

function dependsOnThread(context: PassContext, value: Value): boolean {
  const { fn, module } = context;
  if (fn.op(value) === Op.Symbol) return isThreadLocal(module.symbols[fn.symbolOf(value)]);
  if (fn.op(value) !== Op.Aggregate) return false;
  for (let i = 0; i < fn.operandCount(value); i++) if (dependsOnThread(context, fn.operand(value, i))) return true;
  return false;
}

function compute(context: PassContext, constant: Value): Value {
  const { fn, cursor } = context;
  const type = fn.type(constant);
  if (fn.op(constant) === Op.Symbol) {
    const start = cursor.intrinsic(Intrinsic.ThreadLocalAddress, PTR, [fn.symbol(fn.symbolOf(constant))]);
    const address = cursor.offset(start, fn.symbolOffset(constant));
    return type === PTR ? address : cursor.unary(Op.AddrSpaceCast, type, address);
  }
  const members = Array.from({ length: fn.operandCount(constant) }, (_, i) => {
    const member = fn.operand(constant, i);
    return dependsOnThread(context, member) ? compute(context, member) : member;
  });
  const fixed = members.map((member) => (isConstant(fn.op(member)) ? member : fn.undef(fn.type(member))));
  let whole = fn.aggregate(type, fixed);
  for (let i = 0; i < members.length; i++) {
    if (members[i] === fixed[i]) continue;
    whole = isVector(type)
      ? cursor.many(Op.InsertElement, type, [whole, members[i], fn.int(I32, i)])
      : cursor.pair(Op.InsertValue, type, whole, members[i], i);
  }
  return whole;
}
