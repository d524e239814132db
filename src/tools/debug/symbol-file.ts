// ELF files for a debugger. They hold names, lines and unwind information but no code or data, so the debugger reads
// the process, and sees patches.
import { printable } from "../../stackmap/format.js";
import { type ObjectCode, SectionKind } from "../../x64/object.js";
import { addDebugSections } from "../dwarf/index.js";
import { ElfBuilder } from "../elf/builder.js";
import { SectionFlag, SectionType, SymbolType } from "../elf/constants.js";
import { elfSection, elfSymbol, unwindSection } from "../elf/symbols.js";

/** `addresses` holds that of each section. */
export function writeSymbolFile(object: ObjectCode, addresses: readonly bigint[], ehFrame: Uint8Array): Uint8Array {
  const builder = new ElfBuilder();
  // A debugger could not find a thread's own variables.
  const starts = object.sections.slice(0, SectionKind.ThreadData).map(({ size }, kind) =>
    builder.addSection({
      ...elfSection(object, kind),
      type: SectionType.NoBits,
      contents: size,
      address: addresses[kind],
    }),
  );
  for (const symbol of object.symbols.all()) {
    if (symbol?.section === undefined || symbol.section >= starts.length) continue;
    builder.addSymbol(elfSymbol({ ...symbol, name: printable(symbol.name) }, starts));
  }
  addDebugSections(builder, object, starts[SectionKind.Text]);
  return finish(builder, ehFrame);
}

export function writeStubSymbolFile(name: string, address: bigint, size: number, ehFrame: Uint8Array): Uint8Array {
  const builder = new ElfBuilder();
  const flags = SectionFlag.Allocate | SectionFlag.Execute;
  const start = builder.addSection({
    name: ".text",
    type: SectionType.NoBits,
    flags,
    alignment: 1,
    contents: size,
    address,
  });
  builder.addSymbol({ ...start, name, type: SymbolType.Function, size });
  return finish(builder, ehFrame);
}

function finish(builder: ElfBuilder, ehFrame: Uint8Array): Uint8Array {
  builder.addSection({ ...unwindSection(ehFrame), flags: SectionFlag.None });
  return builder.finish();
}
