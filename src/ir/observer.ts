import type { IrFunction } from "./function.js";
import type { IrModule } from "./module.js";

/** Hears of each stage of a compilation, for timings and dumps. */
export interface StageObserver {
  /** `fn` is undefined for a stage that works on the whole module. `dump` is given when its output is not IR. */
  afterStage(name: string, milliseconds: number, module: IrModule, fn?: IrFunction, dump?: () => string): void;
}
