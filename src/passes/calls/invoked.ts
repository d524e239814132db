// Inlines an invoked call: whatever may throw in the copy of the body gets the call's handler, after its own.
import { renamePredecessor, splitBlock } from "../../ir/edges.js";
import {
  canBeInvoked,
  FIRST_CLAUSE,
  type Handler,
  handlerOf,
  isInvoked,
  markInvoked,
  placeInvoke,
  setHandler,
} from "../../ir/exceptions.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { VOID } from "../../ir/types.js";
import type { PassContext } from "../context.js";
import { spliceBody } from "./splice.js";

/** Gives the unwinding edge a block with no phis, which any number of edges can then share. */
export function isolateUnwinding({ fn, cursor }: PassContext, call: Value): void {
  const block = fn.blockOf(call);
  const pad = fn.target(fn.last(block), 1);
  if (fn.op(fn.first(pad)) !== Op.Phi) return;
  const edge = fn.addBlock();
  cursor.atEnd(edge).br(pad);
  renamePredecessor(fn, pad, block, edge);
  fn.setTarget(fn.last(block), 1, edge);
}

/** Like `spliceBody`, after `isolateUnwinding`. */
export function spliceInvoked(context: PassContext, call: Value, callee: IrFunction): Block {
  const { fn } = context;
  const invoke = fn.last(fn.blockOf(call));
  const handler = handlerOf(fn, invoke);
  const normal = fn.target(invoke, 0);
  fn.reshape(invoke, Op.Br, 0, 1);
  fn.setTarget(invoke, 0, normal);
  const first = fn.blockCount as Block;
  const tail = spliceBody(context, call, callee);
  for (let block = first, end = fn.blockCount; block < end; block++) {
    if (block !== tail) protect(context, block, handler);
  }
  return tail;
}

function protect({ fn, cursor }: PassContext, block: Block, outer: Handler): void {
  const last = fn.last(block);
  let value = fn.previous(last);
  if (fn.op(last) === Op.Invoke) {
    const inner = handlerOf(fn, last);
    const operands = [...inner.operands, ...outer.operands.slice(FIRST_CLAUSE)];
    setHandler(fn, last, { operands, isCleanup: inner.isCleanup || outer.isCleanup, block: inner.block });
  } else if (fn.op(last) === Op.Resume) {
    if (fn.operandCount(last) > 1) cursor.atValue(last).unary(Op.Land, VOID, fn.operand(last, 1));
    fn.reshape(last, Op.Br, 0, 1);
    fn.setTarget(last, 0, outer.block);
  }
  // Backwards, so that each split moves an instruction once.
  for (; value !== NO_VALUE; value = fn.previous(value)) {
    if (!canBeInvoked(fn.op(value)) || isInvoked(fn, value)) continue;
    const normal = splitBlock(fn, fn.next(value));
    markInvoked(fn, value);
    fn.currentPosition = fn.position(value);
    placeInvoke(cursor.atEnd(block), normal, outer);
  }
}
