// Turns the text that a user gives into the bytes that the reader takes.
import { GraftError } from "../errors.js";
import { MAX_TEXT_BYTES } from "../ir/limits.js";
import { SOURCE_PADDING, Source } from "../ir/source.js";

/** Bytes may be UTF-8 or UTF-16, with or without a byte-order mark. Gives a string or UTF-8, without one. */
export function plainText(input: string | Uint8Array): string | Uint8Array {
  checkTextSize(input.length);
  const text = typeof input === "string" ? input : decodeWideText(input);
  if (typeof text === "string") return text.startsWith("\ufeff") ? text.slice(1) : text;
  return startsWith(text, 0xef, 0xbb, 0xbf) ? text.subarray(3) : text;
}

/** The text is copied, so the caller may reuse its bytes. */
export function sourceOf(input: string | Uint8Array): Source {
  const text = plainText(input);
  const size = typeof text === "string" ? Buffer.byteLength(text) : text.length;
  checkTextSize(size);
  const bytes = new Uint8Array(size + SOURCE_PADDING);
  if (typeof text === "string") Buffer.from(bytes.buffer).write(text);
  else bytes.set(text);
  refuseBinary(bytes);
  return new Source(bytes);
}

export function checkTextSize(size: number): void {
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
