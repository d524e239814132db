// Reads the tables of an x86-64 ELF file, trusting none of its offsets or counts.
import { GraftError } from "../../errors.js";
import { ByteReader } from "../../stackmap/bytes.js";
import {
  CLASS_64,
  ELF_MAGIC,
  FILE_RELOCATABLE,
  LITTLE_ENDIAN,
  MACHINE_X86_64,
  RELOCATION_SIZE,
  type RelocationType,
  SECTION_HEADER_SIZE,
  SectionType,
  SYMBOL_SIZE,
  type SymbolType,
} from "./constants.js";

/** In the file header, it says that the first section header has the real number. */
const EXTENDED_NUMBER = 0xffff;
/** Sections and names may share bytes. Reading a file this many times over means that they are made to. */
const MOST_PASSES = 16;

export interface SectionHeader {
  readonly nameOffset: number;
  readonly type: SectionType;
  readonly address: bigint;
  readonly offset: number;
  readonly size: number;
  readonly link: number;
  readonly info: number;
}

export interface SymbolEntry {
  readonly type: SymbolType;
  readonly section: number;
  readonly value: bigint;
  name(): string;
}

export interface RelocationEntry {
  readonly offset: bigint;
  readonly type: RelocationType;
  readonly symbol: number;
  readonly addend: bigint;
}

export function isElf(bytes: Uint8Array): boolean {
  return ELF_MAGIC.every((byte, index) => bytes[index] === byte);
}

function malformed(problem: string): GraftError {
  return new GraftError("ERR_PARSE", `malformed ELF file: ${problem}`);
}

export class ElfReader {
  readonly isRelocatable: boolean;
  readonly sections: readonly SectionHeader[];
  private readonly sectionNames: number;
  private readonly symbolTables = new Map<SectionHeader, SymbolEntry[]>();
  private allowance: number;

  constructor(private readonly bytes: Uint8Array) {
    if (!isElf(bytes)) throw new GraftError("ERR_PARSE", "this is not an ELF file");
    this.allowance = bytes.length * MOST_PASSES;
    const reader = new ByteReader(bytes, "ELF file");
    reader.skip(ELF_MAGIC.length);
    const isOurLayout = reader.u8() === CLASS_64 && reader.u8() === LITTLE_ENDIAN;
    reader.align(16);
    this.isRelocatable = reader.u16() === FILE_RELOCATABLE;
    if (!isOurLayout || reader.u16() !== MACHINE_X86_64) {
      throw new GraftError("ERR_UNSUPPORTED", "only ELF files for x86-64 can be read");
    }
    reader.skip(20); // The version, the entry point and where the segments are.
    const tableOffset = Number(reader.u64());
    reader.skip(10); // The flags, and the sizes of other tables.
    const [headerSize, count, names] = [reader.u16(), reader.u16(), reader.u16()];
    if (tableOffset === 0) throw new GraftError("ERR_UNSUPPORTED", "the ELF file was stripped of its section table");
    if (headerSize !== SECTION_HEADER_SIZE) throw malformed(`its section headers take ${headerSize} bytes each`);
    if (tableOffset > bytes.length) throw malformed("its section table lies past its end");

    reader.position = tableOffset;
    const first = readSectionHeader(reader);
    reader.position = tableOffset;
    this.sections = reader.list(count || first.size, SECTION_HEADER_SIZE, "sections", () => readSectionHeader(reader));
    this.sectionNames = names === EXTENDED_NUMBER ? first.link : names;
  }

  section(number: number): SectionHeader {
    if (number >= this.sections.length) throw malformed(`it has no section ${number}`);
    return this.sections[number];
  }

  nameOf(section: SectionHeader): string {
    return this.string(this.sectionNames, section.nameOffset);
  }

  contents(section: SectionHeader): Uint8Array {
    this.spend(section.size);
    return this.slice(section);
  }

  symbols(table: SectionHeader): readonly SymbolEntry[] {
    let symbols = this.symbolTables.get(table);
    symbols ??= this.entries(table, SYMBOL_SIZE, (reader) => {
      const nameOffset = reader.u32();
      const type = reader.u16() & 0xf;
      const symbol = {
        type,
        section: reader.u16(),
        value: reader.u64(),
        name: () => this.string(table.link, nameOffset),
      };
      reader.skip(8); // Its size.
      return symbol;
    });
    this.symbolTables.set(table, symbols);
    return symbols;
  }

  relocations(table: SectionHeader): RelocationEntry[] {
    return this.entries(table, RELOCATION_SIZE, (reader) => ({
      offset: reader.u64(),
      type: reader.u32(),
      symbol: reader.u32(),
      addend: reader.i64(),
    }));
  }

  private entries<T>(table: SectionHeader, size: number, read: (reader: ByteReader) => T): T[] {
    const reader = new ByteReader(this.contents(table), "ELF table");
    return reader.list(Math.floor(reader.remaining / size), size, "entries", () => read(reader));
  }

  private slice({ type, offset, size }: SectionHeader): Uint8Array {
    if (type === SectionType.NoBits) throw malformed("a section that is needed has no contents");
    if (offset + size > this.bytes.length) throw malformed("a section lies past its end");
    return this.bytes.subarray(offset, offset + size);
  }

  private string(table: number, offset: number): string {
    const strings = this.slice(this.section(table));
    const end = strings.indexOf(0, offset);
    if (end < 0) throw malformed("a name lies outside its table");
    this.spend(end - offset);
    return Buffer.from(strings.buffer, strings.byteOffset + offset, end - offset).toString();
  }

  private spend(size: number): void {
    this.allowance -= Math.min(size, this.bytes.length);
    if (this.allowance < 0) throw new GraftError("ERR_LIMIT", "the ELF file's sections or names overlap too much");
  }
}

function readSectionHeader(reader: ByteReader): SectionHeader {
  const [nameOffset, type] = [reader.u32(), reader.u32()];
  const [, address, offset, size] = [reader.u64(), reader.u64(), reader.u64(), reader.u64()];
  const [link, info] = [reader.u32(), reader.u32()];
  reader.skip(16); // Its alignment, and the size of its entries.
  return { nameOffset, type, address, offset: Number(offset), size: Number(size), link, info };
}
