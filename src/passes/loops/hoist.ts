// Moves what does not change in a loop to its preheader.
//
// A load that only stores through the same pointer disturb is carried in a register too: it reads a new alloca, which
// those stores also write and which the next promotion removes. The stores themselves stay where they are.
import { bytes, ints } from "../../ir/arrays.js";
import { Effect, isPlainAccess } from "../../ir/effects.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_BLOCK, type Value } from "../../ir/graph.js";
import { IntList } from "../../ir/int-list.js";
import type { Loops } from "../../ir/loops.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { alignOf, GC_PTR, I1, sizeOf } from "../../ir/types.js";
import { isRareEdge } from "../blocks/odds.js";
import type { PassContext } from "../context.js";
import { Location } from "../memory/location.js";
import { isOffset } from "../simplify/addresses.js";
import { preheaderOf } from "./preheaders.js";

const MOST_LEVELS = 4;
const MOST_WRITERS = 48;
/** In a loop of more blocks, a register is worth more than work that only some iterations do. */
const LARGEST_LOOP = 32;
const MOST_CARRIED = 6;

export function hoistInvariants(context: PassContext): boolean {
  return new Hoisting(context).run();
}

class Hoisting {
  private readonly fn: IrFunction;
  private readonly loops: Loops;
  private readonly location: Location;
  /** The instructions with effects, in loop order, and by block index where they start. */
  private readonly writers = new IntList<Value>();
  private readonly writerStarts: Int32Array;
  private readonly isCold: Uint8Array;
  /** By header: the last block that every iteration reaches, plus one. */
  private readonly certainBlocks: Int32Array;
  /** By header: the allocas that carry memory, by pointer. */
  private readonly carried = new Map<Block, Map<Value, Value>>();
  private changed = false;

  constructor(private readonly context: PassContext) {
    this.fn = context.fn;
    this.loops = context.loops;
    this.location = new Location(context);
    this.writerStarts = ints(context.cfg.size + 1);
    this.isCold = bytes(this.fn.blockCount);
    this.certainBlocks = ints(this.fn.blockCount);
  }

  run(): boolean {
    const { fn, loops, context } = this;
    const { size } = context.cfg;
    for (let index = 0; index < size; index++) {
      if (loops.loopOf(loops.blockAt(index)) !== NO_BLOCK) this.survey(loops.blockAt(index));
      this.writerStarts[index + 1] = this.writers.length;
    }
    for (let index = 0; index < size; index++) {
      const block = loops.blockAt(index);
      const header = loops.loopOf(block);
      if (header === NO_BLOCK || this.isCold[block] !== 0) continue;
      for (let value = fn.firstAfterPhis(block), next: Value; value !== fn.last(block); value = next) {
        next = fn.next(value);
        if (fn.op(value) <= Op.Load || fn.op(value) === Op.Intrinsic) this.visit(value, header);
      }
    }
    return this.changed;
  }

  private survey(block: Block): void {
    const { fn, context } = this;
    const { cfg } = context;
    let isCold = !this.loops.isHeader(block);
    for (let i = cfg.predecessorCount(block) - 1; i >= 0 && isCold; i--) {
      const from = cfg.predecessor(block, i);
      isCold = this.isCold[from] !== 0 || isRareEdge(fn, from, block);
    }
    for (let value = fn.first(block); value !== fn.last(block); value = fn.next(value)) {
      if (fn.op(value) < Op.Load || (context.effects(value) & Effect.Required) === 0) continue;
      this.writers.push(value);
      if (fn.op(value) >= Op.Call && fn.flags(value) & Flag.Cold) isCold = true;
    }
    this.isCold[block] = isCold ? 1 : 0;
  }

  private visit(value: Value, innermost: Block): void {
    const { fn, loops, context } = this;
    if (!this.hasInvariantOperands(value, innermost) || isFreeInPlace(fn, value)) return;
    const effects = context.effects(value);
    const isLoad = fn.op(value) === Op.Load;
    if (effects & ~(Effect.Faults | (isLoad ? Effect.Reads : 0))) return;
    if (isLoad) this.location.ofAccess(value);
    const mayFault = effects !== Effect.None && !(isLoad && this.location.isAlwaysValid());
    let place = fn.blockOf(value);
    let outermost = NO_BLOCK;
    let carries = false;
    for (let level = 0, header = innermost; level < MOST_LEVELS && header !== NO_BLOCK; level++) {
      if (preheaderOf(context, header) === NO_BLOCK || !this.hasInvariantOperands(value, header)) break;
      const isLarge = loops.size(header) > LARGEST_LOOP;
      if (mayFault ? !this.alwaysRuns(place, header) : isLarge && !this.dominatesLatch(place, header)) break;
      if (isLoad) {
        const disturbance = this.disturbance(value, header);
        // Once the load is out of one loop, a register across the next gains little.
        if (disturbance === Disturbance.Other || (disturbance === Disturbance.OwnStores && level > 0)) break;
        carries = disturbance === Disturbance.OwnStores;
      } else if (fn.type(value) === GC_PTR && !this.hasOnlyStores(header)) break;
      outermost = header;
      if (carries) break;
      place = preheaderOf(context, header);
      header = loops.parent(header);
    }
    if (outermost === NO_BLOCK) return;
    if (carries) this.carry(value, outermost);
    else this.move(value, outermost);
  }

  private hasInvariantOperands(value: Value, header: Block, depth = 0): boolean {
    const { fn } = this;
    for (let i = fn.operandCount(value) - 1; i >= 0; i--) {
      const operand = fn.operand(value, i);
      if (!this.loops.contains(header, fn.blockOf(operand))) continue;
      const canFollow = depth < 2 && isFreeInPlace(fn, operand) && this.context.effects(operand) === Effect.None;
      if (!canFollow || !this.hasInvariantOperands(operand, header, depth + 1)) return false;
    }
    return true;
  }

  /** Operands that were left in the loop for being free come along. */
  private move(value: Value, header: Block): void {
    const { fn } = this;
    for (let i = fn.operandCount(value) - 1; i >= 0; i--) {
      if (this.loops.contains(header, fn.blockOf(fn.operand(value, i)))) this.move(fn.operand(value, i), header);
    }
    const preheader = preheaderOf(this.context, header);
    fn.unlink(value);
    fn.insert(value, preheader, fn.last(preheader));
    this.changed = true;
  }

  private carry(load: Value, header: Block): void {
    const { fn, writers } = this;
    const { cursor } = this.context;
    const pointer = fn.operand(load, 0);
    const type = fn.type(load);
    const slots = this.carried.get(header) ?? new Map<Value, Value>();
    this.carried.set(header, slots);
    let slot = slots.get(pointer);
    if (slot === undefined) {
      if (slots.size === MOST_CARRIED) return;
      slot = cursor.stackSlot(sizeOf(type), alignOf(type));
      slots.set(pointer, slot);
      const first = cursor.atValue(load).load(type, pointer, fn.aux(load));
      this.move(first, header);
      cursor.atValue(fn.next(first)).store(slot, first);
      for (let i = this.firstWriter(header); i < this.endOfWriters(header); i++) {
        const store = writers.at(i);
        if (isStoreOfSame(fn, store, load)) cursor.atValue(store).store(slot, fn.operand(store, 1));
      }
    }
    fn.setOperand(load, 0, slot);
    this.context.mayPromote = true;
  }

  /** The location is the load's. */
  private disturbance(load: Value, header: Block): Disturbance {
    const end = this.endOfWriters(header);
    if (end - this.firstWriter(header) > MOST_WRITERS) return Disturbance.Other;
    let disturbance = Disturbance.None;
    for (let i = this.firstWriter(header); i < end; i++) {
      if (isStoreOfSame(this.fn, this.writers.at(i), load)) disturbance = Disturbance.OwnStores;
      else if (this.location.mayBeWrittenBy(this.writers.at(i))) return Disturbance.Other;
    }
    return disturbance;
  }

  /** Anything else may not return, or may be a safepoint. */
  private hasOnlyStores(header: Block): boolean {
    const end = this.endOfWriters(header);
    if (end - this.firstWriter(header) > MOST_WRITERS) return false;
    for (let i = this.firstWriter(header); i < end; i++) if (this.fn.op(this.writers.at(i)) !== Op.Store) return false;
    return true;
  }

  private firstWriter(header: Block): number {
    return this.writerStarts[this.loops.indexOf(header)];
  }

  private endOfWriters(header: Block): number {
    return this.writerStarts[this.loops.indexOf(header) + this.loops.size(header)];
  }

  private dominatesLatch(block: Block, header: Block): boolean {
    const { cfg, dominators } = this.context;
    return dominators.dominates(block, cfg.predecessor(header, cfg.predecessorCount(header) - 1));
  }

  /** Whether entering the loop is enough for all of the block to run. */
  private alwaysRuns(block: Block, header: Block): boolean {
    this.certainBlocks[header] ||= this.findCertainBlock(header) + 1;
    const certain = (this.certainBlocks[header] - 1) as Block;
    return this.context.dominators.dominates(block, certain) && this.hasOnlyStores(header);
  }

  private findCertainBlock(header: Block): Block {
    const { fn, loops } = this;
    if (loops.size(header) > LARGEST_LOOP) return header;
    let certain = NO_BLOCK;
    for (let i = 0; i < loops.size(header); i++) {
      const block = loops.blockAt(loops.indexOf(header) + i);
      const branch = fn.last(block);
      for (let side = fn.targetCount(branch) - 1; side >= 0; side--) {
        const target = fn.target(branch, side);
        if (target !== header && loops.contains(header, target)) continue;
        certain = certain === NO_BLOCK ? block : this.context.dominators.commonDominator(certain, block);
      }
    }
    return certain;
  }
}

const enum Disturbance {
  None,
  OwnStores,
  Other,
}

function isStoreOfSame(fn: IrFunction, store: Value, load: Value): boolean {
  if (fn.op(store) !== Op.Store || fn.operand(store, 0) !== fn.operand(load, 0)) return false;
  return fn.type(fn.operand(store, 1)) === fn.type(load) && isPlainAccess(fn, store);
}

/** What the back end folds into its user, so that hoisting it alone would only take a register. */
function isFreeInPlace(fn: IrFunction, value: Value): boolean {
  const op = fn.op(value);
  if (op === Op.ICmp || op === Op.FCmp) return fn.type(value) === I1;
  return op === Op.Trunc || op === Op.PtrToInt || op === Op.IntToPtr || isOffset(fn, value);
}
