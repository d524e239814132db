// Compilations on the addon's pool of threads.
import type { Compilation, CompilerOptions } from "../compiler.js";
import { GraftError } from "../errors.js";
import { sourceOf } from "../llvm/encoding.js";
import { decodeRequest } from "../wire/messages.js";
import { addon, type CacheSettings, hooks } from "./addon.js";
import { compile, conclude, type Input } from "./compile.js";
import { compilerImage, requestOf } from "./native-compiler.js";

/** In bytes of text or of a request. Handing a smaller module to another thread takes longer than compiling it. */
const SMALLEST_SHARED = 8 << 10;

export interface PendingCompilation<Result = Compilation> {
  /** Settles when `finish` need not wait, or at `drop`. Only for one that was started to be awaited. */
  readonly ended: Promise<void> | undefined;
  /** The same, for a caller that cannot return to the event loop. Not after `drop`. */
  hasEnded(): boolean;
  /** Gives the result or throws the error, as `compile` would have. At most once, and not after `drop`. */
  finish(): Result;
  /** Stops it, if it has not ended, and frees what it holds. It must be called, and may be called again. */
  drop(): void;
}

const listeners = new Map<number, () => void>();
let lastId = 0;

export function startCompiling(
  input: Input,
  options: CompilerOptions,
  cache: CacheSettings | undefined,
  isAwaited: boolean,
): PendingCompilation {
  const image = compilerImage();
  if (options.observer !== undefined || typeof image === "string") {
    const compilation = compile(input, options);
    return { ended: undefined, hasEnded: () => true, finish: () => compilation, drop() {} };
  }
  const request = requestOf(input, options);
  lastId = (lastId % 0x7fffffff) + 1;
  const id = lastId;
  addon().startCompilation(id, image, request.words, request.text, cache, isAwaited);
  hooks.onCompiled = (ended) => listeners.get(ended)?.();
  const words = request.words.slice();
  // A string cannot change, so it needs no snapshot.
  const text = typeof input === "string" ? input : undefined;
  // Nor need a module that was only built be decoded again to find that it has no source.
  const findSource = text === undefined && request.text === "" ? () => undefined : undefined;
  return {
    ended: new Promise((resolve) => listeners.set(id, resolve)),
    hasEnded: () => addon().hasCompilationEnded(id),
    finish: () => conclude(addon().finishCompilation(id), () => text ?? inputAsItWas(id, words), options, findSource),
    drop() {
      listeners.get(id)?.();
      if (listeners.delete(id)) addon().dropCompilation(id);
    },
  };
}

/** This thread takes part. Remarks and errors come in the order of the inputs. */
export function compileTogether(
  inputs: readonly Input[],
  options: CompilerOptions,
  cache?: CacheSettings,
): Compilation[] {
  const pending: (PendingCompilation | undefined)[] = [];
  try {
    for (const [index, input] of inputs.entries()) {
      const isShared = index > 0 && options.observer === undefined && sizeOf(input) >= SMALLEST_SHARED;
      pending.push(isShared ? startOrLeave(input, options, cache) : undefined);
    }
    return inputs.map((input, index) => pending[index]?.finish() ?? compile(input, options, cache));
  } finally {
    for (const one of pending) one?.drop();
  }
}

/** A text that is refused before it is read must wait for its turn to say so. */
function startOrLeave(input: Input, options: CompilerOptions, cache?: CacheSettings): PendingCompilation | undefined {
  try {
    return startCompiling(input, options, cache, false);
  } catch (error) {
    if (error instanceof GraftError) return undefined;
    throw error;
  }
}

function sizeOf(input: Input): number {
  if (typeof input === "string" || input instanceof Uint8Array) return input.length;
  return input.definitions().reduce((sum, { valueCount }) => sum + 32 * valueCount, 0);
}

function inputAsItWas(id: number, words: Int32Array): Input {
  const text = new Uint8Array(addon().textOfCompilation(id));
  const { module } = decodeRequest(words);
  if (module === undefined) return text;
  if (text.length > 0) module.source = sourceOf(text);
  return module;
}
