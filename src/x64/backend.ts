// The back end: from verified, lowered IR to object code, a function at a time.

import { briefly } from "../ir/arrays.js";
import { Attribute, type IrFunction } from "../ir/function.js";
import { type IrModule, type IrSymbol, isThreadLocal } from "../ir/module.js";
import type { StageHooks } from "../ir/observer.js";
import type { Signature } from "../ir/signature.js";
import { mayHaveOtherConventions } from "../ir/signature.js";
import { Linkage, type SymbolId, SymbolTrait, type Variable } from "../ir/symbols.js";
import { saveForSecondReturns } from "../passes/calls/second-returns.js";
import { flagCallsBeforeStackMaps, hoistStackMapValues } from "../passes/calls/stack-maps.js";
import { prepareStackRoots } from "../passes/gc/stack-roots.js";
import { insertStatepoints } from "../passes/gc/statepoints.js";
import { flagUnrecordedCalls } from "../passes/gc/unrecorded.js";
import { cleanUp } from "../passes/pipeline.js";
import type { Allocation } from "./allocate/allocation.js";
import { allocate } from "./allocate/index.js";
import { lowerConventions } from "./conventions.js";
import { buildDataSection, sectionOf } from "./data.js";
import { emit } from "./emit/index.js";
import { Text } from "./emit/text.js";
import { symbolsOfRustCleanUps } from "./exceptions/foreign.js";
import { lowerExceptions } from "./exceptions/lower.js";
import { Feature, widestRegister } from "./features.js";
import { Flow } from "./flow.js";
import { packFrameRows } from "./frame-rows.js";
import { legalize } from "./legalize/index.js";
import type { MachineFunction } from "./machine.js";
import { type ObjectCode, type ObjectSymbol, SectionKind } from "./object.js";
import { closeUpFaults } from "./prepare/faults.js";
import { prepare } from "./prepare/index.js";
import { select } from "./select/index.js";
import { Selector } from "./select/selector.js";
import { SymbolTable } from "./symbol-table.js";

/** Sees each allocation before it is emitted, for checking. */
export type AllocationHook = (code: MachineFunction, allocation: Allocation) => void;

export interface BackendOptions {
  readonly optimize: 0 | 2;
  readonly features: Feature;
  readonly stages: StageHooks | undefined;
  readonly onAllocation: AllocationHook | undefined;
}

const NO_POSITIONS = new Uint8Array(0);

export function generateCode(module: IrModule, options: BackendOptions): ObjectCode {
  const text = new Text(module);
  const signatures = new Map<SymbolId, Signature>();
  const cleanUpSymbols = symbolsOfRustCleanUps(module);
  if (mayHaveOtherConventions()) lowerConventions(module, widestRegister(options.features));
  // Legalisation may add helper functions, so the length is read afresh.
  for (let id = 0 as SymbolId; id < module.symbols.length; id++) {
    const fn = module.functionAt(id);
    if (fn === undefined) continue;
    signatures.set(id, fn.signature);
    if (!fn.isDeclaration) briefly(() => compileFunction(text, fn, options));
  }
  const variables = module.symbols.filter(
    (symbol): symbol is Variable => symbol?.kind === "variable" && !symbol.isDeclaration,
  );
  const offsets = new Map(text.offsets);
  const dataKinds = [SectionKind.ReadOnly, SectionKind.Data, SectionKind.Zero];
  if (variables.some(isThreadLocal)) dataKinds.push(SectionKind.ThreadData, SectionKind.ThreadZero);
  const sections = [text.finish(), ...dataKinds.map((kind) => buildDataSection(kind, variables, text, offsets))];
  const sizes = new Map(text.functions.map(({ symbol, size }) => [symbol, size]));

  const describe = (symbol: IrSymbol): ObjectSymbol | undefined => {
    const owner = symbol.kind === "alias" ? (module.symbols[symbol.target] as IrSymbol) : symbol;
    const offset = offsets.get(owner.id);
    if (offset === undefined && symbol.kind === "label") return undefined;
    const within = symbol.kind === "alias" ? symbol.offset : 0;
    const ofOwner = owner.kind === "function" ? owner.traits & SymbolTrait.UsesYmm : SymbolTrait.None;
    const traits: SymbolTrait = symbol.kind === "label" ? SymbolTrait.None : symbol.traits | ofOwner;
    return {
      name: symbol.name,
      linkage:
        symbol.kind === "label"
          ? Linkage.Internal
          : traits & SymbolTrait.Interposable
            ? Linkage.External
            : symbol.linkage,
      traits,
      alignment: symbol.kind === "variable" ? symbol.alignment : 1,
      section: offset === undefined ? undefined : owner.kind === "variable" ? sectionOf(owner) : SectionKind.Text,
      offset: (offset ?? 0) + within,
      size: Math.max(0, (owner.kind === "variable" ? owner.size : (sizes.get(owner.id) ?? 0)) - within),
      signature: signatures.get(owner.id),
      isReferenced: text.referenced.has(symbol.id),
      isLibrary: symbol.kind === "function" && (symbol.attributes & Attribute.Library) !== 0,
    };
  };
  const { functions, sites, constants } = text;
  const { constructors, destructors } = module;
  const symbols = SymbolTable.of(module.symbols.map((symbol) => symbol && describe(symbol)));
  const farSymbols = text.farSymbols();
  const frameRows = packFrameRows(functions);
  const landings = text.finishLandings(offsets);
  return {
    sections,
    symbols,
    farSymbols,
    landings,
    cleanUpSymbols,
    functions,
    frameRows,
    sites,
    constants,
    constructors,
    destructors,
    positions: text.positions?.finish() ?? NO_POSITIONS,
  };
}

function compileFunction(text: Text, fn: IrFunction, options: BackendOptions): void {
  const { module } = text;
  const { features, stages } = options;
  const optimize = options.optimize !== 0;
  const finished = (stage: string, dump?: () => string): void => stages?.finished(stage, module, fn, dump);

  stages?.starting();
  fn.currentPosition = 0;
  const exceptions = lowerExceptions(module, fn);
  const roots = prepareStackRoots(module, fn);
  if (fn.sites.length > 0) {
    flagCallsBeforeStackMaps(module, fn);
    closeUpFaults(module, fn);
  }
  if (legalize(module, fn, features, optimize)) cleanUp(module, fn);
  if (fn.sites.length > 0) hoistStackMapValues(module, fn);
  if (fn.attributes & Attribute.CallsReturnsTwice) saveForSecondReturns(module, fn, roots);
  finished("legalize");
  if (fn.gc !== undefined) {
    insertStatepoints(module, fn, roots);
    finished("statepoints");
  }
  flagUnrecordedCalls(module, fn);
  prepare(module, fn, optimize);
  finished("prepare");
  const code = select(new Selector(module, new Flow(module, fn), text.pool, features, optimize));
  finished(
    "select",
    () => `; ${code.instructionCount} machine instructions on ${code.virtualCount - 1} virtual registers\n`,
  );
  const allocation = allocate(code);
  finished("allocate", () => `; ${allocation.moves.count} moves, ${allocation.spillBytes} bytes of spill slots\n`);
  options.onAllocation?.(code, allocation);
  emit(text, code, allocation, { optimize, hasAvx: (features & Feature.Avx) !== 0, exceptions });
  finished("emit", () => `; ${text.functions[text.functions.length - 1].size} bytes of code\n`);
}
