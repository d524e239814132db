// A module's text section: its functions, then its literals. References within it are resolved here.
import { alignUp } from "../../ir/arrays.js";
import { shortened } from "../../ir/bits.js";
import type { IrModule } from "../../ir/module.js";
import type { SymbolId } from "../../ir/symbols.js";
import { Encoder } from "../encoding/encoder.js";
import { LandingWord } from "../exceptions/landings.js";
import { LiteralPool } from "../literals.js";
import { type CompiledFunction, type CompiledSite, type Relocation, RelocationKind, type Section } from "../object.js";
import { PositionPacker } from "../packed-positions.js";
import { packRelocations } from "../relocations.js";
import { isLocalSymbol } from "../select/constants.js";

/** In place of a symbol: the literal pool. */
export const LITERALS = -2 as SymbolId;
/** Loops are placed with regard to cache lines. */
export const TEXT_ALIGNMENT = 64;
const INT3 = 0xcc;

export class Text {
  readonly out = new Encoder(1024);
  /** Where each function in turn keeps its code until its jumps have a size. */
  readonly draft = new Encoder(1 << 12);
  readonly pool = new LiteralPool();
  readonly functions: CompiledFunction[] = [];
  readonly sites: CompiledSite[] = [];
  readonly constants: bigint[] = [];
  /** See `LandingWord`. Until they are finished, each has the symbol of its table in place of its offset. */
  readonly landings: number[] = [];
  /** Where each function and label is. */
  readonly offsets = new Map<SymbolId, number>();
  readonly referenced = new Set<SymbolId>();
  readonly positions: PositionPacker | undefined;
  alignment = TEXT_ALIGNMENT;
  private readonly far = new Set<SymbolId>();
  private readonly constantIndices = new Map<bigint, number>();
  /** Four words each: kind, offset, symbol, addend. */
  private readonly references: number[] = [];
  /** Three words each: a jump table's offset in the pool, an entry's, and the offset of that entry's target. */
  private readonly tableEntries: number[] = [];

  constructor(readonly module: IrModule) {
    this.positions = module.positions === undefined ? undefined : new PositionPacker(module.positions);
  }

  alignTo(alignment: number): void {
    const { out } = this;
    const end = alignUp(out.size, alignment);
    this.alignment = Math.max(this.alignment, alignment);
    out.reserve(end - out.size);
    while (out.size < end) out.bytes[out.size++] = INT3;
  }

  addReference(kind: RelocationKind, offset: number, symbol: SymbolId, addend: number): void {
    this.references.push(kind, offset, symbol, addend);
  }

  addTableEntry(table: number, index: number, target: number): void {
    this.tableEntries.push(table, table + 4 * index, target);
  }

  constantIndex(value: bigint): number {
    const index = this.constantIndices.get(value) ?? this.constants.push(value) - 1;
    this.constantIndices.set(value, index);
    return index;
  }

  finish(): Section {
    const { out, pool, references, tableEntries } = this;
    if (pool.size > 0) this.alignTo(pool.alignment);
    const literals = out.size;
    for (let word = 0; word < pool.words.length; word++) out.int32(pool.words[word]);
    for (let i = 0; i < tableEntries.length; i += 3) {
      out.setInt32(literals + tableEntries[i + 1], tableEntries[i + 2] - literals - tableEntries[i]);
    }
    const relocations: Relocation[] = [];
    for (let i = 0; i < references.length; i += 4) {
      const kind: RelocationKind = references[i];
      const offset = references[i + 1];
      const symbol = references[i + 2] as SymbolId;
      const addend = references[i + 3];
      const target = symbol === LITERALS ? literals : this.offsets.get(symbol);
      if (
        target !== undefined &&
        kind !== RelocationKind.AddressCell32 &&
        (symbol === LITERALS || isLocalSymbol(this.module, symbol))
      ) {
        out.setInt32(offset, target + addend - offset);
      } else {
        relocations.push({ kind, offset, symbol, addend });
        this.referenced.add(symbol);
        if (kind >= RelocationKind.Branch32) this.far.add(symbol);
      }
    }
    return {
      size: out.size,
      alignment: this.alignment,
      bytes: shortened(out.bytes, out.size),
      relocations: packRelocations(relocations),
    };
  }

  /** Given where the variables are. */
  finishLandings(offsets: Map<SymbolId, number>): Int32Array {
    const words = new Int32Array(this.landings.length);
    for (const [index, word] of this.landings.entries()) {
      words[index] = index % LandingWord.Count === LandingWord.Table ? (offsets.get(word as SymbolId) ?? 0) : word;
    }
    return words;
  }

  /** Once it is finished. */
  farSymbols(): Int32Array {
    const symbols = new Int32Array(this.far.size);
    for (const [index, symbol] of [...this.far].entries()) symbols[index] = symbol;
    return symbols.sort();
  }
}
