// A module from the builder, on its way to the native compiler.
import { IrFunction } from "../ir/function.js";
import { type Block, renumberNodes } from "../ir/graph.js";
import { IrModule, type IrSymbol } from "../ir/module.js";
import { type Origin, PositionTable, type Subprogram } from "../ir/positions.js";
import { signatureById } from "../ir/signature.js";
import type { Bundle, SiteInfo } from "../ir/sites.js";
import type { BlockLabel, DataReference, SymbolId, Variable } from "../ir/symbols.js";
import { FIRST_COMPOSITE, type Type } from "../ir/types.js";
import { readListed, writeListed } from "./object.js";
import type { Reader } from "./reader.js";
import type { Writer } from "./writer.js";

const enum SymbolKind {
  Reserved,
  Function,
  Variable,
  Alias,
  Label,
}

export function writeModule(writer: Writer, module: IrModule): void {
  writer.word(module.symbols.length);
  for (const [id, name] of module.names().entries()) {
    writer.string(name);
    writeSymbol(writer, module.symbols[id]);
  }
  writer.list(module.constructors, writeListed);
  writer.list(module.destructors, writeListed);
  writer.word(module.omissions.size);
  for (const [tag, { name, position, message }] of module.omissions) {
    writer.string(tag);
    writer.string(name);
    writer.word(position);
    writer.string(message);
  }
  if (writer.has(module.positions)) writePositions(writer, module.positions);
}

export function readModule(reader: Reader): IrModule {
  const module = new IrModule();
  for (let left = reader.word(); left > 0; left--) {
    const name = reader.string();
    const id = module.reserve(name);
    module.symbols[id] = readSymbol(reader, id, name);
  }
  module.constructors = reader.list(readListed);
  module.destructors = reader.list(readListed);
  for (let left = reader.word(); left > 0; left--) {
    module.omissions.set(reader.string(), { name: reader.string(), position: reader.word(), message: reader.string() });
  }
  if (reader.flag()) module.positions = readPositions(reader);
  return module;
}

function writePositions(writer: Writer, table: PositionTable): void {
  writer.list(table.files, (_, file) => writer.string(file));
  writer.list(table.subprograms, writeSubprogram);
  for (const words of table.storage()) writer.ints(words);
}

function readPositions(reader: Reader): PositionTable {
  const files = reader.list(() => reader.string());
  return new PositionTable().restore(files, reader.list(readSubprogram), reader.ints(), reader.ints());
}

function writeSubprogram(writer: Writer, { name, file, line }: Subprogram): void {
  writer.string(name);
  writer.word(file);
  writer.word(line);
}

function readSubprogram(reader: Reader): Subprogram {
  return { name: reader.string(), file: reader.word(), line: reader.word() };
}

function writeSymbol(writer: Writer, symbol: IrSymbol | undefined): void {
  if (symbol === undefined) writer.word(SymbolKind.Reserved);
  else if (symbol.kind === "function") {
    writer.word(SymbolKind.Function);
    writeFunction(writer, symbol);
  } else if (symbol.kind === "variable") {
    writer.word(SymbolKind.Variable);
    writeVariable(writer, symbol);
  } else if (symbol.kind === "alias") {
    writer.word(SymbolKind.Alias);
    writer.word(symbol.linkage);
    writer.word(symbol.traits);
    writer.word(symbol.target);
    writer.wide(symbol.offset);
  } else {
    writer.word(SymbolKind.Label);
    writer.word(symbol.owner);
    writer.word(symbol.block);
  }
}

function readSymbol(reader: Reader, id: SymbolId, name: string): IrSymbol | undefined {
  switch (reader.word()) {
    case SymbolKind.Function:
      return readFunction(reader, id, name);
    case SymbolKind.Variable:
      return readVariable(reader, id, name);
    case SymbolKind.Alias:
      return {
        kind: "alias",
        id,
        name,
        linkage: reader.word(),
        traits: reader.word(),
        target: reader.word() as SymbolId,
        offset: reader.wide(),
      };
    case SymbolKind.Label:
      return { kind: "label", id, name, owner: reader.word() as SymbolId, block: reader.word() as Block };
    default:
      return undefined;
  }
}

function writeFunction(writer: Writer, fn: IrFunction): void {
  writer.signature(fn.signature);
  writer.word(fn.linkage);
  writer.word(fn.traits);
  writer.word(fn.attributes);
  writer.word(fn.alignment);
  if (writer.has(fn.gc)) writer.string(fn.gc);
  writer.word(fn.sourcePosition);
  writer.word(fn.origin);
  writer.wordList(fn.params);
  writer.list(fn.labels, writeLabel);
  writer.list(fn.sites, writeSite);
  writer.list(fn.regions, (_, bundles) => writer.list(bundles, writeBundle));

  // Numbered in order of appearance, so that the message, and with it the key in the code cache, is the same in any process.
  const { nodes, pool, blocks } = fn.storage();
  const types = new Map<Type, number>();
  const signatures = new Map<number, number>();
  const start = writer.ints(nodes);
  const typeFor = (type: Type) => (FIRST_COMPOSITE + numberIn(types, type)) as Type;
  renumberNodes(writer.words, start, start + nodes.length, typeFor, (id) => numberIn(signatures, id));
  writer.ints(pool);
  writer.ints(blocks);
  writer.word(types.size);
  for (const type of types.keys()) writer.type(type);
  writer.word(signatures.size);
  for (const id of signatures.keys()) writer.signature(signatureById(id));
}

function numberIn<Key extends number>(numbers: Map<Key, number>, key: Key): number {
  const number = numbers.get(key) ?? numbers.size;
  numbers.set(key, number);
  return number;
}

function readFunction(reader: Reader, id: SymbolId, name: string): IrFunction {
  const fn = new IrFunction(id, name, reader.signature());
  fn.linkage = reader.word();
  fn.traits = reader.word();
  fn.attributes = reader.word();
  fn.alignment = reader.word();
  fn.gc = reader.flag() ? reader.string() : undefined;
  fn.sourcePosition = reader.word();
  fn.origin = reader.word() as Origin;
  fn.params = reader.wordList();
  fn.labels = reader.list(() => readLabel(reader, id));
  fn.sites = reader.list(readSite);
  fn.regions = reader.list(() => reader.list(readBundle));

  const storage = { nodes: reader.ints(), pool: reader.ints(), blocks: reader.ints() };
  const types = reader.list(() => reader.type());
  const signatures = reader.list(() => reader.signature());
  const typeFor = (type: Type) => types[type - FIRST_COMPOSITE];
  renumberNodes(storage.nodes, 0, storage.nodes.length, typeFor, (index) => signatures[index].id);
  fn.restore(storage);
  return fn;
}

function writeLabel(writer: Writer, { id, name, block }: BlockLabel): void {
  writer.word(id);
  writer.string(name);
  writer.word(block);
}

function readLabel(reader: Reader, owner: SymbolId): BlockLabel {
  return { kind: "label", id: reader.word() as SymbolId, name: reader.string(), owner, block: reader.word() as Block };
}

function writeBundle(writer: Writer, { tag, operandCount }: Bundle): void {
  writer.string(tag);
  writer.word(operandCount);
}

function readBundle(reader: Reader): Bundle {
  return { tag: reader.string(), operandCount: reader.word() };
}

/** Without what only legalisation sets. */
function writeSite(writer: Writer, site: SiteInfo): void {
  writer.int64(site.id);
  writer.word(site.byteCount);
  writer.word(site.convention);
  writer.signature(site.signature);
  writer.word(site.flags);
  writer.word(site.transitionCount);
  writer.word(site.liveCount);
  writer.word(site.pairCount);
  writer.flag(site.automatic);
}

function readSite(reader: Reader): SiteInfo {
  return {
    id: reader.uint64(),
    byteCount: reader.word(),
    convention: reader.word(),
    signature: reader.signature(),
    flags: reader.word(),
    transitionCount: reader.word(),
    liveCount: reader.word(),
    pairCount: reader.word(),
    automatic: reader.flag(),
    listsRuns: false,
    declaredSignature: undefined,
    liveGroups: undefined,
  };
}

function writeVariable(writer: Writer, variable: Variable): void {
  writer.word(variable.linkage);
  writer.word(variable.traits);
  writer.flag(variable.isDeclaration);
  writer.flag(variable.isConstant);
  writer.flag(variable.isNear);
  writer.wide(variable.size);
  writer.wide(variable.alignment);
  if (writer.has(variable.bytes)) writer.bytes(variable.bytes);
  writer.list(variable.references, writeReference);
}

function readVariable(reader: Reader, id: SymbolId, name: string): Variable {
  return {
    kind: "variable",
    id,
    name,
    linkage: reader.word(),
    traits: reader.word(),
    isDeclaration: reader.flag(),
    isConstant: reader.flag(),
    isNear: reader.flag(),
    size: reader.wide(),
    alignment: reader.wide(),
    bytes: reader.flag() ? reader.bytes() : undefined,
    references: reader.list(readReference),
  };
}

function writeReference(writer: Writer, { offset, size, symbol, addend, relativeTo }: DataReference): void {
  writer.word(offset);
  writer.word(size);
  writer.word(symbol);
  writer.wide(addend);
  writer.word(relativeTo);
}

function readReference(reader: Reader): DataReference {
  return {
    offset: reader.word(),
    size: reader.word(),
    symbol: reader.word() as SymbolId,
    addend: reader.wide(),
    relativeTo: reader.word() as SymbolId,
  };
}
