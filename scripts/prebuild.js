// Puts a stripped build of the addon in prebuilds/, for `npm pack`.
// It builds a copy of the sources, because prebuildify would take the checkout's own addon out of build/.
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

if (process.platform !== "linux" || process.arch !== "x64") {
  throw new Error("the package holds an addon for Linux on x86-64, so it must be packed there");
}

const copy = mkdtempSync(join(tmpdir(), "graft-prebuild-"));
process.on("exit", () => rmSync(copy, { recursive: true, force: true }));
for (const name of ["native", "binding.gyp", "package.json"]) cpSync(name, join(copy, name), { recursive: true });
symlinkSync(resolve("node_modules"), join(copy, "node_modules"));

const prebuildify = resolve("node_modules/.bin/prebuildify");
const args = ["--napi", "--strip", "--tag-libc", "--target", process.versions.node];
// Standard output is kept for npm, which prints the tarball's name there.
const { status } = spawnSync(prebuildify, args, { cwd: copy, stdio: [0, 2, 2], env: { JOBS: "max", ...process.env } });
if (status !== 0) process.exit(1);
rmSync("prebuilds", { recursive: true, force: true });
cpSync(join(copy, "prebuilds"), "prebuilds", { recursive: true });
