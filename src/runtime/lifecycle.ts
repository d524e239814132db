// A module's constructors, and its destructors and `atexit` handlers. As with a shared library, those run when the
// last user lets go of the module, or else as the process ends.
import { signatureOf } from "../ir/signature.js";
import { type ListedFunction, NO_SYMBOL, type SymbolId } from "../ir/symbols.js";
import { I32, PTR, VOID } from "../ir/types.js";
import type { ObjectCode } from "../x64/object.js";
import { addon } from "./addon.js";
import { codeHeap } from "./code-heap.js";
import { addressForC, createEntry } from "./entries.js";
import type { LoadedModule } from "./loaded-module.js";

/** The functions that leave something of a module with the C library: see native/exits.cc and native/claims.cc. */
const REGISTRARS = new Set(
  `atexit __cxa_atexit on_exit __cxa_thread_atexit __cxa_thread_atexit_impl at_quick_exit __cxa_at_quick_exit
  pthread_atfork __register_atfork pthread_key_create tss_create timer_create putenv
  sigaction signal bsd_signal ssignal sysv_signal __sysv_signal`.split(/\s+/),
);

/** Modules that nothing uses any more, each with a reference, whose handlers have yet to run. */
const ending: LoadedModule[] = [];

/** Modules that are loaded together are one program, so priorities hold between them. */
export function startModules(modules: readonly LoadedModule[]): void {
  for (const module of modules) watchEnd(module);
  // Handlers run last to first, so those that constructors register come before these, as in C.
  for (const { module, address } of byPriority(modules, ({ destructors }) => destructors.toReversed())) {
    addon().addExitHandler(address, module.block.address);
  }
  for (const { address } of byPriority(modules, ({ constructors }) => constructors))
    run(address, ...addon().mainArguments());
}

/** Leaves out those whose key has given way to another module's. */
function byPriority(modules: readonly LoadedModule[], listOf: (object: ObjectCode) => readonly ListedFunction[]) {
  return modules
    .flatMap((module) =>
      listOf(module.object)
        .filter(({ key }) => key === NO_SYMBOL || module.addressOf(key) === ownAddressOf(module, key))
        .map(({ symbol, priority }) => ({ module, address: listedAddressOf(module, symbol), priority })),
    )
    .sort((a, b) => a.priority - b.priority);
}

function listedAddressOf(module: LoadedModule, id: SymbolId): number {
  const callee = module.calleeOf(id);
  return callee === undefined ? module.addressOf(id) : addressForC(callee);
}

function ownAddressOf(module: LoadedModule, id: SymbolId): number {
  const { section, offset } = module.symbolAt(id);
  return module.sectionAddresses[section as number] + offset;
}

function watchEnd(module: LoadedModule): void {
  const { destructors } = module.object;
  const { block } = module;
  const registers = (id: SymbolId) => REGISTRARS.has(module.symbolAt(id).name);
  // Rust's library registers the destructors of a module's thread-local variables for it.
  if (destructors.length > 0 || module.threadBlock !== undefined || module.object.symbols.imported.some(registers)) {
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
      runHandlers(block.address, block.address + block.size, 0, true);
    } finally {
      // Before the heap looks at the threads again, so that it sees any that has just started a handler.
      addon().disown(block.address, block.address + block.size);
      block.release();
      if (ending.length > 0) queueMicrotask(finishModules);
    }
  }
}

function watchHandlers(): void {
  const heap = codeHeap();
  if (heap.onFree !== undefined) return;
  // A handler that is left, after one has thrown or because its owner was mistaken, must not outlive its code.
  heap.onFree = ({ address, size }) => addon().disown(address, address + size);
  process.once("exit", (status) => runHandlers(heap.base, heap.base + addon().codeSize, Number(status) | 0, false));
}

/** Runs the handlers that the code in the range owns. One may register another. */
function runHandlers(start: number, end: number, status: number, isUnused: boolean): void {
  for (;;) {
    const handler = addon().takeExitHandler(start, end, isUnused);
    if (handler === undefined) return;
    if (handler.takesStatus) run(handler.address, status, handler.argument);
    else run(handler.address, handler.argument);
  }
}

function run(address: number, ...args: (number | bigint)[]): void {
  const params = args.map((arg) => (typeof arg === "number" ? I32 : PTR));
  const signature = signatureOf(VOID, params);
  createEntry({ address, signature, subject: "a constructor or destructor", owner: { isDisposed: false } })(...args);
}
