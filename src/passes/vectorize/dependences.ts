// Whether the vector loop may do all the loads of some iterations, and then all their stores. It may unless a store
// overlaps another store of those iterations, or a load that comes after it. What constants do not settle is checked
// before the loop.
import type { IrFunction } from "../../ir/function.js";
import { Op } from "../../ir/opcodes.js";
import type { Location } from "../memory/location.js";
import type { Expressions } from "./expressions.js";
import { type Index, Shape, type Slot, type Slots, type Stream, sharersOf } from "./slots.js";

const MOST_LANES = 32;
const MOST_CHECKS = 40;
/** A load that overlaps part of a store of so few iterations ago waits for it to reach the cache. */
const STORES_IN_FLIGHT = 128;
const LARGEST_TABLE = 1 << 24;

/** Two streams that may overlap. The first is stored to. */
export interface Check {
  readonly first: Stream;
  readonly second: Stream;
}

export interface Dependences {
  readonly mostLanes: number;
  readonly checks: readonly Check[];
}

/** Both ends are left out. */
export interface Interval {
  low: number;
  high: number;
}

function isStored({ slots }: Stream): boolean {
  return slots.some(({ stores }) => stores.length > 0);
}

/** Whether their distance is the same in every iteration. */
export function moveTogether({ first, second }: Check): boolean {
  return first.shape === Shape.Strided && second.shape === Shape.Strided && first.stride === second.stride;
}

export function findDependences(slots: Slots, graph: Expressions, location: Location): Dependences {
  const checks: Check[] = [];
  let mostLanes = MOST_LANES;
  for (const [i, first] of slots.streams.entries()) {
    const { shape, index } = first;
    // More lanes than share an element need the next elements too, in one load.
    const isArray = first.slots.every(({ size, isAlwaysTouched }) => isAlwaysTouched && size === index?.scale);
    if (shape === Shape.Shared && !isArray) mostLanes = Math.min(mostLanes, sharersOf(index as Index));
    const store = first.slots.find(({ stores }) => stores.length > 0);
    if (store === undefined) continue;
    mostLanes = Math.min(mostLanes, lanesWithin(slots, first));
    if (mostLanes < 2) graph.refuse("an iteration depends on what a recent one stores", store.anyAccess);
    for (const [j, second] of slots.streams.entries()) {
      if (j === i || (j < i && isStored(second))) continue;
      const reached = second.slots.find((slot) => mayReach(location, store, slot));
      if (reached === undefined) continue;
      if (second.shape === Shape.Gathered && largestIndex(graph.fn, second) < 0)
        graph.refuse("a store may overlap a load at an index whose range is not known", reached.anyAccess);
      checks.push({ first, second });
    }
    if (checks.length > MOST_CHECKS) graph.refuse("too many of its pointers may overlap", store.anyAccess);
  }
  return { mostLanes, checks };
}

function mayReach(location: Location, store: Slot, { loads, stores }: Slot): boolean {
  return [...loads, ...stores].some((access) => {
    location.ofAccess(access);
    return location.mayShareObjectWith(store.anyAccess);
  });
}

/** Of a gathered stream whose index cannot be negative; else -1. */
export function largestIndex(fn: IrFunction, { index }: Stream): number {
  if (index === undefined) return -1;
  const { value, extension } = index;
  const op = fn.op(value);
  const hasConstant = op >= Op.Add && op <= Op.AShr && fn.isSmallConst(fn.operand(value, 1));
  const constant = hasConstant ? fn.low(fn.operand(value, 1)) : -1;
  if ((op === Op.And || op === Op.URem) && constant > 0 && constant < LARGEST_TABLE) return constant;
  const isShifted = op === Op.LShr && constant > 0 && constant < fn.type(value);
  const bits = isShifted ? fn.type(value) - constant : extension === Op.ZExt ? fn.type(value) : 64;
  return bits <= 24 ? (1 << bits) - 1 : -1;
}

/** The first iteration, counted from that of a store, in which an access to `other` must not overlap it. */
function firstHazard(slots: Slots, stored: Slot, other: Slot): number {
  return other.stores.length > 0 || slots.precedes(stored.stores[0], other.loads[other.loads.length - 1]) ? 0 : 1;
}

function lanesWithin(slots: Slots, { slots: members, stride }: Stream): number {
  let lanes = MOST_LANES;
  for (const stored of members) {
    for (const other of stored.stores.length > 0 ? members : []) {
      if (other === stored) continue;
      const last = stride === 0 ? 1 : STORES_IN_FLIGHT;
      for (let later = firstHazard(slots, stored, other); later <= last; later++) {
        const distance = stored.offset - other.offset - stride * later;
        // Lanes that divide the distance keep the two in different vectors, and those in step.
        if (distance > -stored.size && distance < other.size) lanes = Math.min(lanes, later & -later);
      }
    }
  }
  return lanes;
}

/** For streams that move together: the values of (first origin - second origin) at which the lanes would conflict. */
export function conflictingDistances(slots: Slots, { first, second }: Check, lanes: number): Interval {
  const interval: Interval = { low: Number.MAX_SAFE_INTEGER, high: -Number.MAX_SAFE_INTEGER };
  const include = (stored: Slot, other: Slot, sign: number) => {
    const near = first.stride * firstHazard(slots, stored, other);
    const far = first.stride * (lanes - 1);
    const low = other.offset - stored.offset - stored.size + Math.min(near, far);
    const high = other.offset - stored.offset + other.size + Math.max(near, far);
    interval.low = Math.min(interval.low, sign > 0 ? low : -high);
    interval.high = Math.max(interval.high, sign > 0 ? high : -low);
  };
  for (const own of first.slots) {
    for (const other of second.slots) {
      if (own.stores.length > 0) include(own, other, 1);
      if (other.stores.length > 0) include(other, own, -1);
    }
  }
  return interval;
}
