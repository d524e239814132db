export { type DirectiveLowering, registerDirective } from "./registry.js";
export type { Remark } from "./remarks.js";
export {
  Directive,
  OmpParallelForDirective,
  PrefetchDirective,
  type Region,
  type RegionMarker,
  regionsOf,
} from "./views.js";
