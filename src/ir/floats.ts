// The formats of the floating-point types, in exact arithmetic. Bits are unsigned bigints.
import { doubleOfWords, highWordOf, lowWordOf } from "./bits.js";
import { highestBit, lowWord } from "./integers.js";
import { bitsOf, DOUBLE, FLOAT, FP80, HALF, type Type } from "./types.js";

/** The bits after the binary point. An x86_fp80 also stores the one before it. */
export function fractionBits(type: Type): number {
  return type === DOUBLE ? 52 : type === FLOAT ? 23 : type === HALF ? 10 : 63;
}

export function exponentBias(type: Type): number {
  return type === DOUBLE ? 1023 : type === FLOAT ? 127 : type === HALF ? 15 : 16383;
}

export function signBit(type: Type): bigint {
  return 1n << BigInt(bitsOf(type) - 1);
}

/** The bit that makes a NaN quiet. */
export function quietBit(type: Type): bigint {
  return 1n << BigInt(fractionBits(type) - 1);
}

export function infinityBits(type: Type): bigint {
  return stored(type, BigInt(2 * exponentBias(type) + 1) << BigInt(fractionBits(type)));
}

/** From the exponent and the fraction, side by side. */
function stored(type: Type, fields: bigint): bigint {
  if (type !== FP80 || fields >> 63n === 0n) return fields;
  return ((fields >> 63n) << 64n) | (1n << 63n) | BigInt.asUintN(63, fields);
}

/** The float nearest to `numerator / denominator * 2 ** power`, which is not negative. A tie goes to the even one. */
export function nearestBits(type: Type, numerator: bigint, denominator: bigint, power: number): bigint {
  if (numerator === 0n) return 0n;
  const bias = exponentBias(type);
  const fraction = fractionBits(type);
  const guess = highestBit(numerator) - highestBit(denominator);
  const isBelow = scaled(numerator, -guess) < scaled(denominator, guess);
  const magnitude = guess - (isBelow ? 1 : 0) + power;
  if (magnitude > bias) return infinityBits(type);
  if (magnitude < -bias - fraction) return 0n;
  const exponent = Math.max(magnitude, 1 - bias);
  const shift = power + fraction - exponent;
  const dividend = scaled(numerator, shift);
  const divisor = scaled(denominator, -shift);
  const steps = dividend / divisor;
  const excess = 2n * (dividend % divisor) - divisor;
  const carry = excess > 0n ? 1n : excess === 0n ? steps & 1n : 0n;
  // The leading bit of the steps adds one to the exponent.
  return stored(type, (BigInt(exponent + bias - 1) << BigInt(fraction)) + steps + carry);
}

function scaled(value: bigint, power: number): bigint {
  return power > 0 ? value << BigInt(power) : value;
}

/** Rounds to the nearest. A NaN keeps what fits of its payload. */
export function convertBits(from: Type, to: Type, bits: bigint): bigint {
  const sign = (bits & signBit(from)) === 0n ? 0n : signBit(to);
  const width = fractionBits(from);
  const fraction = BigInt.asUintN(width, bits);
  const exponent = lowWord((bits & (signBit(from) - 1n)) >> BigInt(from === FP80 ? 64 : width));
  if (exponent > 2 * exponentBias(from)) {
    const payload = (fraction << BigInt(fractionBits(to))) >> BigInt(width);
    return sign | infinityBits(to) | (payload === 0n && fraction !== 0n ? 1n : payload);
  }
  const significand = exponent === 0 ? fraction : fraction | (1n << BigInt(width));
  return sign | nearestBits(to, significand, 1n, Math.max(exponent, 1) - exponentBias(from) - width);
}

export function bitsOfNumber(type: Type, number: number): bigint {
  return convertBits(DOUBLE, type, (BigInt(highWordOf(number) >>> 0) << 32n) | BigInt(lowWordOf(number) >>> 0));
}

/** The nearest double. Bits above the type's own are ignored. */
export function numberOfBits(type: Type, bits: bigint): number {
  const double = type === DOUBLE ? bits : convertBits(type, DOUBLE, bits);
  return doubleOfWords(lowWord(double), lowWord(double >> 32n));
}
