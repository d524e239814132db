// Tells a debugger or a profiler of each piece of code that a runtime has or goes on to make.
import { Runtime } from "../../api/runtime.js";
import type { CodeBlock } from "../../runtime/code-heap.js";
import type { LoadedModule } from "../../runtime/loaded-module.js";
import { describeValue } from "../../runtime/memory.js";

export const STUB_NAME = "graft_stub";

export interface CodeWatcher {
  onModule(module: LoadedModule): void;
  onStub(stub: CodeBlock): void;
}

/** One for each tool, so that turning the tool on twice for a runtime does nothing more. */
export class Watchers {
  readonly #watched = new WeakSet<Runtime>();

  add(runtime: Runtime, create: () => CodeWatcher): void {
    if (!(runtime instanceof Runtime)) throw new TypeError(`expected a Runtime, not ${describeValue(runtime)}`);
    runtime.assertLive();
    if (this.#watched.has(runtime)) return;
    const { onModule, onStub } = create();
    this.#watched.add(runtime);
    const { modules, loadListeners, stubListeners } = runtime.linker;
    for (const module of modules) onModule(module);
    loadListeners.push(onModule);
    stubListeners.push(onStub);
  }
}
