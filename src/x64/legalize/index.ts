// Rewrites verified IR into the subset that instruction selection accepts.
import type { IrFunction } from "../../ir/function.js";
import type { IrModule } from "../../ir/module.js";
import type { Feature } from "../features.js";

/** Returns whether anything changed. */
export function legalize(_module: IrModule, _fn: IrFunction, _features: Feature): boolean {
  return false;
}
