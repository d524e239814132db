import { type ErrorCode, GraftError } from "../errors.js";
import { IrFunction } from "./function.js";
import type { Value } from "./graph.js";
import type { PositionTable } from "./positions.js";
import type { Signature } from "./signature.js";
import type { Source } from "./source.js";
import {
  type Alias,
  type BlockLabel,
  type DataReference,
  Linkage,
  type ListedFunction,
  type SymbolId,
  SymbolTrait,
  type Variable,
} from "./symbols.js";

export type IrSymbol = IrFunction | Variable | Alias | BlockLabel;

/** Whether it is a function with a body, or a variable with storage. */
export function isDefinition(symbol: IrSymbol | undefined): boolean {
  if (symbol?.kind === "function") return !symbol.isDeclaration;
  return symbol?.kind === "variable" && !symbol.isDeclaration;
}

export function isThreadLocal(symbol: IrSymbol | undefined): boolean {
  return symbol !== undefined && symbol.kind !== "label" && (symbol.traits & SymbolTrait.ThreadLocal) !== 0;
}

/** Something that the text asks for, and that Graft does not do. */
export interface Omission {
  /** Of the symbol that asks first. */
  readonly name: string;
  /** In the source, plus one. */
  readonly position: number;
  readonly message: string;
}

export class IrModule {
  /** Indexed by id. An entry is undefined while it is only reserved, and after a pass deletes it. */
  symbols: (IrSymbol | undefined)[] = [];
  /** In the order they run. */
  constructors: ListedFunction[] = [];
  destructors: ListedFunction[] = [];
  /** By the word in the text. Each compilation remarks on them. */
  omissions = new Map<string, Omission>();
  /** Whether it is being compiled for the system's linker, which may put it in a shared library. */
  isForLinker = false;
  source: Source | undefined = undefined;
  positions: PositionTable | undefined = undefined;
  /** The functions that the back end has added, by the names that it asked for them under. */
  readonly added = new Map<string, SymbolId>();
  private ids = new Map<string, SymbolId>();

  /** The id for a name, which may be used before it is defined. */
  reserve(name: string): SymbolId {
    let id = this.ids.get(name);
    if (id === undefined) {
      id = (this.symbols.push(undefined) - 1) as SymbolId;
      this.ids.set(name, id);
    }
    return id;
  }

  /** By id, those that are only reserved too. */
  names(): string[] {
    return [...this.ids.keys()];
  }

  define<T extends IrSymbol>(symbol: T): T {
    this.symbols[symbol.id] = symbol;
    return symbol;
  }

  relink(id: SymbolId, linkage: Linkage, traits: SymbolTrait): void {
    const symbol = this.symbols[id];
    if (symbol?.kind === "function") {
      symbol.linkage = linkage;
      symbol.traits = traits;
    } else if (symbol?.kind === "variable") this.define<Variable>({ ...symbol, linkage, traits });
    else if (symbol?.kind === "alias") this.define<Alias>({ ...symbol, linkage, traits });
  }

  find(name: string): IrSymbol | undefined {
    const id = this.ids.get(name);
    return id === undefined ? undefined : this.symbols[id];
  }

  /** The symbol with this name, declared as a function when there is none. */
  declareFunction(name: string, signature: Signature): SymbolId {
    const id = this.reserve(name);
    this.symbols[id] ??= new IrFunction(id, name, signature);
    return id;
  }

  /** `stem`, or `stem.N` when that is taken. */
  freshName(stem: string): string {
    let name = stem;
    for (let suffix = this.symbols.length; this.ids.has(name); suffix++) name = `${stem}.${suffix}`;
    return name;
  }

  /** Adds an internal constant, under a fresh name. */
  defineConstant(stem: string, bytes: Uint8Array, alignment: number, references: DataReference[]): SymbolId {
    const name = this.freshName(stem);
    return this.define<Variable>({
      kind: "variable",
      id: this.reserve(name),
      name,
      linkage: Linkage.Internal,
      traits: SymbolTrait.None,
      isDeclaration: false,
      isConstant: true,
      isNear: false,
      size: bytes.length,
      alignment,
      bytes,
      references,
    }).id;
  }

  functionAt(id: SymbolId): IrFunction | undefined {
    const symbol = this.symbols[id];
    return symbol?.kind === "function" ? symbol : undefined;
  }

  /** The functions that have a body. */
  definitions(): IrFunction[] {
    return this.symbols.filter((symbol): symbol is IrFunction => symbol?.kind === "function" && !symbol.isDeclaration);
  }

  /** Where the value stands in the source, plus one, or 0. */
  textPosition(fn: IrFunction, value: Value): number {
    return this.positions?.inText(fn.position(value)) ?? fn.position(value);
  }

  /** An error about an instruction, or about the function when `value` has no position. */
  error(code: ErrorCode, message: string, fn: IrFunction, value?: Value): GraftError {
    const position = (value !== undefined && this.textPosition(fn, value)) || fn.sourcePosition;
    const location = position > 0 ? this.source?.locate(position) : undefined;
    return new GraftError(code, `in @${fn.name}: ${message}`, location);
  }

  /** Compiling changes a module, so one that the user holds is copied first. */
  clone(): IrModule {
    const copy = new IrModule();
    copy.symbols = this.symbols.map((symbol) => (symbol?.kind === "function" ? symbol.clone() : symbol));
    copy.constructors = this.constructors.slice();
    copy.destructors = this.destructors.slice();
    copy.omissions = this.omissions;
    copy.source = this.source;
    copy.positions = this.positions?.clone();
    copy.ids = new Map(this.ids);
    return copy;
  }
}
