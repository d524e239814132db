// Bundles the package so that it starts quickly, and loads the JS compiler only when that is called.
//
// esbuild splits the code into chunks that share one copy of each module. Node 20 can neither load an ES module
// synchronously nor cache its bytecode, so only the public entry points stay ES modules. Every other chunk becomes a
// script, `(function (load, importMeta) { ...; return exports })`, for loader.js to run.
import { readFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import { build, transform } from "esbuild";

/** An import of one of these is of stubs, which load its script at their first call. So only functions can be imported. */
const DEFERRED = {
  compiler: "src/compiler.ts",
  reader: "src/llvm/reader/parser.ts",
  printer: "src/llvm/printer/printer.ts",
  verifier: "src/ir/verify/index.ts",
};
const MAIN = "src/index.ts";

const IMPORT = /^import (?:(\{[^}]*\}) from )?"(\.\/[^"]+|node:[^"]+)";$/gm;
const EXPORT = /^export (\{[^}]*\});$/m;

export const FOR_NODE = { bundle: true, format: "esm", platform: "node", target: "node20", logLevel: "warning" };

/** Takes the public entry points by name, and returns the text of each file by name. */
export async function bundle(entryPoints) {
  const { outputFiles, metafile } = await build({
    ...FOR_NODE,
    entryPoints: { ...entryPoints, ...DEFERRED },
    plugins: [{ name: "graft", setup: arrangeChunks(Object.values(entryPoints)) }],
    outdir: ".",
    write: false,
    metafile: true,
    splitting: true,
    packages: "external",
    minifySyntax: true,
  });
  const [core] = Object.entries(metafile.outputs).find(([, { inputs }]) => "src/api/runtime.ts" in inputs);
  const nameOf = (path) => (basename(path) === core ? "core" : basename(path, ".js"));
  const files = new Map();
  for (const { path, text } of outputFiles) {
    const name = nameOf(path);
    const body = text.replace(IMPORT, (_, names, from) => {
      const call = `__load("${nameOf(from)}");`;
      return names === undefined ? call : `const ${names.replaceAll(" as ", ": ")} = ${call}`;
    });
    const whole = name in entryPoints ? asEntryPoint(body, entryPoints[name] === MAIN) : asScript(body);
    // Names stay, for stack traces, and lines stay short, since Node prints the one that threw.
    files.set(`${name}.js`, (await transform(whole, { minifyWhitespace: true, lineLimit: 160 })).code);
  }
  return files;
}

function arrangeChunks(entryPaths) {
  const deferredNames = new Map(Object.entries(DEFERRED).map(([name, path]) => [resolve(path), name]));
  const roots = new Set([...entryPaths, ...Object.values(DEFERRED)].map((path) => resolve(path)));
  roots.delete(resolve(MAIN));
  return (builder) => {
    builder.onResolve({ filter: /^\..*\.js$/ }, ({ path, resolveDir }) => {
      const file = resolve(resolveDir, path).replace(/\.js$/, ".ts");
      return deferredNames.has(file) ? { path: deferredNames.get(file), namespace: "deferred" } : undefined;
    });
    builder.onLoad({ filter: /./, namespace: "deferred" }, ({ path }) => ({ contents: stubsOf(path) }));
    builder.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const text = readFileSync(path, "utf8");
      if (/^export (let|var) /m.test(text)) throw new Error("a script's exports are copies, so none can be a variable");
      // What the main entry point needs is then needed by all, which makes it one chunk: the core.
      return { contents: roots.has(path) ? `${text}\nimport ${JSON.stringify(resolve(MAIN))};` : text, loader: "ts" };
    });
  };
}

function stubsOf(script) {
  const functions = readFileSync(DEFERRED[script], "utf8").matchAll(/^export function (\w+)/gm);
  const stubOf = ([, name]) => `export function ${name}(...args) { return __load("${script}").${name}(...args); }`;
  return Array.from(functions, stubOf).join("\n");
}

function asEntryPoint(body, isMain) {
  const loader = isMain ? readFileSync("scripts/loader.js", "utf8") : 'import { __loader } from "./index.js";';
  return body.replace(/^(#!.*\n)?/, (shebang) => `${shebang}${loader}\nconst __load = __loader.load;\n`);
}

function asScript(body) {
  const returning = body.replace(EXPORT, (_, names) => `return ${names.replace(/(\S+) as ([\w$]+)/g, "$2: $1")};`);
  return `(function (__load, importMeta) { "use strict";\n${returning.replaceAll("import.meta", "importMeta")}\n})`;
}
