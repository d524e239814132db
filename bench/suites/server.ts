// What a server meets, each in new processes: compiling in the background, a hit in the code cache, and many small modules.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { APPLICATIONS } from "../support/applications.js";
import * as bench from "../support/index.js";
import { bundledScript, launch } from "../support/new-process.js";
import type { ServerCost } from "../support/server-job.js";
import type { SmallModulesCost } from "../support/small-modules.js";
import { scratchDirectory } from "../support/tools.js";

const ROUNDS = bench.quick ? 1 : 7;

/** The contenders take turns. Each gives its run with the least `cost`. */
function bestOf<Run>(contenders: (() => Run)[], cost: (run: Run) => number): Run[] {
  const rounds = Array.from({ length: ROUNDS }, () => contenders.map((run) => run()));
  return contenders.map((_, i) => rounds.map((round) => round[i]).reduce((a, b) => (cost(b) < cost(a) ? b : a)));
}

function job(...args: string[]): () => ServerCost {
  return () => JSON.parse(launch("all", [process.execPath, bundledScript("server-job"), ...args]).output);
}

function compareTimes(name: string, slow: () => ServerCost, fast: () => ServerCost, target: number): void {
  const [a, b] = bestOf([slow, fast], ({ milliseconds }) => milliseconds);
  if (a.bytes !== b.bytes) throw new Error(`${name}: the code differs`);
  const values = { without: a.milliseconds, with: b.milliseconds };
  bench.report({ name, unit: "ms", values, ratio: values.without / values.with, target: bench.atLeast(target) });
}

function measureCache(name: string, path: string, target: number): void {
  const cached = job("now", path, join(scratchDirectory(), "code-cache"));
  cached();
  compareTimes(`${name}: compiling / a cache hit`, job("now", path), cached, target);
}

/** The functions of a module that make up about this share of its text, and all that they need. */
function partOf(path: string, share: number): string {
  const text = readFileSync(path, "latin1");
  const names = [...text.matchAll(/^define [^@]*@([\w.]+)/gm)].map(([, name]) => name);
  const extract = (count: number) =>
    bench.runTool("llvm-extract-19", ["-S", "-o", "-", ...names.slice(0, count).map((name) => `--func=${name}`), path]);
  let count = Math.round(names.length * share);
  for (let step = 0; step < 3; step++) count = Math.round((count * share * text.length) / extract(count).length);
  // What it only declares is left null.
  return bench.scratchFile(
    "part.ll",
    extract(count).replace(/^(declare |@\S+ = )(external )?(hidden |dso_local )?(?=.*$)/gm, weakened),
  );
}

function weakened(start: string, opening: string, external: string | undefined): string {
  return opening === "declare " || external !== undefined ? `${opening}extern_weak ` : start;
}

function smallModules(maker: string, count: number): () => SmallModulesCost {
  const command = [process.execPath, "--expose-gc", bundledScript("small-modules"), maker, `${count}`];
  return () => JSON.parse(launch("all", command).output);
}

bench.requireTools("gcc");

if (bench.selected("small")) {
  const totalOf = ({ milliseconds }: SmallModulesCost) => milliseconds.reduce((a, b) => a + b);
  const [graft, wasm] = bestOf([smallModules("graft", 5000), smallModules("wasm", 5000)], totalOf);
  if (graft.checksum !== wasm.checksum) throw new Error("the small modules give other results than WebAssembly's");
  const values = { graft: totalOf(graft), wasm: totalOf(wasm) };
  const ratio = values.graft / values.wasm;
  bench.report({ name: "5,000 small modules / WebAssembly", unit: "ms", values, ratio, target: bench.atMost(1) });
  const heap = { unit: "bytes", values: { graft: graft.heapBytes }, ratio: graft.heapBytes / 1500 };
  bench.report({ name: "JS heap for each / 1.5 KB", ...heap, target: bench.atMost(1) });
  const { milliseconds } = smallModules("graft", bench.quick ? 3000 : 100_000)();
  const ends = { "second thousand": milliseconds[1], "last thousand": milliseconds[milliseconds.length - 1] };
  const growth = ends["last thousand"] / ends["second thousand"];
  bench.report({
    name: "the 100,000th / the 1,000th",
    unit: "µs",
    values: ends,
    ratio: growth,
    target: bench.atMost(1),
  });
}

const sqlite = APPLICATIONS.find(({ name }) => name === "SQLite");
if (sqlite?.absence !== undefined) bench.report(sqlite.absence);
else if (
  sqlite !== undefined &&
  !bench.quick &&
  bench.selected("sqlite") &&
  bench.hasTools("clang-19", "llvm-extract-19")
) {
  const path = sqlite.irPath();
  const runs = bestOf([job("background", path), job("string", path)], ({ milliseconds }) => milliseconds);
  for (const [i, { stall, milliseconds }] of runs.entries()) {
    const name = `SQLite from ${i === 0 ? "bytes" : "a string"}: compile time / longest stall`;
    const values = { compiling: milliseconds, stall };
    bench.report({ name, unit: "ms", values, ratio: milliseconds / stall, target: bench.atLeast(20) });
  }
  compareTimes("SQLite twice: in turn / at once", job("in turn", path), job("at once", path), 1.7);
  measureCache("SQLite", path, 10);
  measureCache("A tenth of SQLite", partOf(path, 0.1), 4);
}
