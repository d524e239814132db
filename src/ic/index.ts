// This puts the whole compiler in one chunk of the bundle. Calls between chunks are slower.
import "../index.js";

export type { CallAnswer, LoadAccess, LoadAnswer, StoreAnswer } from "./answers.js";
export type { CacheState, InlineCache } from "./cache.js";
export { type CacheStatistics, type InlineCacheOptions, InlineCaches } from "./caches.js";
export type { KeyLayout, ObjectTag } from "./keys.js";
export type { Miss, MissHandler } from "./miss.js";
export type { CacheKind } from "./operands.js";
export type { AnswerShape } from "./size.js";
