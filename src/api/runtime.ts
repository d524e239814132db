import { GraftError } from "../errors.js";
import { irOf, ModuleBuilder } from "../ir/builder/module.js";
import type { IrModule } from "../ir/module.js";
import { codeHeap } from "../runtime/code-heap.js";
import { compile } from "../runtime/compile.js";
import { startModule } from "../runtime/lifecycle.js";
import { Linker } from "../runtime/linker.js";
import { addressOfPointer, describeValue, type Pointer } from "../runtime/memory.js";
import { readString, viewMemory } from "../runtime/raw-memory.js";
import { recordedFrames } from "../runtime/recorded-frame.js";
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
  #isDisposed = false;

  constructor(options: settings.RuntimeOptions = {}) {
    settings.checkRuntimeOptions(options);
    this.linker = new Linker(options.maxMemory);
    this.#cpu = options.cpu;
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
    return this.compileAll([input], options)[0] as Code<Exports>;
  }

  /** Compiles modules that may refer to each other in any direction. Their memory is freed together. */
  compileAll(inputs: readonly CompileInput[], options: settings.CompileOptions = {}): Code[] {
    this.assertLive();
    if (!Array.isArray(inputs)) throw new TypeError(`compileAll takes an array, not ${describeValue(inputs)}`);
    const sources = Array.from(inputs, checkInput);
    const compilerOptions = settings.compilerOptionsOf(options, this.#cpu);
    const { observer } = compilerOptions;
    const compilations = sources.map((source) => compile(source, compilerOptions));
    const started = observer === undefined ? 0 : performance.now();
    const modules = this.linker.load(compilations, options.imports ?? {});
    try {
      const codes = modules.map((module) => new Code(this, module));
      for (const { module } of compilations) {
        if (module !== undefined) observer?.afterStage("link", (performance.now() - started) / codes.length, module);
      }
      for (const module of modules) startModule(module);
      return codes;
    } catch (error) {
      for (const module of modules) module.dispose();
      throw error;
    }
  }

  /** Makes the symbols of a shared library available to later modules. It stays loaded until the process ends. */
  loadLibrary(path: string): void {
    this.assertLive();
    this.linker.loadLibrary(checkName(path, "a library's path"));
  }

  /** The address of a buffer's first byte, or of the symbol that a declaration with this name would resolve to. */
  addressOf(subject: string | Pointer): bigint {
    if (typeof subject !== "string") return addressOfPointer(subject);
    this.assertLive();
    const address = this.linker.lookUp(checkName(subject, "a symbol's name"));
    if (address === 0)
      throw new GraftError("ERR_LINK", `@${subject} is not in the runtime's modules, its libraries or the process`);
    return BigInt(address);
  }

  /** The memory at an address, without a copy. It must not be used after that memory is freed. */
  view(address: bigint, byteLength: number): ArrayBuffer {
    return viewMemory(address, byteLength);
  }

  /** The UTF-8 text at an address, up to its first zero byte. */
  readString(address: bigint): string {
    return readString(address);
  }

  /** From a JS import: every compiled frame on the stack, innermost first. Elsewhere there are none. */
  frames(): Frame[] {
    return Array.from(recordedFrames(), (frame) => new Frame(frame));
  }

  /** Disposes of all its code, newest first. */
  dispose(): void {
    this.#isDisposed = true;
    const failures: unknown[] = [];
    for (const module of [...this.linker.modules].reverse()) {
      try {
        codeOf(module).dispose();
      } catch (error) {
        failures.push(error);
      }
    }
    this.linker.dispose();
    if (failures.length > 0) throw failures[0];
  }

  /** @internal */
  assertLive(): void {
    if (this.#isDisposed) throw new GraftError("ERR_DISPOSED", "the runtime has been disposed of");
  }
}

function checkInput(input: unknown): string | Uint8Array | IrModule {
  if (input instanceof ModuleBuilder) return irOf(input);
  if (typeof input === "string" || input instanceof Uint8Array) return input;
  throw new TypeError(`compile takes LLVM IR as a string, as bytes or as a Module, not ${describeValue(input)}`);
}

function checkName(name: unknown, subject: string): string {
  if (typeof name !== "string") throw new TypeError(`${subject} must be a string, not ${describeValue(name)}`);
  if (name === "" || name.includes("\0")) throw new RangeError(`${subject} must not be empty or hold a zero byte`);
  return name;
}
