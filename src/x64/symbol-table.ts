// The symbols of object code, packed, since loading a module looks at few of them and should make no object for the rest.
import { setWide, wideAt } from "../ir/integers.js";
import type { Signature } from "../ir/signature.js";
import { Linkage, type SymbolId, SymbolTrait } from "../ir/symbols.js";

export const enum SectionKind {
  /** Code, followed by its literals and jump tables. */
  Text,
  /** Constant variables. It may have relocations. */
  ReadOnly,
  Data,
  /** Variables that start as zeros. It has a size and no bytes. */
  Zero,
  /** The same two for thread-local variables. Only an object that defines any has them. */
  ThreadData,
  ThreadZero,
}

export interface ObjectSymbol {
  readonly name: string;
  readonly linkage: Linkage;
  readonly traits: SymbolTrait;
  /** Of a variable; else 1. */
  readonly alignment: number;
  /** Undefined for a declaration. */
  readonly section: SectionKind | undefined;
  readonly offset: number;
  readonly size: number;
  /** For functions and their aliases, as the user wrote it. */
  readonly signature: Signature | undefined;
  /** Whether any relocation or site names it. A declaration that none does need not resolve. */
  readonly isReferenced: boolean;
  /** A declaration that the compiler added, and that only the C library may define. */
  readonly isLibrary: boolean;
}

/** The words of one symbol. */
const enum Word {
  Section,
  OffsetLow,
  OffsetHigh,
  SizeLow,
  SizeHigh,
  Flags,
  /** Into `signatures`. */
  Signature,
  NameEnd,
  Count,
}

const enum Flag {
  Exists = 1,
  Referenced = 2,
  Library = 4,
}

/** The fields above those in the word of flags. */
const LINKAGE_SHIFT = 3;
const ALIGNMENT_SHIFT = 5;
const TRAITS_SHIFT = 10;

const NONE = -1;

export class SymbolTable {
  constructor(
    readonly words: Int32Array,
    /** All the names, joined. */
    readonly names: string,
    readonly signatures: readonly Signature[],
    /** The definitions that are not internal. */
    readonly exported: readonly SymbolId[],
    /** The declarations that are referenced. */
    readonly imported: readonly SymbolId[],
  ) {}

  /** By SymbolId; undefined where a pass deleted the symbol. */
  static of(symbols: readonly (ObjectSymbol | undefined)[]): SymbolTable {
    const words = new Int32Array(symbols.length * Word.Count);
    const signatures = new Map<Signature, number>();
    const exported: SymbolId[] = [];
    const imported: SymbolId[] = [];
    let nameEnd = 0;
    for (const [id, symbol] of symbols.entries()) {
      const at = id * Word.Count;
      nameEnd += symbol?.name.length ?? 0;
      words[at + Word.NameEnd] = nameEnd;
      words[at + Word.Section] = symbol?.section ?? NONE;
      if (symbol === undefined) continue;
      const { linkage, section, signature, isReferenced } = symbol;
      setWide(words, at + Word.OffsetLow, symbol.offset);
      setWide(words, at + Word.SizeLow, symbol.size);
      const flags = Flag.Exists | (isReferenced ? Flag.Referenced : 0) | (symbol.isLibrary ? Flag.Library : 0);
      const alignment = (31 - Math.clz32(symbol.alignment)) << ALIGNMENT_SHIFT;
      words[at + Word.Flags] = flags | (linkage << LINKAGE_SHIFT) | alignment | (symbol.traits << TRAITS_SHIFT);
      if (signature !== undefined && !signatures.has(signature)) signatures.set(signature, signatures.size);
      words[at + Word.Signature] = signature === undefined ? NONE : (signatures.get(signature) as number);
      if (section !== undefined && linkage !== Linkage.Internal) exported.push(id as SymbolId);
      if (section === undefined && isReferenced) imported.push(id as SymbolId);
    }
    const names = symbols.map((symbol) => symbol?.name ?? "").join("");
    return new SymbolTable(words, names, [...signatures.keys()], exported, imported);
  }

  get count(): number {
    return this.words.length / Word.Count;
  }

  at(id: number): ObjectSymbol | undefined {
    const { words } = this;
    const at = id * Word.Count;
    const flags = words[at + Word.Flags];
    if ((flags & Flag.Exists) === 0) return undefined;
    return {
      name: this.nameAt(id),
      linkage: (flags >> LINKAGE_SHIFT) & 3,
      traits: flags >> TRAITS_SHIFT,
      alignment: 1 << ((flags >> ALIGNMENT_SHIFT) & 31),
      section: words[at + Word.Section] === NONE ? undefined : words[at + Word.Section],
      offset: wideAt(words, at + Word.OffsetLow),
      size: wideAt(words, at + Word.SizeLow),
      signature: words[at + Word.Signature] === NONE ? undefined : this.signatures[words[at + Word.Signature]],
      isReferenced: (flags & Flag.Referenced) !== 0,
      isLibrary: (flags & Flag.Library) !== 0,
    };
  }

  /** By SymbolId, the address of each definition, and 0 for the rest. */
  locate(sectionAddresses: readonly number[]): number[] {
    const { words } = this;
    const addresses = new Array<number>(this.count);
    for (let id = 0, at = 0; at < words.length; id++, at += Word.Count) {
      const section = words[at + Word.Section];
      addresses[id] = section === NONE ? 0 : sectionAddresses[section] + wideAt(words, at + Word.OffsetLow);
    }
    return addresses;
  }

  isWeak(id: number): boolean {
    return ((this.words[id * Word.Count + Word.Flags] >> LINKAGE_SHIFT) & 3) === Linkage.Weak;
  }

  isThreadLocal(id: number): boolean {
    return ((this.words[id * Word.Count + Word.Flags] >> TRAITS_SHIFT) & SymbolTrait.ThreadLocal) !== 0;
  }

  nameAt(id: number): string {
    const at = id * Word.Count + Word.NameEnd;
    return this.names.slice(id === 0 ? 0 : this.words[at - Word.Count], this.words[at]);
  }

  all(): (ObjectSymbol | undefined)[] {
    return Array.from({ length: this.count }, (_, id) => this.at(id));
  }
}
