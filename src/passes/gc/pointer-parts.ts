// Answers `gc.get.pointer.base` and `.offset`. It runs once variables are promoted, and before any pass can fold a
// pointer and its offset into one constant.
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Op } from "../../ir/opcodes.js";
import { firstPair } from "../../ir/sites.js";
import { GC_PTR, holdsGcPointer, I64 } from "../../ir/types.js";
import type { PassContext } from "../context.js";
import { Bases } from "./bases.js";

export function lowerPointerParts({ module, fn, cfg, cursor }: PassContext): boolean {
  const questions: Value[] = [];
  for (let value = 1 as Value; value < fn.valueCount; value++) {
    if (fn.op(value) !== Op.Intrinsic) continue;
    if (fn.aux(value) === Intrinsic.PointerBase || fn.aux(value) === Intrinsic.PointerOffset) questions.push(value);
  }
  if (questions.length === 0) return false;
  const bases = new Bases(cfg);
  for (let value = 1 as Value; value < fn.valueCount; value++) {
    if (!hidesBase(fn, bases, value)) continue;
    const message = "gc.get.pointer.base is not supported beside a derived pointer that is relocated by hand";
    throw module.error("ERR_UNSUPPORTED", `${message} or kept in an aggregate; keep its base yourself`, fn, value);
  }
  for (const question of questions) bases.request(fn.operand(question, 0));
  bases.complete();
  // One answer may be another question's pointer, so all are found before any is put in place.
  const found = questions.map((question) => bases.baseOf(fn.operand(question, 0)));
  for (const [index, question] of questions.entries()) {
    const origin = fn.resolve(found[index]);
    const base = fn.op(origin) === Op.Symbol ? fn.symbol(fn.symbolOf(origin), 0, GC_PTR) : origin;
    let offset = NO_VALUE;
    if (fn.aux(question) === Intrinsic.PointerOffset) {
      const address = cursor.atValue(question).unary(Op.PtrToInt, I64, fn.operand(question, 0));
      offset = cursor.binary(Op.Sub, address, cursor.unary(Op.PtrToInt, I64, base));
    }
    fn.replace(question, offset === NO_VALUE ? base : offset);
  }
  return true;
}

/** Whether the instruction passes a derived pointer on in a way that `Bases` does not follow. */
function hidesBase(fn: IrFunction, bases: Bases, value: Value): boolean {
  const op = fn.op(value);
  if (op === Op.InsertValue || op === Op.InsertElement) return bases.isDerived(fn.operand(value, 1));
  if (op === Op.PtrAdd) return fn.type(value) !== GC_PTR && holdsGcPointer(fn.type(value));
  if (op !== Op.Relocate) return false;
  const statepoint = fn.operand(value, 0);
  const pair = firstPair(Op.Statepoint, fn.site(statepoint)) + 2 * fn.aux(value);
  return fn.operand(statepoint, pair) !== fn.operand(statepoint, pair + 1);
}
