// Brings aot/out/compiler.image up to date with the source. The build, the tests and `npm start` all begin with this.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { FOR_NODE } from "./bundle.js";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const [IMAGE, STAMP, BUILDER] = ["compiler.image", "stamp.json", "build.js"].map((name) => join(ROOT, "aot/out", name));

/** Returns the image's path. Making it takes the addon, so on other platforms there is none. */
export function updateImage() {
  if (process.platform !== "linux" || process.arch !== "x64") return undefined;
  if (!isUpToDate()) execFileSync(process.execPath, [fileURLToPath(import.meta.url), "--force"], { stdio: "inherit" });
  return IMAGE;
}

function isUpToDate() {
  if (!existsSync(IMAGE) || !existsSync(STAMP)) return false;
  const { files, digest } = JSON.parse(readFileSync(STAMP, "utf8"));
  return files.every((file) => existsSync(join(ROOT, file))) && digestOf(files) === digest;
}

function digestOf(files) {
  const hash = createHash("sha256");
  for (const file of files) hash.update(readFileSync(join(ROOT, file))).update("\0");
  return hash.digest("hex");
}

async function makeImage() {
  rmSync(STAMP, { force: true });
  // Bundled, the JS build compiles several times as fast. aot/out is as deep as the folders whose code looks for files.
  const options = { absWorkingDir: ROOT, entryPoints: ["aot/build.ts"], outfile: BUILDER, packages: "external" };
  const { metafile } = buildSync({ ...FOR_NODE, ...options, metafile: true });
  // The tests hold the image to this.
  buildSync({
    ...FOR_NODE,
    absWorkingDir: ROOT,
    entryPoints: ["src/wire/serve.ts"],
    outfile: "aot/out/reference.cjs",
    format: "cjs",
  });
  const { build } = await import(pathToFileURL(BUILDER));
  const translated = build(pathToFileURL(ROOT)).map((file) => relative(ROOT, file));
  const files = [...new Set([...translated, ...Object.keys(metafile.inputs), "aot/library/machine.ll"])];
  writeFileSync(STAMP, JSON.stringify({ files, digest: digestOf(files) }));
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  try {
    if (process.argv[2] === "--force" || !isUpToDate()) await makeImage();
  } catch (error) {
    console.error(error.message);
    process.exitCode = 1;
  }
}
