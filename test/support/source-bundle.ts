// Gives the tests the source as one script, bundled once a run. Module by module through Vite, it would take a second to
// load in each test file's process, and the JS compiler would run several times as slowly.
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build, type Plugin } from "esbuild";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** The folders and files to bundle. What they import must be among them, or it would exist twice. */
const BUNDLED = ["src", "examples/lox", "test/support", "test/x64/allocation-checker.ts"];
/** Programs, and what makes the script. Files that import Vitest stay out too, since a script cannot. */
const LEFT_OUT = /\/(main|global-setup|source-bundle)\.ts$/;

/** Whoever imports one of these gets the other, which holds the builds of the compiler to each other. */
const AUDITED = new Map(
  [
    ["src/runtime/compile.ts", "test/support/audit/compile.ts"],
    ["src/llvm/reader/parser.ts", "test/support/audit/parser.ts"],
  ].map((paths) => paths.map((path) => join(ROOT, path)) as [string, string]),
);

const files = new Set(
  BUNDLED.map((path) => join(ROOT, path))
    .flatMap((path) =>
      path.endsWith(".ts") ? path : readdirSync(path, { recursive: true }).map((name) => join(path, name)),
    )
    .filter(
      (file) => file.endsWith(".ts") && !LEFT_OUT.test(file) && !readFileSync(file, "utf8").includes('from "vitest"'),
    ),
);

const scriptIn = (folder: string) => join(folder, "source.cjs");

const asInPlace: Plugin = {
  name: "graft",
  setup(builder) {
    builder.onResolve({ filter: /\/(compile|parser)\.[jt]s$/ }, ({ path, resolveDir, importer }) => {
      const audited = AUDITED.get(resolve(resolveDir, path).replace(/\.js$/, ".ts"));
      return audited === undefined || audited === importer ? undefined : { path: audited };
    });
    builder.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      if (!files.has(path)) throw new Error(`add ${path} to BUNDLED, or the file that imports it to LEFT_OUT`);
      const url = JSON.stringify(pathToFileURL(path));
      return { contents: readFileSync(path, "utf8").replaceAll("import.meta.url", url), loader: "ts" };
    });
  },
};

/** The script has a function for each file, which runs that module if it has not run, and returns its exports. */
export async function bundleSource(folder: string): Promise<void> {
  const loaders = Array.from(files, (file) => `${JSON.stringify(file)}: () => require(${JSON.stringify(file)})`);
  await build({
    stdin: { contents: `module.exports = { ${loaders} };`, resolveDir: ROOT },
    outfile: scriptIn(folder),
    plugins: [asInPlace],
    bundle: true,
    platform: "node",
    target: "node20",
    banner: { js: '"use strict";' },
    sourcemap: true,
    sourcesContent: false,
    logLevel: "warning",
  });
}

/** For Vite: replaces each bundled file with a module that takes its exports from the script. */
export const fromBundle = {
  name: "graft-source-bundle",
  enforce: "pre",
  load(file: string): string | undefined {
    if (!files.has(file)) return undefined;
    const script = scriptIn(process.env.GRAFT_TEST_FOLDER);
    const names = Object.keys(createRequire(script)(script)[file]());
    const [from, key] = [script, file].map((path) => JSON.stringify(path));
    return `import { createRequire } from "node:module";
      export const { ${names} } = createRequire(${from})(${from})[${key}]();`;
  },
};
