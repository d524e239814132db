// What coroutines need of a heap, which may be made before them or after.
import type { ModuleBuilder } from "../ir/builder/module.js";
import type { Imports, Linker } from "../runtime/linker.js";
import type { LoadedModule } from "../runtime/loaded-module.js";
import type { Objects } from "./objects.js";
import type { Watcher, Watches } from "./watches.js";

export interface HeapParts {
  readonly linker: Linker;
  readonly objects: Objects;
  watch(watcher: Watcher): Watches;
  /** Links a module to the heap's symbols. */
  load(module: ModuleBuilder, imports: Imports): LoadedModule;
}

/** By heap, and by the linker of one that has not been disposed of. */
export const heapParts = new WeakMap<object, HeapParts>();

/** By linker. */
export const onNewHeap = new WeakMap<Linker, (heap: HeapParts) => void>();
