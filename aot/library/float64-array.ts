// The methods of Float64Array.
import { relativeIndex } from "./blocks.js";

export function fill(array: Float64Array, value: number, start = 0, end = array.length): Float64Array {
  const to = relativeIndex(end, array.length);
  for (let i = relativeIndex(start, array.length); i < to; i++) array[i] = value;
  return array;
}
