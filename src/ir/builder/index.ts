export type { FloatComparison, IntComparison } from "./arithmetic.js";
export type { Builder, Bundles, ParallelForOptions, PrefetchTarget } from "./builder.js";
export type {
  CallOptions,
  DeoptimizeOptions,
  FaultOptions,
  PatchPointOptions,
  StatepointOptions,
  TailSiteOptions,
} from "./calls.js";
export type { Initializer } from "./constants.js";
export type { Loop, RangeOptions } from "./control.js";
export type { Caught, TryHandlers } from "./exceptions.js";
export { type Callee, type FunctionType, functionType } from "./function-type.js";
export type { AccessOptions } from "./memory.js";
export type { FunctionOptions, GlobalOptions, ModuleBuilder } from "./module.js";
export type { PositionOptions } from "./positions.js";
export type { FunctionSymbol, GlobalSymbol } from "./symbols.js";
export {
  type ArrayType,
  arrayType,
  f32,
  f64,
  gcPtr,
  i1,
  i8,
  i16,
  i32,
  i64,
  intType,
  ptr,
  type StructType,
  structType,
  type Type,
  vectorType,
  voidType,
} from "./types.js";
export type { Block, Operand, Phi, Typed, Value, Variable } from "./values.js";
