import { Runtime } from "../api/runtime.js";
import { GraftError } from "../errors.js";
import { checkCallback, checkCount, checkOptions, wrongArgument } from "../ir/builder/arguments.js";
import { Builder } from "../ir/builder/builder.js";
import type { NameOf } from "../ir/builder/types.js";
import { keeperMakers } from "../runtime/exceptions.js";
import type { Linker, Resolver } from "../runtime/linker.js";
import { addressOfPointer, hex } from "../runtime/memory.js";
import { Assumptions, type HeapShape } from "./assumptions.js";
import { type HeapStatistics, type Settings, SMALLEST_NURSERY } from "./collector.js";
import { HeapEmitter } from "./emitter.js";
import { Extras } from "./extras.js";
import type { Finalizer, WeakHandle } from "./finalizers.js";
import {
  type AllocationOptions,
  asksForPinned,
  elementsOf,
  type Field,
  type FieldTypes,
  hasWeakSlots,
  type Layout,
  type LayoutDescription,
} from "./layout.js";
import { isRoutine } from "./native/routines.js";
import { Objects } from "./objects.js";
import { type HeapParts, heapParts, onNewHeap } from "./parts.js";
import type { Handle, Reference, RootRange } from "./roots.js";
import { HeapSymbols } from "./symbols.js";
import { discard } from "./system.js";
import type { WeakTables } from "./weak-tables.js";

export interface HeapOptions {
  /** The most bytes that live objects may take. 2 GiB by default. */
  readonly limit?: number;
  /** In bytes. By default it starts at 1 MiB, and grows to 4 MiB as it fills, or to 32 MiB while much survives. */
  readonly nurserySize?: number;
  /** Moves every object, and poisons its old place, at each allocation and each safepoint poll. */
  readonly stress?: boolean;
  /**
   * A reference is an object's address plus this, which may use the lowest 3 and the highest 17 bits. A `gcPtr` that is
   * not the tag plus an 8-aligned address in the heap is left alone, so it may hold a small integer or a boxed double.
   */
  readonly tag?: bigint;
  /** What a weak field or element holds once its object has died, such as the language's nil. 0 by default. */
  readonly cleared?: bigint;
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
const LOWEST_ADDRESS = 2n ** 16n;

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
  readonly #detach: () => void;
  readonly #keepThrown = (word: bigint) =>
    this.#objects.collector.spaces.addressIn(word) === 0 ? undefined : this.#objects.roots.handle(word);
  #madeExtras: Extras | undefined;
  #lastStatistics: HeapStatistics | undefined;

  constructor(runtime: Runtime, options: HeapOptions = {}) {
    if (!(runtime instanceof Runtime)) throw wrongArgument("the runtime", "a Runtime", runtime);
    const settings = settingsOf(options);
    runtime.assertLive();
    const { linker } = runtime;
    if (linker.hasHeap) throw new GraftError("ERR_LINK", "the runtime already has a heap");
    this.#linker = linker;
    this.#objects = new Objects(settings, linker);
    const { collector, layouts, roots } = this.#objects;
    this.#symbols = new HeapSymbols(collector, layouts);
    // Compiled code may outlive the heap. Until it has gone too, what it points at must stay mapped.
    collector.state.block.onFree(() => {
      collector.spaces.release();
      roots.ranges.clear();
    });
    const resolver: Resolver = (name) => (isRoutine(name) ? this.#extras : this.#symbols).addressOf(name);
    this.#detach = linker.attach(resolver, () => this.dispose());
    keeperMakers.add(this.#keepThrown);
    this.#shape = { layouts, spaces: collector.spaces };
    shapes.set(linker, this.#shape);
    linker.hasHeap = true;
    const parts: HeapParts = {
      linker,
      objects: this.#objects,
      watch: (watcher) => this.#extras.watch(watcher),
      load: (module, imports) => this.#symbols.load(module, imports),
    };
    heapParts.set(this, parts).set(linker, parts);
    onNewHeap.get(linker)?.(parts);
  }

  get statistics(): HeapStatistics {
    return this.#lastStatistics ?? this.#objects.collector.statistics;
  }

  defineLayout<const Fields extends FieldTypes = Record<never, never>, Element extends string = string>(
    description: LayoutDescription<Fields, Element>,
  ): Layout<Fields, Element> {
    const layout = this.#live.defineLayout(description);
    if (hasWeakSlots(layout)) void this.#extras;
    return layout as Layout<Fields, Element>;
  }

  get weakTables(): WeakTables {
    return this.#extras.tables;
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
  allocate<Fields extends FieldTypes>(
    layout: Layout<Fields>,
    values: FieldValues<NoInfer<Fields>> = {},
    options?: AllocationOptions,
  ): bigint {
    this.#live.layouts.check(layout);
    return this.#objects.allocate(layout, 0, values, this.#spaceFor(options));
  }

  /** `contents` is a length, the elements, or their bytes. */
  allocateArray<Fields extends FieldTypes, Element extends string>(
    layout: Layout<Fields, Element>,
    contents: number | readonly Stored<NoInfer<Element>>[] | Uint8Array,
    values: FieldValues<NoInfer<Fields>> = {},
    options?: AllocationOptions,
  ): bigint {
    this.#live.layouts.check(layout);
    elementsOf(layout);
    return this.#objects.allocate(layout, contents, values, this.#spaceFor(options));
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

  /** The elements of a pinned array of numbers, in place. The array lives at least as long as the view's buffer. */
  viewBytes(array: Reference): Uint8Array {
    return this.#extras.viewBytes(Number(this.addressOf(array)));
  }

  isPinned(object: Reference): boolean {
    return this.#objects.collector.spaces.isPinned(this.#objects.addressOf(object));
  }

  /** Of a pinned object's header, with no tag. It does not keep the object alive. */
  addressOf(object: Reference): bigint {
    if (this.isPinned(object)) return BigInt(this.#objects.addressOf(object));
    throw new TypeError("the object moves, so it has no address to hold: allocate it with { pinned: true }");
  }

  /** The reverse of `addressOf`. */
  referenceAt(address: bigint): bigint {
    if (typeof address !== "bigint") throw wrongArgument("the address", "a bigint", address);
    const start = Number(addressOfPointer(address, "the address"));
    if (!this.#live.isPinnedAt(start)) throw new RangeError(`no pinned object is at ${hex(address)}`);
    return this.#objects.collector.spaces.referenceTo(start);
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

  /** A word that is not a reference never dies. `onDeath` is called when a finaliser would be. */
  weak(value: Reference, onDeath?: () => void): WeakHandle {
    if (onDeath !== undefined) checkCallback("onDeath", onDeath);
    return this.#extras.finalizers.weak(this.#objects.roots.wordOf(value), onDeath);
  }

  /**
   * Calls the finaliser once, after a collection has found the object dead: see `runFinalizers`. A function of JS gets a
   * handle that is good until it returns. A bigint is the address of a native function that takes a `gcPtr`.
   */
  addFinalizer(object: Reference, finalizer: ((object: Handle) => void) | bigint): Finalizer {
    return this.#extras.finalizers.add(this.#objects.referenceOf(object), finalizer);
  }

  /**
   * Runs those that are pending, as `collect` and the event loop do, and returns how many ran. With `all`, it also runs
   * those of objects that are alive.
   */
  runFinalizers(options: { readonly all?: boolean } = {}): number {
    const { all = false } = checkOptions(options, ["all"]);
    if (typeof all !== "boolean") throw wrongArgument("all", "true or false", all);
    this.#objects.collector.assertUsable();
    return this.#madeExtras?.finalizers.run(all) ?? 0;
  }

  /** Then runs the finalisers that are pending. */
  collect(kind: "minor" | "major" = "major"): void {
    if (kind !== "minor" && kind !== "major") throw wrongArgument("the kind", '"minor" or "major"', kind);
    this.#objects.collector.collect(kind === "major");
    this.#madeExtras?.finalizers.run();
  }

  /** Frees every object, and runs no finaliser. Code that then allocates throws ERR_DISPOSED, and the runtime may take a new heap. */
  dispose(): void {
    if (this.#lastStatistics !== undefined) return;
    const { collector } = this.#objects;
    this.#lastStatistics = { ...collector.statistics, usedBytes: 0, pinnedBytes: 0, pendingFinalizers: 0 };
    collector.close("ERR_DISPOSED", "the heap has been disposed of");
    this.#detach();
    heapParts.delete(this.#linker);
    shapes.delete(this.#linker);
    this.#linker.hasHeap = false;
    keeperMakers.delete(this.#keepThrown);
    discard(collector.spaces.start, collector.spaces.size);
    this.#madeExtras?.dispose();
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

  /** From the first use of this on, collections know weak references, finalisers and pinned objects. */
  get #extras(): Extras {
    if (this.#lastStatistics !== undefined) this.#objects.collector.assertUsable();
    this.#madeExtras ??= new Extras(this.#objects, this.#linker, (module, imports) =>
      this.#symbols.load(module, imports),
    );
    return this.#madeExtras;
  }

  #spaceFor(options: AllocationOptions | undefined) {
    return asksForPinned(options) ? this.#extras.pinned : undefined;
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
  checkOptions(options, ["limit", "nurserySize", "stress", "tag", "cleared"]);
  const { limit = DEFAULT_LIMIT, nurserySize, stress = false, tag = 0n, cleared = 0n } = options;
  checkCount("the limit", limit, SMALLEST_NURSERY, LARGEST_LIMIT);
  if (nurserySize !== undefined) checkCount("nurserySize", nurserySize, SMALLEST_NURSERY, LARGEST_NURSERY);
  if (typeof stress !== "boolean") throw wrongArgument("stress", "true or false", stress);
  if (typeof tag !== "bigint") throw wrongArgument("the tag", "a bigint", tag);
  if (BigInt.asUintN(64, tag) !== tag || (tag & ADDRESS_BITS) !== 0n) {
    throw new RangeError("the tag may use only the lowest 3 and the highest 17 of 64 bits");
  }
  if (typeof cleared !== "bigint") throw wrongArgument("cleared", "a bigint", cleared);
  const untagged = BigInt.asUintN(64, addressOfPointer(cleared, "cleared") - tag);
  if ((untagged & ~ADDRESS_BITS) === 0n && untagged >= LOWEST_ADDRESS) {
    throw new RangeError(`cleared must not look like a reference, as ${hex(cleared)} does`);
  }
  return { limit, nurserySize, stress, tag, cleared };
}
