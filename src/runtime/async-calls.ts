// Calls that run on a thread of their own. The addon forwards their callbacks, and their end, to the event loop.
import type { AsyncResource } from "node:async_hooks";
import { createRequire } from "node:module";
import { GraftError } from "../errors.js";
import { addon, hooks, Outcome, type TrapRecord } from "./addon.js";
import type { CodeBlock } from "./code-heap.js";
import { createSplitEntry } from "./entries.js";
import type { Callee } from "./loaded-module.js";
import { isBuffer } from "./memory.js";
import { interruptions, trapError } from "./traps.js";

const STOP_INTERVAL_MS = 5;

interface PendingCall {
  readonly block: CodeBlock;
  /** Carries the caller's AsyncLocalStorage to the callbacks. */
  readonly context: AsyncResource;
  /** What a callback threw. */
  failure: unknown;
  settle(outcome: Outcome, trap: TrapRecord | undefined): void;
}

const pending = new Map<number, PendingCall>();
let lastId = 0;
/** Loaded by the first call, to spare start-up. */
let asyncHooks: typeof import("node:async_hooks") | undefined;

/** `block` and the buffers among the arguments are kept until the call ends. */
export function callOnThread(
  callee: Callee,
  block: CodeBlock,
  args: readonly unknown[],
  signal?: AbortSignal,
): Promise<unknown> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    asyncHooks ??= createRequire(import.meta.url)("node:async_hooks") as NonNullable<typeof asyncHooks>;
    // A user's init hook may make calls of its own, so this comes before the area is filled.
    const context = new asyncHooks.AsyncResource("GraftCall");
    const entry = createSplitEntry(callee, args);
    const buffers = args.flat(Number.POSITIVE_INFINITY).filter(isBuffer);
    entry.store(...args);
    lastId = (lastId % 0x7fffffff) + 1;
    const id = lastId;
    hooks.onSettled = onSettled;
    const refusal = addon().startCall(id, ...buffers);
    if (refusal !== undefined) throw new GraftError("ERR_LIMIT", `the system refused to start a thread: ${refusal}`);
    block.retain();

    let stopping: NodeJS.Timeout | undefined;
    const stop = () => {
      addon().stopCall(id);
      stopping ??= setInterval(stop, STOP_INTERVAL_MS);
    };
    signal?.addEventListener("abort", stop, { once: true });
    pending.set(id, {
      block,
      context,
      failure: undefined,
      settle(outcome, trap) {
        if (outcome === Outcome.Returned) resolve(entry.result());
        else if (outcome === Outcome.Threw) reject(this.failure);
        else if (trap !== undefined) reject(trapError(trap));
        else {
          interruptions.count++;
          reject(signal?.reason);
        }
        signal?.removeEventListener("abort", stop);
        clearInterval(stopping);
        context.emitDestroy();
        buffers.length = 0;
        block.release();
      },
    });
  });
}

/** The calls in progress, by id. */
export function asyncCalls(): ReadonlyMap<number, { readonly block: CodeBlock }> {
  return pending;
}

/** Runs a callback that the call with this id has forwarded, in the context that the call was made in. */
export function runForwarded<Args extends unknown[]>(
  id: number,
  callback: (...args: Args) => void,
  ...args: Args
): void {
  const call = pending.get(id);
  try {
    if (call === undefined) callback(...args);
    else call.context.runInAsyncScope(callback, undefined, ...args);
  } catch (error) {
    if (call !== undefined) call.failure = error;
    throw error;
  }
}

function onSettled(id: number, outcome: Outcome, trap: TrapRecord | undefined): void {
  const call = pending.get(id) as PendingCall;
  pending.delete(id);
  call.settle(outcome, trap);
}
