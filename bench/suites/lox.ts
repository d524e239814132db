// The Lox example against the same programs in JS. Each is a whole process, less the time that an empty one takes.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { bundleUrl, ROOT } from "../support/bundle.js";
import * as bench from "../support/index.js";

const PROGRAMS = join(ROOT, "bench/lox");
const LOX = join(ROOT, "dist/lox/main.js");
/** With no caches a program is hundreds of times slower, so that comparison runs a smaller one. */
const SMALL_ROUNDS = { methods: 100_000, fields: 2000 };

function node(...args: string[]): string {
  return execFileSync(process.execPath, args, { encoding: "utf8", stdio: ["ignore", "pipe", "ignore"] });
}

function timeAll(lox: string, js: string, rounds: number) {
  const contenders = { lox: () => node(LOX, lox), node: () => node(js), jitless: () => node("--jitless", js) };
  return bench.compare(contenders, { rounds, quickRounds: 1 });
}

bundleUrl();
const empty = timeAll(bench.scratchFile("empty.lox", ""), bench.scratchFile("empty.mjs", ""), 10);
bench.report({ name: "an empty program, taken off the times below", unit: "ms", values: empty });

const names = readdirSync(PROGRAMS).flatMap((file) => file.match(/^(.*)\.lox$/)?.[1] ?? []);
const results = names.filter(bench.selected).map((name) => {
  const times = timeAll(join(PROGRAMS, `${name}.lox`), join(PROGRAMS, `${name}.js`), 3);
  const values = { lox: times.lox - empty.lox, node: times.node - empty.node, jitless: times.jitless - empty.jitless };
  bench.report({ name: `${name}: Lox / node`, unit: "ms", values, ratio: values.lox / values.node });
  return values;
});
bench.report({
  name: "geometric mean: Lox / node",
  ratio: bench.geometricMean(results.map(({ lox, node }) => lox / node)),
  target: bench.atMost(2),
});
bench.report({
  name: "geometric mean: node --jitless / Lox",
  ratio: bench.geometricMean(results.map(({ lox, jitless }) => jitless / lox)),
  target: bench.atLeast(3),
});

for (const [name, rounds] of Object.entries(SMALL_ROUNDS).filter(([name]) => bench.selected(name))) {
  const source = readFileSync(join(PROGRAMS, `${name}.lox`), "utf8").replace(/print run\(\d+\);/, "");
  const timed = bench.scratchFile(
    `${name}.lox`,
    `${source} run(100); var start = clock(); run(${rounds}); print clock() - start;`,
  );
  const milliseconds = (...flags: string[]) =>
    1000 * Math.min(...[1, 2, 3].map(() => Number(node(LOX, ...flags, timed))));
  const values = { caches: milliseconds(), "no caches": milliseconds("--no-caches") };
  bench.report({
    name: `${name}, ${rounds} rounds: no caches / caches`,
    unit: "ms",
    values,
    ratio: values["no caches"] / values.caches,
  });
}
