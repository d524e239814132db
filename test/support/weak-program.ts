// Runs the programs of weak-model.ts: from JS, or compiled, with their registers on the stack.
import { Coroutines, type Handle, Heap, type HeapOptions, type WeakHandle, weakGcPtr } from "../../src/gc/index.js";
import { type Builder, gcPtr, i32, i64, Module, Runtime, type Value, voidType } from "../../src/index.js";
import { ENDINGS, MOST_OBJECTS, REGISTERS, type Seen, type Snapshot, type Step } from "./weak-model.js";

export interface Scheme {
  readonly tag: bigint;
  readonly cleared: bigint;
  box(value: number): bigint;
}

export const SCHEMES: readonly Scheme[] = [
  { tag: 0n, cleared: 2n, box: (value) => BigInt(2 * value + 1) },
  { tag: 1n, cleared: 2n, box: (value) => BigInt(2 * value) },
  {
    tag: 0xfffc_0000_0000_0000n,
    cleared: 0x7ffc_0000_0000_0001n,
    box: (value) => new BigUint64Array(Float64Array.of(value).buffer)[0],
  },
];

export type Mode = "js" | "builder" | "text";

const FIELDS = { id: i32, strong: gcPtr, weak: weakGcPtr, table: gcPtr, coroutine: gcPtr };
const PINNED_BYTES = new Map([
  [2, 64],
  [300, 4096],
]);
const THROWN = new Error("from a finaliser");

export function runWeakProgram(steps: Step[], scheme: Scheme, mode: Mode, options: HeapOptions, optimize: 0 | 2) {
  const runtime = new Runtime();
  try {
    const heap = new Heap(runtime, { ...options, tag: scheme.tag, cleared: scheme.cleared });
    const world = new World(heap, scheme);
    const keeper = runtime.compile(buildKeeper(world), { optimize }).addressOf("keeper");
    if (mode === "js") interpret(world, steps, keeper);
    else {
      const module = build(world, steps);
      const settings = { optimize, imports: world.imports, safepointPolls: options.stress };
      runtime.compile(mode === "text" ? String(module) : module, settings).exports.main();
    }
    return world.snapshots;
  } finally {
    runtime.dispose();
  }
}

class World {
  readonly snapshots: Snapshot[] = [];
  readonly Strong;
  readonly Weak;
  readonly coroutines: Coroutines;
  readonly resurrected: Handle;
  readonly #handles: WeakHandle[] = [];
  readonly #pinnedAt = new Map<number, bigint>();
  #finalized: number[] = [];

  readonly imports = {
    // Unlike `collect`, this brings on minor collections and runs no finaliser.
    churn: () => void this.heap.allocateArray(this.Strong, 120),
    weak: (word: bigint) => void this.#handles.push(this.heap.weak(word)),
    follow: (index: number) => this.#handles[index].value ?? this.scheme.cleared,
    made: (id: number, address: bigint) => void this.#pinnedAt.set(id, address),
    finalized: (object: bigint | Handle, ending: number) => this.#finalize(object, ending),
    check: (...registers: bigint[]) => this.#check(registers),
  };

  constructor(
    readonly heap: Heap,
    readonly scheme: Scheme,
  ) {
    this.coroutines = new Coroutines(heap);
    this.Strong = heap.defineLayout({ name: "Strong", fields: FIELDS, elements: gcPtr });
    this.Weak = heap.defineLayout({ name: "Weak", fields: FIELDS, elements: weakGcPtr });
    this.resurrected = heap.handle(heap.allocateArray(this.Strong, MOST_OBJECTS));
  }

  layoutFor({ isWeak }: { isWeak: boolean }) {
    return isWeak ? this.Weak : this.Strong;
  }

  swap(object: Handle, word: bigint | Handle): bigint {
    return this.coroutines.resume(this.heap.load(object, this.Strong.fields.coroutine), word).value;
  }

  #finalize(object: bigint | Handle, ending: number): void {
    const { heap, Strong } = this;
    const id = heap.load(object, Strong.fields.id);
    this.#finalized.push(id);
    if (ENDINGS[ending] === "resurrect") heap.storeElement(this.resurrected, Strong, id, object);
    if (ENDINGS[ending] === "throw") throw THROWN;
    if (ENDINGS[ending] === "register") {
      heap.addFinalizer(heap.allocateArray(Strong, 0, { id: -id }), (made) => this.#finalize(made, 0));
    }
  }

  /** After a finaliser has thrown, the rest are still pending. */
  #collect(): void {
    for (let run = () => this.heap.collect(); ; run = () => void this.heap.runFinalizers()) {
      try {
        run();
        return;
      } catch (error) {
        if (error !== THROWN) throw error;
      }
    }
  }

  #check(words: bigint[]): void {
    const { heap, Strong } = this;
    const roots = words.map((word) => heap.handle(word));
    this.#collect();
    this.#collect();
    const { pinnedBytes } = heap.statistics;
    const coroutineCount = this.coroutines.statistics.live;
    const found = new Map<string, Handle>();
    const show = (word: bigint) => {
      if (heap.layoutOf(word) === undefined) return this.#showOther(word);
      const name = `#${heap.load(word, Strong.fields.id)}`;
      if (!found.has(name)) found.set(name, heap.handle(word));
      return name;
    };
    const registers = roots.map(({ value }) => show(value));
    for (let id = 0; id < MOST_OBJECTS; id++) show(heap.loadElement(this.resurrected, Strong, id));
    const handles = this.#handles.map(({ value }) => (value === undefined ? "cleared" : show(value)));
    const objects: Record<string, Seen> = {};
    for (const [name, object] of found) objects[name] = this.#describe(object, show);
    const pinned = [...found.values()].filter((object) => heap.isPinned(object));
    const isInPlace = (object: Handle) =>
      heap.addressOf(object) === this.#pinnedAt.get(heap.load(object, Strong.fields.id));
    const bytes = pinned.reduce((sum, object) => sum + (PINNED_BYTES.get(heap.length(object)) as number), 0);
    if (bytes !== pinnedBytes) throw new Error(`${pinnedBytes} bytes are pinned, not ${bytes}`);
    const pinnedCount = pinned.filter(isInPlace).length;
    this.snapshots.push({ registers, objects, handles, finalized: this.#finalized, pinnedCount, coroutineCount });
    this.#finalized = [];
    for (const handle of [...roots, ...found.values()]) handle.release();
  }

  #describe(object: Handle, show: (word: bigint) => string): Seen {
    const { heap, Strong } = this;
    const { strong, weak, table } = Strong.fields;
    const elements = [0, heap.length(object) - 1].map((index) => heap.loadElement(object, Strong, index));
    const slots = [heap.load(object, strong), heap.load(object, weak), ...elements].map(show);
    const held = heap.load(object, Strong.fields.coroutine) === 0n ? undefined : this.#showHeld(object, show);
    if (heap.load(object, table) === 0n) return { slots, held, entries: undefined };
    const keys = heap.weakTables.keys(heap.load(object, table), Strong);
    const entries = Array.from({ length: heap.weakTables.size(heap.load(object, table)) }, (_, index) => {
      const key = heap.loadElement(keys, Strong, index);
      return `${show(key)} ${show(heap.weakTables.get(heap.load(object, table), key) as bigint)}`;
    });
    return { slots, held, entries: entries.sort() };
  }

  #showHeld(object: Handle, show: (word: bigint) => string): string {
    const word = this.swap(object, 0n);
    const shown = show(word);
    this.swap(object, word);
    return shown;
  }

  #showOther(word: bigint): string {
    if (word === 0n) return "zero";
    if (word === this.scheme.cleared) return "cleared";
    for (let value = 1; value < 100; value++) if (this.scheme.box(value) === word) return String(value);
    return `0x${word.toString(16)}`;
  }
}

/** A coroutine that holds one word. Each resume gives it another, and gets the one before. */
function buildKeeper({ heap, coroutines, Strong }: World): Module {
  const module = new Module();
  module.declare("keeper", gcPtr, [gcPtr, gcPtr], { gc: true }).define((b, argument, first) => {
    const gc = heap.emitter(b);
    const box = b.variable(gcPtr, gc.allocateArray(Strong, 0, { strong: argument }));
    const sent = b.variable(gcPtr, first);
    b.loop(() => {
      const held = gc.load(box, Strong.fields.strong);
      box.set(gc.allocateArray(Strong, 0, { strong: sent }));
      sent.set(coroutines.emitter(b).yield(held));
    });
  });
  return module;
}

function interpret(world: World, steps: Step[], keeper: bigint): void {
  const { heap, Strong, imports, scheme } = world;
  const { weakTables } = heap;
  const r = Array.from({ length: REGISTERS }, () => heap.handle());
  const tableOf = (object: number) => heap.load(r[object], Strong.fields.table);
  const run = (step: Step): unknown => {
    switch (step.op) {
      case "new": {
        const { id, pinned } = step;
        const made = heap.allocateArray(world.layoutFor(step), step.length, { id, weak: r[step.weak] }, { pinned });
        if (pinned) imports.made(id, heap.addressOf(made));
        return made;
      }
      case "number":
        return scheme.box(step.value);
      case "store":
        if (typeof step.slot === "string") return heap.store(r[step.object], Strong.fields[step.slot], r[step.from]);
        return heap.storeElement(r[step.object], world.layoutFor(step.slot), step.slot.index, r[step.from]);
      case "load":
        if (typeof step.slot === "string") return heap.load(r[step.object], Strong.fields[step.slot]);
        return heap.loadElement(r[step.object], world.layoutFor(step.slot), step.slot.index);
      case "table":
        return heap.store(r[step.object], Strong.fields.table, weakTables.allocate());
      case "set":
        return weakTables.set(tableOf(step.object), r[step.key], r[step.from]);
      case "get":
        return weakTables.get(tableOf(step.object), r[step.key]) ?? scheme.cleared;
      case "delete":
        return weakTables.delete(tableOf(step.object), r[step.key]);
      case "spawn":
        return heap.store(r[step.object], Strong.fields.coroutine, world.coroutines.create(keeper, r[step.from]));
      case "swap":
        return world.swap(r[step.object], r[step.from]);
      case "weak":
        return imports.weak(r[step.from].value);
      case "follow":
        return imports.follow(step.handle);
      case "finalize":
        return heap.addFinalizer(r[step.object], (object) => imports.finalized(object, ENDINGS.indexOf(step.ending)));
      case "take": {
        const taken = heap.loadElement(world.resurrected, Strong, step.id);
        heap.storeElement(world.resurrected, Strong, step.id, null);
        return taken;
      }
      case "churn":
        return imports.churn();
      case "check":
        return imports.check(...r.map(({ value }) => value));
    }
  };
  for (const step of steps) {
    const result = run(step);
    if ("to" in step) r[step.to].value = result as bigint;
  }
}

function build(world: World, steps: Step[]): Module {
  const { heap, Strong, scheme } = world;
  const module = new Module();
  const finalized = module.declare("finalized", voidType, [gcPtr, i32]);
  const finalizers = ENDINGS.map((ending, index) =>
    module.define(ending, voidType, [gcPtr], (b, object) => b.call(finalized, [object, index]), {
      gc: true,
      linkage: "internal",
    }),
  );
  const body = (b: Builder) => {
    const gc = heap.emitter(b);
    const co = world.coroutines.emitter(b);
    const r = Array.from({ length: REGISTERS }, () => b.variable(gcPtr, null));
    const tableOf = (object: number) => gc.load(r[object], Strong.fields.table);
    const addressOf = ({ object, slot }: Step & { op: "load" | "store" }) =>
      typeof slot === "string"
        ? gc.fieldAddress(r[object], Strong.fields[slot])
        : gc.elementAddress(r[object], world.layoutFor(slot), slot.index);
    const emit = (step: Step): unknown => {
      switch (step.op) {
        case "new": {
          const { id, pinned } = step;
          const made = gc.allocateArray(world.layoutFor(step), step.length, { id, weak: r[step.weak] }, { pinned });
          if (pinned) b.call(module.declare("made", voidType, [i32, i64]), [id, b.ptrtoint(gc.addressOf(made), i64)]);
          return made;
        }
        case "number":
          return b.inttoptr(b.constant(i64, scheme.box(step.value)), gcPtr);
        case "store":
          if (step.isBulk) {
            b.store(addressOf(step), r[step.from]);
            return gc.objectBarrier(r[step.object]);
          }
          if (typeof step.slot === "string") return gc.store(r[step.object], Strong.fields[step.slot], r[step.from]);
          return gc.storeElement(r[step.object], world.layoutFor(step.slot), step.slot.index, r[step.from]);
        case "load":
          return b.load(gcPtr, addressOf(step));
        case "table":
          return gc.store(r[step.object], Strong.fields.table, gc.weakTables.allocate());
        case "set":
          return gc.weakTables.set(tableOf(step.object), r[step.key], r[step.from]);
        case "get":
          return gc.weakTables.get(tableOf(step.object), r[step.key], scheme.cleared);
        case "delete":
          return gc.weakTables.delete(tableOf(step.object), r[step.key]);
        case "spawn": {
          const made = co.create(module.declare("keeper", gcPtr, [gcPtr, gcPtr]), r[step.from]);
          return gc.store(r[step.object], Strong.fields.coroutine, made);
        }
        case "swap":
          return co.resume(gc.load(r[step.object], Strong.fields.coroutine), r[step.from]).value;
        case "weak":
          return b.call(module.declare("weak", voidType, [gcPtr]), [r[step.from]]);
        case "follow":
          return b.call(module.declare("follow", gcPtr, [i32]), [step.handle]);
        case "finalize":
          return gc.addFinalizer(r[step.object], finalizers[ENDINGS.indexOf(step.ending)]);
        case "take": {
          const array = b.load(gcPtr, world.resurrected.address);
          const taken = gc.loadElement(array, Strong, step.id);
          gc.storeElement(array, Strong, step.id, null);
          return taken;
        }
        case "churn":
          return b.call(module.declare("churn", voidType, []), []);
        case "check":
          return b.call(module.declare("check", voidType, Array(REGISTERS).fill(gcPtr)), r);
      }
    };
    for (const step of steps) {
      const result = emit(step);
      if (!("to" in step)) continue;
      // In the model a register is a root until it is overwritten.
      gc.keepAlive(r[step.to]);
      r[step.to].set(result as Value<"gcPtr">);
    }
  };
  module.define("main", voidType, [], body, { gc: true });
  return module;
}
