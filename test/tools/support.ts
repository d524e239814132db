import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { compileToObject } from "../../src/compiler.js";
import { writeElfObject } from "../../src/tools/elf/object-file.js";
import { Feature } from "../../src/x64/features.js";

export const SITES_PATH = fileURLToPath(new URL("sites.ll", import.meta.url));
export const SITES = readFileSync(SITES_PATH, "utf8");

export function compile(text: string, optimize: 0 | 2 = 2) {
  return compileToObject(text, { optimize, features: Feature.Baseline });
}

export function elfOf(text: string, optimize: 0 | 2 = 2): Uint8Array {
  return writeElfObject(compile(text, optimize).object);
}
