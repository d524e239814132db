// The addon's side of a set of coroutines, and the stubs by which code reaches it.
import { type ErrorCode, GraftError } from "../../errors.js";
import { signatureOf } from "../../ir/signature.js";
import { I32, VOID } from "../../ir/types.js";
import { addon, type CoroutineFunction, type NativeCoroutinePool } from "../../runtime/addon.js";
import { createImport } from "../../runtime/callbacks.js";
import { type Budget, type CodeBlock, codeHeap } from "../../runtime/code-heap.js";
import { Words } from "../../runtime/memory.js";

/** The offsets in a Coroutine of native/coroutines.h. */
export const enum CoroutineField {
  Id = 0,
  Rsp = 24,
  Resumer = 32,
  Function = 56,
  Argument = 64,
  Object = 72,
  Wakings = 80,
}

/** The first words of a CoroutinePool. */
const enum PoolWord {
  RecordCount = 1,
  LiveCount,
  CollectAt,
  Words,
}

const FUNCTIONS: readonly CoroutineFunction[] = [
  "create",
  "createInHeap",
  "resume",
  "yield",
  "status",
  "drop",
  "remember",
  "current",
];
const STUB_SIZE = 32;

export const CLOSED = "the coroutines have been disposed of";
export const RUNNING = "the coroutine is running: it is the caller, or waits for a call or a resume to return";

/** In the order of Refusal in native/coroutines.cc. */
function refusals(limit: number): [ErrorCode, string][] {
  return [
    ["ERR_COROUTINE", "the value is not one of these coroutines"],
    ["ERR_COROUTINE", "the coroutine is done: it has finished, failed or been dropped"],
    ["ERR_COROUTINE", RUNNING],
    ["ERR_COROUTINE", "the coroutine belongs to another thread, the one that first resumed it"],
    ["ERR_COROUTINE", "cannot yield: no coroutine is running"],
    ["ERR_COROUTINE", "cannot yield across a JS frame: the coroutine has called JS, which has called this code"],
    ["ERR_COROUTINE", "cannot yield: the coroutine that is running belongs to another Coroutines"],
    ["ERR_LIMIT", `there are already ${limit} coroutines, which is the limit`],
    ["ERR_LIMIT", "the system refused the address space or the mappings for another coroutine's stack"],
    ["ERR_DISPOSED", CLOSED],
  ];
}

export interface Settings {
  readonly stackSize: number;
  readonly limit: number;
  readonly ownFloatMode: boolean;
}

const pools = new Set<Pool>();

export class Pool {
  readonly native: NativeCoroutinePool;
  isDisposed = false;
  /** Whatever is linked to the stubs keeps the pool, and so does a coroutine. */
  readonly #stubs: CodeBlock;
  #words: Words;

  constructor(settings: Settings, budget: Budget) {
    const heap = codeHeap();
    const stubs = heap.allocate(STUB_SIZE * FUNCTIONS.length, STUB_SIZE, budget);
    this.#stubs = stubs;
    try {
      this.native = open(stubs, settings);
    } catch (error) {
      stubs.release();
      throw error;
    }
    const { address, pin } = this.native;
    this.#words = new Words(address, addon().view(address, 8 * PoolWord.Words));
    for (const name of FUNCTIONS) writeStub(this.addressOf(name), address, this.native[name]);
    pools.add(this);
    heap.countStacks = countStacks;
    stubs.onFree(() => {
      pools.delete(this);
      this.#words = new Words(0, new ArrayBuffer(8 * PoolWord.Words));
      addon().unpin(pin);
    });
  }

  get count(): number {
    return this.#words.address(PoolWord.LiveCount);
  }

  get stackCount(): number {
    return this.#words.address(PoolWord.RecordCount);
  }

  /** With this many, `createInHeap` asks for a collection. */
  get collectAt(): number {
    return this.#words.address(PoolWord.CollectAt);
  }

  set collectAt(count: number) {
    this.#words.setAddress(PoolWord.CollectAt, count);
  }

  addressOf(name: CoroutineFunction): number {
    return this.#stubs.address + STUB_SIZE * FUNCTIONS.indexOf(name);
  }

  dispose(): void {
    this.isDisposed = true;
    this.native.close();
    this.#stubs.release();
  }
}

function countStacks(): number {
  let count = 0;
  for (const pool of pools) if (pool.count > 0) count += pool.stackCount;
  return count;
}

function open(stubs: CodeBlock, { stackSize, limit, ownFloatMode }: Settings): NativeCoroutinePool {
  const refuse = (reason: number) => {
    throw new GraftError(...refusals(limit)[reason]);
  };
  const refusal = createImport(signatureOf(VOID, [I32]), refuse, "a coroutine", stubs.budget);
  stubs.onFree(refusal);
  const native = addon().openCoroutinePool(stackSize, limit, ownFloatMode, refusal.address, stubs.address);
  if (native !== undefined) return native;
  throw new GraftError("ERR_LIMIT", `the system refused the address space for a table of ${limit} coroutines`);
}

/** `mov rdx, [rip + 9]`, `jmp [rip + 11]`, padding, and those two words. */
function writeStub(at: number, pool: number, target: number): void {
  const { bytes, words, base } = codeHeap();
  bytes.set([0x48, 0x8b, 0x15, 9, 0, 0, 0, 0xff, 0x25, 11, 0, 0, 0, 0xcc, 0xcc, 0xcc], at - base);
  words.set([BigInt(pool), BigInt(target)], (at - base) / 8 + 2);
}
