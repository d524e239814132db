// What a heap needs only for weak references, finalisers and pinned objects. This script is loaded at the first use of one.
import type { ModuleBuilder } from "../ir/builder/module.js";
import { addon } from "../runtime/addon.js";
import type { Imports, Linker } from "../runtime/linker.js";
import type { LoadedModule } from "../runtime/loaded-module.js";
import { Finalizers } from "./finalizers.js";
import { checkHoldsReferences } from "./layout.js";
import { buildExtraRoutines } from "./native/extra-routines.js";
import { entriesOf } from "./native/load.js";
import { TABLE_PREFIX } from "./native/routines.js";
import { buildTables, REFUSE_KEYS_SYMBOL } from "./native/tables.js";
import { numericSize, type Objects } from "./objects.js";
import { PinnedSpace } from "./pinned.js";
import type { Watcher, Watches } from "./watches.js";
import { WeakCollection } from "./weak-collection.js";
import { WeakTables } from "./weak-tables.js";

/** Links a module to the heap's other symbols. */
type Load = (module: ModuleBuilder, imports: Imports) => LoadedModule;

let views: FinalizationRegistry<() => void> | undefined;

export class Extras {
  readonly pinned: PinnedSpace;
  readonly finalizers: Finalizers;
  readonly tables: WeakTables;
  readonly #objects: Objects;
  readonly #collection: WeakCollection;
  readonly #load: Load;
  #routines: LoadedModule | undefined;
  #tableRoutines: LoadedModule | undefined;

  constructor(objects: Objects, linker: Linker, load: Load) {
    const { collector } = objects;
    this.#objects = objects;
    this.#load = load;
    this.pinned = new PinnedSpace(collector);
    this.#collection = new WeakCollection(collector, this.pinned);
    this.finalizers = new Finalizers(objects, linker, this.#collection);
    this.tables = new WeakTables(objects, () => entriesOf(this.#loadTables()));
    collector.extension = this.#collection;
  }

  watch(watcher: Watcher): Watches {
    return this.#collection.watch(watcher);
  }

  /** Of one of native/routines.ts. */
  addressOf(name: string): number | undefined {
    const module = name.startsWith(TABLE_PREFIX) ? this.#loadTables() : this.#loadRoutines();
    const id = module.find(name);
    return id === undefined ? undefined : module.addressOf(id);
  }

  /** A view that is left behind must not see another object, or memory that has been unmapped, so it keeps both. */
  viewBytes(address: number): Uint8Array {
    const { collector, roots } = this.#objects;
    const layout = this.#objects.layoutAt(address);
    const size = this.#objects.lengthAt(address) * numericSize(layout);
    if (size === 0) return new Uint8Array(0);
    const buffer = addon().view(address + layout.size, size);
    const handle = roots.handle(collector.spaces.referenceTo(address));
    views ??= new FinalizationRegistry((release) => release());
    collector.state.block.retain();
    views.register(buffer, releaserOf(handle, collector.state.block));
    return new Uint8Array(buffer);
  }

  dispose(): void {
    this.finalizers.dispose();
    this.#collection.dispose();
    this.#routines?.dispose();
    this.#tableRoutines?.dispose();
  }

  #loadRoutines(): LoadedModule {
    const objects = this.#objects;
    this.#routines ??= this.#load(buildExtraRoutines(this.pinned.freeLists.base), {
      placePinned: (size: bigint) => BigInt(this.pinned.place(Number(size))),
      addFinalizer: (object: bigint, finalizer: bigint) =>
        void this.finalizers.add(objects.referenceOf(object), finalizer),
      runFinalizers: () => {
        objects.collector.assertUsable();
        this.finalizers.run();
      },
    });
    return this.#routines;
  }

  #loadTables(): LoadedModule {
    const { collector, layouts } = this.#objects;
    const refuse = (id: number) => checkHoldsReferences(layouts.definedById(id));
    this.#tableRoutines ??= this.#load(buildTables(collector.spaces), { [REFUSE_KEYS_SYMBOL]: refuse });
    return this.#tableRoutines;
  }
}

/** On its own, so that the closure cannot hold the buffer. */
function releaserOf(...held: { release(): void }[]): () => void {
  return () => {
    for (const each of held) each.release();
  };
}
