const SLAB_BYTES = 1 << 17;
const LARGEST_POOLED = SLAB_BYTES >> 3;

let slab = new ArrayBuffer(0);
let used = 0;

function carve(bytes: number): number {
  if (used + bytes > slab.byteLength) {
    slab = new ArrayBuffer(SLAB_BYTES);
    used = 0;
  }
  const offset = used;
  used += (bytes + 7) & ~7;
  return offset;
}

/** A zeroed array. Small ones share a slab, as a buffer of their own costs more than compiling an instruction. */
export function ints(length: number): Int32Array {
  if (length * 4 > LARGEST_POOLED) return new Int32Array(length);
  const offset = carve(length * 4);
  return new Int32Array(slab, offset, length);
}

export function bytes(length: number): Uint8Array {
  if (length > LARGEST_POOLED) return new Uint8Array(length);
  const offset = carve(length);
  return new Uint8Array(slab, offset, length);
}

export function doubles(length: number): Float64Array {
  if (length * 8 > LARGEST_POOLED) return new Float64Array(length);
  const offset = carve(length * 8);
  return new Float64Array(slab, offset, length);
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
