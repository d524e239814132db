// Cheney's algorithm, built with the builder. It is compiled once, at the first collection of any heap.

import type { Builder } from "../../ir/builder/builder.js";
import { ModuleBuilder } from "../../ir/builder/module.js";
import { i8, i32, i64, ptr, voidType } from "../../ir/builder/types.js";
import type { Typed, Variable } from "../../ir/builder/values.js";
import { WORD } from "../layout.js";
import { loadState, State, storeState } from "../state.js";
import { entriesOf, loadPrivately } from "./load.js";
import { at, isWordWithin, Layouts, loadWord, rememberedBit, type Word } from "./memory.js";
import { buildWalk, type WalkOutcome } from "./walker.js";

const LARGEST_COPIED_BY_WORDS = 256;

/** Each takes the address of a heap's state, and leaves `State.Free` past what it has copied. */
export interface Tracer {
  /** Each slot from `start` to `end` is a root. */
  traceSlots(state: bigint, start: bigint, end: bigint): void;
  /** A list as the walk writes it. */
  traceStack(state: bigint, start: bigint, end: bigint): void;
  /** The list from `start` to `State.RememberedEnd`, which it empties. */
  traceRemembered(state: bigint, start: bigint): void;
  /** The copies from `start` on, and those that they lead to. */
  traceCopies(state: bigint, start: bigint): void;
}

/** What a tracer that knows weak and pinned objects adds. Each builds code. */
export interface Rules {
  /** Yields the first word of an object that must move, as it is without those rules. */
  headerOf(b: Builder, state: Typed<"ptr">, object: Word): Word;
  /** For a word that refers to nothing that must move. */
  visitUnmoved(b: Builder, state: Typed<"ptr">, word: Word): void;
  /** For the address of a slot plus its `Slot`. */
  visitSlot(b: Builder, state: Typed<"ptr">, slot: Word, visitStrong: () => void): void;
}

type PlainTracer = Tracer & { walk(state: bigint): WalkOutcome };

let compiled: PlainTracer | undefined;

export function tracer(): PlainTracer {
  compiled ??= entriesOf<PlainTracer>(loadPrivately({ name: "tracer", build: buildTracer }));
  return compiled;
}

function buildTracer(): ModuleBuilder {
  const module = new ModuleBuilder();
  module.define("walk", i32, [ptr], buildWalk);
  defineTracer(module);
  return module;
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
    private readonly rules: Rules | undefined,
  ) {
    this.free = b.variable(i64, loadState(b, state, State.Free));
    this.layouts = new Layouts(b, state);
    this.#tag = loadState(b, state, State.Tag);
    this.#from = loadState(b, state, State.FromReference);
    this.#fromWords = loadState(b, state, State.FromWords);
  }

  /** If the word refers to an object that must move, `moved` gets its new value. */
  forward(word: Word, moved: (reference: Word) => void): void {
    const { b, state, rules } = this;
    const move = () => {
      const object = b.sub(word, this.#tag);
      const header = rules?.headerOf(b, state, object) ?? loadWord(b, object);
      const isCopied = b.eq(b.and(header, 1), 0);
      const address = b.choose(
        i64,
        isCopied,
        () => header,
        () => this.#copy(object, header),
      );
      moved(b.add(address, this.#tag));
    };
    b.if(isWordWithin(b, word, this.#from, this.#fromWords), move, rules && (() => rules.visitUnmoved(b, state, word)));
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

/** Defines the functions of a `Tracer`. */
export function defineTracer(module: ModuleBuilder, rules?: Rules) {
  const ifStrong = (b: Builder, state: Typed<"ptr">, slot: Word, visit: () => void) =>
    rules === undefined ? visit() : rules.visitSlot(b, state, slot, visit);

  // Moves `derived` as far as the object in `base` moves. A plain root is its own base.
  const relocate = module.define(
    "relocate",
    voidType,
    [ptr, i64, i64],
    (b, state, derived, base) => {
      const copier = new Copier(b, state, rules);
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
    const visit = (slot: Word) => {
      const word = loadWord(b, slot);
      const otherwise = rules && (() => rules.visitUnmoved(b, state, word));
      b.if(isWordWithin(b, word, from, fromWords), () => b.call(relocate, [state, slot, slot]), otherwise);
    };
    b.for(start, end, visit, { step: WORD });
  });

  module.define("traceStack", voidType, [ptr, i64, i64], (b, state, start, end) => {
    const visit = (root: Word) => b.call(relocate, [state, loadWord(b, root), loadWord(b, root, WORD)]);
    b.for(start, end, visit, { step: 2 * WORD });
  });

  module.define("traceRemembered", voidType, [ptr, i64], (b, state, start) => {
    const visit = (entry: Word) => {
      const slot = loadWord(b, entry);
      b.store(rememberedBit(b, state, slot).byte, b.zero(i8));
      ifStrong(b, state, slot, () => b.call(relocate, [state, slot, slot]));
    };
    b.for(start, loadState(b, state, State.RememberedEnd), visit, { step: WORD });
    storeState(b, state, State.RememberedEnd, start);
  });

  const traceCopies = module.define("traceCopies", voidType, [ptr, i64], (b, state, start) => {
    const copier = new Copier(b, state, rules);
    const scan = b.variable(i64, start);
    const visit = (slot: Word) =>
      ifStrong(b, state, slot, () => copier.forward(loadWord(b, slot), (moved) => b.store(at(b, slot), moved)));
    b.while(
      () => b.lt(scan, copier.free),
      () => scan.set(b.add(scan, copier.layouts.forEachReference(scan.get(), visit))),
    );
    copier.finish();
  });
  return { relocate, traceCopies };
}
