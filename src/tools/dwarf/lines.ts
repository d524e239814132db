// .debug_line: a program that a debugger runs to get the line of each address.
import { OriginWord } from "../../ir/positions.js";
import type { CodePositions } from "../../runtime/positions.js";
import type { CompiledFunction } from "../../x64/object.js";
import type { ElfSymbol } from "../elf/builder.js";
import { DWARF_VERSION, fileName, UnitWriter } from "./section.js";

const enum Opcode {
  Extended = 0,
  AdvancePc = 2,
  AdvanceLine = 3,
  SetFile = 4,
  SetColumn = 5,
  NegateStatement = 6,
  SetPrologueEnd = 10,
  /** From here on, each advances both the address and the line, and adds a row. */
  FirstSpecial = 13,
}

const enum Extended {
  EndSequence = 1,
  SetAddress = 2,
}

const OPERAND_COUNTS = [0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1];
const LINE_BASE = -5;
const LINE_RANGE = 14;
const LONGEST_SPECIAL_STEP = 16;

export function writeLines(
  positions: CodePositions,
  functions: readonly CompiledFunction[],
  text: ElfSymbol,
): UnitWriter {
  const [instructionSize, operationsEach, startsAsStatement, endOfList] = [1, 1, 1, 0];
  const header = new UnitWriter().u8(instructionSize).u8(operationsEach).u8(startsAsStatement);
  header
    .u8(LINE_BASE & 0xff)
    .u8(LINE_RANGE)
    .u8(Opcode.FirstSpecial)
    .bytes(OPERAND_COUNTS)
    .u8(endOfList);
  // With no directory, time or size.
  for (const file of positions.table.files) header.name(fileName(file)).zeros(3);
  header.u8(endOfList);
  const unit = new UnitWriter().u16(DWARF_VERSION).bytes(header.withLength());
  for (const fn of functions) writeSequence(unit, positions, fn, text);
  return unit;
}

function writeSequence(unit: UnitWriter, positions: CodePositions, fn: CompiledFunction, text: ElfSymbol): void {
  const { table } = positions;
  let last = { offset: fn.offset, file: 0, line: 1, column: 0, isStatement: true };
  let isInBody = false;
  unit.u8(Opcode.Extended).u8(9).u8(Extended.SetAddress).address(text, fn.offset);
  for (const { offset, origin, isPrologue } of positions.rowsOf(fn)) {
    const [innermost] = table.linesOf(origin);
    const { line, column } = table.describe(innermost);
    const file = table.word(innermost, OriginWord.File);
    // Stepping should not go back to the function's first line for a prologue that was put off.
    const isStatement = line > 0 && (!isPrologue || offset === fn.offset);
    if (file !== last.file) unit.u8(Opcode.SetFile).uleb128(file + 1);
    if (column !== last.column) unit.u8(Opcode.SetColumn).uleb128(column);
    if (isStatement !== last.isStatement) unit.u8(Opcode.NegateStatement);
    if (!isInBody && !isPrologue && line > 0) {
      unit.u8(Opcode.SetPrologueEnd);
      isInBody = true;
    }
    addRow(unit, offset - last.offset, line - last.line);
    last = { offset, file, line, column, isStatement };
  }
  unit.u8(Opcode.AdvancePc).uleb128(fn.offset + fn.size - last.offset);
  unit.u8(Opcode.Extended).u8(1).u8(Extended.EndSequence);
}

function addRow(unit: UnitWriter, bytes: number, lines: number): void {
  const isNear = bytes <= LONGEST_SPECIAL_STEP;
  const isNearLine = lines >= LINE_BASE && lines < LINE_BASE + LINE_RANGE;
  if (!isNear) unit.u8(Opcode.AdvancePc).uleb128(bytes);
  if (!isNearLine) unit.u8(Opcode.AdvanceLine).sleb128(lines);
  unit.u8(Opcode.FirstSpecial + (isNearLine ? lines : 0) - LINE_BASE + LINE_RANGE * (isNear ? bytes : 0));
}
