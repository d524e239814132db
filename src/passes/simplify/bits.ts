import { bytes } from "../../ir/arrays.js";
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { onesBelow, shiftAmount } from "./constants.js";

/**
 * For integers of up to 64 bits: only the bits from `bottom` up to, but not including, `top` can be set.
 * An instruction's own flags are never trusted here, as merging it with an equal one may drop them.
 */
export class Bits {
  private readonly leadingZeros: Uint8Array;
  private readonly trailingZeros: Uint8Array;

  constructor(
    private readonly fn: IrFunction,
    capacity: number,
  ) {
    this.leadingZeros = bytes(capacity);
    this.trailingZeros = bytes(capacity);
  }

  top(value: Value): number {
    const { fn } = this;
    const width: number = fn.type(value);
    if (!fn.isConst(value)) return value < this.leadingZeros.length ? width - this.leadingZeros[value] : width;
    const high = fn.high(value);
    return Math.min(width, high === 0 ? 32 - Math.clz32(fn.low(value)) : 64 - Math.clz32(high));
  }

  bottom(value: Value): number {
    const { fn } = this;
    if (!fn.isConst(value)) return value < this.trailingZeros.length ? this.trailingZeros[value] : 0;
    const low = fn.low(value);
    const high = fn.high(value);
    return low !== 0 ? 31 - Math.clz32(low & -low) : high !== 0 ? 63 - Math.clz32(high & -high) : fn.type(value);
  }

  /** The exponent of a constant power of two; else -1. */
  log2(value: Value): number {
    return this.fn.isConst(value) && this.top(value) === this.bottom(value) + 1 ? this.bottom(value) : -1;
  }

  /** Whether the constant, after an exclusive or with `flip`, has none of the bits that the value can have. */
  misses(value: Value, constant: Value, flip = 0): boolean {
    const { fn } = this;
    const top = this.top(value);
    const bottom = this.bottom(value);
    const low = (fn.low(constant) ^ flip) & onesBelow(top) & ~onesBelow(bottom);
    return low === 0 && ((fn.high(constant) ^ flip) & onesBelow(top - 32) & ~onesBelow(bottom - 32)) === 0;
  }

  measure(value: Value): void {
    const { fn } = this;
    const op = fn.op(value);
    const width: number = fn.type(value);
    if (op >= Op.Add && op <= Op.AShr) this.measureBinary(value, op, width);
    else if (op >= Op.Trunc && op <= Op.SExt) {
      const source = fn.operand(value, 0);
      if (fn.type(source) > 64) return;
      const top = this.top(source);
      this.set(value, this.bottom(source), op === Op.SExt && top === fn.type(source) ? width : top);
    } else if (op === Op.Select) this.join(value, fn.operand(value, 1), fn.operand(value, 2));
    else if (op === Op.Phi) this.measurePhi(value);
    else if (op === Op.Intrinsic && fn.aux(value) >= Intrinsic.Ctpop && fn.aux(value) <= Intrinsic.Cttz) {
      this.set(value, 0, 32 - Math.clz32(width));
    }
  }

  private measureBinary(value: Value, op: Op, width: number): void {
    const a = this.fn.operand(value, 0);
    const b = this.fn.operand(value, 1);
    switch (op) {
      case Op.Add:
        this.set(value, Math.min(this.bottom(a), this.bottom(b)), Math.max(this.top(a), this.top(b)) + 1);
        break;
      case Op.Sub:
        this.set(value, Math.min(this.bottom(a), this.bottom(b)), width);
        break;
      case Op.Mul:
        this.set(value, this.bottom(a) + this.bottom(b), this.top(a) + this.top(b));
        break;
      case Op.UDiv:
        this.set(value, 0, this.top(a) - (this.fn.isConst(b) ? Math.max(0, this.top(b) - 1) : 0));
        break;
      case Op.URem:
        this.set(value, 0, Math.min(this.top(a), this.top(b)));
        break;
      case Op.And:
        this.set(value, Math.max(this.bottom(a), this.bottom(b)), Math.min(this.top(a), this.top(b)));
        break;
      case Op.Or:
      case Op.Xor:
        this.join(value, a, b);
        break;
      case Op.Shl: {
        const amount = shiftAmount(this.fn, b);
        this.set(value, this.bottom(a) + Math.max(0, amount), amount < 0 ? width : this.top(a) + amount);
        break;
      }
      case Op.LShr: {
        const amount = shiftAmount(this.fn, b);
        this.set(value, amount < 0 ? 0 : this.bottom(a) - amount, this.top(a) - Math.max(0, amount));
      }
    }
  }

  /** An input from a back edge is not measured yet, and so counts as unknown unless it only counts upwards. */
  private measurePhi(phi: Value): void {
    const { fn } = this;
    const width: number = fn.type(phi);
    let top = 0;
    let bottom = width;
    for (let i = fn.operandCount(phi) - 1; i >= 0; i--) {
      const input = fn.operand(phi, i);
      const isSum = fn.op(input) === Op.Add && (fn.flags(input) & Flag.NoSignedWrap) !== 0;
      const step = isSum && fn.operand(input, 0) === phi ? fn.operand(input, 1) : input;
      top = Math.max(top, step !== input && fn.isConst(step) && fn.high(step) >= 0 ? width - 1 : this.top(input));
      bottom = Math.min(bottom, this.bottom(input));
    }
    this.set(phi, bottom, top);
  }

  private join(value: Value, a: Value, b: Value): void {
    this.set(value, Math.min(this.bottom(a), this.bottom(b)), Math.max(this.top(a), this.top(b)));
  }

  private set(value: Value, bottom: number, top: number): void {
    if (value >= this.leadingZeros.length) return;
    const width: number = this.fn.type(value);
    this.leadingZeros[value] = Math.min(width, Math.max(0, width - top));
    this.trailingZeros[value] = Math.min(width, Math.max(0, bottom));
  }
}
