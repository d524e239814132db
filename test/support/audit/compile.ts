// Stands in for src/runtime/compile.ts: see source-bundle.ts.
import { compile as actual } from "../../../src/runtime/compile.js";
import { audit } from "./hook.js";

export * from "../../../src/runtime/compile.js";

export const compile: typeof actual = (input, options, cache) => {
  const compilation = actual(input, options, cache);
  audit.compare(input, options);
  return compilation;
};
