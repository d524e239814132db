// Native versions of functions in src/ir/arrays.ts and src/ir/bits.ts. The translator matches them by name.
import { copyMemory, fail, isBelow, load, load32, reinterpret, store, store32 } from "./machine.js";
import { briefBlock, elementsOf, newBlock, unfilledBlock } from "./memory.js";

export function ints(length: number): Int32Array {
  return briefBlock(length, 4);
}

export function bytes(length: number): Uint8Array {
  return briefBlock(length, 1);
}

export function doubles(length: number): Float64Array {
  return briefBlock(length, 8);
}

export function lastingInts(length: number): Int32Array {
  return newBlock(length, 4);
}

export function lastingBytes(length: number): Uint8Array {
  return newBlock(length, 1);
}

/** @inline */
export function int32At(from: Uint8Array, offset: number): number {
  return load32(addressOfWord(from, offset));
}

/** @inline */
export function setInt32At(to: Uint8Array, offset: number, word: number): void {
  store32(addressOfWord(to, offset), word);
}

export function latin1Of(from: Uint8Array, start: number, end: number): string {
  const units = unfilledBlock<Uint16Array>(Math.max(0, Math.min(end, from.length) - start), 2);
  for (let i = 0; i < units.length; i++) units[i] = from[start + i];
  return reinterpret(units);
}

export function copyWords(to: Int32Array, at: number, from: Int32Array, start: number, count: number): void {
  copyMemory(addressOfRun(to, at, 4 * count), addressOfRun(from, start, 4 * count), 4 * count);
}

export function copyBytesToWords(to: Int32Array, at: number, from: Uint8Array): void {
  copyMemory(addressOfRun(to, at, from.length), elementsOf(from), from.length);
}

export function bytesOfWords(words: Int32Array, at: number, length: number): Uint8Array {
  return blockOfWords(words, at, length, 1);
}

export function sliceOfWords(words: Int32Array, at: number, length: number): Int32Array {
  return blockOfWords(words, at, length, 4);
}

/** Never inlined, so that no length that was read before stands for the new one. @noinline */
export function shortened<Block>(block: Block, length: number): Block {
  if (!isBelow(length, load<number>(reinterpret(block)) + 1)) fail();
  store(reinterpret(block), length);
  return block;
}

export function textOfWords(words: Int32Array, at: number, length: number): string {
  return blockOfWords(words, at, length, 2);
}

function blockOfWords<Block>(words: Int32Array, at: number, length: number, elementSize: number): Block {
  const block = unfilledBlock<Block>(length, elementSize);
  copyMemory(elementsOf(block), addressOfRun(words, at, length * elementSize), length * elementSize);
  return block;
}

/** @inline */
function addressOfRun(words: Int32Array, at: number, byteCount: number): number {
  if (at < 0 || byteCount < 0 || 4 * at + byteCount > 4 * words.length) fail();
  return elementsOf(words) + 4 * at;
}

/** @inline */
function addressOfWord(array: Uint8Array, offset: number): number {
  if (!isBelow(offset, array.length) || offset + 4 > array.length) fail();
  return elementsOf(array) + offset;
}
