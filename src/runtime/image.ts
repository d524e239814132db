// Lays a module out in the heap and has its relocations applied.
//
//   code block:  text | veneers | constants        data block:  variables | zeros | thread-local ones | their zeros
//
// A veneer ends in its target's address, so it is that symbol's address cell too. A thread-local symbol has its
// descriptor in that place.
import { GraftError } from "../errors.js";
import { alignUp } from "../ir/arrays.js";
import type { SymbolId } from "../ir/symbols.js";
import { type ObjectCode, SectionKind } from "../x64/object.js";
import { addon } from "./addon.js";
import { type Budget, type CodeBlock, codeHeap, VENEER_SIZE } from "./code-heap.js";

const NO_SECTION = { size: 0, alignment: 1 };
const NO_TARGETS = new Float64Array(0);
const NONE_EXACT = new BigUint64Array(0);

/** The initial values of a module's thread-local variables. */
export interface ThreadBlock {
  /** The addon's. */
  readonly number: number;
  readonly start: number;
  readonly size: number;
}

export class Image {
  readonly code: CodeBlock;
  readonly data: CodeBlock | undefined;
  /** By SectionKind. */
  readonly sectionAddresses: readonly number[];
  readonly threadBlock: ThreadBlock | undefined;
  readonly #veneers: number;

  constructor({ sections, farSymbols }: ObjectCode, budget: Budget) {
    const [text, constants, variables, zeros, threadData = NO_SECTION, threadZeros = NO_SECTION] = sections;
    const heap = codeHeap();
    const veneersStart = alignUp(text.size, VENEER_SIZE);
    const constantsStart = alignUp(veneersStart + farSymbols.length * VENEER_SIZE, constants.alignment);
    const zerosStart = alignUp(variables.size, zeros.alignment);
    const threadAlignment = Math.max(threadData.alignment, threadZeros.alignment);
    const threadStart = alignUp(zerosStart + zeros.size, threadAlignment);
    const threadZerosStart = threadStart + alignUp(threadData.size, threadZeros.alignment);
    const dataSize = threadZerosStart + threadZeros.size;
    const dataAlignment = Math.max(variables.alignment, zeros.alignment, threadAlignment);
    this.code = heap.allocate(constantsStart + constants.size, Math.max(text.alignment, constants.alignment), budget);
    try {
      if (dataSize > 0) this.data = heap.allocateData(dataSize, dataAlignment, budget);
    } catch (error) {
      this.code.release();
      throw error;
    }
    if (this.data !== undefined) this.code.onFree(this.data);
    const { address } = this.code;
    const dataAddress = this.data?.address ?? 0;
    this.sectionAddresses = [address, address + constantsStart, dataAddress, dataAddress + zerosStart];
    this.#veneers = address + veneersStart;
    if (dataSize === threadStart) return;
    const [start, size] = [dataAddress + threadStart, dataSize - threadStart];
    const number = addon().addThreadBlock(start, threadData.size, size, threadAlignment);
    this.code.onFree(() => addon().removeThreadBlock(number));
    this.sectionAddresses = [...this.sectionAddresses, start, dataAddress + threadZerosStart];
    this.threadBlock = { number, start, size };
  }

  /** `exact` holds the symbols whose value a double cannot, and the resolver's argument for each thread-local one. */
  write(object: ObjectCode, addresses: readonly number[], exact: ReadonlyMap<SymbolId, bigint>): void {
    const { sections, symbols, farSymbols, frameRows, landings } = object;
    addon().describeFrames(this.code.address, frameRows, landings, this.sectionAddresses[SectionKind.ReadOnly]);
    for (let i = 0; i < farSymbols.length; i++) {
      const symbol = farSymbols[i] as SymbolId;
      const at = this.#veneers + i * VENEER_SIZE;
      const value = exact.get(symbol) ?? BigInt(addresses[symbol]);
      if (symbols.isThreadLocal(symbol)) codeHeap().writeDescriptor(at, value);
      else codeHeap().writeVeneer(at, value);
    }
    const targets = sections.some(({ relocations }) => relocations.length > 0)
      ? new Float64Array(addresses)
      : NO_TARGETS;
    const values = exact.size === 0 ? NONE_EXACT : new BigUint64Array(symbols.count);
    for (const [symbol, value] of exact) values[symbol] = value;
    for (let kind = SectionKind.Text; kind < sections.length; kind++) {
      const { size, bytes, relocations } = sections[kind];
      if (size === 0 || kind === SectionKind.Zero || kind === SectionKind.ThreadZero) continue;
      const at = this.sectionAddresses[kind];
      const tooFar = addon().writeSection(at, bytes, relocations, targets, farSymbols, this.#veneers, values);
      if (tooFar === undefined) continue;
      throw new GraftError("ERR_LINK", `@${symbols.nameAt(tooFar)} is too far away for a 32-bit relative reference`);
    }
  }
}
