// A module in memory: where its symbols are, and how it ends.
import { GraftError } from "../errors.js";
import type { Source } from "../ir/source.js";
import type { SymbolId } from "../ir/symbols.js";
import { writeNops } from "../x64/encoding/encoder.js";
import { type CompiledFunction, type ObjectCode, type ObjectSymbol, SectionKind } from "../x64/object.js";
import { addon } from "./addon.js";
import { type CodeBlock, codeHeap } from "./code-heap.js";
import type { Callee } from "./entries.js";
import type { Image } from "./image.js";
import type { Linker } from "./linker.js";
import { firstIndexWhere } from "./search.js";
import type { CodePoint } from "./unwinder.js";

/** More than the padding that aligns a site. */
const LONGEST_PADDING = 8;

export class LoadedModule {
  readonly linker: Linker;
  readonly object: ObjectCode;
  /** The text that it was read from, if any. */
  readonly source: Source | undefined;
  /** Text, constants, veneers and address cells. It keeps everything else that the module needs. */
  readonly block: CodeBlock;
  readonly textAddress: number;
  /** By SectionKind. */
  readonly sectionAddresses: readonly number[];
  /** By SymbolId. Zero for a declaration that is not referenced, or may be missing and is. */
  readonly addresses: Float64Array;
  /** For the unwinder, by offset in the text. */
  readonly returnPoints = new Map<number, CodePoint>();
  isDisposed = false;
  #ids: Map<string, SymbolId> | undefined;
  #disposeActions: (() => void)[] = [];

  constructor(linker: Linker, object: ObjectCode, source: Source | undefined, image: Image) {
    const block = image.code;
    this.linker = linker;
    this.object = object;
    this.source = source;
    this.block = block;
    this.textAddress = block.address;
    this.sectionAddresses = image.sectionAddresses;
    this.addresses = new Float64Array(object.symbols.count);
    const [text, constants, variables, zeros] = image.sectionAddresses;
    addon().locateSymbols(object.symbols.words, this.addresses, text, constants, variables, zeros);
    block.module = this;
    if (image.data !== undefined) image.data.module = this;
  }

  addressOf(symbol: SymbolId): number {
    return this.addresses[symbol];
  }

  /** Of a symbol that no pass deleted. */
  symbolAt(id: SymbolId): ObjectSymbol {
    return this.object.symbols.at(id) as ObjectSymbol;
  }

  find(name: string): SymbolId | undefined {
    if (this.#ids === undefined) {
      this.#ids = new Map();
      for (const [id, symbol] of this.object.symbols.all().entries())
        if (symbol) this.#ids.set(symbol.name, id as SymbolId);
    }
    return this.#ids.get(name);
  }

  nameOf(fn: CompiledFunction): string {
    return this.object.symbols.nameAt(fn.symbol);
  }

  /** Undefined unless the symbol is a function that the module defines. */
  calleeOf(id: SymbolId): Callee | undefined {
    const symbol = this.object.symbols.at(id);
    if (symbol?.signature === undefined || symbol.section !== SectionKind.Text) return undefined;
    return { address: this.addresses[id], signature: symbol.signature, subject: `@${symbol.name}`, owner: this };
  }

  functionAt(address: number): CompiledFunction | undefined {
    const { functions } = this.object;
    const offset = address - this.textAddress;
    const fn = functions[firstIndexWhere(functions, (other) => other.offset > offset) - 1];
    return fn !== undefined && offset < fn.offset + fn.size ? fn : undefined;
  }

  /** The index of the site that a call returning here was made from, or else of a stack map just after it, or -1. */
  siteReturnedTo(returnAddress: number): number {
    const { sites, functions } = this.object;
    const offset = returnAddress - this.textAddress;
    const next = firstIndexWhere(sites, (site) => site.offset >= offset);
    const before = sites[next - 1];
    if (before !== undefined && offset <= before.offset + before.size) return next - 1;
    const after = sites[next];
    if (after?.kind !== "stackmap" || functions[after.functionIndex].offset >= offset) return -1;
    return this.#isPadding(returnAddress, after.offset - offset) ? next : -1;
  }

  assertLive(): void {
    if (this.isDisposed) throw new GraftError("ERR_DISPOSED", "the code has been disposed of");
  }

  /** Runs in `dispose`, once `isDisposed` is set. The memory goes later: see `block.onFree`. */
  onDispose(action: () => void): void {
    if (this.isDisposed) action();
    else this.#disposeActions.push(action);
  }

  dispose(): void {
    if (this.isDisposed) return;
    this.isDisposed = true;
    try {
      for (const action of this.#disposeActions.splice(0)) action();
    } finally {
      this.block.release();
    }
  }

  #isPadding(address: number, size: number): boolean {
    if (size > LONGEST_PADDING) return false;
    const nops = new Uint8Array(size);
    writeNops(nops, 0, size);
    const { bytes, base } = codeHeap();
    return nops.every((byte, i) => bytes[address - base + i] === byte);
  }
}
