// A heap's address space, reserved once. The nursery lies between the two halves of the old generation, so that it
// forms one range with either, and one comparison tells whether a full collection must move an object:
//
//   old | nursery | old | pinned | remembered slots | their bits
import { alignUp } from "../ir/arrays.js";
import { preferHugePages, renew, reserve, unreserve } from "./system.js";

export const HUGE_PAGE = 2 << 20;

/** For the blocks of pinned objects that are partly empty. */
const PINNED_SLACK = 2 * HUGE_PAGE;

export class Spaces {
  /** Of all that may hold objects. */
  readonly start: number;
  readonly size: number;
  readonly halfSize: number;
  readonly nurseryStart: number;
  readonly nurserySpan: number;
  readonly pinnedStart: number;
  readonly pinnedSpan: number;
  readonly rememberedStart: number;
  readonly rememberedBits: number;
  readonly tag: bigint;
  readonly #mapping: number;
  readonly #mappingSize: number;
  #hasHugePages = false;

  constructor(halfSize: number, nurserySpan: number, tag: bigint) {
    this.tag = tag;
    this.halfSize = alignUp(halfSize, HUGE_PAGE);
    this.nurserySpan = alignUp(nurserySpan, HUGE_PAGE);
    this.pinnedSpan = this.halfSize + PINNED_SLACK;
    this.size = 2 * this.halfSize + this.nurserySpan + this.pinnedSpan;
    // Each old or pinned word is remembered at most once, so that list cannot overflow.
    this.#mappingSize = HUGE_PAGE + this.size + this.halfSize + this.size / 64;
    this.#mapping = reserve(this.#mappingSize);
    this.start = alignUp(this.#mapping, HUGE_PAGE);
    this.nurseryStart = this.start + this.halfSize;
    this.rememberedStart = this.start + this.size;
    this.pinnedStart = this.rememberedStart - this.pinnedSpan;
    this.rememberedBits = this.rememberedStart + this.halfSize;
  }

  /** Each small page costs a fault. But a heap starts with them, so that a small one takes little memory. */
  useHugePages(): void {
    if (!this.#hasHugePages) preferHugePages(this.start, 2 * this.halfSize + this.nurserySpan);
    this.#hasHugePages = true;
  }

  /** Gives up the small pages that the nursery started with. It must be empty. */
  renewNursery(): void {
    renew(this.nurseryStart, HUGE_PAGE);
    preferHugePages(this.nurseryStart, HUGE_PAGE);
  }

  halfStart(half: number): number {
    return half === 0 ? this.start : this.nurseryStart + this.nurserySpan;
  }

  isYoung(address: number): boolean {
    return address >= this.nurseryStart && address < this.nurseryStart + this.nurserySpan;
  }

  /** Of an address in the heap. */
  isPinned(address: number): boolean {
    return address >= this.pinnedStart;
  }

  referenceTo(address: number): bigint {
    return BigInt(address) + this.tag;
  }

  /** The address that a word refers to, or 0 when the collector would take it for something else. */
  addressIn(word: bigint): number {
    const address = Number(BigInt.asUintN(64, word - this.tag));
    return address >= this.start && address < this.start + this.size && address % 8 === 0 ? address : 0;
  }

  release(): void {
    unreserve(this.#mapping, this.#mappingSize);
  }
}
