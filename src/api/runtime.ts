import type { Compilation } from "../compiler.js";
import { addressOnThisThread } from "../runtime/thread-locals.js";
import "../runtime/disposable.js";
import { GraftError } from "../errors.js";
import { irOf, ModuleBuilder } from "../ir/builder/module.js";
import { ModuleSymbol, nameOf, type SymbolName } from "../ir/builder/symbols.js";
import type { IrModule } from "../ir/module.js";
import { type Remark, warnOf } from "../ir/remarks.js";
import type { CacheSettings } from "../runtime/addon.js";
import { compileTogether, type PendingCompilation, startCompiling } from "../runtime/background.js";
import { codeHeap } from "../runtime/code-heap.js";
import { compile } from "../runtime/compile.js";
import { startModules } from "../runtime/lifecycle.js";
import { Linker } from "../runtime/linker.js";
import { addressOfPointer, describeValue, type Pointer } from "../runtime/memory.js";
import { readString, viewMemory } from "../runtime/raw-memory.js";
import { recordedFrames } from "../runtime/recorded-frame.js";
import { Reservation } from "../runtime/reservation.js";
import { Code, type CompiledExports, codeOf } from "./code.js";
import { Frame } from "./frame.js";
import * as settings from "./options.js";

/** LLVM IR as text, as the bytes of a file, or as a Module. */
export type CompileInput = string | Uint8Array | ModuleBuilder;

/** A set of modules that link to each other, and the libraries that they may use. */
export class Runtime {
  /** @internal */
  readonly linker: Linker;
  readonly #cpu: settings.RuntimeOptions["cpu"];
  readonly #cache: CacheSettings | undefined;
  readonly #pending = new Set<PendingCompilation>();
  #reservations: Set<Reservation> | undefined;
  #isDisposed = false;

  constructor(options: settings.RuntimeOptions = {}) {
    settings.checkRuntimeOptions(options);
    this.linker = new Linker(options.maxMemory);
    this.#cpu = options.cpu;
    this.#cache = settings.cacheSettingsOf(options);
  }

  /** The extensions that this runtime's code may use. */
  get cpuFeatures(): settings.CpuFeature[] {
    return settings.namesOf(settings.featuresOf(this.#cpu));
  }

  /** The bytes of code, stubs and variables that it holds, including those that wait for a call to end. */
  get memoryUsed(): number {
    if (this.linker.budget.used > 0) codeHeap().reclaim();
    return this.linker.budget.used;
  }

  /** Compiles and links LLVM IR, and runs its constructors. */
  compile<Exports extends object = CompiledExports>(
    input: CompileInput,
    options: settings.CompileOptions = {},
  ): Code<Exports> {
    this.assertLive();
    const checked = checkInput(input, this.linker);
    const compilerOptions = settings.forThisCpu(settings.compilerOptionsOf(options, this.#cpu));
    return this.#load([compile(checked, compilerOptions, this.#cache)], options)[0] as Code<Exports>;
  }

  /** As `compile`, on a native thread. The input is taken as it is now; it is linked when it is ready. */
  async compileAsync<Exports extends object = CompiledExports>(
    input: CompileInput,
    options: settings.AsyncCompileOptions = {},
  ): Promise<Code<Exports>> {
    const start = this.prepare(input, options, settings.ASYNC_COMPILE_OPTIONS);
    const { signal } = options;
    if (signal !== undefined && !(signal instanceof AbortSignal)) throw new TypeError("signal must be an AbortSignal");
    signal?.throwIfAborted();
    const pending = start();
    signal?.addEventListener("abort", pending.drop);
    try {
      await pending.ended;
      signal?.throwIfAborted();
      return pending.finish() as Code<Exports>;
    } finally {
      pending.drop();
      signal?.removeEventListener("abort", pending.drop);
    }
  }

  /**
   * Checks the arguments of a compilation in the background, and returns what starts it.
   * @internal
   */
  prepare(input: CompileInput, options: settings.CompileOptions, known: string[]): () => PendingCompilation<Code> {
    this.assertLive();
    const checked = checkInput(input, this.linker);
    const compilerOptions = settings.forThisCpu(settings.compilerOptionsOf(options, this.#cpu, known));
    const { imports, observer, onRemark } = options;
    return () => {
      const pending = startCompiling(checked, compilerOptions, this.#cache, true);
      this.#pending.add(pending);
      return {
        ...pending,
        finish: () => {
          this.assertLive();
          return this.#load([pending.finish()], { imports, observer, onRemark })[0];
        },
        drop: () => {
          pending.drop();
          this.#pending.delete(pending);
        },
      };
    };
  }

  /** Compiles modules that may refer to each other in any direction. Their memory is freed together. */
  compileAll(inputs: readonly CompileInput[], options: settings.CompileOptions = {}): Code[] {
    this.assertLive();
    if (!Array.isArray(inputs)) throw new TypeError(`compileAll takes an array, not ${describeValue(inputs)}`);
    const checked = Array.from(inputs, (input) => checkInput(input, this.linker));
    return this.#load(
      compileTogether(checked, settings.forThisCpu(settings.compilerOptionsOf(options, this.#cpu)), this.#cache),
      options,
    );
  }

  /** Makes the symbols of a shared library available to later modules. It stays loaded until the process ends. */
  loadLibrary(path: string): void {
    this.assertLive();
    this.linker.loadLibrary(checkName(path, "a library's path"));
  }

  /** The address of a buffer's first byte, or of the symbol that a declaration with this name would resolve to. */
  addressOf(subject: SymbolName | Pointer): bigint {
    if (typeof subject !== "string" && !(subject instanceof ModuleSymbol)) return addressOfPointer(subject);
    this.assertLive();
    const name = checkName(nameOf(subject), "a symbol's name");
    const address = this.linker.lookUp(name);
    if (address === 0)
      throw new GraftError("ERR_LINK", `@${name} is not in the runtime's modules, its libraries or the process`);
    return addressOnThisThread(name, address);
  }

  /** The memory at an address, without a copy. It must not be used after that memory is freed. */
  view(address: bigint, byteLength: number): ArrayBuffer {
    return viewMemory(address, byteLength);
  }

  /** Address space of at least that many bytes, in which every access faults until `protect` allows it. */
  reserve(size: number): Reservation {
    this.assertLive();
    const reservation: Reservation = new Reservation(size, () => this.#reservations?.delete(reservation));
    this.#reservations ??= new Set();
    this.#reservations.add(reservation);
    return reservation;
  }

  /** The UTF-8 text at an address, up to its first zero byte. */
  readString(address: bigint): string {
    return readString(address);
  }

  /** From a JS import: every compiled frame on the stack, innermost first. Elsewhere there are none. */
  frames(): Frame[] {
    return Array.from(recordedFrames(), (frame) => new Frame(frame));
  }

  /** Disposes of all its code, newest first, and releases what it has reserved. */
  dispose(): void {
    this.#isDisposed = true;
    for (const pending of this.#pending) pending.drop();
    const failures: unknown[] = [];
    for (const module of [...this.linker.modules].reverse()) {
      try {
        codeOf(module).dispose();
      } catch (error) {
        failures.push(error);
      }
    }
    this.linker.dispose();
    for (const reservation of this.#reservations ?? []) reservation.release();
    if (failures.length > 0) throw failures[0];
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  /** @internal */
  get isDisposed(): boolean {
    return this.#isDisposed;
  }

  /** @internal */
  assertLive(): void {
    if (this.#isDisposed) throw new GraftError("ERR_DISPOSED", "the runtime has been disposed of");
  }

  #load(
    compilations: readonly Compilation[],
    { onRemark = warnOf, imports = {}, observer }: settings.CompileOptions,
  ): Code[] {
    // A listener for remarks may have disposed of it.
    this.assertLive();
    const started = observer === undefined ? 0 : performance.now();
    const remarks: Remark[] = [];
    const modules = this.linker.load(compilations, imports, (remark) => remarks.push(remark));
    try {
      const codes = modules.map((module) => new Code(this, module));
      for (const { module } of compilations) {
        if (module !== undefined) observer?.afterStage("link", (performance.now() - started) / codes.length, module);
      }
      for (const remark of remarks) onRemark(remark);
      this.assertLive();
      startModules(modules);
      return codes;
    } catch (error) {
      for (const module of modules) module.dispose();
      throw error;
    }
  }
}

function checkInput(input: unknown, linker: Linker): string | Uint8Array | IrModule {
  if (input instanceof ModuleBuilder) {
    for (const check of input.requirements.values()) check(linker);
    return irOf(input);
  }
  if (typeof input === "string" || input instanceof Uint8Array) return input;
  throw new TypeError(`compile takes LLVM IR as a string, as bytes or as a Module, not ${describeValue(input)}`);
}

function checkName(name: unknown, subject: string): string {
  if (typeof name !== "string") throw new TypeError(`${subject} must be a string, not ${describeValue(name)}`);
  if (name === "" || name.includes("\0")) throw new RangeError(`${subject} must not be empty or hold a zero byte`);
  return name;
}
