// The bits of floats, and words within bytes. The native build has its own version of each function here.
const scratch = new DataView(new ArrayBuffer(8));
/** Up to this length, joining characters is quicker than making a Buffer. */
const LONGEST_SPELLED_OUT = 12;

export function lowWordOf(double: number): number {
  scratch.setFloat64(0, double, true);
  return scratch.getInt32(0, true);
}

export function highWordOf(double: number): number {
  scratch.setFloat64(0, double, true);
  return scratch.getInt32(4, true);
}

export function doubleOfWords(low: number, high: number): number {
  scratch.setInt32(0, low, true);
  scratch.setInt32(4, high, true);
  return scratch.getFloat64(0, true);
}

/** The bits of the nearest single-precision float. */
export function wordOfFloat(value: number): number {
  scratch.setFloat32(0, value, true);
  return scratch.getInt32(0, true);
}

export function floatOfWord(word: number): number {
  scratch.setInt32(0, word, true);
  return scratch.getFloat32(0, true);
}

/** Little-endian, at any offset. */
export function int32At(bytes: Uint8Array, offset: number): number {
  return bytes[offset] | (bytes[offset + 1] << 8) | (bytes[offset + 2] << 16) | (bytes[offset + 3] << 24);
}

export function setInt32At(bytes: Uint8Array, offset: number, word: number): void {
  bytes[offset] = word;
  bytes[offset + 1] = word >> 8;
  bytes[offset + 2] = word >> 16;
  bytes[offset + 3] = word >> 24;
}

/** One character for each byte. */
export function latin1Of(bytes: Uint8Array, start: number, end: number): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1", start, end);
}

export function copyWords(to: Int32Array, at: number, from: Int32Array, start: number, count: number): void {
  to.set(from.subarray(start, start + count), at);
}

export function copyBytesToWords(to: Int32Array, at: number, from: Uint8Array): void {
  new Uint8Array(to.buffer, to.byteOffset + 4 * at, from.length).set(from);
}

/** It may share their memory. */
export function bytesOfWords(words: Int32Array, at: number, length: number): Uint8Array {
  return new Uint8Array(words.buffer, words.byteOffset + 4 * at, length);
}

/** It may share their memory. */
export function sliceOfWords(words: Int32Array, at: number, length: number): Int32Array {
  return words.subarray(at, at + length);
}

/** The start of an array that is not used again. */
export function shortened<T extends Int32Array | Uint8Array>(array: T, length: number): T {
  return array.subarray(0, length) as T;
}

/** Two UTF-16 code units from each word. */
export function textOfWords(words: Int32Array, at: number, length: number): string {
  if (length <= LONGEST_SPELLED_OUT) {
    let text = "";
    for (let i = 0; i < length; i++) text += String.fromCharCode(words[at + (i >> 1)] >> (16 * (i & 1)));
    return text;
  }
  return Buffer.from(words.buffer, words.byteOffset + 4 * at, 2 * length).toString("utf16le");
}

/** Marks a factor of a product that may pass 2^53, so that the native build multiplies in doubles, as JS does. */
export function inexact(value: number): number {
  return value;
}
