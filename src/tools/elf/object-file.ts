// Saves an object as a position-independent ELF file, which links into any executable or shared library.

import {
  DEFAULT_PRIORITY,
  Linkage,
  type ListedFunction,
  NO_SYMBOL,
  type SymbolId,
  SymbolTrait,
} from "../../ir/symbols.js";
import { refuseWideVectors } from "../../runtime/agreement.js";
import { functionsWithSites, stackMapOf } from "../../stackmap/from-object.js";
import { functionAddressOffset, writeStackMap } from "../../stackmap/version3.js";
import { LandingWord } from "../../x64/exceptions/landings.js";
import { type ObjectCode, type Relocation, RelocationKind, SectionKind } from "../../x64/object.js";
import { unpackRelocations } from "../../x64/relocations.js";
import { addDebugSections } from "../dwarf/index.js";
import { ElfBuilder, type ElfRelocation, type ElfSymbol } from "./builder.js";
import {
  COMMON_SECTION,
  RelocationType,
  SectionFlag,
  SectionType,
  STACK_MAP_SECTION,
  SymbolBinding,
  SymbolType,
  Visibility,
} from "./constants.js";
import { type UnwoundCode, unwindingOf, writeEhFrame } from "./eh-frame.js";
import { elfSection, elfSymbol, unwindSection, WRITABLE } from "./symbols.js";

const POINTER_SIZE = 8;

const RELOCATION_TYPES: Record<RelocationKind, RelocationType> = {
  [RelocationKind.Absolute64]: RelocationType.Absolute64,
  [RelocationKind.Relative32]: RelocationType.Pc32,
  [RelocationKind.Relative64]: RelocationType.Pc64,
  [RelocationKind.Branch32]: RelocationType.Plt32,
  [RelocationKind.AddressCell32]: RelocationType.GotPc32,
  [RelocationKind.Descriptor32]: RelocationType.Descriptor32,
};

export function writeElfObject(object: ObjectCode): Uint8Array {
  return new ObjectFile(object).finish();
}

function isDistance({ kind }: Relocation): boolean {
  return kind === RelocationKind.Relative32 || kind === RelocationKind.Relative64;
}

/** A linker that replaces the `lea` of a descriptor must find the call after it too. */
function withDescriptorCall(relocation: ElfRelocation): ElfRelocation[] {
  if (relocation.type !== RelocationType.Descriptor32) return [relocation];
  return [relocation, { ...relocation, type: RelocationType.DescriptorCall, offset: relocation.offset + 4, addend: 0 }];
}

/** By the offset of their function. Linkers tell personalities apart by the symbols that lead to them. */
function exceptionTablesOf({ landings, symbols, sections }: ObjectCode): Map<number, UnwoundCode["tables"]> {
  const tables = new Map<number, UnwoundCode["tables"]>();
  if (landings.length === 0) return tables;
  const constants = new Map<number, SymbolId>();
  for (const [id, symbol] of symbols.all().entries()) {
    if (symbol?.section === SectionKind.ReadOnly) constants.set(symbol.offset, id as SymbolId);
  }
  const pointers = unpackRelocations(sections[SectionKind.ReadOnly].relocations);
  const targets = new Map(pointers.map(({ offset, symbol }) => [offset, symbol]));
  const firstTables = new Map<SymbolId, SymbolId>();
  for (let at = 0; at < landings.length; at += LandingWord.Count) {
    const own = constants.get(landings[at + LandingWord.Table]) as SymbolId;
    const routine = targets.get(landings[at + LandingWord.Table]);
    if (routine === undefined) continue;
    const personality = firstTables.get(routine) ?? own;
    firstTables.set(routine, personality);
    tables.set(landings[at + LandingWord.Function], { own, personality });
  }
  return tables;
}

class ObjectFile {
  private readonly builder = new ElfBuilder();
  /** By SectionKind. */
  private readonly starts: ElfSymbol[];
  /** By SymbolId. */
  private readonly symbols: ElfSymbol[] = [];

  constructor(private readonly object: ObjectCode) {
    this.starts = object.sections.map((_, kind) => this.builder.addSection(elfSection(object, kind)));
  }

  finish(): Uint8Array {
    const { object, builder } = this;
    this.addSymbols();
    for (const [kind, { relocations }] of object.sections.entries()) {
      const converted = unpackRelocations(relocations).map((relocation) => this.convert(relocation));
      builder.relocate(this.starts[kind], converted.flatMap(withDescriptorCall));
    }
    this.addFunctionArrays(".init_array", SectionType.InitArray, object.constructors);
    // The loader runs this one from its end.
    this.addFunctionArrays(".fini_array", SectionType.FiniArray, object.destructors.toReversed());
    this.addStackMap();
    this.addUnwindTable();
    addDebugSections(builder, object, this.starts[SectionKind.Text]);
    // Without this section, a linker makes the stack executable.
    const contents = new Uint8Array(0);
    builder.addSection({
      name: ".note.GNU-stack",
      type: SectionType.Bits,
      flags: SectionFlag.None,
      alignment: 1,
      contents,
    });
    return builder.finish();
  }

  private addSymbols(): void {
    const { sections, symbols, constructors, destructors } = this.object;
    const relocations = sections.flatMap((section) => unpackRelocations(section.relocations));
    const used = new Set([...relocations, ...constructors, ...destructors].map(({ symbol }) => symbol));
    const addressedDirectly = new Set(relocations.filter(isDistance).map(({ symbol }) => symbol));
    for (const [index, symbol] of symbols.all().entries()) {
      const id = index as SymbolId;
      if (symbol === undefined || (symbol.section === undefined && !used.has(id))) continue;
      if (symbol.traits & SymbolTrait.TakesWideVectors) throw refuseWideVectors(symbol.name);
      const placed = elfSymbol(symbol, this.starts);
      const common = { binding: SymbolBinding.Global, section: COMMON_SECTION, offset: symbol.alignment };
      const converted =
        symbol.traits & SymbolTrait.Common && placed.type === SymbolType.Object ? { ...placed, ...common } : placed;
      // An executable that copied such a variable out of a shared library would silently part from our code.
      // Being protected makes that a link error.
      const isPinned =
        converted.type === SymbolType.Object && symbol.linkage === Linkage.External && addressedDirectly.has(id);
      let visibility = isPinned || symbol.traits & SymbolTrait.Protected ? Visibility.Protected : Visibility.Default;
      if (symbol.traits & SymbolTrait.Hidden) visibility = Visibility.Hidden;
      this.symbols[id] = this.builder.addSymbol({ ...converted, visibility });
    }
  }

  private convert(relocation: Relocation): ElfRelocation {
    const { kind, offset, symbol, addend } = relocation;
    const type = RELOCATION_TYPES[kind];
    const target = this.object.symbols.at(symbol);
    // In a shared library, linkers refuse a distance to an exported symbol, but take one into its section.
    if (isDistance(relocation) && target?.section !== undefined && target.linkage === Linkage.External) {
      return { type, offset, symbol: this.starts[target.section], addend: addend + target.offset };
    }
    return { type, offset, symbol: this.symbols[symbol], addend };
  }

  /** A linker sorts these sections by the priority in their names, and keeps one of those that have the same key. */
  private addFunctionArrays(stem: string, type: SectionType, functions: readonly ListedFunction[]): void {
    const { builder } = this;
    for (let first = 0, end = 0; first < functions.length; first = end) {
      const { priority, key } = functions[first];
      while (functions[end]?.priority === priority && functions[end].key === key) end++;
      const name = priority === DEFAULT_PRIORITY ? stem : `${stem}.${String(priority).padStart(5, "0")}`;
      const contents = new Uint8Array((end - first) * POINTER_SIZE);
      const section = { name, type, flags: WRITABLE, alignment: 8, entrySize: POINTER_SIZE, contents };
      const start =
        key === NO_SYMBOL ? builder.addSection(section) : builder.addComdatSection(section, this.symbols[key]);
      const relocations = functions
        .slice(first, end)
        .map(({ symbol }, index) =>
          this.convert({ kind: RelocationKind.Absolute64, offset: index * POINTER_SIZE, symbol, addend: 0 }),
        );
      builder.relocate(start, relocations);
    }
  }

  private addStackMap(): void {
    const { object, builder } = this;
    if (object.sites.length === 0) return;
    const contents = writeStackMap(stackMapOf(object, () => 0n));
    // It holds absolute addresses, so a read-only section would need text relocations in a PIE.
    const start = builder.addSection({
      name: STACK_MAP_SECTION,
      type: SectionType.Bits,
      flags: WRITABLE,
      alignment: 8,
      contents,
    });
    builder.addSymbol({ ...start, name: "__LLVM_StackMaps", binding: SymbolBinding.Local, type: SymbolType.None });
    const relocations = [...functionsWithSites(object).keys()].map((fn, index) =>
      this.intoText(RelocationType.Absolute64, functionAddressOffset(index), fn.offset),
    );
    builder.relocate(start, relocations);
  }

  private addUnwindTable(): void {
    const { functions } = this.object;
    if (functions.length === 0) return;
    const tables = exceptionTablesOf(this.object);
    const unwound = functions.map((fn) => ({ ...unwindingOf(fn), tables: tables.get(fn.offset) }));
    const { bytes, addressFields, tableFields } = writeEhFrame(unwound);
    const relocations = functions.map((fn, i) => this.intoText(RelocationType.Pc32, addressFields[i], fn.offset));
    for (const field of tableFields) relocations.push(this.convert({ ...field, kind: RelocationKind.Relative32 }));
    // Linkers read them in step with the entries.
    relocations.sort((a, b) => a.offset - b.offset);
    this.builder.relocate(this.builder.addSection(unwindSection(bytes)), relocations);
  }

  /** Tables describe this file's code, even if another file's definition takes the function's name. */
  private intoText(type: RelocationType, offset: number, textOffset: number): ElfRelocation {
    return { type, offset, symbol: this.starts[SectionKind.Text], addend: textOffset };
  }
}
