import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { saturatedProduct } from "../../ir/integers.js";
import { type IrModule, isDefinition } from "../../ir/module.js";
import { Op } from "../../ir/opcodes.js";
import { Linkage, type SymbolId, SymbolTrait } from "../../ir/symbols.js";
import { bitsOf, isFloat, isVector, scalarOf } from "../../ir/types.js";
import { Bank, Constant, NO_VIRTUAL, type Virtual } from "../machine.js";
import type { Selector } from "./selector.js";

/** Whether the symbol is certain to end up in this object, within reach of a RIP-relative address. */
export function isLocalSymbol(module: IrModule, id: SymbolId): boolean {
  const symbol = module.symbols[id];
  if (symbol === undefined) return false;
  if (symbol.kind === "label") return true;
  const staysPut = symbol.traits & (SymbolTrait.Local | SymbolTrait.Hidden | SymbolTrait.Protected);
  if (module.isForLinker && symbol.linkage === Linkage.External && staysPut === 0) return false;
  return symbol.linkage !== Linkage.Weak && (symbol.kind === "alias" || isDefinition(symbol));
}

/** Whether code can address it from rip, with no cell in between. */
export function isNearSymbol(module: IrModule, id: SymbolId): boolean {
  const symbol = module.symbols[id];
  return isLocalSymbol(module, id) || (symbol?.kind === "variable" && symbol.isNear);
}

/** The low word of a Const, zero-extended from its width. */
export function unsignedLow(fn: IrFunction, constant: Value): number {
  const bits = bitsOf(fn.type(constant));
  return bits < 32 ? fn.low(constant) & ~(-1 << bits) : fn.low(constant);
}

export function unsignedHigh(fn: IrFunction, constant: Value): number {
  const bits = bitsOf(fn.type(constant));
  return bits <= 32 ? 0 : bits < 64 ? fn.high(constant) & ~(-1 << (bits - 32)) : fn.high(constant);
}

/** Integer constants are zero-extended in their registers, and `undef` is zero. */
export function constantVirtual(selector: Selector, value: Value): Virtual {
  const { fn, code } = selector;
  const type = fn.type(value);
  switch (fn.op(value)) {
    case Op.Const:
      if (isFloat(type)) return selector.literal(fn.low(value), fn.high(value), 0, 0, Bank.Float);
      return selector.integer(unsignedLow(fn, value), unsignedHigh(fn, value));
    case Op.Symbol: {
      const kind = isNearSymbol(selector.module, fn.symbolOf(value)) ? Constant.Symbol : Constant.SymbolCell;
      return code.addVirtual(Bank.General, kind, fn.symbolOf(value), fn.symbolOffset(value));
    }
    case Op.Aggregate:
      return vectorLiteral(selector, value);
    default:
      if (isVector(type)) return vectorLiteral(selector, value);
      return isFloat(type) ? selector.literal(0, 0, 0, 0, Bank.Float) : selector.integer(0);
  }
}

/** A fixed offset into a static alloca is as constant as the alloca. NO_VIRTUAL for any other value. */
export function localAddress(selector: Selector, value: Value): Virtual {
  const { fn, code } = selector;
  if (fn.op(value) !== Op.PtrAdd || !fn.isSmallConst(fn.operand(value, 1))) return NO_VIRTUAL;
  const base = selector.peek(fn.operand(value, 0));
  const offset = saturatedProduct(fn.low(fn.operand(value, 1)), fn.aux(value));
  if (code.constant(base) !== Constant.Local || Math.abs(code.firstWord(base) + offset) > code.localBytes)
    return NO_VIRTUAL;
  return code.addVirtual(Bank.General, Constant.Local, code.firstWord(base) + offset);
}

function vectorLiteral(selector: Selector, vector: Value): Virtual {
  const { fn } = selector;
  const laneBits = bitsOf(scalarOf(fn.type(vector)));
  const words = new Array<number>(bitsOf(fn.type(vector)) >> 5).fill(0);
  for (let i = 0; i < fn.operandCount(vector); i++) {
    const lane = fn.operand(vector, i);
    if (!fn.isConst(lane)) continue;
    const bit = i * laneBits;
    words[bit >> 5] |= unsignedLow(fn, lane) << (bit & 31);
    if (laneBits === 64) words[(bit >> 5) + 1] = fn.high(lane);
  }
  return words.length > 4 ? selector.wideLiteral(words) : selector.literal(words[0], words[1], words[2], words[3]);
}
