// From a verified module to object code. All that this file reaches is also compiled ahead of time, so whatever needs
// the host (a clock, a user's code) comes in as a hook.
import { lowerRegions, type TagLowering } from "./directives/lower.js";
import type { IrModule } from "./ir/module.js";
import type { StageHooks } from "./ir/observer.js";
import type { RemarkListener } from "./ir/remarks.js";
import { Linkage, SymbolTrait } from "./ir/symbols.js";
import { type PassHook, runPipeline } from "./passes/pipeline.js";
import { type AllocationHook, generateCode } from "./x64/backend.js";
import { checkBoundaries } from "./x64/boundaries.js";
import { Feature, widestRegister } from "./x64/features.js";
import type { ObjectCode } from "./x64/object.js";

export interface Settings {
  /** 0 runs only the passes that the meaning of the program needs. */
  readonly optimize: 0 | 2;
  readonly features: Feature;
  /** Whether functions with a collector poll at their entries and back edges. */
  readonly safepointPolls: boolean;
  readonly loopRemarks: boolean;
  /** Those of `LIBRARY_NAMES` that the user binds to something other than the C library. */
  readonly overriddenNames: readonly string[];
  readonly onRemark: RemarkListener;
  readonly hooks: Hooks | undefined;
}

export interface Hooks {
  readonly stages: StageHooks | undefined;
  readonly afterPass: PassHook | undefined;
  /** Without it, every tag that is not built in is dropped, with a remark. */
  readonly lowerUsersTags: TagLowering | undefined;
  readonly onAllocation: AllocationHook | undefined;
}

/** It changes the module. */
export function compileVerified(module: IrModule, settings: Settings): ObjectCode {
  const { optimize, features, safepointPolls, loopRemarks, overriddenNames, onRemark, hooks } = settings;
  const stages = hooks?.stages;
  for (const [tag, { name, position, message }] of module.omissions) {
    onRemark({ tag, functionName: name, line: module.source?.locate(position).line, message });
  }
  checkBoundaries(module, widestRegister(features), onRemark);
  if (module.isForLinker) distrustInterposable(module);
  runPipeline(module, {
    optimize,
    safepointPolls,
    overriddenNames,
    vectorUnit: { bits: widestRegister(features), isRich: (features & Feature.Avx) !== 0 },
    loopRemarks,
    lowerRegions: (fn) => lowerRegions(module, fn, onRemark, hooks?.lowerUsersTags),
    onRemark,
    stages,
    afterPass: hooks?.afterPass,
  });
  return generateCode(module, { optimize, features, stages, onAllocation: hooks?.onAllocation });
}

/** The passes assume nothing of a weak definition. The object file has it as a strong one again. */
function distrustInterposable(module: IrModule): void {
  for (const symbol of module.symbols) {
    if (symbol === undefined || symbol.kind === "label") continue;
    if (symbol.traits & SymbolTrait.Interposable) module.relink(symbol.id, Linkage.Weak, symbol.traits);
  }
}
