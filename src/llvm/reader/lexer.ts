// Splits the text into tokens, one at a time and without allocating. The current token is in the lexer's fields.
//
// A name is reported as a key that is the same wherever the name appears: `2 * n` for the number `n`, and an odd
// number for any other name. So the tables that bind names are plain arrays.
import { type ErrorCode, GraftError } from "../../errors.js";
import { int32At } from "../../ir/bits.js";
import { MAX_NESTING } from "../../ir/limits.js";
import { isNameByte, type Source } from "../../ir/source.js";
import { MAX_INT_BITS } from "../../ir/types.js";
import { utf8Of } from "../../ir/utf8.js";
import { Char, hexDigit, indexOfPair, isDigit, unescaped, unescapeInto } from "./characters.js";
import { hashBytes, hashStep, NameTable } from "./names.js";
import { Field, SHORT_WORDS, shortWordAt } from "./short-words.js";
import { asciiBytesOf } from "./strings.js";
import { KEYWORDS, Token } from "./tokens.js";

const enum Class {
  Other,
  Punctuation,
  /** Part of a name. */
  Name,
}

const CLASSES = makeClasses();

const LONGEST_INTERNED = 126;
/** How each character changes the depth of brackets. Those that may hide a bracket go straight past the limit. */
const NESTING = makeNesting();

/** Larger numbers are keyed like any other name, so that no table's size follows one of them. */
const LARGEST_NUMBERED = 1 << 22;
const LONGEST_QUOTED = 60;

function makeClasses(): Uint8Array {
  const classes = new Uint8Array(256);
  for (let char = 0; char < classes.length; char++) if (isNameByte(char)) classes[char] = Class.Name;
  for (const char of asciiBytesOf("()*,<=>[]^{}")) classes[char] = Class.Punctuation;
  return classes;
}

function makeNesting(): Int8Array {
  const nesting = new Int8Array(256);
  for (const char of asciiBytesOf("([{<")) nesting[char] = 1;
  for (const char of asciiBytesOf(")]}>")) nesting[char] = -1;
  for (const char of asciiBytesOf('";/\0')) nesting[char] = LONGEST_INTERNED + 1;
  return nesting;
}

/** What `Lexer.unsupported` takes, for a construct that may yet turn out to be harmless. */
export interface Refusal {
  readonly construct: string;
  readonly advice: string;
  readonly offset: number;
}

export class Lexer {
  token: Token = Token.End;
  /** Where the token starts and ends. */
  start = 0;
  end = 0;
  value = 0;
  high = 0;
  readonly bytes: Uint8Array;
  private keyword = -1;
  private depth = 0;
  private readonly names = new NameTable(64);

  constructor(readonly source: Source) {
    this.bytes = source.bytes;
  }

  /** Small, so that each caller has its own copy of the test, and the processor predicts them apart. */
  next(): void {
    const at = this.end;
    if (this.bytes[at] !== Token.Comma) {
      this.scan(at);
      return;
    }
    this.token = Token.Comma;
    this.start = at;
    this.end = at + 1;
  }

  /** Takes the current token and those after it if the text goes on exactly like this. A shortcut for usual spacing. */
  acceptText(text: string): boolean {
    const { bytes, start } = this;
    for (let i = 0; i < text.length; i++) if (bytes[start + i] !== text.charCodeAt(i)) return false;
    this.scan(start + text.length);
    return true;
  }

  /** Takes a name and the `=` after it. */
  skipNameAndEquals(): void {
    const { bytes, end } = this;
    if (bytes[end] === Char.Space && bytes[end + 1] === Token.Equals) this.scan(end + 2);
    else {
      this.next();
      this.expect(Token.Equals);
    }
  }

  /** At a comma: takes it and a `!name !12` pair after it, if they are spaced as usual. */
  acceptAttachment(): boolean {
    const { bytes } = this;
    let at = this.end;
    if (bytes[at] !== Char.Space || bytes[at + 1] !== Char.Bang) return false;
    for (at += 2; CLASSES[bytes[at]] === Class.Name; ) at++;
    if (bytes[at] !== Char.Space || bytes[at + 1] !== Char.Bang || !isDigit(bytes[at + 2])) return false;
    for (at += 3; isDigit(bytes[at]); ) at++;
    this.seek(at);
    return true;
  }

  /** At a comma: goes to the number in `, i32 -5`, if the type has this width and the spacing is as usual. */
  seekTypedInteger(width: number): boolean {
    const { bytes } = this;
    let at = this.end;
    if (bytes[at] !== Char.Space || bytes[at + 1] !== Char.LowerI) return false;
    let written = bytes[at + 2] - Char.Zero;
    at += 3;
    if (width >= 10) written = written * 10 + bytes[at++] - Char.Zero;
    if (written !== width || !isDigit(bytes[at - 1]) || bytes[at] !== Char.Space) return false;
    if (!isDigit(bytes[++at]) && bytes[at] !== Char.Minus) return false;
    this.start = at;
    this.scanNumber(at);
    return true;
  }

  /** At a comma: takes it, a space, and text that is the same as that from `start` up to `end`. */
  acceptRepeat(start: number, end: number): boolean {
    const { bytes } = this;
    const shift = this.end + 1 - start;
    if (bytes[this.end] !== Char.Space || end + shift >= bytes.length) return false;
    let at = start;
    while (at + 4 <= end && int32At(bytes, at) === int32At(bytes, at + shift)) at += 4;
    while (at < end && bytes[at] === bytes[at + shift]) at++;
    if (at === end) this.scan(end + shift);
    return at === end;
  }

  private scan(from: number): void {
    const { bytes } = this;
    let at = from;
    let char = bytes[at];
    if (char === Char.Space) char = bytes[++at];
    else if (char === Char.Newline) {
      do char = bytes[++at];
      while (char === Char.Space);
    }
    if (char <= Char.Space || char === Char.Semicolon || char === Char.Slash) {
      at = this.skipBlanks(at);
      char = bytes[at];
    }
    this.start = at;
    const kind = CLASSES[char];
    if (kind === Class.Punctuation) {
      this.token = char;
      this.end = at + 1;
    } else if (kind === Class.Name) {
      if (char > Char.Nine) this.scanUsualWord(at);
      else this.scanNumber(at);
    } else if (char === Char.Percent) {
      this.token = Token.Local;
      this.scanName(at + 1);
    } else {
      this.scanOther(at, char);
    }
  }

  /** Makes the token at `offset` the current one. */
  seek(offset: number): void {
    this.end = offset;
    this.next();
  }

  /** The first byte of the token after this one. */
  peek(): number {
    return this.bytes[this.skipBlanks(this.end)];
  }

  /** Comparing through a call keeps TypeScript from narrowing `token`, which every step changes. */
  at(token: Token): boolean {
    return this.token === token;
  }

  accept(token: Token): boolean {
    if (this.token !== token) return false;
    this.next();
    return true;
  }

  /** Takes a comma, unless it is the one before an instruction's metadata. */
  acceptOperandComma(): boolean {
    return this.token === Token.Comma && this.peek() !== Char.Bang && this.accept(Token.Comma);
  }

  /** For punctuation. */
  expect(token: Token): void {
    if (this.token !== token) throw this.expected(`'${String.fromCharCode(token)}'`);
    this.next();
  }

  /** The spelling of a word, or "" for any other token. Unless it is a keyword, this makes a string. */
  word(): string {
    if (this.token < Token.Word || this.token > Token.Ellipsis) return "";
    return this.keyword >= 0 ? KEYWORDS.spellings[this.keyword] : this.text();
  }

  /** Whether the token is spelled like this, in ASCII. */
  spells(text: string): boolean {
    const { bytes, start } = this;
    if (this.end - start !== text.length) return false;
    for (let i = 0; i < text.length; i++) if (bytes[start + i] !== text.charCodeAt(i)) return false;
    return true;
  }

  /** The index of the token's spelling in `words`, or -1. */
  indexIn(words: readonly string[]): number {
    for (let i = 0; i < words.length; i++) if (this.spells(words[i])) return i;
    return -1;
  }

  acceptWord(word: string): boolean {
    if (!this.spells(word)) return false;
    this.next();
    return true;
  }

  expectWord(word: string): void {
    if (!this.acceptWord(word)) throw this.expected(`'${word}'`);
  }

  /** Takes one of `words` and returns its index. */
  expectOneOf(words: readonly string[], what: string): number {
    const index = this.indexIn(words);
    if (index < 0) throw this.expected(what);
    this.next();
    return index;
  }

  /** Takes a token of this kind and returns its value. */
  take(token: Token, what: string): number {
    if (this.token !== token) throw this.expected(what);
    const { value } = this;
    this.next();
    return value;
  }

  /** Takes an integer that is not negative. It is a double, exact up to 2^53, so check its range before `Math.trunc`. */
  takeCount(what: string): number {
    if (this.token !== Token.Integer || this.bytes[this.start] === Char.Minus) throw this.expected(what);
    const count = this.end - this.start < 10 ? this.value : Number(this.text());
    this.next();
    return count;
  }

  takeString(what: string): string {
    if (this.token !== Token.String) throw this.expected(what);
    const contents = unescaped(this.bytes, this.start + 1, this.end - 1);
    this.next();
    return utf8Of(contents, 0, contents.length);
  }

  text(): string {
    return utf8Of(this.bytes, this.start, this.end);
  }

  /** Writes up to `room` bytes of a `c"..."`, and returns how many it has. */
  copyBytes(to: Uint8Array, offset: number, room: number): number {
    return unescapeInto(this.bytes, to, offset, room, this.start + 2, this.end - 1);
  }

  nameOf(key: number): string {
    return key & 1 ? this.names.textOf(key >> 1) : String(key >> 1);
  }

  /** The number in `table` of the text from this bracket to its partner, or -1 unless that is short and plain. */
  internBrackets(table: NameTable): number {
    const { bytes, start } = this;
    if (NESTING[bytes[start]] !== 1) return -1;
    let hash = 0;
    let at = start;
    for (let depth = 0; at === start || depth > 0; at++) {
      const char = bytes[at];
      depth += NESTING[char];
      if (depth > LONGEST_INTERNED || at > start + LONGEST_INTERNED) return -1;
      hash = hashStep(hash, char);
    }
    return table.intern(bytes, start, at, hash);
  }

  /** Skips from an opening bracket of any kind to just after its partner, without making tokens. */
  skipBrackets(): void {
    const { bytes } = this;
    let depth = 0;
    let at = this.start;
    do {
      const char = bytes[at];
      if (CLASSES[char] === Class.Name) at++;
      else if (char === Char.Quote) at = this.endOfString(at);
      else if (char === Char.Semicolon) at = this.skipBlanks(at);
      else if (at >= this.source.length) throw this.error("ERR_PARSE", "this bracket is never closed");
      else {
        if (char === Token.OpenParen || char === Token.OpenBracket || char === Token.OpenBrace) depth++;
        else if (char === Token.CloseParen || char === Token.CloseBracket || char === Token.CloseBrace) depth--;
        if (depth > MAX_NESTING) throw this.tooDeep();
        at++;
      }
    } while (depth > 0);
    this.seek(at);
  }

  /** Skips a word and the arguments in parentheses after it, if any. */
  skipWithArguments(): void {
    this.next();
    if (this.token === Token.OpenParen) this.skipBrackets();
  }

  /** Every recursive rule calls this first, and `leave` last. */
  enter(): void {
    if (++this.depth > MAX_NESTING) throw this.tooDeep();
  }

  leave(): void {
    this.depth--;
  }

  /** Goes on at `offset`, after an error. */
  recover(offset: number): void {
    this.depth = 0;
    this.seek(offset);
  }

  error(code: ErrorCode, message: string, offset = this.start): GraftError {
    return new GraftError(code, message, this.source.locate(offset + 1));
  }

  expected(what: string): GraftError {
    const text = utf8Of(this.bytes, this.start, Math.min(this.end, this.start + LONGEST_QUOTED));
    const found = this.token === Token.End ? "the end of the text" : `'${text}'`;
    return this.error("ERR_PARSE", `expected ${what}, found ${found}`);
  }

  unsupported(construct: string, advice: string, offset = this.start): GraftError {
    return this.error("ERR_UNSUPPORTED", `${construct} is not supported; ${advice}`, offset);
  }

  tooDeep(): GraftError {
    return this.error("ERR_LIMIT", `nested more than ${MAX_NESTING} levels deep`);
  }

  private skipBlanks(from: number): number {
    const { bytes } = this;
    for (let at = from; ; ) {
      let char = bytes[at];
      if (char === Char.Space) at += int32At(bytes, at) === 0x20202020 ? 4 : 1;
      else if (char >= Char.Tab && char <= Char.Return) at++;
      else if (char === Char.Semicolon) {
        const { length } = this.source;
        while (char !== Char.Newline && char !== Char.Return && at < length) char = bytes[++at];
      } else if (char === Char.Slash && bytes[at + 1] === Char.Star) {
        const close = indexOfPair(bytes, "*/", at + 2);
        if (close < 0) throw this.error("ERR_PARSE", "this comment is never closed", at);
        at = close + 2;
      } else return at;
    }
  }

  private scanUsualWord(start: number): void {
    const entry = shortWordAt(this.bytes, start);
    if (entry < 0) {
      this.scanWord(start);
      return;
    }
    this.token = SHORT_WORDS[entry | Field.Token];
    this.value = SHORT_WORDS[entry | Field.Value];
    this.keyword = SHORT_WORDS[entry | Field.Keyword];
    this.end = start + SHORT_WORDS[entry | Field.Length];
  }

  private scanWord(start: number): void {
    const { bytes } = this;
    let at = start;
    let char = bytes[at];
    if (char === Char.LowerI && isDigit(bytes[at + 1]) && this.scanIntType(start)) return;
    let hash = 0;
    do {
      hash = hashStep(hash, char);
      char = bytes[++at];
    } while (CLASSES[char] === Class.Name);
    if (char === Char.Colon) {
      this.token = Token.Label;
      this.value = this.names.intern(bytes, start, at, hash) * 2 + 1;
      this.end = at + 1;
      return;
    }
    const keyword = KEYWORDS.names.find(bytes, start, at, hash);
    this.keyword = keyword;
    this.end = at;
    if (keyword >= 0) {
      this.token = KEYWORDS.tokens[keyword];
      this.value = KEYWORDS.values[keyword];
    } else if (char === Char.Quote && at === start + 1 && bytes[start] === Char.LowerC) {
      this.token = Token.Bytes;
      this.end = this.endOfString(at);
    } else if (bytes[start] === Char.Dollar) {
      this.token = Token.Comdat;
      if (char === Char.Quote) this.end = this.endOfString(at);
    } else {
      this.token = Token.Word;
    }
  }

  /** Widths that the IR lacks are left to be words. */
  private scanIntType(start: number): boolean {
    const end = this.scanDigits(start + 1);
    const char = this.bytes[end];
    if (this.value < 1 || this.value > MAX_INT_BITS || CLASSES[char] === Class.Name || char === Char.Colon)
      return false;
    this.token = Token.Type;
    this.keyword = -1;
    this.end = end;
    return true;
  }

  /** Reads up to nine digits into `value`, and returns where they end. */
  private scanDigits(start: number): number {
    const { bytes } = this;
    let value = 0;
    let at = start;
    for (let char = bytes[at]; isDigit(char) && at < start + 9; char = bytes[++at]) {
      value = (value * 10 + char - Char.Zero) | 0;
    }
    this.value = value;
    return at;
  }

  private scanName(start: number): void {
    const { bytes } = this;
    let char = bytes[start];
    if (isDigit(char)) {
      const end = this.scanDigits(start);
      if (this.value <= LARGEST_NUMBERED && CLASSES[bytes[end]] !== Class.Name) {
        this.value *= 2;
        this.end = end;
        return;
      }
    } else if (char === Char.Quote) {
      this.end = this.endOfString(start);
      this.internQuoted(start, this.end);
      return;
    }
    let at = start;
    let hash = 0;
    for (; CLASSES[char] === Class.Name; char = bytes[++at]) hash = hashStep(hash, char);
    if (at === start) throw this.error("ERR_PARSE", "expected a name after this sign");
    this.value = this.names.intern(bytes, start, at, hash) * 2 + 1;
    this.end = at;
  }

  private internQuoted(start: number, end: number): void {
    const { bytes } = this;
    let at = start + 1;
    let hash = 0;
    for (; at < end - 1 && bytes[at] !== Char.Backslash; at++) hash = hashStep(hash, bytes[at]);
    if (at === end - 1) this.value = this.names.intern(bytes, start + 1, at, hash) * 2 + 1;
    else {
      const name = unescaped(bytes, start + 1, end - 1);
      this.value = this.names.intern(name, 0, name.length, hashBytes(name, 0, name.length)) * 2 + 1;
    }
  }

  /** Also the words and labels that start like a number, or with `.`, `-` or `$`. */
  private scanNumber(start: number): void {
    const { bytes } = this;
    const negative = bytes[start] === Char.Minus;
    const firstDigit = negative || bytes[start] === Char.Plus ? start + 1 : start;
    let at = this.scanDigits(firstDigit);
    let low = this.value;
    let high = 0;
    for (; isDigit(bytes[at]); at++) {
      const product = (low >>> 0) * 10 + (bytes[at] - Char.Zero);
      high = (Math.imul(high, 10) + Math.floor(product / 0x100000000)) | 0;
      low = product | 0;
    }
    if (at > firstDigit && CLASSES[bytes[at]] !== Class.Name && bytes[at] !== Char.Colon) {
      this.token = Token.Integer;
      this.value = negative ? -low | 0 : low;
      this.high = negative ? (~high + (low === 0 ? 1 : 0)) | 0 : high;
      this.end = at;
    } else {
      this.scanNonInteger(start, at > firstDigit ? at : start);
    }
  }

  private scanNonInteger(start: number, afterDigits: number): void {
    const { bytes } = this;
    let end = afterDigits;
    while (CLASSES[bytes[end]] === Class.Name) end++;
    if (bytes[end] === Char.Colon) {
      this.token = Token.Label;
      this.scanName(start);
      this.end++;
    } else if (afterDigits > start && bytes[afterDigits] === Char.Dot) {
      if (bytes[end] === Char.Plus && (bytes[end - 1] | 0x20) === Char.LowerE) end = this.scanDigits(end + 1);
      this.token = Token.Decimal;
      this.end = end;
    } else if (bytes[start] !== Char.Zero || bytes[start + 1] !== Char.LowerX || !this.scanHexFloat(start + 2, end)) {
      this.scanWord(start);
    }
  }

  private scanHexFloat(start: number, end: number): boolean {
    if (end === start || end - start > 16) return false;
    let low = 0;
    let high = 0;
    for (let at = start; at < end; at++) {
      const digit = hexDigit(this.bytes[at]);
      if (digit < 0) return false;
      high = (high << 4) | (low >>> 28);
      low = (low << 4) | digit;
    }
    this.token = Token.HexFloat;
    this.value = low;
    this.high = high;
    this.end = end;
    return true;
  }

  private scanOther(start: number, char: number): void {
    const { bytes } = this;
    if (char === Char.Bang || char === Char.Hash) {
      const isMetadata = char === Char.Bang;
      let at = this.scanDigits(start + 1);
      if (at > start + 1) this.token = isMetadata ? Token.MetadataId : Token.Group;
      else {
        while (CLASSES[bytes[at]] === Class.Name || bytes[at] === Char.Backslash) at++;
        this.token = !isMetadata ? Token.DebugRecord : at > start + 1 ? Token.MetadataName : Token.Bang;
      }
      this.end = at;
    } else if (char === Char.At) {
      this.token = Token.Global;
      this.scanName(start + 1);
    } else if (char === Char.Quote) {
      this.end = this.endOfString(start);
      this.token = bytes[this.end] === Char.Colon ? Token.Label : Token.String;
      if (this.token === Token.Label) this.internQuoted(start, this.end++);
    } else if (char === Char.Plus) {
      this.scanNumber(start);
    } else if (start >= this.source.length) {
      this.token = Token.End;
      this.end = start;
    } else {
      const shown = char > Char.Space && char < 0x7f ? `'${String.fromCharCode(char)}'` : `with code ${char}`;
      throw this.error("ERR_PARSE", `unexpected character ${shown}`);
    }
  }

  private endOfString(openingQuote: number): number {
    const { bytes } = this;
    const { length } = this.source;
    let at = openingQuote + 1;
    while (at < length && bytes[at] !== Char.Quote) at++;
    if (at >= length) throw this.error("ERR_PARSE", "this string is never closed", openingQuote);
    return at + 1;
  }
}
