// Bounds on the integer lanes of a register, read as signed. C promotes bytes and shorts to int before it computes,
// and knowing that they are still small allows cheaper products and narrowing.
import type { Value } from "../../../ir/graph.js";
import { isConstant, Op } from "../../../ir/opcodes.js";
import type { Emitter, Range } from "../emitter.js";

/** Beyond this a double could round a bound the wrong way. */
const LARGEST_BOUND = 2 ** 52;
/** How many operations back the range of a scalar is traced. */
const SCALAR_DEPTH = 3;
const UNBOUNDED: Range = { least: -Infinity, most: Infinity };

/** All the values of an integer of this width. */
export function rangeOfBits(bits: number, signed: boolean): Range {
  return signed ? { least: -(2 ** (bits - 1)), most: 2 ** (bits - 1) - 1 } : { least: 0, most: 2 ** bits - 1 };
}

export function rangeOf(emit: Emitter, register: Value): Range {
  const constant = emit.uniformConstant(register);
  const bits = emit.widthOf(register);
  if (!emit.fn.isConst(constant))
    return emit.ranges.get(register) ?? (bits <= 32 ? rangeOfBits(bits, true) : UNBOUNDED);
  const value = emit.fn.numberOf(constant);
  if (Math.abs(value) >= LARGEST_BOUND) return UNBOUNDED;
  // Its undefined lanes are zero.
  const hasZeros = emit.operands(register).some((lane) => lane !== constant);
  return hasZeros ? { least: Math.min(0, value), most: Math.max(0, value) } : { least: value, most: value };
}

function isWithin(range: Range, bounds: Range): boolean {
  return range.least >= bounds.least && range.most <= bounds.most;
}

export function fits(emit: Emitter, register: Value, bits: number, signed: boolean): boolean {
  return isWithin(rangeOf(emit, register), rangeOfBits(bits, signed));
}

/** Keeps the range, unless the lanes could have wrapped around. Returns the register. */
export function bounded(emit: Emitter, register: Value, range: Range): Value {
  if (isKept(range, emit.widthOf(register)) && !isConstant(emit.fn.op(register))) emit.ranges.set(register, range);
  return register;
}

/** Whether a binary operation gives the true result for signed numbers. */
export function cannotWrap(emit: Emitter, value: Value): boolean {
  const { fn } = emit;
  return isKept(rangeOfResult(emit, fn.op(value), fn.operand(value, 0), fn.operand(value, 1)), emit.widthOf(value));
}

function isKept(range: Range, bits: number): boolean {
  return range.least > -LARGEST_BOUND && range.most < LARGEST_BOUND && isWithin(range, rangeOfBits(bits, true));
}

/** For the lanes of all these registers, once they are extended. */
export function rangeOfExtension(emit: Emitter, registers: readonly Value[], signed: boolean): Range {
  const whole = rangeOfBits(emit.widthOf(registers[0]), signed);
  const known = registers
    .slice(1)
    .reduce((range, register) => unite(range, rangeOf(emit, register)), rangeOf(emit, registers[0]));
  return isWithin(known, whole) ? known : whole;
}

/** For what is no more than either of two numbers that are read as unsigned. */
export function rangeOfLesser(a: Range, b: Range): Range {
  const most = Math.min(a.least >= 0 ? a.most : Infinity, b.least >= 0 ? b.most : Infinity);
  return { least: 0, most };
}

export function unite(a: Range, b: Range): Range {
  return { least: Math.min(a.least, b.least), most: Math.max(a.most, b.most) };
}

/** The range of a scalar that is about to fill a register. */
export function rangeOfScalar(emit: Emitter, scalar: Value, depth = 0): Range {
  const { fn } = emit;
  const op = fn.op(scalar);
  if (op === Op.Const) return rangeOf(emit, scalar);
  if (op === Op.ZExt || op === Op.SExt) return rangeOfBits(fn.type(fn.operand(scalar, 0)), op === Op.SExt);
  if (op < Op.Add || op > Op.AShr || depth === SCALAR_DEPTH) return UNBOUNDED;
  const [a, b] = emit.operands(scalar).map((operand) => rangeOfScalar(emit, operand, depth + 1));
  const range = combined(op, emit.widthOf(scalar), a, b);
  return isKept(range, emit.widthOf(scalar)) ? range : UNBOUNDED;
}

function shiftedRight(bound: number, count: number): number {
  const quotient = bound / 2 ** count;
  return Math.abs(quotient) < LARGEST_BOUND ? Math.floor(quotient) : quotient;
}

export function rangeOfResult(emit: Emitter, op: Op, left: Value, right: Value): Range {
  return combined(op, emit.widthOf(left), rangeOf(emit, left), rangeOf(emit, right));
}

function combined(op: Op, bits: number, a: Range, b: Range): Range {
  const count = b.least === b.most && b.most > 0 && b.most < bits ? Math.trunc(b.most) : 0;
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
      return rangeOfLesser(a, b);
    case Op.Or:
    case Op.Xor: {
      const most = Math.max(a.most, b.most);
      if (a.least < 0 || b.least < 0 || most >= 2 ** 31) return UNBOUNDED;
      return rangeOfBits(32 - Math.clz32(Math.trunc(most)), false);
    }
    case Op.UDiv:
    case Op.SDiv:
      if (b.least !== b.most || b.least < 1 || a === UNBOUNDED || (op === Op.UDiv && a.least < 0)) return UNBOUNDED;
      return { least: Math.trunc(a.least / b.least), most: Math.trunc(a.most / b.least) };
    case Op.URem:
    case Op.SRem:
      return b.least < 1 ? UNBOUNDED : { least: op === Op.SRem && a.least < 0 ? 1 - b.most : 0, most: b.most - 1 };
    case Op.Shl:
      return count === 0 ? UNBOUNDED : { least: a.least * 2 ** count, most: a.most * 2 ** count };
    case Op.LShr:
    case Op.AShr: {
      if (count === 0) return op === Op.LShr && a.least < 0 ? UNBOUNDED : unite(a, { least: 0, most: 0 });
      const isWhole = a === UNBOUNDED || (op === Op.LShr && a.least < 0);
      if (isWhole) return rangeOfBits(bits - count, op === Op.AShr);
      return { least: shiftedRight(a.least, count), most: shiftedRight(a.most, count) };
    }
    default:
      return UNBOUNDED;
  }
}
