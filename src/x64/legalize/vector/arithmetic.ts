// Binary operations on two registers. NO_VALUE means that going lane by lane is the best there is.
import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { highestBit, lowWord } from "../../../ir/integers.js";
import { isCommutative, isConstant, Op } from "../../../ir/opcodes.js";
import { Sse, type VectorForm } from "../../encoding/vector-forms.js";
import { Feature } from "../../features.js";
import { findMagic } from "../../prepare/division.js";
import { type Emitter, lowBits } from "../emitter.js";
import { signsOf } from "./compare.js";
import { halfOf } from "./halves.js";
import { and, bigRepeat, binary, complement, order, repeat, unary, zeroLike } from "./instructions.js";
import { sizeIndex } from "./layout.js";
import { bounded, fits, rangeOf, rangeOfResult } from "./ranges.js";

const ADD = [Sse.Paddb, Sse.Paddw, Sse.Paddd, Sse.Paddq];
const SUBTRACT = [Sse.Psubb, Sse.Psubw, Sse.Psubd, Sse.Psubq];
/** From FAdd, for floats and doubles. */
const FLOAT_FORMS = [
  [Sse.Addps, Sse.Addpd],
  [Sse.Subps, Sse.Subpd],
  [Sse.Mulps, Sse.Mulpd],
  [Sse.Divps, Sse.Divpd],
];
/** From Shl, for lanes of 16, 32 and 64 bits. */
const SHIFTS_BY_IMMEDIATE = [
  [Sse.PsllwI, Sse.PslldI, Sse.PsllqI],
  [Sse.PsrlwI, Sse.PsrldI, Sse.PsrlqI],
  [Sse.PsrawI, Sse.PsradI],
];
const SHIFTS_BY_ONE_COUNT = [
  [Sse.Psllw, Sse.Pslld, Sse.Psllq],
  [Sse.Psrlw, Sse.Psrld, Sse.Psrlq],
  [Sse.Psraw, Sse.Psrad],
];
/** For lanes of 32 and 64 bits. */
const SHIFTS_BY_LANE = [[Sse.Psllvd, Sse.Psllvq], [Sse.Psrlvd, Sse.Psrlvq], [Sse.Psravd]];

export function add(emit: Emitter, left: Value, right: Value): Value {
  return binary(emit, ADD[sizeIndex(emit.widthOf(left))], left, right);
}

export function subtract(emit: Emitter, left: Value, right: Value): Value {
  return binary(emit, SUBTRACT[sizeIndex(emit.widthOf(left))], left, right);
}

export function arithmetic(emit: Emitter, op: Op, left: Value, right: Value): Value {
  if (op < Op.FAdd && isCommutative(op) && isConstant(emit.fn.op(left)) && !isConstant(emit.fn.op(right)))
    return arithmetic(emit, op, right, left);
  const result = compute(emit, op, left, right);
  return result === NO_VALUE || op >= Op.FAdd ? result : bounded(emit, result, rangeOfResult(emit, op, left, right));
}

function compute(emit: Emitter, op: Op, left: Value, right: Value): Value {
  const bits = emit.widthOf(left);
  if ((op === Op.Add || op === Op.Or) && emit.unsignedOf(right) === 0n) return left;
  switch (op) {
    case Op.Add:
      return add(emit, left, right);
    case Op.Sub:
      return subtract(emit, left, right);
    case Op.Mul:
      return multiply(emit, left, right);
    case Op.And:
      return and(emit, left, right);
    case Op.Or:
      return binary(emit, Sse.Por, left, right);
    case Op.Xor:
      return emit.unsignedOf(right) === lowBits(bits) ? complement(emit, left) : binary(emit, Sse.Pxor, left, right);
    case Op.Shl:
    case Op.LShr:
    case Op.AShr:
      return shift(emit, op, left, right);
    case Op.FRem:
      return NO_VALUE;
    default:
      return op >= Op.FAdd
        ? binary(emit, FLOAT_FORMS[op - Op.FAdd][bits >> 6], left, right)
        : divide(emit, op, left, right);
  }
}

function multiply(emit: Emitter, left: Value, right: Value): Value {
  const bits = emit.widthOf(left);
  const known = emit.unsignedOf(right) ?? 0n;
  if (known > 0n && (known & (known - 1n)) === 0n) return shiftBy(emit, Op.Shl, left, highestBit(known));
  if (bits === 16) return binary(emit, Sse.Pmullw, left, right);
  const isOneInstruction = bits === 32 ? emit.has(Feature.Avx) : fits(emit, left, 32, false);
  if (known > 2n && (bits === 8 || !isOneInstruction)) {
    const below = known - 1n;
    if ((below & (below - 1n)) === 0n) return add(emit, shiftBy(emit, Op.Shl, left, highestBit(below)), left);
    if ((known & (known + 1n)) === 0n && known !== lowBits(bits))
      return subtract(emit, shiftBy(emit, Op.Shl, left, highestBit(known) + 1), left);
  }
  if (bits === 8) {
    const even = binary(emit, Sse.Pand, binary(emit, Sse.Pmullw, left, right), repeat(emit, left, 16, 0xff));
    const raised = binary(emit, Sse.Pand, right, repeat(emit, left, 16, 0xff00));
    return binary(emit, Sse.Por, even, binary(emit, Sse.Pmullw, unary(emit, Sse.PsrlwI, left, 8), raised));
  }
  if (bits === 32) return multiplyInts(emit, left, right);
  if (emit.has(Feature.Avx) && fits(emit, left, 32, true) && fits(emit, right, 32, true))
    return binary(emit, Sse.Pmuldq, left, right);
  const low = binary(emit, Sse.Pmuludq, left, right);
  const crossed = [
    [left, right],
    [right, left],
  ]
    .filter(([wide]) => !fits(emit, wide, 32, false))
    .map(([wide, other]) => binary(emit, Sse.Pmuludq, shiftBy(emit, Op.LShr, wide, 32), other));
  if (crossed.length === 0) return low;
  const upper = crossed.length === 1 ? crossed[0] : add(emit, crossed[0], crossed[1]);
  return add(emit, low, shiftBy(emit, Op.Shl, upper, 32));
}

function multiplyInts(emit: Emitter, left: Value, right: Value): Value {
  const areShort = fits(emit, left, 16, true) && fits(emit, right, 16, true);
  // pmaddwd adds the product of the upper halves, so one of those has to be zero.
  if (areShort && (fits(emit, left, 15, false) || fits(emit, right, 15, false)))
    return binary(emit, Sse.Pmaddwd, left, right);
  if (emit.has(Feature.Avx)) return binary(emit, Sse.Pmulld, left, right);
  if (areShort) return binary(emit, Sse.Pmaddwd, left, binary(emit, Sse.Pand, right, repeat(emit, right, 32, 0xffff)));
  return productHalves(emit, Sse.Pmuludq, left, right, 0);
}

/** The lower (0) or upper (1) halves of the products of i32 lanes. The form multiplies the even ones. */
function productHalves(emit: Emitter, form: VectorForm, left: Value, right: Value, half: number): Value {
  const odd = (register: Value) =>
    emit.uniformConstant(register) !== NO_VALUE
      ? filled(emit, register)
      : unary(emit, Sse.Pshufd, register, order(1, 1, 3, 3));
  const products = [binary(emit, form, left, right), binary(emit, form, odd(left), odd(right))];
  if (half === 1 && emit.has(Feature.Avx)) return binary(emit, Sse.Pblendd, odd(products[0]), products[1], 0xaa);
  const grouped = binary(emit, Sse.Shufps, products[0], products[1], order(half, half + 2, half, half + 2));
  return unary(emit, Sse.Pshufd, grouped, order(0, 2, 1, 3));
}

/** A uniform constant with its undefined lanes given the same value. */
function filled(emit: Emitter, constant: Value): Value {
  return emit.bigLike(constant, emit.unsignedOf(constant) as bigint);
}

export function shiftBy(emit: Emitter, op: Op, register: Value, count: number): Value {
  const bits = emit.widthOf(register);
  const known = emit.unsignedOf(register);
  if (count === 0) return register;
  if (known !== undefined && op === Op.LShr) return emit.bigLike(register, known >> BigInt(count));
  if (op === Op.Shl && count === 1) return add(emit, register, register);
  if (op === Op.AShr && rangeOf(emit, register).least >= 0) return shiftBy(emit, Op.LShr, register, count);
  if (op === Op.AShr && count >= bits - 1) return signsOf(emit, register);
  if (op === Op.AShr && (bits === 8 || bits === 64))
    return extendSign(
      emit,
      shiftBy(emit, Op.LShr, register, count),
      bigRepeat(emit, register, bits, 1n << BigInt(bits - 1 - count)),
    );
  const shifted = unary(emit, SHIFTS_BY_IMMEDIATE[op - Op.Shl][bits >> 5], register, count);
  if (bits === 8)
    return binary(emit, Sse.Pand, shifted, repeat(emit, register, 8, op === Op.Shl ? 0xff << count : 0xff >> count));
  return shifted;
}

/** After a logical shift to the right. `signs` has the bit where each lane's sign went. */
function extendSign(emit: Emitter, shifted: Value, signs: Value): Value {
  return subtract(emit, binary(emit, Sse.Pxor, shifted, signs), signs);
}

/** A count of the lanes' width or more shifts everything out, which idioms/ relies on for logical shifts by a splat. */
function shift(emit: Emitter, op: Op, register: Value, counts: Value): Value {
  const bits = emit.widthOf(register);
  const known = emit.unsignedOf(counts);
  if (known !== undefined)
    return known < BigInt(bits) ? shiftBy(emit, op, register, lowWord(known)) : zeroLike(emit, register);
  const byLane = bits >= 32 && emit.has(Feature.Avx);
  if (!byLane && !emit.splats.has(counts)) return NO_VALUE;
  if (op === Op.AShr && (bits === 64 || bits === 8)) {
    const signs = shift(emit, Op.LShr, bigRepeat(emit, register, bits, 1n << BigInt(bits - 1)), counts);
    return extendSign(emit, shift(emit, Op.LShr, register, counts), signs);
  }
  if (byLane) return binary(emit, SHIFTS_BY_LANE[op - Op.Shl][bits >> 6], register, counts);
  // The count is the whole first quadword of an XMM register.
  const first = halfOf(emit, counts, 0);
  const count = bits === 64 ? first : binary(emit, Sse.Pand, first, bigRepeat(emit, first, 64, lowBits(bits)));
  const form = SHIFTS_BY_ONE_COUNT[op - Op.Shl][bits >> 5];
  const shifted = binary(emit, form, register, count);
  if (bits > 8) return shifted;
  const ones = repeat(emit, register, 16, 0xff);
  const kept = binary(emit, Sse.Pand, binary(emit, form, ones, count), ones);
  return binary(emit, Sse.Pand, shifted, binary(emit, Sse.Pmullw, kept, repeat(emit, register, 16, 0x101)));
}

/** By one constant, as in prepare/division.ts. Lanes of 8 and 64 bits can be divided only by powers of two. */
function divide(emit: Emitter, op: Op, dividend: Value, divisors: Value): Value {
  const bits = emit.widthOf(dividend);
  const given = emit.unsignedOf(divisors) ?? 0n;
  const isNegative = given >> BigInt(bits - 1) !== 0n;
  const isSigned = op === Op.SDiv || op === Op.SRem;
  const divisor = isNegative ? (1n << BigInt(bits)) - given : given;
  const isPower = (divisor & (divisor - 1n)) === 0n;
  if (divisor < 2n || (isNegative && !isSigned) || (bits !== 16 && bits !== 32 && !isPower)) return NO_VALUE;
  const signed = isSigned && rangeOf(emit, dividend).least < 0;
  if (!signed && isPower && (op === Op.URem || op === Op.SRem))
    return and(emit, dividend, emit.bigLike(dividend, divisor - 1n));
  let quotient = signed ? signedQuotient(emit, dividend, divisor) : unsignedQuotient(emit, dividend, divisor);
  if (isNegative) quotient = subtract(emit, zeroLike(emit, quotient), quotient);
  if (op === Op.UDiv || op === Op.SDiv) return quotient;
  return subtract(emit, dividend, multiply(emit, quotient, divisors));
}

function upperProduct(emit: Emitter, register: Value, multiplier: bigint, signed: boolean): Value {
  const factor = emit.bigLike(register, multiplier);
  if (emit.widthOf(register) === 16) return binary(emit, signed ? Sse.Pmulhw : Sse.Pmulhuw, register, factor);
  return productHalves(emit, signed ? Sse.Pmuldq : Sse.Pmuludq, register, factor, 1);
}

function unsignedQuotient(emit: Emitter, dividend: Value, divisor: bigint): Value {
  const bits = emit.widthOf(dividend);
  if ((divisor & (divisor - 1n)) === 0n) return shiftBy(emit, Op.LShr, dividend, highestBit(divisor));
  const { multiplier, shift: count } = findMagic(divisor, rangeOf(emit, dividend).least >= 0 ? bits - 1 : bits, bits);
  const high = upperProduct(emit, dividend, multiplier, false);
  if (multiplier >> BigInt(bits) === 0n) return shiftBy(emit, Op.LShr, high, count - bits);
  const half = shiftBy(emit, Op.LShr, subtract(emit, dividend, high), 1);
  return shiftBy(emit, Op.LShr, add(emit, half, high), count - bits - 1);
}

function signedQuotient(emit: Emitter, dividend: Value, divisor: bigint): Value {
  const bits = emit.widthOf(dividend);
  const signs = signsOf(emit, dividend);
  if ((divisor & (divisor - 1n)) === 0n) {
    const count = highestBit(divisor);
    return shiftBy(emit, Op.AShr, add(emit, dividend, shiftBy(emit, Op.LShr, signs, bits - count)), count);
  }
  const { multiplier, shift: count } = findMagic(divisor, bits - 1, bits);
  const hasSignedForm = bits === 16 || emit.has(Feature.Avx);
  let high = upperProduct(emit, dividend, multiplier, hasSignedForm);
  // Read as unsigned, a negative dividend adds the multiplier to the upper half once too often. Read as signed, a
  // multiplier with its top bit set adds the dividend once too seldom.
  if (!hasSignedForm) high = subtract(emit, high, binary(emit, Sse.Pand, signs, emit.bigLike(dividend, multiplier)));
  else if (multiplier >> BigInt(bits - 1) !== 0n) high = add(emit, high, dividend);
  return subtract(emit, shiftBy(emit, Op.AShr, high, count - bits), signs);
}
