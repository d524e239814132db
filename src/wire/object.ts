// Object code, on its way back from the native compiler.
import type { SymbolId } from "../ir/symbols.js";
import type {
  CompiledFunction,
  CompiledSite,
  LiveOut,
  Location,
  LocationKind,
  ObjectCode,
  RecordedValue,
  Section,
  SiteKind,
  UnwindRow,
} from "../x64/object.js";
import { SymbolTable } from "../x64/symbol-table.js";
import { Reader } from "./reader.js";
import { Writer } from "./writer.js";

const SITE_KINDS: readonly SiteKind[] = ["stackmap", "patchpoint", "statepoint"];
const LOCATION_KINDS: readonly LocationKind[] = ["Register", "Direct", "Indirect", "Constant", "ConstantIndex"];

/** Enough as a rule, so that a large message is not copied as it grows. */
export function expectedWordsOf({ sections, symbols, functions }: ObjectCode): number {
  const contents = sections.reduce((sum, { bytes, relocations }) => sum + (bytes.length >> 2) + relocations.length, 0);
  const tables = functions.reduce((sum, { unwind }) => sum + 16 + 4 * unwind.length, 2 * symbols.words.length);
  return contents + tables + symbols.names.length + 256;
}

export function writeObject(writer: Writer, object: ObjectCode): void {
  writer.list(object.sections, writeSection);
  writeSymbols(writer, object.symbols);
  writer.ints(object.farSymbols);
  const functions = new Writer();
  functions.list(object.functions, writeFunction);
  writer.ints(functions.finish());
  writer.list(object.sites, writeSite);
  writer.list(object.constants, (_, constant) => writer.int64(constant));
  writer.wordList(object.constructors);
  writer.wordList(object.destructors);
}

/** Most modules run without anything asking about their functions, so those stay packed until something does. */
export class ReceivedObject implements ObjectCode {
  readonly sections: readonly Section[];
  readonly symbols: SymbolTable;
  readonly farSymbols: Int32Array;
  readonly sites: readonly CompiledSite[];
  readonly constants: readonly bigint[];
  readonly constructors: readonly SymbolId[];
  readonly destructors: readonly SymbolId[];
  #functions: Int32Array | readonly CompiledFunction[];

  constructor(reader: Reader) {
    this.sections = reader.list(readSection);
    this.symbols = readSymbols(reader);
    this.farSymbols = reader.ints();
    this.#functions = reader.ints();
    this.sites = reader.list(readSite);
    this.constants = reader.list(() => reader.int64());
    this.constructors = reader.wordList();
    this.destructors = reader.wordList();
  }

  get functions(): readonly CompiledFunction[] {
    if (this.#functions instanceof Int32Array) this.#functions = new Reader(this.#functions).list(readFunction);
    return this.#functions;
  }
}

function writeSection(writer: Writer, { size, alignment, bytes, relocations }: Section): void {
  writer.word(size);
  writer.word(alignment);
  writer.bytes(bytes);
  writer.ints(relocations);
}

function readSection(reader: Reader): Section {
  return {
    size: reader.word(),
    alignment: reader.word(),
    bytes: reader.bytes(),
    relocations: reader.ints(),
  };
}

function writeSymbols(writer: Writer, { words, names, signatures, exported, imported }: SymbolTable): void {
  writer.ints(words);
  writer.string(names);
  writer.list(signatures, (_, signature) => writer.signature(signature));
  writer.wordList(exported);
  writer.wordList(imported);
}

function readSymbols(reader: Reader): SymbolTable {
  return new SymbolTable(
    reader.ints(),
    reader.string(),
    reader.list(() => reader.signature()),
    reader.wordList(),
    reader.wordList(),
  );
}

function writeFunction(writer: Writer, fn: CompiledFunction): void {
  writer.word(fn.symbol);
  writer.word(fn.offset);
  writer.word(fn.size);
  if (writer.has(fn.stackSize)) writer.word(fn.stackSize);
  writer.wordList(fn.savedRegisters);
  writer.flag(fn.hasFramePointer);
  writer.flag(fn.isGc);
  writer.list(fn.unwind, writeUnwindRow);
}

function readFunction(reader: Reader): CompiledFunction {
  return {
    symbol: reader.word() as SymbolId,
    offset: reader.word(),
    size: reader.word(),
    stackSize: reader.flag() ? reader.word() : undefined,
    savedRegisters: reader.wordList(),
    hasFramePointer: reader.flag(),
    isGc: reader.flag(),
    unwind: reader.list(readUnwindRow),
  };
}

function writeUnwindRow(writer: Writer, { offset, cfaRegister, cfaOffset, savedCount }: UnwindRow): void {
  writer.word(offset);
  writer.word(cfaRegister);
  writer.word(cfaOffset);
  writer.word(savedCount);
}

function readUnwindRow(reader: Reader): UnwindRow {
  return { offset: reader.word(), cfaRegister: reader.word(), cfaOffset: reader.word(), savedCount: reader.word() };
}

function writeSite(writer: Writer, site: CompiledSite): void {
  writer.word(SITE_KINDS.indexOf(site.kind));
  writer.int64(site.id);
  writer.word(site.functionIndex);
  writer.word(site.offset);
  writer.word(site.size);
  writer.word(site.recordOffset);
  writer.word(site.convention);
  writer.signature(site.signature);
  if (writer.has(site.declaredSignature)) writer.signature(site.declaredSignature);
  if (writer.has(site.targetSymbol)) writer.word(site.targetSymbol);
  if (writer.has(site.targetAddress)) writer.int64(site.targetAddress);
  writer.flag(site.hasCall);
  writer.list(site.locations, writeLocation);
  writer.list(site.liveOuts, writeLiveOut);
  writer.list(site.values, writeValue);
  writer.word(site.pairCount);
}

function readSite(reader: Reader): CompiledSite {
  return {
    kind: SITE_KINDS[reader.word()],
    id: reader.uint64(),
    functionIndex: reader.word(),
    offset: reader.word(),
    size: reader.word(),
    recordOffset: reader.word(),
    convention: reader.word(),
    signature: reader.signature(),
    declaredSignature: reader.flag() ? reader.signature() : undefined,
    targetSymbol: reader.flag() ? (reader.word() as SymbolId) : undefined,
    targetAddress: reader.flag() ? reader.uint64() : undefined,
    hasCall: reader.flag(),
    locations: reader.list(readLocation),
    liveOuts: reader.list(readLiveOut),
    values: reader.list(readValue),
    pairCount: reader.word(),
  };
}

function writeLocation(writer: Writer, { kind, size, register, offset }: Location): void {
  writer.word(LOCATION_KINDS.indexOf(kind));
  writer.word(size);
  writer.word(register);
  writer.word(offset);
}

function readLocation(reader: Reader): Location {
  return { kind: LOCATION_KINDS[reader.word()], size: reader.word(), register: reader.word(), offset: reader.word() };
}

function writeLiveOut(writer: Writer, { register, size }: LiveOut): void {
  writer.word(register);
  writer.word(size);
}

function readLiveOut(reader: Reader): LiveOut {
  return { register: reader.word(), size: reader.word() };
}

function writeValue(writer: Writer, { type, first, count, position }: RecordedValue): void {
  writer.type(type);
  writer.word(first);
  writer.word(count);
  writer.word(position);
}

function readValue(reader: Reader): RecordedValue {
  return { type: reader.type(), first: reader.word(), count: reader.word(), position: reader.word() };
}
