// The options of a runtime and of a compilation, and their checks.
import type { CompilerOptions } from "../compiler.js";
import { GraftError } from "../errors.js";
import type { StageObserver } from "../ir/observer.js";
import type { RemarkListener } from "../ir/remarks.js";
import { type CacheSettings, hostFeatures } from "../runtime/addon.js";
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

// So that the declarations compile with neither Node's types nor the DOM's. These merge with either.
declare global {
  interface AbortSignal {
    readonly aborted: boolean;
  }
  interface URL {
    href: string;
  }
}

export type CpuFeature = keyof typeof FEATURES;

export interface RuntimeOptions {
  /** The extensions that code may use: all that this CPU has (the default), none, or those named. */
  readonly cpu?: "host" | "baseline" | readonly CpuFeature[] | undefined;
  /** The most bytes of code and variables that the runtime may hold at once. Past it, compiling and patching fail. */
  readonly maxMemory?: number | undefined;
  /** A folder in which to keep compiled code for other runtimes and processes. It is made, private, if it is missing. */
  readonly cache?: string | URL | undefined;
  /** The most bytes that the cache may take on disk: 256 MiB by default. */
  readonly maxCacheSize?: number | undefined;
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
  /** Whether each innermost loop gets a remark that says how it was vectorised, or why it was not. */
  readonly loopRemarks?: boolean | undefined;
  /** Hears of each stage. `StageRecorder` from graft-jit/tools keeps their times and dumps. */
  readonly observer?: StageObserver | undefined;
  /** Hears of what compiles but may not do what was meant. Without it, each is a process warning. */
  readonly onRemark?: RemarkListener | undefined;
}

export interface AsyncCompileOptions extends CompileOptions {
  /** Stops the compilation, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal | undefined;
}

export const COMPILE_OPTIONS = ["imports", "optimize", "cpu", "safepointPolls", "loopRemarks", "observer", "onRemark"];
export const ASYNC_COMPILE_OPTIONS = [...COMPILE_OPTIONS, "signal"];
const USUAL_CACHE_BYTES = 256 * 2 ** 20;

export function checkRuntimeOptions(options: RuntimeOptions): void {
  checkNames(options, ["cpu", "maxMemory", "cache", "maxCacheSize"], "Runtime");
  checkCpu(options.cpu);
  checkLimit("maxMemory", options.maxMemory);
  checkLimit("maxCacheSize", options.maxCacheSize);
}

export function cacheSettingsOf({
  cache,
  maxCacheSize = USUAL_CACHE_BYTES,
}: RuntimeOptions): CacheSettings | undefined {
  if (cache === undefined) return undefined;
  const path = cache instanceof URL && cache.protocol === "file:" ? decodeURIComponent(cache.pathname) : cache;
  if (typeof path !== "string") throw new TypeError(`cache must be a path or a file: URL, not ${describeValue(cache)}`);
  if (path === "" || path.includes("\0")) throw new RangeError("cache must not be empty or hold a zero byte");
  const folder = path.startsWith("/") ? path : `${process.cwd()}/${path}`;
  return { folder, mostBytes: Math.min(maxCacheSize, Number.MAX_SAFE_INTEGER) };
}

export function compilerOptionsOf(
  options: CompileOptions,
  runtimeCpu: RuntimeOptions["cpu"],
  known = COMPILE_OPTIONS,
): CompilerOptions {
  checkNames(options, known, "compile");
  const { imports = {}, optimize = 2, cpu = runtimeCpu, observer, onRemark } = options;
  const { safepointPolls = false, loopRemarks = false } = options;
  if (typeof imports !== "object" || imports === null || Array.isArray(imports) || imports instanceof Map) {
    throw new TypeError("imports must be a plain object, with a member for each declaration");
  }
  if (typeof optimize !== "number") throw new TypeError(`optimize must be 0 or 2, not ${describeValue(optimize)}`);
  if (optimize !== 0 && optimize !== 2) throw new RangeError(`optimize must be 0 or 2, not ${optimize}`);
  if (typeof safepointPolls !== "boolean") throw new TypeError("safepointPolls must be true or false");
  if (typeof loopRemarks !== "boolean") throw new TypeError("loopRemarks must be true or false");
  if (observer !== undefined && typeof observer?.afterStage !== "function")
    throw new TypeError("observer must be a StageRecorder");
  if (onRemark !== undefined && typeof onRemark !== "function") throw new TypeError("onRemark must be a function");
  checkCpu(cpu);
  return { optimize, features: featuresOf(cpu), safepointPolls, loopRemarks, observer, onRemark, imports };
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

function checkLimit(name: string, limit: unknown): void {
  if (limit === undefined) return;
  if (typeof limit !== "number") throw new TypeError(`${name} must be a number, not ${describeValue(limit)}`);
  if (!(limit > 0)) throw new RangeError(`${name} must be positive, not ${limit}`);
}

function checkCpu(cpu: RuntimeOptions["cpu"]): void {
  if (cpu === undefined || cpu === "host" || cpu === "baseline") return;
  const expected = `cpu must be "host", "baseline" or an array of ${Object.keys(FEATURES).join(", ")}`;
  if (!Array.isArray(cpu)) throw typeof cpu === "string" ? new RangeError(expected) : new TypeError(expected);
  if (!cpu.every((name) => Object.hasOwn(FEATURES, name))) throw new RangeError(expected);
  if (cpu.includes("fma") && !cpu.includes("avx2")) throw new RangeError("fma needs avx2 as well");
}

/** Adds what holds for code that runs on this CPU, whichever instructions it may use. */
export function forThisCpu(options: CompilerOptions): CompilerOptions {
  return hostFeatures() & Feature.Avx ? { ...options, features: options.features | Feature.AtomicVectors } : options;
}
