import { ByteWriter } from "../../stackmap/bytes.js";
import { printable } from "../../stackmap/format.js";
import type { ElfRelocation, ElfSymbol } from "../elf/builder.js";
import { RelocationType } from "../elf/constants.js";

export const DWARF_VERSION = 4;

/** The size of a unit's length, which comes before what it counts. */
export const LENGTH_SIZE = 4;

/** A unit of a debug section, with the fields that a linker or a debugger fills in. */
export class UnitWriter extends ByteWriter {
  readonly relocations: ElfRelocation[] = [];

  address(text: ElfSymbol, offset: number): this {
    return this.#relocated(RelocationType.Absolute64, text, offset).u64(0);
  }

  offsetInto(section: ElfSymbol, offset: number): this {
    return this.#relocated(RelocationType.Absolute32, section, offset).u32(offset);
  }

  /** A zero byte would end it early. */
  name(text: string): this {
    return this.string(text.includes("\0") ? printable(text) : text);
  }

  withLength(): Uint8Array {
    return new ByteWriter().u32(this.length).bytes(this.finish()).finish();
  }

  #relocated(type: RelocationType, symbol: ElfSymbol, addend: number): this {
    this.relocations.push({ type, offset: LENGTH_SIZE + this.length, symbol, addend });
    return this;
  }
}

/** An empty name would end the list of files. */
export function fileName(file: string): string {
  return file || "<unknown>";
}
