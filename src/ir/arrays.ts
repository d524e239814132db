// Zeroed typed arrays for the compile path, and how long they live.
//
// In the native build, an array that `ints`, `bytes`, `doubles` or `grown` makes during `briefly(work)` is freed when
// `work` returns. So nothing that outlives `work` may hold one, and an IntList or Chains that was made outside must not
// grow inside. Everything else lives until the compilation ends: those arrays when made outside `briefly`, the
// `lasting` ones, `new Int32Array`, `slice`, objects and plain arrays.
//
// In JS the collector frees them all. A buffer of its own costs more than compiling an instruction, so small arrays
// are carved from slabs.
import { copyWords } from "./bits.js";

const SLAB_BYTES = 1 << 17;
const LARGEST_POOLED = SLAB_BYTES >> 3;

const NO_INTS = new Int32Array(0);

let slab = new ArrayBuffer(0);
let slabUsed = 0;
/** Where `carve` found room. */
let buffer = slab;

/** Frees the arrays of `work` as it ends, so that what comes next finds their memory in the cache. */
export function briefly(work: () => void): void {
  work();
}

/** Returns an offset in `buffer`. */
function carve(bytes: number): number {
  if (bytes > LARGEST_POOLED) {
    buffer = new ArrayBuffer(bytes);
    return 0;
  }
  if (slabUsed + bytes > slab.byteLength) {
    slab = new ArrayBuffer(SLAB_BYTES);
    slabUsed = 0;
  }
  const offset = slabUsed;
  slabUsed += (bytes + 7) & ~7;
  buffer = slab;
  return offset;
}

export function ints(length: number): Int32Array {
  if (length === 0) return NO_INTS;
  const offset = carve(length * 4);
  return new Int32Array(buffer, offset, length);
}

export function bytes(length: number): Uint8Array {
  const offset = carve(length);
  return new Uint8Array(buffer, offset, length);
}

export function doubles(length: number): Float64Array {
  const offset = carve(length * 8);
  return new Float64Array(buffer, offset, length);
}

export function lastingInts(length: number): Int32Array {
  return ints(length);
}

export function lastingBytes(length: number): Uint8Array {
  return bytes(length);
}

/** A copy with room for at least `length` entries; the new ones are zero. */
export function grown(array: Int32Array, length: number): Int32Array {
  const larger = ints(Math.max(length, array.length * 2));
  larger.set(array);
  return larger;
}

export function grownLasting(array: Int32Array, length: number): Int32Array {
  return lastingCopy(array, Math.max(length, array.length * 2));
}

/** Cut to `length`, or filled up to it with zeros. */
export function lastingCopy(array: Int32Array, length = array.length): Int32Array {
  const copy = lastingInts(length);
  if (length < array.length) copyWords(copy, 0, array, 0, length);
  else copy.set(array);
  return copy;
}

export function alignUp(value: number, alignment: number): number {
  return Math.ceil(value / alignment) * alignment;
}
