// The calls that are made after an object's death. There may be millions, so none is a closure.
import { GraftError } from "../errors.js";
import { wrongArgument } from "../ir/builder/arguments.js";
import { signatureOf } from "../ir/signature.js";
import { GC_PTR, VOID } from "../ir/types.js";
import { type CodeBlock, codeHeap } from "../runtime/code-heap.js";
import { createEntry, type Entry } from "../runtime/entries.js";
import { moduleOf } from "../runtime/loaded-module.js";
import { hex } from "../runtime/memory.js";
import type { Handle, Roots } from "./roots.js";

export interface Call {
  run(object: bigint): void;
  /** It has run, or never will. */
  end?(): void;
}

/** By address, for as long as they are wanted. */
const nativeCalls = new Map<bigint, NativeCall>();

/** `finalizer` is a function of JS, or the address of a native one. */
export function callOf(finalizer: unknown, roots: Roots): Call {
  if (typeof finalizer === "function") return new JsCall(finalizer as (object: Handle) => void, roots);
  if (typeof finalizer !== "bigint" || finalizer <= 0n) {
    throw wrongArgument("a finaliser", "a function, or the address of one", finalizer);
  }
  return (nativeCalls.get(finalizer) ?? new NativeCall(finalizer)).use();
}

export class DeathNotice implements Call {
  constructor(private readonly callback: () => void) {}

  run(): void {
    const { callback } = this;
    callback();
  }
}

class JsCall implements Call {
  constructor(
    private readonly callback: (object: Handle) => void,
    private readonly roots: Roots,
  ) {}

  run(object: bigint): void {
    const { callback } = this;
    const handle = this.roots.handle(object);
    try {
      callback(handle);
    } finally {
      handle.release();
    }
  }
}

/** It keeps the function's code, as a module that is linked to it would. */
class NativeCall implements Call {
  readonly run: Entry;
  readonly #block: CodeBlock | undefined;
  #uses = 0;

  constructor(private readonly pointer: bigint) {
    const address = Number(pointer);
    const refuse = (what: string) => `the finaliser at ${hex(address)} is ${what}`;
    this.#block = codeHeap().blockAt(address);
    if (this.#block === undefined && codeHeap().contains(address)) {
      throw new GraftError("ERR_DISPOSED", refuse("not in code, or that has been disposed of"));
    }
    const module = moduleOf(this.#block);
    const fn = module?.functionAt(address);
    let signature = signatureOf(VOID, [GC_PTR]);
    if (module !== undefined && fn !== undefined) {
      const name = `@${module.nameOf(fn)}`;
      if (module.addressOf(fn.symbol) !== address) throw new RangeError(refuse(`in the middle of ${name}`));
      signature = module.symbolAt(fn.symbol).signature ?? signature;
      if (signature.params.length !== 1 || signature.params[0] !== GC_PTR) {
        throw new TypeError(`the finaliser ${name} must take one gcPtr`);
      }
    }
    this.run = createEntry({ address, signature, subject: "a finaliser", owner: { isDisposed: false } });
  }

  use(): this {
    if (this.#uses++ > 0) return this;
    nativeCalls.set(this.pointer, this);
    this.#block?.retain();
    return this;
  }

  end(): void {
    if (--this.#uses > 0) return;
    nativeCalls.delete(this.pointer);
    this.#block?.release();
  }
}
