// What `npm run lox` starts. It runs the bundle of main.ts from saved bytecode, which Node 20 cannot do for a module.
// With LOX_SAVE_BYTECODE set, as in the build, it saves that of every function that the run has used.
const { readFileSync, writeFileSync } = require("node:fs");
const { Script } = require("node:vm");

const filename = `${__dirname}/lox.js`;
const cache = `${__dirname}/lox.${process.version}-${process.arch}.cache`;

let cachedData;
try {
  cachedData = readFileSync(cache);
} catch {
  // That only costs time.
}
const script = new Script(readFileSync(filename, "utf8"), { filename, cachedData });
if (process.env.LOX_SAVE_BYTECODE) process.on("exit", () => writeFileSync(cache, script.createCachedData()));

// The package's entry points are in the folder above. Node takes longer to find them by name than to load them.
const pathOf = (name) => (name.startsWith("graft-jit") ? `../${name.split("/")[1] ?? "index"}.cjs` : name);
script.runInThisContext()((name) => require(pathOf(name)));
