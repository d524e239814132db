// Code and data memory, in one reservation that a 32-bit displacement spans. Each JS thread has its own.
//
// A block is counted: its maker holds one reference, and so does whatever leads to it. When the last goes, no thread
// can start on it any more, but one may still be in it. It is then *retired*, and freed once a sample of every
// thread's registers and stack shows no pointer into it. With no call in progress, and few coroutines, that is at once.
import { GraftError } from "../errors.js";
import type { Register } from "../x64/registers.js";
import { addon } from "./addon.js";
import { Arena, roundedSize } from "./arena.js";
import { AreaWord } from "./layout.js";
import { area } from "./memory.js";
import { firstIndexWhere } from "./search.js";
import { otherThreadsMayRun } from "./threads.js";

/** HeapHeader in native/context.h. */
const HEADER_SIZE = 16;
/** V8 counts a view as memory in use, and one of the whole heap would start a full collection. */
const SHORTEST_VIEW = 4 << 20;
const INT3 = 0xcc;
const LARGEST_FILLED = 64 << 10;
/** A sample stops other threads, so it waits for this many retired blocks, or bytes, or for a timer. */
const RETIRED_BLOCKS_PER_SAMPLE = 256;
const RETIRED_BYTES_PER_SAMPLE = 4 << 20;
const SAMPLE_DELAY_MS = 20;
const LONGEST_SAMPLE_DELAY_MS = 5000;
/** It also reads the stacks of coroutines: a few at any time, and it waits that much longer for every so many. */
const FEW_STACKS = 64;
const STACKS_PER_WAIT = 2000;

export const VENEER_SIZE = 16;

/** How to find the caller of a stub, at one of its instructions. Offsets count from the CFA: see UnwindRow. */
export interface FrameRule {
  readonly cfaRegister: Register;
  readonly cfaOffset: number;
  readonly saved: readonly { readonly register: Register; readonly offset: number }[];
  /** The slots that hold GC pointers. */
  readonly roots?: readonly number[];
}

/** What one runtime may take from the heap, and has taken. */
export class Budget {
  used = 0;
  constructor(readonly limit = Number.POSITIVE_INFINITY) {}
}

export class CodeBlock {
  address = 0;
  /** As rounded up. */
  readonly size: number;
  readonly isCode: boolean;
  readonly budget: Budget | undefined;
  /** See `moduleOf`. Undefined for a stub. A module's data is a second block, which the first keeps. */
  owner: object | undefined = undefined;
  /** For a stub that makes a frame. `offset` may be that of a return address. */
  frameRule: ((offset: number) => FrameRule) | undefined = undefined;
  /** For a stub that is jumped to and leaves rsp alone: an address in the site whose frame it runs in. */
  host: number | undefined = undefined;
  /** Called once in place of freeing, with a new reference that it must release. */
  beforeFree: (() => void) | undefined = undefined;
  /** Blocks that lead to each other without counting it, itself among them. They are freed together. */
  group: readonly CodeBlock[] | undefined = undefined;
  references = 1;
  isRetired = false;
  isFreed = false;
  #afterFree: (CodeBlock | (() => void))[] | undefined = undefined;

  constructor(size: number, isCode: boolean, budget: Budget | undefined) {
    this.size = size;
    this.isCode = isCode;
    this.budget = budget;
  }

  retain(): void {
    this.references++;
  }

  release(): void {
    if (--this.references === 0) codeHeap().retire(this);
  }

  /** Holds a reference to `other` until this block is freed. */
  keep(other: CodeBlock): void {
    other.retain();
    this.onFree(other);
  }

  /** Given a block, it takes over one reference to it. */
  onFree(action: CodeBlock | (() => void)): void {
    if (this.#afterFree === undefined) this.#afterFree = [action];
    else this.#afterFree.push(action);
  }

  /** For the heap. */
  finish(): void {
    for (const action of this.#afterFree ?? []) {
      if (action instanceof CodeBlock) action.release();
      else action();
    }
    this.#afterFree = undefined;
  }
}

export class CodeHeap {
  /** The address that index 0 of `bytes` and `words` runs at. */
  readonly base: number;
  /** The writable view of the code. Allocating may replace both with longer ones. */
  bytes = new Uint8Array(0);
  words = new BigInt64Array(0);
  /** How many blocks of code have been freed. What is cached by address is good while this stays the same. */
  freedCount = 0;
  onFree: ((block: CodeBlock) => void) | undefined = undefined;
  /** Those of coroutines that a sample would look at. */
  countStacks: (() => number) | undefined = undefined;
  readonly #code: Arena<CodeBlock>;
  readonly #data: Arena<CodeBlock>;
  readonly #area = area().i32;
  #retired: CodeBlock[] = [];
  #survivors = 0;
  #retiredBytes = 0;
  #isReclaiming = false;
  #timer: NodeJS.Timeout | undefined;

  constructor() {
    const { codeAddress, codeSize, dataAddress, dataSize } = addon();
    this.base = codeAddress;
    this.#code = new Arena(codeAddress, codeSize, HEADER_SIZE);
    this.#data = new Arena(dataAddress, dataSize);
  }

  /** Executable memory, written through `bytes`. */
  allocate(size: number, alignment: number, budget?: Budget): CodeBlock {
    const block = this.#place(new CodeBlock(roundedSize(size, alignment), true, budget), alignment);
    const end = block.address + block.size - this.base;
    if (end > this.bytes.length) {
      const length = Math.min(Math.max(4 * end, SHORTEST_VIEW), addon().codeSize);
      const buffer = addon().view(addon().writableCodeAddress, length);
      this.bytes = new Uint8Array(buffer);
      this.words = new BigInt64Array(buffer);
    }
    return block;
  }

  /** Writable memory, all zeros, that code reaches with a 32-bit displacement. */
  allocateData(size: number, alignment: number, budget?: Budget): CodeBlock {
    return this.#place(new CodeBlock(roundedSize(size, alignment), false, budget), alignment);
  }

  /** The block of code that holds the address. */
  blockAt(address: number): CodeBlock | undefined {
    return this.#code.ownerAt(address);
  }

  dataBlockAt(address: number): CodeBlock | undefined {
    return this.#data.ownerAt(address);
  }

  /** Whether it is in the reservation, allocated or not. */
  contains(address: number): boolean {
    return address >= this.#data.start && address < this.#code.end;
  }

  /** Whether a 32-bit displacement reaches it from any code. */
  reaches(address: number): boolean {
    return address - this.#code.start < 2 ** 31 && this.#code.end - address < 2 ** 31;
  }

  /** A jump to the address that changes no register. */
  veneer(address: number, budget?: Budget): CodeBlock {
    const block = this.allocate(VENEER_SIZE, VENEER_SIZE, budget);
    this.writeVeneer(block.address, BigInt(address));
    return block;
  }

  /** `jmp [rip + 2]`, padding, and the target in the aligned word at `at + 8`. */
  writeVeneer(at: number, target: bigint): void {
    const word = (at - this.base) / 8;
    this.words[word] = 0xcccc_00000002_25ffn;
    this.words[word + 1] = target;
  }

  /** A TLS descriptor: the function that finds a thread-local variable, and its argument. */
  writeDescriptor(at: number, argument: bigint): void {
    const word = (at - this.base) / 8;
    this.words[word] = BigInt(addon().resolverAddress);
    this.words[word + 1] = argument;
  }

  /** For CodeBlock. */
  retire(block: CodeBlock): void {
    if (block.isRetired) return;
    block.isRetired = true;
    this.#retired.push(block);
    this.#retiredBytes += block.size;
    const isDue =
      this.#retired.length >= 2 * this.#survivors + RETIRED_BLOCKS_PER_SAMPLE * this.#patience ||
      this.#retiredBytes >= RETIRED_BYTES_PER_SAMPLE;
    if (isDue || (this.#isQuiet() && this.#stackCount <= FEW_STACKS)) this.reclaim();
    else this.#reclaimLater(SAMPLE_DELAY_MS);
  }

  /** Frees each retired block that no thread is in. */
  reclaim(): void {
    if (this.#isReclaiming || this.#retired.length === 0) return;
    this.#isReclaiming = true;
    const references = this.#isQuiet() && this.#stackCount === 0 ? undefined : addon().sampleThreads();
    // A thread in a stub that was jumped to has no return address into the code that it will jump back to.
    const hosts = references && new Set(references.map((address) => this.blockAt(this.blockAt(address)?.host ?? 0)));
    const isRunning = (block: CodeBlock) =>
      references !== undefined && (hosts?.has(block) || pointsInto(references, block));
    const survivors: CodeBlock[] = [];
    try {
      // Freeing a block retires those that only it led to, and the same sample holds for them.
      for (let block = this.#retired.pop(); block !== undefined; block = this.#retired.pop()) {
        if (block.isFreed) continue;
        const members = block.group ?? [block];
        const isHeld = members.some((member) => member.references > 0);
        block.isRetired = !isHeld && members.some(isRunning);
        if (block.isRetired) survivors.push(block);
        else if (!isHeld && !postponeFreeing(members)) for (const member of members) this.#free(member);
      }
    } finally {
      if (survivors.length > 0) this.#retired = this.#retired.concat(survivors);
      this.#survivors = survivors.length;
      this.#retiredBytes = 0;
      this.#isReclaiming = false;
    }
    if (survivors.length > 0) this.#reclaimLater(SAMPLE_DELAY_MS);
  }

  /** Runs the action at a moment when no thread is in compiled code: now, if none is. */
  whenQuiet(action: () => void, delay = SAMPLE_DELAY_MS): void {
    if (this.#isQuiet()) action();
    else setTimeout(() => this.whenQuiet(action, Math.min(2 * delay, LONGEST_SAMPLE_DELAY_MS)), delay).unref();
  }

  #isQuiet(): boolean {
    const words = this.#area;
    const exit = words[2 * AreaWord.Exit] | words[2 * AreaWord.Exit + 1];
    return (words[2 * AreaWord.Depth] | exit) === 0 && !otherThreadsMayRun();
  }

  get #stackCount(): number {
    return this.countStacks?.() ?? 0;
  }

  get #patience(): number {
    return 1 + this.#stackCount / STACKS_PER_WAIT;
  }

  #reclaimLater(delay: number): void {
    this.#timer ??= setTimeout(() => {
      this.reclaim();
      this.#timer = undefined;
      if (this.#retired.length > 0) this.#reclaimLater(Math.min(2 * delay, LONGEST_SAMPLE_DELAY_MS));
    }, delay * this.#patience).unref();
  }

  #place(block: CodeBlock, alignment: number): CodeBlock {
    const { size, budget, isCode } = block;
    const arena = isCode ? this.#code : this.#data;
    if (budget !== undefined && budget.used + size > budget.limit) {
      this.reclaim();
      if (budget.used + size > budget.limit) {
        const state = `${size} more bytes are needed, and ${budget.used} of its ${budget.limit} are in use`;
        throw new GraftError("ERR_LIMIT", `the runtime has reached its maxMemory: ${state}`);
      }
    }
    block.address = arena.allocate(size, alignment, block);
    if (block.address === 0) {
      this.reclaim();
      block.address = arena.allocate(size, alignment, block);
    }
    if (block.address === 0) {
      const heap = `the ${isCode ? "code" : "data"} heap of ${(arena.end - arena.start) / 2 ** 20} MiB`;
      throw new GraftError(
        "ERR_LIMIT",
        `${heap} has no room for ${size} bytes; dispose of code that is no longer needed`,
      );
    }
    if (budget !== undefined) budget.used += size;
    return block;
  }

  #free(block: CodeBlock): void {
    const { address, size, budget } = block;
    block.isFreed = true;
    block.finish();
    if (block.isCode) this.freedCount++;
    if (block.isCode && block.owner !== undefined) addon().forgetFrames(address);
    this.onFree?.(block);
    // A stale call then traps, until the memory is used again.
    if (block.isCode && size <= LARGEST_FILLED) this.bytes.fill(INT3, address - this.base, address - this.base + size);
    else addon().clear(address, size);
    (block.isCode ? this.#code : this.#data).free(address, size);
    if (budget !== undefined) budget.used -= size;
  }
}

/** Whether any had something to do first. */
function postponeFreeing(blocks: readonly CodeBlock[]): boolean {
  let isPostponed = false;
  for (let i = blocks.length - 1; i >= 0; i--) {
    const { beforeFree } = blocks[i];
    if (beforeFree === undefined) continue;
    blocks[i].beforeFree = undefined;
    blocks[i].retain();
    beforeFree();
    isPostponed = true;
  }
  return isPostponed;
}

function pointsInto(sorted: readonly number[], { address, size }: CodeBlock): boolean {
  // A call that ends a block returns just past it.
  return sorted[firstIndexWhere(sorted, (word) => word >= address)] <= address + size;
}

let heap: CodeHeap | undefined;

export function codeHeap(): CodeHeap {
  heap ??= new CodeHeap();
  return heap;
}
