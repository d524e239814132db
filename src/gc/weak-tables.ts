// Weak tables as JS sees them: the checks, around the same native routines that compiled code calls.
import type { Entry } from "../runtime/entries.js";
import { BuiltIn, checkHoldsReferences, type Layout } from "./layout.js";
import { TABLE_PREFIX } from "./native/routines.js";
import { TABLE_LAYOUTS } from "./native/table-entries.js";
import type { Objects } from "./objects.js";
import type { Reference } from "./roots.js";

/** Tables whose keys are weak. An entry keeps its value only while the table and the key are both alive. */
export class WeakTables {
  /** That of every table. */
  readonly layout: Layout;
  readonly #objects: Objects;
  readonly #load: () => Record<string, Entry>;
  #entries: Record<string, Entry> | undefined;

  /** @internal */
  constructor(objects: Objects, load: () => Record<string, Entry>) {
    const define = (builtIn: keyof typeof TABLE_LAYOUTS) => objects.defineLayout(TABLE_LAYOUTS[builtIn], builtIn);
    this.layout = define(BuiltIn.WeakTable);
    define(BuiltIn.Buckets);
    define(BuiltIn.Entry);
    this.#objects = objects;
    this.#load = load;
  }

  allocate(): bigint {
    this.#objects.collector.assertUsable();
    return this.#objects.allocate(this.layout, 0, {});
  }

  get(table: Reference, key: Reference): bigint | undefined {
    const value = this.#call("get", table, this.#wordOf(key), 0n) as bigint;
    return value !== 0n || this.has(table, key) ? value : undefined;
  }

  has(table: Reference, key: Reference): boolean {
    return this.#call("has", table, this.#wordOf(key)) === 1;
  }

  /** It allocates, if the key is new. */
  set(table: Reference, key: Reference, value: Reference): void {
    this.#call("set", table, this.#wordOf(key), this.#wordOf(value));
  }

  /** Whether the key was there. */
  delete(table: Reference, key: Reference): boolean {
    return this.#call("delete", table, this.#wordOf(key)) === 1;
  }

  /** It counts the keys that no collection has yet found dead. */
  size(table: Reference): number {
    return Number(this.#call("size", table));
  }

  /** Allocates an array of that layout, which holds the keys in no particular order. */
  keys(table: Reference, layout: Layout): bigint {
    this.#objects.layouts.check(layout);
    checkHoldsReferences(layout);
    return this.#call("keys", table, layout.id) as bigint;
  }

  #wordOf(value: Reference): bigint {
    return this.#objects.roots.wordOf(value);
  }

  #call(operation: string, table: Reference, ...args: unknown[]): unknown {
    const objects = this.#objects;
    const address = objects.addressOf(table);
    const layout = objects.layoutAt(address);
    if (layout !== this.layout) throw new TypeError(`the object is a ${layout.name}, not a ${this.layout.name}`);
    this.#entries ??= this.#load();
    return this.#entries[TABLE_PREFIX + operation](objects.collector.spaces.referenceTo(address), ...args);
  }
}
