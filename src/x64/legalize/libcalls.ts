// Calls to the C library, and to the helper functions that legalisation adds to the module.
import { Attribute, IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import type { IrModule } from "../../ir/module.js";
import { Flag } from "../../ir/opcodes.js";
import { type Signature, signatureOf } from "../../ir/signature.js";
import { Linkage, type SymbolId } from "../../ir/symbols.js";
import { FLOAT, FP80, type Type } from "../../ir/types.js";
import { Emitter } from "./emitter.js";

function addOnce(module: IrModule, name: string, make: (id: SymbolId, unique: string) => IrFunction): SymbolId {
  let id = module.added.get(name);
  if (id === undefined) {
    const unique = module.freshName(name);
    id = module.define(make(module.reserve(unique), unique)).id;
    module.added.set(name, id);
  }
  return id;
}

function signatureFor({ fn }: Emitter, result: Type, args: readonly Value[]): Signature {
  const params = args.map((argument) => fn.type(argument));
  return signatureOf(result, params);
}

function callLeaf(emit: Emitter, signature: Signature, symbol: SymbolId, args: readonly Value[]): Value {
  const call = emit.call(signature, emit.fn.symbol(symbol), args);
  emit.fn.setFlags(call, Flag.GcLeaf);
  return call;
}

/** It has a symbol of its own, as the module's `log`, or an import of that name, need not be the library's. */
export function callLibrary(emit: Emitter, name: string, result: Type, args: readonly Value[]): Value {
  const signature = signatureFor(emit, result, args);
  const symbol = addOnce(emit.module, name, (id) => {
    const declaration = new IrFunction(id, name, signature);
    declaration.attributes = Attribute.Library;
    return declaration;
  });
  return callLeaf(emit, signature, symbol, args);
}

/** Calls the function of libm that suits the first argument: `name`, `namef` or `namel`. */
export function callMath(emit: Emitter, name: string, result: Type, args: readonly Value[]): Value {
  const type = emit.fn.type(args[0]);
  return callLibrary(emit, name + (type === FLOAT ? "f" : type === FP80 ? "l" : ""), result, args);
}

/** `build` writes the body, once for each module. Its emitter stands in the entry block. */
export function callHelper(
  emit: Emitter,
  name: string,
  result: Type,
  args: readonly Value[],
  build: (body: Emitter) => void,
): Value {
  const signature = signatureFor(emit, result, args);
  const symbol = addOnce(emit.module, `graft.${name}`, (id, unique) => {
    const helper = new IrFunction(id, unique, signature, 64);
    helper.linkage = Linkage.Internal;
    helper.attributes = Attribute.GcLeaf;
    build(new Emitter(emit.module, helper, emit.features).atEnd(helper.addBlock()));
    return helper;
  });
  return callLeaf(emit, signature, symbol, args);
}
