// Checks the calls whose two sides may not agree on where the arguments are.

import type { IrFunction } from "../ir/function.js";
import { Attribute } from "../ir/function.js";
import { NO_BLOCK, type Value } from "../ir/graph.js";
import type { IrModule } from "../ir/module.js";
import { Op } from "../ir/opcodes.js";
import { type RemarkListener, remarkOn } from "../ir/remarks.js";
import { canCall, type Signature, signatureText } from "../ir/signature.js";
import { Linkage, type SymbolId, SymbolTrait } from "../ir/symbols.js";
import { bitsOf, isArray, isStruct, isVector, membersOf, memberType, type Type } from "../ir/types.js";
import { XMM_BITS, YMM_BITS } from "./features.js";
import { hasYmmLeaf, partCount } from "./legalize/leaves.js";
import { isScattered } from "./legalize/vector/layout.js";

const SPLIT = "a vector wider than 128 bits is not passed where code from another compiler expects it";

/** Runs on the module as it was written. It marks the functions whose wide vectors the linker must know of. */
export function checkBoundaries(module: IrModule, widest: number, onRemark: RemarkListener): void {
  for (let id = 0 as SymbolId; widest === YMM_BITS && id < module.symbols.length; id++) {
    const fn = module.functionAt(id);
    if (fn !== undefined && (hasYmmLeaf(fn.signature.result) || fn.signature.params.some(hasYmmLeaf)))
      fn.traits |= SymbolTrait.UsesYmm;
  }
  for (const fn of module.definitions()) {
    if (
      module.isForLinker &&
      fn.linkage !== Linkage.Internal &&
      splitsVector(fn.signature, widestOutside(fn, widest))
    ) {
      const message = `only code that Graft compiles can call it: ${SPLIT}`;
      onRemark({ tag: "wide-vector", functionName: fn.name, line: undefined, message });
    }
    for (let value = 1 as Value; value < fn.valueCount; value++) {
      const op = fn.op(value);
      if (op !== Op.Call && op !== Op.Statepoint && op !== Op.PatchPoint) continue;
      if (fn.blockOf(value) !== NO_BLOCK) checkCall(module, fn, value, widest, onRemark);
    }
  }
}

function checkCall(module: IrModule, fn: IrFunction, call: Value, widest: number, onRemark: RemarkListener): void {
  const isPlain = fn.op(call) === Op.Call;
  const signature = fn.signatureAt(call);
  const target = fn.operand(call, 0);
  const callee = functionNamedBy(module, fn, target);
  if (isPlain && callee !== undefined && !canCall(signature, callee.signature)) {
    const message = `@${callee.name} is called as ${signatureText(signature)}, but is ${signatureText(callee.signature)}`;
    onRemark(remarkOn(module, fn, call, "signature", message));
  }
  if (callee?.isDeclaration === true) checkCallbacks(module, fn, call, widest, onRemark);
  if (!splitsVector(signature, widestOutside(callee ?? fn, widest)) || fn.isConstEqual(target, 0)) return;
  if (callee === undefined) {
    onRemark(remarkOn(module, fn, call, "wide-vector", `the callee must be one that Graft compiles: ${SPLIT}`));
  } else if (callee.isDeclaration) callee.traits |= SymbolTrait.TakesWideVectors;
}

function checkCallbacks(module: IrModule, fn: IrFunction, call: Value, widest: number, onRemark: RemarkListener): void {
  for (let i = fn.operandCount(call) - 1; i > 0; i--) {
    const passed = functionNamedBy(module, fn, fn.operand(call, i));
    if (passed === undefined || passed.isDeclaration || !splitsVector(passed.signature, widestOutside(passed, widest)))
      continue;
    const message = `only code that Graft compiles can call @${passed.name} back: ${SPLIT}`;
    onRemark(remarkOn(module, fn, call, "wide-vector", message));
  }
}

function functionNamedBy(module: IrModule, fn: IrFunction, value: Value): IrFunction | undefined {
  return fn.op(value) === Op.Symbol && fn.symbolOffset(value) === 0 ? module.functionAt(fn.symbolOf(value)) : undefined;
}

/** The widest vector register on which Graft and the compiler that wrote the function agree. */
function widestOutside({ attributes }: IrFunction, widest: number): number {
  return attributes & Attribute.LacksAvx ? XMM_BITS : widest;
}

function splitsVector({ result, params }: Signature, widest: number): boolean {
  return isSplit(result, widest) || isAnySplit(params, widest);
}

function isAnySplit(types: readonly Type[], widest: number): boolean {
  for (const type of types) if (isSplit(type, widest)) return true;
  return false;
}

function isSplit(type: Type, widest: number): boolean {
  if (isVector(type)) return bitsOf(type) > XMM_BITS && (isScattered(type) || partCount(type, widest) > 1);
  if (isArray(type)) return isSplit(memberType(type, 0), widest);
  return isStruct(type) && isAnySplit(membersOf(type), widest);
}
