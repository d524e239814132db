export { GraftError } from "../errors.js";
export { type DraftOptions, readDraftStackMap, writeDraftStackMap } from "./draft.js";
export { dwarfRegisterName, formatLocation, formatRecord, formatStackMap } from "./format.js";
export {
  type LiveOut,
  type LocationKind,
  recordsByFunction,
  type StackMap,
  type StackMapFunction,
  type StackMapLocation,
  type StackMapRecord,
} from "./model.js";
export { type StatepointView, statepointOf } from "./statepoint.js";
export { readStackMap, readStackMaps, writeStackMap } from "./version3.js";
