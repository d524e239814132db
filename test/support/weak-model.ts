// Random programs that use weak references, tables, finalisers, pinned objects and coroutines, and a model of reachability
// that says what each must see. A program looks at a weak reference only when no timing of collections changes the answer.
import type { Random } from "./random.js";

export const REGISTERS = 8;
export const MOST_OBJECTS = 256;
/** The slots of an object are its field `strong`, its field `weak`, its first element and its last. */
export const SLOTS = 4;
export const ENDINGS = ["forget", "resurrect", "register", "throw"] as const;
export type Ending = (typeof ENDINGS)[number];

export type Step =
  | { op: "new"; to: number; id: number; length: number; isWeak: boolean; pinned: boolean; weak: number }
  | { op: "number"; to: number; value: number }
  | { op: "store"; object: number; slot: Place; from: number; isBulk: boolean }
  | { op: "load"; to: number; object: number; slot: Place }
  | { op: "table"; object: number }
  | { op: "set"; object: number; key: number; from: number }
  | { op: "get"; to: number; object: number; key: number }
  | { op: "delete"; object: number; key: number }
  | { op: "spawn"; object: number; from: number }
  | { op: "swap"; to: number; object: number; from: number }
  | { op: "weak"; from: number }
  | { op: "follow"; to: number; handle: number }
  | { op: "finalize"; object: number; ending: Ending }
  | { op: "take"; to: number; id: number }
  | { op: "churn" }
  | { op: "check" };

export type Place = "strong" | "weak" | { index: number; isWeak: boolean };

/** One object, as a check finds it. Each word is written as `#id`, a number, `zero` or `cleared`. */
export interface Seen {
  slots: string[];
  entries: string[] | undefined;
  held: string | undefined;
}

export interface Snapshot {
  registers: string[];
  objects: Record<string, Seen>;
  handles: string[];
  finalized: number[];
  pinnedCount: number;
  coroutineCount: number;
}

interface Thing {
  readonly id: number;
  readonly length: number;
  readonly isWeak: boolean;
  readonly pinned: boolean;
  readonly slots: Word[];
  table?: Map<Word, Word>;
  /** What its coroutine has on its stack. */
  held?: Word;
}

type Word = Thing | number | "zero" | "cleared";

const isThing = (word: Word): word is Thing => typeof word === "object";
const show = (word: Word) => (isThing(word) ? `#${word.id}` : String(word));
const isWeakSlot = ({ isWeak }: Thing, slot: number) => slot === 1 || (slot > 1 && isWeak);

export function randomWeakProgram(random: Random, length: number): { steps: Step[]; expected: Snapshot[] } {
  const model = new Model(random);
  const steps: Step[] = [];
  while (steps.length < length) {
    const step = model.next();
    if (step !== undefined) steps.push(step);
  }
  steps.push(model.check());
  return { steps, expected: model.snapshots };
}

class Model {
  readonly snapshots: Snapshot[] = [];
  readonly #registers: Word[] = Array(REGISTERS).fill("zero");
  readonly #things: Thing[] = [];
  readonly #handles: Word[] = [];
  readonly #resurrected = new Set<Thing>();
  #finalizers: { thing: Thing; ending: Ending }[] = [];

  constructor(private readonly random: Random) {}

  /** Undefined when the step that it chose cannot be taken now. */
  next(): Step | undefined {
    const { random } = this;
    const registers = this.#registers;
    const [to, from, object] = [0, 0, 0].map(() => random.below(REGISTERS));
    const choice = random.below(100);
    if (choice < 16) return this.#allocate(to, from);
    if (choice < 18) return this.#assign({ op: "number", to, value: choice + to }, choice + to);
    if (choice < 24) return { op: "churn" };
    if (choice < 26) return this.check();
    if (choice < 30) {
      this.#handles.push(registers[from]);
      return { op: "weak", from };
    }
    if (choice < 33) {
      const handle = random.below(this.#handles.length || 1);
      const word = this.#handles[handle];
      return word !== undefined && this.#isSettled(word) ? this.#assign({ op: "follow", to, handle }, word) : undefined;
    }
    if (choice < 37) {
      const [thing] = this.#resurrected;
      return this.#resurrected.delete(thing) ? this.#assign({ op: "take", to, id: thing.id }, thing) : undefined;
    }
    const thing = registers[object];
    if (!isThing(thing)) return undefined;
    if (choice < 42) {
      const ending = random.pick(ENDINGS);
      this.#finalizers.push({ thing, ending });
      return { op: "finalize", object, ending };
    }
    if (choice < 52) return this.#useCoroutine(thing, object, to, from);
    return choice < 74 ? this.#access(thing, object, to, from) : this.#useTable(thing, object, to, from);
  }

  /** Two collections, each followed by its finalisers. The second frees what the first had to keep for them. */
  check(): Step {
    const dying = this.#collect();
    for (const { thing, ending } of dying) if (ending === "resurrect") this.#resurrected.add(thing);
    this.#collect();
    const alive = this.#reach(this.#roots);
    const describe = ({ slots, table, held }: Thing): Seen => ({
      held: held === undefined ? undefined : show(held),
      slots: slots.map(show),
      entries: table && [...table].map((entry) => entry.map(show).join(" ")).sort(),
    });
    // What a finaliser registers is on a new object, whose id is the negative of its own.
    const registered = dying.filter(({ ending }) => ending === "register").map(({ thing }) => -thing.id);
    this.snapshots.push({
      registers: this.#registers.map(show),
      objects: Object.fromEntries([...alive].map((thing) => [show(thing), describe(thing)])),
      handles: this.#handles.map(show),
      finalized: [...dying.map(({ thing }) => thing.id), ...registered],
      pinnedCount: [...alive].filter(({ pinned }) => pinned).length,
      coroutineCount: [...alive].filter(({ held }) => held !== undefined).length,
    });
    return { op: "check" };
  }

  get #roots(): Word[] {
    return [...this.#registers, ...this.#resurrected];
  }

  #assign(step: Step & { to: number }, word: Word): Step {
    this.#registers[step.to] = word;
    return step;
  }

  #allocate(to: number, weak: number): Step {
    const { random } = this;
    const shape = {
      id: this.#things.length + 1,
      length: random.chance(0.1) ? 300 : 2,
      isWeak: random.chance(0.4),
      pinned: random.chance(0.25),
    };
    const thing: Thing = { ...shape, slots: ["zero", this.#registers[weak], "zero", "zero"] };
    this.#things.push(thing);
    return this.#assign({ op: "new", to, weak, ...shape }, thing);
  }

  #access(thing: Thing, object: number, to: number, from: number): Step | undefined {
    const { random } = this;
    const index = random.below(SLOTS);
    const element = { index: index === 2 ? 0 : thing.length - 1, isWeak: thing.isWeak };
    const slot = index === 0 ? "strong" : index === 1 ? "weak" : element;
    const word = thing.slots[index];
    if (random.chance(0.3))
      return this.#isSettled(word) ? this.#assign({ op: "load", to, object, slot }, word) : undefined;
    thing.slots[index] = this.#registers[from];
    return { op: "store", object, slot, from, isBulk: random.chance(0.3) };
  }

  #useTable(thing: Thing, object: number, to: number, from: number): Step {
    const { random } = this;
    const { table } = thing;
    if (table === undefined) {
      thing.table = new Map();
      return { op: "table", object };
    }
    const known = this.#registers.findIndex((word) => table.has(word));
    const key = known >= 0 && random.chance(0.4) ? known : random.below(REGISTERS);
    const word = this.#registers[key];
    if (random.chance(0.2)) return this.#assign({ op: "get", to, object, key }, table.get(word) ?? "cleared");
    if (random.chance(0.15)) {
      table.delete(word);
      return { op: "delete", object, key };
    }
    table.set(word, this.#registers[from]);
    return { op: "set", object, key, from };
  }

  #useCoroutine(thing: Thing, object: number, to: number, from: number): Step {
    const { held } = thing;
    thing.held = this.#registers[from];
    if (held === undefined || this.random.chance(0.2)) return { op: "spawn", object, from };
    return this.#assign({ op: "swap", to, object, from }, held);
  }

  #isSettled(word: Word): boolean {
    return !isThing(word) || this.#reach(this.#roots).has(word);
  }

  #reach(roots: readonly Word[]): Set<Thing> {
    const reached = new Set(roots.filter(isThing));
    const add = (word: Word) => isThing(word) && reached.add(word);
    for (let before = -1; before < reached.size; ) {
      before = reached.size;
      for (const thing of reached) {
        for (const [slot, word] of thing.slots.entries()) if (!isWeakSlot(thing, slot)) add(word);
        add(thing.held ?? "zero");
        for (const [key, value] of thing.table ?? []) if (!isThing(key) || reached.has(key)) add(value);
      }
    }
    return reached;
  }

  /** Returns the finalisers that are then to run. */
  #collect() {
    const strong = this.#reach(this.#roots);
    const dying = this.#finalizers.filter(({ thing }) => !strong.has(thing));
    this.#finalizers = this.#finalizers.filter(({ thing }) => strong.has(thing));
    const kept = this.#reach([...strong, ...dying.map(({ thing }) => thing)]);
    const weakened = (word: Word) => (isThing(word) && !strong.has(word) ? "cleared" : word);
    for (const [index, word] of this.#handles.entries()) this.#handles[index] = weakened(word);
    for (const thing of kept) {
      for (const [slot, word] of thing.slots.entries()) if (isWeakSlot(thing, slot)) thing.slots[slot] = weakened(word);
      for (const key of thing.table?.keys() ?? []) if (isThing(key) && !kept.has(key)) thing.table?.delete(key);
    }
    return dying;
  }
}
