import { bytes, lastingBytes, lastingInts } from "../../ir/arrays.js";
import { calleeOf } from "../../ir/effects.js";
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { Chains, IntList } from "../../ir/int-list.js";
import type { IrModule } from "../../ir/module.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { Linkage, NO_SYMBOL, type SymbolId } from "../../ir/symbols.js";
import { findEscapes } from "../memory/escapes.js";
import type { Summary } from "./summary.js";

/** What the passes know about the module as a whole: who calls whom, and whose address is known elsewhere. */
export class ModuleSurvey {
  /** By symbol, for the functions that are ready to be inlined. */
  readonly summaries: (Summary | undefined)[];
  /** By symbol: about how many direct calls there are. */
  readonly callCounts: Int32Array;
  readonly wasInlined: Uint8Array;
  /** The instructions of the module as it came, and those that inlining has added. */
  size = 0;
  growth = 0;
  /** Only an optimiser marks calls `tail`. */
  hasTailMarks = false;
  private readonly isExposed: Uint8Array;
  private readonly callees: Chains<SymbolId>;

  constructor(private readonly module: IrModule) {
    const count = module.symbols.length;
    this.summaries = new Array<Summary | undefined>(count).fill(undefined);
    this.callCounts = lastingInts(count);
    this.wasInlined = lastingBytes(count);
    this.isExposed = lastingBytes(count);
    this.callees = new Chains(count);
    for (const symbol of module.symbols) {
      if (symbol === undefined || symbol.kind === "label") continue;
      if (symbol.linkage !== Linkage.Internal) this.isExposed[symbol.id] = 1;
      if (symbol.kind === "function" && !symbol.isDeclaration) this.surveyBody(symbol);
    }
    forEachStaticReference(module, (id) => {
      this.isExposed[id] = 1;
    });
  }

  /** Whether nothing outside the module knows the symbol, and its address is never stored or passed on. False for newer ones. */
  isPrivate(id: SymbolId): boolean {
    return id < this.isExposed.length && this.isExposed[id] === 0;
  }

  /** A call in the body of a function that is inlined at its only call has only moved. */
  noteCopiedCall(from: SymbolId, to: SymbolId): void {
    if (this.callCounts[from] > 1 || !this.isPrivate(from)) this.callCounts[to]++;
  }

  /** The defined functions, each after those it calls unless they call it back. */
  bottomUp(): IrFunction[] {
    const { callees, module } = this;
    const order: IrFunction[] = [];
    const isSeen = bytes(module.symbols.length);
    /** Pairs of a function and the link to its next callee. */
    const path = new IntList();
    for (const root of module.definitions()) {
      for (let id = root.id; ; ) {
        if (isSeen[id] === 0) {
          isSeen[id] = 1;
          path.push(id);
          path.push(callees.first(id));
        }
        while (path.length > 0 && path.at(path.length - 1) === 0) {
          path.pop();
          order.push(module.symbols[path.pop()] as IrFunction);
        }
        if (path.length === 0) break;
        const link = path.pop();
        path.push(callees.next(link));
        id = callees.item(link);
      }
    }
    return order;
  }

  private surveyBody(fn: IrFunction): void {
    const escapes = findEscapes(fn);
    this.size += fn.valueCount;
    for (let value = 1 as Value; value < fn.valueCount; value++) {
      const op = fn.op(value);
      if (op === Op.Symbol && escapes[value] !== 0) this.isExposed[fn.symbolOf(value)] = 1;
      if (op === Op.Call && fn.flags(value) & Flag.Tail) this.hasTailMarks = true;
      const callee = op === Op.Call ? calleeOf(this.module, fn, value) : undefined;
      if (callee === undefined || callee.isDeclaration) continue;
      this.callCounts[callee.id]++;
      this.callees.add(fn.id, callee.id);
    }
  }
}

/** The symbols that data, aliases and the lists of constructors and destructors name. */
export function forEachStaticReference(module: IrModule, visit: (id: SymbolId) => void): void {
  for (const symbol of module.symbols) {
    if (symbol?.kind === "alias") visit(symbol.target);
    if (symbol?.kind !== "variable") continue;
    for (const reference of symbol.references) {
      visit(reference.symbol);
      if (reference.relativeTo !== NO_SYMBOL) visit(reference.relativeTo);
    }
  }
  for (const { symbol } of module.constructors) visit(symbol);
  for (const { symbol } of module.destructors) visit(symbol);
}
