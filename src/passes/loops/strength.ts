// Strength reduction, for the addresses that move by a fixed stride. What is invariant in one is added up before the
// loop. If an address mode can scale by the stride, the counter stays as the index, widened to 64 bits if need be;
// for any other stride a pointer steps along beside the counter.
import { setIncoming } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { I64, PTR, type Type } from "../../ir/types.js";
import type { PassContext } from "../context.js";
import { foldIntegers } from "../simplify/constants.js";
import { SimpleLoop } from "./counters.js";
import {
  addScaled,
  baseOf,
  cannotWrap,
  type Extension,
  emitAddress,
  extend,
  haveSameTerms,
  Linear,
  LinearForms,
  noWrapFlag,
  type Term,
} from "./linear.js";

/** Each takes a register throughout the loop. */
const MOST_POINTERS = 4;
const MOST_BASES = 8;
/** In blocks. A larger loop has better uses for its registers. */
const LARGEST_LOOP = 24;
const LARGEST_FACTOR = 1 << 28;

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
    if (loop !== undefined && hasCounter(loop) && new Reduction(context, loop).run()) changed = true;
  }
  return changed;
}

function hasCounter(loop: SimpleLoop): boolean {
  const { fn } = loop;
  let phi = fn.first(loop.header);
  while (fn.op(phi) === Op.Phi && loop.incrementOf(phi) === NO_VALUE) phi = fn.next(phi);
  return fn.op(phi) === Op.Phi;
}

/** An address as (invariant terms) + counter * stride + offset. */
class SteppedAddress {
  /** The invariant terms, a pointer among them. */
  readonly fixed = new Linear(I64);
  counter: Value = NO_VALUE;
  extension: Extension = Op.None;
  /** Whether the address is computed from the counter's next value. */
  usesNext = false;
  stride = 0;
  /** An invariant by which the stride is multiplied too, extended like the counter; or NO_VALUE. */
  multiplier: Value = NO_VALUE;
  offset = 0;
  private readonly forms: LinearForms;

  constructor(private readonly loop: SimpleLoop) {
    const isWhole = (value: Value) => loop.isInvariant(value) || loop.counterBefore(value) !== NO_VALUE;
    this.forms = new LinearForms(loop.fn, loop.context.loops, isWhole);
  }

  /** How many instructions of the loop compute it that an address mode cannot absorb. */
  get work(): number {
    return this.fixed.work + this.fixed.terms.length - 1;
  }

  /** Returns whether the pointer has this form. */
  match(pointer: Value): boolean {
    const { loop, fixed } = this;
    const { fn } = loop;
    if (fn.type(pointer) !== PTR || fn.op(pointer) !== Op.PtrAdd || loop.isInvariant(pointer)) return false;
    fixed.terms.length = 0;
    fixed.work = 0;
    fixed.constant = 0;
    this.forms.addTo(fixed, pointer, Op.None, 1);
    let moving: Term | undefined;
    for (const term of fixed.terms) {
      if (loop.isInvariant(term.value)) continue;
      if (moving !== undefined) return false;
      moving = term;
    }
    if (moving === undefined || !this.matchCounter(moving) || baseOf(fn, fixed.terms) === NO_VALUE) return false;
    fixed.addTerm(moving.value, moving.extension, -moving.factor);
    this.offset = fixed.constant;
    fixed.constant = 0;
    return Math.abs(this.offset) < LARGEST_FACTOR && Math.abs(this.stride) <= LARGEST_FACTOR;
  }

  private matchCounter({ value, extension, factor }: Term): boolean {
    const { loop } = this;
    const { fn } = loop;
    const isProduct = fn.op(value) === Op.Mul && cannotWrap(fn, value, extension);
    const side = isProduct && loop.isInvariant(fn.operand(value, 0)) ? 0 : 1;
    this.multiplier = isProduct ? fn.operand(value, side) : NO_VALUE;
    const index = isProduct ? fn.operand(value, 1 - side) : value;
    this.counter = loop.incrementOf(index) === NO_VALUE ? loop.counterBefore(index) : index;
    this.extension = extension;
    this.usesNext = this.counter !== index;
    this.stride = factor;
    if (this.counter === NO_VALUE || (isProduct && !loop.isInvariant(this.multiplier))) return false;
    return cannotWrap(fn, loop.nextOf(this.counter), extension);
  }
}

class Reduction {
  private readonly fn: IrFunction;
  private readonly address: SteppedAddress;
  private readonly groups: Group[] = [];
  private readonly widened: Widening[] = [];
  private pointerCount = 0;

  constructor(
    private readonly context: PassContext,
    private readonly loop: SimpleLoop,
  ) {
    this.fn = context.fn;
    this.address = new SteppedAddress(loop);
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
    const { fixed, counter, extension, stride, multiplier } = this.address;
    if (group.counter !== counter || group.extension !== extension) return false;
    return group.stride === stride && group.multiplier === multiplier && haveSameTerms(group.terms, fixed.terms);
  }

  private addGroup(access: Value): Group | undefined {
    const { fn, loop } = this;
    const { fixed, counter, extension, stride, multiplier } = this.address;
    const isScale = multiplier === NO_VALUE && (stride === 1 || stride === 2 || stride === 4 || stride === 8);
    if (this.groups.length === MOST_BASES) return undefined;
    if (isScale) {
      const wide = this.widened.find(({ narrow }) => narrow === counter);
      if (this.address.work === 0 || (wide !== undefined && wide.extension !== extension)) return undefined;
    } else if (this.pointerCount === MOST_POINTERS || !loop.alwaysRuns(fn.blockOf(access))) {
      return undefined;
    }
    const start = emitAddress(loop.beforeLoop(), fixed, (value) => value);
    const pointer = isScale ? undefined : this.addPointer(start);
    const group = { terms: fixed.terms.slice(), counter, extension, stride, multiplier, start, pointer };
    this.groups.push(group);
    return group;
  }

  private addPointer(origin: Value): Stepper {
    const { fn, loop } = this;
    const { counter, extension, stride, multiplier } = this.address;
    const cursor = loop.beforeLoop();
    const scaled = (value: Value) => {
      const wide = extend(cursor, value, extension);
      return multiplier === NO_VALUE ? wide : cursor.binary(Op.Mul, wide, extend(cursor, multiplier, extension));
    };
    const start = addScaled(cursor, origin, scaled(loop.startOf(counter)), stride);
    const step = scaled(loop.incrementOf(counter));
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
    const cursor = loop.beforeLoop();
    const start = extend(cursor, loop.startOf(counter), extension);
    const wide = this.addStepper(I64, start, extend(cursor, loop.incrementOf(counter), extension));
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
