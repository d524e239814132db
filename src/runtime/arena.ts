// Hands out the addresses of one range, and finds the owner of any address in constant time.
//
// The range is cut into chunks. A large request takes a run of them, first fit. A small one takes a slot in a slab,
// which is one chunk cut into equal powers of two.
import { alignUp } from "../ir/arrays.js";
import { firstIndexWhere } from "./search.js";

const CHUNK_SIZE = 1024;
const SMALLEST_SLOT = 16;

class Slab<Owner> {
  readonly owners: (Owner | undefined)[];
  readonly freeSlots: number[] = [];

  constructor(
    readonly chunk: number,
    readonly slotSize: number,
  ) {
    this.owners = new Array(CHUNK_SIZE / slotSize).fill(undefined);
    for (let slot = this.owners.length - 1; slot >= 0; slot--) this.freeSlots.push(slot);
  }
}

interface Run {
  start: number;
  end: number;
}

/** What a request really takes. */
export function roundedSize(size: number, alignment: number): number {
  const least = Math.max(size, alignment, SMALLEST_SLOT);
  if (least <= CHUNK_SIZE / 2) return 1 << (32 - Math.clz32(least - 1));
  return Math.ceil(Math.max(size, CHUNK_SIZE) / CHUNK_SIZE) * CHUNK_SIZE;
}

export class Arena<Owner extends object> {
  readonly start: number;
  readonly end: number;
  readonly #chunks: (Owner | Slab<Owner> | undefined)[] = [];
  /** In order, and never adjacent. */
  readonly #freeRuns: Run[];
  /** By the leading zeros of their slot size, the slabs that have a free slot. */
  readonly #openSlabs: Slab<Owner>[][] = Array.from({ length: 32 }, () => []);

  /** The first `reserved` bytes are never handed out. */
  constructor(start: number, size: number, reserved = 0) {
    this.start = start;
    this.end = start + size;
    this.#freeRuns = [{ start: Math.ceil(reserved / CHUNK_SIZE), end: size / CHUNK_SIZE }];
  }

  /** `size` is from `roundedSize`. Returns 0 when there is no room. */
  allocate(size: number, alignment: number, owner: Owner): number {
    if (size >= CHUNK_SIZE) {
      const count = size / CHUNK_SIZE;
      const chunk = this.#takeRun(count, alignment);
      if (chunk < 0) return 0;
      this.#chunks.fill(owner, chunk, chunk + count);
      return this.start + chunk * CHUNK_SIZE;
    }
    const open = this.#openSlabs[Math.clz32(size)];
    if (open.length === 0) {
      const chunk = this.#takeRun(1, CHUNK_SIZE);
      if (chunk < 0) return 0;
      open.push(new Slab(chunk, size));
      this.#chunks[chunk] = open[0];
    }
    const slab = open[open.length - 1];
    const slot = slab.freeSlots.pop() as number;
    if (slab.freeSlots.length === 0) open.pop();
    slab.owners[slot] = owner;
    return this.start + slab.chunk * CHUNK_SIZE + slot * size;
  }

  free(address: number, size: number): void {
    const offset = address - this.start;
    const chunk = Math.floor(offset / CHUNK_SIZE);
    if (size >= CHUNK_SIZE) {
      this.#returnRun(chunk, chunk + size / CHUNK_SIZE);
      return;
    }
    const slab = this.#chunks[chunk] as Slab<Owner>;
    const open = this.#openSlabs[Math.clz32(size)];
    const slot = (offset % CHUNK_SIZE) / size;
    slab.owners[slot] = undefined;
    if (slab.freeSlots.push(slot) === 1) open.push(slab);
    // The last one stays, or a patch that is made and undone in a loop would make a slab each time.
    if (slab.freeSlots.length < slab.owners.length || open.length === 1) return;
    open.splice(open.lastIndexOf(slab), 1);
    this.#returnRun(chunk, chunk + 1);
  }

  ownerAt(address: number): Owner | undefined {
    if (address < this.start || address >= this.end) return undefined;
    const offset = (address - this.start) | 0;
    const entry = this.#chunks[(offset / CHUNK_SIZE) | 0];
    return entry instanceof Slab ? entry.owners[((offset % CHUNK_SIZE) / entry.slotSize) | 0] : entry;
  }

  #takeRun(count: number, alignment: number): number {
    const runs = this.#freeRuns;
    for (let index = 0; index < runs.length; index++) {
      const { start, end } = runs[index];
      const first = (alignUp(this.start + start * CHUNK_SIZE, alignment) - this.start) / CHUNK_SIZE;
      if (first + count > end) continue;
      const remains = [
        { start, end: first },
        { start: first + count, end },
      ];
      runs.splice(index, 1, ...remains.filter((run) => run.end > run.start));
      if (this.#chunks.length < first + count) this.#chunks.length = first + count;
      return first;
    }
    return -1;
  }

  #returnRun(start: number, end: number): void {
    const runs = this.#freeRuns;
    this.#chunks.fill(undefined, start, end);
    const next = firstIndexWhere(runs, (run) => run.start >= end);
    const before = next > 0 && runs[next - 1].end === start ? 1 : 0;
    const after = runs[next]?.start === end ? 1 : 0;
    const joined = { start: before ? runs[next - 1].start : start, end: after ? runs[next].end : end };
    runs.splice(next - before, before + after, joined);
  }
}
