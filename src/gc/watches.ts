// Words outside the heap that follow objects without keeping them, for a client that wants to hear what becomes of each.
// Every survivor of a collection is old, so a minor one looks only at the words that were added since the last.
import { grown } from "../ir/arrays.js";
import { addon } from "../runtime/addon.js";
import { WORD } from "./layout.js";

const FIRST_CAPACITY = 256;

/** Makes roots during a collection. Tracing one twice does no harm. */
export interface Trace {
  /** A list of the addresses of a derived pointer and its base, as the walk writes it. */
  stack(start: bigint, end: bigint): void;
  slots(start: bigint, end: bigint): void;
}

/** Its methods run in the pause, so they may not use the heap or run a user's code. Only `prepare` may add a cell. */
export interface Watcher {
  /**
   * By default an object dies once nothing keeps it, not even a finaliser. For "weak" it dies once no root does. For
   * "finalizer" it does too, but it is then kept, and so is its cell: each major collection reports it again.
   */
  readonly kind?: "weak" | "finalizer";
  /** Before anything moves, once for each pause. If it throws, the heap stays as it was. */
  prepare?(isMajor: boolean): void;
  /** At the start of each collection. Under stress, a pause has a minor and then a major one. */
  roots?(trace: Trace, isMajor: boolean): void;
  /** The object is alive, and so is what this traces. */
  reached?(cell: number, trace: Trace): void;
  /** The cell is removed afterwards. */
  died(cell: number): void;
  dispose?(): void;
}

const enum Status {
  Used = 1,
  Listed = 2,
}

export class Watches {
  #words = new BigUint64Array(FIRST_CAPACITY);
  #status: Uint8Array = new Uint8Array(FIRST_CAPACITY);
  /** The cells that the next collection is to look at. */
  #list: Int32Array = new Int32Array(FIRST_CAPACITY);
  #listed = 0;
  #count = 0;
  #wordsAddress = 0;
  readonly #free: number[] = [];

  constructor(readonly watcher: Watcher) {}

  /** How many cells there are, used or not. */
  get count(): number {
    return this.#count;
  }

  /** Returns a small integer, which is given out again once it has been removed. */
  add(word: bigint): number {
    if (this.#count === this.#words.length && this.#free.length === 0) this.#grow();
    const cell = this.#free.pop() ?? this.#count++;
    this.#words[cell] = word;
    if ((this.#status[cell] & Status.Listed) === 0) this.#list[this.#listed++] = cell;
    this.#status[cell] = Status.Used | Status.Listed;
    return cell;
  }

  wordAt(cell: number): bigint {
    return this.#words[cell];
  }

  remove(cell: number): void {
    if (!this.#isUsed(cell)) return;
    this.#words[cell] = 0n;
    this.#status[cell] &= Status.Listed;
    this.#free.push(cell);
  }

  /** Begins a collection. Returns the native routines' `cells`, `list` and `count`. */
  open(isMajor: boolean): [cells: bigint, list: bigint, count: number] {
    const candidates = isMajor ? this.#count : this.#listed;
    let count = 0;
    for (let i = 0; i < candidates; i++) {
      const cell = isMajor ? i : this.#list[i];
      this.#status[cell] &= Status.Used;
      if (this.#isUsed(cell)) this.#list[count++] = cell;
    }
    this.#listed = 0;
    if (count === 0) return [0n, 0n, 0];
    const words = addon().addressOfBuffer(this.#words) as bigint;
    this.#wordsAddress = Number(words);
    return [words, addon().addressOfBuffer(this.#list) as bigint, count];
  }

  /** Tells the watcher, if the address is that of one of these cells. */
  reportReached(address: number, trace: Trace): void {
    const cell = (address - this.#wordsAddress) / WORD;
    if (cell >= 0 && cell < this.#count && this.#isUsed(cell)) this.watcher.reached?.(cell, trace);
  }

  /** For that many cells at the start of the list. */
  reportDead(count: number): void {
    for (let i = 0; i < count; i++) {
      const cell = this.#list[i];
      if (!this.#isUsed(cell)) continue;
      this.watcher.died(cell);
      if (this.watcher.kind !== "finalizer") this.remove(cell);
    }
  }

  #isUsed(cell: number): boolean {
    return (this.#status[cell] & Status.Used) !== 0;
  }

  #grow(): void {
    const capacity = 2 * this.#count;
    const words = new BigUint64Array(capacity);
    const status = new Uint8Array(capacity);
    words.set(this.#words);
    status.set(this.#status);
    this.#list = grown(this.#list, capacity);
    this.#words = words;
    this.#status = status;
    this.#wordsAddress = 0;
  }
}
