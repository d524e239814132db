// Conversions between bigints, doubles and their spellings, rounded as JS rounds them.
import { bitLength } from "./limbs.js";
import { doubleOfWords, fail, highWordOf, inexact, integerPart, lowWordOf, reinterpret } from "./machine.js";

const PRECISION = 53;
const LEAST_EXPONENT = -1074;
/** Digits beyond these can only break a tie. */
const SIGNIFICANT_DIGITS = 800;
const LARGEST_EXACT_POWER_OF_TEN = 22;

export function floor(value: number): number {
  const whole = integerPart(value);
  return whole > value ? whole - 1 : whole;
}

export function ceil(value: number): number {
  const whole = integerPart(value);
  return whole < value ? whole + 1 : whole;
}

export function round(value: number): number {
  const below = floor(value);
  return value - below >= 0.5 ? below + 1 : below;
}

export function sign(value: number): number {
  if (Number.isNaN(value)) fail();
  return value > 0 ? 1 : value < 0 ? -1 : 0;
}

export function isSafeInteger(value: number): boolean {
  return Math.abs(value) < 2 ** PRECISION && integerPart(value) === value;
}

export function isInteger(value: number): boolean {
  return isSafeInteger(value) || (Math.abs(value) >= 2 ** PRECISION && Number.isFinite(value));
}

/** `2 ** exponent`, in two steps so that it can overflow and underflow. */
export function powerOfTwo(exponent: number): number {
  const clamped = Math.max(-1100, Math.min(exponent, 1100));
  const half = clamped >> 1;
  return doubleOfWords(0, (1023 + half) << 20) * doubleOfWords(0, (1023 + clamped - half) << 20);
}

export function bigIntOfDouble(value: number): bigint {
  if (isSafeInteger(value)) return BigInt(integerPart(value));
  if (!isInteger(value)) fail();
  const high = highWordOf(value);
  const fraction = (BigInt((high & 0xfffff) | 0x100000) << 32n) | BigInt(lowWordOf(value) >>> 0);
  return (high < 0 ? -fraction : fraction) << BigInt(((high >> 20) & 0x7ff) + LEAST_EXPONENT - 1);
}

export function doubleOfBigInt(value: bigint): number {
  return value < 0n ? -nearestDouble(-value, 0) : nearestDouble(value, 0);
}

/** Decimal digits with an optional sign, or `0x` and hexadecimal ones. */
export function bigIntOfText(text: string): bigint {
  const isHex = text.startsWith("0x");
  const start = isHex ? 2 : text.startsWith("-") || text.startsWith("+") ? 1 : 0;
  const radix = isHex ? 16 : 10;
  if (start > 0 && start === text.length) fail();
  let value = 0n;
  for (let at = start; at < text.length; ) {
    let chunk = 0;
    let scale = 1;
    for (; at < text.length && scale < 2 ** 40; scale *= radix) {
      const digit = digitOf(text.charCodeAt(at++));
      if (digit >= radix) fail();
      chunk = chunk * radix + digit;
    }
    value = value * BigInt(scale) + BigInt(chunk);
  }
  return text.startsWith("-") ? -value : value;
}

export function textOfBigInt(value: bigint): string {
  if (value < 0n) return `-${textOfBigInt(-value)}`;
  const last = Number(BigInt.asUintN(32, value % 1000000000n));
  return value < 1000000000n ? `${last}` : textOfBigInt(value / 1000000000n) + `${1000000000 + last}`.slice(1);
}

/** A decimal number with an optional sign, fraction and exponent. Any other text fails. */
export function doubleOfText(text: string): number {
  const isNegative = text.startsWith("-");
  const start = isNegative || text.startsWith("+") ? 1 : 0;
  const marker = Math.max(text.indexOf("e"), text.indexOf("E"));
  const mantissa = text.slice(start, marker < 0 ? text.length : marker);
  const point = mantissa.indexOf(".");
  const digits = point < 0 ? mantissa : mantissa.slice(0, point) + mantissa.slice(point + 1);
  const exponent = marker < 0 ? 0 : exponentOf(text.slice(marker + 1));
  const size = scaledDecimal(digits, point < 0 ? exponent : exponent + point - digits.length);
  return isNegative ? -size : size;
}

function exponentOf(text: string): number {
  let exponent = 0;
  const start = text.startsWith("-") || text.startsWith("+") ? 1 : 0;
  checkDigits(text.slice(start));
  for (let at = start; at < text.length; at++)
    exponent = Math.min(10 * exponent + digitOf(text.charCodeAt(at)), 2 ** 30);
  return text.startsWith("-") ? -exponent : exponent;
}

/** `digits * 10 ** exponent`. */
function scaledDecimal(digits: string, exponent: number): number {
  checkDigits(digits);
  let [start, end] = [0, digits.length];
  while (start < end && digitOf(digits.charCodeAt(start)) === 0) start++;
  while (start < end && digitOf(digits.charCodeAt(end - 1)) === 0) end--;
  const order = exponent + digits.length - start;
  if (start === end || order < -330) return 0;
  if (order > 310) return Infinity;
  const kept =
    end - start > SIGNIFICANT_DIGITS ? `${digits.slice(start, start + SIGNIFICANT_DIGITS)}1` : digits.slice(start, end);
  const whole = BigInt(kept);
  const scale = order - kept.length;
  if (kept.length < 16 && Math.abs(scale) <= LARGEST_EXACT_POWER_OF_TEN) {
    let power = inexact(1);
    for (let i = Math.abs(scale); i > 0; i--) power *= 10;
    return scale < 0 ? Number(whole) / power : Number(whole) * power;
  }
  let power = 1n;
  for (let i = Math.abs(scale); i > 0; i--) power *= 10n;
  if (scale >= 0) return nearestDouble(whole * power, 0);
  // Enough bits of the quotient to round by, and then one that says whether there are more.
  const extra = widthOf(power) + PRECISION + 2;
  const dividend = whole << BigInt(extra);
  return nearestDouble(((dividend / power) << 1n) | (dividend % power === 0n ? 0n : 1n), -extra - 1);
}

/** To `value * 2 ** exponent`, with ties to even. */
function nearestDouble(value: bigint, exponent: number): number {
  const excess = Math.max(0, widthOf(value) - PRECISION, LEAST_EXPONENT - exponent);
  const kept = value >> BigInt(excess);
  let whole = Number(BigInt.asUintN(53, kept));
  if (excess > 0) {
    const dropped = BigInt.asUintN(excess, value);
    const half = 1n << BigInt(excess - 1);
    if (dropped > half || (dropped === half && whole & 1)) whole++;
  }
  return whole * 2 ** (exponent + excess);
}

function widthOf(value: bigint): number {
  return bitLength(reinterpret(value));
}

function checkDigits(text: string): void {
  if (text === "") fail();
  for (let at = 0; at < text.length; at++) if (digitOf(text.charCodeAt(at)) > 9) fail();
}

/** 16 for what is no hexadecimal digit. */
function digitOf(char: number): number {
  if (char >= 0x30 && char <= 0x39) return char - 0x30;
  return (char | 0x20) >= 0x61 && (char | 0x20) <= 0x66 ? (char | 0x20) - 0x57 : 16;
}
