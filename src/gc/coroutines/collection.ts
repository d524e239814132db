// What a heap's collections do about suspended coroutines. The frames of those that run are part of the stack's walk.
//
// Every survivor of a collection is old, so a minor one looks only at the dirty coroutines: those that have been made,
// resumed or remembered since the last.
import { readAddress, readWord, Words } from "../../runtime/memory.js";
import type { Collector } from "../collector.js";
import { WORD } from "../layout.js";
import type { HeapParts } from "../parts.js";
import { StackRoots } from "../stack-roots.js";
import { State } from "../state.js";
import type { Trace, Watcher, Watches } from "../watches.js";
import { CoroutineField, type Pool } from "./pool.js";

/** The words of a row of the addon's list. */
const enum Listed {
  Record,
  /** It is running, or another thread may resume it at any moment. */
  MayRun,
  IsDirty,
  /** Its innermost frame. The pc is 0 when it has none to walk. */
  Pc,
  Rsp,
  Rbp,
  Words,
}

/** A stack takes far more memory than its object, so this many more coroutines bring on a collection by themselves. */
const GROWTH = 256;
const NO_ROWS = new Words(0, new ArrayBuffer(0));

export class CoroutineCollection implements Watcher {
  /** Hears of the heap's end. */
  dispose: (() => void) | undefined;
  readonly #pool: Pool;
  readonly #collector: Collector;
  readonly #stack: StackRoots;
  readonly #watches: Watches;
  /** Whether the heap holds them. If not, each is a root until it ends. */
  readonly #areHeld: boolean;
  #rows = NO_ROWS;
  /** For each row, where its roots start in the stack's list. They end where the next row's start. */
  #offsets = new Float64Array(1);
  readonly #rowsByCell: number[] = [];
  /** Those of the last collection. */
  readonly #cells: number[] = [];
  #isMajor = false;
  #majorAt = 4 * GROWTH;

  constructor(pool: Pool, heap: HeapParts, areHeld: boolean) {
    this.#pool = pool;
    this.#collector = heap.objects.collector;
    this.#stack = new StackRoots(this.#collector.state, heap.linker);
    this.#watches = heap.watch(this);
    this.#areHeld = areHeld;
    pool.collectAt = GROWTH;
  }

  /** For a `create` that has found too many coroutines, or no stack. */
  makeRoom(): void {
    const pool = this.#pool;
    const isMajor = pool.count < pool.collectAt || pool.count >= this.#majorAt;
    this.#collector.collect(isMajor);
    pool.collectAt = pool.count + GROWTH;
    if (isMajor) this.#majorAt = 2 * pool.count + 4 * GROWTH;
  }

  prepare(isMajor: boolean): void {
    for (const cell of this.#cells.splice(0)) this.#watches.remove(cell);
    this.#rows = NO_ROWS;
    const { native, isDisposed } = this.#pool;
    if (isDisposed) return;
    const rows = new Words(0, native.list(isMajor));
    const count = rows.u64.length / Listed.Words;
    if (count >= this.#offsets.length) this.#offsets = new Float64Array(2 * count);
    const offsets = this.#offsets;
    this.#stack.begin();
    for (let row = 0, at = 0; row < count; row++, at += Listed.Words) {
      const pc = rows.address(at + Listed.Pc);
      offsets[row + 1] =
        pc === 0
          ? offsets[row]
          : this.#stack.addRun(pc, rows.address(at + Listed.Rsp), rows.u64[at + Listed.Rbp], native.baseAddress);
      if (!this.#areHeld || rows.address(at + Listed.MayRun) !== 0) continue;
      const object = readWord(rows.address(at + Listed.Record) + CoroutineField.Object);
      const cell = this.#watches.add(object);
      this.#cells.push(cell);
      this.#rowsByCell[cell] = row;
    }
    this.#collector.countFrames(this.#collector.state.address(State.FrameCount));
    this.#rows = rows;
  }

  roots(trace: Trace, isMajor: boolean): void {
    const pool = this.#pool;
    if (pool.isDisposed) return;
    this.#isMajor = isMajor;
    pool.native.clean();
    pool.collectAt = Math.min(pool.collectAt, pool.count + GROWTH);
    this.#majorAt = Math.min(this.#majorAt, 2 * pool.count + 4 * GROWTH);
    for (let row = 0; row < this.#rows.u64.length / Listed.Words; row++) {
      if (!this.#areHeld || this.#read(row, Listed.MayRun) !== 0) this.#trace(row, trace);
    }
  }

  reached(cell: number, trace: Trace): void {
    this.#trace(this.#rowsByCell[cell], trace);
  }

  died(cell: number): void {
    this.#pool.native.free(this.#read(this.#rowsByCell[cell], Listed.Record));
  }

  #trace(row: number, trace: Trace): void {
    // Under stress all are listed for the minor collection too, and a missing barrier must still show.
    if (!this.#isMajor && this.#read(row, Listed.IsDirty) === 0) return;
    const from = this.#offsets[row];
    const to = this.#offsets[row + 1];
    if (to > from) trace.stack(this.#stack.start + BigInt(from), this.#stack.start + BigInt(to));
    if (!this.#areHeld) return;
    const record = this.#read(row, Listed.Record);
    const first = readAddress(record + CoroutineField.Function) === 0 ? CoroutineField.Object : CoroutineField.Argument;
    trace.slots(BigInt(record + first), BigInt(record + CoroutineField.Object + WORD));
  }

  #read(row: number, word: Listed): number {
    return this.#rows.address(row * Listed.Words + word);
  }
}
