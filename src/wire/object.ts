// Object code, on its way back from the native compiler.
import type { SymbolId } from "../ir/symbols.js";
import type {
  CompiledFunction,
  CompiledSite,
  LiveOut,
  Location,
  LocationKind,
  ObjectCode,
  ObjectSymbol,
  RecordedValue,
  Relocation,
  Section,
  SiteKind,
  UnwindRow,
} from "../x64/object.js";
import type { Reader } from "./reader.js";
import type { Writer } from "./writer.js";

const SITE_KINDS: readonly SiteKind[] = ["stackmap", "patchpoint", "statepoint"];
const LOCATION_KINDS: readonly LocationKind[] = ["Register", "Direct", "Indirect", "Constant", "ConstantIndex"];

export function writeObject(writer: Writer, object: ObjectCode): void {
  writer.list(object.sections, writeSection);
  writer.list(object.symbols, writeSymbol);
  writer.list(object.functions, writeFunction);
  writer.list(object.sites, writeSite);
  writer.list(object.constants, (_, constant) => writer.int64(constant));
  writer.wordList(object.constructors);
  writer.wordList(object.destructors);
}

export function readObject(reader: Reader): ObjectCode {
  return {
    sections: reader.list(readSection),
    symbols: reader.list(readSymbol),
    functions: reader.list(readFunction),
    sites: reader.list(readSite),
    constants: reader.list(() => reader.int64()),
    constructors: reader.wordList(),
    destructors: reader.wordList(),
  };
}

function writeSection(writer: Writer, { size, alignment, bytes, relocations }: Section): void {
  writer.word(size);
  writer.word(alignment);
  writer.bytes(bytes);
  writer.list(relocations, writeRelocation);
}

function readSection(reader: Reader): Section {
  return {
    size: reader.word(),
    alignment: reader.word(),
    bytes: reader.bytes(),
    relocations: reader.list(readRelocation),
  };
}

function writeRelocation(writer: Writer, { kind, offset, symbol, addend }: Relocation): void {
  writer.word(kind);
  writer.word(offset);
  writer.word(symbol);
  writer.wide(addend);
}

function readRelocation(reader: Reader): Relocation {
  return { kind: reader.word(), offset: reader.word(), symbol: reader.word() as SymbolId, addend: reader.wide() };
}

function writeSymbol(writer: Writer, symbol: ObjectSymbol | undefined): void {
  if (!writer.has(symbol)) return;
  writer.string(symbol.name);
  writer.word(symbol.linkage);
  if (writer.has(symbol.section)) writer.word(symbol.section);
  writer.wide(symbol.offset);
  writer.wide(symbol.size);
  if (writer.has(symbol.signature)) writer.signature(symbol.signature);
  writer.flag(symbol.isReferenced);
  writer.flag(symbol.isLibrary);
}

function readSymbol(reader: Reader): ObjectSymbol | undefined {
  if (!reader.flag()) return undefined;
  return {
    name: reader.string(),
    linkage: reader.word(),
    section: reader.flag() ? reader.word() : undefined,
    offset: reader.wide(),
    size: reader.wide(),
    signature: reader.flag() ? reader.signature() : undefined,
    isReferenced: reader.flag(),
    isLibrary: reader.flag(),
  };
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
