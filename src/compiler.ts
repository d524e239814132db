// The whole compiler, from text or a module to object code. It needs no addon, and runs on any machine.
import { hasUsersTags, lowerRegions } from "./directives/lower.js";
import { type RemarkListener, warnOf } from "./directives/remarks.js";
import { withoutScratch, withScratch } from "./ir/arrays.js";
import type { IrModule, Source } from "./ir/module.js";
import { verifyModule } from "./ir/verify/index.js";
import { parseModule } from "./llvm/reader/parser.js";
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
    const module = readVerified(input, options);
    const source = module.source?.kept();
    if (!hasUsersTags(module)) return { object: translate(module, options), source };
    // A directive's lowering may keep the IR that it is shown.
    return withoutScratch(() => ({ object: translate(Object.assign(module.clone(), { source }), options), source }));
  });
}

export function compileToObject(input: string | Uint8Array | IrModule, options: CompilerOptions): Compilation {
  const module = readVerified(input, options);
  return { object: translate(module, options), module };
}

function readVerified(input: string | Uint8Array | IrModule, { observer }: CompilerOptions): IrModule {
  const isText = typeof input === "string" || input instanceof Uint8Array;
  let started = observer === undefined ? 0 : performance.now();
  const module = isText ? parseModule(input) : input.clone();
  if (observer !== undefined) {
    observer.afterStage(isText ? "parse" : "copy", performance.now() - started, module);
    started = performance.now();
  }
  verifyModule(module);
  observer?.afterStage("verify", performance.now() - started, module);
  return module;
}

function translate(module: IrModule, options: CompilerOptions): ObjectCode {
  const { onRemark = warnOf } = options;
  runPipeline(module, {
    ...options,
    lowerRegions: (_, fn) => withoutScratch(() => lowerRegions(module, fn, onRemark)),
  });
  return generateCode(module, options);
}
