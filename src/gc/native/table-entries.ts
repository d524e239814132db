// A weak table is an array of chains, hashed by the key's bits. When a collection moves a key it moves the entry to
// another chain, and when the key dies it drops the entry. An entry is made after its key, so an old entry has no young
// key, and a minor collection meets only the entries that are new.
import type { Builder } from "../../ir/builder/builder.js";
import { gcPtr, i32, i64 } from "../../ir/builder/types.js";
import { BuiltIn, type Field, LENGTH_OFFSET, placeFields, WORD, weakGcPtr } from "../layout.js";
import { at, loadWord, type Word } from "./memory.js";

const GOLDEN_RATIO = 0x9e37_79b9_7f4a_7c15n;

/** A table of zeros is empty. The value of an entry is a reference, which `Slot.Key` has traced. */
export const TABLE_LAYOUTS = {
  [BuiltIn.WeakTable]: { name: "WeakTable", fields: { size: i64, buckets: gcPtr } },
  [BuiltIn.Buckets]: { name: "WeakTable's buckets", elements: gcPtr },
  [BuiltIn.Entry]: { name: "WeakTable's entry", fields: { key: weakGcPtr, value: i64, next: gcPtr, table: gcPtr } },
};

export const TABLE = placeFields(TABLE_LAYOUTS[BuiltIn.WeakTable].fields, "a table").fields;
export const ENTRY = placeFields(TABLE_LAYOUTS[BuiltIn.Entry].fields, "an entry").fields;

export function loadField(b: Builder, object: Word, { offset }: Field): Word {
  return loadWord(b, object, offset);
}

export function storeField(b: Builder, object: Word, { offset }: Field, value: Word): void {
  b.store(at(b, object, offset), value);
}

export function lengthOf(b: Builder, array: Word): Word {
  return b.zext(b.load(i32, at(b, array, LENGTH_OFFSET)), i64);
}

/** The slot that heads the key's chain. */
export function bucketOf(b: Builder, buckets: Word, key: Word): Word {
  const hash = b.lshr(b.mul(b.xor(key, b.lshr(key, 32)), GOLDEN_RATIO), 32);
  const index = b.lshr(b.mul(hash, lengthOf(b, buckets)), 32);
  return b.add(b.add(buckets, WORD), b.mul(index, WORD));
}

/** For an entry that has left its chain. A remembered slot may still lead a collection to it, which must then ignore it. */
export function discardEntry(b: Builder, table: Word, entry: Word): void {
  storeField(b, table, TABLE.size, b.sub(loadField(b, table, TABLE.size), 1));
  for (const field of Object.values(ENTRY)) storeField(b, entry, field, b.zero(i64));
}

/** At the end of a collection, when nothing is young. `key` is the key as it is now, or 0 if it has died. */
export function refile(b: Builder, entry: Word, key: Word, tag: Word): void {
  const table = b.sub(loadField(b, entry, ENTRY.table), tag);
  const buckets = b.sub(loadField(b, table, TABLE.buckets), tag);
  const reference = b.add(entry, tag);
  const link = b.variable(i64, bucketOf(b, buckets, loadField(b, entry, ENTRY.key)));
  b.while(
    () => b.ne(loadWord(b, link), reference),
    () => link.set(b.add(b.sub(loadWord(b, link), tag), ENTRY.next.offset)),
  );
  b.store(at(b, link), loadField(b, entry, ENTRY.next));
  const file = () => {
    const bucket = bucketOf(b, buckets, key);
    storeField(b, entry, ENTRY.key, key);
    storeField(b, entry, ENTRY.next, loadWord(b, bucket));
    b.store(at(b, bucket), reference);
  };
  b.if(b.ne(key, 0), file, () => discardEntry(b, table, entry));
}
