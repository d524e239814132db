// Map and Set. Entries stay in the order in which they were added, and a deleted one leaves a gap, so that a loop may
// change the table that it walks. The translator supplies `byContent`: whether the keys are strings or bigints.
import { areSame } from "./array.js";
import { hashOfWord, reinterpret } from "./machine.js";

interface Table {
  liveCount: number;
  /** Three words for each entry. */
  entryWords: unknown[];
  /** Open addressing: where an entry starts, plus one. */
  hashSlots: Int32Array;
}

const enum Entry {
  Hash,
  Key,
  Value,
  Size,
}

const DELETED = -1;
const NO_SLOTS = new Int32Array(1);

export function create(): Table {
  return { liveCount: 0, entryWords: [], hashSlots: NO_SLOTS };
}

export function sizeOf(table: Table): number {
  return table.liveCount;
}

export function get(table: Table, byContent: boolean, key: unknown): unknown {
  const entry = find(table, byContent, key, hashOf(byContent, key));
  return entry < 0 ? undefined : table.entryWords[entry + Entry.Value];
}

export function has(table: Table, byContent: boolean, key: unknown): boolean {
  return find(table, byContent, key, hashOf(byContent, key)) >= 0;
}

export function set(table: Table, byContent: boolean, key: unknown, value: unknown): Table {
  const { entryWords } = table;
  const hash = hashOf(byContent, key);
  const entry = find(table, byContent, key, hash);
  if (entry >= 0) {
    entryWords[entry + Entry.Value] = value;
    return table;
  }
  table.liveCount++;
  entryWords.push(hash, key, value);
  if (2 * entryWords.length <= Entry.Size * table.hashSlots.length) place(table, entryWords.length - Entry.Size);
  else {
    table.hashSlots = new Int32Array(Math.max(16, 4 * table.hashSlots.length));
    for (let start = 0; start < entryWords.length; start += Entry.Size) place(table, start);
  }
  return table;
}

export function add(table: Table, byContent: boolean, key: unknown): Table {
  return set(table, byContent, key, key);
}

/** `delete`. */
export function remove(table: Table, byContent: boolean, key: unknown): boolean {
  const entry = find(table, byContent, key, hashOf(byContent, key));
  if (entry < 0) return false;
  table.entryWords[entry + Entry.Hash] = DELETED;
  table.liveCount--;
  return true;
}

export function clear(table: Table): void {
  table.liveCount = 0;
  table.entryWords.length = 0;
  table.hashSlots = NO_SLOTS;
}

/** For loops: the first entry after `previous` that is not deleted, or -1. They start from -1. */
export function nextEntry({ entryWords }: Table, previous: number): number {
  for (let entry = previous < 0 ? 0 : previous + Entry.Size; entry < entryWords.length; entry += Entry.Size) {
    if (reinterpret<number>(entryWords[entry + Entry.Hash]) !== DELETED) return entry;
  }
  return -1;
}

export function keyAt(table: Table, entry: number): unknown {
  return table.entryWords[entry + Entry.Key];
}

export function valueAt(table: Table, entry: number): unknown {
  return table.entryWords[entry + Entry.Value];
}

/** @inline */
function hashOf(byContent: boolean, key: unknown): number {
  return hashOfWord(byContent && key !== undefined ? digestOf(reinterpret(key)) : key);
}

function digestOf(units: Uint16Array): number {
  let digest = 0;
  for (const unit of units) digest = Math.imul(digest ^ unit, 0x01000193);
  return digest;
}

function find({ entryWords, hashSlots }: Table, byContent: boolean, key: unknown, hash: number): number {
  for (let probe = hash; ; probe++) {
    const entry = hashSlots[probe & (hashSlots.length - 1)] - 1;
    if (entry < 0) return -1;
    const hasHash = reinterpret<number>(entryWords[entry + Entry.Hash]) === hash;
    if (hasHash && areSame(byContent, entryWords[entry + Entry.Key], key)) return entry;
  }
}

function place({ entryWords, hashSlots }: Table, entry: number): void {
  let probe = reinterpret<number>(entryWords[entry + Entry.Hash]);
  if (probe === DELETED) return;
  while (hashSlots[probe & (hashSlots.length - 1)] !== 0) probe++;
  hashSlots[probe & (hashSlots.length - 1)] = entry + 1;
}
