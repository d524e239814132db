// Lays out a module's variables in the data sections.

import { GraftError } from "../errors.js";
import { alignUp } from "../ir/arrays.js";
import { isThreadLocal } from "../ir/module.js";
import { NO_SYMBOL, type SymbolId, type Variable } from "../ir/symbols.js";
import type { Text } from "./emit/text.js";
import { type Relocation, RelocationKind, type Section, SectionKind } from "./object.js";
import { packRelocations } from "./relocations.js";

/** Code reaches its data with 32-bit displacements. */
const LARGEST_SECTION = 2 ** 31 - 2 ** 29;

export function sectionOf(variable: Variable): SectionKind {
  const isZero = variable.bytes === undefined && variable.references.length === 0;
  if (isThreadLocal(variable)) return isZero ? SectionKind.ThreadZero : SectionKind.ThreadData;
  if (variable.isConstant) return SectionKind.ReadOnly;
  return isZero ? SectionKind.Zero : SectionKind.Data;
}

/** Notes each variable's place in `offsets`. The text must be complete, for the differences between labels. */
export function buildDataSection(
  kind: SectionKind,
  all: readonly Variable[],
  text: Text,
  offsets: Map<SymbolId, number>,
): Section {
  const variables = all.filter((variable) => sectionOf(variable) === kind);
  let size = 0;
  let alignment = 1;
  for (const variable of variables) {
    size = alignUp(size, variable.alignment);
    offsets.set(variable.id, size);
    // Even empty variables have distinct addresses.
    size += Math.max(variable.size, 1);
    alignment = Math.max(alignment, variable.alignment);
    if (size > LARGEST_SECTION)
      throw new GraftError("ERR_LIMIT", `@${variable.name} takes the module's data past 1.5 GiB`);
  }
  const bytes = new Uint8Array(kind === SectionKind.Zero || kind === SectionKind.ThreadZero ? 0 : size);
  const relocations: Relocation[] = [];
  for (const variable of variables) {
    const start = offsets.get(variable.id) as number;
    if (variable.bytes !== undefined) bytes.set(variable.bytes, start);
    for (const { offset, size: width, symbol, addend, relativeTo } of variable.references) {
      if (relativeTo !== NO_SYMBOL && relativeTo !== variable.id) {
        const distance = (text.offsets.get(symbol) as number) - (text.offsets.get(relativeTo) as number) + addend;
        for (let i = 0; i < width; i++) bytes[start + offset + i] = distance >> Math.min(8 * i, 31);
        continue;
      }
      const relative = width === 8 ? RelocationKind.Relative64 : RelocationKind.Relative32;
      if (relativeTo === NO_SYMBOL)
        relocations.push({ kind: RelocationKind.Absolute64, offset: start + offset, symbol, addend });
      else relocations.push({ kind: relative, offset: start + offset, symbol, addend: addend + offset });
      text.referenced.add(symbol);
    }
  }
  return { size, alignment, bytes, relocations: packRelocations(relocations) };
}
