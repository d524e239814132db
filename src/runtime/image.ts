// Lays a module out in the heap and applies its relocations.
//
//   code block:  text | veneers | constants        data block:  variables | zeros
//
// A veneer ends in its target's address, so it is that symbol's address cell too.
import { GraftError } from "../errors.js";
import { alignUp } from "../ir/arrays.js";
import type { SymbolId } from "../ir/symbols.js";
import { type ObjectCode, type Relocation, RelocationKind, type Section, SectionKind } from "../x64/object.js";
import { addon } from "./addon.js";
import { type Budget, type CodeBlock, codeHeap, VENEER_SIZE } from "./code-heap.js";
import type { LoadedModule } from "./loaded-module.js";

export class Image {
  readonly code: CodeBlock;
  readonly data: CodeBlock | undefined;
  /** By SectionKind. */
  readonly sectionAddresses: readonly number[];
  /** For each symbol that may need one, the address of its veneer. */
  readonly #veneers = new Map<SymbolId, number>();

  constructor(object: ObjectCode, budget: Budget) {
    const [text, constants, variables, zeros] = object.sections;
    const heap = codeHeap();
    const far = new Set<SymbolId>();
    for (const { kind, symbol } of text.relocations) {
      if (kind === RelocationKind.Branch32 || kind === RelocationKind.AddressCell32) far.add(symbol);
    }
    const veneersStart = alignUp(text.size, VENEER_SIZE);
    const constantsStart = alignUp(veneersStart + far.size * VENEER_SIZE, constants.alignment);
    const zerosStart = alignUp(variables.size, zeros.alignment);
    const dataSize = zerosStart + zeros.size;
    this.code = heap.allocate(constantsStart + constants.size, Math.max(text.alignment, constants.alignment), budget);
    try {
      if (dataSize > 0) this.data = heap.allocateData(dataSize, Math.max(variables.alignment, zeros.alignment), budget);
    } catch (error) {
      this.code.release();
      throw error;
    }
    if (this.data !== undefined) this.code.onFree(this.data);
    const { address } = this.code;
    const dataAddress = this.data?.address ?? 0;
    this.sectionAddresses = [address, address + constantsStart, dataAddress, dataAddress + zerosStart];
    for (const symbol of far) this.#veneers.set(symbol, address + veneersStart + this.#veneers.size * VENEER_SIZE);
  }

  /** `exact` holds the symbols whose value a double cannot. */
  write(module: LoadedModule, exact: ReadonlyMap<SymbolId, bigint>): void {
    const heap = codeHeap();
    const valueOfSymbol = (symbol: SymbolId) => exact.get(symbol) ?? BigInt(module.addressOf(symbol));
    for (const [symbol, address] of this.#veneers) heap.writeVeneer(address, valueOfSymbol(symbol));
    for (const kind of [SectionKind.Text, SectionKind.ReadOnly, SectionKind.Data]) {
      const section: Section = module.object.sections[kind];
      if (section.size === 0) continue;
      const address = this.sectionAddresses[kind];
      const isCode = kind !== SectionKind.Data;
      const compiled = section.bytes.subarray(0, section.size);
      if (isCode) heap.bytes.set(compiled, address - heap.base);
      const bytes = isCode
        ? heap.bytes.subarray(address - heap.base)
        : section.relocations.length > 0
          ? compiled.slice()
          : compiled;
      const view = new DataView(bytes.buffer, bytes.byteOffset, section.size);
      for (const relocation of section.relocations) {
        const { offset, symbol, addend } = relocation;
        if (relocation.kind === RelocationKind.Absolute64 || relocation.kind === RelocationKind.Relative64) {
          const from = relocation.kind === RelocationKind.Relative64 ? address + offset : 0;
          view.setBigUint64(offset, valueOfSymbol(symbol) + BigInt(addend - from), true);
        } else {
          view.setInt32(offset, this.#displacement(module, relocation, address + offset), true);
        }
      }
      if (!isCode) addon().copy(address, bytes);
    }
  }

  #displacement(module: LoadedModule, { kind, symbol, addend }: Relocation, place: number): number {
    let target = module.addressOf(symbol);
    if (kind === RelocationKind.AddressCell32) target = (this.#veneers.get(symbol) as number) + 8;
    else if (kind === RelocationKind.Branch32 && !codeHeap().reaches(target))
      target = this.#veneers.get(symbol) as number;
    const displacement = target + addend - place;
    if (displacement === (displacement | 0)) return displacement;
    const name = module.object.symbols[symbol]?.name;
    throw new GraftError("ERR_LINK", `@${name} is too far away for a 32-bit relative reference`);
  }
}
