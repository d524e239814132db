// One runtime's modules and libraries, and the order in which a declaration is looked up among them:
// the module's imports, the runtime's other modules, the libraries that the user loaded, the process.

import { GraftError } from "../errors.js";
import { HOLD_SYMBOL, RUST_PERSONALITY, THROW_SYMBOL } from "../ir/exceptions.js";
import { type RemarkListener, SWAP_CONTEXT, SWAP_CONTEXT_REMARK, warnOf } from "../ir/remarks.js";
import type { Source } from "../ir/source.js";
import { Linkage, type SymbolId, SymbolTrait } from "../ir/symbols.js";
import { DEOPTIMIZE_SYMBOL } from "../passes/gc/deoptimize.js";
import type { ObjectCode, ObjectSymbol } from "../x64/object.js";
import { unpackRelocations } from "../x64/relocations.js";
import { partsOfSignature, placeAdapter } from "./adapters.js";
import { addon } from "./addon.js";
import { checkAgreement, remarkOnDivision, widestOf } from "./agreement.js";
import { createImport, type ImportFunction, pointerHolder } from "./callbacks.js";
import { Budget, type CodeBlock, codeHeap } from "./code-heap.js";
import { Image } from "./image.js";
import { LoadedModule, type ModuleHost, moduleOf } from "./loaded-module.js";
import { addressOfPointer, describeValue, hex, isBuffer, type Pointer, pin } from "./memory.js";
import { findSystemSymbol } from "./system-symbols.js";
import { checkShared, isThreadLocal, resolverArgument } from "./thread-locals.js";

export type Imports = Readonly<Record<string, ImportFunction | Pointer>>;

/** Gives the address of a declaration, or undefined to leave it to the usual search. */
export type Resolver = (name: string, module: LoadedModule, symbol: ObjectSymbol) => number | undefined;

export interface Loadable {
  readonly object: ObjectCode;
  readonly source: Source | undefined;
}

interface Definition {
  readonly module: LoadedModule;
  readonly id: SymbolId;
}

const MOST_NAMES_SHOWN = 10;
/** In either of rustc's manglings, or one of its hooks. */
const RUST_NAME = /^@(_ZN.*17h[0-9a-f]{16}E$|_R[A-Z].*C(s\w+_)?\d|rust_eh_personality$|__rust_)/;
const RUST_ADVICE = `
The module needs the standard library of the rustc that wrote it. An empty dylib holds that, for -l or runtime.loadLibrary:
  rustc --crate-type dylib -o std.so - </dev/null
  graft run -l std.so FILE.ll`;
const PROVIDERS = [
  [/^@graft_gc_(?!coroutine_)/, "Heap", "new Heap(runtime)"],
  [/^@graft_gc_coroutine_/, "heap's Coroutines", "new Coroutines(heap)"],
  [/^@graft_coroutine_/, "Coroutines", "new Coroutines(runtime)"],
  [new RegExp(`^@${DEOPTIMIZE_SYMBOL}$`), "Deoptimizer", "new Deoptimizer(runtime, handler)"],
] as const;
const CXX_PERSONALITY = "__gxx_personality_v0";

export class Linker implements ModuleHost {
  readonly budget: Budget;
  /** Those not disposed of, oldest first. */
  readonly modules = new Set<LoadedModule>();
  /** For the layers above. They are asked, in order, after the module's imports. */
  readonly resolvers: Resolver[] = [];
  /** Each hears of a module once it is in memory, before any of its code runs. */
  readonly loadListeners: ((module: LoadedModule) => void)[] = [];
  /** Each hears of a stub made for a site, once its bytes and its frame rule are in place. */
  readonly stubListeners: ((stub: CodeBlock) => void)[] = [];
  readonly disposeListeners: (() => void)[] = [];
  hasHeap = false;
  readonly #libraries: number[] = [];
  /** Oldest first. Built only once a module needs it. */
  readonly #definitions = new Map<string, Definition[]>();
  readonly #unlisted = new Set<LoadedModule>();

  constructor(maxMemory?: number) {
    this.budget = new Budget(maxMemory);
  }

  loadLibrary(path: string): void {
    const library = addon().openLibrary(path);
    if (typeof library === "string") throw new GraftError("ERR_LINK", `cannot load the library: ${library}`);
    if (!this.#libraries.includes(library)) this.#libraries.push(library);
  }

  /** The modules may refer to each other. Runs none of their code. When it fails, nothing is left behind. */
  load(objects: readonly Loadable[], imports: Imports, onRemark: RemarkListener = warnOf): LoadedModule[] {
    const modules: LoadedModule[] = [];
    try {
      const images = objects.map(({ object, source }) => {
        const image = new Image(object, this.budget);
        modules.push(this.#add(new LoadedModule(this, object, source, image)));
        return image;
      });
      if (modules.length > 1) joinGroup(modules);
      for (const [i, module] of modules.entries())
        images[i].write(module.object, module.addresses, this.#bind(module, imports, onRemark));
      for (const module of modules) for (const listener of this.loadListeners) listener(module);
    } catch (error) {
      for (const module of modules) module.dispose();
      throw error;
    }
    return modules;
  }

  /** Adds both, until the result is called. */
  attach(resolver: Resolver, onDispose: () => void): () => void {
    this.resolvers.push(resolver);
    this.disposeListeners.push(onDispose);
    return () => {
      remove(this.resolvers, resolver);
      remove(this.disposeListeners, onDispose);
    };
  }

  /** Once its modules have been disposed of. */
  dispose(): void {
    for (const listener of this.disposeListeners.splice(0)) listener();
  }

  /** The address that a declaration with no import would get, or 0. */
  lookUp(name: string): number {
    const definition = this.#definitionOf(name);
    return definition === undefined
      ? findSystemSymbol(this.#libraries, name)
      : definition.module.addressOf(definition.id);
  }

  forget(module: LoadedModule): void {
    this.modules.delete(module);
    if (this.#unlisted.delete(module)) return;
    for (const id of module.object.symbols.exported) {
      const symbol = module.symbolAt(id);
      const known = this.#definitions.get(symbol.name) as Definition[];
      known.splice(
        known.findLastIndex((definition) => definition.module === module),
        1,
      );
      if (known.length === 0) this.#definitions.delete(symbol.name);
    }
  }

  #add(module: LoadedModule): LoadedModule {
    this.modules.add(module);
    this.#unlisted.add(module);
    return module;
  }

  #bind(module: LoadedModule, imports: Imports, onRemark: RemarkListener): Map<SymbolId, bigint> {
    const { addresses, object } = module;
    const exact = new Map<SymbolId, bigint>();
    const unresolved: SymbolId[] = [];
    for (const id of object.symbols.exported) if (object.symbols.isWeak(id)) this.#bindWeak(module, id, onRemark);
    for (const id of module.object.symbols.imported) {
      const symbol = module.symbolAt(id);
      const address = this.#resolve(module, symbol, imports);
      if (address === undefined && symbol.linkage !== Linkage.Weak) unresolved.push(id);
      if (typeof address === "bigint" && address > Number.MAX_SAFE_INTEGER) exact.set(id, address);
      addresses[id] = Number(address ?? 0);
      keepOwner(module, addresses[id]);
      const definition = address === undefined ? undefined : this.#symbolAt(addresses[id], symbol.name);
      if (address !== undefined) checkAgreement(symbol, definition, onRemark);
      if (definition !== undefined) adaptVectors(module, id, definition);
      if (!isThreadLocal(symbol)) checkShared(symbol, addresses[id]);
      // The compiler makes this remark only where it sees a collector.
      if (this.hasHeap && symbol.name === SWAP_CONTEXT && !object.functions.some(({ isGc }) => isGc))
        onRemark({ tag: "gc", functionName: SWAP_CONTEXT, line: undefined, message: SWAP_CONTEXT_REMARK });
    }
    for (const id of object.farSymbols as Iterable<SymbolId>) {
      if (object.symbols.isThreadLocal(id)) exact.set(id, resolverArgument(module.symbolAt(id), addresses[id]));
    }
    if (unresolved.length === 0) return exact;
    const missing = neededAmong(unresolved, object).map((id) => `@${object.symbols.at(id)?.name}`);
    if (missing.length === 0) return exact;
    const more = missing.length > MOST_NAMES_SHOWN ? ` and ${missing.length - MOST_NAMES_SHOWN} more` : "";
    const places = "in the imports, in another module of the runtime, in a loaded library or in the process";
    const names = missing.slice(0, MOST_NAMES_SHOWN).join(", ");
    throw new GraftError(
      "ERR_LINK",
      `${names}${more} ${missing.length === 1 ? "is" : "are"} not defined ${places}${adviceOn(missing)}`,
    );
  }

  /** As in a static link, a weak definition gives way to a strong or an older one, if that can stand in for it. */
  #bindWeak(module: LoadedModule, id: SymbolId, onRemark: RemarkListener): void {
    const { name, signature, size } = module.symbolAt(id);
    const winner = this.#definitionOf(name) as Definition;
    const other = winner.module.symbolAt(winner.id);
    const isAlike = other.signature === signature && isThreadLocal(other) === isThreadLocal(module.symbolAt(id));
    if (!isAlike || (signature === undefined && other.size < size)) {
      remarkOnDivision(module.symbolAt(id), onRemark);
      return;
    }
    // Calls within the module keep to its own registers.
    if (widestOf(other) !== widestOf(module.symbolAt(id))) return;
    module.addresses[id] = winner.module.addressOf(winner.id);
    keepOwner(module, module.addresses[id]);
  }

  /** The function or variable of a module that starts at an address. Most often it has the name that led there. */
  #symbolAt(address: number, name: string): ObjectSymbol | undefined {
    const module = moduleOf(ownerOf(address));
    if (module === undefined) return undefined;
    const named = this.#definitions.get(name)?.at(-1);
    if (named?.module === module && module.addressOf(named.id) === address) return module.symbolAt(named.id);
    const id = module.addresses.indexOf(address);
    return id < 0 ? undefined : module.symbolAt(id as SymbolId);
  }

  #resolve(module: LoadedModule, symbol: ObjectSymbol, imports: Imports): number | bigint | undefined {
    const { name } = symbol;
    if (symbol.isLibrary) return findSystemSymbol([], name) || undefined;
    // Inherited members count, but not those of every object.
    const given: unknown = Object.hasOwn(imports, name) || !(name in Object.prototype) ? imports[name] : undefined;
    if (given !== undefined) return bindImport(module, symbol, given);
    for (const resolver of this.resolvers) {
      const address = resolver(name, module, symbol);
      if (address !== undefined) return address;
    }
    if (name === "__dso_handle") return module.block.address;
    if (name === HOLD_SYMBOL) return pointerHolder();
    if (name === THROW_SYMBOL) pointerHolder();
    if (name === CXX_PERSONALITY && !addon().servesSystemUnwinder) {
      throw new GraftError(
        "ERR_UNSUPPORTED",
        "C++ exceptions cannot be unwound: this libgcc_s cannot be told of compiled code",
      );
    }
    return this.lookUp(name) || undefined;
  }

  /** The newest strong definition, so that compiling a function again replaces it for later modules. */
  #definitionOf(name: string): Definition | undefined {
    for (const module of this.#unlisted) {
      const { symbols } = module.object;
      for (const id of symbols.exported) {
        const own = symbols.nameAt(id);
        const known = this.#definitions.get(own);
        const definition = { module, id };
        if (known === undefined) this.#definitions.set(own, [definition]);
        else if (symbols.isWeak(id) && !outgrows(definition, known[known.length - 1])) known.unshift(definition);
        else known.push(definition);
      }
    }
    this.#unlisted.clear();
    return this.#definitions.get(name)?.at(-1);
  }
}

/** Where only one of two modules has avx2, a call between them with a wide vector goes through an adapter. */
function adaptVectors(module: LoadedModule, id: SymbolId, definition: ObjectSymbol): void {
  const symbol = module.symbolAt(id);
  const { signature, name } = symbol;
  if (signature === undefined || widestOf(symbol) === widestOf(definition)) return;
  const from = partsOfSignature(signature, widestOf(symbol));
  const to = partsOfSignature(signature, widestOf(definition));
  if (from === to) return;
  if (signature.fixedCount >= 0)
    throw new GraftError(
      "ERR_LINK",
      `@${name} is variadic and has a vector wider than 128 bits, so its callers need its cpu option`,
    );
  const adapter = placeAdapter(from, to, module.addresses[id], module.linker.budget);
  module.block.onFree(adapter);
  for (const listener of module.linker.stubListeners) listener(adapter);
  module.addresses[id] = adapter.address;
}

function remove<Item>(list: Item[], item: Item): void {
  if (list.includes(item)) list.splice(list.indexOf(item), 1);
}

/** Users never wrote these names: a compiler or a heap's emitter did. */
function adviceOn(missing: readonly string[]): string {
  if (missing.some((name) => RUST_NAME.test(name))) return RUST_ADVICE;
  const needed = PROVIDERS.filter(([names]) => missing.some((name) => names.test(name)));
  const advise = ([, what, make]: (typeof PROVIDERS)[number]) =>
    `\nThe module needs a ${what}, and this runtime has none: call ${make}, from graft-jit/gc, before compiling it.`;
  return needed.map(advise).join("");
}

/** The target of a statepoint with patch bytes is only named, so it may be compiled later, or never. */
function neededAmong(unresolved: SymbolId[], { sections, symbols, cleanUpSymbols }: ObjectCode): SymbolId[] {
  const needed = new Set(
    sections.flatMap(({ relocations }) => unpackRelocations(relocations).map(({ symbol }) => symbol)),
  );
  // With no personality, no clean-up runs.
  if (unresolved.some((id) => symbols.nameAt(id) === RUST_PERSONALITY))
    for (const id of cleanUpSymbols) needed.delete(id);
  return unresolved.filter((id) => needed.has(id));
}

function bindImport(module: LoadedModule, symbol: ObjectSymbol, given: unknown): number | bigint {
  const { name, signature } = symbol;
  const subject = `the import @${name}`;
  if (isThreadLocal(symbol))
    throw new TypeError(`${subject} is thread-local, so only a module or a library can define it`);
  if (typeof given === "function") {
    if (signature === undefined)
      throw new TypeError(`${subject} is a variable, so it takes an address or a buffer, not a function`);
    const stub = createImport(signature, given as ImportFunction, subject, module.linker.budget);
    module.block.onFree(stub);
    return stub.address;
  }
  if (typeof given !== "bigint" && given !== null && !isBuffer(given)) {
    throw new TypeError(`${subject} must be a function, a bigint address or a buffer, not ${describeValue(given)}`);
  }
  const address = addressOfPointer(given, subject);
  if (codeHeap().contains(Number(address))) {
    const owner = ownerOf(Number(address));
    if (owner === undefined || moduleOf(owner)?.isDisposed || isSameGroup(owner, module.block)) {
      throw new GraftError("ERR_DISPOSED", `${subject} is ${hex(address)}, in code that has been disposed of`);
    }
  }
  if (isBuffer(given)) module.block.onFree(pin(given));
  return address;
}

/** Common variables merge into the largest, as long as no code has run that uses a smaller one. */
function outgrows(definition: Definition, rival: Definition): boolean {
  const [own, other] = [definition, rival].map(({ module, id }) => module.symbolAt(id));
  if (!(own.traits & other.traits & SymbolTrait.Common) || !isSameGroup(definition.module.block, rival.module.block))
    return false;
  return own.size > other.size || (own.size === other.size && own.alignment > other.alignment);
}

function joinGroup(modules: readonly LoadedModule[]): void {
  const group = modules.map(({ block }) => block);
  const strong = new Set<string>();
  for (const { block } of modules) block.group = group;
  for (const symbol of modules.flatMap((module) => module.object.symbols.exported.map((id) => module.symbolAt(id)))) {
    if (symbol.linkage === Linkage.Weak) continue;
    if (strong.has(symbol.name)) throw new GraftError("ERR_LINK", `@${symbol.name} is defined in two of the modules`);
    strong.add(symbol.name);
  }
}

function isSameGroup(a: CodeBlock, b: CodeBlock): boolean {
  return a === b || (a.group !== undefined && a.group === b.group);
}

function ownerOf(address: number): CodeBlock | undefined {
  return codeHeap().blockAt(address) ?? moduleOf(codeHeap().dataBlockAt(address))?.block;
}

/** An address in the heap keeps what it points into, however the module came by it. */
function keepOwner({ block }: LoadedModule, address: number): void {
  const owner = ownerOf(address);
  if (owner !== undefined && !isSameGroup(owner, block)) block.keep(owner);
}
