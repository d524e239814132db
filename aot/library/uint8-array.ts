// The methods of Uint8Array.
import { copyInto, copyWithinBlock, relativeIndex, sliceBlock } from "./blocks.js";
import { fillMemory } from "./machine.js";
import { elementsOf } from "./memory.js";

export function fill(array: Uint8Array, value: number, start = 0, end = array.length): Uint8Array {
  const from = relativeIndex(start, array.length);
  fillMemory(elementsOf(array) + from, value, Math.max(0, relativeIndex(end, array.length) - from));
  return array;
}

export function set(array: Uint8Array, source: Uint8Array, offset = 0): void {
  copyInto(array, 1, source, offset);
}

export function slice(array: Uint8Array, start = 0, end = array.length): Uint8Array {
  return sliceBlock(array, 1, start, end);
}

export function copyWithin(array: Uint8Array, target: number, start: number, end = array.length): Uint8Array {
  return copyWithinBlock(array, 1, target, start, end);
}

export function includes(array: Uint8Array, value: number): boolean {
  for (const element of array) if (element === value) return true;
  return false;
}
