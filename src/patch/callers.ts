// A site keeps the modules that it calls, so disposed modules that call each other would never be freed. A call is
// therefore cut once both of its ends are disposed of, and a frame that still reaches it gets ERR_DISPOSED.
import { GraftError } from "../errors.js";
import { createCallback } from "../runtime/callbacks.js";
import type { CodeBlock } from "../runtime/code-heap.js";
import { type LoadedModule, moduleOf } from "../runtime/loaded-module.js";
import { OwnStub } from "./targets.js";

interface Caller {
  readonly module: LoadedModule;
  readonly blocks: readonly CodeBlock[];
  call(destination: OwnStub): void;
}

/** For each module, the sites in it that call others and the sites in others that call it. */
const crossings = new WeakMap<LoadedModule, Set<Caller>>();
let refusal: OwnStub | undefined;

export function trackCalls(caller: Caller, before: readonly CodeBlock[], now: readonly CodeBlock[]): void {
  for (const module of before.map(moduleOf)) {
    if (module === undefined) continue;
    crossings.get(module)?.delete(caller);
    crossings.get(caller.module)?.delete(caller);
  }
  for (const module of now.map(moduleOf)) {
    if (module === undefined) continue;
    crossingsOf(module).add(caller);
    crossingsOf(caller.module).add(caller);
  }
}

function crossingsOf(module: LoadedModule): Set<Caller> {
  let callers = crossings.get(module);
  if (callers === undefined) {
    const created = new Set<Caller>();
    module.onDispose(() => cutDeadCalls(created));
    crossings.set(module, created);
    callers = created;
  }
  return callers;
}

function cutDeadCalls(callers: ReadonlySet<Caller>): void {
  for (const caller of callers) {
    if (!caller.module.isDisposed || !caller.blocks.some((block) => moduleOf(block)?.isDisposed)) continue;
    refusal ??= new OwnStub(
      createCallback(() => {
        throw new GraftError("ERR_DISPOSED", "a site and the code that it calls have both been disposed of");
      }),
    );
    caller.call(refusal);
  }
}
