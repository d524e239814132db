// The intrinsics that touch no memory.
import { Intrinsic } from "../../../src/ir/intrinsics.js";
import { Op } from "../../../src/ir/opcodes.js";
import { bitsOf, FLOAT, memberType, scalarOf, type Type } from "../../../src/ir/types.js";
import { binary } from "./scalars.js";
import { type Datum, fromFloat, lanewise, signed, toFloat, truth, wrap } from "./values.js";

const roundAway = (x: number) => Math.sign(x) * Math.round(Math.abs(x));
const roundEven = (x: number) => (Math.abs(x % 1) === 0.5 ? 2 * roundAway(x / 2) : roundAway(x));
const ignoringNaN = (pick: (x: number, y: number) => number) => (x: number, y: number) =>
  Number.isNaN(x) ? y : Number.isNaN(y) ? x : pick(x, y);

const FLOAT_FUNCTIONS: Partial<Record<Intrinsic, (...operands: number[]) => number>> = {
  [Intrinsic.Sqrt]: Math.sqrt,
  [Intrinsic.MinNum]: ignoringNaN(Math.min),
  [Intrinsic.MaxNum]: ignoringNaN(Math.max),
  [Intrinsic.Minimum]: Math.min,
  [Intrinsic.Maximum]: Math.max,
  [Intrinsic.Floor]: Math.floor,
  [Intrinsic.Ceil]: Math.ceil,
  [Intrinsic.FTrunc]: Math.trunc,
  [Intrinsic.Rint]: roundEven,
  [Intrinsic.NearbyInt]: roundEven,
  [Intrinsic.RoundEven]: roundEven,
  [Intrinsic.Round]: roundAway,
  [Intrinsic.Canonicalize]: (x) => x,
  [Intrinsic.Pow]: Math.pow,
  [Intrinsic.Sin]: Math.sin,
  [Intrinsic.Cos]: Math.cos,
  [Intrinsic.Tan]: Math.tan,
  [Intrinsic.Asin]: Math.asin,
  [Intrinsic.Acos]: Math.acos,
  [Intrinsic.Atan]: Math.atan,
  [Intrinsic.Atan2]: Math.atan2,
  [Intrinsic.Sinh]: Math.sinh,
  [Intrinsic.Cosh]: Math.cosh,
  [Intrinsic.Tanh]: Math.tanh,
  [Intrinsic.Exp]: Math.exp,
  [Intrinsic.Exp2]: (x) => 2 ** x,
  [Intrinsic.Exp10]: (x) => 10 ** x,
  [Intrinsic.Log]: Math.log,
  [Intrinsic.Log2]: Math.log2,
  [Intrinsic.Log10]: Math.log10,
};

const REDUCING_OPS = [Op.Add, Op.Mul, Op.And, Op.Or, Op.Xor];

export function pureIntrinsic(intrinsic: Intrinsic, type: Type, operandTypes: Type[], operands: Datum[]): Datum {
  const from = scalarOf(operandTypes[0]);
  const each = (which: Intrinsic, to: Type) =>
    lanewise(operands, (...lanes) =>
      wrap(scalarOf(to), scalar(which, operandTypes.map(scalarOf), scalarOf(to), lanes)),
    );
  const floats = (apply: (x: number) => number) => lanewise(operands, (a) => fromFloat(from, apply(toFloat(from, a))));
  if (intrinsic >= Intrinsic.SAddWithOverflow && intrinsic <= Intrinsic.UMulWithOverflow) {
    const kind = intrinsic - Intrinsic.SAddWithOverflow;
    const result = lanewise(operands, (a, b) => binary(Op.Add + (kind >> 1), from, a, b));
    return [result, each(Intrinsic.SAddOverflows + kind, memberType(type, 1))];
  }
  if (intrinsic >= Intrinsic.ReduceAdd && intrinsic <= Intrinsic.ReduceFMaximum) {
    return operands.flat().reduce((a, b) => lanewise([a, b], (x, y) => reduceStep(intrinsic, type, x, y)));
  }
  if (intrinsic === Intrinsic.SinCos) return [floats(Math.sin), floats(Math.cos)];
  if (intrinsic === Intrinsic.Modf) {
    return [floats((x) => (Math.abs(x) === Infinity ? 0 * Math.sign(x) : x % 1)), floats(Math.trunc)];
  }
  if (intrinsic !== Intrinsic.Frexp) return each(intrinsic, type);
  const exponents = lanewise(operands, (a) => wrap(scalarOf(memberType(type, 1)), BigInt(frexp(toFloat(from, a))[1])));
  return [floats((x) => frexp(x)[0]), exponents];
}

function reduceStep(intrinsic: Intrinsic, type: Type, a: bigint, b: bigint): bigint {
  if (intrinsic <= Intrinsic.ReduceXor) return binary(REDUCING_OPS[intrinsic - Intrinsic.ReduceAdd], type, a, b);
  if (intrinsic === Intrinsic.ReduceFAdd) return binary(Op.FAdd, type, a, b);
  if (intrinsic === Intrinsic.ReduceFMul) return binary(Op.FMul, type, a, b);
  const step =
    intrinsic <= Intrinsic.ReduceUMax
      ? Intrinsic.SMin + (intrinsic - Intrinsic.ReduceSMin)
      : Intrinsic.MinNum + (intrinsic - Intrinsic.ReduceFMin);
  return scalar(step, [type, type], type, [a, b]);
}

function scalar(intrinsic: Intrinsic, types: Type[], to: Type, operands: bigint[]): bigint {
  const [type] = types;
  const isFloating = intrinsic >= Intrinsic.Sqrt && intrinsic <= Intrinsic.Log10;
  if (isFloating) return floating(intrinsic, types, to, operands);
  const [a, b = 0n, c = 0n] = operands;
  const [x, y] = [signed(type, a), signed(type, b)];
  const width = BigInt(bitsOf(type));
  const digits = a.toString(2).padStart(bitsOf(type), "0");
  if (intrinsic >= Intrinsic.SAddOverflows && intrinsic <= Intrinsic.UMulOverflows) {
    const kind = intrinsic - Intrinsic.SAddOverflows;
    const exact = [x + y, a + b, x - y, a - b, x * y, a * b][kind];
    return truth(saturate(type, kind % 2 === 0, exact) !== exact);
  }
  if (intrinsic >= Intrinsic.SAddSat && intrinsic <= Intrinsic.UShlSat) {
    const kind = intrinsic - Intrinsic.SAddSat;
    const count = b < width ? b : width;
    return saturate(type, kind % 2 === 0, [x + y, a + b, x - y, a - b, x << count, a << count][kind]);
  }
  const rules: Partial<Record<Intrinsic, () => bigint>> = {
    [Intrinsic.Abs]: () => (x < 0n ? -x : x),
    [Intrinsic.SMin]: () => (x < y ? a : b),
    [Intrinsic.SMax]: () => (x > y ? a : b),
    [Intrinsic.UMin]: () => (b - a > 0n ? a : b),
    [Intrinsic.UMax]: () => (a - b > 0n ? a : b),
    [Intrinsic.Ctpop]: () => BigInt(digits.replaceAll("0", "").length),
    [Intrinsic.Ctlz]: () => BigInt(`${digits}1`.indexOf("1")),
    [Intrinsic.Cttz]: () => width - BigInt(digits.lastIndexOf("1") + 1),
    [Intrinsic.Bswap]: () => BigInt(`0b${digits.match(/.{8}/g)?.reverse().join("")}`),
    [Intrinsic.BitReverse]: () => BigInt(`0b${[...digits].reverse().join("")}`),
    [Intrinsic.Fshl]: () => (((a << width) | b) << (c % width)) >> width,
    [Intrinsic.Fshr]: () => ((a << width) | b) >> (c % width),
    [Intrinsic.SCmp]: () => truth(x > y) - truth(x < y),
    [Intrinsic.UCmp]: () => truth(a > b) - truth(a < b),
    [Intrinsic.PtrMask]: () => a & b,
    [Intrinsic.SMulHigh]: () => (x * y) >> width,
    [Intrinsic.UMulHigh]: () => (a * b) >> width,
  };
  const rule = rules[intrinsic];
  if (rule === undefined) throw new Error(`the interpreter lacks intrinsic ${intrinsic}`);
  return rule();
}

function floating(intrinsic: Intrinsic, types: Type[], to: Type, operands: bigint[]): bigint {
  const [type] = types;
  const [a, b] = operands;
  const [x, y, z] = operands.map((bits) => toFloat(type, BigInt.asUintN(64, bits)));
  const sign = 1n << BigInt(bitsOf(type) - 1);
  const whole = (value: number) => (Number.isNaN(value) ? 0n : BigInt(Math.max(-1e308, Math.min(1e308, value))));
  switch (intrinsic) {
    case Intrinsic.FAbs:
      return a & ~sign;
    case Intrinsic.CopySign:
      return (a & ~sign) | (b & sign);
    case Intrinsic.LRound:
      return whole(roundAway(x));
    case Intrinsic.LRint:
      return whole(roundEven(x));
    case Intrinsic.Fma:
      return fromFloat(type, fusedMultiplyAdd(x, y, z));
    case Intrinsic.FMulAdd:
      return binary(Op.FAdd, type, binary(Op.FMul, type, a, b), operands[2]);
    case Intrinsic.FpToSiSat:
    case Intrinsic.FpToUiSat:
      return saturate(to, intrinsic === Intrinsic.FpToSiSat, whole(Math.trunc(x)));
    case Intrinsic.IsFpClass:
      return (b >> BigInt(floatClass(type, a))) & 1n;
    case Intrinsic.Powi:
      return fromFloat(type, x ** Number(signed(types[1], b)));
    case Intrinsic.Ldexp:
      return fromFloat(type, scale(x, Number(signed(types[1], b))));
    default:
      return fromFloat(
        type,
        (FLOAT_FUNCTIONS[intrinsic] as (...operands: number[]) => number)(...[x, y].slice(0, operands.length)),
      );
  }
}

function saturate(type: Type, isSigned: boolean, value: bigint): bigint {
  const low = isSigned ? -(1n << BigInt(type - 1)) : 0n;
  const high = low + (1n << BigInt(type)) - 1n;
  return value < low ? low : value > high ? high : value;
}

/** The bit of the `is.fpclass` mask that the value belongs to. */
function floatClass(type: Type, bits: bigint): number {
  const size = Math.abs(toFloat(type, bits));
  if (Number.isNaN(size)) return Number((bits >> (type === FLOAT ? 22n : 51n)) & 1n);
  const rank = size === 0 ? 0 : size < (type === FLOAT ? 2 ** -126 : 2 ** -1022) ? 1 : size < Infinity ? 2 : 3;
  return signed(type, bits) < 0n ? 5 - rank : 6 + rank;
}

function scale(x: number, exponent: number): number {
  const bounded = Math.max(-3000, Math.min(3000, exponent));
  const third = Math.trunc(bounded / 3);
  return x * 2 ** third * 2 ** third * 2 ** (bounded - 2 * third);
}

function frexp(x: number): [number, number] {
  if (x === 0 || !Number.isFinite(x)) return [x, 0];
  let exponent = Math.floor(Math.log2(Math.abs(x))) - 1;
  while (Math.abs(scale(x, -exponent)) >= 1) exponent++;
  return [scale(x, -exponent), exponent];
}

/** Exact in integers, and rounded once to a double. */
function fusedMultiplyAdd(x: number, y: number, z: number): number {
  if (![x, y, z].every((operand) => Number.isFinite(operand) && operand !== 0)) return x * y + z;
  const [[mx, ex], [my, ey], [mz, ez]] = [x, y, z].map(frexp);
  const mantissa = (fraction: number) => BigInt(fraction * 2 ** 53);
  const lowest = Math.min(ex + ey - 106, ez - 53);
  const sum =
    ((mantissa(mx) * mantissa(my)) << BigInt(ex + ey - 106 - lowest)) + (mantissa(mz) << BigInt(ez - 53 - lowest));
  const excess = BigInt(Math.max(0, sum.toString(2).length - 200));
  return scale(Number((sum >> excess) | truth((sum >> excess) << excess !== sum)), lowest + Number(excess));
}
