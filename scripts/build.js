// Bundles each public entry point into dist/ and writes the type declarations beside them.
// Bundling inlines the const enums of the compile path and keeps start-up to a few file reads.
import { execFileSync } from "node:child_process";
import { existsSync, rmSync } from "node:fs";
import { parseArgs } from "node:util";
import { build } from "esbuild";

const { values: options } = parseArgs({
  options: { "no-types": { type: "boolean" }, outdir: { type: "string", default: "dist" } },
});

const entryPoints = Object.fromEntries(
  Object.entries({
    index: "src/index.ts",
    stackmap: "src/stackmap/index.ts",
    ic: "src/ic/index.ts",
    gc: "src/gc/index.ts",
    tools: "src/tools/index.ts",
    cli: "src/cli/main.ts",
  }).filter(([, path]) => existsSync(path)),
);

if (options.outdir === "dist") rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints,
  outdir: options.outdir,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
  logLevel: "warning",
});
if (!options["no-types"]) {
  const args = ["--project", "tsconfig.build.json", "--outDir", `${options.outdir}/types`];
  execFileSync("node_modules/.bin/tsc", args, { stdio: "inherit" });
}
