// The rarer spellings of floats. A half has `0xH` and an x86_fp80 `0xK`, and then the bits. LLVM 23 adds `f0x` and the
// bits; or a sign and then `inf`, `qnan`, `nan(0x1)`, `snan(0x1)`, or a hexadecimal fraction as in C.
import { latin1Of } from "../../ir/bits.js";
import { convertBits, infinityBits, nearestBits, quietBit, signBit } from "../../ir/floats.js";
import { DOUBLE, FP80, HALF, type Type, typeName } from "../../ir/types.js";
import { Char, isDigit, isHexDigit, isWordCharacter } from "./characters.js";
import type { Lexer } from "./lexer.js";
import { endOfRun, isDecimal, isRunAfter } from "./strings.js";
import { Token } from "./tokens.js";

const LONGEST_WORD = 64;
const LONGEST_DECIMAL = 400;
/** Past these powers of two and of ten, or below their negatives, every literal is infinite or zero. */
const LARGEST_BINARY_POWER = 17000;
const LARGEST_DECIMAL_POWER = 5400;

/** Of the current token, a Decimal or a HexFloat, as a half or an x86_fp80. */
export function bitsOfFloatLiteral(lexer: Lexer, type: Type): bigint {
  const text = lexer.text();
  if (lexer.token === Token.HexFloat) return convertBits(DOUBLE, type, BigInt(text));
  if (text.length > LONGEST_DECIMAL) throw lexer.error("ERR_LIMIT", `a number has more than ${LONGEST_DECIMAL} digits`);
  const word = withoutSign(text);
  const point = word.indexOf(".");
  const mark = endOfRun(word, point + 1, isDigit);
  const written = mark === word.length ? "0" : word.slice(mark + 1);
  if (Number.isNaN(Number(text)) || !isDecimal(withoutSign(written))) throw lexer.expected("a number");
  const digits = BigInt(word.slice(0, point) + word.slice(point + 1, mark));
  const power = limited(written, LARGEST_DECIMAL_POWER) - (mark - point - 1);
  const bits = nearestBits(type, digits * powerOfFive(power), powerOfFive(-power), power);
  return text.startsWith("-") ? bits | signBit(type) : bits;
}

/** One for a negative exponent. */
function powerOfFive(exponent: number): bigint {
  if (exponent <= 0) return 1n;
  const root = powerOfFive(exponent >> 1);
  return root * root * (exponent & 1 ? 5n : 1n);
}

function limited(written: string, limit: number): number {
  return Math.trunc(Math.max(-limit, Math.min(limit, Number(written))));
}

/** Returns the bits. */
export function takeFloatWord(lexer: Lexer, type: Type): bigint {
  const word = wordAt(lexer.bytes, lexer.start);
  const magnitude = withoutSign(word);
  const quiet = quietBit(type);
  const infinite = infinityBits(type);
  const isSignalling = magnitude.startsWith("snan");
  const payload = payloadOf(isSignalling ? magnitude.slice(1) : magnitude);
  let bits: bigint | undefined;
  let fits = true;
  if (isRunAfter("f0x", word, isHexDigit)) {
    bits = BigInt(word.slice(1));
    fits = bits < 2n * signBit(type);
  } else if (isRunAfter("0xH", word, isHexDigit) || isRunAfter("0xK", word, isHexDigit)) {
    bits = BigInt(`0x${word.slice(3)}`);
    fits = word.startsWith("0xH") ? type === HALF && bits < 0x10000n : type === FP80 && word.length === 23;
  } else if (payload !== undefined) {
    bits = isSignalling ? infinite | payload : infinite | quiet | payload;
    fits = payload < quiet && (payload > 0n || !isSignalling);
  } else if (magnitude === "inf") bits = infinite;
  else if (magnitude === "qnan") bits = infinite | quiet;
  else bits = bitsOfHexFraction(magnitude, type);
  if (bits === undefined) throw lexer.expected("a value");
  if (!fits) throw lexer.error("ERR_VERIFY", `${word} is not a value of type ${typeName(type)}`);
  lexer.seek(lexer.start + word.length);
  return word.startsWith("-") ? bits | signBit(type) : bits;
}

/** The word may go on after the lexer's token, with a payload or with the `+` of a power. */
function wordAt(bytes: Uint8Array, start: number): string {
  const text = latin1Of(bytes, start, Math.min(start + LONGEST_WORD, bytes.length));
  let end = endOfRun(text, 1, continuesWord);
  const head = withoutSign(text.slice(0, end));
  if (head === "nan" || head === "snan") end = endOfRun(text, text.indexOf(")") + 1, continuesWord);
  else if (isPowerMark(text.slice(end - 1, end)) && text.slice(end).startsWith("+")) {
    end = endOfRun(text, end + 1, continuesWord);
  }
  return text.slice(0, end);
}

function continuesWord(char: number): boolean {
  return isWordCharacter(char) || char === Char.Minus || char === Char.Dot || char === Char.Dollar;
}

function isPowerMark(letter: string): boolean {
  return letter === "p" || letter === "P";
}

function withoutSign(text: string): string {
  return text.startsWith("+") || text.startsWith("-") ? text.slice(1) : text;
}

/** Of a word such as `nan(0x1)`. */
function payloadOf(word: string): bigint | undefined {
  if (!word.startsWith("nan(") || !word.endsWith(")")) return undefined;
  const payload = word.slice("nan(".length, word.length - 1);
  return isRunAfter("0x", payload, isHexDigit) ? BigInt(payload) : undefined;
}

/** Of a word such as `0x1.8p-3`. */
function bitsOfHexFraction(word: string, type: Type): bigint | undefined {
  const point = word.indexOf(".");
  if (point < 0 || !isRunAfter("0x", word.slice(0, point), isHexDigit)) return undefined;
  const mark = endOfRun(word, point + 1, isHexDigit);
  const written = word.slice(mark + 1);
  if (!isPowerMark(word.slice(mark, mark + 1)) || !isDecimal(withoutSign(written))) return undefined;
  const fraction = word.slice(point + 1, mark);
  const power = limited(written, LARGEST_BINARY_POWER) - 4 * fraction.length;
  return nearestBits(type, BigInt(word.slice(0, point) + fraction), 1n, power);
}
