// What typed arrays and strings do alike, whatever the size of their elements.
import { copyMemory, fail, load, reinterpret } from "./machine.js";
import { elementsOf, unfilledBlock } from "./memory.js";

/** An index as `slice` takes it: negative from the end, and clamped. @inline */
export function relativeIndex(index: number, length: number): number {
  return index < 0 ? Math.max(0, length + index) : Math.min(index, length);
}

export function sliceBlock<Block>(block: Block, size: number, start: number, end: number): Block {
  const from = relativeIndex(start, lengthOf(block));
  const count = Math.max(0, relativeIndex(end, lengthOf(block)) - from);
  const copy = unfilledBlock<Block>(count, size);
  copyMemory(elementsOf(copy), elementsOf(block) + from * size, count * size);
  return copy;
}

/** @inline */
export function copyInto<Block>(block: Block, size: number, source: Block, offset: number): void {
  if (offset < 0 || offset + lengthOf(source) > lengthOf(block)) fail();
  copyMemory(elementsOf(block) + offset * size, elementsOf(source), lengthOf(source) * size);
}

export function copyWithinBlock<Block>(block: Block, size: number, target: number, start: number, end: number): Block {
  const length = lengthOf(block);
  const to = relativeIndex(target, length);
  const from = relativeIndex(start, length);
  const count = Math.min(relativeIndex(end, length) - from, length - to);
  if (count > 0) copyMemory(elementsOf(block) + to * size, elementsOf(block) + from * size, count * size);
  return block;
}

/** For strings and bigints, either of which may be undefined. @inline */
export function haveSameUnits(a: Uint16Array | undefined, b: Uint16Array | undefined): boolean {
  return a === b || (a !== undefined && b !== undefined && a.length === b.length && unitsMatch(a, b));
}

function unitsMatch(a: Uint16Array, b: Uint16Array): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** @inline */
function lengthOf(block: unknown): number {
  return load(reinterpret(block));
}
