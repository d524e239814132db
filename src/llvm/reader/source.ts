import { GraftError, type SourceLocation } from "../../errors.js";
import { bytes as allocateBytes, withoutScratch } from "../../ir/arrays.js";
import { MAX_TEXT_BYTES } from "../../ir/limits.js";
import type { Source } from "../../ir/module.js";

const NEWLINE = 0x0a;
const RETURN = 0x0d;
const LONGEST_NAME = 1024;
const PADDING = 8;

/** IR text as UTF-8, followed by zeros that stop every loop of the lexer and let it read eight bytes anywhere. */
export class SourceText implements Source {
  readonly bytes: Buffer;
  readonly length: number;
  private lineStarts: number[] | undefined = undefined;

  constructor(private readonly input: string | Uint8Array) {
    checkSize(input.length);
    const text = typeof input === "string" ? input : decodeWideText(input);
    const size = typeof text === "string" ? Buffer.byteLength(text) : text.length;
    checkSize(size);
    const { buffer, byteOffset } = allocateBytes(size + PADDING);
    const bytes = Buffer.from(buffer, byteOffset, size + PADDING);
    if (typeof text === "string") bytes.write(text);
    else bytes.set(text);
    refuseBinary(bytes);
    this.bytes = startsWith(bytes, 0xef, 0xbb, 0xbf) ? bytes.subarray(3) : bytes;
    this.length = this.bytes.length - PADDING;
  }

  locate(position: number): SourceLocation {
    const offset = Math.min(position - 1, this.length);
    this.lineStarts ??= this.findLineStarts();
    const starts = this.lineStarts;
    let low = 0;
    for (let high = starts.length - 1; low < high; ) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    const start = starts[low];
    return {
      line: low + 1,
      column: this.bytes.toString("utf8", start, offset).length + 1,
      sourceLine: this.bytes.toString("utf8", start, starts[low + 1] ?? this.length).replace(/\r?\n$|\r$/, ""),
    };
  }

  nameAt(position: number): string | undefined {
    if (position <= 0) return undefined;
    const text = this.bytes.toString("utf8", position - 1, position + LONGEST_NAME);
    return /^%(?:"[^"]*"|[-\w$.\u0080-\uffff]+)/.exec(text)?.[0];
  }

  kept(): Source {
    const text = typeof this.input === "string" ? this.input : new Uint8Array(this.bytes.subarray(0, this.length));
    return lazySource(text);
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

/** Most loaded modules never look at their text again. */
function lazySource(text: string | Uint8Array): Source {
  let source: SourceText | undefined;
  const read = (): SourceText => {
    source ??= withoutScratch(() => new SourceText(text));
    return source;
  };
  const lazy: Source = { locate: (at) => read().locate(at), nameAt: (at) => read().nameAt(at), kept: () => lazy };
  return lazy;
}

function checkSize(size: number): void {
  if (size <= MAX_TEXT_BYTES) return;
  throw new GraftError("ERR_LIMIT", `the text is larger than ${MAX_TEXT_BYTES / 2 ** 20} MiB; split it into modules`);
}

function startsWith(bytes: Uint8Array, ...prefix: number[]): boolean {
  return prefix.every((byte, i) => bytes[i] === byte);
}

/** IR starts with an ASCII character, so UTF-16 and UTF-32 show even without a byte-order mark. */
function decodeWideText(bytes: Uint8Array): string | Uint8Array {
  const [first, second, third, fourth] = bytes;
  const littleEndian = (first === 0xff && second === 0xfe) || (first > 0 && second === 0);
  const bigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second > 0);
  if ((littleEndian && third === 0 && fourth === 0) || (first === 0 && second === 0 && fourth > 0)) {
    throw errorAtStart("ERR_PARSE", "the text looks like UTF-32; save it as UTF-8");
  }
  if (!littleEndian && !bigEndian) return bytes;
  if (bytes.length % 2 !== 0)
    throw errorAtStart("ERR_PARSE", "the text looks like UTF-16, but ends in half a character");
  const copy = Buffer.from(bytes);
  return (bigEndian ? copy.swap16() : copy).toString("utf16le");
}

function refuseBinary(bytes: Uint8Array): void {
  // Read as a string, bitcode's third byte has become U+FFFD or U+00C0.
  if ((startsWith(bytes, 0x42, 0x43) && bytes[2] >= 0xc0) || startsWith(bytes, 0xde, 0xc0, 0x17, 0x0b)) {
    throw errorAtStart(
      "ERR_UNSUPPORTED",
      "LLVM bitcode is not supported; convert it with llvm-dis, or compile with -S -emit-llvm",
    );
  }
  if (startsWith(bytes, 0x7f, 0x45, 0x4c, 0x46)) {
    throw errorAtStart("ERR_PARSE", "this is an ELF file, not LLVM IR; compile with -S -emit-llvm");
  }
}

function errorAtStart(code: "ERR_PARSE" | "ERR_UNSUPPORTED", message: string): GraftError {
  return new GraftError(code, message, { line: 1, column: 1, sourceLine: "" });
}
