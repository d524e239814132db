export { type Deoptimization, type DeoptimizationHandler, Deoptimizer } from "./deoptimizer.js";
