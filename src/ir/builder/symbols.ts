// The handles of a module's functions and globals. As an operand, each is its address.

import { GraftError } from "../../errors.js";
import type { IrFunction } from "../function.js";
import type { Value as Id } from "../graph.js";
import { isThreadLocal } from "../module.js";
import { declareByValueTypes } from "../root-words.js";
import type { SymbolId, Variable } from "../symbols.js";
import * as ir from "../types.js";
import { verifyFunction } from "../verify/index.js";
import { checkCallback, runCallback, wrongArgument } from "./arguments.js";
import { Builder } from "./builder.js";
import { DataWriter, type Initializer } from "./constants.js";
import type { Yielding } from "./control.js";
import { Emitter } from "./emitter.js";
import { type Callee, FunctionType, type Params, type ParamValues } from "./function-type.js";
import type { ModuleBuilder } from "./module.js";
import type { Type } from "./types.js";
import { type Operand, Typed } from "./values.js";

const USUAL_BODY_VALUES = 40;

/** LLVM's `"statepoint-id"` and `"statepoint-num-patch-bytes"`. On a function, they apply to each direct call of it. */
export interface StatepointAttributes {
  readonly statepointId?: bigint | number;
  readonly patchBytes?: number;
}

/** Builds a body. What it returns, the function returns, unless the last block has already ended. */
export type Body<R extends string, P extends Params> = (
  builder: Builder<R>,
  ...params: ParamValues<P>
) => [R] extends ["void"] ? unknown : Yielding<R>;

export class ModuleSymbol extends Typed<"ptr"> {
  /** @internal */
  readonly module: ModuleBuilder;
  /** @internal */
  readonly id: SymbolId;

  /** @internal */
  constructor(
    module: ModuleBuilder,
    id: SymbolId,
    readonly name: string,
  ) {
    super();
    this.module = module;
    this.id = id;
  }

  /** @internal */
  get typeId(): ir.Type {
    return ir.PTR;
  }

  /** @internal */
  read(emitter: Emitter): Id {
    return emitter.fn.symbol(this.idIn(emitter.module));
  }

  /** @internal */
  idIn(module: ModuleBuilder): SymbolId {
    if (module === this.module) return this.id;
    // A lowering works on a copy of the module, which has the same ids.
    if (module.isBeingLowered && module.ir.symbols[this.id]?.name === this.name) return this.id;
    throw new GraftError("ERR_VERIFY", `@${this.name} belongs to another module: declare it in this one too`);
  }
}

/** Where a name is taken, a builder's function or global stands for its own. */
export type SymbolName = string | ModuleSymbol;

export function nameOf(symbol: SymbolName, role = "a symbol's name"): string {
  if (typeof symbol === "string") return symbol;
  if (symbol instanceof ModuleSymbol) return symbol.name;
  throw wrongArgument(role, "a string, or a builder's function or global", symbol);
}

export class GlobalSymbol extends ModuleSymbol {
  /** @internal */
  constructor(
    module: ModuleBuilder,
    variable: Variable,
    /** The type of what it holds. For a global that was read from text, an array of bytes. */
    readonly valueType: Type,
  ) {
    super(module, variable.id, variable.name);
  }

  /** Replaces the initial value, which lets globals refer to each other. */
  initialize(initializer: Initializer): void {
    const variable = this.module.ir.symbols[this.id] as Variable;
    if (variable.isDeclaration) throw new GraftError("ERR_VERIFY", `@${this.name} is only declared in this module`);
    this.module.ir.define(withInitializer(this.module, variable, this.valueType, initializer));
  }
}

export function withInitializer(module: ModuleBuilder, variable: Variable, type: Type, value: Initializer): Variable {
  const writer = new DataWriter(variable.size, module.findSymbol);
  writer.write(type, value, 0);
  const { bytes, references } = writer;
  if (references.some(({ symbol }) => isThreadLocal(module.ir.symbols[symbol]))) {
    throw new GraftError("ERR_VERIFY", `@${variable.name} cannot start with the address of a thread-local variable`);
  }
  return { ...variable, bytes: references.length > 0 || bytes.some(Boolean) ? bytes : undefined, references };
}

export class FunctionSymbol<R extends string = string, P extends Params = Params>
  extends ModuleSymbol
  implements Callee<R, P>
{
  readonly signature: FunctionType<R, P>;
  /** @internal */
  statepointAttributes: StatepointAttributes | undefined = undefined;
  /** @internal */
  byValueTypes: readonly ir.Type[] = [];
  /** @internal */
  sourceName: string | undefined = undefined;

  /** @internal */
  constructor(module: ModuleBuilder, fn: IrFunction) {
    super(module, fn.id, fn.name);
    this.signature = new FunctionType(fn.signature);
  }

  get address(): Typed<"ptr"> {
    return this;
  }

  /** A function with no body is resolved when the module is compiled: to an import, or a symbol of the process. */
  get isDefined(): boolean {
    return !this.irFunction.isDeclaration;
  }

  /** @internal */
  get irFunction(): IrFunction {
    return this.module.ir.symbols[this.id] as IrFunction;
  }

  /** Gives a declared function its body. If `body` throws, the function stays a declaration. */
  define(body: Body<R, P>): this {
    const { module, irFunction: declaration } = this;
    checkCallback("a function's body", body);
    if (this.isDefined) throw new GraftError("ERR_VERIFY", `@${this.name} is already defined`);
    const fn = module.ir.define(declaration.withoutBody(USUAL_BODY_VALUES));
    for (const param of fn.params) fn.setFlags(param, declaration.flags(param));
    const emitter = new Emitter(module, fn);
    module.unfinished.add(this.name);
    try {
      const builder = new Builder<R>(emitter);
      const params = fn.params.map((id) => emitter.wrap(id)) as ParamValues<P>;
      const result: unknown = runCallback("a function's body", body, builder, ...params);
      if (builder.isOpen && fn.signature.result === ir.VOID) builder.ret();
      else if (builder.isOpen && result !== undefined) builder.ret(result as Operand<R>);
      emitter.finish();
      declareByValueTypes(fn, this.byValueTypes);
      if (emitter.needsVerifying) verifyFunction(module.ir, fn);
    } catch (error) {
      emitter.isFinished = true;
      for (const label of fn.labels) module.ir.symbols[label.id] = undefined;
      module.ir.define(declaration);
      throw error;
    } finally {
      module.unfinished.delete(this.name);
    }
    return this;
  }
}
