// Objects that never move. They are old from the start, and a major collection marks and sweeps them.
//
// A small one takes a cell in a block of cells of its size, and a large one takes a block of whole pages. The first word
// of a free cell is the address of the next of its size, or 0.
import { GraftError } from "../errors.js";
import { alignUp } from "../ir/arrays.js";
import { addon } from "../runtime/addon.js";
import { readAddress, Words, windowAt, writeAddress } from "../runtime/memory.js";
import { type Collector, POISON } from "./collector.js";
import { WORD } from "./layout.js";
import { State } from "./state.js";
import { discard, fill } from "./system.js";

export const CELL_STEP = 16;
export const LARGEST_SMALL_CELL = 2048;
const PAGE = 4096;
const SMALL_BLOCK = 4 * PAGE;
/** This much of the free pages keeps its memory, as it is likely to be used before the next major collection. */
const MOST_KEPT = 16 << 20;
/** Under stress, this much of what has died is not used again, so that a stale reference stays poisoned for long. */
const QUARANTINE = 32 << 10;

interface Run {
  start: number;
  readonly end: number;
}

interface Block extends Readonly<Run> {
  readonly cellSize: number;
}

export class PinnedSpace {
  /** The first free cell, by its size in steps. */
  readonly freeLists: Words;
  readonly #collector: Collector;
  #blocks: Block[] = [];
  /** By each page in which an object may start. */
  readonly #blocksByPage = new Map<number, Block>();
  /** The pages between and after the blocks, in order. */
  #holes: Run[];
  /** By size: no earlier hole is that large. */
  readonly #firstHoles = new Map<number, number>();
  /** Of the last block. */
  #end: number;
  /** Addresses and sizes, oldest first. */
  readonly #quarantined: Map<number, number> | undefined;
  #quarantinedBytes = 0;

  constructor(collector: Collector) {
    const { pinnedStart, pinnedSpan } = collector.spaces;
    const heads = new ArrayBuffer(WORD * (LARGEST_SMALL_CELL / CELL_STEP + 1));
    this.freeLists = new Words(Number(addon().addressOfBuffer(new Uint8Array(heads))), heads);
    this.#collector = collector;
    this.#holes = [{ start: pinnedStart, end: pinnedStart + pinnedSpan }];
    this.#end = pinnedStart;
    this.#quarantined = collector.isStressed ? new Map() : undefined;
  }

  /** No object lies further than this from the start of the space. */
  get extent(): number {
    return this.#end - this.#collector.spaces.pinnedStart;
  }

  /** Finds room for an object, collecting if it must. The bytes are not cleared. */
  place(size: number): number {
    const collector = this.#collector;
    const { state } = collector;
    const cellSize = alignUp(size, size > LARGEST_SMALL_CELL ? PAGE : CELL_STEP);
    if (state.address(State.PinnedBytes) + cellSize > state.address(State.PinnedLimit)) collector.admitPinned(cellSize);
    let cell = this.#take(cellSize);
    if (cell === 0) {
      collector.collect(true);
      collector.admitPinned(cellSize);
      cell = this.#take(cellSize);
    }
    if (cell === 0) {
      const why = "the pinned objects that are alive leave no gap that large; give the heap a higher limit";
      throw new GraftError("ERR_LIMIT", `the heap has no place for a pinned object of ${size} bytes: ${why}`);
    }
    state.setAddress(State.PinnedBytes, state.address(State.PinnedBytes) + cellSize);
    return cell;
  }

  /** The size of the cell that starts at the address, or 0. */
  cellSizeAt(address: number): number {
    const block = this.#blocksByPage.get(this.#pageOf(address));
    if (block === undefined || (address - block.start) % block.cellSize !== 0) return 0;
    return address + block.cellSize <= block.end ? block.cellSize : 0;
  }

  /** Frees what is not marked, and clears the marks. */
  sweep(): void {
    this.freeLists.u8.fill(0);
    this.#collector.state.setAddress(State.PinnedBytes, 0);
    // From the last block to the first, so that the lists give out the lowest addresses first.
    const kept: Block[] = [];
    const freed: Block[] = [];
    for (const block of this.#blocks.sort((a, b) => b.start - a.start))
      (this.#sweepBlock(block) ? kept : freed).push(block);
    this.#blocks = kept.reverse();
    this.#release(freed.reverse());
    this.#findHoles();
  }

  #take(cellSize: number): number {
    if (cellSize > LARGEST_SMALL_CELL) return this.#addBlock(cellSize, cellSize);
    const list = cellSize / CELL_STEP;
    if (this.freeLists.address(list) === 0) {
      const start = this.#addBlock(SMALL_BLOCK, cellSize);
      if (start === 0) return 0;
      const last = start + SMALL_BLOCK - (SMALL_BLOCK % cellSize) - cellSize;
      for (let cell = start; cell <= last; cell += cellSize) writeAddress(cell, cell === last ? 0 : cell + cellSize);
      this.freeLists.setAddress(list, start);
    }
    const cell = this.freeLists.address(list);
    this.freeLists.setAddress(list, readAddress(cell));
    return cell;
  }

  /** Returns its start, or 0. */
  #addBlock(size: number, cellSize: number): number {
    const holes = this.#holes;
    let index = this.#firstHoles.get(size) ?? 0;
    while (index < holes.length && holes[index].end - holes[index].start < size) index++;
    this.#firstHoles.set(size, index);
    if (index === holes.length) return 0;
    const { start } = holes[index];
    const block = { start, end: start + size, cellSize };
    holes[index].start = block.end;
    this.#end = Math.max(this.#end, block.end);
    this.#blocks.push(block);
    for (const page of this.#pagesOf(block)) this.#blocksByPage.set(page, block);
    return start;
  }

  /** False when nothing is left in it. */
  #sweepBlock({ start, end, cellSize }: Block): boolean {
    const { state, spaces } = this.#collector;
    const isSmall = cellSize <= LARGEST_SMALL_CELL;
    const firstMark = spaces.rememberedBits + (start - spaces.start) / (8 * WORD);
    const { u8: marks, base } = windowAt(firstMark);
    const from = firstMark - base;
    let free = isSmall ? this.freeLists.address(cellSize / CELL_STEP) : 0;
    let liveBytes = 0;
    let isKept = false;
    for (let index = Math.floor((end - start) / cellSize) - 1; index >= 0; index--) {
      const offset = index * cellSize;
      if ((marks[from + (offset >> 6)] >> ((offset >> 3) & 7)) & 1) liveBytes += cellSize;
      else if (this.#quarantined !== undefined && this.#quarantine(this.#quarantined, start + offset, cellSize))
        isKept = true;
      else {
        writeAddress(start + offset, free);
        free = start + offset;
      }
    }
    if (liveBytes === 0 && !isKept) return false;
    marks.fill(0, from, from + (isSmall ? SMALL_BLOCK / (8 * WORD) : 1));
    if (isSmall) this.freeLists.setAddress(cellSize / CELL_STEP, free);
    state.setAddress(State.PinnedBytes, state.address(State.PinnedBytes) + liveBytes);
    return true;
  }

  /** Whether a cell that is not marked must stay out of use. */
  #quarantine(cells: Map<number, number>, cell: number, size: number): boolean {
    const { u8, base } = windowAt(cell);
    if (u8[cell - base] % WORD === 0) return false;
    if (cells.has(cell)) return true;
    fill(cell, POISON, size);
    cells.set(cell, size);
    this.#quarantinedBytes += size;
    for (const [oldest, bytes] of cells) {
      if (this.#quarantinedBytes <= QUARANTINE) break;
      cells.delete(oldest);
      this.#quarantinedBytes -= bytes;
      writeAddress(oldest, 0);
    }
    return cells.has(cell);
  }

  /** The blocks are in order. */
  #release(blocks: readonly Block[]): void {
    let bytes = 0;
    let start = 0;
    for (const [index, block] of blocks.entries()) {
      for (const page of this.#pagesOf(block)) this.#blocksByPage.delete(page);
      bytes += block.end - block.start;
      if (bytes <= MOST_KEPT) continue;
      start ||= block.start;
      if (blocks[index + 1]?.start === block.end) continue;
      discard(start, block.end - start);
      start = 0;
    }
  }

  #findHoles(): void {
    const { pinnedStart, pinnedSpan } = this.#collector.spaces;
    this.#holes = [];
    this.#firstHoles.clear();
    let start = pinnedStart;
    for (const block of this.#blocks) {
      if (block.start > start) this.#holes.push({ start, end: block.start });
      start = block.end;
    }
    this.#holes.push({ start, end: pinnedStart + pinnedSpan });
    this.#end = start;
  }

  #pageOf(address: number): number {
    return Math.floor((address - this.#collector.spaces.pinnedStart) / PAGE);
  }

  #pagesOf({ start, cellSize }: Block): number[] {
    const first = this.#pageOf(start);
    return Array.from({ length: cellSize > LARGEST_SMALL_CELL ? 1 : SMALL_BLOCK / PAGE }, (_, index) => first + index);
  }
}
