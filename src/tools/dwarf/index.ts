// A module's source positions as DWARF: its lines, its functions, and what was inlined into them. No types or variables.
import { NO_ORIGIN, type Origin, OriginWord } from "../../ir/positions.js";
import { type CodePositions, codePositionsOf } from "../../runtime/positions.js";
import { ByteWriter } from "../../stackmap/bytes.js";
import { type CompiledFunction, type ObjectCode, SectionKind } from "../../x64/object.js";
import type { ElfBuilder, ElfSymbol } from "../elf/builder.js";
import { SectionFlag, SectionType } from "../elf/constants.js";
import { writeLines } from "./lines.js";
import { DWARF_VERSION, fileName, LENGTH_SIZE, UnitWriter } from "./section.js";

const enum Tag {
  CompileUnit = 0x11,
  InlinedSubroutine = 0x1d,
  Subprogram = 0x2e,
  UnspecifiedType = 0x3b,
}

const enum Form {
  Address = 0x01,
  String = 0x08,
  Unsigned = 0x0f,
  Reference = 0x13,
  SectionOffset = 0x17,
}

/** Each is an attribute's number and its form. */
const NAME = [0x03, Form.String];
const LINES = [0x10, Form.SectionOffset];
const START_AND_SIZE = [0x11, Form.Address, 0x12, Form.Unsigned];
const LANGUAGE = [0x13, Form.Unsigned];
const INLINE = [0x20, Form.Unsigned];
const PRODUCER = [0x25, Form.String];
const ABSTRACT_ORIGIN = [0x31, Form.Reference];
const FILE_AND_LINE = [0x3a, Form.Unsigned, 0x3b, Form.Unsigned];
const TYPE = [0x49, Form.Reference];
const RANGES = [0x55, Form.SectionOffset];
const CALL_FILE_LINE_AND_COLUMN = [0x58, Form.Unsigned, 0x59, Form.Unsigned, 0x57, Form.Unsigned];
const LINKAGE_NAME = [0x6e, Form.String];

const enum Entry {
  EndOfChildren,
  Unit,
  UnknownType,
  Abstract,
  Function,
  MangledFunction,
  Inlined,
}

const FUNCTION = [...NAME, ...FILE_AND_LINE, ...TYPE, ...START_AND_SIZE];
const [LEAF, PARENT] = [0, 1];
const ABBREVIATIONS = [
  [Entry.Unit, Tag.CompileUnit, PARENT, ...PRODUCER, ...LANGUAGE, ...NAME, ...LINES, ...START_AND_SIZE],
  [Entry.UnknownType, Tag.UnspecifiedType, LEAF],
  [Entry.Abstract, Tag.Subprogram, LEAF, ...NAME, ...FILE_AND_LINE, ...INLINE],
  [Entry.Function, Tag.Subprogram, PARENT, ...FUNCTION],
  [Entry.MangledFunction, Tag.Subprogram, PARENT, ...FUNCTION, ...LINKAGE_NAME],
  [Entry.Inlined, Tag.InlinedSubroutine, PARENT, ...ABSTRACT_ORIGIN, ...RANGES, ...CALL_FILE_LINE_AND_COLUMN],
];

const C99 = 0x0c;
const C_PLUS_PLUS = 0x04;
const WAS_INLINED = 1;
const ADDRESS_SIZE = 8;

/** A function, or one copy of a function inside another. */
interface Instance {
  readonly subprogram: number;
  readonly call: Origin;
  /** Pairs of a start and an end in the text. */
  readonly ranges: number[];
  readonly inlined: Map<string, Instance>;
}

/** Adds nothing for a module with no positions. `text` is the symbol of its text section. */
export function addDebugSections(builder: ElfBuilder, object: ObjectCode, text: ElfSymbol): void {
  const positions = codePositionsOf(object);
  if (positions === undefined) return;
  const add = (name: string, contents: Uint8Array) =>
    builder.addSection({ name, type: SectionType.Bits, flags: SectionFlag.None, alignment: 1, contents });
  const addUnit = (name: string, unit: UnitWriter) => {
    const start = add(name, unit.withLength());
    builder.relocate(start, unit.relocations);
    return start;
  };
  const functions = object.functions.filter((fn) => positions.rowsOf(fn).length > 0);
  const roots = functions.map((fn) => instanceOf(positions, fn));
  const inlined = roots.flatMap((root) => inOrder(root).slice(1)).filter((instance) => instance !== undefined);

  const rangeLists = new ByteWriter();
  const rangeOffsets = new Map<Instance, number>();
  for (const instance of inlined) {
    rangeOffsets.set(instance, rangeLists.length);
    for (const offset of [...instance.ranges, 0, 0]) rangeLists.u64(offset);
  }
  const ranges = add(".debug_ranges", rangeLists.finish());
  const abbreviations = add(".debug_abbrev", Uint8Array.of(...ABBREVIATIONS.flatMap((entry) => [...entry, 0, 0]), 0));
  const lines = addUnit(".debug_line", writeLines(positions, functions, text));

  const { table } = positions;
  const unit = new UnitWriter().u16(DWARF_VERSION).offsetInto(abbreviations, 0).u8(ADDRESS_SIZE);
  const declare = (entry: Entry, subprogram: number) => {
    const { name, file, line } = table.subprograms[subprogram];
    return unit
      .u8(entry)
      .name(name)
      .uleb128(file + 1)
      .uleb128(line);
  };
  // gdb shows a linkage name in place of the other, and demangles it only in C++. Rust's are mangled alike.
  const isMangled = ({ symbol }: CompiledFunction) => object.symbols.nameAt(symbol).startsWith("_Z");
  const mainFile = roots.map(({ subprogram }) => table.files[table.subprograms[subprogram].file]).find(Boolean);
  unit
    .u8(Entry.Unit)
    .name("Graft")
    .uleb128(functions.some(isMangled) ? C_PLUS_PLUS : C99)
    .name(fileName(mainFile ?? ""))
    .offsetInto(lines, 0);
  unit.address(text, 0).uleb128(object.sections[SectionKind.Text].size);
  // A function with no type would be void, and a debugger could then not be told what it returns.
  const unknownType = LENGTH_SIZE + unit.length;
  unit.u8(Entry.UnknownType);
  const abstracts = new Map<number, number>();
  for (const subprogram of new Set(inlined.map((instance) => instance.subprogram))) {
    abstracts.set(subprogram, LENGTH_SIZE + unit.length);
    declare(Entry.Abstract, subprogram).uleb128(WAS_INLINED);
  }
  for (const [index, fn] of functions.entries()) {
    declare(isMangled(fn) ? Entry.MangledFunction : Entry.Function, roots[index].subprogram).u32(unknownType);
    unit.address(text, fn.offset).uleb128(fn.size);
    if (isMangled(fn)) unit.name(object.symbols.nameAt(fn.symbol));
    for (const instance of inOrder(roots[index]).slice(1)) {
      unit.u8(instance === undefined ? Entry.EndOfChildren : Entry.Inlined);
      if (instance === undefined) continue;
      const { line, column } = table.describe(instance.call);
      unit.u32(abstracts.get(instance.subprogram) as number).offsetInto(ranges, rangeOffsets.get(instance) as number);
      unit
        .uleb128(table.word(instance.call, OriginWord.File) + 1)
        .uleb128(line)
        .uleb128(column);
    }
  }
  addUnit(".debug_info", unit.u8(Entry.EndOfChildren));
}

function instanceOf(positions: CodePositions, fn: CompiledFunction): Instance {
  const { table } = positions;
  const rows = positions.rowsOf(fn);
  const create = (line: Origin, call: Origin): Instance => ({
    subprogram: table.word(line, OriginWord.Scope),
    call,
    ranges: [],
    inlined: new Map(),
  });
  const root = create(table.linesOf(rows[0].origin).at(-1) as Origin, NO_ORIGIN);
  for (const [index, { offset, origin }] of rows.entries()) {
    const end = rows[index + 1]?.offset ?? fn.offset + fn.size;
    const lines = table.linesOf(origin);
    for (let outer = root, depth = lines.length - 2; depth >= 0; depth--) {
      const key = `${lines[depth + 1]} ${table.word(lines[depth], OriginWord.Scope)}`;
      const inner = outer.inlined.get(key) ?? create(lines[depth], lines[depth + 1]);
      outer.inlined.set(key, inner);
      if (inner.ranges.at(-1) === offset) inner.ranges[inner.ranges.length - 1] = end;
      else inner.ranges.push(offset, end);
      outer = inner;
    }
  }
  return root;
}

/** Each instance, then those inside it, then undefined. */
function inOrder(root: Instance): (Instance | undefined)[] {
  const order: (Instance | undefined)[] = [];
  for (const waiting: (Instance | undefined)[] = [root]; waiting.length > 0; ) {
    const instance = waiting.pop();
    order.push(instance);
    if (instance === undefined) continue;
    waiting.push(undefined);
    for (const inner of [...instance.inlined.values()].reverse()) waiting.push(inner);
  }
  return order;
}
