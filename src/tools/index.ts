export { enableGdb } from "./debug/gdb.js";
export { enablePerf, type PerfOptions } from "./debug/perf.js";
export { readElfStackMaps } from "./elf/stack-maps.js";
export type { ExploreOptions } from "./explore/page.js";
export type { ListingOptions } from "./listing/text.js";
export { disassemble, explore } from "./live.js";
export { compileToElf, type OfflineOptions } from "./offline.js";
export { type StageDump, StageRecorder, type StageRecorderOptions, type StageTime } from "./stages.js";
