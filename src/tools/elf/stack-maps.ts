// Finds the stack maps of an ELF file, and the functions that they describe.
import { GraftError } from "../../errors.js";
import { type Bytes, toUint8Array } from "../../stackmap/bytes.js";
import type { StackMap, StackMapFunction } from "../../stackmap/model.js";
import { functionAddressOffset, locateStackMaps } from "../../stackmap/version3.js";
import { RelocationType, SectionType, STACK_MAP_SECTION, SymbolType } from "./constants.js";
import { ElfReader, type RelocationEntry, type SectionHeader, type SymbolEntry } from "./reader.js";

/** Section numbers tell places apart only in an object, where every section starts at 0. */
const WHOLE_FILE = 0;

/**
 * The maps of an object, an executable or a shared library: one for each object that was linked in and had one.
 * A function's address is the one in the file's symbol table, which in an object counts from its section's start.
 */
export function readElfStackMaps(bytes: Bytes): StackMap[] {
  const file = new ElfReader(toUint8Array(bytes));
  const numbers = [...file.sections.keys()].filter((number) => file.nameOf(file.section(number)) === STACK_MAP_SECTION);
  if (numbers.length === 0) return [];
  const resolver = new FunctionResolver(file, new Set(numbers));
  return numbers.flatMap((number) =>
    locateStackMaps(file.contents(file.section(number))).map(({ start, map }) => ({
      ...map,
      functions: map.functions.map((fn, index) => resolver.resolve(fn, number, start + functionAddressOffset(index))),
    })),
  );
}

class FunctionResolver {
  private readonly functions = new Map<string, SymbolEntry>();
  private readonly relocations = new Map<string, { entry: RelocationEntry; table: SectionHeader }>();

  constructor(
    private readonly file: ElfReader,
    stackMapSections: ReadonlySet<number>,
  ) {
    for (const table of file.sections) {
      if (table.type === SectionType.Symbols || table.type === SectionType.DynamicSymbols) {
        for (const symbol of file.symbols(table)) {
          const isDefinedFunction = symbol.type === SymbolType.Function && symbol.section !== 0;
          const place = this.place(symbol.section, symbol.value);
          // The first name wins, as aliases follow their function.
          if (isDefinedFunction && !this.functions.has(place)) this.functions.set(place, symbol);
        }
      } else if (table.type === SectionType.Relocations && this.mayApply(table, stackMapSections)) {
        for (const entry of file.relocations(table)) {
          this.relocations.set(this.place(table.info, entry.offset), { entry, table });
        }
      }
    }
  }

  /** `field` is where the function's address is in the section. */
  resolve(fn: StackMapFunction, section: number, field: number): StackMapFunction {
    const { file } = this;
    const start = file.isRelocatable ? 0n : file.section(section).address;
    const relocation = this.relocations.get(this.place(section, start + BigInt(field)));
    if (relocation === undefined) return named(fn, fn.address, this.functionAt(WHOLE_FILE, fn.address));

    const { entry, table } = relocation;
    if (entry.type === RelocationType.Relative)
      return named(fn, entry.addend, this.functionAt(WHOLE_FILE, entry.addend));
    const symbol = entry.type === RelocationType.Absolute64 && file.symbols(file.section(table.link))[entry.symbol];
    if (!symbol)
      throw new GraftError("ERR_PARSE", "malformed ELF file: a relocation in its stack map is not an address");
    const address = symbol.value + entry.addend;
    const isFunction = symbol.type === SymbolType.Function && entry.addend === 0n;
    return named(fn, address, isFunction ? symbol : this.functionAt(symbol.section, address));
  }

  /** The tables that a loader applies name no section. */
  private mayApply(table: SectionHeader, sections: ReadonlySet<number>): boolean {
    return this.file.isRelocatable ? sections.has(table.info) : table.info === 0;
  }

  private functionAt(section: number, address: bigint): SymbolEntry | undefined {
    return this.functions.get(this.place(section, address));
  }

  private place(section: number, address: bigint): string {
    return `${this.file.isRelocatable ? section : WHOLE_FILE}:${address}`;
  }
}

function named(fn: StackMapFunction, address: bigint, symbol: SymbolEntry | undefined): StackMapFunction {
  return { ...fn, address: BigInt.asUintN(64, address), ...(symbol && { name: symbol.name() }) };
}
