import type { IrFunction } from "../ir/function.js";
import type { IrModule } from "../ir/module.js";
import type { StageObserver } from "../ir/observer.js";
import type { SymbolId } from "../ir/symbols.js";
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
  /**
   * Lowers the directive regions of a function whose allocas are promoted, and whose loops are still as they were
   * written. The functions that it adds to the module go through the whole pipeline.
   */
  readonly lowerRegions?: ((module: IrModule, fn: IrFunction) => void) | undefined;
}

export function runPipeline(module: IrModule, options: PipelineOptions): void {
  for (let id = 0 as SymbolId; id < module.symbols.length; id++) {
    const fn = module.functionAt(id);
    if (fn === undefined || fn.isDeclaration) continue;
    lowerDeoptimization(module, fn);
    if (options.safepointPolls) insertPolls(module, fn);
    if (options.optimize === 0 && fn.gc === undefined && fn.regions.length === 0) continue;
    const context = new PassContext(module, fn);
    if (promoteAllocas(context)) removeDeadCode(context);
    if (fn.regions.length > 0) options.lowerRegions?.(module, fn);
  }
}

/** Tidies up after a lowering. It changes no edge, and makes no operation or type that was not there. */
export function cleanUp(module: IrModule, fn: IrFunction): void {
  removeDeadCode(new PassContext(module, fn));
}
