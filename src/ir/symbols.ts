import type { Block } from "./graph.js";

export type SymbolId = number & { readonly brand: "SymbolId" };

export const NO_SYMBOL = -1 as SymbolId;

export const enum Linkage {
  External,
  /** `internal` and `private`. */
  Internal,
  /** `weak`, `linkonce` and `common`. On a declaration, `extern_weak`: null when nothing defines it. */
  Weak,
}

/** What else a linker must know of a symbol. */
export const enum SymbolTrait {
  None = 0,
  /** `dso_local`: no other executable or shared library takes its place. */
  Local = 1,
  Hidden = 2,
  Protected = 4,
  /** A weak variable whose definitions merge into the largest. */
  Common = 8,
  /** What takes its place may behave differently. */
  Interposable = 16,
  /** A declaration whose calls pass a vector in a way that only Graft's code expects. */
  TakesWideVectors = 32,
  /** A variable, or an alias of one, of which each thread has its own. */
  ThreadLocal = 64,
  /** A function that takes or returns in a YMM register what the baseline splits over two XMM registers. */
  UsesYmm = 128,
}

export const DEFAULT_PRIORITY = 65535;

/** A constructor or destructor. */
export interface ListedFunction {
  readonly symbol: SymbolId;
  readonly priority: number;
  /** NO_SYMBOL, or a weak definition. If that gives way to another, the function does not run. */
  readonly key: SymbolId;
}

/** An address inside an initialiser: `symbol + addend`, less the address of `relativeTo` when there is one. */
export interface DataReference {
  readonly offset: number;
  /** 8, or 4 for a difference. */
  readonly size: number;
  readonly symbol: SymbolId;
  readonly addend: number;
  /** NO_SYMBOL, the variable itself, or a label in the same function as `symbol`. */
  readonly relativeTo: SymbolId;
}

/** Initialisers are flattened to bytes and references as they are read. */
export interface Variable {
  readonly kind: "variable";
  readonly id: SymbolId;
  readonly name: string;
  readonly linkage: Linkage;
  readonly traits: SymbolTrait;
  readonly isDeclaration: boolean;
  readonly isConstant: boolean;
  /** A declaration that the runtime itself defines, within a 32-bit displacement of all code. */
  readonly isNear: boolean;
  readonly size: number;
  readonly alignment: number;
  /** Undefined when all are zero. The bytes under a reference are zero. */
  readonly bytes: Uint8Array | undefined;
  /** In order of offset. */
  readonly references: readonly DataReference[];
}

export interface Alias {
  readonly kind: "alias";
  readonly id: SymbolId;
  readonly name: string;
  readonly linkage: Linkage;
  readonly traits: SymbolTrait;
  /** A function or variable defined in the module, never another alias. */
  readonly target: SymbolId;
  readonly offset: number;
}

/** A `blockaddress`. The function lists it in `labels` too. */
export interface BlockLabel {
  readonly kind: "label";
  readonly id: SymbolId;
  readonly name: string;
  readonly owner: SymbolId;
  readonly block: Block;
}
