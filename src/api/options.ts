// The options of a runtime and of a compilation, and their checks.
import type { CompilerOptions } from "../compiler.js";
import { GraftError } from "../errors.js";
import type { StageObserver } from "../ir/observer.js";
import type { RemarkListener } from "../ir/remarks.js";
import { hostFeatures } from "../runtime/addon.js";
import type { Imports } from "../runtime/linker.js";
import { describeValue } from "../runtime/memory.js";
import { Feature } from "../x64/features.js";

const FEATURES = {
  popcnt: Feature.Popcnt,
  lzcnt: Feature.Lzcnt,
  bmi2: Feature.Bmi,
  avx2: Feature.Avx,
  fma: Feature.Fma,
};

export type CpuFeature = keyof typeof FEATURES;

export interface RuntimeOptions {
  /** The extensions that code may use: all that this CPU has (the default), none, or those named. */
  readonly cpu?: "host" | "baseline" | readonly CpuFeature[] | undefined;
  /** The most bytes of code and variables that the runtime may hold at once. Past it, compiling and patching fail. */
  readonly maxMemory?: number | undefined;
}

export interface CompileOptions {
  /** By name, what the module's declarations resolve to. */
  readonly imports?: Imports | undefined;
  /** 2 by default; 0 skips the optional passes. */
  readonly optimize?: 0 | 2 | undefined;
  /** Overrides the runtime's. */
  readonly cpu?: RuntimeOptions["cpu"];
  /** Whether functions with a collector poll for it at their entries and back edges. */
  readonly safepointPolls?: boolean | undefined;
  /** Hears of each stage. `StageRecorder` from graft-jit/tools keeps their times and dumps. */
  readonly observer?: StageObserver | undefined;
  /** Hears of each directive that is dropped or only partly applied. Without it, each is a process warning. */
  readonly onRemark?: RemarkListener | undefined;
}

export function checkRuntimeOptions(options: RuntimeOptions): void {
  checkNames(options, ["cpu", "maxMemory"], "Runtime");
  const { cpu, maxMemory } = options;
  checkCpu(cpu);
  if (maxMemory === undefined) return;
  if (typeof maxMemory !== "number") throw new TypeError(`maxMemory must be a number, not ${describeValue(maxMemory)}`);
  if (!(maxMemory > 0)) throw new RangeError(`maxMemory must be positive, not ${maxMemory}`);
}

export function compilerOptionsOf(options: CompileOptions, runtimeCpu: RuntimeOptions["cpu"]): CompilerOptions {
  checkNames(options, ["imports", "optimize", "cpu", "safepointPolls", "observer", "onRemark"], "compile");
  const { imports = {}, optimize = 2, cpu = runtimeCpu, safepointPolls = false, observer, onRemark } = options;
  if (typeof imports !== "object" || imports === null || Array.isArray(imports) || imports instanceof Map) {
    throw new TypeError("imports must be a plain object, with a member for each declaration");
  }
  if (typeof optimize !== "number") throw new TypeError(`optimize must be 0 or 2, not ${describeValue(optimize)}`);
  if (optimize !== 0 && optimize !== 2) throw new RangeError(`optimize must be 0 or 2, not ${optimize}`);
  if (typeof safepointPolls !== "boolean") throw new TypeError("safepointPolls must be true or false");
  if (observer !== undefined && typeof observer?.afterStage !== "function")
    throw new TypeError("observer must be a StageRecorder");
  if (onRemark !== undefined && typeof onRemark !== "function") throw new TypeError("onRemark must be a function");
  checkCpu(cpu);
  return { optimize, features: featuresOf(cpu), safepointPolls, observer, onRemark, imports };
}

export function featuresOf(cpu: RuntimeOptions["cpu"] = "host"): Feature {
  if (cpu === "baseline") return Feature.Baseline;
  const host = hostFeatures();
  if (cpu === "host") return host;
  const lacking = cpu.find((name) => (host & FEATURES[name]) === 0);
  if (lacking !== undefined) throw new GraftError("ERR_UNSUPPORTED", `this CPU does not have ${lacking}`);
  return cpu.reduce((features: Feature, name) => features | FEATURES[name], Feature.Baseline);
}

export function namesOf(features: Feature): CpuFeature[] {
  return (Object.keys(FEATURES) as CpuFeature[]).filter((name) => features & FEATURES[name]);
}

/** A misspelt option would otherwise be ignored in silence. */
export function checkNames(options: object, known: readonly string[], owner: string): void {
  if (typeof options !== "object" || options === null) {
    throw new TypeError(`the options of ${owner} must be an object, not ${describeValue(options)}`);
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) throw new TypeError(`${owner} has no option "${unknown}"; it has ${known.join(", ")}`);
}

function checkCpu(cpu: RuntimeOptions["cpu"]): void {
  if (cpu === undefined || cpu === "host" || cpu === "baseline") return;
  const expected = `cpu must be "host", "baseline" or an array of ${Object.keys(FEATURES).join(", ")}`;
  if (!Array.isArray(cpu)) throw typeof cpu === "string" ? new RangeError(expected) : new TypeError(expected);
  if (!cpu.every((name) => Object.hasOwn(FEATURES, name))) throw new RangeError(expected);
  if (cpu.includes("fma") && !cpu.includes("avx2")) throw new RangeError("fma needs avx2 as well");
}
