// Prints the IR as text that LLVM 19 accepts, and that reads back as the same module. Lowered IR prints readably too,
// but is not valid LLVM.

import { namesPersonality } from "../../ir/exceptions.js";
import { Attribute, type IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import type { IrModule, IrSymbol } from "../../ir/module.js";
import { Flag } from "../../ir/opcodes.js";
import { conventionText } from "../../ir/signature.js";
import { FUNCTION_ATTRIBUTES } from "../../ir/spellings.js";
import {
  type Alias,
  type DataReference,
  Linkage,
  type ListedFunction,
  NO_SYMBOL,
  SymbolTrait,
  type Variable,
} from "../../ir/symbols.js";
import { ConstantPrinter, escapeBytes, globalName, parameterText, quote, resultText } from "./constants.js";
import { BodyPrinter } from "./instructions.js";
import { OperandPrinter } from "./operands.js";
import { MetadataPrinter, NO_SUFFIXES, type PositionSuffixes, positionComments } from "./positions.js";

const HEADER = `target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-unknown-linux-gnu"
`;

const INTERPOSITION = '!{i32 1, !"SemanticInterposition", i32 1}';

/** Data comes in order of name and functions in the order of their source, so the text does not depend on ids. */
export function printModule(module: IrModule): string {
  const constants = new ConstantPrinter(module, false);
  const metadata = new MetadataPrinter();
  const { positions } = module;
  const symbols = module.symbols.filter((symbol) => symbol !== undefined);
  const data = symbols
    .filter(({ kind }) => kind === "variable" || kind === "alias")
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .map((symbol) => dataText(symbol, constants));
  data.push(callList("llvm.global_ctors", module.constructors, constants));
  data.push(callList("llvm.global_dtors", module.destructors.toReversed(), constants));
  const order = (fn: IrFunction) => fn.sourcePosition || Number.MAX_SAFE_INTEGER;
  const functions = symbols
    .filter((symbol) => symbol.kind === "function")
    .sort((a, b) => order(a) - order(b))
    .map((fn) => functionText(fn, constants, positions ? metadata.positionsOf(positions, fn) : NO_SUFFIXES));
  const intrinsics = [...constants.intrinsics.values()].map((line) => `${line}\n`);
  const hasInterposition = symbols.some(
    (symbol) => symbol.kind !== "label" && symbol.traits & SymbolTrait.Interposable,
  );
  if (hasInterposition) metadata.flags.push(metadata.node(INTERPOSITION));
  return [HEADER, data.join(""), ...functions, intrinsics.join(""), metadata.print()]
    .filter((part) => part !== "")
    .join("\n");
}

/** For dumps: values and blocks are named by their ids, so that one can be followed from pass to pass. */
export function printFunction(module: IrModule, fn: IrFunction): string {
  const { positions } = module;
  return functionText(fn, new ConstantPrinter(module, true), positions ? positionComments(positions, fn) : NO_SUFFIXES);
}

function functionText(fn: IrFunction, constants: ConstantPrinter, suffixes: PositionSuffixes): string {
  const { signature, isDeclaration } = fn;
  const operands = new OperandPrinter(fn, constants);
  const params = signature.params.map((type, i) => {
    const text = parameterText(type, signature.passing[i]);
    const promise = fn.flags(fn.params[i]) & Flag.NoAlias ? " noalias" : "";
    return isDeclaration ? text : `${text}${promise} ${operands.value(fn.params[i])}`;
  });
  if (signature.fixedCount >= 0) params.push("...");
  const header = [
    isDeclaration ? "declare" : "define",
    linkageText(fn.linkage, isDeclaration),
    ...traitWords(fn),
    conventionText(signature.convention) + resultText(signature),
    `${globalName(fn.name)}(${params.join(", ")})`,
    ...attributeWords(fn.attributes),
    fn.alignment > 1 ? `align ${fn.alignment}` : "",
    fn.gc === undefined ? "" : `gc ${quote(fn.gc)}`,
    personalityText(operands),
    suffixes.ofFunction,
  ]
    .filter((word) => word !== "")
    .join(" ");
  return isDeclaration ? `${header}\n` : `${header} {\n${new BodyPrinter(operands).print(suffixes)}}\n`;
}

function personalityText(operands: OperandPrinter): string {
  const { fn } = operands;
  for (let value = 1 as Value; value < fn.valueCount; value++) {
    if (namesPersonality(fn.op(value))) return `personality ${operands.typed(fn.operand(value, 0))}`;
  }
  return "";
}

function attributeWords(attributes: Attribute): string[] {
  const memory = Attribute.ReadNone | Attribute.ReadOnly;
  return [
    ...FUNCTION_ATTRIBUTES.filter(([, flag]) => attributes & flag & ~memory).map(([word]) => word),
    attributes & Attribute.ReadNone ? "memory(none)" : attributes & Attribute.ReadOnly ? "memory(read)" : "",
    attributes & Attribute.NoBuiltins ? 'nobuiltin "no-builtins"' : "",
    attributes & Attribute.GcLeaf ? '"gc-leaf-function"' : "",
    attributes & Attribute.FramePointer ? '"frame-pointer"="all"' : "",
  ];
}

function linkageText(linkage: Linkage, isDeclaration: boolean): string {
  if (linkage === Linkage.Weak) return isDeclaration ? "extern_weak" : "weak";
  return linkage === Linkage.Internal && !isDeclaration ? "internal" : "";
}

function traitWords({ linkage, traits }: IrFunction | Variable | Alias): string[] {
  if (linkage === Linkage.Internal) return [];
  if (traits & SymbolTrait.Hidden) return ["hidden"];
  return traits & SymbolTrait.Protected ? ["protected"] : traits & SymbolTrait.Local ? ["dso_local"] : [];
}

function dataText(symbol: IrSymbol, constants: ConstantPrinter): string {
  if (symbol.kind !== "variable" && symbol.kind !== "alias") return "";
  const isDeclaration = symbol.kind === "variable" && symbol.isDeclaration;
  const linkage = linkageText(symbol.linkage, isDeclaration) || (isDeclaration ? "external" : "");
  const words = [symbol.traits & SymbolTrait.Common ? "common" : linkage, ...traitWords(symbol)];
  if (symbol.traits & SymbolTrait.ThreadLocal) words.push("thread_local");
  const head = [globalName(symbol.name), "=", ...words].filter((word) => word !== "").join(" ");
  if (symbol.kind === "alias") {
    // LLVM takes no type before a constant expression here.
    return `${head} alias i8, ${symbol.offset === 0 ? "ptr " : ""}${constants.address(symbol.target, symbol.offset)}\n`;
  }
  const contents = isDeclaration ? `[${symbol.size} x i8]` : initializerText(symbol, constants);
  return `${head} ${symbol.isConstant ? "constant" : "global"} ${contents}, align ${symbol.alignment}\n`;
}

/** The type and value: runs of bytes with the references between them. */
function initializerText({ size, bytes, references }: Variable, constants: ConstantPrinter): string {
  const fields: [type: string, value: string][] = [];
  const addBytes = (from: number, to: number) => {
    const run = bytes?.subarray(from, to);
    fields.push([
      `[${to - from} x i8]`,
      run?.some((byte) => byte !== 0) ? `c"${escapeBytes(run)}"` : "zeroinitializer",
    ]);
  };
  let end = 0;
  for (const reference of references) {
    if (reference.offset > end) addBytes(end, reference.offset);
    fields.push(referenceText(reference, constants));
    end = reference.offset + reference.size;
  }
  if (end < size || size === 0) addBytes(end, size);
  if (fields.length === 1) return fields[0].join(" ");
  return `<{ ${fields.map(([type]) => type).join(", ")} }> <{ ${fields.map((field) => field.join(" ")).join(", ")} }>`;
}

function referenceText(reference: DataReference, constants: ConstantPrinter): [type: string, value: string] {
  const address = constants.address(reference.symbol, reference.addend);
  if (reference.relativeTo === NO_SYMBOL) return ["ptr", address];
  const origin = constants.address(reference.relativeTo);
  const difference = `sub (i64 ptrtoint (ptr ${address} to i64), i64 ptrtoint (ptr ${origin} to i64))`;
  return reference.size === 8 ? ["i64", difference] : ["i32", `trunc (i64 ${difference} to i32)`];
}

function callList(name: string, functions: readonly ListedFunction[], constants: ConstantPrinter): string {
  if (functions.length === 0) return "";
  const entries = functions.map(({ symbol, priority, key }) => {
    const data = key === NO_SYMBOL ? "null" : constants.address(key);
    return `{ i32, ptr, ptr } { i32 ${priority | 0}, ptr ${constants.address(symbol)}, ptr ${data} }`;
  });
  return `@${name} = appending global [${entries.length} x { i32, ptr, ptr }] [${entries.join(", ")}]\n`;
}
