// The image as a file. Only the addon loads it, but it is ELF so that perf and objdump can name its functions.
import { createHash } from "node:crypto";
import { alignUp } from "../../src/ir/arrays.js";
import { ByteWriter } from "../../src/stackmap/bytes.js";
import * as elf from "../../src/tools/elf/constants.js";
import { type Linked, PAGE } from "./link.js";

const FILE_SHARED = 3;
const SEGMENT_HEADER_SIZE = 56;

const enum SegmentType {
  Load = 1,
  /** The first that ELF leaves to systems: here, 32-bit offsets of the words to relocate. */
  Relocations = 0x60000000,
}

const enum Access {
  Execute = 1,
  Write = 2,
  Read = 4,
}

/** Tables are writable only in the image that makes them. */
export function imageFile(linked: Linked, entry: string, areTablesMade: boolean): Buffer {
  const { bytes, constantsStart, variablesStart, tablesStart, functions } = linked;
  const relocationsStart = alignUp(bytes.length, 8);
  const relocations = new Uint8Array(Uint32Array.from(linked.relocations).buffer);
  const names = new ByteWriter().u8(0);
  const nameOf = (name: string): number => {
    const offset = names.length;
    names.string(name);
    return offset;
  };
  const symbols = new ByteWriter().zeros(elf.SYMBOL_SIZE);
  for (const { name, offset, size } of functions) {
    symbols.u32(nameOf(name)).u8(elf.SymbolType.Function).u8(0).u16(1).u64(offset).u64(size);
  }
  const [textName, symbolsName, namesName] = [".text", ".symtab", ".strtab"].map(nameOf);
  const symbolsStart = alignUp(relocationsStart + relocations.length, 8);
  const namesStart = symbolsStart + symbols.length;
  const sectionsStart = alignUp(namesStart + names.length, 8);

  const sections = new ByteWriter().zeros(elf.SECTION_HEADER_SIZE);
  const executable = elf.SectionFlag.Allocate | elf.SectionFlag.Execute;
  sections
    .u32(textName)
    .u32(elf.SectionType.Bits)
    .u64(executable)
    .u64(PAGE)
    .u64(PAGE)
    .u64(constantsStart - PAGE);
  sections.u32(0).u32(0).u64(PAGE).u64(0);
  sections.u32(symbolsName).u32(elf.SectionType.Symbols).u64(0).u64(0).u64(symbolsStart).u64(symbols.length);
  sections
    .u32(3)
    .u32(functions.length + 1)
    .u64(8)
    .u64(elf.SYMBOL_SIZE);
  sections.u32(namesName).u32(elf.SectionType.Strings).u64(0).u64(0).u64(namesStart).u64(names.length);
  sections.u32(0).u32(0).u64(1).u64(0);

  // As Segment in native/compiler.cc.
  const segments = [
    [SegmentType.Load, Access.Read | Access.Execute, 0, constantsStart],
    [SegmentType.Load, Access.Read, constantsStart, variablesStart],
    [SegmentType.Load, Access.Read | Access.Write, variablesStart, tablesStart],
    [SegmentType.Load, areTablesMade ? Access.Read : Access.Read | Access.Write, tablesStart, bytes.length],
    [SegmentType.Relocations, Access.Read, relocationsStart, relocationsStart + relocations.length],
  ];
  const headers = new ByteWriter().bytes(elf.ELF_MAGIC).u8(elf.CLASS_64).u8(elf.LITTLE_ENDIAN).u8(1).align(16);
  headers.u16(FILE_SHARED).u16(elf.MACHINE_X86_64).u32(1);
  headers.u64(functions.find(({ name }) => name === entry)?.offset ?? 0);
  headers.u64(elf.FILE_HEADER_SIZE).u64(sectionsStart).u32(0).u16(elf.FILE_HEADER_SIZE);
  headers.u16(SEGMENT_HEADER_SIZE).u16(segments.length).u16(elf.SECTION_HEADER_SIZE).u16(4).u16(3);
  for (const [type, access, start, end] of segments) {
    headers.u32(type).u32(access).u64(start).u64(start).u64(start);
    headers
      .u64(end - start)
      .u64(end - start)
      .u64(PAGE);
  }

  const file = Buffer.alloc(sectionsStart + sections.length);
  file.set(bytes);
  file.set(headers.finish());
  file.set(relocations, relocationsStart);
  file.set(symbols.finish(), symbolsStart);
  file.set(names.finish(), namesStart);
  file.set(sections.finish(), sectionsStart);
  // The code cache tells builds apart by this.
  file.set(createHash("sha256").update(file).digest(), headers.length);
  return file;
}
