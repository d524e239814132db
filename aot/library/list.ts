// The storage of arrays and tuples. The translator calls these for literals, indexing and `length`.
import { copyMemory, fail, isBelow, load, reinterpret, store } from "./machine.js";
import { allocate, WORD } from "./memory.js";

interface List {
  itemCount: number;
  /** The address of the first item. */
  firstItem: number;
  itemRoom: number;
}

const LONGEST = 2 ** 32;

/** The caller then gives every item with `initialize`. @inline */
export function unfilled<T>(length: number): T[] {
  const list: List = { itemCount: length, firstItem: allocate(length * WORD), itemRoom: length };
  return reinterpret(list);
}

export function withLength<T>(length: number): T[] {
  const array = unfilled<T>(0);
  setLength(array, length);
  return array;
}

/** @inline */
export function initialize<T>(array: T[], index: number, item: T): void {
  store(addressOf(array, index), item);
}

/** @inline */
export function lengthOf(array: readonly unknown[]): number {
  return reinterpret<List>(array).itemCount;
}

export function setLength(array: unknown[], length: number): void {
  const list = reinterpret<List>(array);
  if (!isBelow(length, LONGEST)) fail();
  if (length > list.itemRoom) makeRoom(list, length);
  for (let i = list.itemCount; i < length; i++) initialize(array, i, undefined);
  list.itemCount = length;
}

/** @inline */
export function get<T>(array: readonly T[], index: number): T {
  if (!isBelow(index, lengthOf(array))) fail();
  return load(addressOf(array, index));
}

/** @inline */
export function getOrUndefined<T>(array: readonly T[], index: number): T | undefined {
  return isBelow(index, lengthOf(array)) ? load<T>(addressOf(array, index)) : undefined;
}

/** @inline */
export function set<T>(array: T[], index: number, item: T): void {
  if (!isBelow(index, lengthOf(array))) reach(array, index);
  initialize(array, index, item);
}

/** @inline */
export function append<T>(array: T[], item: T): number {
  const list = reinterpret<List>(array);
  const index = list.itemCount;
  if (index === list.itemRoom) makeRoom(list, index + 1);
  list.itemCount = index + 1;
  initialize(array, index, item);
  return index + 1;
}

export function appendRange<T>(array: T[], source: readonly T[], start: number, count: number): number {
  const list = reinterpret<List>(array);
  const length = list.itemCount + count;
  if (length > list.itemRoom) makeRoom(list, length);
  copyMemory(addressOf(array, list.itemCount), addressOf(source, start), count * WORD);
  list.itemCount = length;
  return length;
}

export function appendAll<T>(array: T[], source: readonly T[]): number {
  return appendRange(array, source, 0, lengthOf(source));
}

/** @inline */
function addressOf(array: readonly unknown[], index: number): number {
  return reinterpret<List>(array).firstItem + index * WORD;
}

/** @noinline */
function reach(array: unknown[], index: number): void {
  if (index < 0) fail();
  setLength(array, index + 1);
}

/** @noinline */
function makeRoom(list: List, length: number): void {
  const old = list.firstItem;
  const room = Math.max(length, 2 * list.itemRoom, 4);
  // Items that end where the heap does can grow where they are.
  if (old + list.itemRoom * WORD === allocate(0)) allocate((room - list.itemRoom) * WORD);
  else {
    list.firstItem = allocate(room * WORD);
    if (list.itemCount > 0) copyMemory(list.firstItem, old, list.itemCount * WORD);
  }
  list.itemRoom = room;
}
