// Address space whose pages a program opens and closes itself, such as a guest's memory.
import "./disposable.js";
import { GraftError } from "../errors.js";
import { addon } from "./addon.js";
import { codeHeap } from "./code-heap.js";
import { describeValue } from "./memory.js";

const PAGE_SIZE = 4096;
const LARGEST_SIZE = 2 ** 47;
const LONGEST_VIEW = 2 ** 32 - 1;
const ACCESSES = { none: 0, read: 1, "read-write": 3 };

export type MemoryAccess = keyof typeof ACCESSES;

interface Range {
  readonly start: number;
  readonly end: number;
}

interface View extends Range {
  readonly buffer: WeakRef<ArrayBuffer>;
}

export class Reservation {
  readonly address: bigint;
  readonly size: number;
  readonly #start: number;
  readonly #onRelease: () => void;
  /** In order, and with gaps between them. */
  #writable: Range[] = [];
  #views: View[] = [];
  #viewsAtLastSweep = 0;
  #isReleased = false;

  /** @internal */
  constructor(size: number, onRelease: () => void) {
    checkBytes(size, "the size", 1, LARGEST_SIZE);
    this.size = Math.ceil(size / PAGE_SIZE) * PAGE_SIZE;
    this.#start = addon().reserve(this.size);
    if (this.#start === 0) throw new GraftError("ERR_LIMIT", `the process has no room to reserve ${size} bytes`);
    this.address = BigInt(this.#start);
    this.#onRelease = onRelease;
  }

  /** Sets what code may do with whole pages. They keep their contents. Views of pages that JS cannot write are detached. */
  protect(offset: number, length: number, access: MemoryAccess): void {
    const range = this.#pages(offset, length);
    if (!Object.hasOwn(ACCESSES, access))
      throw new RangeError(`the access must be one of ${Object.keys(ACCESSES).join(", ")}, not ${String(access)}`);
    if (length === 0) return;
    const isDone = addon().protect(this.#start + offset, length, ACCESSES[access]);
    // A failure may have changed some of the pages.
    if (access !== "read-write") this.#close(range);
    else if (isDone) this.#open(range);
    if (!isDone) throw new GraftError("ERR_LIMIT", "the process has reached its limit on mappings or on memory");
  }

  /** Gives whole pages back to the system. They keep their access, and read as zeros. */
  discard(offset: number, length: number): void {
    this.#pages(offset, length);
    addon().discard(this.#start + offset, length);
  }

  /** Bytes that can be read and written, without a copy. The buffer is detached once any of them cannot. */
  view(offset: number, length: number): ArrayBuffer {
    const { start, end } = this.#range(offset, length);
    checkBytes(length, "the length of a view", 0, LONGEST_VIEW);
    if (length === 0) return new ArrayBuffer(0);
    if (!this.#writable.some((range) => range.start <= start && end <= range.end))
      throw new RangeError(`the ${length} bytes at offset ${offset} are not all read-write`);
    if (this.#views.length > 2 * this.#viewsAtLastSweep + 16) {
      this.#views = this.#views.filter(({ buffer }) => buffer.deref() !== undefined);
      this.#viewsAtLastSweep = this.#views.length;
    }
    const buffer = addon().view(this.#start + offset, length);
    this.#views.push({ start, end, buffer: new WeakRef(buffer) });
    return buffer;
  }

  /** A copy of bytes that can be read. */
  read(offset: number, length: number): Uint8Array {
    this.#range(offset, length);
    const bytes = new Uint8Array(length);
    if (length > 0 && !addon().read(this.#start + offset, bytes))
      throw new RangeError(`the ${length} bytes at offset ${offset} cannot all be read`);
    return bytes;
  }

  /** Frees the memory. Code that is running traps at its next access. */
  release(): void {
    if (this.#isReleased) return;
    this.#isReleased = true;
    this.#close({ start: 0, end: this.size });
    this.#onRelease();
    addon().protect(this.#start, this.size, ACCESSES.none);
    addon().discard(this.#start, this.size);
    // Until then the addresses must not be given to anything else.
    codeHeap().whenQuiet(() => addon().unreserve(this.#start, this.size));
  }

  [Symbol.dispose](): void {
    this.release();
  }

  #open(range: Range): void {
    const touching = this.#writable.filter(({ start, end }) => start <= range.end && range.start <= end);
    const start = Math.min(range.start, touching[0]?.start ?? range.start);
    const end = Math.max(range.end, touching.at(-1)?.end ?? range.end);
    this.#replace({ start, end }, [{ start, end }]);
  }

  #close(range: Range): void {
    this.#replace(range, []);
    this.#views = this.#views.filter(({ start, end, buffer }) => {
      if (end <= range.start || range.end <= start) return true;
      const live = buffer.deref();
      if (live !== undefined) addon().detach(live);
      return false;
    });
  }

  #replace(range: Range, inside: readonly Range[]): void {
    const before = this.#writable.filter(({ start }) => start < range.start);
    const after = this.#writable.filter(({ end }) => end > range.end);
    this.#writable = [
      ...before.map(({ start, end }) => ({ start, end: Math.min(end, range.start) })),
      ...inside,
      ...after.map(({ start, end }) => ({ start: Math.max(start, range.end), end })),
    ];
  }

  #pages(offset: number, length: number): Range {
    const range = this.#range(offset, length);
    if (offset % PAGE_SIZE !== 0 || length % PAGE_SIZE !== 0)
      throw new RangeError(`the offset and the length must be multiples of ${PAGE_SIZE}, not ${offset} and ${length}`);
    return range;
  }

  #range(offset: number, length: number): Range {
    if (this.#isReleased) throw new GraftError("ERR_DISPOSED", "the reservation has been released");
    checkBytes(offset, "the offset", 0, this.size);
    checkBytes(length, "the length", 0, this.size - offset);
    return { start: offset, end: offset + length };
  }
}

function checkBytes(count: unknown, subject: string, least: number, most: number): void {
  if (typeof count !== "number") throw new TypeError(`${subject} must be a number, not ${describeValue(count)}`);
  if (!Number.isInteger(count) || count < least || count > most)
    throw new RangeError(`${subject} must be an integer from ${least} to ${most}, not ${count}`);
}
