import { GraftError } from "../errors.js";
import { asyncCalls } from "../runtime/async-calls.js";
import { AreaWord, ExitWord } from "../runtime/layout.js";
import type { Linker } from "../runtime/linker.js";
import { moduleOf } from "../runtime/loaded-module.js";
import { area, readAddress, windowAt } from "../runtime/memory.js";

export function assertNoOtherMutator(linker: Linker): void {
  if (!hasOtherMutator(linker)) return;
  const why = "a callAsync of a module with gc functions is running";
  throw new GraftError("ERR_UNSUPPORTED", `a heap serves one thread at a time, and ${why}`);
}

/** An asynchronous call that may hold references has the heap to itself, except while it waits for a callback. */
export function hasOtherMutator(linker: Linker): boolean {
  if (asyncCalls().size === 0) return false;
  for (const [id, { block }] of asyncCalls()) {
    const module = moduleOf(block);
    const holdsReferences = module?.linker === linker && module.object.functions.some(({ isGc }) => isGc);
    if (holdsReferences && !isInCallback(id)) return true;
  }
  return false;
}

function isInCallback(id: number): boolean {
  for (let exit = area().address(AreaWord.Exit); exit !== 0; exit = readAddress(exit + 8 * ExitWord.Previous)) {
    const { i32, base } = windowAt(exit);
    if (i32[(exit - base) / 4 + 2 * ExitWord.Callback + 1] === id) return true;
  }
  return false;
}
