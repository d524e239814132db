// Finalisers and weak handles: what JS hears of an object's death. A pause only queues the calls.
import "../runtime/disposable.js";
import { GraftError } from "../errors.js";
import type { Linker } from "../runtime/linker.js";
import { type Call, callOf, DeathNotice } from "./finalizer-calls.js";
import type { Objects } from "./objects.js";
import { State } from "./state.js";
import { hasOtherMutator } from "./threads.js";
import type { Watches } from "./watches.js";
import type { WeakCollection } from "./weak-collection.js";

/** How long the event loop waits to look again, while another thread has the heap. */
const RETRY_MS = 10;
const NO_CELL = -1;

export interface Finalizer {
  /** Stops it from running, even if its object has already been found dead. */
  cancel(): void;
  [Symbol.dispose](): void;
}

/** Follows an object as it moves, and does not keep it alive. */
export interface WeakHandle {
  /** The reference as it is now, or undefined once the object has died. */
  readonly value: bigint | undefined;
  /** Frees the handle before its object dies, and cancels its callback. */
  release(): void;
  [Symbol.dispose](): void;
}

/** The registrations of one kind, by cell. */
interface Registry {
  readonly watches: Watches;
  readonly members: (Registration | undefined)[];
  /** Hears that a member has left the queue. */
  readonly onDequeued: () => void;
}

class Registration implements Finalizer {
  cell: number;
  isQueued = false;

  constructor(
    private readonly registry: Registry,
    word: bigint,
    readonly serial: number,
    public call: Call | undefined,
  ) {
    this.cell = registry.watches.add(word);
    registry.members[this.cell] = this;
  }

  get word(): bigint | undefined {
    return this.cell === NO_CELL ? undefined : this.registry.watches.wordAt(this.cell);
  }

  leaveCell(): void {
    if (this.cell === NO_CELL) return;
    this.registry.watches.remove(this.cell);
    this.registry.members[this.cell] = undefined;
    this.cell = NO_CELL;
  }

  /** False if it has been cancelled. */
  run(): boolean {
    const { word = 0n } = this;
    const call = this.#take();
    try {
      call?.run(word);
    } finally {
      call?.end?.();
    }
    return call !== undefined;
  }

  cancel(): void {
    this.#take()?.end?.();
  }

  [Symbol.dispose](): void {
    this.cancel();
  }

  #take(): Call | undefined {
    const { call } = this;
    this.leaveCell();
    if (this.isQueued) this.registry.onDequeued();
    this.isQueued = false;
    this.call = undefined;
    return call;
  }
}

class Weak implements WeakHandle {
  #registration: Registration | undefined;

  constructor(registration: Registration) {
    this.#registration = registration;
  }

  get value(): bigint | undefined {
    if (this.#registration === undefined) throw new GraftError("ERR_DISPOSED", "the weak handle has been released");
    return this.#registration.word;
  }

  release(): void {
    this.#registration?.cancel();
    this.#registration = undefined;
  }

  [Symbol.dispose](): void {
    this.release();
  }
}

export class Finalizers {
  readonly #objects: Objects;
  readonly #linker: Linker;
  readonly #finalizers: Registry;
  readonly #weakHandles: Registry;
  /** Those found since the last run began, and what is left of that run, last first. Cancelled ones stay in both. */
  readonly #queue: Registration[] = [];
  #batch: Registration[] = [];
  #pending = 0;
  #serial = 0;
  #isRunning = false;
  #isScheduled = false;

  constructor(objects: Objects, linker: Linker, collection: WeakCollection) {
    this.#objects = objects;
    this.#linker = linker;
    this.#finalizers = this.#newRegistry(collection, "finalizer");
    this.#weakHandles = this.#newRegistry(collection, "weak");
  }

  weak(word: bigint, onDeath: (() => void) | undefined): WeakHandle {
    return new Weak(new Registration(this.#weakHandles, word, this.#serial++, onDeath && new DeathNotice(onDeath)));
  }

  /** `finalizer` is a function of JS, or the address of a native one. */
  add(word: bigint, finalizer: unknown): Finalizer {
    return new Registration(this.#finalizers, word, this.#serial++, callOf(finalizer, this.#objects.roots));
  }

  /** Runs those that are queued now, so that it ends even if each makes another. Returns how many ran. */
  run(includesLive = false): number {
    if (includesLive) for (const member of this.#finalizers.members) if (member !== undefined) this.#enqueue(member);
    if (this.#isRunning) return 0;
    if (this.#queue.length > 0)
      this.#batch = this.#batch.concat(this.#queue.splice(0)).sort((a, b) => b.serial - a.serial);
    const batch = this.#batch;
    let count = 0;
    this.#isRunning = true;
    try {
      // A finaliser may start a callAsync, which then has the heap.
      while (batch.length > 0 && !hasOtherMutator(this.#linker)) if ((batch.pop() as Registration).run()) count++;
    } finally {
      this.#isRunning = false;
      if (this.#pending > 0) this.#schedule();
    }
    return count;
  }

  dispose(): void {
    for (const members of [this.#finalizers.members, this.#weakHandles.members, this.#queue, this.#batch]) {
      for (const member of members.splice(0)) member?.cancel();
    }
  }

  #newRegistry(collection: WeakCollection, kind: "weak" | "finalizer"): Registry {
    const members: Registry["members"] = [];
    const died = (cell: number) => {
      const member = members[cell] as Registration;
      if (kind === "weak") member.leaveCell();
      if (member.call !== undefined) this.#enqueue(member);
    };
    return { watches: collection.watch({ kind, died }), members, onDequeued: () => this.#addPending(-1) };
  }

  #enqueue(member: Registration): void {
    if (member.isQueued) return;
    member.isQueued = true;
    this.#queue.push(member);
    this.#addPending(1);
    this.#schedule();
  }

  #addPending(change: number): void {
    this.#pending += change;
    this.#objects.collector.state.setAddress(State.PendingFinalizers, this.#pending);
  }

  #schedule(): void {
    if (this.#isScheduled) return;
    const turn = () => {
      if (this.#pending > 0 && hasOtherMutator(this.#linker)) return void setTimeout(turn, RETRY_MS);
      this.#isScheduled = false;
      if (!this.#objects.collector.isClosed) this.run();
    };
    setImmediate(turn);
    this.#isScheduled = true;
  }
}
