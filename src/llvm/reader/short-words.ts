// Half of all tokens are a keyword or an integer type of up to seven letters, with a space after it. Those are found
// from two 32-bit loads, with no loop over their letters for the processor to mispredict.

const SLOT_BITS = 10;
const SPACES = 0x20202020;

export const enum Field {
  Low,
  High,
  /** 0 in an empty entry. */
  Length,
  Token,
  Value,
  Keyword,
}

/** A cache of what the lexer made of each word, in entries of eight Fields. It holds for every text. */
export const shortWords = new Int32Array(8 << SLOT_BITS);

/** All ones in the bytes up to and including the first space, or in all four if there is none. */
function throughSpace(word: number): number {
  const others = word ^ SPACES;
  const spaces = (others - 0x01010101) & ~others & (0x80808080 | 0);
  return spaces ^ (spaces - 1);
}

/** The entry for the word at this offset. One that held another word is emptied, for the caller to fill. */
export function shortWordAt(text: DataView, offset: number): number {
  const first = text.getInt32(offset, true);
  const second = text.getInt32(offset + 4, true);
  const lowMask = throughSpace(first);
  const low = first & lowMask;
  const endsEarly = lowMask !== -1 || first >>> 24 === 0x20;
  const high = second & throughSpace(second) & (+endsEarly - 1);
  const entry = (Math.imul(low ^ Math.imul(high, 0x85ebca6b), 0x9e3779b1) >>> (32 - SLOT_BITS)) << 3;
  if (shortWords[entry | Field.Low] !== low || shortWords[entry | Field.High] !== high) {
    shortWords[entry | Field.Low] = low;
    shortWords[entry | Field.High] = high;
    shortWords[entry | Field.Length] = 0;
  }
  return entry;
}
