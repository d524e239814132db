// What a suite uses. A suite is a script in bench/suites/ that measures and reports:
//
//   requireTools("gcc");
//   const times = compare({ graft: () => ours(n), gcc: () => theirs(n) }, { expected: 42 });
//   report({ name: "sum", unit: "ms", values: times, ratio: times.graft / times.gcc, target: atMost(1.1) });
export { type CompareOptions, compare, geometricMean, time } from "./measure.js";
export { quick, selected } from "./options.js";
export { atLeast, atMost, type Result, report } from "./results.js";
export { hasTools, requireTools, runTool, scratchDirectory, scratchFile } from "./tools.js";
