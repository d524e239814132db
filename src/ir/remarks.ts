import type { IrFunction } from "./function.js";
import { NO_VALUE, type Value } from "./graph.js";
import type { IrModule } from "./module.js";

/** Says that something compiled, but may not do what was meant: a directive that was dropped, or a likely slip. */
export interface Remark {
  readonly tag: string;
  readonly functionName: string;
  /** In the module's text, if it has one. */
  readonly line: number | undefined;
  readonly message: string;
}

export type RemarkListener = (remark: Remark) => void;

export const SWAP_CONTEXT = "swapcontext";
export const SWAP_CONTEXT_REMARK =
  "no collector sees a frame that swapcontext has suspended, so its GC pointers go stale: use Coroutines, from graft-jit/gc";

export function warnOf({ functionName, line, message }: Remark): void {
  const place = line === undefined ? "" : `line ${line}, `;
  process.emitWarning(`${place}in @${functionName}: ${message}`, { code: "GRAFT_REMARK" });
}

/** NO_VALUE stands for the function itself. */
export function lineOf(module: IrModule, fn: IrFunction, value: Value): number | undefined {
  const position = value === NO_VALUE ? fn.sourcePosition : module.textPosition(fn, value);
  return position > 0 ? module.source?.locate(position).line : undefined;
}

export function remarkOn(module: IrModule, fn: IrFunction, value: Value, tag: string, message: string): Remark {
  return { tag, functionName: fn.name, line: lineOf(module, fn, value), message };
}
