// The bits of number literals.
import { doubleOfWords, highWordOf, lowWordOf, wordOfFloat } from "../../ir/bits.js";
import { DOUBLE, FLOAT, isInt, type Type } from "../../ir/types.js";
import { Char, isDigit, isHexDigit } from "./characters.js";
import type { Lexer } from "./lexer.js";
import { isRunAfter } from "./strings.js";
import { Token } from "./tokens.js";

/** More digits than the widest integer has. */
const LONGEST_INTEGER = 400;
/** A double holds any integer of this many digits exactly, and these powers of ten. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = makePowersOfTen(23);

/**
 * If the current token is a literal of `type`, which is a float, a double or an integer of at most 64 bits, leaves its
 * bits in the lexer's `value` and `high`. The caller then moves on.
 */
export function decodeLiteral(lexer: Lexer, type: Type): boolean {
  const { token } = lexer;
  if (token === Token.Integer) return type <= 64 && isInt(type);
  if ((token !== Token.Decimal && token !== Token.HexFloat) || (type !== FLOAT && type !== DOUBLE)) return false;
  if (token === Token.Decimal) {
    const number = shortDecimalOf(lexer) ?? Number(lexer.text());
    if (Number.isNaN(number)) throw lexer.expected("a number");
    lexer.value = lowWordOf(number);
    lexer.high = highWordOf(number);
  }
  if (type === FLOAT) lexer.value = narrowToFloat(lexer.value, lexer.high);
  return true;
}

/** The current token as an integer of any width, or undefined when it is none. */
export function decodeWideLiteral(lexer: Lexer): bigint | undefined {
  const word = lexer.word();
  const isSigned = isRunAfter("s0x", word, isHexDigit);
  if (lexer.token !== Token.Integer && !isSigned && !isRunAfter("u0x", word, isHexDigit)) return undefined;
  if (lexer.end - lexer.start > LONGEST_INTEGER) {
    throw lexer.error("ERR_LIMIT", `an integer has more than ${LONGEST_INTEGER} digits`);
  }
  if (lexer.token === Token.Integer) return BigInt(lexer.text());
  const value = BigInt(word.slice(1));
  return isSigned ? BigInt.asIntN(bitLength(value), value) : value;
}

function bitLength(value: bigint): number {
  let length = 0;
  for (let rest = value; rest > 1n; rest >>= 1n) length++;
  return length + 1;
}

/**
 * The value of a Decimal such as `-1.5` or `1.500000e+02`, without making a string. Undefined unless its digits and its
 * power of ten are both exact, so that one multiplication or division rounds correctly.
 */
function shortDecimalOf({ bytes, start, end }: Lexer): number | undefined {
  let digits = 0;
  let power = 0;
  let at = isDigit(bytes[start]) ? start : start + 1;
  const limit = at + EXACT_DIGITS;
  for (; at < limit && isDigit(bytes[at]); at++) digits = digits * 10 + bytes[at] - Char.Zero;
  if (bytes[at] !== Char.Dot) return undefined;
  for (at++; at <= limit && isDigit(bytes[at]); at++, power--) digits = digits * 10 + bytes[at] - Char.Zero;
  if (at < end) {
    const sign = bytes[at + 1] === Char.Plus ? 1 : bytes[at + 1] === Char.Minus ? -1 : 0;
    if (at + 4 !== end || bytes[at] !== Char.LowerE || sign === 0) return undefined;
    if (!isDigit(bytes[at + 2]) || !isDigit(bytes[at + 3])) return undefined;
    power += sign * ((bytes[at + 2] - Char.Zero) * 10 + bytes[at + 3] - Char.Zero);
  }
  if (Math.abs(power) >= POWERS_OF_TEN.length) return undefined;
  const magnitude = power < 0 ? digits / POWERS_OF_TEN[-power] : digits * POWERS_OF_TEN[power];
  return bytes[start] === Char.Minus ? -magnitude : magnitude;
}

function makePowersOfTen(count: number): Float64Array {
  const powers = new Float64Array(count).fill(1);
  for (let i = 1; i < count; i++) powers[i] = powers[i - 1] * 10;
  return powers;
}

/** LLVM writes a float as the double of the same value. A NaN's bits are moved by hand, as a conversion quiets it. */
function narrowToFloat(low: number, high: number): number {
  const number = doubleOfWords(low, high);
  if (Number.isNaN(number)) return (high & 0x80000000) | 0x7f800000 | (((high & 0xfffff) << 3) | (low >>> 29) || 1);
  return wordOfFloat(number);
}
