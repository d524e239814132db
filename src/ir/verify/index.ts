// The verifier: what it accepts, the passes and the back end may rely on.
import { GraftError } from "../../errors.js";
import { briefly } from "../arrays.js";
import type { IrFunction } from "../function.js";
import { ENTRY, NO_VALUE } from "../graph.js";
import { type IrModule, type IrSymbol, isDefinition, isThreadLocal } from "../module.js";
import { NO_SYMBOL, type SymbolId, type Variable } from "../symbols.js";
import { BodyVerifier } from "./body.js";
import { checkSignature } from "./calls.js";
import { checkAlignment } from "./memory.js";
import type { Problem } from "./problems.js";

export function verifyModule(module: IrModule): void {
  for (const symbol of module.symbols) {
    if (symbol?.kind === "function") verifyFunction(module, symbol);
    else if (symbol !== undefined) {
      const problem = checkSymbol(module, symbol);
      if (problem !== undefined) throw new GraftError("ERR_VERIFY", `in @${symbol.name}: ${problem}`);
    }
  }
  for (const { symbol } of [...module.constructors, ...module.destructors]) {
    if (!isFunction(module, symbol))
      throw new GraftError("ERR_VERIFY", "a constructor or destructor must be a function");
  }
}

export function verifyFunction(module: IrModule, fn: IrFunction): void {
  if (fn.isDeclaration) return;
  const problem = checkSignature(fn.signature) ?? checkAlignment(fn.alignment);
  if (problem !== undefined) throw module.error("ERR_VERIFY", problem, fn);
  briefly(() => new BodyVerifier(module, fn).run());
}

function checkSymbol(module: IrModule, symbol: Exclude<IrSymbol, IrFunction>): Problem {
  if (symbol.kind === "variable") return checkVariable(module, symbol);
  if (symbol.kind === "alias") {
    if (isDefinition(module.symbols[symbol.target])) return undefined;
    return "an alias must name a function or variable that the module defines";
  }
  const owner = module.functionAt(symbol.owner);
  if (owner === undefined || symbol.block >= owner.blockCount || owner.first(symbol.block) === NO_VALUE) {
    return "a blockaddress must name a block that is defined";
  }
  return symbol.block === ENTRY ? "the address of an entry block cannot be taken" : undefined;
}

function checkVariable(module: IrModule, variable: Variable): Problem {
  for (const { symbol, relativeTo, offset, size } of variable.references) {
    if (module.symbols[symbol] === undefined || (relativeTo !== NO_SYMBOL && !module.symbols[relativeTo])) {
      return "the initialiser uses a symbol that is neither defined nor declared";
    }
    if (isThreadLocal(module.symbols[symbol]))
      return "an initialiser cannot hold the address of a thread-local variable";
    if (offset + size > variable.size) return "the initialiser is larger than the variable";
  }
  return variable.isDeclaration ? undefined : checkAlignment(variable.alignment);
}

function isFunction(module: IrModule, id: SymbolId): boolean {
  const symbol = module.symbols[id];
  return module.functionAt(symbol?.kind === "alias" ? symbol.target : id) !== undefined;
}
