// Strength reduction, for the addresses that move by a fixed stride. What is invariant in one is added up before the
// loop. If an address mode can scale by the stride, the counter stays as the index, widened to 64 bits if need be;
// for any other stride a pointer steps along beside the counter.
import type { Cursor } from "../../ir/cursor.js";
import { setIncoming } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { I64, PTR, type Type } from "../../ir/types.js";
import type { PassContext } from "../context.js";
import { foldCast, foldIntegers } from "../simplify/constants.js";
import { SimpleLoop } from "./counters.js";
import { type Extension, LinearAddress, noWrapFlag, type Term } from "./linear.js";

/** Each takes a register throughout the loop. */
const MOST_POINTERS = 4;
const MOST_BASES = 8;
/** In blocks. A larger loop has better uses for its registers. */
const LARGEST_LOOP = 24;

/** A phi and its next value. */
interface Stepper {
  readonly phi: Value;
  readonly next: Value;
}

/** A narrow counter, and the 64-bit one that steps with it. */
interface Widening {
  readonly narrow: Value;
  readonly wide: Stepper;
  readonly extension: Extension;
}

/** The accesses whose addresses differ only by constants. */
interface Group {
  readonly base: Value;
  readonly terms: readonly Term[];
  readonly counter: Value;
  readonly extension: Extension;
  readonly stride: number;
  readonly multiplier: Value;
  /** The invariant part, or else the pointer that steps. */
  readonly start: Value;
  readonly pointer: Stepper | undefined;
}

export function reduceStrength(context: PassContext): boolean {
  const { loops } = context;
  let changed = false;
  for (const header of loops.headers) {
    const loop = loops.size(header) <= LARGEST_LOOP ? SimpleLoop.at(context, header) : undefined;
    if (loop !== undefined && new Reduction(context, loop).run()) changed = true;
  }
  return changed;
}

/** Builds `base + terms` at the cursor. */
export function addTerms(cursor: Cursor, base: Value, terms: readonly Term[]): Value {
  let sum = base;
  for (const { value, extension, factor } of terms)
    sum = addScaled(cursor, sum, extend(cursor, value, extension), factor);
  return sum;
}

function addScaled(cursor: Cursor, base: Value, index: Value, factor: number): Value {
  const { fn } = cursor;
  if (fn.isSmallConst(index) && Math.abs(fn.low(index)) < 1 << 20) return cursor.offset(base, fn.low(index) * factor);
  if (factor > 0) return cursor.ptrAdd(base, index, factor);
  return cursor.ptrAdd(base, cursor.binary(Op.Mul, index, fn.int(I64, factor)));
}

function extend(cursor: Cursor, value: Value, extension: Extension): Value {
  if (extension === Op.None) return value;
  return cursor.fn.isConst(value) ? foldCast(cursor.fn, extension, I64, value) : cursor.unary(extension, I64, value);
}

class Reduction {
  private readonly fn: IrFunction;
  private readonly address: LinearAddress;
  private readonly groups: Group[] = [];
  private readonly widened: Widening[] = [];
  private pointerCount = 0;

  constructor(
    private readonly context: PassContext,
    private readonly loop: SimpleLoop,
  ) {
    this.fn = context.fn;
    this.address = new LinearAddress(this.fn, loop);
  }

  run(): boolean {
    const { fn, loop } = this;
    const { loops } = this.context;
    for (let i = 0; i < loops.size(loop.header); i++) {
      const block = loops.blockAt(loops.indexOf(loop.header) + i);
      if (loops.loopOf(block) !== loop.header) continue;
      for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
        const op = fn.op(value);
        if ((op === Op.Load || op === Op.Store) && this.address.match(fn.operand(value, 0))) this.rewrite(value);
      }
    }
    for (const { narrow, wide, extension } of this.widened) this.retireNarrowCounter(narrow, wide, extension);
    return this.groups.length > 0;
  }

  private rewrite(access: Value): void {
    const { fn, address } = this;
    const group = this.groups.find((known) => this.belongsTo(known)) ?? this.addGroup(access);
    if (group === undefined) return;
    const stepper = group.pointer ?? this.wideCounter();
    const index = address.usesNext ? stepper.next : stepper.phi;
    const cursor = this.context.cursor.atValue(access);
    const element = group.pointer === undefined ? cursor.ptrAdd(group.start, index, group.stride) : index;
    fn.setOperand(access, 0, cursor.offset(element, address.offset));
  }

  private belongsTo(group: Group): boolean {
    const { base, counter, extension, stride, multiplier, terms } = this.address;
    if (group.base !== base || group.counter !== counter || group.extension !== extension) return false;
    if (group.stride !== stride || group.multiplier !== multiplier || group.terms.length !== terms.length) return false;
    return group.terms.every(
      (term, i) =>
        term.value === terms[i].value && term.factor === terms[i].factor && term.extension === terms[i].extension,
    );
  }

  private addGroup(access: Value): Group | undefined {
    const { fn, loop, context } = this;
    const { base, terms, counter, extension, stride, multiplier, work } = this.address;
    const isScale = multiplier === NO_VALUE && (stride === 1 || stride === 2 || stride === 4 || stride === 8);
    if (this.groups.length === MOST_BASES) return undefined;
    if (isScale) {
      const wide = this.widened.find(({ narrow }) => narrow === counter);
      if (work === 0 || (wide !== undefined && wide.extension !== extension)) return undefined;
    } else if (this.pointerCount === MOST_POINTERS || !context.dominators.dominates(fn.blockOf(access), loop.latch)) {
      return undefined;
    }
    const start = addTerms(context.cursor.atValue(fn.last(loop.preheader)), base, terms);
    const pointer = isScale ? undefined : this.addPointer(start);
    const group = { base, terms, counter, extension, stride, multiplier, start, pointer };
    this.groups.push(group);
    return group;
  }

  private addPointer(origin: Value): Stepper {
    const { fn, loop } = this;
    const { counter, extension, stride, multiplier } = this.address;
    const cursor = this.context.cursor.atValue(fn.last(loop.preheader));
    const scaled = (value: Value) => {
      const wide = extend(cursor, value, extension);
      return multiplier === NO_VALUE ? wide : cursor.binary(Op.Mul, wide, extend(cursor, multiplier, extension));
    };
    const start = addScaled(cursor, origin, scaled(loop.startOf(counter)), stride);
    const step = scaled(loop.stepOf(counter));
    const factor = fn.int(I64, stride);
    const bytes = fn.isConst(step) ? foldIntegers(fn, Op.Mul, step, factor) : cursor.binary(Op.Mul, step, factor);
    this.pointerCount++;
    return this.addStepper(PTR, start, bytes);
  }

  private wideCounter(): Stepper {
    const { fn, loop } = this;
    const { counter, extension } = this.address;
    if (extension === Op.None) return { phi: counter, next: loop.nextOf(counter) };
    const known = this.widened.find(({ narrow }) => narrow === counter);
    if (known !== undefined) return known.wide;
    const cursor = this.context.cursor.atValue(fn.last(loop.preheader));
    const start = extend(cursor, loop.startOf(counter), extension);
    const wide = this.addStepper(I64, start, extend(cursor, loop.stepOf(counter), extension));
    fn.setFlags(wide.next, Flag.NoSignedWrap);
    this.widened.push({ narrow: counter, wide, extension });
    return wide;
  }

  /** It steps just where the counter does. */
  private addStepper(type: Type, start: Value, step: Value): Stepper {
    const { fn, loop } = this;
    const cursor = this.context.cursor.atValue(loop.nextOf(this.address.counter));
    const phi = cursor.phi(loop.header, type, 2);
    const next = type === PTR ? cursor.ptrAdd(phi, step) : cursor.binary(Op.Add, phi, step);
    setIncoming(fn, phi, 0, start, loop.preheader);
    setIncoming(fn, phi, 1, next, loop.latch);
    return { phi, next };
  }

  /** The flags let the simplifier drop the extensions that remain. */
  private retireNarrowCounter(narrow: Value, wide: Stepper, extension: Extension): void {
    const { fn, loop } = this;
    const { cursor } = this.context;
    const next = loop.nextOf(narrow);
    const lowNext = cursor.atValue(next).unary(Op.Trunc, fn.type(narrow), wide.next);
    const low = cursor.atValue(fn.firstAfterPhis(loop.header)).unary(Op.Trunc, fn.type(narrow), wide.phi);
    fn.setFlags(lowNext, noWrapFlag(extension));
    fn.setFlags(low, noWrapFlag(extension));
    fn.replace(next, lowNext);
    fn.replace(narrow, low);
  }
}
