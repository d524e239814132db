// The places in memory that an iteration touches. The vector loop reads all of them before it writes any, and writes
// each once, so within an iteration a slot is treated like a variable.
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { I1, I8, I64, isPointer, storeSizeOf, type Type } from "../../ir/types.js";
import type { MayHoist, SimpleLoop } from "../loops/counters.js";
import { type Assumption, Evolutions } from "../loops/evolution.js";
import { baseOf, type Extension, haveSameTerms, Linear, type Term } from "../loops/linear.js";
import { shiftAmount } from "../simplify/constants.js";
import { accessedType } from "../ssa/slices.js";
import { type Expressions, laneTypeOf } from "./expressions.js";

const MOST_SLOTS = 64;
const MOST_FIELDS = 8;
const LARGEST_SCALE = 1 << 20;

export const enum Shape {
  /** The same in every iteration. */
  Fixed,
  Strided,
  /** At `(first + iteration) >> shift`, like the words of a bitmap, so that neighbouring lanes share it. */
  Shared,
  /** At an index that is computed in each lane. */
  Gathered,
}

/** The index of a shared or gathered slot, which is scaled and added to its address. */
export interface Index {
  /** The address itself, if the index is a sum. */
  readonly value: Value;
  readonly extension: Extension;
  readonly scale: number;
  /** Empty unless it is a sum. */
  readonly terms: readonly Term[];
  /** For a shared slot: what is shifted, in the first iteration. */
  readonly first: Linear | undefined;
  readonly shift: number;
}

/** The slots whose addresses differ only by constants. */
export interface Stream {
  readonly shape: Shape;
  /** Without a constant. */
  readonly origin: Linear;
  readonly stride: number;
  readonly index: Index | undefined;
  readonly slots: Slot[];
}

export class Slot {
  /** In the order of the loop's instructions. */
  readonly loads: Value[] = [];
  readonly stores: Value[] = [];
  isAlwaysTouched = false;
  isAlwaysStored = false;

  constructor(
    readonly id: number,
    readonly stream: Stream,
    readonly offset: number,
    /** As it is in memory. */
    readonly type: Type,
  ) {}

  get size(): number {
    return storeSizeOf(this.type);
  }

  /** Whether a vector loop may load it, or store it, in every lane. */
  isCertain(isStore: boolean): boolean {
    return isStore ? this.isAlwaysStored : this.isAlwaysTouched;
  }

  get anyAccess(): Value {
    return this.stores.length > 0 ? this.stores[0] : this.loads[0];
  }
}

/** Fields that lie side by side and fill the stride, such as the colours of a pixel. An array has one field. */
export interface Group {
  readonly stream: Stream;
  readonly offset: number;
  /** Undefined for a gap, which must not be touched. */
  readonly fields: readonly (Slot | undefined)[];
}

export class Slots {
  readonly streams: Stream[] = [];
  readonly all: Slot[] = [];
  readonly assumptions: Assumption[] = [];
  /** Each says that a load can be done before the loop, if no store turns out to overlap it. */
  readonly mayHoist: MayHoist;
  private readonly fn: IrFunction;
  private readonly evolutions: Evolutions;
  private readonly ranks = new Map<Value, number>();
  private readonly byAccess = new Map<Value, Slot>();
  private readonly hoisted = new Set<Value>();
  private firstStore = NO_VALUE;

  constructor(
    private readonly loop: SimpleLoop,
    private readonly graph: Expressions,
    private readonly accesses: readonly Value[],
  ) {
    this.fn = loop.fn;
    for (const [rank, access] of accesses.entries()) {
      this.ranks.set(access, rank);
      if (this.firstStore === NO_VALUE && this.fn.op(access) === Op.Store) this.firstStore = access;
    }
    this.mayHoist = (value) => {
      const isSafe = this.fn.op(value) === Op.Load && loop.alwaysRuns(this.fn.blockOf(value)) && this.isReady(value);
      if (isSafe) this.hoisted.add(value);
      return isSafe;
    };
    this.evolutions = new Evolutions(loop, this.mayHoist);
  }

  of(access: Value): Slot {
    return this.byAccess.get(access) as Slot;
  }

  precedes(first: Value, second: Value): boolean {
    return (this.ranks.get(first) as number) < (this.ranks.get(second) as number);
  }

  /** Call it once nothing more will ask `mayHoist`. */
  find(): void {
    const { graph, all } = this;
    for (const access of this.accesses) {
      if (graph.refusal === undefined) this.add(access);
      if (all.length > MOST_SLOTS) graph.refuse("it has too many accesses", access);
    }
    for (const slot of graph.refusal === undefined ? all : []) this.check(slot);
  }

  /** The fields around a strided slot, of those that every iteration touches or stores. Undefined if it is no field. */
  groupOf(slot: Slot, isStore: boolean): Group | undefined {
    const { stream, size } = slot;
    const span = Math.abs(stream.stride);
    if (span === size) return { stream, offset: slot.offset, fields: [slot] };
    const members = stream.slots.filter((other) => other.size === size && other.isCertain(isStore));
    if (span % size !== 0 || span > MOST_FIELDS * size || !members.includes(slot)) return undefined;
    const count = Math.floor(span / size);
    const groupAt = (offset: number): Group => {
      const fields = Array.from({ length: count }, (_, i) => members.find((own) => own.offset === offset + i * size));
      return { stream, offset, fields };
    };
    const aligned = members.filter(({ offset }) => (slot.offset - offset) % size === 0);
    const lowest = Math.min(...aligned.map(({ offset }) => offset));
    const usual = groupAt(slot.offset - ((slot.offset - lowest) % span));
    // A stencil reads some fields of its neighbours, which may fill a stride that starts elsewhere.
    for (let i = 0; i < count && !isStore && hasGaps(usual); i++) {
      if (!hasGaps(groupAt(slot.offset - i * size))) return groupAt(slot.offset - i * size);
    }
    return usual;
  }

  /** The neighbours, the slot among them, that one scalar access can reach together: 1, 2, 4 or 8 of them, in order. */
  runOf(slot: Slot, isStore: boolean): Slot[] {
    const { stream, size } = slot;
    const at = (offset: number) =>
      stream.slots.find((own) => own.offset === offset && own.size === size && own.isCertain(isStore));
    let start = slot.offset;
    while (at(start - size) !== undefined) start -= size;
    for (;;) {
      const run: Slot[] = [];
      for (let own = at(start); own !== undefined && run.length * size < 8; own = at(own.offset + size)) run.push(own);
      run.length = 1 << (31 - Math.clz32(run.length));
      start += run.length * size;
      if (start > slot.offset) return run.includes(slot) ? run : [slot];
    }
  }

  /** Whether the load's address is right even if the first iteration overwrites what it is computed from. */
  private isReady(load: Value): boolean {
    const { fn, firstStore } = this;
    const isEarly = (value: Value) =>
      fn.op(value) === Op.Load && (firstStore === NO_VALUE || this.precedes(value, firstStore));
    return isEarly(load) || this.loop.canHoist(fn.operand(load, 0), isEarly);
  }

  private add(access: Value): void {
    const { fn, graph } = this;
    const pointer = fn.operand(access, 0);
    const evolution = this.evolutions.of(pointer);
    // An index of a few bits that wraps round a table would fail its assumption every time.
    const isRegular = evolution?.assumptions.every(({ type }) => type >= 16) === true;
    if (!isRegular && fn.op(access) === Op.Store) {
      graph.refuse("the address of a store does not move by a constant stride", access);
      return;
    }
    const origin = evolution !== undefined && isRegular ? evolution.first : new Linear(I64);
    const stride = evolution !== undefined && isRegular ? evolution.stride : 0;
    const index = isRegular ? undefined : this.splitIndex(pointer, origin);
    if (evolution !== undefined && isRegular) this.assume(evolution.assumptions);
    const offset = origin.constant;
    origin.constant = 0;
    const isLike = (known: Stream) =>
      known.stride === stride && known.index?.value === index?.value && haveSameTerms(known.origin.terms, origin.terms);
    let stream = this.streams.find(
      (known) => isLike(known) && known.index?.scale === index?.scale && known.index?.extension === index?.extension,
    );
    if (stream === undefined) {
      const regular = stride === 0 ? Shape.Fixed : Shape.Strided;
      const shape = index === undefined ? regular : index.first === undefined ? Shape.Gathered : Shape.Shared;
      stream = { shape, origin, stride, index, slots: [] };
      this.streams.push(stream);
    }
    const type = accessedType(fn, access) === I1 ? I8 : laneTypeOf(accessedType(fn, access));
    let slot = stream.slots.find((known) => known.offset === offset && known.type === type);
    if (slot === undefined) {
      slot = new Slot(this.all.length, stream, offset, type);
      stream.slots.push(slot);
      this.all.push(slot);
    }
    (fn.op(access) === Op.Store ? slot.stores : slot.loads).push(access);
    this.byAccess.set(access, slot);
  }

  private assume(assumptions: readonly Assumption[]): void {
    for (const assumption of assumptions) this.assumptions.push(assumption);
  }

  /** Puts the invariant part of an irregular address into `origin`, and returns the rest. */
  private splitIndex(pointer: Value, origin: Linear): Index {
    const { fn, loop } = this;
    const form = this.evolutions.formOf(pointer);
    const moving = form.terms.filter(({ value }) => !loop.canHoist(value, this.mayHoist));
    const fixed = form.terms.filter((term) => !moving.includes(term));
    const sum: Index = { value: pointer, extension: Op.None, scale: 1, terms: moving, first: undefined, shift: 0 };
    origin.constant = form.constant;
    if (baseOf(fn, fixed) === NO_VALUE) return { ...sum, terms: form.terms };
    origin.terms = fixed;
    if (moving.length !== 1) return sum;
    const { value, extension, factor } = moving[0];
    if (factor < 0 || factor > LARGEST_SCALE || isPointer(fn.type(value))) return sum;
    const single: Index = { ...sum, value, extension, scale: factor, terms: [] };
    const op = fn.op(value);
    const isShift = op === Op.LShr || (op === Op.AShr && extension !== Op.ZExt);
    const shift = isShift ? shiftAmount(fn, fn.operand(value, 1)) : 0;
    const shifted =
      shift > 0 ? this.evolutions.of(fn.operand(value, 0), op === Op.LShr ? Op.ZExt : Op.SExt) : undefined;
    if (shifted?.stride !== 1) return single;
    this.assume(shifted.assumptions);
    return { ...single, first: shifted.first, shift };
  }

  private check(slot: Slot): void {
    const { graph } = this;
    const { stream, loads, stores } = slot;
    slot.isAlwaysStored = this.coverAllPaths(stores);
    slot.isAlwaysTouched = slot.isAlwaysStored || this.coverAllPaths([...loads, ...stores]);
    if (stream.shape === Shape.Strided) {
      if (stores.length > 0 && Math.abs(stream.stride) < slot.size)
        graph.refuse("one iteration's store overlaps the next one's", stores[0]);
    } else if (stores.length > 0 ? !slot.isAlwaysStored : stream.shape === Shape.Gathered && !slot.isAlwaysTouched) {
      graph.refuse("only some iterations make an access whose address does not move by a stride", slot.anyAccess);
    } else if (stream.shape === Shape.Fixed && slot.isAlwaysTouched) {
      const isStale = (load: Value) => !this.isReady(load) || (stores.length > 0 && this.hoisted.has(load));
      const stale = loads.find(isStale);
      if (stale !== undefined) graph.refuse("an address or the bound may depend on what it stores", stale);
    }
  }

  /** Whether no iteration gets to its end without one of these. */
  private coverAllPaths(accesses: readonly Value[]): boolean {
    const { fn, loop } = this;
    if (accesses.some((access) => loop.alwaysRuns(fn.blockOf(access)))) return true;
    if (accesses.length < 2) return false;
    const escaping = new Set<Block>();
    for (const block of loop.blocks.toReversed()) {
      if (accesses.some((access) => fn.blockOf(access) === block)) continue;
      const branch = fn.last(block);
      for (let i = 0; i < fn.targetCount(branch); i++)
        if (block === loop.latch || escaping.has(fn.target(branch, i))) escaping.add(block);
    }
    return !escaping.has(loop.header);
  }
}

export function hasGaps({ fields }: Group): boolean {
  return fields.some((field) => field === undefined);
}

/** How many iterations share an element of a shared stream, as far as that matters. */
export function sharersOf({ shift }: Index): number {
  return 1 << Math.min(shift, 8);
}
