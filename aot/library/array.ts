// The methods of arrays. The translator supplies `byContent`: whether the items are strings or bigints.
import { haveSameUnits, relativeIndex } from "./blocks.js";
import { appendAll, appendRange, getOrUndefined, initialize, unfilled } from "./list.js";
import { reinterpret } from "./machine.js";
import { joinAll, ofInteger } from "./string.js";

type Visitor<T, Result> = (item: T, index: number, array: readonly T[]) => Result;

const LONGEST_INSERTION_SORT = 12;

export function at<T>(array: readonly T[], index: number): T | undefined {
  return getOrUndefined(array, index < 0 ? array.length + index : index);
}

export function pop<T>(array: T[]): T | undefined {
  if (array.length === 0) return undefined;
  const last = array[array.length - 1];
  array.length--;
  return last;
}

export function slice<T>(array: readonly T[], start = 0, end = array.length): T[] {
  const from = relativeIndex(start, array.length);
  const copy: T[] = [];
  appendRange(copy, array, from, Math.max(0, relativeIndex(end, array.length) - from));
  return copy;
}

export function concat<T>(array: readonly T[], more: readonly T[]): T[] {
  return [...array, ...more];
}

export function fill<T>(array: T[], item: T, start = 0, end = array.length): T[] {
  const to = relativeIndex(end, array.length);
  for (let i = relativeIndex(start, array.length); i < to; i++) array[i] = item;
  return array;
}

/** `with`. */
export function replacing<T>(array: readonly T[], index: number, item: T): T[] {
  const copy = slice(array);
  copy[index < 0 ? array.length + index : index] = item;
  return copy;
}

export function reverse<T>(array: T[]): T[] {
  for (let i = 0, j = array.length - 1; i < j; i++, j--) [array[i], array[j]] = [array[j], array[i]];
  return array;
}

export function toReversed<T>(array: readonly T[]): T[] {
  return reverse(slice(array));
}

/** `Array.from({ length }, make)`. */
export function generate<T>(length: number, make: (nothing: undefined, index: number) => T): T[] {
  const array = unfilled<T>(Math.max(0, length));
  for (let i = 0; i < length; i++) initialize(array, i, make(undefined, i));
  return array;
}

export function map<T, Result>(array: readonly T[], convert: Visitor<T, Result>): Result[] {
  const { length } = array;
  const results = unfilled<Result>(length);
  for (let i = 0; i < length; i++) initialize(results, i, convert(array[i], i, array));
  return results;
}

/** The callback must return arrays. */
export function flatMap<T, Result>(array: readonly T[], convert: Visitor<T, readonly Result[]>): Result[] {
  const results: Result[] = [];
  for (let i = 0, { length } = array; i < length; i++) appendAll(results, convert(array[i], i, array));
  return results;
}

export function forEach<T>(array: readonly T[], visit: Visitor<T, void>): void {
  for (let i = 0, { length } = array; i < length; i++) visit(array[i], i, array);
}

export function filter<T>(array: readonly T[], matches: Visitor<T, unknown>): T[] {
  const kept: T[] = [];
  for (let i = 0, { length } = array; i < length; i++) {
    const item = array[i];
    if (matches(item, i, array)) kept.push(item);
  }
  return kept;
}

export function findIndex<T>(array: readonly T[], matches: Visitor<T, unknown>): number {
  for (let i = 0, { length } = array; i < length; i++) if (matches(array[i], i, array)) return i;
  return -1;
}

export function findLastIndex<T>(array: readonly T[], matches: Visitor<T, unknown>): number {
  let index = array.length - 1;
  while (index >= 0 && !matches(array[index], index, array)) index--;
  return index;
}

export function find<T>(array: readonly T[], matches: Visitor<T, unknown>): T | undefined {
  return getOrUndefined(array, findIndex(array, matches));
}

export function some<T>(array: readonly T[], matches: Visitor<T, unknown>): boolean {
  return findIndex(array, matches) >= 0;
}

export function every<T>(array: readonly T[], matches: Visitor<T, unknown>): boolean {
  for (let i = 0, { length } = array; i < length; i++) if (!matches(array[i], i, array)) return false;
  return true;
}

export function reduce<T, Sum>(array: readonly T[], add: (sum: Sum, item: T, index: number) => Sum, first: Sum): Sum {
  let sum = first;
  for (let i = 0, { length } = array; i < length; i++) sum = add(sum, array[i], i);
  return sum;
}

export function reduceRight<T, Sum>(
  array: readonly T[],
  add: (sum: Sum, item: T, index: number) => Sum,
  first: Sum,
): Sum {
  let sum = first;
  for (let i = array.length - 1; i >= 0; i--) sum = add(sum, array[i], i);
  return sum;
}

export function indexOf<T>(array: readonly T[], byContent: boolean, item: T, start = 0): number {
  for (let i = relativeIndex(start, array.length); i < array.length; i++)
    if (areSame(byContent, array[i], item)) return i;
  return -1;
}

export function includes<T>(array: readonly T[], byContent: boolean, item: T): boolean {
  return indexOf(array, byContent, item) >= 0;
}

/** @inline */
export function areSame(byContent: boolean, a: unknown, b: unknown): boolean {
  return byContent ? haveSameUnits(reinterpret(a), reinterpret(b)) : reinterpret<number>(a) === reinterpret<number>(b);
}

/** Of strings, or else of integers. */
export function join(array: readonly unknown[], byContent: boolean, separator = ","): string {
  return joinAll(byContent ? reinterpret<string[]>(array) : map(reinterpret<number[]>(array), ofInteger), separator);
}

/** `Math.min(...array)`. */
export function least(array: readonly number[]): number {
  return reduce(array, (a: number, b) => Math.min(a, b), array[0]);
}

export function greatest(array: readonly number[]): number {
  return reduce(array, (a: number, b) => Math.max(a, b), array[0]);
}

/** Stable, so that it gives the order that JS does. */
export function sort<T>(array: T[], compare: (a: T, b: T) => number): T[] {
  mergeSort(array, 0, array.length, [], compare);
  return array;
}

function mergeSort<T>(array: T[], start: number, end: number, spare: T[], compare: (a: T, b: T) => number): void {
  if (end - start <= LONGEST_INSERTION_SORT) {
    for (let i = start + 1; i < end; i++) {
      const item = array[i];
      let hole = i;
      for (; hole > start && compare(array[hole - 1], item) > 0; hole--) array[hole] = array[hole - 1];
      array[hole] = item;
    }
    return;
  }
  const middle = (start + end) >> 1;
  mergeSort(array, start, middle, spare, compare);
  mergeSort(array, middle, end, spare, compare);
  spare.length = 0;
  appendRange(spare, array, start, middle - start);
  for (let left = 0, right = middle, to = start; left < spare.length; to++) {
    array[to] = right < end && compare(spare[left], array[right]) > 0 ? array[right++] : spare[left++];
  }
}
