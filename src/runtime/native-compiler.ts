// The compiler as the build made it ahead of time. See docs/native-compiler.md.
import type { CompilerOptions } from "../compiler.js";
import { tagsWithLowerings } from "../directives/registry.js";
import type { IrModule } from "../ir/module.js";
import type { Source } from "../ir/source.js";
import { LIBRARY_NAMES } from "../passes/calls/library-names.js";
import { decodeReply, encodeRequest, type Reply } from "../wire/messages.js";
import { addon, type CompilerFailure, type CompilerImage, packagePath } from "./addon.js";

const NO_TEXT = new Uint8Array(0);

/** This thread's mapping, or why there is none. */
let image: CompilerImage | string | undefined;

export function imagePath(): string {
  return packagePath(import.meta.url.endsWith(".ts") ? "aot/out/compiler.image" : "dist/compiler.image");
}

/** Without `module`, it is read from `source`. A string says why the image did not load. */
export function runNativeCompiler(
  module: IrModule | undefined,
  source: Source | undefined,
  { optimize, features, safepointPolls = false, imports = {} }: CompilerOptions,
  memoryLimit = 0,
): Reply | CompilerFailure | string {
  image ??= addon().openCompiler(imagePath());
  if (typeof image === "string") return image;
  const overriddenNames = LIBRARY_NAMES.filter((name) => name in imports);
  const usersTags = tagsWithLowerings();
  const request = encodeRequest({ optimize, features, safepointPolls, overriddenNames, usersTags, module });
  const reply = addon().runCompiler(image, request, source?.bytes ?? NO_TEXT, memoryLimit);
  return "ending" in reply ? reply : decodeReply(new Int32Array(reply));
}
