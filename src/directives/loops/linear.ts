// Integers and pointers as a constant plus multiples of values that cannot be taken further apart.
import type { Cursor } from "../../ir/cursor.js";
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import type { Loops } from "../../ir/loops.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { I64, isInt, isPointer, type Type } from "../../ir/types.js";

export interface Linear {
  readonly constant: bigint;
  /** The factor of each value; none is zero. */
  readonly terms: ReadonlyMap<Value, bigint>;
}

export const ZERO: Linear = { constant: 0n, terms: new Map() };

/** Bounds the recursion over expressions. What lies deeper is treated as unknown. */
export const DEEPEST = 48;
const MOST_TERMS = 12;

export function term(value: Value): Linear {
  return { constant: 0n, terms: new Map([[value, 1n]]) };
}

/** `first + factor * second`, modulo 2^bits. */
export function combine(first: Linear, second: Linear, factor: bigint, bits: number): Linear {
  const terms = new Map(first.terms);
  for (const [value, own] of second.terms) {
    const sum = BigInt.asIntN(bits, (terms.get(value) ?? 0n) + factor * own);
    if (sum === 0n) terms.delete(value);
    else terms.set(value, sum);
  }
  return { constant: BigInt.asIntN(bits, first.constant + factor * second.constant), terms };
}

/** Equal for forms that differ only in their constant. */
export function termsKey({ terms }: Linear): string {
  return [...terms]
    .sort(([a], [b]) => a - b)
    .map(([value, factor]) => `${value},${factor}`)
    .join(" ");
}

export function isSame(first: Linear, second: Linear): boolean {
  return first.constant === second.constant && termsKey(first) === termsKey(second);
}

/** The integer type in which values of this type are counted, or 0 if they cannot be. */
export function countingType(type: Type): Type {
  return (isPointer(type) ? I64 : isInt(type) ? type : 0) as Type;
}

/** Computes a form in `type`. `valueFor` gives each term's value at the cursor. */
export function emitLinear(cursor: Cursor, form: Linear, type: Type, valueFor: (value: Value) => Value): Value {
  const { fn } = cursor;
  let sum = fn.bigInt(type, form.constant);
  for (const [value, factor] of form.terms) {
    const available = valueFor(value);
    const integer = isPointer(fn.type(available)) ? cursor.unary(Op.PtrToInt, I64, available) : available;
    const sized = cursor.resize(integer, type, true);
    const product = factor === 1n ? sized : cursor.binary(Op.Mul, sized, fn.bigInt(type, factor));
    sum = fn.isConstEqual(sum, 0) ? product : cursor.binary(Op.Add, product, sum);
  }
  return sum;
}

export class LinearForms {
  private readonly known = new Map<Value, Linear>();

  /**
   * Forms are exact modulo 2^bits. With `ignoresWrapping` they also see through extensions from fewer bits, and are
   * exact only while the narrow value does not wrap.
   */
  constructor(
    private readonly fn: IrFunction,
    private readonly loops: Loops,
    private readonly bits: number,
    private readonly ignoresWrapping = false,
  ) {}

  of(value: Value, depth = 0): Linear {
    let form = this.known.get(value);
    if (form === undefined) {
      form = depth < DEEPEST ? this.split(value, depth + 1) : undefined;
      if (form === undefined || form.terms.size > MOST_TERMS) form = term(value);
      this.known.set(value, form);
    }
    return form;
  }

  private split(value: Value, depth: number): Linear | undefined {
    const { fn, bits } = this;
    const operand = (index: number) => this.of(fn.operand(value, index), depth);
    switch (fn.op(value)) {
      case Op.Const:
      case Op.WideConst:
        return { ...ZERO, constant: BigInt.asIntN(bits, fn.bigIntOf(value)) };
      case Op.Symbol:
        return { ...term(fn.symbol(fn.symbolOf(value), 0, fn.type(value))), constant: BigInt(fn.symbolOffset(value)) };
      case Op.Or:
        return fn.flags(value) & Flag.Exact ? combine(operand(0), operand(1), 1n, bits) : undefined;
      case Op.Add:
        return combine(operand(0), operand(1), 1n, bits);
      case Op.Sub:
        return combine(operand(0), operand(1), -1n, bits);
      case Op.PtrAdd:
        return combine(operand(0), operand(1), BigInt(fn.aux(value)), bits);
      case Op.Mul: {
        const [left, right] = [operand(0), operand(1)];
        if (right.terms.size === 0) return combine(ZERO, left, right.constant, bits);
        return left.terms.size === 0 ? combine(ZERO, right, left.constant, bits) : undefined;
      }
      case Op.Shl: {
        const count = fn.operand(value, 1);
        const isKnown = fn.isSmallConst(count) && fn.low(count) >>> 0 < fn.type(value);
        return isKnown ? combine(ZERO, operand(0), 1n << BigInt(fn.low(count)), bits) : undefined;
      }
      case Op.Trunc:
        return operand(0);
      case Op.ZExt:
      case Op.SExt:
        return this.ignoresWrapping || fn.type(fn.operand(value, 0)) >= bits ? operand(0) : undefined;
      case Op.Phi: {
        if (this.loops.isHeader(fn.blockOf(value))) return undefined;
        for (let i = 1; i < fn.operandCount(value); i++) if (!isSame(operand(0), operand(i))) return undefined;
        return operand(0);
      }
      default:
        return undefined;
    }
  }
}
