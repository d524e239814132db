// The Lox example against the same programs in JS. Each is a whole process, with nothing taken off.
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

function timeAll(lox: string, js: string) {
  const main = { lox: () => node(LOX, lox), node: () => node(js) };
  const others = { "first tier": () => node(LOX, "--first-tier", lox), jitless: () => node("--jitless", js) };
  return {
    ...bench.compare(main, { rounds: 9, quickRounds: 1 }),
    ...bench.compare(others, { rounds: 2, quickRounds: 1 }),
  };
}

bundleUrl();
const empty = timeAll(bench.scratchFile("empty.lox", ""), bench.scratchFile("empty.mjs", ""));
bench.report({ name: "an empty program: Lox / node", unit: "ms", values: empty, ratio: empty.lox / empty.node });

const names = readdirSync(PROGRAMS).flatMap((file) => file.match(/^(.*)\.lox$/)?.[1] ?? []);
const results = names.filter(bench.selected).map((name) => {
  const values = timeAll(join(PROGRAMS, `${name}.lox`), join(PROGRAMS, `${name}.js`));
  const ratio = values.lox / values.node;
  bench.report({ name: `${name}: Lox / node`, unit: "ms", values, ratio, target: bench.atMost(1.5) });
  return values;
});
bench.report({
  name: "geometric mean: Lox / node",
  ratio: bench.geometricMean(results.map(({ lox, node }) => lox / node)),
  target: bench.atMost(1),
});
bench.report({
  name: "geometric mean, less an empty program's time: node --jitless / Lox",
  ratio: bench.geometricMean(results.map(({ lox, jitless }) => (jitless - empty.jitless) / (lox - empty.lox))),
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
  const values = { caches: milliseconds("--first-tier"), "no caches": milliseconds("--no-caches") };
  bench.report({
    name: `${name}, ${rounds} rounds: no caches / caches`,
    unit: "ms",
    values,
    ratio: values["no caches"] / values.caches,
  });
}
