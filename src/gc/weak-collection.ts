// The order of a collection in a heap that has weak references, finalisers or pinned objects:
//
//   1. Trace from the roots, and from whatever waits on an object that has been reached.
//   2. Find the finalisers whose objects were not reached, and trace from those objects in the same way.
//   3. Clear the weak references to what step 1 missed. Drop the table entries and pinned objects that step 2 missed too.
import type { Collector, Extension } from "./collector.js";
import { WORD } from "./layout.js";
import type { Tracer } from "./native/tracer.js";
import { NODE_SIZE, weakTracer } from "./native/weak-tracer.js";
import type { PinnedSpace } from "./pinned.js";
import { State } from "./state.js";
import { discard, reserve, unreserve } from "./system.js";
import { type Trace, type Watcher, Watches } from "./watches.js";

/** Of the memory for the tracer's lists, this much stays between collections. */
const KEPT_NODES = 4 << 20;

export class WeakCollection implements Extension {
  readonly #collector: Collector;
  readonly #pinned: PinnedSpace;
  readonly #state: bigint;
  readonly #watches: Watches[] = [];
  readonly #trace: Trace = {
    stack: (start, end) => weakTracer().traceStack(this.#state, start, end),
    slots: (start, end) => weakTracer().traceSlots(this.#state, start, end),
  };
  #nodes = 0;
  #nodesSize = 0;

  constructor(collector: Collector, pinned: PinnedSpace) {
    this.#collector = collector;
    this.#pinned = pinned;
    this.#state = BigInt(collector.state.base);
  }

  watch(watcher: Watcher): Watches {
    const watches = new Watches(watcher);
    this.#watches.push(watches);
    return watches;
  }

  get tracer(): Tracer {
    return weakTracer();
  }

  pinnedSizeAt(address: number): number {
    return this.#pinned.cellSizeAt(address);
  }

  prepare(isMajor: boolean, usedBytes: number): void {
    for (const { watcher } of this.#watches) watcher.prepare?.(isMajor);
    // Each word of an object, and each cell, makes at most one node.
    const size = NODE_SIZE * this.#watches.reduce((sum, { count }) => sum + count, usedBytes / WORD);
    if (size >= this.#nodesSize) {
      this.#releaseNodes();
      this.#nodes = reserve(2 * size + KEPT_NODES);
      this.#nodesSize = 2 * size + KEPT_NODES;
    }
  }

  begin(isMajor: boolean): void {
    const { state, spaces } = this.#collector;
    state.u64[State.PinnedReference] = spaces.referenceTo(spaces.pinnedStart);
    state.setAddress(State.PinnedWords, isMajor ? this.#pinned.extent / WORD : 0);
    state.setAddress(State.Scan, state.address(State.Free));
    state.setAddress(State.RevivedFrom, 0);
    state.setAddress(State.NextNode, this.#nodes);
  }

  finish(isMajor: boolean): void {
    const { state } = this.#collector;
    const { awaitCells, siftCells, traceCells, settle } = weakTracer();
    for (const { watcher } of this.#watches) watcher.roots?.(this.#trace, isMajor);
    const opened = this.#watches.flatMap((watches) => {
      const [cells, list, count] = watches.open(isMajor);
      return count === 0 ? [] : { watches, cells, list, count };
    });
    for (const { watches, cells, list, count } of opened) {
      if (watches.watcher.reached !== undefined) awaitCells(this.#state, cells, list, count);
    }
    this.#drain();

    state.setAddress(State.RevivedFrom, state.address(State.Free));
    for (const { watches, cells, list, count } of opened) {
      if (watches.watcher.kind !== "finalizer") continue;
      const lost = siftCells(this.#state, cells, list, count, 0);
      traceCells(this.#state, cells, list, lost);
      watches.reportDead(lost);
      this.#drain();
    }

    settle(this.#state);
    for (const { watches, cells, list, count } of opened) {
      const { kind } = watches.watcher;
      if (kind !== "finalizer") watches.reportDead(siftCells(this.#state, cells, list, count, kind === "weak" ? 0 : 1));
    }
    if (isMajor) this.#pinned.sweep();
    const spare = state.address(State.NextNode) - this.#nodes - KEPT_NODES;
    if (spare > 0) discard(this.#nodes + KEPT_NODES, spare);
  }

  dispose(): void {
    this.#releaseNodes();
    for (const { watcher } of this.#watches) watcher.dispose?.();
  }

  #drain(): void {
    const { drain } = weakTracer();
    for (let cell = drain(this.#state); cell !== 0n; cell = drain(this.#state)) {
      for (const watches of this.#watches) watches.reportReached(Number(cell), this.#trace);
    }
  }

  #releaseNodes(): void {
    if (this.#nodesSize > 0) unreserve(this.#nodes, this.#nodesSize);
    this.#nodesSize = 0;
  }
}
