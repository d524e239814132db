// The operations of weak tables. They work on addresses, which they take afresh after each allocation.
import type { Builder } from "../../ir/builder/builder.js";
import { ModuleBuilder } from "../../ir/builder/module.js";
import { gcPtr, i32, i64, voidType } from "../../ir/builder/types.js";
import type { Operand, Typed } from "../../ir/builder/values.js";
import { BuiltIn, LENGTH_OFFSET, Row, WORD } from "../layout.js";
import type { Spaces } from "../spaces.js";
import { loadState, REMEMBER_OBJECT_SYMBOL, State } from "../state.js";
import { at, isWithin, Layouts, loadInt, loadWord, type Word } from "./memory.js";
import { bump, declareAllocate, declareRemember, makeObject, rememberSlot, stateOf } from "./mutator.js";
import { ROUTINES } from "./routines.js";
import { bucketOf, discardEntry, ENTRY, lengthOf, loadField, storeField, TABLE } from "./table-entries.js";

/** Throws, for the id of a layout that cannot hold keys. */
export const REFUSE_KEYS_SYMBOL = "refuseKeys";

const FEWEST_BUCKETS = 8;
const MOST_BUCKETS = 2 ** 31;
/** A table shrinks when it has this many buckets for each entry. */
const SPARSE = 8;

export function buildTables(spaces: Spaces): ModuleBuilder {
  const { tag } = spaces;
  const module = new ModuleBuilder();
  const addressOf = (b: Builder, reference: Typed<"gcPtr">) => b.sub(b.ptrtoint(reference, i64), tag);
  const allocate = (b: Builder, layout: BuiltIn, length: Word = b.zero(i64)) =>
    makeObject(b, b.or(b.shl(length, 32), 2 ** 32 - 2 * layout + 1), bump);
  const storeReference = (b: Builder, slot: Word, word: Word) => {
    b.store(at(b, slot), word);
    // Inline, since a call could overflow the stack while a chain is half made.
    rememberSlot(b, slot);
  };
  const file = (b: Builder, buckets: Word, entry: Word) => {
    const bucket = bucketOf(b, buckets, loadField(b, entry, ENTRY.key));
    storeReference(b, b.add(entry, ENTRY.next.offset), loadWord(b, bucket));
    storeReference(b, bucket, b.add(entry, tag));
  };
  /** `found` gets the key's entry, and the slot that refers to it. It must return. */
  const find = (b: Builder, table: Typed<"gcPtr">, key: Typed<"gcPtr">, found: (entry: Word, link: Word) => void) => {
    const buckets = loadField(b, addressOf(b, table), TABLE.buckets);
    const bits = b.ptrtoint(key, i64);
    b.if(b.ne(buckets, 0), () => {
      const link = b.variable(i64, bucketOf(b, b.sub(buckets, tag), bits));
      b.while(
        () => b.ne(loadWord(b, link), 0),
        () => {
          const entry = b.sub(loadWord(b, link), tag);
          b.if(b.eq(loadField(b, entry, ENTRY.key), bits), () => found(entry, link.get()));
          link.set(b.add(entry, ENTRY.next.offset));
        },
      );
    });
  };
  const bucketCount = (b: Builder, table: Word) => {
    const buckets = loadField(b, table, TABLE.buckets);
    return b.choose(
      i64,
      b.eq(buckets, 0),
      () => 0,
      () => lengthOf(b, b.sub(buckets, tag)),
    );
  };
  /** `visit` may put the entry in another chain. */
  const forEachEntry = (b: Builder, table: Word, visit: (entry: Word) => void) => {
    const first = b.add(b.sub(loadField(b, table, TABLE.buckets), tag), WORD);
    b.for(0, bucketCount(b, table), (index) => {
      const next = b.variable(i64, loadWord(b, first, b.mul(index, WORD)));
      b.while(
        () => b.ne(next, 0),
        () => {
          const entry = b.sub(next, tag);
          next.set(loadField(b, entry, ENTRY.next));
          visit(entry);
        },
      );
    });
  };
  const sizeOf = (b: Builder, table: Typed<"gcPtr">) => loadField(b, addressOf(b, table), TABLE.size);

  ROUTINES.allocateTable(module).define((b) => b.inttoptr(b.add(allocate(b, BuiltIn.WeakTable), tag), gcPtr));

  ROUTINES.size(module).define(sizeOf);

  ROUTINES.get(module).define((b, table, key, otherwise) => {
    find(b, table, key, (entry) => b.ret(b.inttoptr(loadField(b, entry, ENTRY.value), gcPtr)));
    return otherwise;
  });

  ROUTINES.has(module).define((b, table, key) => {
    find(b, table, key, () => b.ret(true));
    return false;
  });

  ROUTINES.delete(module).define((b, table, key) => {
    find(b, table, key, (entry, link) => {
      storeReference(b, link, loadField(b, entry, ENTRY.next));
      discardEntry(b, addressOf(b, table), entry);
      b.ret(true);
    });
    return false;
  });

  ROUTINES.set(module, true).define((b, table, key, value) => {
    const storeValue = (entry: Word) => storeReference(b, b.add(entry, ENTRY.value.offset), b.ptrtoint(value, i64));
    find(b, table, key, (entry) => {
      storeValue(entry);
      b.ret();
    });
    const size = sizeOf(b, table);
    const count = bucketCount(b, addressOf(b, table));
    const isFull = b.and(b.ge(size, count), b.lt(count, MOST_BUCKETS));
    b.if(b.unlikely(b.or(isFull, b.gt(count, b.mul(b.add(size, FEWEST_BUCKETS), SPARSE)))), () => {
      const bound = (name: "smin" | "smax", word: Word, limit: Operand<"i64">) =>
        b.intrinsic(name, [word, limit]) as Word;
      const buckets = allocate(
        b,
        BuiltIn.Buckets,
        bound("smin", bound("smax", b.mul(size, 2), FEWEST_BUCKETS), MOST_BUCKETS),
      );
      forEachEntry(b, addressOf(b, table), (entry) => file(b, buckets, entry));
      storeReference(b, b.add(addressOf(b, table), TABLE.buckets.offset), b.add(buckets, tag));
    });
    const entry = allocate(b, BuiltIn.Entry);
    const owner = addressOf(b, table);
    storeField(b, entry, ENTRY.key, b.ptrtoint(key, i64));
    storeField(b, entry, ENTRY.value, b.ptrtoint(value, i64));
    storeField(b, entry, ENTRY.table, b.add(owner, tag));
    storeField(b, owner, TABLE.size, b.add(sizeOf(b, table), 1));
    file(b, b.sub(loadField(b, owner, TABLE.buckets), tag), entry);
  });

  ROUTINES.keys(module, true).define((b, table, narrowId) => {
    const state = stateOf(module);
    const id = b.zext(narrowId, i64);
    const rowOf = () => new Layouts(b, state).rowOf(b.add(b.shl(id, 1), 1));
    const isKnown = isWithin(b, id, 1, loadState(b, state, State.LayoutCount));
    b.if(b.unlikely(b.not(b.andThen(isKnown, () => b.lt(loadInt(b, rowOf(), Row.ElementSize), 0)))), () => {
      b.call(module.declare(REFUSE_KEYS_SYMBOL, voidType, [i32]), [narrowId]);
      b.unreachable();
    });
    const keys = b.call(declareAllocate(module), [narrowId, sizeOf(b, table)]);
    const array = addressOf(b, keys);
    // Keys may have died during that allocation.
    b.store(at(b, array, LENGTH_OFFSET), b.trunc(sizeOf(b, table), i32));
    const slot = b.variable(i64, b.add(array, loadInt(b, rowOf(), Row.Size)));
    forEachEntry(b, addressOf(b, table), (entry) => {
      b.store(at(b, slot), loadField(b, entry, ENTRY.key));
      slot.set(b.add(slot, WORD));
    });
    b.call(declareRemember(module, REMEMBER_OBJECT_SYMBOL), [keys]);
    return keys;
  });
  return module;
}
