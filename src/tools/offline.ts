// Compiles code that will not run in this process, and so works on any machine.
import { type CompileOptions, checkNames, compilerOptionsOf } from "../api/options.js";
import { type Compilation, compileToObject } from "../compiler.js";
import { GraftError } from "../errors.js";
import { irOf, ModuleBuilder } from "../ir/builder/module.js";
import { hostFeatures } from "../runtime/addon.js";
import { compile } from "../runtime/compile.js";
import { describeValue } from "../runtime/memory.js";
import { writeElfObject } from "./elf/object-file.js";

export type OfflineOptions = Omit<CompileOptions, "imports">;

/** A position-independent ELF object, with its stack maps and unwind tables. */
export function compileToElf(input: string | Uint8Array | ModuleBuilder, options: OfflineOptions = {}): Uint8Array {
  return writeElfObject(compileOffline(input, options, true).object);
}

/** @internal */
export function compileOffline(
  input: string | Uint8Array | ModuleBuilder,
  options: OfflineOptions,
  isForLinker = false,
): Compilation {
  const isBuilt = input instanceof ModuleBuilder;
  if (!isBuilt && typeof input !== "string" && !(input instanceof Uint8Array)) {
    throw new TypeError(`expected LLVM IR as a string, as bytes or as a Module, not ${describeValue(input)}`);
  }
  checkNames(options, ["optimize", "cpu", "safepointPolls", "loopRemarks", "observer", "onRemark"], "compileToElf");
  const { cpu = "host" } = options;
  const isHosted = hasAddon();
  const chosen = { ...options, cpu: cpu === "host" && !isHosted ? "baseline" : cpu } as const;
  const settings = { ...compilerOptionsOf(chosen, undefined), isForLinker };
  return (isHosted ? compile : compileToObject)(isBuilt ? irOf(input) : input, settings);
}

/** Only the addon can ask the CPU what it has, and run the native compiler. */
function hasAddon(): boolean {
  try {
    hostFeatures();
    return true;
  } catch (error) {
    if (error instanceof GraftError) return false;
    throw error;
  }
}
