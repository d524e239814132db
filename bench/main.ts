// Runs the suites in bench/suites/, each in a process of its own, and prints their results against their targets.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { describeMissing, formatTable, type MissingPeer, type Result, verdictOf } from "./support/results.js";
import { scratchDirectory } from "./support/tools.js";

const SUITES = fileURLToPath(new URL("suites", import.meta.url));
const available = readdirSync(SUITES)
  .filter((file) => file.endsWith(".ts"))
  .map((file) => file.slice(0, -".ts".length));

const USAGE = `usage: npm run bench -- [SUITE...] [--filter NAME,...] [--json FILE] [--quick]

  SUITE     any of: ${available.join(", ")}; all by default
  --filter  run only the cases whose name contains one of these, such as a kernel's
  --json    also write the results to this file
  --quick   do little work, to check that everything runs

The exit status is 1 when a suite fails or a result is wrong. A missed target is only marked.`;

function readArguments() {
  try {
    const { values, positionals } = parseArgs({
      allowPositionals: true,
      options: {
        json: { type: "string" },
        filter: { type: "string" },
        quick: { type: "boolean" },
        help: { type: "boolean", short: "h" },
      },
    });
    const unknown = positionals.find((suite) => !available.includes(suite));
    if (unknown !== undefined) throw new Error(`there is no suite named ${unknown}`);
    return { ...values, suites: positionals.length > 0 ? positionals : available };
  } catch (error) {
    console.error(`${(error as Error).message}\n\n${USAGE}`);
    process.exit(2);
  }
}

function runSuite(name: string, { quick, filter }: { quick?: boolean; filter?: string }) {
  const file = join(scratchDirectory(), `${name}.jsonl`);
  writeFileSync(file, "");
  const { status } = spawnSync(process.execPath, [...process.execArgv, "--expose-gc", join(SUITES, `${name}.ts`)], {
    stdio: "inherit",
    env: {
      ...process.env,
      GRAFT_BENCH_RESULTS: file,
      GRAFT_BENCH_QUICK: quick ? "1" : "",
      GRAFT_BENCH_FILTER: filter ?? "",
    },
  });
  const lines = readFileSync(file, "utf8").split("\n").slice(0, -1);
  const entries = lines.map((line): Result | MissingPeer => JSON.parse(line));
  return {
    name,
    failed: status !== 0,
    results: entries.filter((entry) => "name" in entry).map((result) => ({ ...result, verdict: verdictOf(result) })),
    missingPeers: entries.filter((entry) => "missing" in entry),
  };
}

const options = readArguments();
if (options.help) {
  console.log(USAGE);
  process.exit(0);
}

const machine = { cpu: cpus()[0]?.model, cores: availableParallelism(), node: process.version };
console.log(`${machine.cpu}, ${machine.cores} cores, Node ${machine.node}${options.quick ? " (quick run)" : ""}`);
const suites = options.suites.map((name) => {
  console.log(`\n${name}`);
  const suite = runSuite(name, options);
  const lines = [formatTable(suite.results), ...suite.missingPeers.map(describeMissing), suite.failed ? "FAILED" : ""];
  console.log(
    lines
      .filter((line) => line !== "")
      .join("\n")
      .replace(/^/gm, "  "),
  );
  return suite;
});

const verdicts = suites.flatMap(({ results }) => results.flatMap(({ verdict }) => verdict ?? []));
const failed = suites.filter((suite) => suite.failed).map(({ name }) => name);
console.log(`\n${verdicts.filter((verdict) => verdict === "pass").length} of ${verdicts.length} targets met`);
if (failed.length > 0) console.log(`failed: ${failed.join(", ")}`);
if (options.json !== undefined) {
  writeFileSync(options.json, `${JSON.stringify({ machine, quick: options.quick === true, suites }, null, 2)}\n`);
}
process.exitCode = failed.length > 0 ? 1 : 0;
