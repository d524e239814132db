export * from "../deopt/index.js";
export type { HeapStatistics } from "./collector.js";
export type { HeapEmitter } from "./emitter.js";
export type { Finalizer, WeakHandle } from "./finalizers.js";
export { Heap, type HeapOptions } from "./heap.js";
export { type AllocationOptions, type Field, type Layout, type LayoutDescription, weakGcPtr } from "./layout.js";
export type { Handle, Reference, RootRange } from "./roots.js";
export type { WeakTableEmitter } from "./table-emitter.js";
export type { WeakTables } from "./weak-tables.js";
