// Lowers the deoptimisation intrinsics, before any other pass:
//
//   guard(condition, args) [state]   ->   br condition, onward, cold;  cold: ret deoptimize(args) [state]
//   deoptimize(args) [state]         ->   statepoint @__llvm_deoptimize(args) [state]
import { Cursor } from "../../ir/cursor.js";
import { Attribute, type IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import type { IrModule } from "../../ir/module.js";
import { CERTAIN, Flag, Op } from "../../ir/opcodes.js";
import { signatureOf } from "../../ir/signature.js";
import { firstArgument } from "../../ir/sites.js";
import { VOID } from "../../ir/types.js";
import { splitKeepingAllocas } from "./split.js";

/** The function that a deoptimising frame calls, and whose result it returns. */
export const DEOPTIMIZE_SYMBOL = "__llvm_deoptimize";

export function lowerDeoptimization(module: IrModule, fn: IrFunction): void {
  if (fn.sites.length === 0) return;
  const cursor = new Cursor(fn);
  for (let block = (fn.blockCount - 1) as Block; block >= 0; block--) {
    // Backwards, so that each split moves only the instructions up to the next guard.
    for (let value = fn.last(block), previous: Value; value !== NO_VALUE; value = previous) {
      previous = fn.previous(value);
      const op = fn.op(value);
      if (op === Op.Guard) lowerGuard(module, cursor, value);
      else if (op === Op.Deoptimize) fn.replace(value, callHandler(module, cursor.atValue(value), value));
    }
  }
}

function lowerGuard(module: IrModule, cursor: Cursor, guard: Value): void {
  const { fn } = cursor;
  const head = fn.blockOf(guard);
  const onward = splitKeepingAllocas(fn, guard);
  const failed = fn.addBlock();
  fn.currentPosition = fn.position(guard);
  cursor.atEnd(head).condBr(fn.operand(guard, 0), onward, failed, CERTAIN - 1);
  const result = callHandler(module, cursor.atEnd(failed), guard);
  cursor.ret(fn.signature.result === VOID ? NO_VALUE : result);
  fn.remove(guard);
}

function callHandler(module: IrModule, cursor: Cursor, from: Value): Value {
  const { fn } = cursor;
  const site = fn.site(from);
  const { result, resultPassing } = fn.signature;
  const signature = signatureOf(result, site.signature.params, -1, site.signature.passing, resultPassing);
  const operands = [fn.symbol(module.declareFunction(DEOPTIMIZE_SYMBOL, signature))];
  for (let i = firstArgument(fn.op(from)); i < fn.operandCount(from); i++) operands.push(fn.operand(from, i));
  const call = cursor.many(Op.Statepoint, result, operands, fn.addSite({ ...site, signature, automatic: true }));
  fn.setFlags(call, Flag.Cold);
  fn.attributes |= Attribute.Deoptimizes;
  return call;
}
