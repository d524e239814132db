// The places in a section that depend on where symbols are. They are packed, five words each, for the addon to apply.

import { setWide, wideAt } from "../ir/integers.js";
import type { SymbolId } from "../ir/symbols.js";

/** As in native/relocate.cc. */
export const enum RelocationKind {
  /** 64 bits: symbol + addend. */
  Absolute64,
  /** 32 bits: symbol + addend - place. In code, the symbol is defined in this object, or is near. */
  Relative32,
  /** 64 bits: symbol + addend - place. */
  Relative64,
  /** Relative32 in a call or jump, which may go through a veneer. */
  Branch32,
  /** Relative32 to a cell that holds the symbol's address, for a symbol defined elsewhere or weakly. */
  AddressCell32,
  /** Relative32 to the TLS descriptor of a thread-local symbol, in a `lea` that a call through it follows. */
  Descriptor32,
}

export interface Relocation {
  readonly kind: RelocationKind;
  readonly offset: number;
  readonly symbol: SymbolId;
  readonly addend: number;
}

const enum Word {
  Kind,
  Offset,
  Symbol,
  AddendLow,
  AddendHigh,
  Count,
}

export function packRelocations(relocations: readonly Relocation[]): Int32Array {
  const words = new Int32Array(relocations.length * Word.Count);
  for (const [index, { kind, offset, symbol, addend }] of relocations.entries()) {
    const at = index * Word.Count;
    words[at + Word.Kind] = kind;
    words[at + Word.Offset] = offset;
    words[at + Word.Symbol] = symbol;
    setWide(words, at + Word.AddendLow, addend);
  }
  return words;
}

export function unpackRelocations(words: Int32Array): Relocation[] {
  const relocations: Relocation[] = [];
  for (let at = 0; at < words.length; at += Word.Count) {
    relocations.push({
      kind: words[at + Word.Kind],
      offset: words[at + Word.Offset],
      symbol: words[at + Word.Symbol] as SymbolId,
      addend: wideAt(words, at + Word.AddendLow),
    });
  }
  return relocations;
}
