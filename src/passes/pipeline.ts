import type { IrFunction } from "../ir/function.js";
import type { IrModule } from "../ir/module.js";
import type { StageObserver } from "../ir/observer.js";
import { PassContext } from "./context.js";
import { removeDeadCode } from "./dead-code.js";
import { lowerDeoptimization } from "./gc/deoptimize.js";
import { insertPolls } from "./gc/polls.js";
import { promoteAllocas } from "./ssa/promote.js";

export interface PipelineOptions {
  /** 0 runs only the passes that the meaning of the program needs. */
  readonly optimize: 0 | 2;
  readonly observer?: StageObserver | undefined;
  /** Whether functions with a collector poll at their entries and back edges. */
  readonly safepointPolls?: boolean | undefined;
}

export function runPipeline(module: IrModule, options: PipelineOptions): void {
  for (const fn of module.definitions()) {
    lowerDeoptimization(module, fn);
    if (options.safepointPolls) insertPolls(module, fn);
    if (options.optimize === 0 && fn.gc === undefined && fn.regions.length === 0) continue;
    const context = new PassContext(module, fn);
    if (promoteAllocas(context)) removeDeadCode(context);
  }
}

/** Tidies up after a lowering. It changes no edge, and makes no operation or type that was not there. */
export function cleanUp(module: IrModule, fn: IrFunction): void {
  removeDeadCode(new PassContext(module, fn));
}
