// The compiler as the build made it ahead of time. See docs/native-compiler.md.
import type { CompilerOptions } from "../compiler.js";
import { tagsWithLowerings } from "../directives/registry.js";
import type { IrModule } from "../ir/module.js";
import { plainText } from "../llvm/encoding.js";
import { LIBRARY_NAMES } from "../passes/calls/library-names.js";
import { encodeRequest } from "../wire/messages.js";
import { addon, type CacheSettings, type CompilerFailure, type CompilerImage, hooks, packagePath } from "./addon.js";

let image: CompilerImage | string | undefined;
const room = new Int32Array(2048);
const warnings = new Set<string>();

export function imagePath(): string {
  return packagePath(import.meta.url.endsWith(".ts") ? "aot/out/compiler.image" : "dist/compiler.image");
}

export interface EncodedRequest {
  readonly words: Int32Array;
  readonly text: string | Uint8Array;
}

/** The next request may overwrite its words. */
export function requestOf(input: string | Uint8Array | IrModule, options: CompilerOptions): EncodedRequest {
  const {
    optimize,
    features,
    safepointPolls = false,
    loopRemarks = false,
    isForLinker = false,
    imports = {},
  } = options;
  const overriddenNames = LIBRARY_NAMES.filter((name) => name in imports);
  const usersTags = tagsWithLowerings();
  const isText = typeof input === "string" || input instanceof Uint8Array;
  const module = isText ? undefined : input;
  const request = { optimize, features, safepointPolls, loopRemarks, isForLinker, overriddenNames, usersTags, module };
  return {
    words: encodeRequest(request, room),
    text: isText ? plainText(input) : (input.source?.bytes.subarray(0, input.source.length) ?? ""),
  };
}

/** This thread's mapping of the image, or why there is none. */
export function compilerImage(): CompilerImage | string {
  hooks.onCacheWarning = warnOnce;
  image ??= addon().openCompiler(imagePath());
  return image;
}

/** Returns the reply. A string says why the image did not load. */
export function askNativeCompiler(
  { words, text }: EncodedRequest,
  cache?: CacheSettings,
  memoryLimit = 0,
): ArrayBuffer | CompilerFailure | string {
  const opened = compilerImage();
  return typeof opened === "string" ? opened : addon().runCompiler(opened, words, text, memoryLimit, cache);
}

function warnOnce(message: string): void {
  if (!warnings.has(message)) process.emitWarning(message, { code: "GRAFT_CACHE" });
  warnings.add(message);
}
