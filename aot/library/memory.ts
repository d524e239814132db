// All the memory management that the image has: two regions, each filled upwards. The heap is freed when the
// compilation ends, and scratch memory when the `briefly` that took it does.
//
// A block is a length word and then the elements. Typed arrays, strings and bigints are blocks.
import { extend, fail, fillMemory, isBelow, load, reinterpret, store } from "./machine.js";

export const WORD = 8;
const LARGEST_BLOCK = 0x7ffffff0;

/** As in native/compiler.cc. */
const enum Region {
  Heap,
  Scratch,
}

let heapTop: number;
let heapEnd: number;
/** From here up, nothing has been written since the system zeroed it. */
let heapClean: number;
let scratchTop: number;
let scratchEnd: number;
let scratchClean: number;
let isBrief: boolean;
/** Of a word that another thread sets to stop the compilation. */
let stopAddress: number;

/** `bounds` points at the first free address and the usable end of each region, and then `stopAddress`. */
export function openRegions(bounds: number): void {
  heapTop = load(bounds);
  heapEnd = load(bounds + WORD);
  heapClean = heapEnd;
  scratchTop = load(bounds + 2 * WORD);
  scratchEnd = load(bounds + 3 * WORD);
  scratchClean = scratchEnd;
  stopAddress = load(bounds + 4 * WORD);
  isBrief = false;
}

/** At build time the heap is the image's own room for tables. */
export function openTables(start: number, size: number): void {
  heapTop = start;
  heapEnd = start + size;
  heapClean = start;
}

/** Returns one word: the bytes that the tables take. */
export function closeTables(start: number): Int32Array {
  const size = heapTop - start;
  return new Int32Array(1).fill(size);
}

/** Whole words, not zeroed. @inline */
export function allocate(size: number): number {
  const address = heapTop;
  heapTop = address + size;
  if (heapTop > heapEnd) extendHeap();
  return address;
}

/** @cold */
function extendHeap(): void {
  heapEnd = extend(Region.Heap, heapTop);
}

/** Never inlined, since the length is read as if it had always been there. @noinline */
export function unfilledBlock<Block>(length: number, elementSize: number): Block {
  const address = allocate(sizeOfBlock(length, elementSize));
  store(address, length);
  return reinterpret(address);
}

/** Zeroed. @noinline */
export function newBlock<Block>(length: number, elementSize: number): Block {
  const size = sizeOfBlock(length, elementSize);
  return prepared(allocate(size), size, heapClean, length);
}

/** Zeroed, and in scratch memory during `briefly`. @noinline */
export function briefBlock<Block>(length: number, elementSize: number): Block {
  if (!isBrief) return newBlock(length, elementSize);
  const size = sizeOfBlock(length, elementSize);
  const address = scratchTop;
  scratchTop = address + size;
  if (scratchTop > scratchEnd) scratchEnd = extend(Region.Scratch, scratchTop);
  return prepared(address, size, scratchClean, length);
}

export function briefly(work: () => void): void {
  if (load<number>(stopAddress) !== 0) throw new Error("the compilation was stopped");
  const start = scratchTop;
  const wasBrief = isBrief;
  isBrief = true;
  work();
  isBrief = wasBrief;
  scratchClean = Math.max(scratchClean, scratchTop);
  scratchTop = start;
}

/** @inline */
export function elementsOf(block: unknown): number {
  return reinterpret<number>(block) + WORD;
}

/** @inline */
function sizeOfBlock(length: number, elementSize: number): number {
  if (!isBelow(length, LARGEST_BLOCK)) fail();
  const size = length * elementSize;
  if (size > LARGEST_BLOCK) fail();
  return (size + 2 * WORD - 1) & -WORD;
}

/** @inline */
function prepared<Block>(address: number, size: number, clean: number, length: number): Block {
  if (address < clean) fillMemory(address, 0, Math.min(size, clean - address));
  store(address, length);
  return reinterpret(address);
}
