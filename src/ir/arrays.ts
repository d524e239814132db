// Zeroed typed arrays for the compile path. A buffer of its own costs more than compiling an instruction, so arrays
// are carved from larger ones: during `withScratch` from one that every compilation uses again, else from slabs.
const SLAB_BYTES = 1 << 17;
const LARGEST_POOLED = SLAB_BYTES >> 3;
const SCRATCH_BYTES = 1 << 23;
const WASM_PAGE_BYTES = 1 << 16;

declare const WebAssembly: { Memory: new (limits: { initial: number }) => { buffer: ArrayBuffer } };

let slab = new ArrayBuffer(0);
let slabUsed = 0;
let scratch = new Int32Array(0);
let scratchUsed = 0;
/** SCRATCH_BYTES while scratch memory is in use, and 0 otherwise. */
let scratchLimit = 0;
/** Where `carve` found room. */
let buffer = slab;
let scratchBuffer = slab;

/** The arrays that `work` makes are zeroed and used again once it ends, so none of them may outlive it. */
export function withScratch<Result>(work: () => Result): Result {
  if (scratch.length === 0) {
    scratchBuffer = reserveScratch();
    scratch = new Int32Array(scratchBuffer);
  }
  const [start, limit] = [scratchUsed, scratchLimit];
  scratchLimit = SCRATCH_BYTES;
  try {
    return work();
  } finally {
    scratch.fill(0, start >> 2, scratchUsed >> 2);
    scratchUsed = start;
    scratchLimit = limit;
  }
}

/** Within `withScratch`, frees the arrays of `work` early, so that what comes next finds their memory in the cache. */
export function briefly(work: () => void): void {
  if (scratchLimit === 0) work();
  else withScratch(work);
}

/** Within `withScratch`, lets `work` make arrays that last: a table that is kept, or whatever a user's callback builds. */
export function withoutScratch<Result>(work: () => Result): Result {
  const limit = scratchLimit;
  scratchLimit = 0;
  try {
    return work();
  } finally {
    scratchLimit = limit;
  }
}

/** After Node spawns a process, each page from malloc faults when it is next written. WebAssembly's pages do not. */
function reserveScratch(): ArrayBuffer {
  try {
    return new WebAssembly.Memory({ initial: SCRATCH_BYTES / WASM_PAGE_BYTES }).buffer;
  } catch {
    return new ArrayBuffer(SCRATCH_BYTES);
  }
}

/** Returns an offset in `buffer`. */
function carve(bytes: number): number {
  const offset = scratchUsed;
  if (offset + bytes >= scratchLimit) return carveSlab(bytes);
  scratchUsed += (bytes + 7) & ~7;
  buffer = scratchBuffer;
  return offset;
}

function carveSlab(bytes: number): number {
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

/** A copy with room for at least `length` entries; the new ones are zero. */
export function grown(array: Int32Array, length: number): Int32Array {
  const larger = ints(Math.max(length, array.length * 2));
  larger.set(array);
  return larger;
}

export function alignUp(value: number, alignment: number): number {
  return Math.ceil(value / alignment) * alignment;
}
