import { compileToObject } from "../compiler.js";
import { GraftError } from "../errors.js";
import { irOf, ModuleBuilder } from "../ir/builder/module.js";
import { startModule } from "../runtime/lifecycle.js";
import { Linker } from "../runtime/linker.js";
import { addressOfPointer, describeValue, type Pointer } from "../runtime/memory.js";
import { readString, viewMemory } from "../runtime/raw-memory.js";
import { recordedFrames } from "../runtime/recorded-frame.js";
import { Code, type CompiledExports, codeOf } from "./code.js";
import { Frame } from "./frame.js";
import * as settings from "./options.js";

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
    return this.linker.budget.used;
  }

  /** Compiles and links LLVM IR, and runs its constructors. */
  compile<Exports extends object = CompiledExports>(
    input: string | Uint8Array | ModuleBuilder,
    options: settings.CompileOptions = {},
  ): Code<Exports> {
    this.assertLive();
    const isBuilt = input instanceof ModuleBuilder;
    if (!isBuilt && typeof input !== "string" && !(input instanceof Uint8Array)) {
      throw new TypeError(`compile takes LLVM IR as a string, as bytes or as a Module, not ${describeValue(input)}`);
    }
    const compilerOptions = settings.compilerOptionsOf(options, this.#cpu);
    const { object, module } = compileToObject(isBuilt ? irOf(input) : input, compilerOptions);
    const { observer } = compilerOptions;
    const started = observer === undefined ? 0 : performance.now();
    const loaded = this.linker.load(object, options.imports ?? {}, module.source);
    try {
      const code = new Code<Exports>(this, loaded);
      observer?.afterStage("link", performance.now() - started, module);
      startModule(loaded);
      return code;
    } catch (error) {
      loaded.dispose();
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

function checkName(name: unknown, subject: string): string {
  if (typeof name !== "string") throw new TypeError(`${subject} must be a string, not ${describeValue(name)}`);
  if (name === "" || name.includes("\0")) throw new RangeError(`${subject} must not be empty or hold a zero byte`);
  return name;
}
