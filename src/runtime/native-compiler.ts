// The compiler as the build made it ahead of time. See docs/native-compiler.md.
import type { CompilerOptions } from "../compiler.js";
import { tagsWithLowerings } from "../directives/registry.js";
import type { IrModule } from "../ir/module.js";
import { plainText } from "../llvm/encoding.js";
import { LIBRARY_NAMES } from "../passes/calls/library-names.js";
import { encodeRequest } from "../wire/messages.js";
import { addon, type CompilerFailure, type CompilerImage, packagePath } from "./addon.js";

/** This thread's mapping, or why there is none. */
let image: CompilerImage | string | undefined;

export function imagePath(): string {
  return packagePath(import.meta.url.endsWith(".ts") ? "aot/out/compiler.image" : "dist/compiler.image");
}

export interface EncodedRequest {
  readonly words: Int32Array;
  readonly text: string | Uint8Array;
}

export function requestOf(input: string | Uint8Array | IrModule, options: CompilerOptions): EncodedRequest {
  const { optimize, features, safepointPolls = false, imports = {} } = options;
  const overriddenNames = LIBRARY_NAMES.filter((name) => name in imports);
  const usersTags = tagsWithLowerings();
  const isText = typeof input === "string" || input instanceof Uint8Array;
  const module = isText ? undefined : input;
  return {
    words: encodeRequest({ optimize, features, safepointPolls, overriddenNames, usersTags, module }),
    text: isText ? plainText(input) : (input.source?.bytes.subarray(0, input.source.length) ?? ""),
  };
}

/** Returns the reply. A string says why the image did not load. */
export function askNativeCompiler(
  { words, text }: EncodedRequest,
  memoryLimit = 0,
): ArrayBuffer | CompilerFailure | string {
  image ??= addon().openCompiler(imagePath());
  return typeof image === "string" ? image : addon().runCompiler(image, words, text, memoryLimit);
}
