// The spellings of a float or double that LLVM 23 adds: `f0x` and the bits; or a sign and then `inf`, `qnan`,
// `nan(0x1)`, `snan(0x1)`, or a hexadecimal fraction as in C.
import { highWordOf, latin1Of, lowWordOf, wordOfFloat } from "../../ir/bits.js";
import { FLOAT, type Type, typeName } from "../../ir/types.js";
import { Char, isHexDigit, isWordCharacter } from "./characters.js";
import type { Lexer } from "./lexer.js";
import { endOfRun, isDecimal, isRunAfter } from "./strings.js";

const LONGEST_WORD = 64;
/** Two to any higher power is infinite, and to any power below its negative is zero. */
const LARGEST_POWER = 1100;

/** Returns the bits. */
export function takeFloatWord(lexer: Lexer, type: Type): bigint {
  const word = wordAt(lexer.bytes, lexer.start);
  const magnitude = withoutSign(word);
  const signBit = type === FLOAT ? 1n << 31n : 1n << 63n;
  const quiet = type === FLOAT ? 1n << 22n : 1n << 51n;
  const infinite = signBit - 2n * quiet;
  const isSignalling = magnitude.startsWith("snan");
  const payload = payloadOf(isSignalling ? magnitude.slice(1) : magnitude);
  let bits: bigint | undefined;
  let fits = true;
  if (isRunAfter("f0x", word, isHexDigit)) {
    bits = BigInt(word.slice(1));
    fits = bits < 2n * signBit;
  } else if (payload !== undefined) {
    bits = isSignalling ? infinite | payload : infinite | quiet | payload;
    fits = payload < quiet && (payload > 0n || !isSignalling);
  } else if (magnitude === "inf") bits = infinite;
  else if (magnitude === "qnan") bits = infinite | quiet;
  else bits = bitsOfHexFraction(magnitude, type);
  if (bits === undefined) throw lexer.expected("a value");
  if (!fits) throw lexer.error("ERR_VERIFY", `${word} is not a value of type ${typeName(type)}`);
  lexer.seek(lexer.start + word.length);
  return word.startsWith("-") ? bits | signBit : bits;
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
  const power = Math.trunc(Math.max(-LARGEST_POWER, Math.min(LARGEST_POWER, Number(written))));
  const number = (Number(BigInt(word.slice(0, point) + fraction)) / 2 ** (4 * fraction.length)) * 2 ** power;
  if (type === FLOAT) return BigInt(wordOfFloat(number) >>> 0);
  return (BigInt(highWordOf(number) >>> 0) << 32n) | BigInt(lowWordOf(number) >>> 0);
}
