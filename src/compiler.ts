// The whole compiler, from text or a module to object code. It needs no addon, and runs on any machine.
import { lowerRegions } from "./directives/lower.js";
import { type RemarkListener, warnOf } from "./directives/remarks.js";
import { withoutScratch, withScratch } from "./ir/arrays.js";
import type { IrModule, Source } from "./ir/module.js";
import { verifyModule } from "./ir/verify/index.js";
import { parseModule } from "./llvm/parser.js";
import { type PipelineOptions, runPipeline } from "./passes/pipeline.js";
import { type BackendOptions, generateCode } from "./x64/backend.js";
import type { ObjectCode } from "./x64/object.js";

export type CompilerOptions = PipelineOptions & BackendOptions & { readonly onRemark?: RemarkListener | undefined };

export interface Compilation {
  readonly object: ObjectCode;
  /** As the back end left it. */
  readonly module: IrModule;
}

/** The quicker way, for a caller that has no use for the IR afterwards. */
export function compileToLoad(
  input: string | Uint8Array | IrModule,
  options: CompilerOptions,
): { object: ObjectCode; source: Source | undefined } {
  return withScratch(() => {
    const { object, module } = compileToObject(input, options);
    return { object, source: module.source?.kept() };
  });
}

export function compileToObject(input: string | Uint8Array | IrModule, options: CompilerOptions): Compilation {
  const { observer, onRemark = warnOf } = options;
  const isText = typeof input === "string" || input instanceof Uint8Array;
  let started = observer === undefined ? 0 : performance.now();
  const module = isText ? parseModule(input) : input.clone();
  if (observer !== undefined) {
    observer.afterStage(isText ? "parse" : "copy", performance.now() - started, module);
    started = performance.now();
  }
  verifyModule(module);
  observer?.afterStage("verify", performance.now() - started, module);
  runPipeline(module, {
    ...options,
    lowerRegions: (_, fn) => withoutScratch(() => lowerRegions(module, fn, onRemark)),
  });
  return { object: generateCode(module, options), module };
}
