// The loads and stores of one part of a vector loop.
import type { Cursor } from "../../ir/cursor.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Op } from "../../ir/opcodes.js";
import { I1, I32, I64, intType, PTR, type Type, VOID, vectorType } from "../../ir/types.js";
import { addScaled, extend, type Linear } from "../loops/linear.js";
import { sharingLength, shiftedIndex } from "./checks.js";
import { wideGroupOf } from "./costs.js";
import type { Invariants } from "./invariants.js";
import type { Lanes } from "./lanes.js";
import type { Plan } from "./plan.js";
import { type Group, hasGaps, type Index, type Slot, type Stream } from "./slots.js";

/** What goes to a slot, in the lanes of `mask`, or in all if that is NO_VALUE. */
export interface Output {
  readonly slot: Slot;
  readonly vector: Value;
  readonly mask: Value;
}

export class Accesses {
  private readonly fn: IrFunction;
  private readonly cursor: Cursor;
  private readonly loaded = new Map<string, Value>();

  /** The part's first iteration is `index + skipped`. */
  constructor(
    private readonly plan: Plan,
    private readonly invariants: Invariants,
    private readonly lanes: Lanes,
    private readonly index: Value,
    private readonly skipped: number,
  ) {
    this.fn = lanes.fn;
    this.cursor = lanes.cursor;
  }

  /** Of a fixed or shared slot. If no lane loads it, a word of the frame is read instead. */
  loadShared(slot: Slot, mask: Value): Value {
    const { cursor, fn } = this;
    const { index } = slot.stream;
    let address = index === undefined ? this.invariants.addressOf(slot) : this.elementOf(slot, this.sharedIndex(index));
    fn.currentPosition = fn.position(slot.anyAccess);
    if (mask !== NO_VALUE) {
      const spare = cursor.stackSlot(8, 8);
      const other = fn.type(address) === PTR ? spare : cursor.unary(Op.AddrSpaceCast, fn.type(address), spare);
      address = cursor.select(cursor.intrinsic(Intrinsic.ReduceOr, I1, [mask]), address, other);
    }
    const { lanes } = this;
    const shift = index === undefined ? 8 : Math.min(index.shift, 8);
    if (lanes.count >> shift <= 1) return lanes.splat(cursor.load(slot.type, address, 1));
    const elements = cursor.load(vectorType(slot.type, lanes.count >> shift), address, 1);
    return lanes.pick(
      elements,
      lanes.map((iteration) => iteration >> shift),
    );
  }

  /** `indexIn` builds the index of a lane. */
  gather(slot: Slot, indexIn: (lane: number) => Value): Value {
    const { extension } = slot.stream.index as Index;
    return this.lanes.collect(slot.type, (lane) =>
      this.cursor.load(slot.type, this.elementOf(slot, extend(this.cursor, indexIn(lane), extension)), 1),
    );
  }

  /** Of a strided slot. */
  loadLane(slot: Slot, lane: number): Value {
    return this.cursor.load(slot.type, this.addressOf(slot.stream, slot.offset, this.lanes.orderOf(lane)), 1);
  }

  load(slot: Slot, mask: Value): Value {
    const { lanes, cursor, fn } = this;
    const group = this.wideGroup(slot, false);
    if (group === undefined) return this.loadByLane(slot);
    const key = `${slot.stream.slots[0].id} ${group.offset} ${slot.size} ${mask}`;
    let whole = this.loaded.get(key);
    if (whole === undefined) {
      const type = vectorType(slot.type, lanes.count * group.fields.length);
      const [address, enabled] = [this.startOf(group), this.maskInMemory(group, mask)];
      if (enabled === NO_VALUE) whole = cursor.load(type, address, 1);
      else whole = cursor.intrinsic(Intrinsic.MaskedLoad, type, [address, fn.int(I32, 1), enabled, fn.zero(type)]);
      this.loaded.set(key, whole);
    }
    const field = Math.floor((slot.offset - group.offset) / slot.size);
    const choices = lanes.map((iteration) => this.placeOf(group, iteration) * group.fields.length + field);
    return lanes.bitcast(lanes.pick(whole, choices), slot.type);
  }

  storeAll(outputs: readonly Output[]): void {
    const { cursor, fn } = this;
    for (const { slot, vector, mask } of outputs) {
      fn.currentPosition = fn.position(slot.stores[0]);
      const group = this.wideGroup(slot, true);
      const vectorOf = (field: Slot | undefined) => outputs.find((output) => output.slot === field)?.vector ?? vector;
      if (group === undefined) {
        const run = this.plan.slots.runOf(slot, true);
        if (run[0] === slot) this.storeByLane(slot, run.map(vectorOf));
      } else if (group.fields.find((field) => field !== undefined) === slot) {
        const whole = this.inMemoryOrder(group, slot.type, group.fields.map(vectorOf));
        const [address, enabled] = [this.startOf(group), this.maskInMemory(group, mask)];
        if (enabled === NO_VALUE) cursor.store(address, whole, 1);
        else cursor.intrinsic(Intrinsic.MaskedStore, VOID, [whole, address, fn.int(I32, 1), enabled]);
      }
    }
  }

  /** `fields` go to the slot and to those that follow it. */
  private storeByLane({ stream, offset, size }: Slot, fields: readonly Value[]): void {
    const { lanes, cursor } = this;
    const type = intType(8 * size * fields.length);
    const placed = (field: Value, i: number) => {
      const wide = cursor.unary(Op.ZExt, lanes.typeOf(type), lanes.bitcast(field, intType(8 * size)));
      return i === 0 ? wide : cursor.binary(Op.Shl, wide, lanes.splat(this.fn.int(type, 8 * size * i)));
    };
    const parts = fields.length === 1 ? fields : fields.map(placed);
    const whole = parts.slice(1).reduce((low, high) => cursor.binary(Op.Or, low, high), parts[0]);
    for (let lane = 0; lane < lanes.count; lane++)
      cursor.store(this.addressOf(stream, offset, lanes.orderOf(lane)), lanes.extract(whole, lane), 1);
  }

  private loadByLane(slot: Slot): Value {
    const { lanes, cursor } = this;
    const run = this.plan.slots.runOf(slot, false);
    if (run.length === 1) return lanes.collect(slot.type, (lane) => this.loadLane(slot, lane));
    const [{ id, stream, offset }] = run;
    const [bits, type] = [8 * slot.size, intType(8 * slot.size * run.length)];
    const whole =
      this.loaded.get(`${id}`) ??
      lanes.collect(type, (lane) => cursor.load(type, this.addressOf(stream, offset, lanes.orderOf(lane)), 1));
    this.loaded.set(`${id}`, whole);
    const shift = bits * run.indexOf(slot);
    const lowered = shift === 0 ? whole : cursor.binary(Op.LShr, whole, lanes.splat(this.fn.int(type, shift)));
    return lanes.bitcast(cursor.unary(Op.Trunc, lanes.typeOf(intType(bits)), lowered), slot.type);
  }

  private wideGroup(slot: Slot, isStore: boolean): Group | undefined {
    return wideGroupOf(this.plan.unit, this.plan.slots, slot, isStore);
  }

  /** The checks have seen to it that the parts of one round cross no boundary that they need not. */
  private sharedIndex(index: Index): Value {
    const { cursor, fn } = this;
    const first = cursor.binary(Op.Add, this.plan.loop.hoistForm(index.first as Linear), this.index);
    const skipped = this.skipped - (this.skipped % sharingLength(this.plan, index));
    return shiftedIndex(cursor, index, cursor.binary(Op.Add, first, fn.int(I64, skipped)));
  }

  private elementOf({ stream, offset }: Slot, index: Value): Value {
    const { cursor } = this;
    const element =
      stream.origin.terms.length === 0
        ? cursor.unary(Op.IntToPtr, PTR, index)
        : cursor.ptrAdd(this.invariants.originOf(stream), index, (stream.index as Index).scale);
    return cursor.offset(element, offset);
  }

  private addressOf(stream: Stream, offset: number, iteration: number): Value {
    const element = addScaled(this.cursor, this.invariants.originOf(stream), this.index, stream.stride);
    return this.cursor.offset(element, offset + (this.skipped + iteration) * stream.stride);
  }

  /** Where an iteration's fields come among those of the part, from the lowest address. It is its own inverse. */
  private placeOf({ stream }: Group, iteration: number): number {
    return stream.stride > 0 ? iteration : this.lanes.count - 1 - iteration;
  }

  private startOf(group: Group): Value {
    return this.addressOf(group.stream, group.offset, this.placeOf(group, 0));
  }

  private inMemoryOrder(group: Group, type: Type, fields: readonly Value[]): Value {
    const { lanes } = this;
    const { length } = fields;
    const choices = Array.from(
      { length: lanes.count * length },
      (_, i) => (i % length) * lanes.count + lanes.orderOf(this.placeOf(group, Math.floor(i / length))),
    );
    return lanes.pickFromAll(
      fields.map((field) => lanes.bitcast(field, type)),
      choices,
    );
  }

  /** NO_VALUE if every element is to be touched. Only a group of one field has a mask of its own. */
  private maskInMemory(group: Group, mask: Value): Value {
    const { fields } = group;
    if (mask !== NO_VALUE) return this.inMemoryOrder(group, I1, [mask]);
    if (!hasGaps(group)) return NO_VALUE;
    const isField = (i: number) => (fields[i % fields.length] === undefined ? 0 : 1);
    return this.lanes.constants(
      I1,
      Array.from({ length: this.lanes.count * fields.length }, (_, i) => isField(i)),
    );
  }
}
