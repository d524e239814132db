// Lays object code out as it will be in memory, with every address counted from the image's start.
//
//   headers, code, jumps to imports | cells of imports, constants | variables | tables
import { alignUp } from "../../src/ir/arrays.js";
import { type ObjectCode, type ObjectSymbol, RelocationKind, SectionKind } from "../../src/x64/object.js";
import { unpackRelocations } from "../../src/x64/relocations.js";

export const PAGE = 4096;
/** As in native/compiler.cc. */
const IMPORTS = ["extend", "abandon", "memcpy", "memmove", "memset", "fmod"];
const JUMP_THROUGH_CELL = [0xff, 0x25];
const JUMP_SIZE = 6;

export interface LinkedSymbol {
  readonly name: string;
  readonly offset: number;
  readonly size: number;
}

export interface Linked {
  /** The first page is left for the headers. */
  readonly bytes: Buffer;
  readonly constantsStart: number;
  readonly variablesStart: number;
  readonly tablesStart: number;
  /** The words to which the loader adds the image's address. */
  readonly relocations: readonly number[];
  /** In order of offset. */
  readonly functions: readonly LinkedSymbol[];
}

export function link(object: ObjectCode): Linked {
  const [code, constants, initialized, zeros] = object.sections;
  if (initialized.size > 0) throw new Error("the image's variables must start as zeros");
  const jumpsStart = PAGE + code.size;
  const constantsStart = alignUp(jumpsStart + IMPORTS.length * JUMP_SIZE, PAGE);
  const ownConstantsStart = alignUp(constantsStart + 8 * IMPORTS.length, constants.alignment);
  const variablesStart = alignUp(ownConstantsStart + constants.size, PAGE);
  const starts = [PAGE, ownConstantsStart, variablesStart, variablesStart];
  const bytes = Buffer.alloc(variablesStart + zeros.size);

  for (let i = 0; i < IMPORTS.length; i++) {
    const jump = jumpsStart + i * JUMP_SIZE;
    bytes.set(JUMP_THROUGH_CELL, jump);
    bytes.writeInt32LE(constantsStart + 8 * i - (jump + JUMP_SIZE), jump + JUMP_THROUGH_CELL.length);
  }
  const offsetOf = ({ name, section, offset }: ObjectSymbol, kind?: RelocationKind): number => {
    if (section !== undefined && kind !== RelocationKind.AddressCell32) return starts[section] + offset;
    const index = IMPORTS.indexOf(name);
    if (index < 0) throw new Error(`the image needs @${name}, which the addon does not give it`);
    return kind === RelocationKind.AddressCell32 ? constantsStart + 8 * index : jumpsStart + index * JUMP_SIZE;
  };

  const relocations: number[] = [];
  for (const section of [SectionKind.Text, SectionKind.ReadOnly]) {
    const { size, bytes: contents, relocations: references } = object.sections[section];
    bytes.set(contents.subarray(0, size), starts[section]);
    for (const { kind, offset, symbol, addend } of unpackRelocations(references)) {
      const place = starts[section] + offset;
      const target = offsetOf(object.symbols.at(symbol) as ObjectSymbol, kind) + addend;
      if (kind === RelocationKind.Absolute64) {
        bytes.writeBigUInt64LE(BigInt(target), place);
        relocations.push(place);
      } else bytes.writeInt32LE(target - place, place);
    }
  }
  const functions = object.functions.map(({ symbol, offset, size }) => ({
    name: object.symbols.nameAt(symbol),
    offset: PAGE + offset,
    size,
  }));
  const tablesStart = offsetOf(object.symbols.all().find((symbol) => symbol?.name === "tables") as ObjectSymbol);
  return { bytes, constantsStart, variablesStart, tablesStart, relocations, functions };
}
