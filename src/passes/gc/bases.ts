// Finds the object that each GC pointer was derived from. Pointer arithmetic derives; a phi or select ("merge")
// is derived when any of its inputs is; everything else, from loads and calls to `inttoptr`, is a base.
//
// A derived merge gets a twin that merges the bases of its inputs, and twins that merge one value are dropped:
//
//   p = phi [a + 8], [b + 16]        p.base = phi [a], [b]
//   q = phi [a + 8], [q + 8]         q.base = phi [a], [q.base], which is a
import { bytes, ints } from "../../ir/arrays.js";
import type { Cfg } from "../../ir/cfg.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Chains } from "../../ir/int-list.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Op } from "../../ir/opcodes.js";
import { GC_PTR } from "../../ir/types.js";

export class Bases {
  private readonly fn: IrFunction;
  private readonly derived: Uint8Array;
  /** By derived value: its base, once asked for. */
  private readonly bases: Int32Array;
  /** The derived merges that have a twin. */
  private readonly twinned: Value[] = [];

  constructor(cfg: Cfg) {
    this.fn = cfg.fn;
    this.derived = bytes(this.fn.valueCount);
    this.bases = ints(this.fn.valueCount);
    this.markDerived(cfg);
  }

  isDerived(value: Value): boolean {
    return value < this.derived.length && this.derived[value] === 1;
  }

  /** Asks for the base of a value, which `baseOf` gives after `complete`. */
  request(value: Value): Value {
    const { fn, bases } = this;
    let origin = value;
    while (this.isDerived(origin) && bases[origin] === NO_VALUE && !isMerge(fn, origin)) origin = fn.operand(origin, 0);
    const base = this.isDerived(origin) ? (bases[origin] as Value) || this.addTwin(origin) : origin;
    for (let link = value; link !== origin; link = fn.operand(link, 0)) bases[link] = base;
    return base;
  }

  complete(): void {
    const { fn, bases, twinned } = this;
    // Filling one twin may add others.
    for (let next = 0; next < twinned.length; next++) {
      const merge = twinned[next];
      for (let i = firstInput(fn, merge); i < fn.operandCount(merge); i++) {
        fn.setOperand(bases[merge] as Value, i, this.request(fn.operand(merge, i)));
      }
    }
    // Chains of needless twins unravel from either end, so the sweeps alternate.
    for (let changed = true; changed; twinned.reverse()) {
      changed = false;
      for (const merge of twinned) changed = this.dropIfNeedless(bases[merge] as Value) || changed;
    }
  }

  baseOf(value: Value): Value {
    return this.isDerived(value) ? this.fn.resolve(this.bases[value] as Value) : value;
  }

  private markDerived(cfg: Cfg): void {
    const { fn, derived } = this;
    const mergesOf = new Chains<Value>(fn.valueCount);
    const pending: Value[] = [];
    for (let rank = 0; rank < cfg.size; rank++) {
      for (let value = fn.first(cfg.blockAt(rank)); value !== NO_VALUE; value = fn.next(value)) {
        if (fn.type(value) !== GC_PTR) continue;
        if (isMerge(fn, value)) {
          for (let i = firstInput(fn, value); i < fn.operandCount(value); i++)
            mergesOf.add(fn.operand(value, i), value);
        } else if (isArithmetic(fn, value)) {
          derived[value] = 1;
          pending.push(value);
        }
      }
    }
    while (pending.length > 0) {
      for (let link = mergesOf.first(pending.pop() as Value); link !== 0; link = mergesOf.next(link)) {
        const merge = mergesOf.item(link);
        if (derived[merge] === 0) pending.push(merge);
        derived[merge] = 1;
      }
    }
  }

  private addTwin(merge: Value): Value {
    const { fn } = this;
    const targetCount = fn.targetCount(merge);
    fn.currentPosition = fn.position(merge);
    const twin = fn.create(fn.op(merge), GC_PTR, fn.operandCount(merge), fn.aux(merge), targetCount);
    if (fn.op(merge) === Op.Select) fn.setOperand(twin, 0, fn.operand(merge, 0));
    for (let i = 0; i < targetCount; i++) fn.setTarget(twin, i, fn.target(merge, i));
    fn.insert(twin, fn.blockOf(merge), merge);
    this.bases[merge] = twin;
    this.twinned.push(merge);
    return twin;
  }

  private dropIfNeedless(twin: Value): boolean {
    const { fn } = this;
    if (fn.op(twin) === Op.Forward) return false;
    let only = NO_VALUE;
    for (let i = firstInput(fn, twin); i < fn.operandCount(twin); i++) {
      const input = fn.operand(twin, i);
      if (input === twin || input === only) continue;
      if (only !== NO_VALUE) return false;
      only = input;
    }
    fn.replace(twin, only);
    return true;
  }
}

export function isMerge(fn: IrFunction, value: Value): boolean {
  return fn.op(value) === Op.Phi || fn.op(value) === Op.Select;
}

function firstInput(fn: IrFunction, merge: Value): number {
  return fn.op(merge) === Op.Select ? 1 : 0;
}

function isArithmetic(fn: IrFunction, value: Value): boolean {
  return fn.op(value) === Op.PtrAdd || (fn.op(value) === Op.Intrinsic && fn.aux(value) === Intrinsic.PtrMask);
}
