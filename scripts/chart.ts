// Draws the chart in docs/performance.md from the results of a benchmark run:
//
//   npm run bench -- kernels compile-time --json results.json
//   npx tsx scripts/chart.ts results.json > docs/performance.svg
import { readFileSync } from "node:fs";
import { geometricMean } from "../bench/support/measure.js";
import type { Result } from "../bench/support/results.js";

const [WIDTH, LEFT, RIGHT, BAR] = [720, 170, 60, 10];
const [BLUE, PALE_BLUE, ORANGE, GREY] = ["#1f6fb2", "#9cc5e8", "#e08a1e", "#8b9199"];

interface Bar {
  readonly value: number;
  readonly colour: string;
}

const shapes: string[] = [];
let top = 0;

function text(x: number, y: number, content: string, attributes = ""): void {
  const escaped = content.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  shapes.push(`<text x="${x.toFixed(0)}" y="${y}"${attributes}>${escaped}</text>`);
}

function rectangle(x: number, y: number, width: number, height: number, colour: string): void {
  shapes.push(`<rect x="${x.toFixed(0)}" y="${y}" width="${width.toFixed(0)}" height="${height}" fill="${colour}"/>`);
}

function heading(title: string): void {
  text(12, top + 24, title, ' font-size="14" font-weight="bold"');
  top += 36;
}

/** Each row is a label and its bars. `mark` is a value at which to draw a line. */
function drawRows(rows: [string, Bar[]][], digits: number, mark?: number): void {
  const scale = (WIDTH - LEFT - RIGHT) / Math.max(...rows.flatMap(([, bars]) => bars.map(({ value }) => value)));
  const height = rows.reduce((sum, [, bars]) => sum + bars.length * BAR + 8, 0);
  if (mark !== undefined) rectangle(LEFT + mark * scale, top - 4, 1, height, GREY);
  for (const [label, bars] of rows) {
    text(LEFT - 8, top + (bars.length * BAR) / 2 + 4, label, ' text-anchor="end"');
    for (const { value, colour } of bars) {
      rectangle(LEFT, top, value * scale, BAR - 1, colour);
      text(LEFT + value * scale + 4, top + BAR - 2, value.toFixed(digits), ' font-size="9"');
      top += BAR;
    }
    top += 8;
  }
}

function drawKernels(results: Result[]): void {
  const kernels = results.flatMap(({ name, values }) => (values === undefined ? [] : [{ name, values }]));
  const series = [
    { key: "graft", label: "Graft", colour: BLUE },
    { key: "unoptimised", label: "Graft from unoptimised IR", colour: PALE_BLUE },
    { key: "wasm", label: "V8's WebAssembly", colour: ORANGE },
  ].filter(({ key }) => key in kernels[0].values);
  heading("Run time, where llc -O2 is 1 (shorter is better)");
  for (const [index, { label, colour }] of series.entries()) {
    rectangle(LEFT + index * 185, top, BAR, BAR, colour);
    text(LEFT + index * 185 + 14, top + 9, label);
  }
  top += 24;
  const barsOf = (chosen: typeof kernels) =>
    series.map(({ key, colour }) => ({
      colour,
      value: geometricMean(chosen.map(({ values }) => values[key] / values.llc)),
    }));
  const rows = kernels.map((kernel): [string, Bar[]] => [kernel.name, barsOf([kernel])]);
  drawRows([["geometric mean", barsOf(kernels)], ...rows], 2, 1);
}

function drawCompileTime(results: Result[]): void {
  const ending = ": llc -O2 / Graft";
  const rows = results.flatMap(({ name, ratio = 0 }): [string, Bar[]][] =>
    name.endsWith(ending) ? [[name.slice(0, -ending.length), [{ value: ratio, colour: BLUE }]]] : [],
  );
  if (rows.length === 0) return;
  heading("Speed of compiling in a new process, where llc -O2 is 1 (longer is better)");
  drawRows(rows, 1, 1);
}

if (process.argv.length !== 3) throw new Error("usage: npx tsx scripts/chart.ts RESULTS.json > CHART.svg");
const suites: { name: string; results: Result[] }[] = JSON.parse(readFileSync(process.argv[2], "utf8")).suites;
const resultsOf = (suite: string) => suites.find(({ name }) => name === suite)?.results ?? [];
if (resultsOf("kernels").length === 0) throw new Error("the results do not include the kernels suite");
drawCompileTime(resultsOf("compile-time"));
drawKernels(resultsOf("kernels"));
console.log(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${top + 8}" width="${WIDTH}" font-family="sans-serif" font-size="12">
<title>Graft's compile time and run time beside LLVM's</title>
<rect width="100%" height="100%" fill="#fff"/>
${shapes.join("\n")}
</svg>`);
