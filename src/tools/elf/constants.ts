// The numbers of 64-bit ELF and of its x86-64 supplement that Graft uses.

export const ELF_MAGIC: readonly number[] = [0x7f, 0x45, 0x4c, 0x46];
export const CLASS_64 = 2;
export const LITTLE_ENDIAN = 1;
export const MACHINE_X86_64 = 62;
export const FILE_RELOCATABLE = 1;

export const FILE_HEADER_SIZE = 64;
export const SECTION_HEADER_SIZE = 64;
export const SYMBOL_SIZE = 24;
export const RELOCATION_SIZE = 24;

/** In place of a section's number. The symbol's offset is then its alignment. */
export const COMMON_SECTION = 0xfff2;
export const GROUP_COMDAT = 1;

export const STACK_MAP_SECTION = ".llvm_stackmaps";

export const enum SectionType {
  Bits = 1,
  Symbols = 2,
  Strings = 3,
  Relocations = 4,
  NoBits = 8,
  DynamicSymbols = 11,
  InitArray = 14,
  FiniArray = 15,
  Group = 17,
  Unwind = 0x70000001,
}

export const enum SectionFlag {
  None = 0,
  Write = 1,
  Allocate = 2,
  Execute = 4,
  InfoLink = 0x40,
  Group = 0x200,
  ThreadLocal = 0x400,
}

export const enum SymbolBinding {
  Local,
  Global,
  Weak,
}

export const enum SymbolType {
  None,
  Object,
  Function,
  Section,
  ThreadLocal = 6,
}

export const enum Visibility {
  Default = 0,
  Hidden = 2,
  Protected = 3,
}

export const enum RelocationType {
  Absolute64 = 1,
  Pc32 = 2,
  Plt32 = 4,
  /** In a linked file: the load address plus the addend. */
  Relative = 8,
  GotPc32 = 9,
  Absolute32 = 10,
  Pc64 = 24,
  Descriptor32 = 34,
  DescriptorCall = 35,
}
