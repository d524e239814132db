// The caches of one object model: they share a way to read keys, and are invalidated together.
import { Site } from "../patch/site.js";
import { batchPatches } from "../patch/writer.js";
import type { CallAnswer, LoadAnswer, StoreAnswer } from "./answers.js";
import { booleanOf, checkObject, integerOf, unsignedOf } from "./arguments.js";
import { type CacheGroup, type CacheState, InlineCache } from "./cache.js";
import { type KeyLayout, KeyReader, type ObjectTag } from "./keys.js";
import type { MissHandler } from "./miss.js";
import { type CacheKind, CacheOperands, type Roles } from "./operands.js";
import { type AnswerShape, bytesToReserve } from "./size.js";

export interface InlineCacheOptions {
  readonly key: KeyLayout;
  /** Without it, every receiver is the address of an object. */
  readonly tag?: ObjectTag;
  /** The most keys that a site tests one by one before it turns megamorphic. 4 by default. */
  readonly polymorphicLimit?: number;
  /** False caches nothing: every access is a miss. */
  readonly enabled?: boolean;
}

/** How many caches are in each state, and their misses in all. */
export type CacheStatistics = Record<CacheState | "misses", number>;

const LARGEST_POLYMORPHIC_LIMIT = 64;

export class InlineCaches {
  readonly #group: CacheGroup;

  constructor(options: InlineCacheOptions) {
    checkObject(options, "options", ["key", "tag", "polymorphicLimit", "enabled"]);
    const { key, tag, polymorphicLimit = 4, enabled = true } = options;
    this.#group = {
      keys: new KeyReader(key, tag),
      polymorphicLimit: integerOf(polymorphicLimit, 1, LARGEST_POLYMORPHIC_LIMIT, "polymorphicLimit"),
      isEnabled: booleanOf(enabled, "enabled"),
      caches: new Set(),
      missStubs: new Map(),
    };
  }

  /** Enough for a monomorphic cache to lie in the site, whatever its registers, offsets and key. Any site of 5 works. */
  bytesToReserve(kind: CacheKind, shape: AnswerShape = {}): number {
    return bytesToReserve(this.#group.keys, kind, shape);
  }

  /** Makes the site's result a property of its first argument, or of the one that `receiver` names. */
  load(site: Site, onMiss: MissHandler<LoadAnswer>, options: { readonly receiver?: number } = {}): InlineCache {
    checkObject(options, "options", ["receiver"]);
    return this.#attach("load", site, onMiss, { receiver: options.receiver ?? 0 });
  }

  /** Makes the site store its second argument in its first. Its result, if it has one, is the object written to. */
  store(
    site: Site,
    onMiss: MissHandler<StoreAnswer>,
    options: { readonly receiver?: number; readonly value?: number } = {},
  ): InlineCache {
    checkObject(options, "options", ["receiver", "value"]);
    return this.#attach("store", site, onMiss, { receiver: options.receiver ?? 0, value: options.value ?? 1 });
  }

  /** Makes the site call a target that depends on its first argument, or on the one that `receiver` names. */
  call(
    site: Site,
    onMiss: MissHandler<CallAnswer>,
    options: { readonly receiver?: number; readonly loadInto?: number } = {},
  ): InlineCache {
    checkObject(options, "options", ["receiver", "loadInto"]);
    return this.#attach("call", site, onMiss, { receiver: options.receiver ?? 0, loadInto: options.loadInto });
  }

  /** Makes every cache forget the key, or all keys. */
  invalidate(key?: bigint | number): void {
    if (key !== undefined) unsignedOf(key, this.#group.keys.bits, "the key");
    batchPatches(() => {
      for (const cache of this.#group.caches) cache.invalidate(key);
    });
  }

  /** The caches that are attached to a site, oldest first. */
  list(): InlineCache[] {
    return [...this.#group.caches].filter(({ isAttached }) => isAttached);
  }

  statistics(): CacheStatistics {
    const totals = { empty: 0, monomorphic: 0, polymorphic: 0, megamorphic: 0, misses: 0 };
    for (const { state, misses } of this.list()) {
      totals[state]++;
      totals.misses += misses;
    }
    return totals;
  }

  #attach(kind: CacheKind, site: Site, onMiss: MissHandler<unknown>, roles: Roles): InlineCache {
    if (!(site instanceof Site)) throw new TypeError("expected a site, as `code.sites()` gives");
    if (typeof onMiss !== "function") throw new TypeError("expected a function that answers misses");
    for (const [role, index] of Object.entries(roles)) {
      if (index !== undefined) integerOf(index, 0, 0xffff, role);
    }
    const operands = new CacheOperands(kind, site.patcher.contract, roles, this.#group.keys);
    return new InlineCache(this.#group, site, operands, onMiss);
  }
}
