// The names by which a runtime's modules reach its heap. Each is made when a module first asks for it.
import type { ModuleBuilder } from "../ir/builder/module.js";
import { signatureOf } from "../ir/signature.js";
import type { SymbolId } from "../ir/symbols.js";
import { I64, VOID } from "../ir/types.js";
import { POLL_FLAG_SYMBOL, POLL_SYMBOL } from "../passes/gc/polls.js";
import { createImport } from "../runtime/callbacks.js";
import type { CodeBlock } from "../runtime/code-heap.js";
import type { Imports } from "../runtime/linker.js";
import type { LoadedModule } from "../runtime/loaded-module.js";
import type { Collector } from "./collector.js";
import { checkLength, type LayoutTable, WORD } from "./layout.js";
import { type FixedModule, loadPrivately } from "./native/load.js";
import { buildMutator, REFUSE_SYMBOL } from "./native/mutator.js";
import {
  ALLOCATE_SYMBOL,
  REFILL_SYMBOL,
  REMEMBER_OBJECT_SYMBOL,
  REMEMBER_SYMBOL,
  STATE_SYMBOL,
  State,
} from "./state.js";

export class HeapSymbols {
  readonly #collector: Collector;
  readonly #layouts: LayoutTable;
  #refill: CodeBlock | undefined;
  #poll: CodeBlock | undefined;
  #mutator: LoadedModule | undefined;

  constructor(collector: Collector, layouts: LayoutTable) {
    this.#collector = collector;
    this.#layouts = layouts;
  }

  addressOf(name: string): number | undefined {
    const collector = this.#collector;
    switch (name) {
      case STATE_SYMBOL:
        return collector.state.base;
      case POLL_FLAG_SYMBOL:
        return collector.state.base + WORD * State.PollRequested;
      case POLL_SYMBOL:
        this.#poll ??= this.#keepingState(createImport(signatureOf(VOID, []), () => collector.collect(true), name));
        return this.#poll.address;
      case REFILL_SYMBOL: {
        const refill = (size: bigint) => BigInt(collector.refill(Number(size)));
        this.#refill ??= this.#keepingState(createImport(signatureOf(I64, [I64]), refill, name));
        return this.#refill.address;
      }
      case ALLOCATE_SYMBOL:
      case REMEMBER_SYMBOL:
      case REMEMBER_OBJECT_SYMBOL:
        this.#mutator ??= this.load({ name: "mutator", build: buildMutator });
        return this.#mutator.addressOf(this.#mutator.find(name) as SymbolId);
      default:
        return undefined;
    }
  }

  /** Modules that are linked to them keep them for as long as they need. */
  release(): void {
    this.#mutator?.dispose();
    this.#refill?.release();
    this.#poll?.release();
  }

  /** Links routines of the heap's own to these symbols. */
  load(module: ModuleBuilder | FixedModule, imports: Imports = {}): LoadedModule {
    const refuse = (id: number, length: bigint) => {
      this.#layouts.definedById(id);
      checkLength(Number(length));
    };
    return loadPrivately(module, { ...imports, [REFUSE_SYMBOL]: refuse }, (name) => this.addressOf(name));
  }

  #keepingState(stub: CodeBlock): CodeBlock {
    stub.keep(this.#collector.state.block);
    return stub;
  }
}
