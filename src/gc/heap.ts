import { Runtime } from "../api/runtime.js";
import { GraftError } from "../errors.js";
import { checkCount, checkOptions, wrongArgument } from "../ir/builder/arguments.js";
import { Builder } from "../ir/builder/builder.js";
import type { NameOf } from "../ir/builder/types.js";
import { keeperMakers } from "../runtime/exceptions.js";
import type { Linker, Resolver } from "../runtime/linker.js";
import { Assumptions, type HeapShape } from "./assumptions.js";
import { type HeapStatistics, type Settings, SMALLEST_NURSERY } from "./collector.js";
import { HeapEmitter } from "./emitter.js";
import { elementsOf, type Field, type FieldTypes, type Layout, type LayoutDescription } from "./layout.js";
import { Objects } from "./objects.js";
import type { Handle, Reference, RootRange } from "./roots.js";
import { State } from "./state.js";
import { HeapSymbols } from "./symbols.js";
import { discard } from "./system.js";

export interface HeapOptions {
  /** The most bytes that live objects may take. 2 GiB by default. */
  readonly limit?: number;
  /** In bytes. By default it starts at 1 MiB, and grows to 32 MiB while much survives. */
  readonly nurserySize?: number;
  /** Moves every object, and poisons its old place, at each allocation and each safepoint poll. */
  readonly stress?: boolean;
  /**
   * A reference is an object's address plus this, which may use the lowest 3 and the highest 17 bits. A `gcPtr` that is
   * not the tag plus an 8-aligned address in the heap is left alone, so it may hold a small integer or a boxed double.
   */
  readonly tag?: bigint;
}

/** What JS reads from a field of this type. */
export type Loaded<T extends string> = string extends T
  ? number | bigint
  : T extends "gcPtr" | "ptr" | "i64"
    ? bigint
    : number;
export type Stored<T extends string> = string extends T
  ? number | Reference
  : T extends "gcPtr"
    ? Reference
    : Loaded<T>;
export type FieldValues<Fields extends FieldTypes> = { readonly [Name in keyof Fields]?: Stored<NameOf<Fields[Name]>> };

const DEFAULT_LIMIT = 2 ** 31;
const LARGEST_LIMIT = 2 ** 40;
const LARGEST_NURSERY = 2 ** 30;
const ADDRESS_BITS = 2n ** 47n - 8n;

/** By linker. */
const shapes = new WeakMap<object, HeapShape>();

/** A precise, moving, generational heap for the code of one runtime. */
export class Heap {
  readonly #linker: Linker;
  readonly #objects: Objects;
  readonly #shape: HeapShape;
  /** By module. */
  readonly #assumptions = new WeakMap<object, Assumptions>();
  readonly #symbols: HeapSymbols;
  readonly #resolver: Resolver = (name) => this.#symbols.addressOf(name);
  readonly #onRuntimeDisposed = () => this.dispose();
  readonly #keepThrown = (word: bigint) =>
    this.#objects.collector.spaces.addressIn(word) === 0 ? undefined : this.#objects.roots.handle(word);
  #lastStatistics: HeapStatistics | undefined;

  constructor(runtime: Runtime, options: HeapOptions = {}) {
    if (!(runtime instanceof Runtime)) throw wrongArgument("the runtime", "a Runtime", runtime);
    const settings = settingsOf(options);
    runtime.assertLive();
    const { linker } = runtime;
    if (shapes.has(linker)) throw new GraftError("ERR_LINK", "the runtime already has a heap");
    this.#linker = linker;
    this.#objects = new Objects(settings, linker);
    const { collector, layouts, roots } = this.#objects;
    this.#symbols = new HeapSymbols(collector, layouts);
    // Compiled code may outlive the heap. Until it has gone too, what it points at must stay mapped.
    collector.state.block.onFree(() => {
      collector.spaces.release();
      roots.ranges.clear();
    });
    linker.resolvers.push(this.#resolver);
    keeperMakers.add(this.#keepThrown);
    linker.disposeListeners.push(this.#onRuntimeDisposed);
    this.#shape = { layouts, spaces: collector.spaces };
    shapes.set(linker, this.#shape);
  }

  get statistics(): HeapStatistics {
    return this.#lastStatistics ?? this.#objects.collector.statistics;
  }

  defineLayout<const Fields extends FieldTypes = Record<never, never>, Element extends string = string>(
    description: LayoutDescription<Fields, Element>,
  ): Layout<Fields, Element> {
    const { layouts, collector } = this.#live;
    const layout = layouts.define(description);
    collector.state.pointAt(State.LayoutRows, layouts.rows);
    collector.state.pointAt(State.LayoutOffsets, layouts.offsets);
    collector.state.setAddress(State.LayoutCount, layout.id);
    return layout as Layout<Fields, Element>;
  }

  /** For building code that uses this heap. */
  emitter(builder: Builder): HeapEmitter {
    if (!(builder instanceof Builder)) throw wrongArgument("the builder", "a function's Builder", builder);
    const { module } = builder;
    const assumptions = this.#assumptions.get(module) ?? new Assumptions(this.#shape);
    this.#assumptions.set(module, assumptions);
    module.requirements.set(this.#live, (linker) => assumptions.check(shapes.get(linker) ?? assumptions.heap));
    return new HeapEmitter(builder, assumptions);
  }

  /** Fields with no value are zero. References among the values are kept up to date if this collects. */
  allocate<Fields extends FieldTypes>(layout: Layout<Fields>, values: FieldValues<NoInfer<Fields>> = {}): bigint {
    this.#live.layouts.check(layout);
    return this.#objects.allocate(layout, 0, values);
  }

  /** `contents` is a length, the elements, or their bytes. */
  allocateArray<Fields extends FieldTypes, Element extends string>(
    layout: Layout<Fields, Element>,
    contents: number | readonly Stored<NoInfer<Element>>[] | Uint8Array,
    values: FieldValues<NoInfer<Fields>> = {},
  ): bigint {
    this.#live.layouts.check(layout);
    elementsOf(layout);
    return this.#objects.allocate(layout, contents, values);
  }

  load<T extends string>(object: Reference, field: Field<T>): Loaded<T> {
    const address = this.#objects.addressOf(object);
    return this.#objects.load(address, this.#objects.checkField(address, field)) as Loaded<T>;
  }

  store<T extends string>(object: Reference, field: Field<T>, value: Stored<NoInfer<T>>): void {
    const address = this.#objects.addressOf(object);
    this.#objects.store(address, this.#objects.checkField(address, field), value);
  }

  loadElement<T extends string>(array: Reference, layout: Layout<FieldTypes, T>, index: number): Loaded<T> {
    const address = this.#addressOfArray(array, layout);
    return this.#objects.load(address, this.#objects.element(address, index)) as Loaded<T>;
  }

  storeElement<T extends string>(
    array: Reference,
    layout: Layout<FieldTypes, T>,
    index: number,
    value: Stored<NoInfer<T>>,
  ): void {
    const address = this.#addressOfArray(array, layout);
    this.#objects.store(address, this.#objects.element(address, index), value);
  }

  /** A copy of the elements of an array of numbers. */
  readBytes(array: Reference): Uint8Array {
    return this.#objects.readBytes(this.#objects.addressOf(array));
  }

  length(array: Reference): number {
    return this.#objects.lengthAt(this.#objects.addressOf(array));
  }

  /** Undefined for a word that is not a reference, such as null or a boxed number. */
  layoutOf(word: Reference): Layout | undefined {
    const { collector, roots } = this.#live;
    const address = collector.spaces.addressIn(roots.wordOf(word));
    return address === 0 ? undefined : this.#objects.layoutAt(address);
  }

  /** A root, until it is released. It may hold any word that a `gcPtr` may. */
  handle(value: Reference = null): Handle {
    return this.#live.roots.handle(value);
  }

  /**
   * Makes roots of `count` words: one by default, or a whole array. Those in a module's global stop being roots when
   * the module is freed.
   */
  addRoots(memory: bigint | BigUint64Array, count?: number): RootRange {
    return this.#live.roots.addRange(memory, count);
  }

  collect(kind: "minor" | "major" = "major"): void {
    if (kind !== "minor" && kind !== "major") throw wrongArgument("the kind", '"minor" or "major"', kind);
    this.#objects.collector.collect(kind === "major");
  }

  /** Frees every object. Code that then allocates throws ERR_DISPOSED, and the runtime may take a new heap. */
  dispose(): void {
    if (this.#lastStatistics !== undefined) return;
    const { collector } = this.#objects;
    const { resolvers, disposeListeners } = this.#linker;
    this.#lastStatistics = { ...collector.statistics, usedBytes: 0 };
    collector.close("ERR_DISPOSED", "the heap has been disposed of");
    remove(resolvers, this.#resolver);
    remove(disposeListeners, this.#onRuntimeDisposed);
    shapes.delete(this.#linker);
    keeperMakers.delete(this.#keepThrown);
    discard(collector.spaces.start, collector.spaces.size);
    this.#symbols.release();
    collector.state.block.release();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  get #live(): Objects {
    this.#objects.collector.assertUsable();
    return this.#objects;
  }

  #addressOfArray(array: Reference, layout: Layout): number {
    const address = this.#objects.addressOf(array);
    const found = this.#objects.layoutAt(address);
    this.#objects.layouts.check(layout);
    if (found.elements === layout.elements && found.size === layout.size) return address;
    throw new TypeError(`the object is a ${found.name}, not a ${layout.name}`);
  }
}

function settingsOf(options: HeapOptions): Settings {
  checkOptions(options, ["limit", "nurserySize", "stress", "tag"]);
  const { limit = DEFAULT_LIMIT, nurserySize, stress = false, tag = 0n } = options;
  checkCount("the limit", limit, SMALLEST_NURSERY, LARGEST_LIMIT);
  if (nurserySize !== undefined) checkCount("nurserySize", nurserySize, SMALLEST_NURSERY, LARGEST_NURSERY);
  if (typeof stress !== "boolean") throw wrongArgument("stress", "true or false", stress);
  if (typeof tag !== "bigint") throw wrongArgument("the tag", "a bigint", tag);
  if (BigInt.asUintN(64, tag) !== tag || (tag & ADDRESS_BITS) !== 0n) {
    throw new RangeError("the tag may use only the lowest 3 and the highest 17 of 64 bits");
  }
  return { limit, nurserySize, stress, tag };
}

function remove<Item>(list: Item[], item: Item): void {
  if (list.includes(item)) list.splice(list.indexOf(item), 1);
}
