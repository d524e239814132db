import { bytes } from "../../ir/arrays.js";
import { Attribute, type IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import type { IrModule } from "../../ir/module.js";
import { Op } from "../../ir/opcodes.js";
import { CALL_SIZE } from "../../ir/sites.js";
import { Linkage, type SymbolId } from "../../ir/symbols.js";
import { forEachStaticReference, type ModuleSurvey } from "./survey.js";

/**
 * Deletes the internal functions that inlining has left unused. Those that a runtime may patch in stay: one that
 * nothing ever called and, if the module has a site to patch, all but the `alwaysinline` ones.
 */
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
  const hasSites = definitions.some(({ sites }) => sites.some(({ byteCount }) => byteCount >= CALL_SIZE));
  for (const { id, linkage, attributes } of definitions) {
    const mayBeTarget = hasSites && (attributes & Attribute.AlwaysInline) === 0;
    if (linkage !== Linkage.Internal || survey.wasInlined[id] === 0 || mayBeTarget) keep(id);
  }
  for (let fn = pending.pop(); fn !== undefined; fn = pending.pop()) {
    for (let user = 1 as Value; user < fn.valueCount; user++) {
      for (let i = fn.operandCount(user) - 1; i >= 0; i--) {
        if (fn.op(fn.operand(user, i)) === Op.Symbol) keep(fn.symbolOf(fn.operand(user, i)));
      }
    }
  }
  for (const { id } of definitions) if (isKept[id] === 0) module.symbols[id] = undefined;
}
