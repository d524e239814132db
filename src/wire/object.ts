// Object code, on its way back from the native compiler.
import type { ListedFunction, SymbolId } from "../ir/symbols.js";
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
import type { Writer } from "./writer.js";

const SITE_KINDS: readonly SiteKind[] = ["stackmap", "patchpoint", "statepoint", "access"];
const LOCATION_KINDS: readonly LocationKind[] = ["Register", "Direct", "Indirect", "Constant", "ConstantIndex"];

/** Enough as a rule, so that a large message is not copied as it grows. */
export function expectedWordsOf({ sections, symbols, functions, positions }: ObjectCode): number {
  const contents = sections.reduce((sum, { bytes, relocations }) => sum + (bytes.length >> 2) + relocations.length, 0);
  const tables = functions.reduce((sum, { unwind }) => sum + 18 + 8 * unwind.length, 2 * symbols.words.length);
  return contents + tables + symbols.names.length + (positions.length >> 2) + 256;
}

/** In three parts, which can be read apart, since they are needed at different times. */
export function writeObject(writer: Writer, object: ObjectCode): void {
  writer.flag(object.sites.length > 0);
  writer.part(() => {
    writer.list(object.sections, writeSection);
    writeSymbols(writer, object.symbols);
    writer.ints(object.farSymbols);
    writer.ints(object.frameRows);
    writer.ints(object.landings);
    writer.wordList(object.cleanUpSymbols);
    writer.list(object.constructors, writeListed);
    writer.list(object.destructors, writeListed);
    writer.bytes(object.positions);
  });
  writer.part(() => writer.list(object.functions, writeFunction));
  writer.part(() => {
    writer.list(object.sites, writeSite);
    writer.list(object.constants, (_, constant) => writer.int64(constant));
  });
}

const enum Part {
  Linking,
  Functions,
  Sites,
}

type Linking = Omit<ObjectCode, "functions" | keyof Sites>;
type Sites = Pick<ObjectCode, "sites" | "constants">;

const NO_SITES: Sites = { sites: [], constants: [] };
/** Unpacked, a smaller message takes several times its size. */
const SMALLEST_KEPT_UNPACKED = 16 << 10;
const MOST_UNPACKED = 16;
/** The small objects whose linking part is unpacked, as a ring. */
const unpacked: (ReceivedObject | undefined)[] = [];
let nextUnpacked = 0;

/** Holds the message, and unpacks each part when it is asked for. Functions and sites then keep their identity. */
export class ReceivedObject implements ObjectCode {
  readonly #message: ArrayBufferLike;
  readonly #start: number;
  #linking: Linking | undefined;
  #functions: readonly CompiledFunction[] | undefined;
  #sites: Sites | undefined;

  /** The reader's words must be the whole of their buffer. */
  constructor(reader: Reader) {
    if (!reader.flag()) this.#sites = NO_SITES;
    this.#message = reader.words.buffer;
    this.#start = reader.at;
    for (let part = Part.Linking; part <= Part.Sites; part++) reader.skipPart();
  }

  get sections(): readonly Section[] {
    return this.#unpackLinking().sections;
  }

  get symbols(): SymbolTable {
    return this.#unpackLinking().symbols;
  }

  get farSymbols(): Int32Array {
    return this.#unpackLinking().farSymbols;
  }

  get frameRows(): Int32Array {
    return this.#unpackLinking().frameRows;
  }

  get landings(): Int32Array {
    return this.#unpackLinking().landings;
  }

  get cleanUpSymbols(): readonly SymbolId[] {
    return this.#unpackLinking().cleanUpSymbols;
  }

  get constructors(): readonly ListedFunction[] {
    return this.#unpackLinking().constructors;
  }

  get destructors(): readonly ListedFunction[] {
    return this.#unpackLinking().destructors;
  }

  get positions(): Uint8Array {
    return this.#unpackLinking().positions;
  }

  get functions(): readonly CompiledFunction[] {
    this.#functions ??= this.#readerOf(Part.Functions).list(readFunction);
    return this.#functions;
  }

  get sites(): readonly CompiledSite[] {
    return this.#unpackSites().sites;
  }

  get constants(): readonly bigint[] {
    return this.#unpackSites().constants;
  }

  #unpackLinking(): Linking {
    if (this.#linking !== undefined) return this.#linking;
    if (this.#message.byteLength < SMALLEST_KEPT_UNPACKED) {
      const oldest = unpacked[nextUnpacked];
      if (oldest !== undefined) oldest.#linking = undefined;
      unpacked[nextUnpacked] = this;
      nextUnpacked = (nextUnpacked + 1) % MOST_UNPACKED;
    }
    const reader = this.#readerOf(Part.Linking);
    this.#linking = {
      sections: reader.list(readSection),
      symbols: readSymbols(reader),
      farSymbols: reader.ints(),
      frameRows: reader.ints(),
      landings: reader.ints(),
      cleanUpSymbols: reader.wordList(),
      constructors: reader.list(readListed),
      destructors: reader.list(readListed),
      positions: reader.bytes(),
    };
    return this.#linking;
  }

  #unpackSites(): Sites {
    if (this.#sites !== undefined) return this.#sites;
    const reader = this.#readerOf(Part.Sites);
    this.#sites = { sites: reader.list(readSite), constants: reader.list(() => reader.int64()) };
    return this.#sites;
  }

  #readerOf(part: Part): Reader {
    const reader = new Reader(new Int32Array(this.#message), this.#start);
    for (let skipped = Part.Linking; skipped < part; skipped++) reader.skipPart();
    reader.word();
    return reader;
  }
}

export function writeListed(writer: Writer, { symbol, priority, key }: ListedFunction): void {
  writer.word(symbol);
  writer.wide(priority);
  writer.word(key);
}

export function readListed(reader: Reader): ListedFunction {
  return { symbol: reader.word() as SymbolId, priority: reader.wide(), key: reader.word() as SymbolId };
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
  writer.flag(fn.isBridge);
  writer.flag(fn.mayReturn);
  writer.word(fn.poppedBytes);
  writer.wordList(fn.unrecordedReturns);
  writer.wordList(fn.returnsToStackMaps);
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
    isBridge: reader.flag(),
    mayReturn: reader.flag(),
    poppedBytes: reader.word(),
    unrecordedReturns: reader.wordList(),
    returnsToStackMaps: reader.wordList(),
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
  writer.flag(site.isTail);
  writer.list(site.locations, writeLocation);
  writer.list(site.liveOuts, writeLiveOut);
  writer.word(site.ymmRegisters);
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
    isTail: reader.flag(),
    locations: reader.list(readLocation),
    liveOuts: reader.list(readLiveOut),
    ymmRegisters: reader.word(),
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
