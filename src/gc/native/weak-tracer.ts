// The tracer of a heap that uses weak references, finalisers or pinned objects. Other heaps never compile it.
//
// Work that depends on an object being reached waits on that object: its header is replaced by a list of the work, which
// ends in the header itself. Reaching the object moves the list to `State.Ready`. So a chain of ephemerons takes linear
// time in whatever order it is met. Every list is made of nodes of two words, the next node and an item.
//
// The remembered set is empty during a major collection, so its bits serve as the marks of pinned objects. The bit of an
// object's first word says that it was reached, and that of its second that only a finaliser keeps it.
import type { Builder } from "../../ir/builder/builder.js";
import { ModuleBuilder } from "../../ir/builder/module.js";
import { i8, i32, i64, ptr, voidType } from "../../ir/builder/types.js";
import type { Operand, Typed, Value } from "../../ir/builder/values.js";
import { Slot, WORD } from "../layout.js";
import { loadState, State, storeState } from "../state.js";
import { entriesOf, loadPrivately } from "./load.js";
import { at, isWordWithin, Layouts, loadInt, loadWord, rememberedBit, type Word } from "./memory.js";
import { ENTRY, refile } from "./table-entries.js";
import { defineTracer, type Rules, type Tracer } from "./tracer.js";

export const NODE_SIZE = 2 * WORD;

/** The lowest two bits of an object's first word. */
const enum First {
  Forwarded,
  Header,
  Awaited,
  Mask,
}

/** What an item of `State.Ready` adds to an address. */
const enum Work {
  TraceSlot,
  ScanPinned,
  Report,
  Mask,
}

const HELPER = { linkage: "internal", attributes: ["noinline"] } as const;

/** `cells` is an array of words, and `list` has the 32-bit indices of `count` of them. */
type OverCells<Rest extends unknown[], Result> = (
  state: bigint,
  cells: bigint,
  list: bigint,
  count: number,
  ...rest: Rest
) => Result;

export interface WeakTracer extends Tracer {
  /** Traces from `State.Scan` until all is reached, and returns 0; or until an awaited cell's object is, and returns its address. */
  drain(state: bigint): bigint;
  awaitCells: OverCells<[], void>;
  traceCells: OverCells<[], void>;
  /** Updates the cells whose objects have survived. Leaves the others in the list, and returns how many they are. */
  siftCells: OverCells<[countsRevived: number], number>;
  /** Updates or clears the weak slots and the tables' entries that the trace has met. */
  settle(state: bigint): void;
}

type StatePointer = Typed<"ptr">;

let compiled: WeakTracer | undefined;

export function weakTracer(): WeakTracer {
  compiled ??= entriesOf<WeakTracer>(loadPrivately(buildWeakTracer()));
  return compiled;
}

function buildWeakTracer(): ModuleBuilder {
  const module = new ModuleBuilder();
  const survivor = defineSurvivor(module);
  const whenReached = module.define(
    "whenReached",
    voidType,
    [ptr, i64, i64],
    (b, state, word, work) => {
      const object = b.sub(word, loadState(b, state, State.Tag));
      b.if(
        isLost(b, word, b.call(survivor, [state, word, 1])),
        () => b.store(at(b, object), b.add(newNode(b, state, loadWord(b, object), work), First.Awaited)),
        () => push(b, state, State.Ready, work),
      );
    },
    HELPER,
  );
  const rules = defineRules(module, (b, state, word, work) => b.call(whenReached, [state, word, work]));
  const { relocate, traceCopies } = defineTracer(module, rules);

  module.define("drain", i64, [ptr], (b, state) => {
    const trace = (slot: Word) => b.call(relocate, [state, slot, slot]);
    const visit = (slot: Word) => rules.visitSlot(b, state, slot, () => trace(slot));
    b.loop((draining) => {
      b.call(traceCopies, [state, loadState(b, state, State.Scan)], { noInline: true });
      storeState(b, state, State.Scan, loadState(b, state, State.Free));
      const node = loadState(b, state, State.Ready);
      b.if(b.eq(node, 0), draining.break);
      storeState(b, state, State.Ready, loadWord(b, node));
      const work = loadWord(b, node, WORD);
      const address = b.and(work, ~Work.Mask);
      b.switch(b.and(work, Work.Mask), [
        [Work.TraceSlot, () => trace(address)],
        [Work.ScanPinned, () => new Layouts(b, state).forEachReference(address, visit)],
        [Work.Report, () => b.ret(address)],
      ]);
    });
    return 0;
  });

  module.define("awaitCells", voidType, [ptr, i64, i64, i32], (b, state, cells, list, count) =>
    forEachCell(b, cells, list, count, (cell) => {
      b.call(whenReached, [state, loadWord(b, cell), b.add(cell, Work.Report)]);
    }),
  );

  module.define("traceCells", voidType, [ptr, i64, i64, i32], (b, state, cells, list, count) =>
    forEachCell(b, cells, list, count, (cell) => b.call(relocate, [state, cell, cell])),
  );

  module.define("siftCells", i32, [ptr, i64, i64, i32, i32], (b, state, cells, list, count, countsRevived) => {
    const lost = b.variable(i32, 0);
    forEachCell(b, cells, list, count, (cell, index) => {
      const word = loadWord(b, cell);
      const now = b.call(survivor, [state, word, countsRevived]);
      const keepIndex = () => {
        b.storeElement(i32, at(b, list), lost, b.trunc(index, i32));
        lost.set(b.add(lost, 1));
      };
      b.if(isLost(b, word, now), keepIndex, () => b.store(at(b, cell), now));
    });
    return lost;
  });

  module.define("settle", voidType, [ptr], (b, state) => {
    forEachItem(b, state, State.WeakSlots, (slot) => {
      const now = b.call(survivor, [state, loadWord(b, slot), 0]);
      b.store(at(b, slot), b.select(b.eq(now, 0), loadState(b, state, State.Cleared), now));
    });
    forEachItem(b, state, State.Keys, (slot) => {
      const now = b.call(survivor, [state, loadWord(b, slot), 1]);
      refile(b, b.sub(slot, ENTRY.key.offset), now, loadState(b, state, State.Tag));
    });
  });
  return module;
}

/** Gives a word as it is to be, or 0 if it refers to an object that has not been reached. */
function defineSurvivor(module: ModuleBuilder) {
  const survivor = module.declare("survivor", i64, [ptr, i64, i32], HELPER);
  return survivor.define((b, state, word, countsRevived) => {
    const tag = loadState(b, state, State.Tag);
    const object = b.sub(word, tag);
    const unless = (isRevived: Value<"i1">) => b.not(b.and(isRevived, b.eq(countsRevived, 0)));
    b.if(mustMove(b, state, word), () => {
      const copy = loadWord(b, object);
      const isRevived = b.icmp("uge", copy, loadState(b, state, State.RevivedFrom));
      b.ret(b.select(b.and(isFirst(b, copy, First.Forwarded), unless(isRevived)), b.add(copy, tag), 0));
    });
    b.if(mustMark(b, state, word), () => {
      b.ret(b.select(b.and(hasMark(b, state, object), unless(hasMark(b, state, b.add(object, WORD)))), word, 0));
    });
    return word;
  });
}

function defineRules(
  module: ModuleBuilder,
  whenReached: (b: Builder, state: StatePointer, word: Word, work: Word) => void,
): Rules {
  const wake = module.declare("wake", i64, [ptr, i64], HELPER).define((b, state, object) => {
    const first = b.variable(i64, loadWord(b, object));
    b.while(
      () => isFirst(b, first, First.Awaited),
      () => {
        const node = b.sub(first, First.Awaited);
        first.set(loadWord(b, node));
        b.store(at(b, node), loadState(b, state, State.Ready));
        storeState(b, state, State.Ready, node);
      },
    );
    b.store(at(b, object), first);
    return first;
  });

  const mark = module.declare("mark", voidType, [ptr, i64], HELPER).define((b, state, word) => {
    const object = b.sub(word, loadState(b, state, State.Tag));
    b.if(hasMark(b, state, object), () => b.ret());
    // A stale reference, to a cell that is free.
    b.if(b.unlikely(isFirst(b, b.call(wake, [state, object]), First.Forwarded)), () => b.trap());
    setMark(b, state, object);
    b.if(b.ne(loadState(b, state, State.RevivedFrom), 0), () => setMark(b, state, b.add(object, WORD)));
    push(b, state, State.Ready, b.add(object, Work.ScanPinned));
  });

  const note = module.declare("note", voidType, [ptr, i64], HELPER).define((b, state, tagged) => {
    const slot = b.and(tagged, ~Slot.Mask);
    const word = loadWord(b, slot);
    const isAtStake = b.or(mustMove(b, state, word), mustMark(b, state, word));
    const noteKey = () => {
      b.if(isAtStake, () => push(b, state, State.Keys, slot));
      whenReached(b, state, word, b.add(slot, WORD + Work.TraceSlot));
    };
    b.if(b.eq(b.and(tagged, Slot.Mask), Slot.Key), noteKey, () => {
      b.if(isAtStake, () => push(b, state, State.WeakSlots, slot));
    });
  });

  return {
    headerOf(b, state, object) {
      const first = loadWord(b, object);
      const isAwaited = b.unlikely(isFirst(b, first, First.Awaited));
      return b.choose(
        i64,
        isAwaited,
        () => b.call(wake, [state, object], { cold: true }),
        () => first,
      );
    },
    visitUnmoved(b, state, word) {
      b.if(b.unlikely(mustMark(b, state, word)), () => b.call(mark, [state, word], { cold: true }));
    },
    visitSlot(b, state, slot, visitStrong) {
      b.if(b.likely(b.eq(b.and(slot, Slot.Mask), Slot.Strong)), visitStrong, () => {
        b.call(note, [state, slot], { cold: true });
      });
    },
  };
}

function mustMove(b: Builder, state: StatePointer, word: Word): Value<"i1"> {
  return isWordWithin(b, word, loadState(b, state, State.FromReference), loadState(b, state, State.FromWords));
}

function mustMark(b: Builder, state: StatePointer, word: Word): Value<"i1"> {
  return isWordWithin(b, word, loadState(b, state, State.PinnedReference), loadState(b, state, State.PinnedWords));
}

function isFirst(b: Builder, first: Word, kind: First): Value<"i1"> {
  return b.eq(b.and(first, First.Mask), kind);
}

function isLost(b: Builder, word: Word, survivor: Word): Value<"i1"> {
  return b.and(b.eq(survivor, 0), b.ne(word, 0));
}

function hasMark(b: Builder, state: StatePointer, address: Word): Value<"i1"> {
  const { byte, bit } = rememberedBit(b, state, address);
  return b.ne(b.and(b.load(i8, byte), bit), 0);
}

function setMark(b: Builder, state: StatePointer, address: Word): void {
  const { byte, bit } = rememberedBit(b, state, address);
  b.store(byte, b.or(b.load(i8, byte), bit));
}

function newNode(b: Builder, state: StatePointer, next: Operand<"i64">, item: Word): Word {
  const node = loadState(b, state, State.NextNode);
  storeState(b, state, State.NextNode, b.add(node, NODE_SIZE));
  b.storeElement(i64, at(b, node), 0, next);
  b.storeElement(i64, at(b, node), 1, item);
  return node;
}

function push(b: Builder, state: StatePointer, list: State, item: Word): void {
  storeState(b, state, list, newNode(b, state, loadState(b, state, list), item));
}

/** It empties the list. */
function forEachItem(b: Builder, state: StatePointer, list: State, visit: (item: Word) => void): void {
  const node = b.variable(i64, loadState(b, state, list));
  b.while(
    () => b.ne(node, 0),
    () => {
      visit(loadWord(b, node, WORD));
      node.set(loadWord(b, node));
    },
  );
  storeState(b, state, list, 0);
}

function forEachCell(
  b: Builder,
  cells: Word,
  list: Word,
  count: Typed<"i32">,
  visit: (cell: Word, index: Word) => void,
) {
  b.for(0, b.zext(count, i64), (position) => {
    const index = loadInt(b, list, position);
    visit(b.add(cells, b.mul(index, WORD)), index);
  });
}
