export type { ImportFunction } from "../runtime/callbacks.js";
export type { Imports } from "../runtime/linker.js";
export type { Pointer } from "../runtime/memory.js";
export type { FrameValue } from "../runtime/recorded-frame.js";
export { TrapError, type TrapKind } from "../runtime/traps.js";
export type { AsyncCallOptions, Code, CompiledExports } from "./code.js";
export type { Frame } from "./frame.js";
export type { AsyncCompileOptions, CompileOptions, CpuFeature, RuntimeOptions } from "./options.js";
export { type CompileInput, Runtime } from "./runtime.js";
