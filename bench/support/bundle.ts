// The package as users get it.
import { execFileSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** The URL of the main entry point in dist/, which is rebuilt first if the source has changed. */
export function bundleUrl(): string {
  const entry = join(ROOT, "dist/index.js");
  const modified = (path: string) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const built = modified(entry);
  const sources = readdirSync(join(ROOT, "src"), { recursive: true, encoding: "utf8" });
  if (sources.some((file) => modified(join(ROOT, "src", file)) > built)) {
    execFileSync(process.execPath, ["scripts/build.js", "--no-types"], { cwd: ROOT, stdio: "inherit" });
  }
  return pathToFileURL(entry).href;
}

export function importBundle(): Promise<typeof import("../../src/index.js")> {
  return import(bundleUrl());
}
