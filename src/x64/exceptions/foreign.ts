// What C++ and Rust code needs in order to run among exceptions, and without libraries, that it was not written for.
import { bytes } from "../../ir/arrays.js";
import { Cfg } from "../../ir/cfg.js";
import { calleeOf } from "../../ir/effects.js";
import { namesPersonality, RUST_PERSONALITY } from "../../ir/exceptions.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, ENTRY, NO_VALUE } from "../../ir/graph.js";
import { type IrModule, isDefinition } from "../../ir/module.js";
import { Op } from "../../ir/opcodes.js";
import type { SymbolId } from "../../ir/symbols.js";
import { forEachStaticReference } from "../../passes/calls/survey.js";

const enum Fate {
  Unknown,
  Caught,
  Fatal,
}

/**
 * By block: 1 where an exception may go on to end the process before it is caught, as in a `noexcept` function. One from
 * JS or from a language passes such pads by.
 */
export function findFatalBlocks(module: IrModule, fn: IrFunction): Uint8Array {
  const isFatal = bytes(fn.blockCount);
  const pending: Block[] = [];
  const fates = bytes(fn.blockCount);
  for (let block = ENTRY; block < fn.blockCount; block++) {
    fates[block] = fateIn(module, fn, block);
    if (fates[block] !== Fate.Fatal) continue;
    isFatal[block] = 1;
    pending.push(block);
  }
  if (pending.length === 0) return isFatal;
  const cfg = new Cfg(fn);
  for (let block = pending.pop(); block !== undefined; block = pending.pop()) {
    for (let i = cfg.predecessorCount(block) - 1; i >= 0; i--) {
      const from = cfg.predecessor(block, i);
      const unwinds = fn.op(fn.last(from)) === Op.Invoke && fn.target(fn.last(from), 0) !== block;
      if (unwinds || isFatal[from] !== 0 || fates[from] === Fate.Caught) continue;
      isFatal[from] = 1;
      pending.push(from);
    }
  }
  return isFatal;
}

function fateIn(module: IrModule, fn: IrFunction, block: Block): Fate {
  let fate = Fate.Unknown;
  for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
    const name = (fn.op(value) === Op.Call ? calleeOf(module, fn, value)?.name : undefined) ?? "";
    if (name === "__cxa_begin_catch") fate = Fate.Caught;
    else if (name === "__clang_call_terminate" || name === "_ZSt9terminatev") return Fate.Fatal;
    else if (fn.op(fn.next(value)) === Op.Unreachable && name.includes("panic_cannot_unwind")) return Fate.Fatal;
  }
  return fate;
}

/** Without Rust's standard library nothing panics, so what only the clean-ups name need not be linked. */
export function symbolsOfRustCleanUps(module: IrModule): SymbolId[] {
  const personality = module.find(RUST_PERSONALITY);
  if (personality === undefined || isDefinition(personality)) return [];
  const named = new Set<SymbolId>();
  const needed = new Set<SymbolId>();
  forEachStaticReference(module, (id) => {
    needed.add(id);
  });
  for (const fn of module.definitions()) {
    const isNormal = findNormalBlocks(fn);
    for (let block = ENTRY; block < fn.blockCount; block++) {
      for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
        const into = isNormal[block] !== 0 && !namesPersonality(fn.op(value)) ? needed : named;
        for (let i = fn.operandCount(value) - 1; i >= 0; i--) {
          if (fn.op(fn.operand(value, i)) === Op.Symbol) into.add(fn.symbolOf(fn.operand(value, i)));
        }
      }
    }
  }
  return [...named].filter((id) => !needed.has(id) && !isDefinition(module.symbols[id]));
}

/** By block: 1 when it is reached with no unwinding. */
function findNormalBlocks(fn: IrFunction): Uint8Array {
  const isNormal = bytes(fn.blockCount);
  const pending = [ENTRY];
  isNormal[ENTRY] = 1;
  for (let block = pending.pop(); block !== undefined; block = pending.pop()) {
    const branch = fn.last(block);
    for (let i = fn.op(branch) === Op.Invoke ? 0 : fn.targetCount(branch) - 1; i >= 0; i--) {
      if (isNormal[fn.target(branch, i)] === 0) pending.push(fn.target(branch, i));
      isNormal[fn.target(branch, i)] = 1;
    }
  }
  return isNormal;
}
