import type { IrFunction } from "../ir/function.js";
import type { Value } from "../ir/graph.js";

export interface BundleOperands {
  readonly tag: string;
  readonly operands: readonly Value[];
}

export function bundlesOf(fn: IrFunction, entry: Value): BundleOperands[] {
  let next = 0;
  return fn.regions[fn.aux(entry)].map(({ tag, operandCount }) => ({
    tag,
    operands: Array.from({ length: operandCount }, () => fn.operand(entry, next++)),
  }));
}

export function hasBundle(fn: IrFunction, entry: Value, tag: string): boolean {
  return fn.regions[fn.aux(entry)].some((bundle) => bundle.tag === tag);
}
