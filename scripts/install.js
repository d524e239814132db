// Builds the addon from source, unless one that is already here loads. On other platforms there is nothing to
// build: the IR, the reader and the stack map formats need no addon. Then it makes the code cache for this Node.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));

function hasWorkingAddon() {
  // In another process, since a binary made for another C library may crash as it loads.
  const loader = createRequire(import.meta.url).resolve("node-gyp-build");
  const probe = `require(${JSON.stringify(loader)})(${JSON.stringify(root)})`;
  return spawnSync(process.execPath, ["--input-type=commonjs", "-e", probe]).status === 0;
}

function build() {
  const prefix = join(dirname(process.execPath), "..");
  const bundled = join(prefix, "lib/node_modules/npm/node_modules/node-gyp/bin/node-gyp.js");
  const gyp = process.env.npm_config_node_gyp ?? (existsSync(bundled) ? bundled : undefined);
  const [command, ...args] = [...(gyp ? [process.execPath, gyp] : ["node-gyp"]), "rebuild", "--jobs=max"];
  // Most installations of Node come with its headers, which saves a download.
  const hasHeaders = ["node_api.h", "common.gypi"].every((name) => existsSync(join(prefix, "include/node", name)));
  if (hasHeaders && !process.env.npm_config_nodedir) args.push(`--nodedir=${prefix}`);
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: "inherit" });
  if (error) console.error(`graft-jit: cannot run node-gyp: ${error.message}`);
  return status ?? 1;
}

// In a checkout, a binary that loads may be older than the sources.
const isCheckout = existsSync(new URL("../src", import.meta.url));
const mustBuild = isCheckout || process.env.npm_config_build_from_source === "true";
if (process.platform === "linux" && process.arch === "x64" && (mustBuild || !hasWorkingAddon())) {
  process.exitCode = build();
}
// A checkout's build comes next, and makes its own. The package works without one, so a failure is ignored.
if (!isCheckout) spawnSync(process.execPath, ["scripts/code-cache.js", "dist"], { cwd: root });
