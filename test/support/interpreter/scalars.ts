import { AtomicOp, Flag, type FloatPredicate, IntPredicate, Op } from "../../../src/ir/opcodes.js";
import { bitsOf, FLOAT, type Type } from "../../../src/ir/types.js";
import { Fault, fromFloat, signed, toFloat, truth, wrap } from "./values.js";

export function binary(op: Op, type: Type, a: bigint, b: bigint): bigint {
  if (op >= Op.FAdd) return fromFloat(type, floatBinary(op, toFloat(type, a), toFloat(type, b)));
  const isSigned = op === Op.SDiv || op === Op.SRem || op === Op.AShr;
  const [x, y] = isSigned ? [signed(type, a), signed(type, b)] : [a, b];
  if (op >= Op.UDiv && op <= Op.SRem) {
    if (y === 0n || (y === -1n && x !== 0n && signed(type, -x) === x)) throw new Fault("division fault");
  }
  // A count that is too large is poison, and is masked as the processor would.
  const count = b % BigInt(Math.max(32, 2 ** Math.ceil(Math.log2(bitsOf(type)))));
  return wrap(type, exactly(op, x, op >= Op.Shl ? count : y));
}

function exactly(op: Op, x: bigint, y: bigint): bigint {
  switch (op) {
    case Op.Add:
      return x + y;
    case Op.Sub:
      return x - y;
    case Op.Mul:
      return x * y;
    case Op.UDiv:
    case Op.SDiv:
      return x / y;
    case Op.URem:
    case Op.SRem:
      return x % y;
    case Op.And:
      return x & y;
    case Op.Or:
      return x | y;
    case Op.Xor:
      return x ^ y;
    case Op.Shl:
      return x << y;
    default:
      return x >> y;
  }
}

function floatBinary(op: Op, x: number, y: number): number {
  if (op === Op.FAdd) return x + y;
  if (op === Op.FSub) return x - y;
  if (op === Op.FMul) return x * y;
  return op === Op.FDiv ? x / y : x % y;
}

/** Whether a binary operation breaks a promise of its flags, or shifts too far. */
export function binaryIsPoison(op: Op, flags: Flag, type: Type, a: bigint, b: bigint): boolean {
  if (op >= Op.FAdd) return false;
  if (op >= Op.Shl && b >= BigInt(bitsOf(type))) return true;
  if (op <= Op.Mul || op === Op.Shl) {
    const asSigned = exactly(op, signed(type, a), op === Op.Shl ? b : signed(type, b));
    if (flags & Flag.NoSignedWrap && signed(type, asSigned) !== asSigned) return true;
    return (flags & Flag.NoUnsignedWrap) !== 0 && wrap(type, exactly(op, a, b)) !== exactly(op, a, b);
  }
  if ((flags & Flag.Exact) === 0) return false;
  if (op === Op.Or) return (a & b) !== 0n;
  if (op === Op.UDiv || op === Op.SDiv) return binary(op === Op.UDiv ? Op.URem : Op.SRem, type, a, b) !== 0n;
  return op >= Op.LShr && (a >> b) << b !== a;
}

export function cast(op: Op, from: Type, to: Type, a: bigint): bigint {
  switch (op) {
    case Op.SExt:
      return wrap(to, signed(from, a));
    case Op.FpTrunc:
    case Op.FpExt:
      return fromFloat(to, toFloat(from, a));
    case Op.FpToUi:
    case Op.FpToSi:
      return Number.isFinite(toFloat(from, a)) ? wrap(to, BigInt(Math.trunc(toFloat(from, a)))) : 0n;
    case Op.UiToFp:
      return intToFloat(to, a);
    case Op.SiToFp:
      return intToFloat(to, signed(from, a));
    case Op.FNeg:
      return a ^ (1n << BigInt(bitsOf(to) - 1));
    default:
      return wrap(to, a);
  }
}

export function castIsPoison(op: Op, flags: Flag, from: Type, to: Type, a: bigint): boolean {
  if (op === Op.ZExt || op === Op.UiToFp) return (flags & Flag.Exact) !== 0 && signed(from, a) < 0n;
  if (op !== Op.Trunc) return false;
  if (flags & Flag.NoSignedWrap && signed(to, a) !== signed(from, a)) return true;
  return (flags & Flag.NoUnsignedWrap) !== 0 && wrap(to, a) !== a;
}

function intToFloat(type: Type, value: bigint): bigint {
  const magnitude = value < 0n ? -value : value;
  const excess = BigInt(magnitude.toString(2).length - 53);
  if (type !== FLOAT || excess <= 0n) return fromFloat(type, Number(value));
  // Rounding twice could be wrong, so the bits that a double would lose are folded into its last one.
  const kept = ((magnitude >> excess) | truth((magnitude >> excess) << excess !== magnitude)) << excess;
  return fromFloat(type, Number(value < 0n ? -kept : kept));
}

export function compareInts(predicate: IntPredicate, type: Type, a: bigint, b: bigint): boolean {
  const [x, y] = predicate >= IntPredicate.Slt ? [signed(type, a), signed(type, b)] : [a, b];
  return [x === y, x !== y, x < y, x >= y, x > y, x <= y, x < y, x >= y, x > y, x <= y][predicate];
}

export function compareFloats(predicate: FloatPredicate, type: Type, a: bigint, b: bigint): boolean {
  const [x, y] = [toFloat(type, a), toFloat(type, b)];
  return (predicate & (x === y ? 1 : x > y ? 2 : x < y ? 4 : 8)) !== 0;
}

export function atomicUpdate(op: AtomicOp, type: Type, old: bigint, operand: bigint): bigint {
  const keepIf = (condition: boolean) => (condition ? old : operand);
  const [x, y] = [toFloat(type, old), toFloat(type, operand)];
  const updates: Record<AtomicOp, () => bigint> = {
    [AtomicOp.Xchg]: () => operand,
    [AtomicOp.Add]: () => old + operand,
    [AtomicOp.Sub]: () => old - operand,
    [AtomicOp.And]: () => old & operand,
    [AtomicOp.Nand]: () => ~(old & operand),
    [AtomicOp.Or]: () => old | operand,
    [AtomicOp.Xor]: () => old ^ operand,
    [AtomicOp.Max]: () => keepIf(signed(type, old) > signed(type, operand)),
    [AtomicOp.Min]: () => keepIf(signed(type, old) < signed(type, operand)),
    [AtomicOp.UMax]: () => keepIf(old > operand),
    [AtomicOp.UMin]: () => keepIf(old < operand),
    [AtomicOp.FAdd]: () => fromFloat(type, x + y),
    [AtomicOp.FSub]: () => fromFloat(type, x - y),
    [AtomicOp.FMax]: () => keepIf(x > y || Number.isNaN(y)),
    [AtomicOp.FMin]: () => keepIf(x < y || Number.isNaN(y)),
  };
  return wrap(type, updates[op]());
}
