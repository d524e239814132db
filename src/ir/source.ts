import type { SourceLocation } from "../errors.js";
import { utf8Of } from "./utf8.js";

/** The zeros after the text. They stop every loop of the lexer, and let it read eight bytes anywhere. */
export const SOURCE_PADDING = 8;

const NEWLINE = 0x0a;
const RETURN = 0x0d;
const QUOTE = 0x22;
const PERCENT = 0x25;
const LONGEST_NAME = 1024;
const ASCII_IN_NAMES = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-$._";

/** Whether the byte may be part of a name that has no quotes. */
export function isNameByte(byte: number): boolean {
  return byte >= 0x80 || ASCII_IN_NAMES.includes(String.fromCharCode(byte));
}

/** The text that a module was read from. Positions are offsets into it, plus one. */
export class Source {
  /** Without the padding. */
  readonly length: number;
  private lineStarts: number[] | undefined = undefined;

  /** `bytes` is UTF-8 without a byte-order mark, and ends in SOURCE_PADDING zeros. */
  constructor(readonly bytes: Uint8Array) {
    this.length = bytes.length - SOURCE_PADDING;
  }

  locate(position: number): SourceLocation {
    const { bytes, length } = this;
    const offset = Math.max(0, Math.min(position - 1, length));
    this.lineStarts ??= this.findLineStarts();
    const starts = this.lineStarts;
    let low = 0;
    for (let high = starts.length - 1; low < high; ) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    const start = starts[low];
    let end = starts[low + 1] ?? length;
    while (end > start && (bytes[end - 1] === NEWLINE || bytes[end - 1] === RETURN)) end--;
    return { line: low + 1, column: utf8Of(bytes, start, offset).length + 1, sourceLine: utf8Of(bytes, start, end) };
  }

  /** The `%name` that the instruction or parameter at this position defines. */
  nameAt(position: number): string | undefined {
    const { bytes } = this;
    if (position <= 0 || position > this.length || bytes[position - 1] !== PERCENT) return undefined;
    const limit = Math.min(position + LONGEST_NAME, this.length);
    let end = position;
    if (bytes[position] === QUOTE) {
      do end++;
      while (end < limit && bytes[end] !== QUOTE);
      return end < limit ? utf8Of(bytes, position - 1, end + 1) : undefined;
    }
    while (end < limit && isNameByte(bytes[end])) end++;
    return end > position ? utf8Of(bytes, position - 1, end) : undefined;
  }

  private findLineStarts(): number[] {
    const { bytes, length } = this;
    const starts = [0];
    for (let i = 0; i < length; i++) {
      if (bytes[i] === NEWLINE || (bytes[i] === RETURN && bytes[i + 1] !== NEWLINE)) starts.push(i + 1);
    }
    return starts;
  }
}
