// Holds the native build of the compiler to the JS one: given one request, they must write one reply.
import { createRequire } from "node:module";
import { sourceOf } from "../../src/llvm/encoding.js";
import { Ending } from "../../src/runtime/addon.js";
import { askNativeCompiler, requestOf } from "../../src/runtime/native-compiler.js";

// Bundled, as that is several times as fast.
const { serve } = createRequire(import.meta.url)("../../aot/out/reference.cjs");

/** Says how the builds differ on a module, in its object code, its remarks or whether it is valid; or undefined. */
export function differenceBetweenBuilds(input, options) {
  const { words, text } = requestOf(input, options);
  const native = askNativeCompiler({ words, text });
  if (typeof native === "string") return `the image did not load: ${native}`;
  let expected: Int32Array;
  try {
    expected = serve(words, sourceOf(text).bytes);
  } catch (error) {
    if (error.name !== "GraftError") throw error;
    const isRefused = native.ending === Ending.Threw || native.ending === Ending.FailedCheck;
    return isRefused ? undefined : `only the JS build says: ${error.message}`;
  }
  if ("ending" in native) return `the native build ended with ${native.ending} at 0x${native.offset.toString(16)}`;
  const isSame = Buffer.from(native).equals(Buffer.from(expected.buffer, expected.byteOffset, expected.byteLength));
  return isSame ? undefined : "the replies differ";
}
