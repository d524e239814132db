// Directive regions: the tags that Graft knows, and which region each block begins in.
import { ints } from "./arrays.js";
import type { Cfg } from "./cfg.js";
import type { IrFunction } from "./function.js";
import { type Block, NO_VALUE, type Value } from "./graph.js";
import { Op } from "./opcodes.js";
import { I32 } from "./types.js";

export const PREFETCH = "prefetch";
export const PARALLEL_FOR = "omp.parallel.for";
export const DYNAMIC_SCHEDULE = "omp.schedule.dynamic";
export const REDUCTION_PREFIX = "omp.reduction.";
export const REDUCTIONS = ["add", "min", "max", "umin", "umax"] as const;

export type ReductionKind = (typeof REDUCTIONS)[number];

export function isBuiltInTag(tag: string): boolean {
  return tag === PREFETCH || tag === PARALLEL_FOR || tag === DYNAMIC_SCHEDULE || tag.startsWith(REDUCTION_PREFIX);
}

/** The operands of `llvm.prefetch` for a read with a directive's hint, which counts localities the other way round. */
export function prefetchOperands(fn: IrFunction, address: Value, hint: number): Value[] {
  return [address, fn.int(I32, 0), fn.int(I32, 3 - hint), fn.int(I32, 1)];
}

/**
 * The reachable regions of a function, each named by its entry; NO_VALUE stands for the code outside them all.
 * A block takes its region from its first predecessor, and the verifier checks that the others agree.
 */
export class Regions {
  /** Outer regions come before those inside them. */
  readonly entries: Value[] = [];
  private readonly parents = new Map<Value, Value>();
  private readonly exits = new Map<Value, Value>();
  private readonly starts: Int32Array;
  private readonly ends: Int32Array;

  constructor(cfg: Cfg) {
    const { fn } = cfg;
    this.starts = ints(fn.blockCount);
    this.ends = ints(fn.blockCount);
    for (let rank = 0; rank < cfg.size; rank++) {
      const block = cfg.blockAt(rank);
      let open = rank === 0 ? NO_VALUE : this.atEnd(cfg.predecessor(block, 0));
      this.starts[block] = open;
      for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
        if (fn.op(value) === Op.RegionEntry) {
          this.entries.push(value);
          this.parents.set(value, open);
          open = value;
        } else if (fn.op(value) === Op.RegionExit) {
          const entry = fn.operand(value, 0);
          this.exits.set(entry, value);
          open = this.parent(entry);
        }
      }
      this.ends[block] = open;
    }
  }

  /** The innermost region that is open as the block begins. */
  atStart(block: Block): Value {
    return this.starts[block] as Value;
  }

  atEnd(block: Block): Value {
    return this.ends[block] as Value;
  }

  parent(entry: Value): Value {
    return this.parents.get(entry) ?? NO_VALUE;
  }

  /** NO_VALUE for a region that control never leaves. */
  exit(entry: Value): Value {
    return this.exits.get(entry) ?? NO_VALUE;
  }

  /** A region holds itself. */
  holds(outer: Value, inner: Value): boolean {
    let region = inner;
    while (region !== outer && region !== NO_VALUE) region = this.parent(region);
    return region === outer;
  }
}
