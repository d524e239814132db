import { bytes } from "../../ir/arrays.js";
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import type { IrModule } from "../../ir/module.js";
import { Op } from "../../ir/opcodes.js";
import { Linkage, type SymbolId } from "../../ir/symbols.js";
import { forEachStaticReference, type ModuleSurvey } from "./survey.js";

/** Deletes the internal functions that inlining has left unused. One that nothing ever called stays. */
export function dropInlinedFunctions(module: IrModule, survey: ModuleSurvey): void {
  if (!survey.wasInlined.includes(1)) return;
  const isKept = bytes(module.symbols.length);
  const pending: IrFunction[] = [];
  const keep = (id: SymbolId) => {
    const fn = isKept[id] === 0 ? module.functionAt(id) : undefined;
    isKept[id] = 1;
    if (fn !== undefined) pending.push(fn);
  };
  const definitions = module.definitions();
  forEachStaticReference(module, keep);
  for (const { id, linkage } of definitions) if (linkage !== Linkage.Internal || survey.wasInlined[id] === 0) keep(id);
  for (let fn = pending.pop(); fn !== undefined; fn = pending.pop()) {
    for (let user = 1 as Value; user < fn.valueCount; user++) {
      for (let i = fn.operandCount(user) - 1; i >= 0; i--) {
        if (fn.op(fn.operand(user, i)) === Op.Symbol) keep(fn.symbolOf(fn.operand(user, i)));
      }
    }
  }
  for (const { id } of definitions) if (isKept[id] === 0) module.symbols[id] = undefined;
}
