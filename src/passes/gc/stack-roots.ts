// Finds the words of static allocas that hold GC pointers. An alloca has no type, so the evidence is how the
// function uses it: a word counts when a GC pointer is loaded from it or stored to it, or a statepoint names it.
// An access with a variable index counts for every element from its constant offset on.
import { ints } from "../../ir/arrays.js";
import type { Cfg } from "../../ir/cfg.js";
import { Cursor } from "../../ir/cursor.js";
import type { IrFunction } from "../../ir/function.js";
import { ENTRY, NO_VALUE, type Value } from "../../ir/graph.js";
import type { IrModule } from "../../ir/module.js";
import { Op } from "../../ir/opcodes.js";
import { firstRoot } from "../../ir/sites.js";
import { GC_PTR } from "../../ir/types.js";
import type { Bases } from "./bases.js";
import { isStaticAlloca } from "./split.js";

const WORD = 8;
/** Every statepoint's record lists them all. */
const MAX_ROOTS = 4096;

/** Returns the address of each such word, and clears them on entry, as a collection may come before the first store. */
export function prepareStackRoots(module: IrModule, cfg: Cfg, bases: Bases): Value[] {
  const { fn } = cfg;
  let value = fn.first(ENTRY);
  while (value !== NO_VALUE && fn.op(value) !== Op.Alloca) value = fn.next(value);
  if (value === NO_VALUE) return [];

  const roots: Value[] = [];
  const cursor = new Cursor(fn).atValue(fn.first(ENTRY));
  for (const [alloca, offsets] of new RootSearch(module, cfg, bases).words) {
    if (alloca === cursor.before) cursor.before = fn.next(alloca);
    fn.unlink(alloca);
    fn.insert(alloca, ENTRY, fn.first(ENTRY));
    for (const offset of offsets) {
      const word = cursor.offset(alloca, offset);
      cursor.store(word, fn.zero(GC_PTR), Math.min(WORD, fn.aux(alloca)));
      roots.push(word);
    }
  }
  return roots;
}

class RootSearch {
  /** The offsets in each alloca. */
  readonly words = new Map<Value, Set<number>>();
  private readonly fn: IrFunction;
  // By value: it is `allocas + offsets`, plus an unknown multiple of `strides` unless that is 0.
  private readonly allocas: Int32Array;
  private readonly offsets: Int32Array;
  private readonly strides: Int32Array;
  private count = 0;

  constructor(
    private readonly module: IrModule,
    cfg: Cfg,
    private readonly bases: Bases,
  ) {
    const { fn } = cfg;
    this.fn = fn;
    this.allocas = ints(fn.valueCount);
    this.offsets = ints(fn.valueCount);
    this.strides = ints(fn.valueCount);
    for (let rank = 0; rank < cfg.size; rank++) {
      for (let value = fn.first(cfg.blockAt(rank)); value !== NO_VALUE; value = fn.next(value)) this.visit(value);
    }
  }

  private visit(value: Value): void {
    const { fn } = this;
    switch (fn.op(value)) {
      case Op.Alloca:
        if (isStaticAlloca(fn, value)) this.allocas[value] = value;
        break;
      case Op.PtrAdd:
        this.advance(value);
        break;
      case Op.Load:
        if (fn.type(value) === GC_PTR) this.mark(fn.operand(value, 0), value);
        break;
      case Op.Store:
        if (fn.type(fn.operand(value, 1)) === GC_PTR) this.visitStore(value);
        break;
      case Op.Statepoint:
        for (let i = firstRoot(Op.Statepoint, fn.site(value)); i < fn.operandCount(value); i++) {
          this.mark(fn.operand(value, i), value);
        }
        break;
    }
  }

  private advance(sum: Value): void {
    const { fn, allocas, offsets, strides } = this;
    const from = fn.operand(sum, 0);
    const index = fn.operand(sum, 1);
    if (allocas[from] === NO_VALUE) return;
    allocas[sum] = allocas[from];
    offsets[sum] = offsets[from] + (fn.isConst(index) ? Math.imul(fn.low(index), fn.aux(sum)) : 0);
    strides[sum] = fn.isConst(index) ? strides[from] : greatestCommonDivisor(strides[from], fn.aux(sum));
  }

  private visitStore(store: Value): void {
    const { fn } = this;
    if (this.allocas[fn.operand(store, 0)] !== NO_VALUE && this.bases.isDerived(fn.operand(store, 1))) {
      const message = "a derived GC pointer is stored in an alloca, where a collector cannot tell its base";
      throw this.module.error("ERR_UNSUPPORTED", `${message}; store the base and an offset`, fn, store);
    }
    this.mark(fn.operand(store, 0), store);
  }

  private mark(address: Value, user: Value): void {
    const { fn } = this;
    const alloca = this.allocas[address] as Value;
    if (alloca === NO_VALUE) return;
    const size = fn.saturatedOf(fn.operand(alloca, 0));
    const step = this.strides[address] === 0 ? size : Math.max(WORD, this.strides[address]);
    const words = this.words.get(alloca) ?? new Set<number>();
    this.words.set(alloca, words);
    for (let offset = this.offsets[address]; size >= WORD && offset + WORD <= size; offset += step) {
      if (offset < 0 || words.has(offset)) continue;
      words.add(offset);
      if (++this.count > MAX_ROOTS) {
        throw this.module.error("ERR_LIMIT", `allocas hold more than ${MAX_ROOTS} GC pointers`, fn, user);
      }
    }
  }
}

function greatestCommonDivisor(first: number, second: number): number {
  return second === 0 ? first : greatestCommonDivisor(second, first % second);
}
