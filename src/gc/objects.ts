// Objects as JS sees them. Every reference, field and index is checked, so a mistake here is an error and not a crash.
import { checkCount, wrongArgument } from "../ir/builder/arguments.js";
import { gcPtr } from "../ir/builder/types.js";
import { addon } from "../runtime/addon.js";
import type { Linker } from "../runtime/linker.js";
import { hex, windowAt } from "../runtime/memory.js";
import { Collector, type Settings } from "./collector.js";
import {
  type BuiltIn,
  checkField,
  checkLength,
  elementField,
  elementsOf,
  type Field,
  type Layout,
  type LayoutDescription,
  LayoutTable,
  namedFields,
  Slot,
  sizeOf,
  WORD,
} from "./layout.js";
import { Roots } from "./roots.js";
import { checkScalar, readScalar, writeScalar } from "./scalars.js";
import { State } from "./state.js";
import { fill } from "./system.js";

/** What a window is sure to hold from any address on. */
const WINDOW_BYTES = 8192;

interface Store {
  readonly field: Field;
  value: number | bigint;
}

/** Where objects that are not to go in the nursery find room. */
interface Space {
  place(size: number): number;
}

export class Objects {
  readonly layouts = new LayoutTable();
  readonly roots = new Roots((word) => this.#checkWord(word));
  readonly collector: Collector;

  constructor(settings: Settings, linker: Linker) {
    this.collector = new Collector(settings, this.roots, linker);
  }

  defineLayout(description: LayoutDescription, builtIn?: BuiltIn): Layout {
    const { layouts } = this;
    const { state } = this.collector;
    const layout = layouts.define(description, builtIn);
    state.pointAt(State.LayoutRows, layouts.rows);
    state.pointAt(State.LayoutOffsets, layouts.offsets);
    state.setAddress(State.LayoutCount, layouts.count);
    return layout;
  }

  allocate(layout: Layout, contents: unknown, values: Readonly<Record<string, unknown>>, space?: Space): bigint {
    const stores = namedFields(layout, values).map(({ field, value }) => this.#storeOf(field, value));
    const length = this.#addElements(layout, contents, stores);
    const size = sizeOf(layout, length);
    const address = (space === undefined && this.collector.bump(size)) || this.#refill(size, stores, space);
    const words = windowAt(address);
    const offset = address - words.base;
    if (size <= WINDOW_BYTES) words.u8.fill(0, offset, offset + size);
    else fill(address, 0, size);
    words.i32[offset / 4] = layout.header;
    words.i32[offset / 4 + 1] = length;
    if (contents instanceof Uint8Array) bytesAt(address + layout.size, contents.length).set(contents);
    for (const store of stores) this.#write(address, store);
    return this.collector.spaces.referenceTo(address);
  }

  addressOf(object: unknown): number {
    this.collector.assertUsable();
    const word = this.roots.wordOf(object);
    const address = this.collector.spaces.addressIn(word);
    if (address === 0) throw new RangeError(`${hex(word)} is not a reference to an object of this heap`);
    return address;
  }

  /** The same, with its tag. */
  referenceOf(object: unknown): bigint {
    return this.collector.spaces.referenceTo(this.addressOf(object));
  }

  layoutAt(address: number): Layout {
    const words = windowAt(address);
    return this.layouts.byId(((words.i32[(address - words.base) / 4] >>> 0) - 1) / 2) as Layout;
  }

  isPinnedAt(address: number): boolean {
    return this.collector.spaces.isPinned(address) && this.#isObjectAt(address);
  }

  lengthAt(address: number): number {
    const words = windowAt(address);
    return words.i32[(address - words.base) / 4 + 1] >>> 0;
  }

  /** The field of any layout will do, if the object has one of the same type in the same place. */
  checkField(address: number, field: Field): Field {
    checkField(field);
    const layout = this.layoutAt(address);
    const own = layout.fields[field.name];
    if (own?.offset === field.offset && own.type === field.type) return own;
    throw new TypeError(`the object is a ${layout.name}, which has no such field as ${field.name}`);
  }

  element(address: number, index: number): Field {
    const layout = this.layoutAt(address);
    elementsOf(layout);
    const length = this.lengthAt(address);
    if (length === 0) throw new RangeError("the array is empty");
    return elementField(layout, checkCount("the index", index, 0, length - 1));
  }

  load(address: number, { type, offset }: Field): number | bigint {
    return readScalar(type, address + offset);
  }

  store(address: number, field: Field, value: unknown): void {
    this.#write(address, this.#storeOf(field, value));
  }

  readBytes(address: number): Uint8Array {
    const layout = this.layoutAt(address);
    return bytesAt(address + layout.size, this.lengthAt(address) * numericSize(layout)).slice();
  }

  /** Returns how many there are. */
  #addElements(layout: Layout, contents: unknown, stores: Store[]): number {
    if (typeof contents === "number") return checkLength(contents);
    if (contents instanceof Uint8Array) return checkLength(contents.length / numericSize(layout));
    if (!Array.isArray(contents)) throw wrongArgument("the contents", "a length, an array or a Uint8Array", contents);
    for (const [index, value] of contents.entries()) stores.push(this.#storeOf(elementField(layout, index), value));
    return contents.length;
  }

  #storeOf(field: Field, value: unknown): Store {
    const { name, type } = field;
    return { field, value: type === gcPtr ? this.roots.wordOf(value) : checkScalar(type, value, name) };
  }

  #write(object: number, { field: { type, offset, isWeak }, value }: Store): void {
    if (type === gcPtr) this.collector.noteStore(object + offset, value as bigint, isWeak ? Slot.Weak : Slot.Strong);
    writeScalar(type, object + offset, value);
  }

  /** The references that are to be stored may move meanwhile. */
  #refill(size: number, stores: readonly Store[], space: Space | undefined): number {
    const held = stores.flatMap((store) =>
      store.field.type === gcPtr ? { store, handle: this.roots.handle(store.value) } : [],
    );
    try {
      return space === undefined ? this.collector.refill(size) : space.place(size);
    } finally {
      for (const { store, handle } of held) {
        store.value = handle.value;
        handle.release();
      }
    }
  }

  #checkWord(word: bigint): void {
    const { collector } = this;
    collector.assertUsable();
    const address = collector.spaces.addressIn(word);
    if (address === 0 || this.#isObjectAt(address)) return;
    throw new RangeError(`no object is at ${hex(word)}: to keep a reference across an allocation, hold it in a handle`);
  }

  #isObjectAt(address: number): boolean {
    const room = this.collector.bytesFrom(address);
    const layout = room < WORD ? undefined : this.layoutAt(address);
    return layout !== undefined && sizeOf(layout, this.lengthAt(address)) <= room;
  }
}

export function numericSize(layout: Layout): number {
  const type = elementsOf(layout);
  if (type === gcPtr) throw new TypeError(`the elements of ${layout.name} are references, not bytes`);
  return type.size;
}

function bytesAt(address: number, size: number): Uint8Array {
  if (size > WINDOW_BYTES) return new Uint8Array(addon().view(address, size));
  const { u8, base } = windowAt(address);
  return u8.subarray(address - base, address - base + size);
}
