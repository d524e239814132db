// Finds the allocas whose every access is at a known offset, and cuts each at the ends of those accesses.

import { ints } from "../../ir/arrays.js";
import { isPlainAccess } from "../../ir/effects.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Chains, IntList } from "../../ir/int-list.js";
import { saturatedProduct } from "../../ir/integers.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { type Run, runsOf, touches } from "../../ir/root-words.js";
import {
  bitsOf,
  holdsGcPointer,
  intType,
  isAggregate,
  isVector,
  PTR,
  scalarOf,
  storeSizeOf,
  type Type,
  VOID,
} from "../../ir/types.js";
import type { PassContext } from "../context.js";

/** Longer copies and fills are better left to memory. */
const LONGEST_BLOCK_ACCESS = 128;
const LARGEST_ALLOCA = 1 << 16;

/** The bytes of one alloca from `starts[i]` up to `starts[i + 1]` have `types[i]`, which is VOID if none is accessed. */
export interface Layout {
  readonly starts: number[];
  readonly types: Type[];
  /** Whether every access is to whole slices of its own type, or can be converted to them bit for bit. */
  isPromotable: boolean;
}

export class AllocaUses {
  readonly allocas = new IntList<Value>();
  /** Loads, stores, copies and fills, by the index of the alloca. */
  readonly accesses: Chains<Value>;
  /** For each pointer into an alloca, the alloca's index plus one. */
  private readonly owners: Int32Array;
  private readonly offsets: Int32Array;
  private readonly escaped: Int32Array;
  private runs: Map<Value, Run[]> | undefined = undefined;
  private readonly fn: IrFunction;

  constructor(context: PassContext, allocaCount: number) {
    const { fn, cfg } = context;
    this.fn = fn;
    this.accesses = new Chains(allocaCount);
    this.owners = ints(fn.valueCount);
    this.offsets = ints(fn.valueCount);
    this.escaped = ints(allocaCount + 1);
    const phis = new IntList<Value>();
    for (let rank = 0; rank < cfg.size; rank++) {
      for (let value = fn.first(cfg.blockAt(rank)); value !== NO_VALUE; value = fn.next(value)) {
        if (fn.op(value) === Op.Phi) phis.push(value);
        else this.visit(value);
      }
    }
    while (phis.length > 0) this.escapeOperands(phis.pop());
  }

  /** The index of the alloca that the pointer is in, or -1 when there is none or its address escapes. */
  ownerOf(pointer: Value): number {
    const owner = pointer < this.owners.length ? this.owners[pointer] : 0;
    return this.escaped[owner] ? -1 : owner - 1;
  }

  offsetOf(pointer: Value): number {
    return this.offsets[pointer];
  }

  /** The type of all the accesses, when they are loads and stores of one type at the alloca's start; else VOID. */
  soleType(index: number): Type {
    const { fn, accesses } = this;
    let sole = VOID;
    for (let link = accesses.first(index); link !== 0; link = accesses.next(link)) {
      const access = accesses.item(link);
      if (fn.op(access) === Op.Intrinsic || this.offsets[fn.operand(access, 0)] !== 0) return VOID;
      const type = accessedType(fn, access);
      if (sole !== VOID && type !== sole) return VOID;
      sole = type;
    }
    return sole;
  }

  /** Copies and fills have no say in the layout. They only make it unpromotable until they are expanded. */
  layoutOf(index: number): Layout {
    const { fn, accesses } = this;
    const cuts = new Set<number>();
    const typed: Value[] = [];
    let isPromotable = true;
    for (let link = accesses.first(index); link !== 0; link = accesses.next(link)) {
      const access = accesses.item(link);
      if (fn.op(access) !== Op.Load && fn.op(access) !== Op.Store) {
        isPromotable = false;
        continue;
      }
      const start = this.offsets[fn.operand(access, 0)];
      cuts.add(start).add(start + storeSizeOf(accessedType(fn, access)));
      typed.push(access);
    }
    const starts = [...cuts].sort((a, b) => a - b);
    const layout = { starts, types: starts.map(() => VOID), isPromotable };
    for (const access of typed) addAccess(layout, this.offsets[fn.operand(access, 0)], accessedType(fn, access));
    return layout;
  }

  private visit(value: Value): void {
    const { fn, owners, offsets } = this;
    switch (fn.op(value)) {
      case Op.Alloca: {
        const size = fn.operand(value, 0);
        if (fn.flags(value) & Flag.Volatile) return;
        if (fn.isSmallConst(size) && fn.low(size) <= LARGEST_ALLOCA) owners[value] = this.allocas.push(value) + 1;
        return;
      }
      case Op.PtrAdd: {
        const base = fn.operand(value, 0);
        const index = fn.operand(value, 1);
        if (owners[base] === 0) return;
        if (!fn.isSmallConst(index)) break;
        const offset = offsets[base] + saturatedProduct(fn.low(index), fn.aux(value));
        if (Math.abs(offset) > LARGEST_ALLOCA) break;
        owners[value] = owners[base];
        offsets[value] = offset;
        return;
      }
      case Op.Store:
        this.escape(fn.operand(value, 1));
        this.access(value, fn.operand(value, 0), storeSizeOf(accessedType(fn, value)));
        return;
      case Op.Load:
        this.access(value, fn.operand(value, 0), storeSizeOf(fn.type(value)));
        return;
      case Op.Intrinsic: {
        const intrinsic = fn.aux(value);
        // Bytes that are copied in a function with a collector may be references, which must not become integers.
        if (intrinsic < Intrinsic.MemCpy || intrinsic > Intrinsic.MemSet || fn.gc !== undefined) break;
        const length = fn.operand(value, 2);
        if (!fn.isSmallConst(length) || fn.low(length) > LONGEST_BLOCK_ACCESS) break;
        this.access(value, fn.operand(value, 0), fn.low(length));
        this.access(value, fn.operand(value, 1), fn.low(length));
        return;
      }
    }
    this.escapeOperands(value);
  }

  private access(access: Value, pointer: Value, size: number): void {
    const { fn } = this;
    const index = this.owners[pointer] - 1;
    if (index < 0) return;
    const offset = this.offsets[pointer];
    const isInside = size > 0 && offset >= 0 && offset + size <= fn.low(fn.operand(this.allocas.at(index), 0));
    if (isInside && isPlainAccess(fn, access) && !this.hidesReference(access, index, offset, size))
      this.accesses.add(index, access);
    else this.escape(pointer);
  }

  /** Whether it moves a root's bits as something else, which no collector would update once it was an SSA value. */
  private hidesReference(access: Value, index: number, offset: number, size: number): boolean {
    const { fn } = this;
    const alloca = this.allocas.at(index);
    if (fn.operandCount(alloca) === 1) return false;
    if (fn.op(access) !== Op.Intrinsic && holdsGcPointer(accessedType(fn, access))) return false;
    this.runs ??= new Map<Value, Run[]>();
    const runs = this.runs.get(alloca) ?? runsOf(fn, alloca);
    this.runs.set(alloca, runs);
    return runs.some((run) => touches(run, offset, size));
  }

  private escapeOperands(value: Value): void {
    for (let i = this.fn.operandCount(value) - 1; i >= 0; i--) this.escape(this.fn.operand(value, i));
  }

  private escape(pointer: Value): void {
    this.escaped[this.owners[pointer]] = 1;
  }
}

export function accessedType(fn: IrFunction, access: Value): Type {
  return fn.type(fn.op(access) === Op.Store ? fn.operand(access, 1) : access);
}

/** The index of the slice that holds the offset; -1 when it is before the first. */
export function sliceAt({ starts }: Layout, offset: number): number {
  let low = -1;
  let high = starts.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (starts[middle] <= offset) low = middle;
    else high = middle;
  }
  return low;
}

/** Whether casts can turn the type into an integer that is its image in memory. */
export function isPlainBits(type: Type): boolean {
  if (isAggregate(type) || holdsGcPointer(type) || bitsOf(type) > 128) return false;
  return bitsOf(scalarOf(type)) % 8 === 0 && !(isVector(type) && scalarOf(type) === PTR);
}

function addAccess(layout: Layout, offset: number, type: Type): void {
  const { starts, types } = layout;
  const end = offset + storeSizeOf(type);
  let slice = sliceAt(layout, offset);
  if (starts[slice + 1] === end) {
    if (types[slice] === VOID) types[slice] = type;
    if (types[slice] === type) return;
    if (!isPlainBits(type) || !isPlainBits(types[slice])) layout.isPromotable = false;
    // A float or pointer that is also copied as an integer is best kept as what it is.
    else if (type > types[slice]) types[slice] = type;
    return;
  }
  if (!isPlainBits(type)) {
    layout.isPromotable = false;
    return;
  }
  for (; starts[slice] < end; slice++) {
    if (types[slice] === VOID) types[slice] = intType(8 * (starts[slice + 1] - starts[slice]));
    else if (!isPlainBits(types[slice])) layout.isPromotable = false;
  }
}
