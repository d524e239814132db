// The `@` names of a module, and the block addresses that are formed from them.
import { grown, ints } from "../../ir/arrays.js";
import { Attribute, IrFunction } from "../../ir/function.js";
import type { Block } from "../../ir/graph.js";
import type { IrModule } from "../../ir/module.js";
import type { Signature } from "../../ir/signature.js";
import { type BlockLabel, Linkage, type SymbolId } from "../../ir/symbols.js";
import type { Lexer, Refusal } from "./lexer.js";

interface LabelUse {
  readonly id: SymbolId;
  readonly text: string;
  /** The offset of its first use. */
  readonly use: number;
}

export interface GlobalName {
  readonly text: string;
  /** Names in LLVM's own namespace are intrinsics and special variables, and get no symbol. */
  readonly isReserved: boolean;
  id: SymbolId | undefined;
  /** The offset of its first use, or -1. */
  firstUse: number;
  isDefined: boolean;
  /** For a declaration, which is harmless until it is used. */
  refusal: Refusal | undefined;
  /** For a function with a body, the name of each block. */
  blockNames: readonly number[] | undefined;
  /** The symbols of the blocks whose address is taken, by block name. */
  labels: Map<number, LabelUse> | undefined;
}

export class Globals {
  private readonly names: GlobalName[] = [];
  /** By key: the index in `names`, plus one. */
  private indexes = ints(128);
  private readonly libraryFunctions = new Map<string, Signature>();

  constructor(
    private readonly lexer: Lexer,
    private readonly module: IrModule,
  ) {}

  lookUp(key: number): GlobalName {
    const known = key < this.indexes.length ? this.indexes[key] : 0;
    return known > 0 ? this.names[known - 1] : this.add(key);
  }

  use(key: number, offset: number): SymbolId {
    const name = this.lookUp(key);
    if (name.firstUse < 0) {
      if (name.isReserved) throw this.lexer.error("ERR_VERIFY", `@${name.text} has no address`, offset);
      name.firstUse = offset;
    }
    return this.idOf(name);
  }

  /** A function that the text calls only through an intrinsic, so it may or may not declare it. */
  useLibraryFunction(name: string, signature: Signature): SymbolId {
    this.libraryFunctions.set(name, signature);
    return this.module.reserve(name);
  }

  /** A function that stands for an intrinsic. `build` writes its body, once for each module. */
  useHelper(name: string, signature: Signature, build: (fn: IrFunction) => void): SymbolId {
    const { module } = this;
    let id = module.added.get(name);
    if (id === undefined) {
      const unique = module.freshName(name);
      id = module.reserve(unique);
      const helper = module.define(new IrFunction(id, unique, signature, 32));
      helper.linkage = Linkage.Internal;
      helper.attributes = Attribute.GcLeaf | Attribute.NoInline;
      build(helper);
      module.added.set(name, id);
    }
    return id;
  }

  define(name: GlobalName, offset: number): SymbolId {
    const id = this.idOf(name);
    if (name.isDefined || this.module.symbols[id] !== undefined) {
      throw this.lexer.error("ERR_PARSE", `@${name.text} is defined twice`, offset);
    }
    name.isDefined = true;
    return id;
  }

  useLabel(functionKey: number, blockKey: number, offset: number): SymbolId {
    this.use(functionKey, offset);
    const owner = this.lookUp(functionKey);
    owner.labels ??= new Map();
    let label = owner.labels.get(blockKey);
    if (label === undefined) {
      const text = this.module.freshName(`.L${owner.text}.${this.lexer.nameOf(blockKey)}`);
      label = { id: this.module.reserve(text), text, use: offset };
      owner.labels.set(blockKey, label);
    }
    return label.id;
  }

  /** Checks that every name in use is defined, and defines the labels. */
  finish(): void {
    for (const name of this.names) {
      if (name.firstUse < 0) continue;
      if (!name.isDefined) {
        throw this.lexer.error("ERR_PARSE", `@${name.text} is neither defined nor declared`, name.firstUse);
      }
      if (name.labels !== undefined) this.defineLabels(name, name.labels);
    }
    for (const [name, signature] of this.libraryFunctions) this.module.declareFunction(name, signature);
  }

  /** Of the declarations that are used. */
  refusals(): Refusal[] {
    const refusals: Refusal[] = [];
    for (const { firstUse, refusal } of this.names) if (firstUse >= 0 && refusal !== undefined) refusals.push(refusal);
    return refusals;
  }

  private add(key: number): GlobalName {
    const spelled = this.lexer.nameOf(key);
    // A leading \01 asks that the name not be mangled, and on Linux none is.
    const text = spelled.startsWith("\x01") ? spelled.slice(1) : spelled;
    const name: GlobalName = {
      text,
      isReserved: text.startsWith("llvm."),
      id: undefined,
      firstUse: -1,
      isDefined: false,
      refusal: undefined,
      blockNames: undefined,
      labels: undefined,
    };
    if (key >= this.indexes.length) this.indexes = grown(this.indexes, key + 1);
    this.indexes[key] = this.names.push(name);
    return name;
  }

  private idOf(name: GlobalName): SymbolId {
    name.id ??= this.module.reserve(name.text);
    return name.id;
  }

  private defineLabels(name: GlobalName, labels: Map<number, LabelUse>): void {
    const owner = this.idOf(name);
    const blocks = new Map<number, Block>();
    for (const [block, key] of (name.blockNames ?? []).entries()) blocks.set(key, block as Block);
    for (const [key, { id, text, use }] of labels) {
      const block = blocks.get(key);
      if (block === undefined) {
        throw this.lexer.error("ERR_PARSE", `@${name.text} has no block %${this.lexer.nameOf(key)}`, use);
      }
      const label = this.module.define<BlockLabel>({ kind: "label", id, name: text, owner, block });
      (this.module.symbols[owner] as IrFunction).labels.push(label);
    }
  }
}
