// Holds the native build of the compiler to the JS one.
import { isDeepStrictEqual } from "node:util";
import { compileToObject } from "../../src/compiler.js";
import { GraftError } from "../../src/errors.js";
import { Ending } from "../../src/runtime/addon.js";
import { runNativeCompiler } from "../../src/runtime/native-compiler.js";

/** Says how the builds differ on a module, in its object code, its remarks or whether it is valid; or undefined. */
export function differenceBetweenBuilds(input, { optimize, features, safepointPolls, imports }) {
  const options = { optimize, features, safepointPolls, imports };
  const native = runNativeCompiler(input, options);
  if (typeof native === "string") return `the image did not load: ${native}`;
  if ("remarks" in native && native.object === undefined) return undefined;

  const remarks = [];
  let object: unknown;
  try {
    ({ object } = compileToObject(input, { ...options, onRemark: (remark) => remarks.push(remark) }));
  } catch (error) {
    if (!(error instanceof GraftError)) throw error;
    const isRefused = "ending" in native && (native.ending === Ending.Threw || native.ending === Ending.FailedCheck);
    return isRefused ? undefined : `only the JS build says: ${error.message}`;
  }
  if ("ending" in native) return `the native build ended with ${native.ending} at 0x${native.offset.toString(16)}`;
  const part = Object.keys(object).find((key) => !isDeepStrictEqual(native.object[key], object[key]));
  if (part !== undefined) return `the ${part} differ`;
  return isDeepStrictEqual(native.remarks, remarks) ? undefined : "the remarks differ";
}
