// Inputs that take far longer to make than to compile with Graft are kept between runs.
import { existsSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "./bundle.js";

export const CACHE = join(ROOT, "node_modules/.cache");

/** The path of the file with this name, which `make` gives the text of the first time. */
export function cached(name: string, make: () => string): string {
  const path = join(CACHE, name);
  if (!existsSync(path)) {
    mkdirSync(dirname(path), { recursive: true });
    const partial = `${path}.${process.pid}`;
    writeFileSync(partial, make());
    renameSync(partial, path);
  }
  return path;
}
