// The addon, loaded on first use so that everything before the runtime works on any machine.
// Addresses have 47 bits, so they cross as numbers. The addon checks no argument: its callers must.
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { GraftError } from "../errors.js";
import type { Thrown } from "../ir/exceptions.js";
import type { Feature } from "../x64/features.js";

/** A fault, with the innermost compiled frame and a copy of the stack from there up. */
export interface TrapRecord {
  /** Into TRAP_KINDS. */
  readonly kind: number;
  readonly address: bigint;
  readonly pc: number;
  readonly isReturnAddress: boolean;
  readonly rsp: number;
  readonly rbp: number;
  /** Laid out as an Exit starts. All of them are known only after a fault in compiled code. */
  readonly registers: ArrayBuffer;
  readonly stackStart: number;
  readonly stack: ArrayBuffer;
  /** In a coroutine, the stack of each resumer: four words, its pc, rsp, rbp and size, and then its bytes. */
  readonly resumers: ArrayBuffer;
  /** Set for an exception that nothing caught. `address` is then its word, and the rest is unset. */
  readonly thrown: Thrown | undefined;
  /** Of one from C++ or Rust. */
  readonly description: string;
}

export const enum Outcome {
  Returned,
  Threw,
  Trapped,
  Stopped,
}

export interface Hooks {
  /** Compiled code has called a callback's stub; the area's `exit` says which, and with what. */
  onCallback(): void;
  /** Throws the error for a trap on this thread. */
  onTrap(trap: TrapRecord): void;
  /** An asynchronous call has ended, and its results are in the area. */
  onSettled(id: number, outcome: Outcome, trap: TrapRecord | undefined): void;
  /** A compilation that is awaited can be finished without waiting. */
  onCompiled(id: number): void;
  /** Just before the result of a compilation for which the cache was of no use. */
  onCacheWarning(reason: string): void;
}

export interface CodeRewrite {
  readonly address: number;
  readonly bytes: Uint8Array;
}

/** How a run of the compiler's image ended. */
export const enum Ending {
  Returned,
  /** It came to a `throw`. */
  Threw,
  /** An index was out of bounds, or a number was not the integer that it had to be. */
  FailedCheck,
  Exhausted,
  Faulted,
}

export interface CompilerFailure {
  readonly ending: Ending;
  /** Where in the image it ended. */
  readonly offset: number;
}

export interface CacheSettings {
  /** An absolute path. */
  readonly folder: string;
  readonly mostBytes: number;
}

/** A mapping of the compiler's image, which lasts as long as this object. */
export interface CompilerImage {
  readonly address: number;
}

/** The C functions of a pool of coroutines. Each takes the pool's address as its third argument. */
export type CoroutineFunction =
  "create" | "createInHeap" | "resume" | "yield" | "status" | "drop" | "remember" | "current";

/** See native/coroutines.cc. */
export interface NativeCoroutinePool extends Readonly<Record<CoroutineFunction, number>> {
  /** `unpin` frees it. */
  readonly pin: number;
  readonly address: number;
  /** Where the outermost frame of each coroutine returns to. */
  readonly baseAddress: number;
  /** A row for each coroutine, or for each that is dirty: see `Listed` in src/gc/coroutines/collection.ts. */
  list(wantsAll: boolean): ArrayBuffer;
  /** From now on, a coroutine that is not running is dirty only once it has been resumed or remembered. */
  clean(): void;
  free(record: number): void;
  /** Drops those that are suspended, and refuses all else from now on. */
  close(): void;
}

/** One JS thread's share of the addon. A result that is a string is the reason for a failure. */
export interface Addon {
  readonly areaAddress: number;
  readonly areaSize: number;
  /** Of an i32: how many threads of the process may run compiled code without waiting for another. */
  readonly threadCountAddress: number;
  readonly dataAddress: number;
  readonly dataSize: number;
  readonly codeAddress: number;
  readonly codeSize: number;
  readonly writableCodeAddress: number;
  /** Where the outermost frame of each call from JS returns to. */
  readonly entryReturnAddress: number;
  /** The function in each TLS descriptor. */
  readonly resolverAddress: number;
  /** Whether libgcc's unwinder can pass through compiled frames. */
  readonly servesSystemUnwinder: boolean;

  /** Makes the call that is laid out in the area. */
  call(): void;
  /** The same, first storing the addresses that the area asks for. False, with no call, unless each has memory. */
  callWithBuffers(...buffers: unknown[]): false | undefined;
  /** Starts the call in the area on a new thread, and keeps the memory of the buffers allocated until it ends. */
  startCall(id: number, ...buffers: unknown[]): string | undefined;
  /** A thread that is between states may miss this, so callers repeat it. */
  stopCall(id: number): void;

  /** `refuse` is a callback that throws. A sample shows `owner` while any of the coroutines lives. */
  openCoroutinePool(
    stackSize: number,
    limit: number,
    ownFloatMode: boolean,
    refuse: number,
    owner: number,
  ): NativeCoroutinePool | undefined;

  openCompiler(path: string): CompilerImage | string;
  /** Pads the text as a Source is, and returns the reply. With a `memoryLimit` of 0, it may take what the system has available. */
  runCompiler(
    image: CompilerImage,
    request: Int32Array,
    text: string | Uint8Array,
    memoryLimit: number,
    cache?: CacheSettings,
  ): ArrayBuffer | CompilerFailure;
  /** Copies the request and the text, and queues them for the pool. One that is awaited keeps the event loop alive. */
  startCompilation(
    id: number,
    image: CompilerImage,
    request: Int32Array,
    text: string | Uint8Array,
    cache: CacheSettings | undefined,
    isAwaited: boolean,
  ): void;
  /** Whether there is no other thread's work for `finishCompilation` to wait for. */
  hasCompilationEnded(id: number): boolean;
  /** Waits for it, or runs it on this thread if no other has begun. At most once. */
  finishCompilation(id: number): ArrayBuffer | CompilerFailure;
  textOfCompilation(id: number): ArrayBuffer;
  /** Stops it if it has not ended, and forgets it. Every compilation that is started is dropped once. */
  dropCompilation(id: number): void;

  view(address: number, size: number): ArrayBuffer;
  addressOfBuffer(buffer: unknown): bigint | undefined;
  /** Keeps a buffer's memory allocated, even if the buffer is transferred. Returns a handle. */
  pin(buffer: unknown): number;
  unpin(handle: number): void;
  /** Address space that nothing may touch yet. 0 when there is none. */
  reserve(size: number): number;
  /** `access` is as for mprotect. False when the process has too many mappings. */
  protect(address: number, size: number, access: number): boolean;
  /** Frees the pages, which read as zeros again. */
  discard(address: number, size: number): void;
  unreserve(address: number, size: number): void;
  detach(buffer: ArrayBuffer): void;
  /** Copies through the kernel, so a bad address gives false and not a crash. */
  read(address: number, into: Uint8Array): boolean;
  /**
   * Copies a section to the heap and applies its relocations. `exact` is empty, or overrides `addresses` where it is not
   * zero. Returns a symbol that is out of reach, if there is one.
   */
  writeSection(
    address: number,
    bytes: Uint8Array,
    relocations: Int32Array,
    addresses: Float64Array,
    farSymbols: Int32Array,
    veneers: number,
    exact: BigUint64Array,
  ): number | undefined;
  /** Zeroes a range of the heap, and gives its whole pages back to the system when there are many. */
  clear(address: number, size: number): void;

  /** Lets exceptions and signal handlers step through a module's frames, until they are forgotten. */
  describeFrames(text: number, rows: Int32Array, landings: Int32Array, constants: number): void;
  forgetFrames(text: number): void;
  /** Whether an exception from the callback in progress would land in a frame. */
  hasHandler(): boolean;
  /** The address of code that gives a ticket for a GC pointer. */
  setPointerHolder(address: number): void;
  /** Unwinds from foreign code, or a coroutine's base, to compiled code or its entry. Updates the registers; returns the pc, or 0. */
  skipForeignFrames(pc: number, registers: BigUint64Array): number;

  openLibrary(path: string): number | string;
  /** In a library, or with 0 in the process. Returns 0 for none. */
  findSymbol(library: number, name: string): number;
  openThreadPool(library: string): boolean;
  addExitHandler(address: number, owner: number): void;
  /**
   * Removes the next to run of the handlers whose owner is in the range. Once that code `isUnused`, those of other threads
   * count too, and such a thread cannot end until `disown`.
   */
  takeExitHandler(
    start: number,
    end: number,
    isUnused: boolean,
  ): { address: number; argument: bigint; takesStatus: boolean } | undefined;
  /** Takes back all that the C library has of the range: handlers, keys, timers and the like. */
  disown(start: number, end: number): void;

  /** Thread-local variables, whose first `initialSize` bytes start as those at `initial`. Returns the block's number. */
  addThreadBlock(initial: number, initialSize: number, size: number, alignment: number): number;
  /** Frees every thread's copy. */
  removeThreadBlock(number: number): void;
  /** The resolver's argument, if this thread has a library's thread-local variable at the address. */
  findLibraryThreadLocal(address: number): bigint | undefined;
  /** On this thread. 0 when memory has run out. */
  addressOfThreadLocal(argument: bigint): number;

  /** Gives the process a C program's name, arguments, streams and signals. */
  becomeProgram(...words: string[]): void;
  /** Leaves the signals that are sent to the process to the program's own threads. */
  silenceOtherThreads(): void;
  mainArguments(): [argc: number, argv: bigint, envp: bigint];

  /** Once this returns, no thread starts an instruction that was overwritten before it. */
  syncCores(): void;
  /** Every word that points into the heap, sorted, from the registers and stacks of the threads in compiled code and of coroutines. */
  sampleThreads(): number[];
  /** Writes them all while every other thread is stopped outside them. False, with nothing written, on a time-out. */
  rewriteCode(rewrites: readonly CodeRewrite[]): boolean;

  registerDebugInfo(symbolFile: Uint8Array, ehFrame: Uint8Array): object;
  unregisterDebugInfo(registration: object): void;
  /** Returns a descriptor of the process's one jitdump file. */
  openJitDump(path: string, header: Uint8Array): number | string;
}

interface Binding {
  readonly features: Feature;
  open(hooks: Hooks): Addon | string;
}

/** Each is set by the file that can cause it to be called. */
export const hooks: Hooks = { onCallback() {}, onTrap() {}, onSettled() {}, onCompiled() {}, onCacheWarning() {} };

let binding: Binding | undefined;
let opened: Addon | undefined;

export function addon(): Addon {
  opened ??= open();
  return opened;
}

export function hostFeatures(): Feature {
  binding ??= load();
  return binding.features;
}

export function packagePath(path: string): string {
  const root = import.meta.url.endsWith(".ts") ? "../../" : "../";
  return decodeURIComponent(new URL(root + path, import.meta.url).pathname);
}

function open(): Addon {
  binding ??= load();
  const result = binding.open({
    onCallback: () => hooks.onCallback(),
    onTrap: (trap) => hooks.onTrap(trap),
    onSettled: (id, outcome, trap) => hooks.onSettled(id, outcome, trap),
    onCompiled: (id) => hooks.onCompiled(id),
    onCacheWarning: (reason) => hooks.onCacheWarning(reason),
  });
  if (typeof result === "string") throw new GraftError("ERR_LIMIT", `the system refused to map code memory: ${result}`);
  return result;
}

function load(): Binding {
  const { platform, arch } = process;
  const without = "Reading, building, verifying and printing IR, and the stack map formats, work without it.";
  if (platform !== "linux" || arch !== "x64") {
    throw new GraftError(
      "ERR_UNSUPPORTED",
      `running code needs Linux on x86-64, and this is ${platform} on ${arch}. ${without}`,
    );
  }
  try {
    const usual = loadFromUsualPlace();
    if (usual !== undefined) return usual;
    const require = createRequire(import.meta.url);
    return require("node-gyp-build")(dirname(require.resolve("graft-jit/package.json")));
  } catch (cause) {
    const advice =
      "`npm rebuild graft-jit` builds it, given Python, make and g++. In a bundled program, mark graft-jit as external.";
    const reason = cause instanceof Error ? cause.message.trim().split("\n")[0] : cause;
    throw new GraftError(
      "ERR_UNSUPPORTED",
      `running code needs Graft's addon, which did not load: ${reason}\n${advice} ${without}`,
    );
  }
}

/** node-gyp-build finds the same file, but loading it and searching take a tenth of Node's own start-up. */
function loadFromUsualPlace(): Binding | undefined {
  if (process.env.GRAFT_JIT_PREBUILD) return undefined;
  for (const path of ["build/Release/graft.node", "prebuilds/linux-x64/graft-jit.glibc.node"]) {
    const module = { exports: {} as Binding };
    try {
      process.dlopen(module, packagePath(path));
      return module.exports;
    } catch {
      // The full search reports why.
    }
  }
  return undefined;
}
