// The roots outside the stack: handles, and ranges of the user's own memory.
import "../runtime/disposable.js";
import { GraftError } from "../errors.js";
import { checkCount, wrongArgument } from "../ir/builder/arguments.js";
import { addon } from "../runtime/addon.js";
import { codeHeap } from "../runtime/code-heap.js";
import { addressOfPointer, hex, Rooted } from "../runtime/memory.js";
import { WORD } from "./layout.js";

const CHUNK_WORDS = 1024;

/** What JS may give for a `gcPtr`. A bare reference is good only until the heap next allocates or collects. */
export type Reference = bigint | Handle | null;

export interface RootRange {
  /** Stops treating the words as roots. */
  release(): void;
  [Symbol.dispose](): void;
}

interface Range {
  readonly start: bigint;
  readonly end: bigint;
  /** What owns the memory. */
  readonly held: unknown;
}

interface Chunk extends Range {
  readonly held: BigUint64Array;
}

/** Keeps an object alive, and follows it as it moves. */
export class Handle extends Rooted {
  readonly #roots: Roots;
  readonly #chunk: Chunk;
  #cell: number;

  /** @internal */
  constructor(roots: Roots, chunk: Chunk, cell: number) {
    super();
    this.#roots = roots;
    this.#chunk = chunk;
    this.#cell = cell;
  }

  /** The reference as it is now. */
  get value(): bigint {
    return this.#chunk.held[this.#index];
  }

  set value(value: Reference) {
    this.#chunk.held[this.#index] = this.#roots.wordOf(value);
  }

  /** Of the word that holds the value. It never changes, so compiled code can load and store there. */
  get address(): bigint {
    return this.#chunk.start + BigInt(WORD * this.#index);
  }

  release(): void {
    if (this.#cell >= 0) this.#roots.free(this.#cell);
    this.#cell = -1;
  }

  [Symbol.dispose](): void {
    this.release();
  }

  /** @internal */
  lend(): bigint {
    return this.#roots.wordOf(this.value);
  }

  /** @internal */
  belongsTo(roots: Roots): boolean {
    return roots === this.#roots;
  }

  get #index(): number {
    if (this.#cell < 0) throw new GraftError("ERR_DISPOSED", "the handle has been released");
    return this.#cell % CHUNK_WORDS;
  }
}

export class Roots {
  readonly ranges = new Set<Range>();
  readonly #chunks: Chunk[] = [];
  readonly #freeCells: number[] = [];
  #cellCount = 0;
  readonly #checkWord: (word: bigint) => void;

  /** `checkWord` refuses a word that the collector could not follow. */
  constructor(checkWord: (word: bigint) => void) {
    this.#checkWord = checkWord;
  }

  wordOf(value: unknown): bigint {
    if (value instanceof Handle) {
      if (!value.belongsTo(this)) throw new TypeError("the handle belongs to another heap");
      return value.value;
    }
    if (typeof value !== "bigint" && value !== null)
      throw wrongArgument("a reference", "a bigint, a Handle or null", value);
    const word = addressOfPointer(value, "a reference");
    this.#checkWord(word);
    return word;
  }

  handle(value: unknown): Handle {
    const word = this.wordOf(value);
    const cell = this.#freeCells.pop() ?? this.#cellCount++;
    const chunk = this.#chunks[Math.floor(cell / CHUNK_WORDS)] ?? this.#addChunk();
    chunk.held[cell % CHUNK_WORDS] = word;
    return new Handle(this, chunk, cell);
  }

  free(cell: number): void {
    this.#chunks[Math.floor(cell / CHUNK_WORDS)].held[cell % CHUNK_WORDS] = 0n;
    this.#freeCells.push(cell);
  }

  addRange(memory: bigint | BigUint64Array, count: number | undefined): RootRange {
    const isArray = memory instanceof BigUint64Array;
    if (!isArray && typeof memory !== "bigint")
      throw wrongArgument("the roots", "an address or a BigUint64Array", memory);
    const words = checkCount(
      "the number of roots",
      count ?? (isArray ? memory.length : 1),
      0,
      isArray ? memory.length : 2 ** 32,
    );
    const start = addressOfPointer(memory, "the roots");
    const range = { start, end: start + BigInt(WORD * words), held: isArray ? addon().pin(memory) : undefined };
    if (words > 0) checkMemory(range);
    const release = () => void this.ranges.delete(range);
    codeHeap().dataBlockAt(Number(start))?.onFree(release);
    this.ranges.add(range);
    return { release, [Symbol.dispose]: release };
  }

  #addChunk(): Chunk {
    const held = new BigUint64Array(CHUNK_WORDS);
    const start = addressOfPointer(held);
    const chunk = { start, end: start + BigInt(held.byteLength), held };
    this.#chunks.push(chunk);
    this.ranges.add(chunk);
    return chunk;
  }
}

function checkMemory({ start, end }: Range): void {
  const word = new Uint8Array(WORD);
  const isMapped = (address: number) => addon().read(address, word);
  const block = codeHeap().dataBlockAt(Number(start));
  const fits = block === undefined ? !codeHeap().contains(Number(start)) : end <= block.address + block.size;
  if (start % 8n !== 0n || !fits || !isMapped(Number(start)) || !isMapped(Number(end) - WORD)) {
    throw new RangeError(`roots must be aligned, writable words, and those from ${hex(start)} to ${hex(end)} are not`);
  }
}
