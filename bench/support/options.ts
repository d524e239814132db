// main.ts passes its options to each suite's process in the environment.

/** Set by `--quick`: do little work, to check that everything runs. The figures then mean little. */
export const quick = process.env.GRAFT_BENCH_QUICK === "1";

const filters = (process.env.GRAFT_BENCH_FILTER ?? "").split(",").filter((filter) => filter !== "");

/** Whether `--filter` lets a case of this name run. */
export function selected(name: string): boolean {
  return filters.length === 0 || filters.some((filter) => name.includes(filter));
}
