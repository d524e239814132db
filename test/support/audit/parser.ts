// Stands in for src/llvm/reader/parser.ts: see source-bundle.ts.
import { parseModule as actual } from "../../../src/llvm/reader/parser.js";
import { audit } from "./hook.js";

export * from "../../../src/llvm/reader/parser.js";

export const parseModule: typeof actual = (text) => {
  audit.compare(text);
  return actual(text);
};
