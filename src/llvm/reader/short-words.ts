// Half of all tokens are a keyword or an integer type of up to seven letters, with a space after it. Those are found
// from two 32-bit loads, with no loop over their letters for the processor to mispredict.
import { int32At } from "../../ir/bits.js";
import { Char, matchesIn } from "./characters.js";
import { asciiBytesOf } from "./strings.js";
import { KEYWORDS, Token } from "./tokens.js";

const SLOT_BITS = 10;
/** Chosen so that no two of the words share an entry. One that loses its entry is only slower to find. */
const MULTIPLIER = 0xe8c88963;
const LONGEST_WORD = 7;
const USUAL_WIDTHS = [1, 8, 16, 32, 64, 128];

export const enum Field {
  /** The word and its space, then zeros. */
  Low,
  High,
  Length,
  Token,
  Value,
  Keyword,
}

/** What the lexer makes of each word, in entries of eight Fields. */
export const SHORT_WORDS = makeTable();

/** The entry for the word at this offset, or -1. */
export function shortWordAt(bytes: Uint8Array, offset: number): number {
  const first = int32At(bytes, offset);
  const second = int32At(bytes, offset + 4);
  const spaces = matchesIn(first, Char.Space);
  const low = first & throughLowestBit(spaces);
  const high = second & throughLowestBit(matchesIn(second, Char.Space)) & (spaces === 0 ? -1 : 0);
  const entry = entryOf(low, high);
  return SHORT_WORDS[entry | Field.Low] === low && SHORT_WORDS[entry | Field.High] === high ? entry : -1;
}

/** All ones up to and including the lowest set bit, or in all 32 bits if there is none. */
function throughLowestBit(word: number): number {
  return word ^ (word - 1);
}

function entryOf(low: number, high: number): number {
  return (Math.imul(low ^ Math.imul(high, 0x85ebca6b), MULTIPLIER) >>> (32 - SLOT_BITS)) << 3;
}

function makeTable(): Int32Array {
  const table = new Int32Array(8 << SLOT_BITS);
  KEYWORDS.spellings.forEach((word, keyword) => {
    if (word.length <= LONGEST_WORD) add(table, word, KEYWORDS.tokens[keyword], KEYWORDS.values[keyword], keyword);
  });
  for (const width of USUAL_WIDTHS) add(table, `i${width}`, Token.Type, width, -1);
  return table;
}

function add(table: Int32Array, word: string, token: Token, value: number, keyword: number): void {
  const bytes = asciiBytesOf(`${word} \0\0\0\0\0\0`);
  const low = int32At(bytes, 0);
  const high = int32At(bytes, 4);
  const entry = entryOf(low, high);
  table[entry | Field.Low] = low;
  table[entry | Field.High] = high;
  table[entry | Field.Length] = word.length;
  table[entry | Field.Token] = token;
  table[entry | Field.Value] = value;
  table[entry | Field.Keyword] = keyword;
}
