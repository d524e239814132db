import type { IrFunction } from "./function.js";
import type { IrModule } from "./module.js";

/** Hears of each stage of a compilation, for timings and dumps. */
export interface StageObserver {
  /** `fn` is undefined for a stage that works on the whole module. `dump` is given when its output is not IR. */
  afterStage(name: string, milliseconds: number, module: IrModule, fn?: IrFunction, dump?: () => string): void;
}

/** What the compile path calls in place of an observer, as it has no clock. */
export interface StageHooks {
  /** Not needed for a stage that starts as the one before it finishes. */
  readonly starting: () => void;
  readonly finished: (
    name: string,
    module: IrModule,
    fn: IrFunction | undefined,
    dump: (() => string) | undefined,
  ) => void;
}
