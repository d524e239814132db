// The whole compiler as JS, from text or a module to object code. It needs no addon, and runs on any machine.
import { compileVerified } from "./compile-path.js";
import { hasLowerings } from "./directives/registry.js";
import { lowerUsersTags } from "./directives/users-tags.js";
import type { IrFunction } from "./ir/function.js";
import type { IrModule } from "./ir/module.js";
import type { StageHooks, StageObserver } from "./ir/observer.js";
import { type RemarkListener, warnOf } from "./ir/remarks.js";
import type { Source } from "./ir/source.js";
import { verifyFunction, verifyModule } from "./ir/verify/index.js";
import { parseModule } from "./llvm/reader/parser.js";
import { LIBRARY_NAMES } from "./passes/calls/library-names.js";
import type { AllocationHook } from "./x64/backend.js";
import type { Feature } from "./x64/features.js";
import type { ObjectCode } from "./x64/object.js";

export interface CompilerOptions {
  readonly optimize: 0 | 2;
  readonly features: Feature;
  readonly safepointPolls?: boolean | undefined;
  readonly loopRemarks?: boolean | undefined;
  /** Whether the code goes into an object file. */
  readonly isForLinker?: boolean | undefined;
  /** By name, what the user will bind declarations to. */
  readonly imports?: object | undefined;
  readonly onRemark?: RemarkListener | undefined;
  readonly observer?: StageObserver | undefined;
  /** Runs the verifier after every pass, to find the one at fault. */
  readonly verifyEach?: boolean | undefined;
  readonly onAllocation?: AllocationHook | undefined;
}

export interface Compilation {
  readonly object: ObjectCode;
  readonly source: Source | undefined;
  /** As the back end left it. Only the JS build gives it. */
  readonly module: IrModule | undefined;
}

export function compileToObject(input: string | Uint8Array | IrModule, options: CompilerOptions): Compilation {
  const { optimize, features, safepointPolls = false, loopRemarks = false } = options;
  const { imports = {}, onRemark = warnOf, observer } = options;
  const stages = observer && timedStages(observer);
  const module = readVerified(input, stages);
  module.isForLinker = options.isForLinker ?? false;
  const overriddenNames = LIBRARY_NAMES.filter((name) => name in imports);
  const hooks = {
    stages,
    afterPass: options.verifyEach ? verifyAfter : undefined,
    lowerUsersTags: hasLowerings() ? lowerUsersTags : undefined,
    onAllocation: options.onAllocation,
  };
  const settings = { optimize, features, safepointPolls, loopRemarks, overriddenNames, onRemark, hooks };
  const object = compileVerified(module, settings);
  return { object, source: module.source, module };
}

function readVerified(input: string | Uint8Array | IrModule, stages: StageHooks | undefined): IrModule {
  const isText = typeof input === "string" || input instanceof Uint8Array;
  const module = isText ? parseModule(input) : input.clone();
  stages?.finished(isText ? "parse" : "copy", module, undefined, undefined);
  verifyModule(module);
  stages?.finished("verify", module, undefined, undefined);
  return module;
}

/** The first stage starts now. The time that the observer itself takes counts for no stage. */
export function timedStages(observer: StageObserver): StageHooks {
  let started = performance.now();
  return {
    starting: () => {
      started = performance.now();
    },
    finished: (name, module, fn, dump) => {
      observer.afterStage(name, performance.now() - started, module, fn, dump);
      started = performance.now();
    },
  };
}

export function verifyAfter(pass: string, module: IrModule, fn: IrFunction): void {
  try {
    verifyFunction(module, fn);
  } catch (error) {
    if (error instanceof Error) error.message = `after ${pass}: ${error.message}`;
    throw error;
  }
}
