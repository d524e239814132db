// The methods of Int32Array.
import { copyInto, copyWithinBlock, relativeIndex, sliceBlock } from "./blocks.js";
import { fillMemory, store32 } from "./machine.js";
import { elementsOf } from "./memory.js";

export function fill(array: Int32Array, value: number, start = 0, end = array.length): Int32Array {
  const from = elementsOf(array) + 4 * relativeIndex(start, array.length);
  const to = elementsOf(array) + 4 * relativeIndex(end, array.length);
  if (to - from > 32 && (value === 0 || value === -1)) fillMemory(from, value, to - from);
  else for (let address = from; address < to; address += 4) store32(address, value);
  return array;
}

export function set(array: Int32Array, source: Int32Array, offset = 0): void {
  copyInto(array, 4, source, offset);
}

export function slice(array: Int32Array, start = 0, end = array.length): Int32Array {
  return sliceBlock(array, 4, start, end);
}

export function copyWithin(array: Int32Array, target: number, start: number, end = array.length): Int32Array {
  return copyWithinBlock(array, 4, target, start, end);
}

export function includes(array: Int32Array, value: number): boolean {
  for (const element of array) if (element === value) return true;
  return false;
}

export function reverse(array: Int32Array): Int32Array {
  for (let i = 0, j = array.length - 1; i < j; i++, j--) [array[i], array[j]] = [array[j], array[i]];
  return array;
}

/** Heapsort, which needs no memory and has no bad case. */
export function sort(array: Int32Array): Int32Array {
  for (let root = (array.length >> 1) - 1; root >= 0; root--) siftDown(array, root, array[root], array.length);
  for (let end = array.length - 1; end > 0; end--) {
    const last = array[end];
    array[end] = array[0];
    siftDown(array, 0, last, end);
  }
  return array;
}

function siftDown(heap: Int32Array, root: number, value: number, end: number): void {
  let hole = root;
  for (let child = 2 * hole + 1; child < end; child = 2 * hole + 1) {
    if (child + 1 < end && heap[child + 1] > heap[child]) child++;
    if (heap[child] <= value) break;
    heap[hole] = heap[child];
    hole = child;
  }
  heap[hole] = value;
}
