import { appendFileSync } from "node:fs";

export interface Target {
  readonly bound: "at most" | "at least";
  readonly ratio: number;
}

/** One row of the table. */
export interface Result {
  readonly name: string;
  /** Of the values, such as "ms" or "ns/call". */
  readonly unit?: string;
  /** By contender. */
  readonly values?: Readonly<Record<string, number>>;
  /** What the target is about; the name should say what is divided by what. */
  readonly ratio?: number;
  readonly target?: Target;
}

export interface MissingPeer {
  readonly missing: string;
  readonly install: string;
}

export function atMost(ratio: number): Target {
  return { bound: "at most", ratio };
}

export function atLeast(ratio: number): Target {
  return { bound: "at least", ratio };
}

export function verdictOf({ ratio = Number.NaN, target }: Result): "pass" | "MISS" | undefined {
  if (target === undefined) return undefined;
  return (target.bound === "at most" ? ratio <= target.ratio : ratio >= target.ratio) ? "pass" : "MISS";
}

/** Sends a row to main.ts, or prints it when the suite was started by itself. */
export function report(entry: Result | MissingPeer): void {
  const file = process.env.GRAFT_BENCH_RESULTS;
  if (file !== undefined) appendFileSync(file, `${JSON.stringify(entry)}\n`);
  else console.log("missing" in entry ? describeMissing(entry) : formatTable([entry]));
}

export function describeMissing({ missing, install }: MissingPeer): string {
  return `missing peer: ${missing} (install it with: ${install})`;
}

export function formatTable(results: readonly Result[]): string {
  const rows = results.map((result) => [
    result.name,
    result.ratio === undefined ? "" : `${result.ratio.toFixed(2)}×`,
    result.target === undefined ? "" : `${result.target.bound === "at most" ? "≤" : "≥"} ${result.target.ratio}×`,
    verdictOf(result) ?? "",
    formatValues(result),
  ]);
  const widths = [0, 1, 2, 3].map((column) => Math.max(...rows.map((row) => row[column].length)));
  const pad = (cell: string, column: number) =>
    column === 1 ? cell.padStart(widths[1]) : cell.padEnd(widths[column] ?? 0);
  return rows.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}

function formatValues({ values = {}, unit }: Result): string {
  const parts = Object.entries(values).map(([name, value]) => `${name} ${formatNumber(value)}`);
  return parts.length === 0 ? "" : `${parts.join(", ")} ${unit ?? ""}`;
}

function formatNumber(value: number): string {
  return Number.isInteger(value) || Math.abs(value) >= 100 ? value.toFixed(0) : value.toPrecision(3);
}
