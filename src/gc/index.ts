export * from "../deopt/index.js";
export type { HeapStatistics } from "./collector.js";
export type { HeapEmitter } from "./emitter.js";
export { Heap, type HeapOptions } from "./heap.js";
export type { Field, Layout, LayoutDescription } from "./layout.js";
export type { Handle, Reference, RootRange } from "./roots.js";
