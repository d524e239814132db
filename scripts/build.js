// Bundles each public entry point into dist/ and writes the type declarations beside them.
import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseArgs } from "node:util";
import { build } from "esbuild";
import { bundle, COMMON_JS_ENTRY_POINTS, FOR_NODE } from "./bundle.js";
import { updateImage } from "./image.js";

const { values: options } = parseArgs({
  options: { "no-types": { type: "boolean" }, outdir: { type: "string", default: "dist" } },
});

const entryPoints = {
  index: "src/index.ts",
  stackmap: "src/stackmap/index.ts",
  ic: "src/ic/index.ts",
  gc: "src/gc/index.ts",
  tiers: "src/tiers/index.ts",
  tools: "src/tools/index.ts",
  cli: "src/cli/main.ts",
};

if (options.outdir === "dist") rmSync("dist", { recursive: true, force: true });
mkdirSync(options.outdir, { recursive: true });
for (const name of readdirSync(options.outdir)) if (name.endsWith(".cache")) rmSync(join(options.outdir, name));
for (const [name, text] of await bundle(entryPoints))
  writeFileSync(join(options.outdir, name), text, { mode: text.startsWith("#!") ? 0o755 : 0o644 });
const image = updateImage();
if (image !== undefined) copyFileSync(image, join(options.outdir, "compiler.image"));
// It runs a sample, so whatever compiling needs must be in place by now.
execFileSync(process.execPath, ["scripts/code-cache.js", options.outdir], { stdio: "inherit" });
// The examples import the package by name, as any user would. These bundles are not part of what is packed.
const example = { ...FOR_NODE, external: ["graft-jit", "graft-jit/*"] };
await build({ ...example, entryPoints: ["examples/riscv/main.ts"], outdir: join(options.outdir, "riscv") });
await buildLox(join(options.outdir, "lox"));
if (!options["no-types"]) {
  const args = ["--project", "tsconfig.build.json", "--outDir", `${options.outdir}/types`];
  execFileSync("node_modules/.bin/tsc", args, { stdio: "inherit" });
  removeUnreachableTypes(`${options.outdir}/types`);
  for (const name of COMMON_JS_ENTRY_POINTS) {
    const path = entryPoints[name].replace(/^src(.*)ts$/, ".$1js");
    writeFileSync(`${options.outdir}/types/${name}.d.cts`, `export * from "${path}";\n`);
  }
}

/** See examples/lox/launch.cjs. */
async function buildLox(folder) {
  await build({
    ...example,
    entryPoints: ["examples/lox/main.ts"],
    outfile: join(folder, "lox.js"),
    format: "cjs",
    minifyWhitespace: true,
    lineLimit: 160,
    banner: { js: '(function (require) { "use strict";' },
    footer: { js: "})" },
  });
  copyFileSync("examples/lox/launch.cjs", join(folder, "main.js"));
  writeFileSync(join(folder, "package.json"), '{ "type": "commonjs" }\n');
  // Where code cannot run, there is no bytecode to save.
  const env = { ...process.env, LOX_SAVE_BYTECODE: "1" };
  spawnSync(process.execPath, [join(folder, "main.js"), "--eager", "examples/lox/tour.lox"], { env });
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
