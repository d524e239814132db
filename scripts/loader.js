// The start of dist/index.js and dist/index.cjs: runs the package's scripts, each once, when it is first asked for.
// It is not a module of its own because each costs Node as much time as all of this takes.
// bundle.js puts `meta`, which is like `import.meta`, and `builtIn`, which loads one of Node's modules, before it.
const fs = builtIn("node:fs");
const { Script } = builtIn("node:vm");

if (typeof meta.url !== "string") throw bundled("its own folder");
const folder = meta.dirname ?? builtIn("node:url").fileURLToPath(new URL(".", meta.url));
const pathOf = (name) => folder + name;
/** V8 tells its own versions apart, but not the releases of Node that patch one. */
const cachePathOf = (name) => pathOf(`/${name}.${process.version}-${process.arch}.cache`);
const loaded = new Map();
const made = new Map();
/** Each new page of memory costs more than reading it. So files take turns in one buffer, and are compared by pieces. */
let room = Buffer.allocUnsafeSlow(1 << 19);
const piece = Buffer.allocUnsafeSlow(1 << 15);

function run(name) {
  const filename = pathOf(`/${name}.js`);
  const source = readScript(filename);
  const text = source.toString();
  const script = new Script(text, { filename, cachedData: readCache(cachePathOf(name), source) });
  return { text, script, exports: script.runInThisContext({ displayErrors: false })(load, meta) };
}

function readScript(filename) {
  let source;
  try {
    source = withFile(filename, (file, size) => read(file, size));
  } catch (error) {
    throw error.code === "ENOENT" ? bundled(filename) : error;
  }
  // Beside a bundle, the first file asked for may be the user's own.
  if (loaded.size === 0 && !source.includes("(function(__load")) throw bundled(filename);
  return source;
}

function withFile(path, use) {
  const file = fs.openSync(path);
  try {
    return use(file, fs.fstatSync(file).size);
  } finally {
    fs.closeSync(file);
  }
}

/** The start of the file, until the next `read`. */
function read(file, size) {
  if (size > room.length) room = Buffer.allocUnsafeSlow(size);
  let length = 0;
  for (let more = 1; more > 0 && length < size; length += more)
    more = fs.readSync(file, room, length, size - length, length);
  return room.subarray(0, length);
}

function holds(file, position, expected) {
  for (let at = 0; at < expected.length; at += piece.length) {
    const length = Math.min(piece.length, expected.length - at);
    if (fs.readSync(file, piece, 0, length, position + at) !== length) return false;
    if (piece.compare(expected, at, at + length, 0, length) !== 0) return false;
  }
  return true;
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
function readCache(path, source) {
  try {
    return withFile(path, (file, size) => {
      const length = (size - source.length) / 2;
      if (!(Number.isInteger(length) && length > 0 && holds(file, 2 * length, source))) return undefined;
      const bytes = read(file, length);
      return holds(file, length, bytes) ? bytes : undefined;
    });
  } catch {
    return undefined;
  }
}

/** For the machine code of the package's own routines, which `make` compiles unless that has been kept. */
meta.keptCode = (name, make) => {
  const path = pathOf(`/${name}.code.cache`);
  const kept = readCache(path, Buffer.from(name));
  if (kept !== undefined) return new Uint8Array(kept).buffer;
  const code = make();
  if (code instanceof ArrayBuffer) made.set(path, [Buffer.from(code), name]);
  return code;
};

/** Keeps the bytecode of each function that has run so far, and the routines that have been compiled. */
function writeCache() {
  for (const [name, { text, script }] of loaded) made.set(cachePathOf(name), [script.createCachedData(), text]);
  for (const [path, [bytes, source]] of made) {
    // A package manager may have linked the old file from a store that other projects share.
    fs.rmSync(path, { force: true });
    fs.writeFileSync(path, Buffer.concat([bytes, bytes, Buffer.from(source)]));
  }
}

// A program may both import and require the package, and must get one copy of it.
const key = Symbol.for(`graft-jit in ${folder}`);
if (!Object.hasOwn(process, key)) Object.defineProperty(process, key, { value: { load, writeCache } });
export const __loader = process[key];
