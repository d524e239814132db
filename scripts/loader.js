// The start of dist/index.js: runs the package's scripts, each once, when it is first asked for. See bundle.js.
// It is not a module of its own because each costs Node as much time as all of this takes.
import nodeModule from "node:module";

// Bundlers rewrite `createRequire` and `import.meta.url` where they know them. Spelt like this, a bundle gets as far as
// the error that says what to do.
const meta = import.meta;
const builtIn = process.getBuiltinModule ?? nodeModule.createRequire.call(undefined, process.execPath);
const fs = builtIn("node:fs");
const { Script } = builtIn("node:vm");

if (typeof meta.url !== "string") throw bundled("its own folder");
const folder = meta.dirname ?? builtIn("node:url").fileURLToPath(new URL(".", meta.url));
const pathOf = (name) => folder + name;
/** V8 tells its own versions apart, but not the releases of Node that patch one. */
const cachePath = pathOf(`/core.${process.version}-${process.arch}.cache`);
const loaded = new Map();

function run(name) {
  const filename = pathOf(`/${name}.js`);
  const source = readScript(filename);
  const script = new Script(source.toString(), {
    filename,
    cachedData: name === "core" ? readCache(source) : undefined,
  });
  return { source, script, exports: script.runInThisContext({ displayErrors: false })(load, meta) };
}

function readScript(filename) {
  let source;
  try {
    source = fs.readFileSync(filename);
  } catch (error) {
    throw error.code === "ENOENT" ? bundled(filename) : error;
  }
  // Beside a bundle, the first file asked for may be the user's own.
  if (loaded.size === 0 && !source.includes("(function(__load")) throw bundled(filename);
  return source;
}

function bundled(missing) {
  const error = new Error(
    `graft-jit cannot find ${missing}. It loads its own files as it runs, so it cannot be bundled: ` +
      "mark graft-jit as external (esbuild: --external:graft-jit; webpack: externals: [/^graft-jit/]), and install it beside the bundle.",
  );
  return Object.assign(error, { code: "ERR_UNSUPPORTED" });
}

function load(name) {
  if (name.startsWith("node:")) return builtIn(name);
  if (!loaded.has(name)) loaded.set(name, run(name));
  return loaded.get(name).exports;
}

/**
 * V8 checks only the length of the source, and crashes on damaged bytecode. So the file holds the bytecode twice and then
 * the source: comparing copies is much quicker than loading any of Node's hashes.
 */
function readCache(source) {
  let file;
  try {
    file = fs.openSync(cachePath);
    const bytecode = Buffer.allocUnsafeSlow((fs.fstatSync(file).size - source.length) / 2);
    fs.readSync(file, bytecode);
    // A piece at a time, since each new page of memory costs more than reading it.
    const piece = Buffer.allocUnsafeSlow(1 << 15);
    for (const expected of [bytecode, source]) {
      for (let at = 0; at < expected.length; at += piece.length) {
        const length = fs.readSync(file, piece, 0, Math.min(piece.length, expected.length - at));
        if (length === 0 || piece.compare(expected, at, at + length, 0, length) !== 0) return undefined;
      }
    }
    return bytecode;
  } catch {
    return undefined;
  } finally {
    if (file !== undefined) fs.closeSync(file);
  }
}

/** Keeps the bytecode of each function of the core that has run so far. */
function writeCache() {
  const { source, script } = loaded.get("core");
  const bytecode = script.createCachedData();
  // A package manager may have linked the old file from a store that other projects share.
  fs.rmSync(cachePath, { force: true });
  fs.writeFileSync(cachePath, Buffer.concat([bytecode, bytecode, source]));
}

export const __loader = { load, writeCache };
