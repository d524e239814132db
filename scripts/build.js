// Bundles each public entry point into dist/ and writes the type declarations beside them.
// Bundling inlines the const enums of the compile path and keeps start-up to a few file reads.
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseArgs } from "node:util";
import { build } from "esbuild";
import { tuneChunk } from "./tune-chunk.js";

const { values: options } = parseArgs({
  options: { "no-types": { type: "boolean" }, outdir: { type: "string", default: "dist" } },
});

const entryPoints = {
  index: "src/index.ts",
  stackmap: "src/stackmap/index.ts",
  ic: "src/ic/index.ts",
  gc: "src/gc/index.ts",
  tools: "src/tools/index.ts",
  cli: "src/cli/main.ts",
};
const forNode = { bundle: true, format: "esm", platform: "node", target: "node20", logLevel: "warning" };

if (options.outdir === "dist") rmSync("dist", { recursive: true, force: true });
const { outputFiles } = await build({
  ...forNode,
  entryPoints,
  write: false,
  outdir: options.outdir,
  splitting: true,
  packages: "external",
  // Less to parse at start-up. Names stay, for stack traces, and lines stay short, since Node prints the one that threw.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 160,
});
const compilerClasses = new Set(["ir", "llvm", "passes", "x64"].flatMap((part) => classesIn(`src/${part}`)));
mkdirSync(options.outdir, { recursive: true });
for (const { path, text } of outputFiles)
  writeFileSync(path, tuneChunk(text, compilerClasses), { mode: text.startsWith("#!") ? 0o755 : 0o644 });
// The example imports the package by name, as any user would. It is not part of what is packed.
await build({
  ...forNode,
  entryPoints: ["examples/lox/main.ts"],
  outdir: `${options.outdir}/lox`,
  external: ["graft-jit", "graft-jit/*"],
});
if (!options["no-types"]) {
  const args = ["--project", "tsconfig.build.json", "--outDir", `${options.outdir}/types`];
  execFileSync("node_modules/.bin/tsc", args, { stdio: "inherit" });
  removeUnreachableTypes(`${options.outdir}/types`);
}

function classesIn(folder) {
  const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith(".ts"));
  const text = files.map((file) => readFileSync(join(folder, file), "utf8")).join("\n");
  return [...text.matchAll(/^(?:export )?class (\w+)/gm)].map(([, name]) => name);
}

/** Most declarations are of internals that no public type mentions. */
function removeUnreachableTypes(folder) {
  const declarationOf = (path) => path.replace(/\.[jt]s$/, ".d.ts");
  const reached = new Set(Object.values(entryPoints).map((path) => declarationOf(path.slice("src/".length))));
  for (const file of reached) {
    for (const [, path] of readFileSync(join(folder, file), "utf8").matchAll(/(?:from |import ?\(?)"(\.[^"]+)"/g)) {
      reached.add(declarationOf(join(dirname(file), path)));
    }
  }
  for (const file of readdirSync(folder, { recursive: true })) {
    if (file.endsWith(".d.ts") && !reached.has(file)) rmSync(join(folder, file));
  }
}
