// The two ways in which a frame gives up, and returns what a handler computes instead.
//
// A failed guard calls `__llvm_deoptimize` and returns its result, all in compiled code. An invalidated stack map has no
// such code after it, so its callback unwinds the frame itself.
import { Code, codeOf } from "../api/code.js";
import { Runtime } from "../api/runtime.js";
import { GraftError } from "../errors.js";
import { checkCallback, wrongArgument } from "../ir/builder/arguments.js";
import { nameOf, type SymbolName } from "../ir/builder/symbols.js";
import { Passing, passingKind, type Signature, signatureOf } from "../ir/signature.js";
import { CALL_SIZE } from "../ir/sites.js";
import { DEOPTIMIZE_SYMBOL } from "../passes/gc/deoptimize.js";
import { Site } from "../patch/site.js";
import { OwnStub } from "../patch/targets.js";
import { batchPatches } from "../patch/writer.js";
import { type Callback, createCallback, importCallback } from "../runtime/callbacks.js";
import type { CodeBlock } from "../runtime/code-heap.js";
import { flatten } from "../runtime/conversions.js";
import type { Linker } from "../runtime/linker.js";
import type { LoadedModule } from "../runtime/loaded-module.js";
import { type RecordedFrame, recordedFrames } from "../runtime/recorded-frame.js";
import type { FrameValue } from "../runtime/recorded-values.js";
import { StackCursor } from "../runtime/stack-cursor.js";
import type { CompiledFunction } from "../x64/object.js";

export interface Deoptimization {
  /** "guard" stands for `llvm.experimental.deoptimize` too. */
  readonly reason: "guard" | "invalidation";
  readonly code: Code;
  readonly functionName: string;
  /** The statepoint's, or the stack map's. */
  readonly id: bigint;
  /** The "deopt" bundle, or the stack map's live values. GC pointers among them are good until the next allocation. */
  readonly state: FrameValue[];
  /** The arguments of a guard after its condition, or of `deoptimize`. */
  readonly args: FrameValue[];
}

/** The frame returns its result, which is converted as an import's is. */
export type DeoptimizationHandler = (deoptimization: Deoptimization) => unknown;

const linkersWithHandlers = new WeakSet<Linker>();

/** Serves the guards of the modules that a runtime compiles from now on, and invalidates code. */
export class Deoptimizer {
  readonly #linker: Linker;
  readonly #handler: DeoptimizationHandler;
  #guardStub: CodeBlock | undefined;

  constructor(runtime: Runtime, handler: DeoptimizationHandler) {
    if (!(runtime instanceof Runtime)) throw wrongArgument("the runtime", "a Runtime", runtime);
    runtime.assertLive();
    const { linker } = runtime;
    this.#linker = linker;
    this.#handler = checkCallback("the handler", handler);
    if (linkersWithHandlers.has(linker)) throw new GraftError("ERR_LINK", "the runtime already has a Deoptimizer");
    linkersWithHandlers.add(linker);
    linker.resolvers.push((name) => {
      if (name !== DEOPTIMIZE_SYMBOL) return undefined;
      this.#guardStub ??= createCallback(this.#onGuard, linker.budget);
      return this.#guardStub.address;
    });
    linker.disposeListeners.push(() => this.#guardStub?.release());
  }

  /**
   * Makes each frame that reaches one of the stack maps leave through the handler, those now on the stack included.
   * Given code, it takes all that have a shadow, in one function or in all. Returns them; `reset` undoes each.
   */
  invalidate(code: Code<object>, fn?: SymbolName): Site[];
  invalidate(stackMaps: Site | readonly Site[]): Site[];
  invalidate(subject: Code<object> | Site | readonly Site[], fn?: SymbolName): Site[] {
    const sites = subject instanceof Code ? shadowsOf(subject, fn) : subject instanceof Site ? [subject] : subject;
    if (!Array.isArray(sites))
      throw wrongArgument("what to invalidate", "a site, compiled code or an array of sites", subject);
    for (const site of sites) this.#check(site);
    const stub = createCallback(this.#onInvalidated, this.#linker.budget);
    try {
      batchPatches(() => {
        for (const site of sites) site.patcher.call(new OwnStub(stub));
      });
    } finally {
      stub.release();
    }
    return [...sites];
  }

  #check(site: Site): void {
    if (!(site instanceof Site)) throw wrongArgument("a stack map", "a Site", site);
    const { module, index } = site.patcher;
    const refuse = (why: string) =>
      new GraftError("ERR_PATCH", `site ${site.id} of @${site.functionName} cannot be invalidated: ${why}`);
    if (module.linker !== this.#linker) throw refuse("it belongs to another runtime");
    if (site.kind !== "stackmap") throw refuse(`it is a ${site.kind}, not a stack map`);
    if (site.size < CALL_SIZE) throw refuse(`its shadow has ${site.size} bytes, and a call takes ${CALL_SIZE}`);
    const { result, passing } = signatureOfFunction(
      module,
      module.object.functions[module.object.sites[index].functionIndex],
    );
    if (passing.some((how) => passingKind(how) === Passing.StructReturn))
      throw refuse("the function returns through sret");
    flatten(signatureOf(result, []), `the result of @${site.functionName}`);
  }

  readonly #onGuard: Callback = (words, at) => {
    const [frame] = recordedFrames();
    if (frame?.site === undefined)
      throw new GraftError("ERR_UNSUPPORTED", `only guards may call @${DEOPTIMIZE_SYMBOL}`);
    this.#callbackFor("guard", frame)(words, at);
  };

  readonly #onInvalidated: Callback = (words, at) => {
    const [frame] = recordedFrames();
    const callback = this.#callbackFor("invalidation", frame);
    // Before the handler runs, so that a collection never sees the frame, whose pointers a stack map does not list.
    const cursor = new StackCursor();
    cursor.nextFunction();
    cursor.returnFromFrame();
    callback(words, at);
  };

  /** Reads the state now. The callback takes the site's arguments, and leaves the function's result. */
  #callbackFor(reason: Deoptimization["reason"], frame: RecordedFrame): Callback {
    const { module, fn } = frame;
    const { id, signature } = frame.site as NonNullable<RecordedFrame["site"]>;
    const { result, resultPassing } = signatureOfFunction(module, fn);
    const known = { reason, code: codeOf(module), functionName: module.nameOf(fn), id, state: frame.values() };
    const handler = this.#handler;
    return importCallback(
      signatureOf(result, signature.params, -1, signature.passing, resultPassing),
      (...args: FrameValue[]) => handler({ ...known, args }),
      `the deoptimisation handler of @${known.functionName}`,
    );
  }
}

function signatureOfFunction({ object }: LoadedModule, fn: CompiledFunction): Signature {
  return object.symbols.at(fn.symbol)?.signature as Signature;
}

function shadowsOf(code: Code<object>, fn: SymbolName | undefined): Site[] {
  const functionName = fn === undefined ? undefined : nameOf(fn, "the function's name");
  const isChosen = (site: Site) =>
    site.kind === "stackmap" && (functionName ?? site.functionName) === site.functionName;
  const sites = code.sites().filter((site) => isChosen(site) && site.size > 0);
  if (sites.length > 0) return sites;
  const subject = functionName === undefined ? "the module" : `@${functionName}`;
  throw new GraftError("ERR_PATCH", `${subject} has no stack map with a shadow, so nothing can be invalidated`);
}
