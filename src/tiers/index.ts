export { type TierCompileOptions, TieredFunction, type TierOptions } from "./tiered-function.js";
