// Chooses the build that compiles a module. The native one does, but for what needs JS: an observer, a user's lowering,
// and the wording of an error.
import { type Compilation, type CompilerOptions, compileToObject } from "../compiler.js";
import { GraftError } from "../errors.js";
import type { IrModule } from "../ir/module.js";
import { warnOf } from "../ir/remarks.js";
import type { Source } from "../ir/source.js";
import { sourceOf } from "../llvm/encoding.js";
import { decodeReply } from "../wire/messages.js";
import { type CacheSettings, type CompilerFailure, Ending } from "./addon.js";
import { askNativeCompiler, imagePath, requestOf } from "./native-compiler.js";

export type Input = string | Uint8Array | IrModule;

let fallbacks = 0;

/** How many valid modules this thread has had to give to the JS build. Each is a fault of Graft's, or of its install. */
export function fallbackCount(): number {
  return fallbacks;
}

export function compile(input: Input, options: CompilerOptions, cache?: CacheSettings): Compilation {
  if (options.observer !== undefined) return compileToObject(input, options);
  return conclude(askNativeCompiler(requestOf(input, options), cache), () => input, options);
}

/** From what the native build said. `input` is asked for only when it is needed. */
export function conclude(
  outcome: ArrayBuffer | CompilerFailure | string,
  input: () => Input,
  options: CompilerOptions,
  findSource = () => sourceOfInput(input()),
): Compilation {
  if (typeof outcome === "string") return fallBack(input(), options, `${imagePath()} did not load: ${outcome}`);
  if (!("ending" in outcome)) {
    const { object, remarks } = decodeReply(new Int32Array(outcome));
    if (object === undefined) return compileToObject(input(), options);
    // Listings take the names of the values that sites record from the source, and nothing else needs it.
    const source = object.sites.length === 0 ? undefined : findSource();
    for (const remark of remarks) (options.onRemark ?? warnOf)(remark);
    return { object, source, module: undefined };
  }
  const place = `at offset 0x${outcome.offset.toString(16)} of its image`;
  if (outcome.ending === Ending.Exhausted) {
    throw new GraftError("ERR_LIMIT", "there is not enough memory to compile the module; split it into smaller ones");
  }
  if (outcome.ending === Ending.Faulted) {
    throw new GraftError("ERR_TRAP", `the compiler faulted ${place}; this is a bug in Graft`);
  }
  return fallBack(
    input(),
    options,
    `${outcome.ending === Ending.Threw ? "it was refused" : "a check failed"} ${place}`,
  );
}

function sourceOfInput(input: Input): Source | undefined {
  return typeof input === "string" || input instanceof Uint8Array ? sourceOf(input) : input.source;
}

/** Most often the module is wrong, and this throws the error that says how. */
function fallBack(input: Input, options: CompilerOptions, reason: string): Compilation {
  const compilation = compileToObject(input, options);
  // A missing image would otherwise be reported for every module.
  if ((++fallbacks & (fallbacks - 1)) === 0) {
    const message = `the native compiler could not take a valid module (${reason}), so the slower JS build compiled it`;
    process.emitWarning(`${message}; that makes ${fallbacks} so far`, { code: "GRAFT_FALLBACK" });
  }
  return compilation;
}
