export type { Remark } from "../ir/remarks.js";
export { type DirectiveLowering, registerDirective } from "./registry.js";
export {
  Directive,
  OmpParallelForDirective,
  PrefetchDirective,
  type Region,
  type RegionMarker,
  regionsOf,
} from "./views.js";
