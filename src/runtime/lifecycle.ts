// A module's constructors, and its destructors and `atexit` handlers. As with a shared library, those run when the
// last user lets go of the module, or else as the process ends.
import { signatureOf } from "../ir/signature.js";
import { type ListedFunction, NO_SYMBOL, type SymbolId } from "../ir/symbols.js";
import { PTR, VOID } from "../ir/types.js";
import type { ObjectCode } from "../x64/object.js";
import { addon } from "./addon.js";
import { codeHeap } from "./code-heap.js";
import { createEntry } from "./entries.js";
import type { LoadedModule } from "./loaded-module.js";

const REGISTRARS = ["atexit", "__cxa_atexit"];

/** Modules that nothing uses any more, each with a reference, whose handlers have yet to run. */
const ending: LoadedModule[] = [];

/** Modules that are loaded together are one program, so priorities hold between them. */
export function startModules(modules: readonly LoadedModule[]): void {
  for (const module of modules) watchEnd(module);
  // Handlers run last to first, so those that constructors register come before these, as in C.
  for (const { module, address } of byPriority(modules, ({ destructors }) => destructors.toReversed())) {
    addon().addExitHandler(address, module.block.address);
  }
  for (const { address } of byPriority(modules, ({ constructors }) => constructors)) run(address, 0n);
}

/** Leaves out those whose key has given way to another module's. */
function byPriority(modules: readonly LoadedModule[], listOf: (object: ObjectCode) => readonly ListedFunction[]) {
  return modules
    .flatMap((module) =>
      listOf(module.object)
        .filter(({ key }) => key === NO_SYMBOL || module.addressOf(key) === ownAddressOf(module, key))
        .map(({ symbol, priority }) => ({ module, address: module.addressOf(symbol), priority })),
    )
    .sort((a, b) => a.priority - b.priority);
}

function ownAddressOf(module: LoadedModule, id: SymbolId): number {
  const { section, offset } = module.symbolAt(id);
  return module.sectionAddresses[section as number] + offset;
}

function watchEnd(module: LoadedModule): void {
  const { destructors } = module.object;
  const { block } = module;
  if (
    destructors.length > 0 ||
    module.object.symbols.imported.some((id) => REGISTRARS.includes(module.symbolAt(id).name))
  ) {
    // The heap frees blocks in the middle of patches, which is no time to run a user's code.
    block.beforeFree = () => {
      if (ending.push(module) === 1) queueMicrotask(finishModules);
    };
    watchHandlers();
  }
}

/** Disposes of the module, and runs its handlers now if nothing else uses it. */
export function endModule(module: LoadedModule): void {
  module.dispose();
  if (module.block.beforeFree !== undefined) codeHeap().reclaim();
  finishModules();
}

/** Runs the handlers of the modules that have lost their last user, and frees them. */
function finishModules(): void {
  for (let module = ending.shift(); module !== undefined; module = ending.shift()) {
    const { block } = module;
    try {
      runHandlers(block.address, block.address + block.size);
    } finally {
      block.release();
      if (ending.length > 0) queueMicrotask(finishModules);
    }
  }
}

function watchHandlers(): void {
  const heap = codeHeap();
  if (heap.onFree !== undefined) return;
  // A handler that is left, after one has thrown or because its owner was mistaken, must not outlive its code.
  heap.onFree = ({ address, size }) => addon().takeExitHandlers(address, address + size);
  process.once("exit", () => runHandlers(heap.base, heap.base + addon().codeSize));
}

/** Runs the handlers that the code in the range owns. One may register another. */
function runHandlers(start: number, end: number): void {
  for (;;) {
    const handlers = addon().takeExitHandlers(start, end);
    if (handlers.length === 0) return;
    for (const { address, argument } of handlers) run(address, argument);
  }
}

function run(address: number, argument: bigint): void {
  const signature = signatureOf(VOID, [PTR]);
  createEntry({ address, signature, subject: "a constructor or destructor", owner: { isDisposed: false } })(argument);
}
