// A module in memory: where its symbols are, and how it ends.
import { GraftError } from "../errors.js";
import type { SourcePosition } from "../ir/positions.js";
import type { Signature } from "../ir/signature.js";
import type { Source } from "../ir/source.js";
import type { SymbolId } from "../ir/symbols.js";
import { writeNops } from "../x64/encoding/encoder.js";
import {
  type CompiledFunction,
  type CompiledSite,
  type ObjectCode,
  type ObjectSymbol,
  SectionKind,
} from "../x64/object.js";
import { type Budget, type CodeBlock, codeHeap } from "./code-heap.js";
import type { Image, ThreadBlock } from "./image.js";
import { type CodePositions, codePositionsOf } from "./positions.js";
import { firstIndexWhere } from "./search.js";

/** More than the padding that aligns a site. */
const LONGEST_PADDING = 8;

/** What a module needs of the linker that loaded it. */
export interface ModuleHost {
  readonly budget: Budget;
  readonly stubListeners: readonly ((stub: CodeBlock) => void)[];
  lookUp(name: string): number;
  /** The module has been disposed of. */
  forget(module: LoadedModule): void;
}

/** What a call from JS calls. */
export interface Callee {
  readonly address: number;
  readonly signature: Signature;
  /** For errors. */
  readonly subject: string;
  readonly owner: { readonly isDisposed: boolean };
}

export function moduleOf(block: CodeBlock | undefined): LoadedModule | undefined {
  return block?.owner as LoadedModule | undefined;
}

/** A program may hold a hundred thousand of these, so what few modules need is made when it is first needed. */
export class LoadedModule {
  readonly linker: ModuleHost;
  readonly object: ObjectCode;
  /** The text that it was read from, if any. */
  readonly source: Source | undefined;
  /** Text, constants, veneers and address cells. It keeps everything else that the module needs. */
  readonly block: CodeBlock;
  readonly textAddress: number;
  /** By SectionKind. */
  readonly sectionAddresses: readonly number[];
  readonly threadBlock: ThreadBlock | undefined;
  /** By SymbolId. Zero for a declaration that is not referenced, or may be missing and is. */
  readonly addresses: number[];
  /** Whatever stands for it in the public API. */
  code: object | undefined = undefined;
  isDisposed = false;
  #ids: Map<string, SymbolId> | undefined;
  #disposeActions: (() => void)[] | undefined;

  constructor(linker: ModuleHost, object: ObjectCode, source: Source | undefined, image: Image) {
    const block = image.code;
    this.linker = linker;
    this.object = object;
    this.source = source;
    this.block = block;
    this.textAddress = block.address;
    this.sectionAddresses = image.sectionAddresses;
    this.threadBlock = image.threadBlock;
    this.addresses = object.symbols.locate(image.sectionAddresses);
    block.owner = this;
    if (image.data !== undefined) image.data.owner = this;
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

  get positions(): CodePositions | undefined {
    return this.object.positions.length === 0 ? undefined : codePositionsOf(this.object);
  }

  /** Of the instruction that holds this address. With `isAccess`, of the access that it starts with. */
  positionsAt(address: number, isAccess = false): SourcePosition[] {
    return this.positions?.at(address - this.textAddress, isAccess) ?? [];
  }

  /** Of the call that returns here. One that is patched into a stack map's shadow lies over other lines' code. */
  positionsOfCall(returnAddress: number, siteIndex: number): SourcePosition[] {
    const isInSite = siteIndex >= 0 && this.textAddress + this.object.sites[siteIndex].offset < returnAddress;
    return isInSite ? (this.positions?.ofSite(siteIndex) ?? []) : this.positionsAt(returnAddress - 1);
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
    if (functions[after.functionIndex].returnsToStackMaps.includes(offset)) return next;
    return this.#isPadding(returnAddress, after.offset - offset) ? next : -1;
  }

  /** The faulting access whose instruction starts here. */
  accessAt(address: number): CompiledSite | undefined {
    const { sites } = this.object;
    const offset = address - this.textAddress;
    // Sites with no bytes may start there too, and come first.
    const site = sites[firstIndexWhere(sites, (other) => other.offset > offset) - 1];
    return site?.kind === "access" && site.offset === offset ? site : undefined;
  }

  /** Throws if a frame that will return here has GC pointers that a collector cannot find. */
  assertRecorded(fn: CompiledFunction, returnAddress: number): void {
    if (!fn.unrecordedReturns.includes(returnAddress - this.textAddress)) return;
    const why = fn.isGc
      ? "it is in a patchpoint or a gc-leaf-function call, and only a statepoint records them"
      : 'it is not a gc function: give it gc: true, or gc "statepoint-example" in text';
    throw new GraftError(
      "ERR_UNSUPPORTED",
      `the GC pointers that @${this.nameOf(fn)} holds cannot be moved, as ${why}`,
    );
  }

  assertLive(): void {
    if (this.isDisposed) throw new GraftError("ERR_DISPOSED", "the code has been disposed of");
  }

  /** Runs in `dispose`, once `isDisposed` is set. The memory goes later: see `block.onFree`. */
  onDispose(action: () => void): void {
    if (this.isDisposed) action();
    else if (this.#disposeActions === undefined) this.#disposeActions = [action];
    else this.#disposeActions.push(action);
  }

  dispose(): void {
    if (this.isDisposed) return;
    this.isDisposed = true;
    try {
      this.linker.forget(this);
      for (const action of this.#disposeActions?.splice(0) ?? []) action();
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
