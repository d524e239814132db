// Zeroed typed arrays for the compile path. A buffer of its own costs more than compiling an instruction, so arrays
// are carved from larger ones: during `withScratch` from one that every compilation uses again, else from slabs.
const SLAB_BYTES = 1 << 17;
const LARGEST_POOLED = SLAB_BYTES >> 3;
const USUAL_SCRATCH_BYTES = 1 << 24;
const LARGEST_SCRATCH_BYTES = 1 << 28;
/** How long the extra scratch memory of a large compilation waits for another. */
const LINGER_MILLISECONDS = 2000;
const WASM_PAGE_BYTES = 1 << 16;

declare const WebAssembly: { Memory: new (limits: { initial: number }) => { buffer: ArrayBuffer } };

const EMPTY = new ArrayBuffer(0);
let slab = EMPTY;
let slabUsed = 0;
let scratch = EMPTY;
let scratchUsed = 0;
/** The size of `scratch` while it is in use, and -1 otherwise. */
let scratchLimit = -1;
/** Where `carve` found room. */
let buffer = EMPTY;

/**
 * The build makes each class of the compiler put its newest instance here. V8 forgets the layout of a class that has no
 * instance at a full collection, and with it all the optimised code that knew that layout.
 */
const keptInstances: object[] = [];

/** The arrays that `work` makes are zeroed and used again once it ends, so none of them may outlive it. */
export function withScratch<Result>(work: () => Result): Result {
  const [before, usedBefore, wasInUse] = [scratch, scratchUsed, scratchLimit >= 0];
  scratchLimit = scratch.byteLength;
  try {
    return work();
  } finally {
    // All that is in a buffer which `work` itself began is its own.
    const start = scratch === before ? usedBefore : 0;
    new Uint8Array(scratch, start, scratchUsed - start).fill(0);
    scratchUsed = start;
    scratchLimit = wasInUse ? scratch.byteLength : -1;
  }
}

/** Within `withScratch`, frees the arrays of `work` early, so that what comes next finds their memory in the cache. */
export function briefly(work: () => void): void {
  if (scratchLimit < 0) work();
  else withScratch(work);
}

/** Within `withScratch`, lets `work` make arrays that last: a table that is kept, or whatever a user's callback builds. */
export function withoutScratch<Result>(work: () => Result): Result {
  const wasInUse = scratchLimit >= 0;
  scratchLimit = -1;
  try {
    return work();
  } finally {
    scratchLimit = wasInUse ? scratch.byteLength : -1;
  }
}

/** Returns an offset in `buffer`. */
function carve(bytes: number): number {
  const offset = scratchUsed;
  if (offset + bytes > scratchLimit) return carveElsewhere(bytes);
  scratchUsed += (bytes + 7) & ~7;
  buffer = scratch;
  return offset;
}

/** The arrays in the old buffer keep it alive for as long as they need it. */
function replaceScratch(size: number): void {
  try {
    // After Node starts a process, each page from malloc faults when it is next written. WebAssembly's pages do not.
    scratch = new WebAssembly.Memory({ initial: size / WASM_PAGE_BYTES }).buffer;
  } catch {
    scratch = new ArrayBuffer(size);
  }
  scratchUsed = 0;
  scratchLimit = size;
  if (size > USUAL_SCRATCH_BYTES) setTimeout(dropLargeScratch, LINGER_MILLISECONDS).unref();
}

function dropLargeScratch(): void {
  if (scratch.byteLength <= USUAL_SCRATCH_BYTES) return;
  keptInstances.length = 0;
  scratch = EMPTY;
  buffer = EMPTY;
}

function carveElsewhere(bytes: number): number {
  const larger = Math.max(USUAL_SCRATCH_BYTES, 4 * scratchLimit);
  if (scratchLimit >= 0 && bytes <= larger && larger <= LARGEST_SCRATCH_BYTES) {
    replaceScratch(larger);
    return carve(bytes);
  }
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
