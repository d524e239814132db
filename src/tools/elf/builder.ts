// Lays out a relocatable ELF file. It knows the container, and nothing of what goes in it.
import { GraftError } from "../../errors.js";
import { ByteWriter } from "../../stackmap/bytes.js";
import { printable } from "../../stackmap/format.js";
import {
  CLASS_64,
  ELF_MAGIC,
  FILE_HEADER_SIZE,
  FILE_RELOCATABLE,
  GROUP_COMDAT,
  LITTLE_ENDIAN,
  MACHINE_X86_64,
  RELOCATION_SIZE,
  type RelocationType,
  SECTION_HEADER_SIZE,
  SectionFlag,
  SectionType,
  SYMBOL_SIZE,
  SymbolBinding,
  SymbolType,
  Visibility,
} from "./constants.js";

const ELF_VERSION = 1;
const FILE_ALIGNMENT = 16;

export interface ElfSection {
  readonly name: string;
  readonly type: SectionType;
  readonly flags: SectionFlag;
  readonly alignment: number;
  /** The bytes, or the size of a section that has none in the file. */
  readonly contents: Uint8Array | number;
  readonly address?: bigint;
  readonly link?: number;
  readonly info?: number;
  readonly entrySize?: number;
}

export interface ElfSymbol {
  readonly name: string;
  readonly binding: SymbolBinding;
  readonly type: SymbolType;
  readonly visibility?: Visibility;
  /** 0 for a symbol that another file defines. */
  readonly section: number;
  readonly offset: number;
  readonly size: number;
}

export interface ElfRelocation {
  readonly type: RelocationType;
  readonly offset: number;
  readonly symbol: ElfSymbol;
  readonly addend: number;
}

const EMPTY_GROUP: ElfSection = {
  name: ".group",
  type: SectionType.Group,
  flags: SectionFlag.None,
  alignment: 4,
  entrySize: 4,
  contents: 0,
};

class StringTable {
  private readonly writer = new ByteWriter().u8(0);

  add(name: string): number {
    if (name === "") return 0;
    if (name.includes("\0")) {
      throw new GraftError("ERR_UNSUPPORTED", `ELF cannot name @${printable(name)}, which holds a zero byte`);
    }
    const offset = this.writer.length;
    this.writer.string(name);
    return offset;
  }

  section(name: string): ElfSection {
    return { name, type: SectionType.Strings, flags: SectionFlag.None, alignment: 1, contents: this.writer.finish() };
  }
}

export class ElfBuilder {
  /** Section numbers count from 1. */
  private readonly sections: ElfSection[] = [];
  private readonly symbols: ElfSymbol[] = [];
  private readonly relocations = new Map<number, readonly ElfRelocation[]>();
  /** By signature: the number of the group's section, and then those of its members. */
  private readonly groups = new Map<ElfSymbol, number[]>();

  /** Adds a section that a linker takes only from the first file that has a group named after `signature`. */
  addComdatSection(section: ElfSection, signature: ElfSymbol): ElfSymbol {
    const group = this.groups.get(signature) ?? [this.sections.push(EMPTY_GROUP)];
    const start = this.addSection({ ...section, flags: section.flags | SectionFlag.Group });
    this.groups.set(signature, [...group, start.section]);
    return start;
  }

  /** Returns the symbol of the section's start. */
  addSection(section: ElfSection): ElfSymbol {
    const number = this.sections.push(section);
    const binding = SymbolBinding.Local;
    return this.addSymbol({ name: "", binding, type: SymbolType.Section, section: number, offset: 0, size: 0 });
  }

  addSymbol(symbol: ElfSymbol): ElfSymbol {
    this.symbols.push(symbol);
    return symbol;
  }

  relocate(start: ElfSymbol, relocations: readonly ElfRelocation[]): void {
    if (relocations.length > 0) this.relocations.set(start.section, relocations);
  }

  finish(): Uint8Array {
    const locals = this.symbols.filter(({ binding }) => binding === SymbolBinding.Local);
    const ordered = locals.concat(this.symbols.filter(({ binding }) => binding !== SymbolBinding.Local));
    const numbers = new Map(ordered.map((symbol, index) => [symbol, index + 1]));
    const names = new StringTable();
    const symbolTable = this.sections.length + 1;
    const sections: ElfSection[] = [
      ...this.sections,
      {
        name: ".symtab",
        type: SectionType.Symbols,
        flags: SectionFlag.None,
        alignment: 8,
        contents: encodeSymbols(ordered, names),
        link: symbolTable + 1,
        info: locals.length + 1,
        entrySize: SYMBOL_SIZE,
      },
      names.section(".strtab"),
    ];
    const relocationSections = new Map<number, number>();
    for (const [section, relocations] of this.relocations) {
      sections.push({
        name: `.rela${this.sections[section - 1].name}`,
        type: SectionType.Relocations,
        flags: SectionFlag.InfoLink | (this.sections[section - 1].flags & SectionFlag.Group),
        alignment: 8,
        contents: encodeRelocations(relocations, numbers),
        link: symbolTable,
        info: section,
        entrySize: RELOCATION_SIZE,
      });
      relocationSections.set(section, sections.length);
    }
    for (const [signature, [group, ...members]] of this.groups) {
      const writer = new ByteWriter().u32(GROUP_COMDAT);
      for (const member of members) writer.u32(member).u32(relocationSections.get(member) as number);
      sections[group - 1] = {
        ...EMPTY_GROUP,
        contents: writer.finish(),
        link: symbolTable,
        info: numbers.get(signature) as number,
      };
    }
    return encodeFile(sections);
  }
}

function encodeSymbols(symbols: readonly ElfSymbol[], names: StringTable): Uint8Array {
  const writer = new ByteWriter().zeros(SYMBOL_SIZE);
  for (const { name, binding, type, visibility = Visibility.Default, section, offset, size } of symbols) {
    const info = (binding << 4) | type;
    writer.u32(names.add(name)).u8(info).u8(visibility).u16(section).u64(offset).u64(size);
  }
  return writer.finish();
}

function encodeRelocations(relocations: readonly ElfRelocation[], numbers: Map<ElfSymbol, number>): Uint8Array {
  const writer = new ByteWriter();
  for (const { type, offset, symbol, addend } of relocations) {
    const number = numbers.get(symbol) as number;
    writer.u64(offset).u32(type).u32(number).i64(addend);
  }
  return writer.finish();
}

/** The file header, the contents of each section, then the section headers. */
function encodeFile(named: readonly ElfSection[]): Uint8Array {
  const names = new StringTable();
  const nameOffsets = [...named.map(({ name }) => name), ".shstrtab"].map((name) => names.add(name));
  const sections = [...named, names.section(".shstrtab")];
  const body = new ByteWriter();
  const headers = new ByteWriter().zeros(SECTION_HEADER_SIZE);
  for (const [index, section] of sections.entries()) {
    const { type, flags, alignment, contents, address = 0n, link = 0, info = 0, entrySize = 0 } = section;
    const offset = FILE_HEADER_SIZE + body.length;
    const size = typeof contents === "number" ? contents : contents.length;
    if (typeof contents !== "number") body.bytes(contents).align(FILE_ALIGNMENT);
    headers.u32(nameOffsets[index]).u32(type).u64(flags).u64(address).u64(offset).u64(size);
    headers.u32(link).u32(info).u64(alignment).u64(entrySize);
  }
  const [noEntryPoint, noSegments, noFlags] = [0, 0, 0];
  const file = new ByteWriter().bytes(ELF_MAGIC).u8(CLASS_64).u8(LITTLE_ENDIAN).u8(ELF_VERSION).align(16);
  file.u16(FILE_RELOCATABLE).u16(MACHINE_X86_64).u32(ELF_VERSION).u64(noEntryPoint).u64(noSegments);
  file.u64(FILE_HEADER_SIZE + body.length).u32(noFlags);
  file.u16(FILE_HEADER_SIZE).u16(noSegments).u16(noSegments).u16(SECTION_HEADER_SIZE);
  file.u16(sections.length + 1).u16(sections.length);
  return file.bytes(body.finish()).bytes(headers.finish()).finish();
}
