// Bundles the package so that it starts quickly, and loads parts such as the JS compiler only when they are used.
//
// esbuild splits the code into chunks that share one copy of each module. Node 20 can neither load an ES module
// synchronously nor cache its bytecode, so only the public entry points stay modules. Every other chunk becomes a
// script, `(function (load, importMeta) { ...; return exports })`, for loader.js to run.
import { readFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import { build, transform } from "esbuild";

/** Each of these, with all that only it needs, is a script that is loaded when one of its exports is first used. */
const DEFERRED = {
  compiler: "src/compiler.ts",
  reader: "src/llvm/reader/parser.ts",
  printer: "src/llvm/printer/printer.ts",
  verifier: "src/ir/verify/index.ts",
  unsupported: "src/tools/unsupported.ts",
  builder: "src/ir/builder/builder.ts",
  emitter: "src/ir/builder/emitter.ts",
  site: "src/patch/site.ts",
  frames: "src/runtime/recorded-frame.ts",
  positions: "src/runtime/positions.ts",
  adapters: "src/runtime/adapters.ts",
  reservation: "src/runtime/reservation.ts",
  "x86-intrinsics": "src/ir/x86/intrinsics.ts",
  "gc-extras": "src/gc/extras.ts",
};
const MAIN = "src/index.ts";
/** Each would be a chunk of a few lines, which takes far longer to open than it adds to the core. */
const PART_OF_CORE = ["src/runtime/frame-mark.ts", "src/x64/iced.ts", "src/ir/int-list.ts"];
/** A language needs these as it starts, so each only names the exports of a script, whose bytecode can be kept. */
const CACHED_ENTRY_POINTS = ["gc", "ic", "tiers"];
/** These are also `.cjs` files, so that a CommonJS program need not start Node's loader of ES modules. */
export const COMMON_JS_ENTRY_POINTS = ["index", ...CACHED_ENTRY_POINTS];

// Bundlers rewrite `createRequire` and `import.meta.url` where they know them, and may leave `__dirname` undefined. Spelt
// like this, a bundle gets as far as the error that says what to do.
const MODULE_HEAD = `import nodeModule from "node:module";
const meta = import.meta;
const builtIn = process.getBuiltinModule ?? nodeModule.createRequire.call(undefined, process.execPath);`;
const COMMON_JS_HEAD = `"use strict";
const builtIn = process.getBuiltinModule ?? ((name) => module.require(name));
const meta = typeof __dirname === "string" ? { dirname: __dirname, url: builtIn("node:url").pathToFileURL(__filename).href } : {};`;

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
    if (!(name in entryPoints)) files.set(`${name}.js`, await minified(asScript(body)));
    else if (!CACHED_ENTRY_POINTS.includes(name))
      files.set(`${name}.js`, await minified(asEntryPoint(body, entryPoints[name] === MAIN)));
    else {
      const names = body.match(EXPORT)[1].replace(/\S+ as /g, "");
      files.set(`${name}.js`, await minified(asEntryPoint(`export const ${names} = __load("${name}-script");`, false)));
      files.set(`${name}.cjs`, `module.exports = require("./index.cjs").__loader.load("${name}-script");\n`);
      files.set(`${name}-script.js`, await minified(asScript(body)));
    }
    if (entryPoints[name] === MAIN) files.set(`${name}.cjs`, await minified(asCommonJsMain(body)));
  }
  return files;
}

/**
 * Names stay, for stack traces, and lines stay short, since Node prints the one that threw.
 * For a browser, esbuild would add helpers outside the function, where they are globals.
 */
async function minified(text) {
  return (await transform(text, { platform: "node", minifyWhitespace: true, lineLimit: 160 })).code;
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
    builder.onLoad({ filter: /./, namespace: "deferred" }, ({ path }) => ({ contents: gettersOf(path) }));
    builder.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const text = readFileSync(path, "utf8");
      if (/^export (let|var) /m.test(text)) throw new Error("a script's exports are copies, so none can be a variable");
      // What the main entry point needs is then needed by all, which makes it one chunk: the core.
      const added = roots.has(path) ? [MAIN] : path === resolve(MAIN) ? PART_OF_CORE : [];
      return {
        contents: text + added.map((file) => `\nimport ${JSON.stringify(resolve(file))};`).join(""),
        loader: "ts",
      };
    });
  };
}

/** As CommonJS, so that esbuild reads the property at each use of an imported name. */
function gettersOf(script) {
  const text = readFileSync(DEFERRED[script], "utf8");
  if (/^export (const enum|\*|\{)/m.test(text))
    throw new Error("a deferred module can export no enum, nor another's names");
  const declarations = text.matchAll(/^export (?:function\*?|class|const) (\w+)/gm);
  const getterOf = ([, name]) => `get ${name}() { return (loaded ??= __load("${script}")).${name}; }`;
  return `let loaded; module.exports = { ${Array.from(declarations, getterOf)} };`;
}

function asEntryPoint(body, isMain) {
  const loader = isMain ? `${MODULE_HEAD}\n${loaderText()}` : 'import { __loader } from "./index.js";';
  return body.replace(/^(#!.*\n)?/, (shebang) => `${shebang}${loader}\nconst __load = __loader.load;\n`);
}

function asCommonJsMain(body) {
  const loader = loaderText().replace("export const", "const");
  const exporting = body.replace(EXPORT, (_, names) => `module.exports = { __loader, ...${asObject(names)} };`);
  return `${COMMON_JS_HEAD}\n${loader}\nconst __load = __loader.load;\n${exporting}`;
}

function loaderText() {
  return readFileSync("scripts/loader.js", "utf8");
}

function asObject(exportedNames) {
  return exportedNames.replace(/(\S+) as ([\w$]+)/g, "$2: $1");
}

function asScript(body) {
  const returning = body.replace(EXPORT, (_, names) => `return ${asObject(names)};`);
  return `(function (__load, importMeta) { "use strict";\n${returning.replaceAll("import.meta", "importMeta")}\n})`;
}
