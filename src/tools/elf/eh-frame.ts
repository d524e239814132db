// Unwind rows as DWARF call frame information: an entry (FDE) for each function, and a common one (CIE) for each personality.

import type { SymbolId } from "../../ir/symbols.js";
import type { FrameRule } from "../../runtime/code-heap.js";
import { ByteWriter } from "../../stackmap/bytes.js";
import { PERSONALITY_SIZE } from "../../x64/exceptions/landings.js";
import type { CompiledFunction } from "../../x64/object.js";
import { isXmm, Register, toDwarf } from "../../x64/registers.js";

const SLOT = 8;
const RETURN_ADDRESS = 16;
/** From the start of a common entry that has one. */
const PERSONALITY_FIELD = 19;
/** -8 as a signed LEB128: the offsets of saved registers count slots, downwards. */
const DATA_ALIGNMENT = 0x78;
const ENTRY_ROW: FrameRow = { offset: 0, cfaRegister: Register.Rsp, cfaOffset: SLOT, saved: [] };

const enum Instruction {
  Advance8 = 0x02,
  Advance32 = 0x04,
  DefineCfa = 0x0c,
  /** These three hold their first operand in their low six bits. */
  Advance = 0x40,
  Offset = 0x80,
  Restore = 0xc0,
}

const enum PointerEncoding {
  Absolute64 = 0x00,
  Relative32 = 0x1b,
  ThroughRelative32 = 0x9b,
}

/** The rule that holds from `offset` until the next row. */
export interface FrameRow extends FrameRule {
  readonly offset: number;
}

/** A function or a stub, at `offset` in the text. */
export interface UnwoundCode {
  readonly offset: number;
  readonly size: number;
  readonly rows: readonly FrameRow[];
  /** For a function with handlers, in an object file: its table, and one that starts with the same personality. */
  readonly tables?: { readonly own: SymbolId; readonly personality: SymbolId };
}

export function unwindingOf({ offset, size, unwind, savedRegisters }: CompiledFunction): UnwoundCode {
  const saved = savedRegisters.map((register, i) => ({ register, offset: -SLOT * (i + 2) }));
  return { offset, size, rows: unwind.map((row) => ({ ...row, saved: saved.slice(0, row.savedCount) })) };
}

export interface EhFrame {
  readonly bytes: Uint8Array;
  /** For each function, where the field with its address is. */
  readonly addressFields: readonly number[];
  /** The 32-bit distances that are left to tables. */
  readonly tableFields: readonly { readonly offset: number; readonly symbol: SymbolId; readonly addend: number }[];
}

/**
 * With the address of the text section the result stands alone, and ends as an unwinder expects. Without it, each
 * function's address is left for a 32-bit relative relocation.
 */
export function writeEhFrame(functions: readonly UnwoundCode[], textAddress?: bigint): EhFrame {
  const output = new ByteWriter();
  addEntry(output, commonEntry(textAddress === undefined ? PointerEncoding.Relative32 : PointerEncoding.Absolute64));
  const tableFields: EhFrame["tableFields"][number][] = [];
  const commonEntries = new Map<SymbolId | undefined, number>([[undefined, 0]]);
  const addressFields = functions.map((fn) => {
    const { tables } = fn;
    if (tables !== undefined && !commonEntries.has(tables.personality)) {
      commonEntries.set(tables.personality, output.length);
      tableFields.push({ offset: output.length + PERSONALITY_FIELD, symbol: tables.personality, addend: 0 });
      addEntry(output, commonEntry(PointerEncoding.Relative32, true));
    }
    const addressField = output.length + 8;
    const entry = new ByteWriter().u32(output.length + 4 - (commonEntries.get(tables?.personality) as number));
    if (textAddress === undefined) entry.u32(0).u32(fn.size);
    else entry.u64(textAddress + BigInt(fn.offset)).u64(fn.size);
    entry.u8(tables === undefined ? 0 : 4);
    if (tables !== undefined) {
      tableFields.push({ offset: output.length + 4 + entry.length, symbol: tables.own, addend: PERSONALITY_SIZE });
      entry.u32(0);
    }
    writeRows(entry, fn.rows);
    addEntry(output, entry);
    return addressField;
  });
  if (textAddress !== undefined) output.u32(0);
  return { bytes: output.finish(), addressFields, tableFields };
}

/** Zero is the instruction that does nothing, so it pads. */
function addEntry(output: ByteWriter, entry: ByteWriter): void {
  entry.zeros(-(entry.length + 4) & (SLOT - 1));
  output.u32(entry.length).bytes(entry.finish());
}

function commonEntry(encoding: PointerEncoding, hasPersonality = false): ByteWriter {
  const [id, version, codeAlignment] = [0, 1, 1];
  const entry = new ByteWriter()
    .u32(id)
    .u8(version)
    .string(hasPersonality ? "zPLR" : "zR");
  entry.u8(codeAlignment).u8(DATA_ALIGNMENT).u8(RETURN_ADDRESS);
  const augmentation = new ByteWriter();
  if (hasPersonality) augmentation.u8(PointerEncoding.ThroughRelative32).u32(0).u8(encoding);
  entry.u8(augmentation.u8(encoding).length).bytes(augmentation.finish());
  defineCfa(entry, ENTRY_ROW);
  savedAt(entry, RETURN_ADDRESS, 1);
  return entry;
}

function writeRows(entry: ByteWriter, rows: readonly FrameRow[]): void {
  let previous = ENTRY_ROW;
  for (const row of rows) {
    const movesCfa = row.cfaRegister !== previous.cfaRegister || row.cfaOffset !== previous.cfaOffset;
    const [restored, saved] = [savedOnlyIn(previous, row), savedOnlyIn(row, previous)];
    if (!movesCfa && restored.length + saved.length === 0) continue;
    advance(entry, row.offset - previous.offset);
    if (movesCfa) defineCfa(entry, row);
    for (const { register } of restored) entry.u8(Instruction.Restore | toDwarf(register));
    for (const { register, offset } of saved) savedAt(entry, toDwarf(register), -offset / SLOT);
    previous = row;
  }
}

/** Unwinders have no use for the XMM registers that a stub saves. */
function savedOnlyIn(row: FrameRow, other: FrameRow): FrameRule["saved"] {
  return row.saved.filter(
    ({ register, offset }) =>
      !isXmm(register) && !other.saved.some((known) => known.register === register && known.offset === offset),
  );
}

function advance(entry: ByteWriter, distance: number): void {
  if (distance > 0xff) entry.u8(Instruction.Advance32).u32(distance);
  else if (distance > 0x3f) entry.u8(Instruction.Advance8).u8(distance);
  else if (distance > 0) entry.u8(Instruction.Advance | distance);
}

function defineCfa(entry: ByteWriter, { cfaRegister, cfaOffset }: FrameRule): void {
  entry.u8(Instruction.DefineCfa).u8(toDwarf(cfaRegister)).uleb128(cfaOffset);
}

function savedAt(entry: ByteWriter, register: number, slotsBelowCfa: number): void {
  entry.u8(Instruction.Offset | register).uleb128(slotsBelowCfa);
}
