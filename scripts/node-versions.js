// Runs the tests on each supported version of Node, from the npm package `node`, with the one build of the addon.
//
//   npm run test:node-versions -- [MAJOR...] [FILTER...]
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";

const SUPPORTED = ["20", "22", "24"];

const args = process.argv.slice(2);
const chosen = args.filter((arg) => /^\d+$/.test(arg));
const filters = args.filter((arg) => !chosen.includes(arg));

function passesOn(major) {
  // Outside the project, where its `node` would come first in the path of every npm script.
  const folder = mkdtempSync(join(tmpdir(), `graft-node-${major}-`));
  try {
    writeFileSync(join(folder, "package.json"), "{}");
    execFileSync("npm", ["install", "--prefix", folder, `node@${major}`], { cwd: folder, stdio: "inherit" });
    const bin = join(folder, "node_modules/node/bin");
    const node = join(bin, "node");
    const version = execFileSync(node, ["--version"], { encoding: "utf8" }).trim();
    if (!version.startsWith(`v${major}.`)) throw new Error(`node@${major} installed ${version}`);
    console.log(`Testing on Node ${version}`);
    const env = { ...process.env, PATH: bin + delimiter + process.env.PATH };
    const vitest = ["node_modules/vitest/vitest.mjs", "run", "--project", "unit", ...filters];
    return spawnSync(node, vitest, { env, stdio: "inherit" }).status === 0;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

const results = (chosen.length > 0 ? chosen : SUPPORTED).map((major) => ({ major, passed: passesOn(major) }));
for (const { major, passed } of results) console.log(`Node ${major}: ${passed ? "passed" : "FAILED"}`);
process.exitCode = results.every(({ passed }) => passed) ? 0 : 1;
