// Finds the fields of nodes such as `!DILocation(line: 3, scope: !7)`. Their brackets and strings are known to close,
// and nothing else about them is an error: what makes no sense is taken for missing.
import { grown, ints } from "../../ir/arrays.js";
import { utf8Of } from "../../ir/utf8.js";
import { Char, isDigit, unescaped } from "./characters.js";
import { Token } from "./tokens.js";

/** A node is known by the offset of its `!`. */
export const NO_NODE = -1;

const LARGEST_NUMBER = 0x7fffffff;

export const enum DebugField {
  Line,
  Column,
  Scope,
  InlinedAt,
  File,
  Name,
  LinkageName,
  ScopeLine,
  Filename,
  Directory,
}

const FIELD_NAMES = [
  "line",
  "column",
  "scope",
  "inlinedAt",
  "file",
  "name",
  "linkageName",
  "scopeLine",
  "filename",
  "directory",
];

export class DebugNodes {
  /** By number: the node, plus one. Compilers count from 0, and other numbers must not size an array. */
  private numbered: Int32Array = ints(64);
  private readonly highNumbered = new Map<number, number>();
  /** By DebugField: where its value is in the node that is open, or 0. */
  private readonly values = new Int32Array(FIELD_NAMES.length);

  constructor(
    private readonly bytes: Uint8Array,
    private readonly length: number,
  ) {}

  define(number: number, node: number): void {
    if (number > this.length >> 3) {
      this.highNumbered.set(number, node);
      return;
    }
    if (number >= this.numbered.length) this.numbered = grown(this.numbered, number + 1);
    this.numbered[number] = node + 1;
  }

  is(node: number, kind: string): boolean {
    return node !== NO_NODE && this.spells(node + 1, kind) && this.bytes[node + 1 + kind.length] < Char.At;
  }

  open(node: number): void {
    const { bytes, values, length } = this;
    values.fill(0);
    let at = node + 1;
    while (bytes[at] > Char.At) at++;
    at = this.skipSpaces(at);
    if (bytes[at] !== Token.OpenParen) return;
    let start = ++at;
    for (let depth = 1; depth > 0 && at < length; at++) {
      const char = bytes[at];
      if (char === Char.Colon) {
        if (depth === 1) this.noteField(this.skipSpaces(start), at);
      } else if (char > Char.Semicolon || isDigit(char)) continue;
      else if (char === Token.Comma) start = at + 1;
      else if (char === Token.OpenParen) depth++;
      else if (char === Token.CloseParen) depth--;
      else if (char === Char.Quote) at = this.endOfString(at);
      else if (char === Char.Semicolon) at = this.skipSpaces(at) - 1;
    }
  }

  number(field: DebugField): number {
    return this.values[field] === 0 ? 0 : Math.max(0, this.numberAt(this.values[field]));
  }

  string(field: DebugField): string {
    const start = this.values[field];
    if (start === 0 || this.bytes[start] !== Char.Quote) return "";
    const contents = unescaped(this.bytes, start + 1, this.endOfString(start));
    return utf8Of(contents, 0, contents.length);
  }

  node(field: DebugField): number {
    return this.values[field] === 0 ? NO_NODE : this.nodeAt(this.values[field]);
  }

  /** The node that is written at this offset, or whose number is. */
  nodeAt(offset: number): number {
    if (this.bytes[offset] !== Char.Bang) return NO_NODE;
    if (!isDigit(this.bytes[offset + 1])) return offset;
    const number = this.numberAt(offset + 1);
    return number > this.length >> 3 ? (this.highNumbered.get(number) ?? NO_NODE) : (this.numbered[number] ?? 0) - 1;
  }

  private noteField(start: number, colon: number): void {
    for (let field = 0; field < FIELD_NAMES.length; field++) {
      if (FIELD_NAMES[field].length !== colon - start || !this.spells(start, FIELD_NAMES[field])) continue;
      this.values[field] = this.skipSpaces(colon + 1);
      return;
    }
  }

  /** -1 when it is too large. */
  private numberAt(offset: number): number {
    let number = 0;
    for (let at = offset; isDigit(this.bytes[at]); at++) {
      number = number * 10 + this.bytes[at] - Char.Zero;
      if (number > LARGEST_NUMBER) return -1;
    }
    return number;
  }

  private spells(offset: number, text: string): boolean {
    for (let i = 0; i < text.length; i++) if (this.bytes[offset + i] !== text.charCodeAt(i)) return false;
    return true;
  }

  /** And comments. */
  private skipSpaces(offset: number): number {
    const { bytes, length } = this;
    let at = offset;
    for (let isComment = false; at < length; at++) {
      const char = bytes[at];
      isComment = char === Char.Semicolon || (isComment && char !== Char.Newline && char !== Char.Return);
      if (!isComment && char > Char.Space) break;
    }
    return at;
  }

  private endOfString(openingQuote: number): number {
    let at = openingQuote + 1;
    while (at < this.length && this.bytes[at] !== Char.Quote) at++;
    return at;
  }
}
