// Bounds on the integer lanes of a register, read as signed. C promotes bytes and shorts to int before it computes,
// and knowing that they are still small allows cheaper products and narrowing.
import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { Op } from "../../../ir/opcodes.js";
import type { Emitter, Range } from "../emitter.js";

/** Beyond this a double could round a bound the wrong way. */
const LARGEST_BOUND = 2 ** 52;
const UNBOUNDED: Range = { least: -Infinity, most: Infinity };

/** All the values of an integer of this width. */
export function rangeOfBits(bits: number, signed: boolean): Range {
  return signed ? { least: -(2 ** (bits - 1)), most: 2 ** (bits - 1) - 1 } : { least: 0, most: 2 ** bits - 1 };
}

export function rangeOf(emit: Emitter, register: Value): Range {
  const constant = emit.uniformConstant(register);
  if (constant === NO_VALUE) return emit.ranges.get(register) ?? UNBOUNDED;
  // Its undefined lanes are zero.
  const value = emit.fn.numberOf(constant);
  return { least: Math.min(0, value), most: Math.max(0, value) };
}

function isWithin(range: Range, bounds: Range): boolean {
  return range.least >= bounds.least && range.most <= bounds.most;
}

export function fits(emit: Emitter, register: Value, bits: number, signed: boolean): boolean {
  return isWithin(rangeOf(emit, register), rangeOfBits(bits, signed));
}

/** Keeps the range, unless the lanes could have wrapped around. Returns the register. */
export function bounded(emit: Emitter, register: Value, range: Range): Value {
  const isExact = range.least > -LARGEST_BOUND && range.most < LARGEST_BOUND;
  if (isExact && isWithin(range, rangeOfBits(emit.widthOf(register), true))) emit.ranges.set(register, range);
  return register;
}

/** For the lanes of all these registers, once they are extended. */
export function rangeOfExtension(emit: Emitter, registers: readonly Value[], signed: boolean): Range {
  const whole = rangeOfBits(emit.widthOf(registers[0]), signed);
  const known = registers
    .slice(1)
    .reduce((range, register) => unite(range, rangeOf(emit, register)), rangeOf(emit, registers[0]));
  return isWithin(known, whole) ? known : whole;
}

function unite(a: Range, b: Range): Range {
  return { least: Math.min(a.least, b.least), most: Math.max(a.most, b.most) };
}

/** The range of a scalar that is about to fill a register. */
export function rangeOfScalar({ fn }: Emitter, scalar: Value): Range {
  const op = fn.op(scalar);
  if (op === Op.ZExt || op === Op.SExt) return rangeOfBits(fn.type(fn.operand(scalar, 0)), op === Op.SExt);
  const mask = op === Op.And && fn.isConst(fn.operand(scalar, 1)) ? fn.numberOf(fn.operand(scalar, 1)) : -1;
  return mask >= 0 ? { least: 0, most: mask } : UNBOUNDED;
}

function shiftedRight(bound: number, count: number): number {
  const quotient = bound / 2 ** count;
  return Math.abs(quotient) < LARGEST_BOUND ? Math.floor(quotient) : quotient;
}

export function rangeOfResult(emit: Emitter, op: Op, left: Value, right: Value): Range {
  const [a, b] = [rangeOf(emit, left), rangeOf(emit, right)];
  switch (op) {
    case Op.Add:
      return { least: a.least + b.least, most: a.most + b.most };
    case Op.Sub:
      return { least: a.least - b.most, most: a.most - b.least };
    case Op.Mul: {
      const least = Math.min(a.least * b.least, a.least * b.most, a.most * b.least, a.most * b.most);
      return { least, most: Math.max(a.least * b.least, a.least * b.most, a.most * b.least, a.most * b.most) };
    }
    case Op.And:
      return { least: 0, most: Math.min(a.least >= 0 ? a.most : Infinity, b.least >= 0 ? b.most : Infinity) };
    case Op.LShr:
    case Op.AShr: {
      if (emit.uniformConstant(right) === NO_VALUE || b.most === 0 || b.most >= emit.widthOf(left)) return UNBOUNDED;
      const count = Math.trunc(b.most);
      const isWhole = a === UNBOUNDED || (op === Op.LShr && a.least < 0);
      if (isWhole) return rangeOfBits(emit.widthOf(left) - count, op === Op.AShr);
      return { least: shiftedRight(a.least, count), most: shiftedRight(a.most, count) };
    }
    default:
      return UNBOUNDED;
  }
}
