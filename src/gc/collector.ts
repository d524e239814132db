// When to collect, and what. A minor collection copies the nursery's survivors to the end of the old generation. A major
// one copies both generations to the other old half.
//
// The old generation, the pinned objects and the nursery together never hold more than the limit, so a copy always has room.
import { GraftError } from "../errors.js";
import { alignUp } from "../ir/arrays.js";
import type { Linker } from "../runtime/linker.js";
import { windowAt, writeAddress } from "../runtime/memory.js";
import { interruptions } from "../runtime/traps.js";
import { type Slot, WORD } from "./layout.js";
import { type Tracer, tracer } from "./native/tracer.js";
import type { Roots } from "./roots.js";
import { HUGE_PAGE, Spaces } from "./spaces.js";
import { StackRoots } from "./stack-roots.js";
import { SharedState, State } from "./state.js";
import { discard, fill } from "./system.js";
import { assertNoOtherMutator } from "./threads.js";

export interface Settings {
  readonly limit: number;
  /** Undefined lets the nursery grow. */
  readonly nurserySize: number | undefined;
  readonly stress: boolean;
  readonly tag: bigint;
  readonly cleared: bigint;
}

/** What weak references, finalisers and pinned objects add to a collection. */
export interface Extension {
  readonly tracer: Tracer;
  /** Before anything moves. It may throw. */
  prepare(isMajor: boolean, usedBytes: number): void;
  /** Before the roots are traced. */
  begin(isMajor: boolean): void;
  /** After that, in place of `traceCopies`. */
  finish(isMajor: boolean): void;
  /** The room that a pinned object at that address has, or 0. */
  pinnedSizeAt(address: number): number;
}

export interface HeapStatistics {
  readonly minorCollections: number;
  readonly majorCollections: number;
  /** Since the heap was made. */
  readonly allocatedBytes: number;
  readonly copiedBytes: number;
  readonly scannedFrames: number;
  /** What objects take now, dead or alive. Just after a major collection, all are alive. */
  readonly usedBytes: number;
  /** The part of that which is pinned. */
  readonly pinnedBytes: number;
  /** Their objects have been found dead, and they have yet to run. */
  readonly pendingFinalizers: number;
  readonly nurserySize: number;
  readonly totalPauseMs: number;
  readonly longestPauseMs: number;
}

/** An object up to this size is always young when new, so its first stores need no barrier. */
export const LARGEST_ALWAYS_YOUNG = 1024;
export const SMALLEST_NURSERY = 4 * LARGEST_ALWAYS_YOUNG;
const FIRST_NURSERY = 1 << 20;
const LARGEST_NURSERY = 32 << 20;
/** The nursery doubles when a minor collection's work, in bytes, is more than this share of it. */
const BUSY_SHARE = 1 / 32;
const BYTES_PER_FRAME = 32;
/** What even a collection that finds nothing takes as long as copying. */
const BYTES_PER_COLLECTION = 96 << 10;
/** The old generation may grow by what survived, and at least this much, before the next major collection. */
const LEAST_OLD_GROWTH = 8 << 20;
/** How many bytes of pinned objects may be allocated between two looks at the heap's size. */
const PINNED_GRANT = 256 << 10;
/** An emptied half keeps up to this much memory, as faulting it in again would cost more than the collection. */
const MOST_KEPT = 64 << 20;
/** As a header it reads as a forwarding address, and as an address it is not canonical, so any use of it traps. */
export const POISON = 0xde;
/** Under stress, each space creeps through this much memory, so that a stale reference stays poisoned for long. */
const STRESS_CREEP = 1 << 20;
/** The JS stack that a collection may need, in words. V8 wants 40 KiB to compile a function at its first call. */
const STACK_ROOM = new Array<number>(6 << 10).fill(0);

export class Collector {
  readonly state = new SharedState();
  readonly spaces: Spaces;
  extension: Extension | undefined;
  readonly #settings: Settings;
  readonly #roots: Roots;
  readonly #stack: StackRoots;
  readonly #linker: Linker;
  #nurserySize: number;
  #youngStart: number;
  #half = 0;
  #oldStart: number;
  #oldEnd: number;
  /** By half: how far it was used when it was last emptied. */
  readonly #lastEnds = [0, 0];
  #nextMajor = LEAST_OLD_GROWTH;
  #interruptions = interruptions.count;
  #failure: GraftError | undefined;
  readonly #counts = {
    minorCollections: 0,
    majorCollections: 0,
    allocatedBytes: 0,
    copiedBytes: 0,
    scannedFrames: 0,
    totalPauseMs: 0,
    longestPauseMs: 0,
  };

  constructor(settings: Settings, roots: Roots, linker: Linker) {
    const { state } = this;
    const creep = settings.stress ? STRESS_CREEP : 0;
    const spaces = new Spaces(settings.limit + creep, (settings.nurserySize ?? LARGEST_NURSERY) + creep, settings.tag);
    this.spaces = spaces;
    this.#settings = settings;
    this.#roots = roots;
    this.#linker = linker;
    this.#stack = new StackRoots(state, linker);
    this.#nurserySize = settings.nurserySize ?? FIRST_NURSERY;
    if (this.#nurserySize > FIRST_NURSERY) spaces.useHugePages();
    this.#youngStart = spaces.nurseryStart;
    this.#oldStart = spaces.start;
    this.#oldEnd = spaces.start;
    state.u64[State.Tag] = spaces.tag;
    state.u64[State.Cleared] = settings.cleared;
    state.u64[State.YoungReference] = spaces.referenceTo(spaces.nurseryStart);
    state.setAddress(State.YoungAddress, spaces.nurseryStart);
    state.setAddress(State.YoungSpan, spaces.nurserySpan);
    state.setAddress(State.Start, spaces.start);
    state.setAddress(State.Size, spaces.size);
    state.setAddress(State.RememberedEnd, spaces.rememberedStart);
    state.setAddress(State.RememberedBits, spaces.rememberedBits);
    state.setAddress(State.PollRequested, settings.stress ? 1 : 0);
    state.setAddress(State.Top, spaces.nurseryStart);
    this.#openNursery();
  }

  get statistics(): HeapStatistics {
    return {
      ...this.#counts,
      allocatedBytes: this.#counts.allocatedBytes + this.#youngBytes + this.#pinnedBytes,
      usedBytes: this.#usedBytes,
      pinnedBytes: this.#pinnedBytes,
      pendingFinalizers: this.state.address(State.PendingFinalizers),
      nurserySize: this.#nurserySize,
    };
  }

  get isClosed(): boolean {
    return this.#failure !== undefined;
  }

  get isStressed(): boolean {
    return this.#settings.stress;
  }

  /** How many bytes of objects there are from the address on, in its space. 0 where there are none. */
  bytesFrom(address: number): number {
    if (this.spaces.isPinned(address)) return this.extension?.pinnedSizeAt(address) ?? 0;
    const [start, end] = this.spaces.isYoung(address) ? [this.#youngStart, this.#top] : [this.#oldStart, this.#oldEnd];
    return address >= start && address < end ? end - address : 0;
  }

  /** The fast path of allocation. Returns 0 when `refill` must be asked. */
  bump(size: number): number {
    const top = this.#top;
    if (top + size > this.state.address(State.Limit)) return 0;
    this.state.setAddress(State.Top, top + size);
    return top;
  }

  /** Finds room for an object, collecting if it must. The bytes are not cleared. */
  refill(size: number): number {
    const isLarge = size > this.#nurserySize / 4;
    if (this.#counts.allocatedBytes + this.#youngBytes + size >= FIRST_NURSERY) this.spaces.useHugePages();
    this.#makeRoom(size, isLarge);
    const address = isLarge ? this.#oldEnd : this.#top;
    if (isLarge) {
      this.#oldEnd += size;
      this.#counts.allocatedBytes += size;
    } else {
      this.state.setAddress(State.Top, address + size);
    }
    this.#openNursery();
    return address;
  }

  /** Lets the pinned objects grow by at least that much, collecting if it must. */
  admitPinned(size: number): void {
    this.#makeRoom(size, true);
    this.#openNursery(Math.min(size + PINNED_GRANT, this.#settings.limit - this.#usedBytes));
  }

  collect(wantsMajor: boolean): void {
    this.assertUsable();
    // If the stack is to overflow, it must do so now: a collection cannot stop half-way.
    Reflect.apply(doNothing, undefined, STACK_ROOM);
    // The first call compiles, which is no part of a pause.
    tracer();
    const active = this.extension?.tracer ?? tracer();
    // `performance` would take longer to load than the first collections take.
    const started = process.hrtime.bigint();
    // Code may have stopped between a store and its barrier, and only a major collection does without the barriers.
    const trustsBarriers = this.#interruptions === interruptions.count;
    const isMajor = wantsMajor || !trustsBarriers;
    this.extension?.prepare(isMajor, this.#usedBytes);
    const stackRoots = this.#stack.find();
    const counts = this.#counts;
    this.countFrames(this.state.address(State.FrameCount));
    try {
      // Under stress a minor collection comes first, so that a missing write barrier shows.
      if (!isMajor || (this.#settings.stress && trustsBarriers)) this.#collectYoung(active, stackRoots);
      if (isMajor) this.#collectAll(active, stackRoots);
    } catch (error) {
      const cause = "a root or a field held a stale reference, or one into the middle of an object";
      throw Object.assign(this.close("ERR_TRAP", `the heap is corrupt: ${cause}`), { cause: error });
    }
    this.#interruptions = interruptions.count;
    this.#openNursery();
    const pause = Number(process.hrtime.bigint() - started) / 1e6;
    counts.totalPauseMs += pause;
    counts.longestPauseMs = Math.max(counts.longestPauseMs, pause);
  }

  /**
   * The write barrier, for stores made from JS. The native one is in native/mutator.ts.
   * It comes before the store, and sets its bit last, since any call may overflow the stack.
   */
  noteStore(slot: number, word: bigint, kind: Slot): void {
    const { spaces, state } = this;
    if (spaces.isYoung(slot) || !spaces.isYoung(spaces.addressIn(word))) return;
    const index = (slot - spaces.start) / WORD;
    const byte = spaces.rememberedBits + Math.floor(index / 8);
    const { u8, base } = windowAt(byte);
    if (u8[byte - base] & (1 << (index % 8))) return;
    const end = state.address(State.RememberedEnd);
    writeAddress(end, slot + kind);
    state.setAddress(State.RememberedEnd, end + WORD);
    u8[byte - base] |= 1 << (index % 8);
  }

  countFrames(count: number): void {
    this.#counts.scannedFrames += count;
  }

  /** From now on, every allocation throws the error that this returns. */
  close(code: "ERR_TRAP" | "ERR_DISPOSED", message: string): GraftError {
    this.#failure = new GraftError(code, message);
    this.state.setAddress(State.Limit, 0);
    this.state.setAddress(State.PinnedLimit, 0);
    this.state.setAddress(State.PollRequested, 0);
    return this.#failure;
  }

  assertUsable(): void {
    if (this.#failure !== undefined) throw new GraftError(this.#failure.code, this.#failure.message);
    assertNoOtherMutator(this.#linker);
  }

  get #top(): number {
    return this.state.address(State.Top);
  }

  get #youngBytes(): number {
    return this.#top - this.#youngStart;
  }

  get #pinnedBytes(): number {
    return this.state.address(State.PinnedBytes);
  }

  /** Pinned ones among them. */
  get #oldBytes(): number {
    return this.#oldEnd - this.#oldStart + this.#pinnedBytes;
  }

  get #usedBytes(): number {
    return this.#oldBytes + this.#youngBytes;
  }

  #makeRoom(size: number, startsOld: boolean): void {
    this.assertUsable();
    const { limit, stress } = this.#settings;
    const fits = () => this.#usedBytes + size <= limit;
    const isMajorDue = this.#oldBytes + (startsOld ? size : 0) > this.#nextMajor;
    if (size <= limit) {
      if (stress || isMajorDue || !fits()) this.collect(true);
      else if (!startsOld) this.collect(false);
      // The entries that a collection drops from weak tables are freed by the next.
      if (!fits() && this.extension !== undefined) this.collect(true);
    }
    if (fits()) return;
    const pending = this.state.address(State.PendingFinalizers);
    const advice =
      pending === 0 ? "" : `; ${pending} finalisers are pending, and keep their objects until they are run`;
    const state = `${size} more bytes are needed, and ${this.#usedBytes} are in use${advice}`;
    throw new GraftError("ERR_LIMIT", `the heap has reached its limit of ${limit} bytes: ${state}`);
  }

  /** Shares what is left of the limit between the nursery and new pinned objects. */
  #openNursery(forPinned = 0): void {
    const { limit, stress } = this.#settings;
    const end = this.#youngStart + Math.min(this.#nurserySize, limit - this.#oldBytes - forPinned);
    this.state.setAddress(State.Limit, stress ? 0 : end);
    this.state.setAddress(State.PinnedLimit, stress ? 0 : this.#pinnedBytes + forPinned);
  }

  #collectYoung(active: Tracer, stackRoots: bigint): void {
    const { spaces } = this;
    const start = this.#oldEnd;
    this.#setRanges(spaces.nurseryStart, spaces.nurserySpan, start);
    this.extension?.begin(false);
    this.#traceRemembered(active);
    this.#oldEnd = this.#trace(active, stackRoots, start, false);
    this.#counts.minorCollections++;
    const wasFull = this.#youngBytes > this.#nurserySize / 2;
    const frames = this.state.address(State.FrameCount);
    const work = (wasFull ? BYTES_PER_COLLECTION : 0) + this.#oldEnd - start + BYTES_PER_FRAME * frames;
    if (this.#settings.nurserySize === undefined && work > BUSY_SHARE * this.#nurserySize) {
      if (this.#nurserySize === FIRST_NURSERY && !this.#settings.stress) spaces.renewNursery();
      this.#nurserySize = Math.min(2 * this.#nurserySize, LARGEST_NURSERY);
    }
    this.#emptyNursery();
  }

  #collectAll(active: Tracer, stackRoots: bigint): void {
    const { spaces } = this;
    const half = this.#half;
    const start = this.#restart(spaces.halfStart(1 - half), this.#lastEnds[1 - half]);
    // With nothing to move, this only empties the remembered set, whose slots may be those of dead objects.
    this.#setRanges(0, 0, start);
    this.#traceRemembered(tracer());
    this.#setRanges(half === 0 ? spaces.start : spaces.nurseryStart, spaces.halfSize + spaces.nurserySpan, start);
    this.extension?.begin(true);
    const pinnedBefore = this.#pinnedBytes;
    const end = this.#trace(active, stackRoots, start, true);
    this.#counts.allocatedBytes += pinnedBefore - this.#pinnedBytes;
    this.#counts.majorCollections++;
    const survived = end - start + this.#pinnedBytes;
    this.#nextMajor = survived + Math.max(survived, LEAST_OLD_GROWTH, this.#nurserySize);

    this.#poison(this.#oldStart, this.#oldEnd);
    const kept = spaces.halfStart(half) + alignUp(Math.min(this.#nextMajor, MOST_KEPT), HUGE_PAGE);
    if (!this.#settings.stress && this.#oldEnd > kept) discard(kept, alignUp(this.#oldEnd, HUGE_PAGE) - kept);
    this.#lastEnds[half] = this.#oldEnd;
    this.#half = 1 - half;
    this.#oldStart = start;
    this.#oldEnd = end;
    this.#emptyNursery();
  }

  #setRanges(from: number, size: number, free: number): void {
    this.state.u64[State.FromReference] = this.spaces.referenceTo(from);
    this.state.setAddress(State.FromWords, size / WORD);
    this.state.setAddress(State.Free, free);
  }

  #traceRemembered(active: Tracer): void {
    active.traceRemembered(BigInt(this.state.base), BigInt(this.spaces.rememberedStart));
  }

  /** Returns the end of the copies that begin at `start`. */
  #trace({ traceStack, traceSlots, traceCopies }: Tracer, stackRoots: bigint, start: number, isMajor: boolean): number {
    const state = BigInt(this.state.base);
    traceStack(state, stackRoots, this.state.u64[State.RootsEnd]);
    for (const range of this.#roots.ranges) traceSlots(state, range.start, range.end);
    if (this.extension === undefined) traceCopies(state, BigInt(start));
    else this.extension.finish(isMajor);
    const end = this.state.address(State.Free);
    this.#counts.copiedBytes += end - start;
    return end;
  }

  #emptyNursery(): void {
    this.#counts.allocatedBytes += this.#youngBytes;
    this.#poison(this.#youngStart, this.#top);
    this.#youngStart = this.#restart(this.spaces.nurseryStart, this.#top);
    this.state.setAddress(State.Top, this.#youngStart);
  }

  /** Where an empty space is filled from. */
  #restart(start: number, lastEnd: number): number {
    return this.#settings.stress && lastEnd > start && lastEnd <= start + STRESS_CREEP ? lastEnd : start;
  }

  #poison(start: number, end: number): void {
    if (this.#settings.stress && end > start) fill(start, POISON, end - start);
  }
}

function doNothing(): void {}
