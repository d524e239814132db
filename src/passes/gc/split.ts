import { splitBlock } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, ENTRY, NO_VALUE, type Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";

export function isStaticAlloca(fn: IrFunction, value: Value): boolean {
  return fn.op(value) === Op.Alloca && fn.blockOf(value) === ENTRY && fn.isConst(fn.operand(value, 0));
}

export function isInStaticAlloca(fn: IrFunction, address: Value): boolean {
  let root = address;
  while (fn.op(root) === Op.PtrAdd) root = fn.operand(root, 0);
  return isStaticAlloca(fn, root);
}

/** `splitBlock`, except that static allocas stay in the entry block, outside which they would be dynamic. */
export function splitKeepingAllocas(fn: IrFunction, first: Value): Block {
  const head = fn.blockOf(first);
  const tail = splitBlock(fn, first);
  if (head !== ENTRY) return tail;
  for (let value = fn.first(tail), next: Value; value !== NO_VALUE; value = next) {
    next = fn.next(value);
    if (fn.op(value) !== Op.Alloca || !fn.isConst(fn.operand(value, 0))) continue;
    fn.unlink(value);
    fn.insert(value, ENTRY, NO_VALUE);
  }
  return tail;
}
