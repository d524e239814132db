import { Frame } from "../../api/frame.js";
import { Runtime } from "../../api/runtime.js";
import { GraftError } from "../../errors.js";
import { alignUp } from "../../ir/arrays.js";
import { checkCount, checkOptions, wrongArgument } from "../../ir/builder/arguments.js";
import { Builder } from "../../ir/builder/builder.js";
import { gcPtr, i64, type Type } from "../../ir/builder/types.js";
import { signatureOf } from "../../ir/signature.js";
import { CALL_SIZE } from "../../ir/sites.js";
import type { SymbolId } from "../../ir/symbols.js";
import { PTR } from "../../ir/types.js";
import { JUMP_OPCODE, readCode } from "../../patch/writer.js";
import { codeHeap } from "../../runtime/code-heap.js";
import { addressForC, createEntry, type Entry } from "../../runtime/entries.js";
import type { Linker, Resolver } from "../../runtime/linker.js";
import { type LoadedModule, moduleOf } from "../../runtime/loaded-module.js";
import { hex, readAddress, readWord } from "../../runtime/memory.js";
import { recordedFrames } from "../../runtime/recorded-frame.js";
import type { Heap } from "../heap.js";
import { BuiltIn, type Layout } from "../layout.js";
import { type HeapParts, heapParts, onNewHeap } from "../parts.js";
import type { Reference } from "../roots.js";
import { CoroutineCollection } from "./collection.js";
import { CoroutineEmitter } from "./emitter.js";
import { CLOSED, CoroutineField, Pool, RUNNING, type Settings } from "./pool.js";
import { buildHeapRoutines, checkBody, ROUTINES, type Routine, symbolOf, typeOf } from "./routines.js";

export interface CoroutineOptions {
  /** The bytes of address space for each. Only the pages that it touches take memory. 256 KiB by default. */
  readonly stackSize?: number;
  /** The most that may be live at once. A million by default. */
  readonly limit?: number;
  /** Gives each a floating-point mode of its own, which makes a switch slower. By default all share the thread's. */
  readonly ownFloatMode?: boolean;
}

/** In the order of Status in native/coroutines.cc. */
const STATUSES = ["suspended", "running", "done"] as const;
export type CoroutineStatus = (typeof STATUSES)[number];

type WordOf<Owner> = Owner extends Heap ? "gcPtr" : "i64";
type Given<Owner> = Owner extends Heap ? Reference : bigint;

const PAGE = 4096;
const SMALLEST_STACK = 16 << 10;
const LARGEST_STACK = 1 << 30;
const LARGEST_LIMIT = 2 ** 24;

/** The runtimes and the heaps that have theirs. */
const owners = new WeakSet<object>();

/**
 * Functions that run on stacks of their own. For a runtime, a coroutine and the values that it passes are `i64`s. For a heap
 * they are `gcPtr`s, and a coroutine is an object, which ends once nothing reaches it.
 */
export class Coroutines<Owner extends Runtime | Heap = Runtime> {
  /** Of the objects, when they are a heap's. */
  readonly layout: Owner extends Heap ? Layout : undefined;
  readonly #owner: Owner;
  readonly #linker: Linker;
  readonly #heap: HeapParts | undefined;
  readonly #word: Type;
  readonly #pool: Pool;
  readonly #routines: LoadedModule | undefined;
  readonly #entries: Record<Routine, Entry>;
  readonly #detach: () => void;
  readonly #resolver: Resolver = (name) => {
    const routine = name.startsWith("graft_") ? ROUTINES.find((one) => symbolOf(one, this.#word) === name) : undefined;
    return routine && this.#addressOf(routine);
  };

  constructor(owner: Owner, options: CoroutineOptions = {}) {
    const heap = heapParts.get(owner);
    if (heap === undefined && !(owner instanceof Runtime))
      throw wrongArgument("the owner", "a Runtime or a Heap", owner);
    const settings = settingsOf(options);
    if (heap === undefined) (owner as Runtime).assertLive();
    else heap.objects.collector.assertUsable();
    if (owners.has(owner)) throw new GraftError("ERR_LINK", `the ${heap ? "heap" : "runtime"} already has Coroutines`);
    const linker = heap?.linker ?? (owner as Runtime).linker;
    const pool = new Pool(settings, linker.budget);
    const layout = heap && layoutIn(heap);
    this.layout = layout as this["layout"];
    this.#owner = owner;
    this.#linker = linker;
    this.#heap = heap;
    this.#word = heap ? gcPtr : i64;
    this.#pool = pool;
    if (heap === undefined) this.#becomeRoots();
    else this.#routines = this.#joinHeap(heap, layout as Layout);
    const entries = ROUTINES.map((routine) => [routine, this.#entryOf(routine)]);
    this.#entries = Object.fromEntries(entries);
    owners.add(owner);
    this.#detach = linker.attach(this.#resolver, () => this.dispose());
  }

  /** How many have not ended, and how many stacks have been made for them so far. */
  get statistics(): { readonly live: number; readonly stacks: number } {
    return { live: this.#pool.count, stacks: this.#pool.stackCount };
  }

  /** For building code that uses these coroutines. */
  emitter(builder: Builder): CoroutineEmitter<WordOf<Owner>> {
    if (!(builder instanceof Builder)) throw wrongArgument("the builder", "a function's Builder", builder);
    return new CoroutineEmitter(builder, this.#word as Type<WordOf<Owner>>);
  }

  /** `body` is the address of a function of the runtime. The first resume calls `body(argument, value)`. */
  create(body: bigint, argument?: Given<Owner>): bigint {
    return this.#live.create(BigInt(this.#startOf(body)), this.#check(argument)) as bigint;
  }

  /** Runs it until it yields `value`, or returns it and is `done`. */
  resume(coroutine: Given<Owner>, value?: Given<Owner>): { value: bigint; done: boolean } {
    const results = this.#live.resume(coroutine, this.#check(value)) as [bigint, number];
    return { value: results[0], done: results[1] !== 0 };
  }

  status(coroutine: Given<Owner>): CoroutineStatus {
    return STATUSES[this.#live.status(coroutine) as number];
  }

  /** Ends it where it is. No clean-up runs. */
  drop(coroutine: Given<Owner>): void {
    this.#live.drop(coroutine);
  }

  /** The write barrier for a reference that has been stored into a suspended coroutine's stack memory. */
  remember(coroutine: Given<Owner>): void {
    this.#live.remember(coroutine);
  }

  /** The compiled frames of one that is not running, innermost first. They are good until it is resumed, or ends. */
  frames(coroutine: Given<Owner>): Frame[] {
    const record = Number(this.#live.remember(coroutine));
    if (record === 0 || readAddress(record + CoroutineField.Function) !== 0) return [];
    if (readAddress(record + CoroutineField.Resumer) !== 0) {
      throw new GraftError("ERR_COROUTINE", `${RUNNING}, so its frames are among runtime.frames()`);
    }
    const [id, wakings] = [readWord(record + CoroutineField.Id), readWord(record + CoroutineField.Wakings)];
    const remember = this.#entryOf("remember", this.#pool.addressOf("remember"), i64);
    const check = () => {
      // Whoever asks may be about to write a young reference there.
      if (!this.#pool.isDisposed && remember(id) !== 0n && readWord(record + CoroutineField.Wakings) === wakings)
        return;
      throw new GraftError("ERR_DISPOSED", "a coroutine's frame can be used only until it is resumed, or ends");
    };
    return Array.from(recordedFrames({ check }, readAddress(record + CoroutineField.Rsp)), (frame) => new Frame(frame));
  }

  /** Drops all that are suspended. In one that is running, the next yield throws ERR_DISPOSED. */
  dispose(): void {
    if (this.#pool.isDisposed) return;
    this.#detach();
    owners.delete(this.#owner);
    if (this.#heap === undefined) onNewHeap.delete(this.#linker);
    this.#pool.dispose();
    this.#routines?.dispose();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  #becomeRoots(): void {
    const join = (heap: HeapParts) => void new CoroutineCollection(this.#pool, heap, false);
    const heap = heapParts.get(this.#linker);
    if (heap !== undefined) join(heap);
    onNewHeap.set(this.#linker, join);
  }

  #joinHeap(heap: HeapParts, layout: Layout): LoadedModule {
    const pool = this.#pool;
    const collection = new CoroutineCollection(pool, heap, true);
    collection.dispose = () => this.dispose();
    const own = (["createInHeap", ...ROUTINES] as const).map((name) => [name, BigInt(pool.addressOf(name))]);
    const imports = { ...Object.fromEntries(own), makeRoom: () => collection.makeRoom() };
    return heap.load(buildHeapRoutines(heap.objects.collector.spaces, layout), imports);
  }

  #addressOf(routine: Routine): number {
    const id = this.#routines?.find(symbolOf(routine, this.#word));
    return id === undefined
      ? this.#pool.addressOf(routine)
      : (this.#routines as LoadedModule).addressOf(id as SymbolId);
  }

  #entryOf(routine: Routine, address = this.#addressOf(routine), word = this.#word): Entry {
    const { ir } = typeOf(routine, word);
    // The pool's function gives the coroutine's record, or null once it has ended.
    const signature = routine === "remember" ? signatureOf(PTR, ir.params) : ir;
    return createEntry({ address, signature, subject: routine, owner: this.#pool });
  }

  get #live(): Record<Routine, Entry> {
    if (this.#pool.isDisposed) throw new GraftError("ERR_DISPOSED", CLOSED);
    return this.#entries;
  }

  /** Of a value. The routines check a coroutine for themselves. */
  #check(word: unknown = 0n): unknown {
    return this.#heap === undefined ? word : this.#heap.objects.roots.wordOf(word);
  }

  #startOf(body: bigint): number {
    if (typeof body !== "bigint") throw wrongArgument("a coroutine's function", "a bigint from addressOf", body);
    const address = Number(body);
    const start = afterJump(address);
    const module = moduleOf(codeHeap().blockAt(start));
    const fn = module?.linker === this.#linker ? module.functionAt(start) : undefined;
    const callee = fn && module?.calleeOf(fn.symbol);
    if (callee?.address !== start) throw new RangeError(`no function of this runtime starts at ${hex(body)}`);
    if (start === address) module?.assertLive();
    checkBody(callee.subject, callee.signature, this.#word);
    return addressForC({ ...callee, address, owner: this.#pool });
  }
}

/** A tiered function's address is that of a jump to its newest version. */
function afterJump(address: number): number {
  const block = codeHeap().blockAt(address);
  if (block?.address !== address || moduleOf(block) !== undefined) return address;
  const jump = readCode(address, CALL_SIZE);
  return jump[0] === JUMP_OPCODE ? address + CALL_SIZE + new DataView(jump.buffer).getInt32(1, true) : address;
}

function settingsOf(options: CoroutineOptions): Settings {
  checkOptions(options, ["stackSize", "limit", "ownFloatMode"]);
  const { stackSize = 256 << 10, limit = 1_000_000, ownFloatMode = false } = options;
  checkCount("stackSize", stackSize, SMALLEST_STACK, LARGEST_STACK);
  checkCount("the limit", limit, 1, LARGEST_LIMIT);
  if (typeof ownFloatMode !== "boolean") throw wrongArgument("ownFloatMode", "true or false", ownFloatMode);
  return { stackSize: alignUp(stackSize, PAGE), limit, ownFloatMode };
}

function layoutIn({ objects }: HeapParts): Layout {
  return objects.defineLayout({ name: "Coroutine", fields: { id: i64 } }, BuiltIn.Coroutine);
}
