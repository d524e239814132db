// The programs that suites compare against.
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { report } from "./results.js";

/** Debian's packages, where they are not named after the tool. */
const PACKAGES: Record<string, string> = {
  "llc-19": "llvm-19",
  "opt-19": "llvm-19",
  "lli-19": "llvm-19",
  "wasm-ld-19": "lld-19",
  csmith: "csmith libcsmith-dev",
  perf: "linux-perf",
};

/** Reports each tool that is missing, with how to install it. */
export function hasTools(...tools: string[]): boolean {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const missing = tools.filter((tool) => !folders.some((folder) => existsSync(join(folder, tool))));
  for (const tool of missing) report({ missing: tool, install: `apt-get install ${PACKAGES[tool] ?? tool}` });
  return missing.length === 0;
}

/** Ends the suite unless all of these are installed. */
export function requireTools(...tools: string[]): void {
  if (!hasTools(...tools)) process.exit(0);
}

/** Returns what the tool prints, and throws if it fails. */
export function runTool(tool: string, args: readonly string[], input?: string): string {
  return execFileSync(tool, args, { input, encoding: "utf8", maxBuffer: 2 ** 30, cwd: scratchDirectory() });
}

let scratch: string | undefined;

/** A folder that is removed when the process ends. Tools run in it. */
export function scratchDirectory(): string {
  if (scratch === undefined) {
    const folder = mkdtempSync(join(tmpdir(), "graft-bench-"));
    process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
    scratch = folder;
  }
  return scratch;
}

/** Writes a file in that folder, and returns its path. */
export function scratchFile(name: string, text: string): string {
  const path = join(scratchDirectory(), name);
  writeFileSync(path, text);
  return path;
}
