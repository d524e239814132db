// Reads the `@name = ...` entries: variables, aliases, and the lists of constructors and destructors.

import { int32At } from "../../ir/bits.js";
import { MAX_DATA_BYTES } from "../../ir/limits.js";
import { type IrModule, isDefinition, isThreadLocal } from "../../ir/module.js";
import {
  type Alias,
  type DataReference,
  DEFAULT_PRIORITY,
  Linkage,
  type ListedFunction,
  NO_SYMBOL,
  type SymbolId,
  SymbolTrait,
  type Variable,
} from "../../ir/symbols.js";
import {
  alignOf,
  isArray,
  isPointer,
  isStruct,
  memberCount,
  memberType,
  PTR,
  sizeOf,
  type Type,
} from "../../ir/types.js";
import type { AttributeReader } from "./attributes.js";
import { isDigit } from "./characters.js";
import type { GlobalName } from "./globals.js";
import { type Initializer, InitializerReader } from "./initializers.js";
import { Kind, noteOn } from "./langref.js";
import type { Lexer } from "./lexer.js";
import type { Linking } from "./linking.js";
import type { MetadataReader } from "./metadata.js";
import { noteOmission } from "./omissions.js";
import { isRunAfter } from "./strings.js";
import { readSymbolPrefix, type SymbolPrefix } from "./symbol-prefix.js";
import { Token } from "./tokens.js";
import type { ValueReader } from "./values.js";

const CONSTRUCTOR_SECTIONS = [".init_array", ".ctors", ".preinit_array"];
const DESTRUCTOR_SECTIONS = [".fini_array", ".dtors"];
const VARIABLE_KINDS = ["global", "constant"];
const NO_INITIALIZER: Initializer = { bytes: undefined, references: [] };

export class VariableReader {
  private readonly lexer: Lexer;
  private readonly initializers: InitializerReader;
  private readonly aliases = new Map<SymbolId, { alias: Alias; start: number }>();
  private readonly withDifferences: { variable: Variable; start: number }[] = [];
  private readonly constructors: ListedFunction[] = [];
  private readonly destructors: ListedFunction[] = [];
  private dataBytes = 0;

  constructor(
    private readonly module: IrModule,
    private readonly values: ValueReader,
    private readonly attributes: AttributeReader,
    private readonly metadata: MetadataReader,
    private readonly linking: Linking,
  ) {
    this.lexer = values.lexer;
    this.initializers = new InitializerReader(values);
  }

  read(): void {
    const { lexer } = this;
    const start = lexer.start;
    const name = this.values.globals.lookUp(lexer.take(Token.Global, "a name"));
    lexer.expect(Token.Equals);
    const prefix = readSymbolPrefix(lexer);
    if (lexer.spells("ifunc")) throw lexer.unsupported("an ifunc", noteOn(Kind.Prefix, "ifunc"));
    if (lexer.acceptWord("alias")) this.readAlias(name, prefix, start);
    else {
      const isConstant = lexer.expectOneOf(VARIABLE_KINDS, "'global', 'constant' or 'alias'") === 1;
      if (name.isReserved) this.readSpecialVariable(name.text, start);
      else this.readVariable(name, prefix, isConstant, start);
    }
  }

  /** Runs when every symbol is defined. */
  finish(): void {
    const { module } = this;
    for (const id of [...this.aliases.keys()]) this.resolveAlias(id);
    for (const { variable, start } of this.withDifferences) this.checkDifferences(variable, start);
    module.constructors = inOrder(module, this.constructors);
    module.destructors = inOrder(module, this.destructors).reverse();
  }

  private readVariable(name: GlobalName, prefix: SymbolPrefix, isConstant: boolean, start: number): void {
    const { types, globals } = this.values;
    const id = globals.define(name, start);
    const type = prefix.isExternal ? types.readAny() : types.readSized();
    const size = type > 0 ? sizeOf(type) : 0;
    if (!prefix.isExternal) this.reserveData(size, start);
    const initializer = prefix.isExternal ? NO_INITIALIZER : this.initializers.read(type);
    const { alignment, section } = this.readProperties(id, name.text);
    if (prefix.isAppending) noteOmission(this.module, Kind.Linkage, "appending", name.text, start);
    const isDeclaration = prefix.isExternal || prefix.isAvailableExternally;
    const { bytes, references } = isDeclaration ? NO_INITIALIZER : initializer;
    const variable = this.module.define<Variable>({
      kind: "variable",
      id,
      name: name.text,
      linkage: prefix.linkage,
      traits: bytes === undefined && references.length === 0 ? prefix.traits : prefix.traits & ~SymbolTrait.Common,
      isDeclaration,
      isConstant: isConstant && !prefix.isExternallyInitialized,
      isNear: false,
      size,
      alignment: alignment || (size === 0 ? 1 : Math.max(alignOf(type), size > 16 && !isDeclaration ? 16 : 1)),
      bytes,
      references,
    });
    if (references.some(({ relativeTo }) => relativeTo !== NO_SYMBOL)) this.withDifferences.push({ variable, start });
    if (section === "" || isDeclaration) return;
    this.noteConstructors(section, references);
    this.linking.noteSection(section, name.text, start);
  }

  private noteConstructors(section: string, references: readonly DataReference[]): void {
    const stem = [...CONSTRUCTOR_SECTIONS, ...DESTRUCTOR_SECTIONS].find((name) => section.startsWith(name));
    if (stem === undefined) return;
    const suffix = section.slice(stem.length);
    if (suffix !== "" && (suffix.length > 10 || !isRunAfter(".", suffix, isDigit))) return;
    // The two older sections are run in the other direction, and count their priorities down.
    const isOld = stem.endsWith("tors");
    let priority = stem === ".preinit_array" ? 0 : DEFAULT_PRIORITY;
    if (suffix !== "") priority = Math.trunc(Number(suffix.slice(1)));
    if (suffix !== "" && isOld) priority = Math.max(0, DEFAULT_PRIORITY - priority);
    const list = CONSTRUCTOR_SECTIONS.includes(stem) ? this.constructors : this.destructors;
    for (const { symbol } of isOld ? references.slice().reverse() : references)
      list.push({ priority, symbol, key: NO_SYMBOL });
  }

  private reserveData(size: number, start: number): void {
    this.dataBytes += size;
    if (this.dataBytes <= MAX_DATA_BYTES) return;
    const message = `the module's variables take more than ${MAX_DATA_BYTES >> 30} GiB; allocate them at run time`;
    throw this.lexer.error("ERR_LIMIT", message, start);
  }

  private readProperties(id: SymbolId | undefined, name: string): { alignment: number; section: string } {
    const { lexer } = this;
    let alignment = 0;
    let section = "";
    while (lexer.accept(Token.Comma)) {
      if (lexer.token === Token.Align) alignment = this.attributes.readAlignment();
      else if (lexer.token === Token.MetadataName) this.metadata.skipAttachment();
      else if (lexer.acceptWord("section")) section = lexer.takeString("the name of a section");
      else if (lexer.acceptWord("partition") || lexer.acceptWord("code_model")) lexer.take(Token.String, "a name");
      else if (lexer.acceptWord("comdat")) this.linking.readMembership(id, name);
      else if (isSanitizerWord(lexer.word())) lexer.skipWithArguments();
      else throw lexer.expected("a property of the variable, such as 'align'");
    }
    if (lexer.token === Token.Group || lexer.token === Token.String) this.attributes.readFunctionAttributes();
    return { alignment, section };
  }

  /** Of LLVM's own variables, only these two lists mean anything here; `llvm.used` and the like are for linkers. */
  private readSpecialVariable(name: string, start: number): void {
    const { lexer } = this;
    const type = this.values.types.readSized();
    const list =
      name === "llvm.global_ctors" ? this.constructors : name === "llvm.global_dtors" ? this.destructors : undefined;
    if (list === undefined && lexer.at(Token.OpenBracket)) lexer.skipBrackets();
    else {
      this.reserveData(sizeOf(type), start);
      const initializer = this.initializers.read(type);
      if (list !== undefined) {
        if (!isConstructorList(type)) {
          throw lexer.error("ERR_VERIFY", `@${name} must be an array of { i32, ptr, ptr }`, start);
        }
        addEntries(list, initializer, sizeOf(memberType(type, 0)));
      }
    }
    this.readProperties(undefined, name);
  }

  private readAlias(name: GlobalName, { linkage, traits }: SymbolPrefix, start: number): void {
    const { lexer } = this;
    const { types, globals } = this.values;
    const id = globals.define(name, start);
    let type = types.readAny();
    // The pointer's type is left out before a constant expression.
    if (lexer.accept(Token.Comma)) type = lexer.at(Token.Opcode) ? PTR : types.read();
    const value = isPointer(type) ? this.initializers.readScalar(type) : undefined;
    if (value === undefined || value.symbol === NO_SYMBOL || value.relativeTo !== NO_SYMBOL) {
      throw lexer.error("ERR_VERIFY", `the alias @${name.text} must point into a function or variable`, start);
    }
    this.readProperties(undefined, name.text);
    const offset = Math.trunc(Number(BigInt.asIntN(64, value.addend)));
    const alias = this.module.define<Alias>({
      kind: "alias",
      id,
      name: name.text,
      linkage,
      traits,
      target: value.symbol,
      offset,
    });
    this.aliases.set(id, { alias, start });
  }

  /** Points an alias, and those on its way, straight at a definition. */
  private resolveAlias(id: SymbolId): void {
    const { module, aliases } = this;
    const chain: { alias: Alias; start: number }[] = [];
    for (let link = aliases.get(id); link !== undefined; link = aliases.get(link.alias.target)) {
      aliases.delete(link.alias.id);
      chain.push(link);
    }
    const unresolved = new Set(chain.map(({ alias }) => alias.id));
    for (const { alias, start } of chain.reverse()) {
      const target = module.symbols[alias.target];
      const traits = isThreadLocal(target)
        ? alias.traits | SymbolTrait.ThreadLocal
        : alias.traits & ~SymbolTrait.ThreadLocal;
      if (target?.kind === "alias" && !unresolved.has(target.id)) {
        module.define<Alias>({ ...alias, traits, target: target.target, offset: alias.offset + target.offset });
      } else if (isDefinition(target)) module.define<Alias>({ ...alias, traits });
      else {
        const message = `the alias @${alias.name} must lead to a function or variable that the module defines`;
        throw this.lexer.error("ERR_VERIFY", message, start);
      }
      unresolved.delete(alias.id);
    }
  }

  private checkDifferences(variable: Variable, start: number): void {
    const { symbols } = this.module;
    for (const { symbol, relativeTo } of variable.references) {
      if (relativeTo === NO_SYMBOL || relativeTo === variable.id) continue;
      const [to, from] = [symbols[symbol], symbols[relativeTo]];
      if (to?.kind === "label" && from?.kind === "label" && to.owner === from.owner) continue;
      const advice = "subtract the variable's own address, or one block address from another of the same function";
      throw this.lexer.unsupported(`the difference of @${to?.name} and @${from?.name}`, advice, start);
    }
  }
}

function isConstructorList(type: Type): boolean {
  if (!isArray(type)) return false;
  const entry = memberType(type, 0);
  return isStruct(entry) && memberCount(entry) >= 2 && memberType(entry, 1) === PTR;
}

/** An entry has its priority at offset 0, its function at 8, and its key at 16. */
function addEntries(list: ListedFunction[], { bytes, references }: Initializer, entrySize: number): void {
  for (const [index, { offset, symbol }] of references.entries()) {
    if (offset % entrySize !== 8) continue;
    const hasKey = entrySize > 16 && index + 1 < references.length && references[index + 1].offset === offset + 8;
    const priority = bytes === undefined ? 0 : int32At(bytes, offset - 8) >>> 0;
    list.push({ priority, symbol, key: hasKey ? references[index + 1].symbol : NO_SYMBOL });
  }
}

/** A key that cannot give way is as good as none. */
function inOrder(module: IrModule, list: ListedFunction[]): ListedFunction[] {
  list.sort((a, b) => (a.priority < b.priority ? -1 : a.priority > b.priority ? 1 : 0));
  return list.map((entry) => {
    const key = entry.key === NO_SYMBOL ? undefined : module.symbols[entry.key];
    const mayGiveWay = key !== undefined && key.kind !== "label" && key.linkage === Linkage.Weak && isDefinition(key);
    return mayGiveWay ? entry : { ...entry, key: NO_SYMBOL };
  });
}

function isSanitizerWord(word: string): boolean {
  return word.startsWith("sanitize_") || word.startsWith("no_sanitize_");
}
