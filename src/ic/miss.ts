// A miss as its handler sees it: a view of the miss stub's frame.
import { GraftError } from "../errors.js";
import type { Site } from "../patch/site.js";
import { readWord } from "../runtime/memory.js";
import type { InlineCache } from "./cache.js";
import { MISS_SLOT_AT, type MissStub } from "./miss-stub.js";
import { Slot } from "./slots.js";

export type MissHandler<Answer> = (miss: Miss) => Answer;

export class Miss {
  /** Unsigned. Undefined when the receiver is not an object. */
  readonly key: bigint | undefined;
  readonly cache: InlineCache;
  readonly site: Site;
  readonly #stub: MissStub;
  #cfa: number | undefined;

  /** @internal */
  constructor(cache: InlineCache, stub: MissStub, cfa: number) {
    const isObject = readWord(cfa + MISS_SLOT_AT + Slot.Status) !== 0n;
    this.key = isObject ? readWord(cfa + MISS_SLOT_AT + Slot.Key) : undefined;
    this.cache = cache;
    this.site = cache.site;
    this.#stub = stub;
    this.#cfa = cfa;
  }

  /** The receiver's bits, unsigned, with its tag. Read it again after anything that may collect. */
  get receiver(): bigint {
    return this.#stub.readReceiver(this.#frame());
  }

  /** The site's arguments, as a JS import gets them. Read them again after anything that may collect. */
  get args(): unknown[] {
    return this.#stub.readArguments(this.#frame());
  }

  /** @internal */
  end(): void {
    this.#cfa = undefined;
  }

  #frame(): number {
    if (this.#cfa !== undefined) return this.#cfa;
    throw new GraftError("ERR_DISPOSED", "a miss's receiver and arguments can be read only until its handler returns");
  }
}
