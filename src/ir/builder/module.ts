// A module's functions and globals. Reading and printing text belong to a later stage: see src/module.ts.

import { GraftError } from "../../errors.js";
import { Attribute, IrFunction } from "../function.js";
import type { Block, Value as Id } from "../graph.js";
import { MAX_DATA_BYTES } from "../limits.js";
import { IrModule, isThreadLocal } from "../module.js";
import { Flag, Op } from "../opcodes.js";
import { FUNCTION_ATTRIBUTES } from "../spellings.js";
import { Linkage, NO_SYMBOL, type SymbolId, SymbolTrait, type Variable } from "../symbols.js";
import { isPointer, type Type as TypeId, VOID } from "../types.js";
import {
  checkAlignment,
  checkCount,
  checkId,
  checkList,
  checkName,
  checkOptions,
  checkSiteBytes,
  indexOfWord,
  wrongArgument,
} from "./arguments.js";
import type { Initializer, SymbolFinder } from "./constants.js";
import { FunctionType, type Params, SIGNATURE_OPTIONS, type SignatureOptions, signatureFrom } from "./function-type.js";
import {
  type Body,
  FunctionSymbol,
  GlobalSymbol,
  ModuleSymbol,
  type StatepointAttributes,
  withInitializer,
} from "./symbols.js";
import { arrayType, i8, idOfSized, type Type } from "./types.js";

/** In the order of Linkage. */
const LINKAGES = ["external", "internal", "weak"] as const;

export type FunctionAttribute =
  | ("noinline" | "alwaysinline" | "cold" | "noreturn" | "optnone" | "returns_twice")
  | ("readnone" | "readonly" | "willreturn");

export interface FunctionOptions extends SignatureOptions, StatepointAttributes {
  /** An internal function is not exported, and disappears when nothing calls it. */
  readonly linkage?: (typeof LINKAGES)[number];
  /** `true` is `gc "statepoint-example"`: the compiler makes its calls statepoints, and tracks its GC pointers. */
  readonly gc?: boolean | string;
  /** `"gc-leaf-function"`: no collection happens during a call of it. */
  readonly gcLeaf?: boolean;
  readonly attributes?: readonly FunctionAttribute[];
  /** The positions of the pointer parameters that are like C's `restrict` ones. */
  readonly noalias?: readonly number[];
  /** What source positions call it. By default, its name. */
  readonly sourceName?: string;
}

export interface GlobalOptions {
  readonly linkage?: (typeof LINKAGES)[number];
  /** It is never written. */
  readonly constant?: boolean;
  readonly align?: number;
  /** Each thread has its own, and as an operand the global is the address of the running thread's. */
  readonly threadLocal?: boolean;
}

const FUNCTION_OPTIONS = [
  ...SIGNATURE_OPTIONS,
  "linkage",
  "gc",
  "gcLeaf",
  "attributes",
  "noalias",
  "sourceName",
  "statepointId",
  "patchBytes",
] as const;

export class ModuleBuilder {
  /** @internal */
  readonly ir: IrModule;
  /**
   * The names of the functions whose bodies are being built.
   * @internal
   */
  readonly unfinished = new Set<string>();
  /**
   * Whether this stands for a module under compilation, while a user's directives are lowered in it.
   * @internal
   */
  isBeingLowered = false;
  /**
   * Checks that throw unless the module suits the runtime whose linker they are given, by whoever added them.
   * @internal
   */
  readonly requirements = new Map<object, (linker: object) => void>();
  private readonly handles = new Map<SymbolId, ModuleSymbol>();
  private readonly strings = new Map<string, GlobalSymbol>();
  private dataBytes = 0;

  /** @internal */
  constructor(ir = new IrModule()) {
    this.ir = ir;
  }

  /** @internal */
  readonly findSymbol: SymbolFinder = (value) => (value instanceof ModuleSymbol ? value.idIn(this) : undefined);

  /**
   * Declares a function, to be defined later or resolved when the module is compiled.
   * Declaring a name again with the same signature gives the same function, and adds the options to it.
   */
  declare<R extends string, const P extends Params>(
    name: string,
    result: Type<R>,
    params: P,
    options: FunctionOptions = {},
  ): FunctionSymbol<R, P> {
    const signature = signatureFrom(result, params, checkOptions(options, FUNCTION_OPTIONS));
    const { gc, statepointId, patchBytes, sourceName } = options;
    const attributes = attributesOf(options);
    const linkage = linkageOf(options);
    if (options.noalias !== undefined) checkNoAlias(options.noalias, signature.params);
    if (typeof (gc ?? false) !== "boolean" && typeof gc !== "string") throw wrongArgument("gc", "true or a name", gc);
    if (statepointId !== undefined) checkId(statepointId);
    if (patchBytes !== undefined) checkSiteBytes(patchBytes);
    if (sourceName !== undefined) checkName("sourceName", sourceName);
    const known = this.getFunction(name);
    if (known !== undefined && known.signature.ir !== signature) {
      const message = `@${name} is already declared as ${known.signature}, not ${new FunctionType(signature)}`;
      throw new GraftError("ERR_VERIFY", message);
    }
    if (known === undefined) this.ir.define(new IrFunction(this.reserve(name), name, signature));
    const symbol = known ?? (this.getFunction(name) as FunctionSymbol);
    const fn = symbol.irFunction;
    fn.attributes |= attributes;
    for (const position of options.noalias ?? []) fn.setFlags(fn.params[position], Flag.NoAlias);
    fn.linkage = linkage ?? fn.linkage;
    symbol.byValueTypes =
      options.passing?.map((passing) => (typeof passing === "object" ? idOfSized(passing.byval) : VOID)) ??
      symbol.byValueTypes;
    symbol.sourceName = sourceName ?? symbol.sourceName;
    if (gc) fn.gc = gc === true ? "statepoint-example" : gc;
    if ((statepointId ?? patchBytes) !== undefined) symbol.statepointAttributes = { statepointId, patchBytes };
    return symbol as unknown as FunctionSymbol<R, P>;
  }

  /** Declares a function and builds its body. */
  define<R extends string, const P extends Params>(
    name: string,
    result: Type<R>,
    params: P,
    body: NoInfer<Body<R, P>>,
    options?: FunctionOptions,
  ): FunctionSymbol<R, P> {
    if (this.getFunction(name)?.isDefined) throw new GraftError("ERR_VERIFY", `@${name} is already defined`);
    return this.declare(name, result, params, options).define(body);
  }

  /** Defines a global variable. Without an initialiser it is all zero. */
  global(name: string, type: Type, initializer?: Initializer, options: GlobalOptions = {}): GlobalSymbol {
    const { constant = false, align } = checkOptions(options, ["linkage", "constant", "align", "threadLocal"]);
    const blank = blankVariable(name, type, options);
    if (this.dataBytes + blank.size > MAX_DATA_BYTES) {
      throw new GraftError("ERR_LIMIT", `the globals of a module may span ${MAX_DATA_BYTES} bytes`);
    }
    const variable: Variable = {
      ...(initializer === undefined ? blank : withInitializer(this, blank, type, initializer)),
      linkage: linkageOf(options) ?? Linkage.External,
      isConstant: constant,
      alignment: checkAlignment(align ?? blank.alignment),
    };
    this.dataBytes += variable.size;
    return this.addGlobal(variable, type);
  }

  /** Declares a global that is resolved when the module is compiled. Declaring a name again gives the same global. */
  declareGlobal(name: string, type: Type, options: Pick<GlobalOptions, "threadLocal"> = {}): GlobalSymbol {
    const { threadLocal } = checkOptions(options, ["threadLocal"]);
    const known = this.getGlobal(name);
    if (known === undefined)
      return this.addGlobal({ ...blankVariable(name, type, options), isDeclaration: true }, type);
    if (threadLocal === undefined || threadLocal === isThreadLocal(this.ir.find(name))) return known;
    throw new GraftError("ERR_VERIFY", `@${name} is already declared, and is ${threadLocal ? "not " : ""}thread-local`);
  }

  /**
   * For a variable that is sure to be linked to the code heap, where code reaches it with no address cell.
   * @internal
   */
  declareNear(name: string, type: Type): GlobalSymbol {
    const global = this.declareGlobal(name, type);
    const variable = this.ir.symbols[global.id] as Variable;
    if (!variable.isNear) this.ir.define({ ...variable, isNear: true });
    return global;
  }

  /** A constant that holds the text as UTF-8, and a zero byte after it. */
  string(text: string): GlobalSymbol {
    if (typeof text !== "string") throw wrongArgument("the text", "a string", text);
    let global = this.strings.get(text);
    if (global === undefined) {
      const bytes = new TextEncoder().encode(`${text}\0`);
      const options = { linkage: "internal", constant: true } as const;
      global = this.global(this.uniqueName(".str"), arrayType(i8, bytes.length), bytes, options);
      this.strings.set(text, global);
    }
    return global;
  }

  /** `stem`, with a suffix if the module has that name already. */
  uniqueName(stem: string): string {
    return this.ir.freshName(stem);
  }

  getFunction(name: string): FunctionSymbol | undefined {
    const fn = this.ir.find(name);
    if (fn?.kind !== "function") return undefined;
    return (this.handles.get(fn.id) as FunctionSymbol | undefined) ?? this.remember(new FunctionSymbol(this, fn));
  }

  getGlobal(name: string): GlobalSymbol | undefined {
    const variable = this.ir.find(name);
    if (variable?.kind !== "variable") return undefined;
    const known = this.handles.get(variable.id) as GlobalSymbol | undefined;
    return known ?? this.remember(new GlobalSymbol(this, variable, arrayType(i8, variable.size)));
  }

  /** Declared and defined ones. */
  get functions(): FunctionSymbol[] {
    return this.ir.symbols.flatMap((symbol) => (symbol && this.getFunction(symbol.name)) ?? []);
  }

  /**
   * What a call inherits from its callee, when `target` names one.
   * @internal
   */
  statepointAttributesOf(caller: IrFunction, target: Id): StatepointAttributes | undefined {
    const callee = caller.op(target) === Op.Symbol ? this.handles.get(caller.symbolOf(target)) : undefined;
    if (!(callee instanceof FunctionSymbol) || callee.irFunction.attributes & Attribute.GcLeaf) return undefined;
    return callee.statepointAttributes;
  }

  /** @internal */
  labelOf(fn: IrFunction, block: Block): ModuleSymbol {
    const name = `blockaddress(@${fn.name}, ${block})`;
    const id = this.ir.reserve(name);
    if (this.ir.symbols[id] === undefined)
      fn.labels.push(this.ir.define({ kind: "label", id, name, owner: fn.id, block }));
    return new ModuleSymbol(this, id, name);
  }

  private addGlobal(variable: Variable, type: Type): GlobalSymbol {
    const defined = this.ir.define({ ...variable, id: this.reserve(variable.name) });
    return this.remember(new GlobalSymbol(this, defined, type));
  }

  private remember<T extends ModuleSymbol>(symbol: T): T {
    this.handles.set(symbol.id, symbol);
    return symbol;
  }

  private reserve(name: string): SymbolId {
    if (typeof name !== "string") throw wrongArgument("a name", "a string", name);
    if (name === "" || name.includes("\0")) throw new RangeError("a name cannot be empty, or hold a zero byte");
    if (name.startsWith("llvm.")) throw new RangeError(`${name} is reserved: the builder has methods for intrinsics`);
    if (this.ir.find(name) !== undefined)
      throw new GraftError("ERR_VERIFY", `the module already has a symbol @${name}`);
    return this.ir.reserve(name);
  }
}

/** The IR of a module that the user holds. It must be copied before it is changed. */
export function irOf(module: ModuleBuilder): IrModule {
  for (const name of module.unfinished) throw new GraftError("ERR_VERIFY", `@${name} is still being built`);
  return module.ir;
}

/** It has no id until it is added. */
function blankVariable(name: string, type: Type, { threadLocal = false }: GlobalOptions): Variable {
  if (typeof threadLocal !== "boolean") throw wrongArgument("threadLocal", "true or false", threadLocal);
  idOfSized(type);
  return {
    kind: "variable",
    id: NO_SYMBOL,
    name,
    linkage: Linkage.External,
    traits: threadLocal ? SymbolTrait.ThreadLocal : SymbolTrait.None,
    isDeclaration: false,
    isConstant: false,
    isNear: false,
    size: type.size,
    alignment: type.alignment,
    bytes: undefined,
    references: [],
  };
}

function linkageOf({ linkage }: Pick<GlobalOptions, "linkage">): Linkage | undefined {
  return linkage === undefined ? undefined : indexOfWord("the linkage", linkage, LINKAGES);
}

function attributesOf({ attributes = [], gcLeaf }: FunctionOptions): Attribute {
  let bits = gcLeaf ? Attribute.GcLeaf : Attribute.None;
  for (const attribute of checkList("the attributes", attributes)) {
    const spellings = FUNCTION_ATTRIBUTES.map(([spelling]) => spelling);
    bits |= FUNCTION_ATTRIBUTES[indexOfWord("an attribute", attribute, spellings)][1];
  }
  return bits;
}

function checkNoAlias(positions: readonly number[], params: readonly TypeId[]): void {
  for (const position of checkList("noalias", positions)) {
    checkCount("a position in noalias", position, 0, params.length - 1);
    if (!isPointer(params[position]))
      throw new TypeError(`parameter ${position} is no pointer, so it cannot be noalias`);
  }
}
