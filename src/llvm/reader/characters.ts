// Character codes, digits, searches in bytes, and the escapes in strings.
import { bytes as allocateBytes } from "../../ir/arrays.js";
import { int32At } from "../../ir/bits.js";

export const enum Char {
  Tab = 0x09,
  Newline = 0x0a,
  Return = 0x0d,
  Space = 0x20,
  Bang = 0x21,
  Quote = 0x22,
  Hash = 0x23,
  Dollar = 0x24,
  Percent = 0x25,
  Star = 0x2a,
  Plus = 0x2b,
  Minus = 0x2d,
  Dot = 0x2e,
  Slash = 0x2f,
  Zero = 0x30,
  Nine = 0x39,
  Colon = 0x3a,
  Semicolon = 0x3b,
  At = 0x40,
  Backslash = 0x5c,
  Underscore = 0x5f,
  LowerA = 0x61,
  LowerC = 0x63,
  LowerD = 0x64,
  LowerE = 0x65,
  LowerI = 0x69,
  LowerM = 0x6d,
  LowerP = 0x70,
  LowerX = 0x78,
  LowerZ = 0x7a,
}

export function unescaped(bytes: Uint8Array, start: number, end: number): Uint8Array {
  const result = allocateBytes(end - start);
  return result.slice(0, unescapeInto(bytes, result, 0, result.length, start, end));
}

/** The escapes are `\\` and a backslash with two hex digits. Any other backslash stands for itself. */
export function unescapeInto(
  bytes: Uint8Array,
  result: Uint8Array,
  offset: number,
  room: number,
  start: number,
  end: number,
): number {
  let length = 0;
  for (let at = start; at < end; at++, length++) {
    let char = bytes[at];
    if (char === Char.Backslash) {
      if (bytes[at + 1] === Char.Backslash) at++;
      else if (isHexDigit(bytes[at + 1]) && isHexDigit(bytes[at + 2])) {
        char = hexDigit(bytes[at + 1]) * 16 + hexDigit(bytes[at + 2]);
        at += 2;
      }
    }
    if (length < room) result[offset + length] = char;
  }
  return length;
}

export function isDigit(char: number): boolean {
  return char >= Char.Zero && char <= Char.Nine;
}

export function hexDigit(char: number): number {
  if (isDigit(char)) return char - Char.Zero;
  const letter = (char | 0x20) - Char.LowerA;
  return letter >= 0 && letter < 6 ? letter + 10 : -1;
}

export function isHexDigit(char: number): boolean {
  return hexDigit(char) >= 0;
}

/** An ASCII letter, a digit or `_`. */
export function isWordCharacter(char: number): boolean {
  const lower = char | 0x20;
  return (lower >= Char.LowerA && lower <= Char.LowerZ) || isDigit(char) || char === Char.Underscore;
}

/** Zero if none of the word's four bytes is `char`. Else its lowest set bit is the top one of the first that is. */
export function matchesIn(word: number, char: number): number {
  const others = word ^ Math.imul(char, 0x01010101);
  return (others - 0x01010101) & ~others & (0x80808080 | 0);
}

/** Where two ASCII characters next stand in padded text, or -1. It is quick when the second one is rare. */
export function indexOfPair(bytes: Uint8Array, pair: string, from: number): number {
  const first = pair.charCodeAt(0);
  const second = pair.charCodeAt(1);
  for (let at = from + 1; at + 4 <= bytes.length; ) {
    if (matchesIn(int32At(bytes, at), second) === 0) at += 4;
    else if (bytes[at] === second && bytes[at - 1] === first) return at - 1;
    else at++;
  }
  return -1;
}
