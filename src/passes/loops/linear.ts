// Takes an address in a loop apart: base + (invariant terms) + counter * stride + offset.
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { saturated, saturatedProduct } from "../../ir/integers.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { PTR } from "../../ir/types.js";
import { shiftAmount } from "../simplify/constants.js";
import type { SimpleLoop } from "./counters.js";

const DEEPEST = 6;
const LONGEST_CHAIN = 4;
const LARGEST_FACTOR = 1 << 28;

/** How a value becomes 64 bits wide. A sum is the sum of its extended terms only if it cannot wrap in that sense. */
export type Extension = Op.None | Op.SExt | Op.ZExt;

export interface Term {
  readonly value: Value;
  readonly extension: Extension;
  readonly factor: number;
}

export class LinearAddress {
  base: Value = NO_VALUE;
  terms: Term[] = [];
  counter: Value = NO_VALUE;
  extension: Extension = Op.None;
  /** Whether the address is computed from the counter's next value. */
  usesNext = false;
  stride = 0;
  /** An invariant by which the stride is multiplied too, extended like the counter; or NO_VALUE. */
  multiplier: Value = NO_VALUE;
  offset = 0;
  /** How many instructions of the loop compute it that an address mode cannot absorb. */
  work = 0;

  constructor(
    private readonly fn: IrFunction,
    private readonly loop: SimpleLoop,
  ) {}

  /** Returns whether the pointer has this form. */
  match(pointer: Value): boolean {
    const { fn, loop } = this;
    if (fn.type(pointer) !== PTR) return false;
    this.terms = [];
    this.counter = NO_VALUE;
    this.multiplier = NO_VALUE;
    this.offset = 0;
    this.work = 0;
    this.base = pointer;
    for (let length = 0; !loop.isInvariant(this.base); length++) {
      if (fn.op(this.base) !== Op.PtrAdd || length === LONGEST_CHAIN) return false;
      if (!this.add(fn.operand(this.base, 1), Op.None, fn.aux(this.base), 0)) return false;
      this.base = fn.operand(this.base, 0);
    }
    this.work += this.terms.length;
    return this.counter !== NO_VALUE && Math.abs(this.offset) < LARGEST_FACTOR;
  }

  private add(value: Value, extension: Extension, factor: number, depth: number): boolean {
    const { fn, loop } = this;
    if (depth > DEEPEST || Math.abs(factor) > LARGEST_FACTOR) return false;
    if (fn.isSmallConst(value) && (extension !== Op.ZExt || fn.low(value) >= 0)) {
      this.offset += saturatedProduct(fn.low(value), factor);
      return Math.abs(this.offset) < 2 ** 50;
    }
    if (loop.isInvariant(value)) {
      this.terms.push({ value, extension, factor });
      return true;
    }
    if (this.addCounter(value, extension, factor)) return true;
    const op = fn.op(value);
    if (op === Op.SExt || op === Op.ZExt) {
      if (extension !== Op.None) return false;
      const source = fn.operand(value, 0);
      const isSigned = op === Op.SExt || ((fn.flags(value) & Flag.Exact) !== 0 && this.prefersSigned(source));
      if (op === Op.SExt || fn.type(source) !== 32) this.work++;
      return this.add(source, isSigned ? Op.SExt : Op.ZExt, factor, depth + 1);
    }
    const isDisjointOr = op === Op.Or && (fn.flags(value) & Flag.Exact) !== 0;
    if (!isDisjointOr && (op > Op.Shl || !cannotWrap(fn, value, extension))) return false;
    const a = fn.operand(value, 0);
    const b = fn.operand(value, 1);
    if (op === Op.Add || op === Op.Sub || isDisjointOr) {
      if (extension !== Op.None || isDisjointOr) this.work++;
      return (
        this.add(a, extension, factor, depth + 1) && this.add(b, extension, op === Op.Sub ? -factor : factor, depth + 1)
      );
    }
    this.work++;
    if (op === Op.Shl)
      return shiftAmount(fn, b) >= 0 && this.add(a, extension, saturated(factor * 2 ** fn.low(b)), depth + 1);
    if (op !== Op.Mul) return false;
    if (fn.isSmallConst(b) && (extension !== Op.ZExt || fn.low(b) > 0)) {
      return this.add(a, extension, saturatedProduct(factor, fn.low(b)), depth + 1);
    }
    const multiplier = loop.isInvariant(a) ? a : b;
    if (!loop.isInvariant(multiplier) || !this.addCounter(multiplier === a ? b : a, extension, factor)) return false;
    this.multiplier = multiplier;
    return true;
  }

  /** For a value that is known not to be negative, so that either extension will do. */
  private prefersSigned(value: Value): boolean {
    const { fn, loop } = this;
    const sum = loop.stepOf(value) === NO_VALUE ? value : loop.nextOf(value);
    return cannotWrap(fn, sum, Op.SExt) || !cannotWrap(fn, sum, Op.ZExt);
  }

  private addCounter(value: Value, extension: Extension, factor: number): boolean {
    const { fn, loop } = this;
    const counter = loop.stepOf(value) === NO_VALUE ? loop.counterBefore(value) : value;
    if (counter === NO_VALUE || this.counter !== NO_VALUE || !cannotWrap(fn, loop.nextOf(counter), extension))
      return false;
    this.counter = counter;
    this.extension = extension;
    this.usesNext = counter !== value;
    this.stride = factor;
    return true;
  }
}

export function noWrapFlag(extension: Extension): Flag {
  return extension === Op.SExt ? Flag.NoSignedWrap : extension === Op.ZExt ? Flag.NoUnsignedWrap : Flag.None;
}

function cannotWrap(fn: IrFunction, value: Value, extension: Extension): boolean {
  return extension === Op.None || (fn.flags(value) & noWrapFlag(extension)) !== 0;
}
