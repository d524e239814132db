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
    for (let i = 0; i < text.relocations.length; i++) {
      const { kind, symbol } = text.relocations[i];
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
    for (const [symbol, address] of this.#veneers)
      heap.writeVeneer(address, exact.get(symbol) ?? BigInt(module.addressOf(symbol)));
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
      this.#relocate(module, section.relocations, view, address, exact);
      if (!isCode) addon().copy(address, bytes);
    }
  }

  /** V8 interprets this for a process's first modules, so the common cases make no iterator and no bigint. */
  #relocate(
    module: LoadedModule,
    relocations: readonly Relocation[],
    view: DataView,
    address: number,
    exact: ReadonlyMap<SymbolId, bigint>,
  ): void {
    const { addresses } = module;
    for (let i = 0; i < relocations.length; i++) {
      const { kind, offset, symbol, addend } = relocations[i];
      let target = addresses[symbol];
      if (kind === RelocationKind.Absolute64 || kind === RelocationKind.Relative64) {
        const shift = kind === RelocationKind.Relative64 ? addend - address - offset : addend;
        const value = target + shift;
        if (exact.has(symbol) || !Number.isSafeInteger(value)) {
          view.setBigUint64(offset, (exact.get(symbol) ?? BigInt(target)) + BigInt(shift), true);
        } else {
          view.setInt32(offset, value, true);
          view.setInt32(offset + 4, Math.floor(value / 2 ** 32), true);
        }
        continue;
      }
      if (kind === RelocationKind.AddressCell32) target = (this.#veneers.get(symbol) as number) + 8;
      else if (kind === RelocationKind.Branch32 && !codeHeap().reaches(target))
        target = this.#veneers.get(symbol) as number;
      const displacement = target - address + (addend - offset);
      if (displacement !== (displacement | 0)) {
        const { name } = module.symbolAt(symbol);
        throw new GraftError("ERR_LINK", `@${name} is too far away for a 32-bit relative reference`);
      }
      view.setInt32(offset, displacement, true);
    }
  }
}
