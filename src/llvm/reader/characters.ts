// Character codes, digits, and the escapes in strings.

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
  LowerC = 0x63,
  LowerE = 0x65,
  LowerI = 0x69,
  LowerP = 0x70,
  LowerX = 0x78,
}

export function unescaped(bytes: Uint8Array, start: number, end: number): Buffer {
  const result = Buffer.allocUnsafe(end - start);
  return result.subarray(0, unescapeInto(bytes, result, 0, result.length, start, end));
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
      else if (hexDigit(bytes[at + 1]) >= 0 && hexDigit(bytes[at + 2]) >= 0) {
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
  const letter = (char | 0x20) - 0x61;
  return letter >= 0 && letter < 6 ? letter + 10 : -1;
}
