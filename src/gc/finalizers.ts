// Finalisers and weak handles: what JS hears of an object's death. A pause only queues the calls.
import "../runtime/disposable.js";
import { GraftError } from "../errors.js";
import { wrongArgument } from "../ir/builder/arguments.js";
import { signatureOf } from "../ir/signature.js";
import { GC_PTR, VOID } from "../ir/types.js";
import { codeHeap } from "../runtime/code-heap.js";
import { createEntry } from "../runtime/entries.js";
import type { Linker } from "../runtime/linker.js";
import { moduleOf } from "../runtime/loaded-module.js";
import { hex } from "../runtime/memory.js";
import type { Objects } from "./objects.js";
import type { Handle } from "./roots.js";
import { State } from "./state.js";
import { hasOtherMutator } from "./threads.js";
import type { Watches } from "./watches.js";
import type { WeakCollection } from "./weak-collection.js";

/** How long the event loop waits to look again, while another thread has the heap. */
const RETRY_MS = 10;
const NO_CELL = -1;

type Callback = (object: Handle) => void;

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

interface Action {
  /** A finaliser gets its object. */
  run(word: bigint): void;
  /** It has run, or never will. */
  end?(): void;
}

/** The registrations of one kind, by cell. */
interface Registry {
  readonly watches: Watches;
  readonly members: (Registration | undefined)[];
  /** Hears that a member has left the queue. */
  readonly onDequeued: () => void;
}

class Registration {
  cell: number;
  isQueued = false;

  constructor(
    private readonly registry: Registry,
    word: bigint,
    readonly serial: number,
    public action: Action | undefined,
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
    const action = this.#take();
    try {
      action?.run(word);
    } finally {
      action?.end?.();
    }
    return action !== undefined;
  }

  cancel(): void {
    this.#take()?.end?.();
  }

  #take(): Action | undefined {
    const { action } = this;
    this.leaveCell();
    if (this.isQueued) this.registry.onDequeued();
    this.isQueued = false;
    this.action = undefined;
    return action;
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
  /** What waits, and the rest of what is being run, last first. Members that have been cancelled since are still in them. */
  #queue: Registration[] = [];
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
    return new Weak(new Registration(this.#weakHandles, word, this.#serial++, onDeath && { run: () => onDeath() }));
  }

  /** `finalizer` is a function of JS, or the address of a native one. */
  add(word: bigint, finalizer: unknown): Finalizer {
    const action = typeof finalizer === "function" ? this.#callOf(finalizer as Callback) : nativeCallOf(finalizer);
    const registration = new Registration(this.#finalizers, word, this.#serial++, action);
    const cancel = () => registration.cancel();
    return { cancel, [Symbol.dispose]: cancel };
  }

  /** Runs those that are queued now, so that it ends even if each makes another. Returns how many ran. */
  run(includesLive = false): number {
    if (includesLive) for (const member of this.#finalizers.members) if (member !== undefined) this.#enqueue(member);
    if (this.#isRunning || this.#queue.length === 0) return 0;
    const batch = this.#queue.sort((a, b) => b.serial - a.serial);
    let count = 0;
    this.#batch = batch;
    this.#queue = [];
    this.#isRunning = true;
    try {
      // A finaliser may start a callAsync, which then has the heap.
      while (batch.length > 0 && !hasOtherMutator(this.#linker)) if ((batch.pop() as Registration).run()) count++;
    } finally {
      this.#isRunning = false;
      for (const member of batch.splice(0)) this.#queue.push(member);
      if (this.#pending > 0) this.#schedule();
    }
    return count;
  }

  dispose(): void {
    for (const members of [this.#finalizers.members, this.#weakHandles.members, this.#queue, this.#batch]) {
      for (const member of members) member?.cancel();
    }
    this.#queue = [];
  }

  #callOf(callback: Callback): Action {
    const run = (word: bigint) => {
      const handle = this.#objects.roots.handle(word);
      try {
        callback(handle);
      } finally {
        handle.release();
      }
    };
    return { run };
  }

  #newRegistry(collection: WeakCollection, kind: "weak" | "finalizer"): Registry {
    const members: Registry["members"] = [];
    const died = (cell: number) => {
      const member = members[cell] as Registration;
      if (kind === "weak") member.leaveCell();
      if (member.action !== undefined) this.#enqueue(member);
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

/** It keeps the function's code, as a module that is linked to it would. */
function nativeCallOf(pointer: unknown): Action {
  if (typeof pointer !== "bigint" || pointer <= 0n) {
    throw wrongArgument("a finaliser", "a function, or the address of one", pointer);
  }
  const address = Number(pointer);
  const block = codeHeap().blockAt(address);
  if (block === undefined && codeHeap().contains(address)) {
    throw new GraftError(
      "ERR_DISPOSED",
      `the finaliser at ${hex(address)} is not in code, or that has been disposed of`,
    );
  }
  const module = moduleOf(block);
  const fn = module?.functionAt(address);
  const signature = (fn && module?.symbolAt(fn.symbol).signature) ?? signatureOf(VOID, [GC_PTR]);
  if (fn !== undefined && module?.addressOf(fn.symbol) !== address) {
    throw new RangeError(`the finaliser at ${hex(address)} is in the middle of @${module?.nameOf(fn)}`);
  }
  if (fn !== undefined && (signature.params.length !== 1 || signature.params[0] !== GC_PTR)) {
    throw new TypeError(`the finaliser @${module?.nameOf(fn)} must take one gcPtr`);
  }
  block?.retain();
  return {
    run: (word) => createEntry({ address, signature, subject: "a finaliser", owner: { isDisposed: false } })(word),
    end: () => block?.release(),
  };
}
