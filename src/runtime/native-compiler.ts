// The compiler as the build made it ahead of time. See docs/native-compiler.md.
import type { CompilerOptions } from "../compiler.js";
import { tagsWithLowerings } from "../directives/registry.js";
import type { IrModule } from "../ir/module.js";
import { plainText } from "../llvm/encoding.js";
import { LIBRARY_NAMES } from "../passes/calls/library-names.js";
import { decodeReply, encodeRequest, type Reply } from "../wire/messages.js";
import { addon, type CompilerFailure, type CompilerImage, packagePath } from "./addon.js";

/** This thread's mapping, or why there is none. */
let image: CompilerImage | string | undefined;

export function imagePath(): string {
  return packagePath(import.meta.url.endsWith(".ts") ? "aot/out/compiler.image" : "dist/compiler.image");
}

/** A string says why the image did not load. */
export function runNativeCompiler(
  input: string | Uint8Array | IrModule,
  { optimize, features, safepointPolls = false, imports = {} }: CompilerOptions,
  memoryLimit = 0,
): Reply | CompilerFailure | string {
  image ??= addon().openCompiler(imagePath());
  if (typeof image === "string") return image;
  const overriddenNames = LIBRARY_NAMES.filter((name) => name in imports);
  const usersTags = tagsWithLowerings();
  const isText = typeof input === "string" || input instanceof Uint8Array;
  const module = isText ? undefined : input;
  const text = isText ? plainText(input) : (input.source?.bytes.subarray(0, input.source.length) ?? "");
  const request = encodeRequest({ optimize, features, safepointPolls, overriddenNames, usersTags, module });
  const reply = addon().runCompiler(image, request, text, memoryLimit);
  return "ending" in reply ? reply : decodeReply(new Int32Array(reply));
}
