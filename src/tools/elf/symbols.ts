// What object files and the files made for debuggers have in common.
import { Linkage, SymbolTrait } from "../../ir/symbols.js";
import { type ObjectCode, type ObjectSymbol, SectionKind } from "../../x64/object.js";
import type { ElfSection, ElfSymbol } from "./builder.js";
import { SectionFlag, SectionType, SymbolBinding, SymbolType } from "./constants.js";

export const WRITABLE = SectionFlag.Allocate | SectionFlag.Write;
const THREAD_LOCAL = WRITABLE | SectionFlag.ThreadLocal;

export function elfSection(object: ObjectCode, kind: SectionKind): ElfSection {
  const { size, alignment, bytes, relocations } = object.sections[kind];
  const filled = { type: SectionType.Bits, alignment, contents: bytes.subarray(0, size) };
  switch (kind) {
    case SectionKind.Text:
      return { ...filled, name: ".text", flags: SectionFlag.Allocate | SectionFlag.Execute };
    case SectionKind.ReadOnly:
      // The loader writes the addresses in, and then protects the pages.
      if (relocations.length > 0) return { ...filled, name: ".data.rel.ro", flags: WRITABLE };
      return { ...filled, name: ".rodata", flags: SectionFlag.Allocate };
    case SectionKind.Data:
      return { ...filled, name: ".data", flags: WRITABLE };
    case SectionKind.Zero:
      return { name: ".bss", type: SectionType.NoBits, flags: WRITABLE, alignment, contents: size };
    case SectionKind.ThreadData:
      return { ...filled, name: ".tdata", flags: THREAD_LOCAL };
    case SectionKind.ThreadZero:
      return { name: ".tbss", type: SectionType.NoBits, flags: THREAD_LOCAL, alignment, contents: size };
  }
}

export function unwindSection(contents: Uint8Array): ElfSection {
  return { name: ".eh_frame", type: SectionType.Unwind, flags: SectionFlag.Allocate, alignment: 8, contents };
}

/** `starts` holds the symbol of each section, by SectionKind. */
export function elfSymbol(symbol: ObjectSymbol, starts: readonly ElfSymbol[]): ElfSymbol {
  const { name, linkage, section, offset, size } = symbol;
  const shared = linkage === Linkage.Weak ? SymbolBinding.Weak : SymbolBinding.Global;
  if (section === undefined) return { name, binding: shared, type: typeOf(symbol), section: 0, offset: 0, size: 0 };
  const binding = linkage === Linkage.Internal ? SymbolBinding.Local : shared;
  return { name, binding, type: typeOf(symbol), section: starts[section].section, offset, size };
}

function typeOf({ section, signature, traits }: ObjectSymbol): SymbolType {
  if (traits & SymbolTrait.ThreadLocal) return SymbolType.ThreadLocal;
  if (section === undefined) return SymbolType.None;
  if (section !== SectionKind.Text) return SymbolType.Object;
  return signature === undefined ? SymbolType.None : SymbolType.Function;
}
