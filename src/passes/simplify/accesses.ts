// Redundant loads and stores. The table gives the latest access through the same pointer, and a bounded search back
// along every path to it looks for anything that may have changed the memory since.

import { ints } from "../../ir/arrays.js";
import { Effect } from "../../ir/effects.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { IntList } from "../../ir/int-list.js";
import { Op } from "../../ir/opcodes.js";
import { Linkage, NO_SYMBOL, type Variable } from "../../ir/symbols.js";
import { bitsOf, GC_PTR, I64, PTR, storeSizeOf, type Type } from "../../ir/types.js";
import { Location } from "../memory/location.js";
import { accessedType } from "../ssa/slices.js";
import { contentOf, JoinSearch } from "./joins.js";
import type { Rewriter } from "./rewriter.js";
import { isScalar } from "./rules.js";

/** In instructions. */
const LONGEST_SEARCH = 200;
const MOST_REFERENCES = 256;

export const enum Hazard {
  /** What may write the location. */
  Write,
  AnyWrite,
  /** What may move an object. */
  Safepoint,
}

export class Accesses {
  private readonly fn: IrFunction;
  private readonly location: Location;
  private readonly joins: JoinSearch;
  private readonly searchedBy: Int32Array;
  private readonly pending = new IntList<Block>();
  private searchCount = 0;

  constructor(private readonly rewriter: Rewriter) {
    this.fn = rewriter.fn;
    this.location = new Location(rewriter.context);
    this.joins = new JoinSearch(rewriter.context, this.location);
    this.searchedBy = ints(this.fn.blockCount);
  }

  /** What a plain load yields, if that is known. */
  visitLoad(load: Value): Value {
    const { fn, rewriter } = this;
    const { table } = rewriter;
    const pointer = fn.operand(load, 0);
    const type = fn.type(load);
    const constant = fn.op(pointer) === Op.Symbol ? this.readConstant(pointer, type) : NO_VALUE;
    if (constant !== NO_VALUE) return constant;
    const slot = table.slotOfPointer(pointer);
    const earlier = table.availableAt(slot, load);
    if (earlier !== NO_VALUE && canReinterpret(accessedType(fn, earlier), type)) {
      this.location.ofAccess(load);
      if (this.isClear(earlier, load, Hazard.Write)) return this.reinterpret(contentOf(fn, earlier), type);
    }
    if (table.isTaken(slot) && fn.blockOf(earlier) !== fn.blockOf(load)) {
      this.location.ofAccess(load);
      const merged = this.joins.find(load);
      if (merged !== NO_VALUE) return merged;
    }
    table.set(slot, load);
    return NO_VALUE;
  }

  /** Removes a plain store that changes nothing, or an earlier one that it overwrites unread. Returns whether it did. */
  visitStore(store: Value): boolean {
    const { fn, location } = this;
    const { table } = this.rewriter;
    const slot = table.slotOfPointer(fn.operand(store, 0));
    const earlier = table.availableAt(slot, store);
    if (earlier !== NO_VALUE && contentOf(fn, earlier) === fn.operand(store, 1)) {
      location.ofAccess(store);
      if (this.isClear(earlier, store, Hazard.Write)) {
        fn.remove(store);
        return true;
      }
    }
    table.set(slot, store);
    if (fn.op(earlier) !== Op.Store || fn.blockOf(earlier) !== fn.blockOf(store)) return false;
    if (storeSizeOf(accessedType(fn, earlier)) > storeSizeOf(accessedType(fn, store))) return false;
    location.ofAccess(earlier);
    let budget = LONGEST_SEARCH;
    for (let between = fn.next(earlier); between !== store; between = fn.next(between)) {
      if (--budget === 0 || location.mayBeReadBy(between)) return false;
    }
    fn.remove(earlier);
    return true;
  }

  /** Whether no path from `from` to `to`, which it dominates, has the hazard. */
  isClear(from: Value, to: Value, hazard: Hazard): boolean {
    const { fn, pending, searchedBy } = this;
    const { cfg } = this.rewriter.context;
    const search = ++this.searchCount;
    let budget = LONGEST_SEARCH;
    let block = fn.blockOf(to);
    pending.length = 0;
    for (let value = fn.previous(to); ; value = fn.last(block)) {
      for (; value !== NO_VALUE && value !== from; value = fn.previous(value)) {
        if (--budget < 0 || (fn.op(value) >= Op.Load && this.isHazard(value, hazard))) return false;
      }
      for (let i = value === from ? -1 : cfg.predecessorCount(block) - 1; i >= 0; i--) {
        const predecessor = cfg.predecessor(block, i);
        if (--budget < 0) return false;
        if (searchedBy[predecessor] !== search) pending.push(predecessor);
        searchedBy[predecessor] = search;
      }
      if (pending.length === 0) return true;
      block = pending.pop();
    }
  }

  private isHazard(value: Value, hazard: Hazard): boolean {
    if (hazard === Hazard.Write) return this.location.mayBeWrittenBy(value);
    if (hazard === Hazard.AnyWrite) return (this.rewriter.context.effects(value) & Effect.Writes) !== 0;
    const op = this.fn.op(value);
    return op >= Op.Call && op !== Op.Intrinsic && op < Op.Br;
  }

  private reinterpret(value: Value, type: Type): Value {
    const { fn, rewriter } = this;
    const from = fn.type(value);
    if (from === type) return value;
    const op =
      from === PTR ? Op.PtrToInt : type === PTR ? Op.IntToPtr : from <= 64 && type <= 64 ? Op.Trunc : Op.Bitcast;
    return rewriter.cast(op, type, value);
  }

  private readConstant(pointer: Value, type: Type): Value {
    const { fn } = this;
    const variable = this.rewriter.context.module.symbols[fn.symbolOf(pointer)];
    if (variable?.kind !== "variable" || !variable.isConstant || variable.isDeclaration) return NO_VALUE;
    const offset = fn.symbolOffset(pointer);
    const isInside = offset >= 0 && offset + storeSizeOf(type) <= variable.size;
    if (!isInside || !isScalar(type) || variable.linkage === Linkage.Weak) return NO_VALUE;
    return variable.references.length > MOST_REFERENCES ? NO_VALUE : readInitializer(fn, variable, offset, type);
  }
}

/** Whether one cast gives what a load of `to` finds where a `from` is. */
function canReinterpret(from: Type, to: Type): boolean {
  if (from === to) return true;
  if (!isScalar(from) || !isScalar(to) || from === GC_PTR || to === GC_PTR) return false;
  if (from === PTR || to === PTR) return from === I64 || to === I64;
  return from <= 64 && to <= 64 ? from % 8 === 0 && to % 8 === 0 && to < from : bitsOf(from) === bitsOf(to);
}

function readInitializer(fn: IrFunction, variable: Variable, start: number, type: Type): Value {
  const length = storeSizeOf(type);
  for (const { offset, size, symbol, addend, relativeTo } of variable.references) {
    if (offset + size <= start || offset >= start + length) continue;
    const isWhole = offset === start && size === 8 && type === PTR && relativeTo === NO_SYMBOL;
    return isWhole && addend === (addend | 0) ? fn.symbol(symbol, addend) : NO_VALUE;
  }
  let low = 0;
  let high = 0;
  for (let i = length - 1; i >= 0; i--) {
    high = (high << 8) | (low >>> 24);
    low = (low << 8) | (variable.bytes?.[start + i] ?? 0);
  }
  return fn.constant(type, low, high);
}
