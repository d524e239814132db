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
  const hasChanged = (folder: string) =>
    readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" }).some(
      (file) => !file.startsWith("out") && modified(join(ROOT, folder, file)) > built,
    );
  if (["src", "aot", "scripts"].some(hasChanged)) {
    execFileSync(process.execPath, ["scripts/build.js", "--no-types"], { cwd: ROOT, stdio: "inherit" });
  }
  return pathToFileURL(entry).href;
}

export function importBundle(): Promise<typeof import("../../src/index.js")> {
  return import(bundleUrl());
}
