// The other threads that run compiled code, as the patcher and the heap need to know of them.
import { GraftError } from "../errors.js";
import { addon, type CodeRewrite } from "./addon.js";

let threadCount: Int32Array | undefined;

/** When false, it stays false until this thread starts another, so code can be rewritten with no care at all. */
export function otherThreadsMayRun(): boolean {
  threadCount ??= new Int32Array(addon().view(addon().threadCountAddress, 4));
  return threadCount[0] > 1;
}

/** Once this returns, no thread starts an instruction that was overwritten before it. */
export function syncCores(): void {
  addon().syncCores();
}

/** Writes all the ranges, or none, while every other thread is stopped outside them. It includes `syncCores`. */
export function rewriteStopped(rewrites: readonly CodeRewrite[]): void {
  if (!addon().rewriteCode(rewrites)) {
    throw new GraftError("ERR_PATCH", "another thread did not leave the site's instructions within two seconds");
  }
}
