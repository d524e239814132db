import type { CompilerOptions } from "../../../src/compiler.js";
import type { Input } from "../../../src/runtime/compile.js";

/** setup.ts sets `compare`, which then hears of each module that is compiled, or, without options, read. */
export const audit = {} as { compare(input: Input, options?: CompilerOptions): void };
