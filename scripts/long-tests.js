// The runs that are too long for CI. Name some to run only those: npm run test:long -- patches
import { spawnSync } from "node:child_process";

const vitest = (...paths) => ["vitest", "run", "--project", "unit", "--testTimeout=0", ...paths];

/** For each, what multiplies the number of seeded cases, and the command. */
const RUNS = {
  properties: [20, vitest("--testNamePattern", "^(?!.*under two spinning threads)")],
  patches: [100, vitest("test/patch/threads.test.ts")],
  stress: [100, ["vitest", "run", "--project", "oracles", "test/oracles/stress"]],
  csmith: [1, ["tsx", "scripts/csmith.ts", "--count", "1000"]],
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(RUNS);
if (chosen.some((name) => !Object.hasOwn(RUNS, name))) {
  console.error(`usage: npm run test:long -- [${Object.keys(RUNS).join("] [")}]`);
  process.exit(2);
}
for (const name of chosen) {
  const [scale, [command, ...args]] = RUNS[name];
  const env = { ...process.env, GRAFT_TEST_SCALE: String(scale) };
  if (spawnSync(`node_modules/.bin/${command}`, args, { env, stdio: "inherit" }).status !== 0) process.exitCode = 1;
}
