import { printable } from "../../stackmap/format.js";
import type { ObjectCode } from "../../x64/object.js";
import { ElfBuilder } from "../elf/builder.js";
import { SectionFlag, SectionType } from "../elf/constants.js";
import { elfSection, elfSymbol, unwindSection } from "../elf/symbols.js";

/**
 * An ELF file for a debugger: names and unwind information for an object whose sections are at `addresses`. It has no
 * code or data, so the debugger reads the process, and sees patches.
 */
export function writeSymbolFile(object: ObjectCode, addresses: readonly bigint[], ehFrame: Uint8Array): Uint8Array {
  const builder = new ElfBuilder();
  const starts = object.sections.map(({ size }, kind) =>
    builder.addSection({
      ...elfSection(object, kind),
      type: SectionType.NoBits,
      contents: size,
      address: addresses[kind],
    }),
  );
  builder.addSection({ ...unwindSection(ehFrame), flags: SectionFlag.None });
  for (const symbol of object.symbols) {
    if (symbol?.section === undefined) continue;
    builder.addSymbol(elfSymbol({ ...symbol, name: printable(symbol.name) }, starts));
  }
  return builder.finish();
}
