// Cheney's algorithm, built with the builder. It is compiled once, at the first collection of any heap.

import type { Builder } from "../../ir/builder/builder.js";
import { ModuleBuilder } from "../../ir/builder/module.js";
import { i8, i32, i64, ptr, voidType } from "../../ir/builder/types.js";
import type { Typed, Variable } from "../../ir/builder/values.js";
import type { SymbolId } from "../../ir/symbols.js";
import { createEntry } from "../../runtime/entries.js";
import type { Callee } from "../../runtime/loaded-module.js";
import { WORD } from "../layout.js";
import { loadState, State, storeState } from "../state.js";
import { loadPrivately } from "./load.js";
import { at, isWordWithin, Layouts, loadWord, rememberedBit, type Word } from "./memory.js";
import { buildWalk, type WalkOutcome } from "./walker.js";

const LARGEST_COPIED_BY_WORDS = 256;

/** Each takes the address of a heap's state, and leaves `State.Free` past what it has copied. */
export interface Tracer {
  walk(state: bigint): WalkOutcome;
  /** Each slot from `start` to `end` is a root. */
  traceSlots(state: bigint, start: bigint, end: bigint): void;
  /** The list from `start` to `State.RootsEnd`, as the walk wrote it. */
  traceStack(state: bigint, start: bigint): void;
  /** The list from `start` to `State.RememberedEnd`, which it empties. */
  traceRemembered(state: bigint, start: bigint): void;
  /** The copies from `start` on, and those that they lead to. */
  traceCopies(state: bigint, start: bigint): void;
}

let compiled: Tracer | undefined;

export function tracer(): Tracer {
  if (compiled === undefined) {
    const loaded = loadPrivately(buildTracer());
    const entry = (name: keyof Tracer) => createEntry(loaded.calleeOf(loaded.find(name) as SymbolId) as Callee);
    const names = ["walk", "traceSlots", "traceStack", "traceRemembered", "traceCopies"] as const;
    compiled = Object.fromEntries(names.map((name) => [name, entry(name)])) as unknown as Tracer;
  }
  return compiled;
}

/** Holds the state in registers from its construction to `finish`. */
class Copier {
  readonly free: Variable<"i64">;
  readonly layouts: Layouts;
  readonly #tag: Word;
  readonly #from: Word;
  readonly #fromWords: Word;

  constructor(
    private readonly b: Builder,
    private readonly state: Typed<"ptr">,
  ) {
    this.free = b.variable(i64, loadState(b, state, State.Free));
    this.layouts = new Layouts(b, state);
    this.#tag = loadState(b, state, State.Tag);
    this.#from = loadState(b, state, State.FromReference);
    this.#fromWords = loadState(b, state, State.FromWords);
  }

  /** If the word refers to an object that must move, `moved` gets its new value. */
  forward(word: Word, moved: (reference: Word) => void): void {
    const { b } = this;
    b.if(isWordWithin(b, word, this.#from, this.#fromWords), () => {
      const object = b.sub(word, this.#tag);
      const header = loadWord(b, object);
      const isCopied = b.eq(b.and(header, 1), 0);
      const address = b.choose(
        i64,
        isCopied,
        () => header,
        () => this.#copy(object, header),
      );
      moved(b.add(address, this.#tag));
    });
  }

  finish(): void {
    storeState(this.b, this.state, State.Free, this.free);
  }

  #copy(object: Word, header: Word): Word {
    const { b, layouts } = this;
    const size = layouts.sizeOf(layouts.rowOf(header), b.lshr(header, 32));
    const copy = this.free.get();
    this.free.set(b.add(copy, size));
    b.store(at(b, copy), header);
    b.if(
      b.unlikely(b.gt(size, LARGEST_COPIED_BY_WORDS)),
      () => b.memcpy(at(b, copy), at(b, object), size),
      () => b.for(WORD, size, (offset) => b.store(at(b, copy, offset), loadWord(b, object, offset)), { step: WORD }),
    );
    b.store(at(b, object), copy);
    return copy;
  }
}

function buildTracer(): ModuleBuilder {
  const module = new ModuleBuilder();
  module.define("walk", i32, [ptr], buildWalk);

  // Moves `derived` as far as the object in `base` moves. A plain root is its own base.
  const relocate = module.define(
    "relocate",
    voidType,
    [ptr, i64, i64],
    (b, state, derived, base) => {
      const copier = new Copier(b, state);
      const word = loadWord(b, base);
      copier.forward(word, (moved) => {
        b.store(at(b, derived), b.add(loadWord(b, derived), b.sub(moved, word)));
        copier.finish();
      });
    },
    { linkage: "internal", attributes: ["noinline"] },
  );

  module.define("traceSlots", voidType, [ptr, i64, i64], (b, state, start, end) => {
    const from = loadState(b, state, State.FromReference);
    const fromWords = loadState(b, state, State.FromWords);
    const visit = (slot: Word) =>
      b.if(isWordWithin(b, loadWord(b, slot), from, fromWords), () => b.call(relocate, [state, slot, slot]));
    b.for(start, end, visit, { step: WORD });
  });

  module.define("traceStack", voidType, [ptr, i64], (b, state, start) => {
    const visit = (root: Word) => b.call(relocate, [state, loadWord(b, root), loadWord(b, root, WORD)]);
    b.for(start, loadState(b, state, State.RootsEnd), visit, { step: 2 * WORD });
  });

  module.define("traceRemembered", voidType, [ptr, i64], (b, state, start) => {
    const visit = (entry: Word) => {
      const slot = loadWord(b, entry);
      b.store(rememberedBit(b, state, slot).byte, b.zero(i8));
      b.call(relocate, [state, slot, slot]);
    };
    b.for(start, loadState(b, state, State.RememberedEnd), visit, { step: WORD });
    storeState(b, state, State.RememberedEnd, start);
  });

  module.define("traceCopies", voidType, [ptr, i64], (b, state, start) => {
    const copier = new Copier(b, state);
    const scan = b.variable(i64, start);
    const visit = (slot: Word) => copier.forward(loadWord(b, slot), (moved) => b.store(at(b, slot), moved));
    b.while(
      () => b.lt(scan, copier.free),
      () => scan.set(b.add(scan, copier.layouts.forEachReference(scan.get(), visit))),
    );
    copier.finish();
  });
  return module;
}
