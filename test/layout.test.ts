// Holds the source tree to its shape: imports point one way, and files stay short.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { ROOT } from "./support/workspace.js";

const LONGEST_FILE = 600;

/** A part may import only from itself and from parts before it. */
const ORDER = [
  "errors.ts",
  "ir",
  "llvm",
  "module.ts",
  "passes",
  "directives",
  "x64",
  "compile-path.ts",
  "compiler.ts",
  "wire",
  "stackmap",
  "runtime",
  "patch",
  "api",
  "index.ts",
  "ic",
  "deopt",
  "gc",
  "tiers",
  "tools",
  "cli",
];

function filesIn(folder: string): [string, string][] {
  const names = readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" });
  const files = names.filter((name) => /\.(ts|cc|h|S)$/.test(name));
  return files.map((name) => [name, readFileSync(join(ROOT, folder, name), "utf8")]);
}

const sources = filesIn("src");
const rankOf = (file: string) => ORDER.indexOf(file.split("/")[0]);

function specifiersIn(text: string): string[] {
  return [...text.matchAll(/\b(?:from |import\(?\s*)"([^"]+)"/g)].map((match) => match[1]);
}

function backwardImports(file: string, text: string): string[] {
  const isBackward = (specifier: string) =>
    specifier.startsWith("graft-jit") ||
    (specifier.startsWith(".") && rankOf(join(dirname(file), specifier).replace(/\.js$/, ".ts")) > rankOf(file));
  return specifiersIn(text)
    .filter(isBackward)
    .map((specifier) => `${file} imports ${specifier}`);
}

it("knows the place of every source file", () => {
  expect(sources.map(([file]) => file).filter((file) => rankOf(file) < 0)).toEqual([]);
});

it("has no import from a later part", () => {
  expect(backwardImports("ir/verify/a.ts", 'import type { B } from "../../x64/b.js";')).toHaveLength(1);
  expect(sources.flatMap(([file, text]) => backwardImports(file, text))).toEqual([]);
});

it("keeps the builder out of the compile path", () => {
  const texts = new Map(sources);
  const reached = new Set(["compile-path.ts"]);
  for (const file of reached) {
    for (const path of specifiersIn(texts.get(file) ?? ""))
      reached.add(join(dirname(file), path).replace(/\.js$/, ".ts"));
  }
  expect(reached).toContain("directives/prefetch.ts");
  expect([...reached].filter((file) => file.startsWith("ir/builder/"))).toEqual([]);
});

it("has examples that use only the public entry points", () => {
  const intruders = filesIn("examples").filter(([, text]) => specifiersIn(text).some((path) => path.includes("/src/")));
  expect(intruders.map(([file]) => file)).toEqual([]);
});

it(`has no source file of more than ${LONGEST_FILE} lines`, () => {
  const long = [...sources, ...filesIn("native")].filter(
    ([, text]) => text.trimEnd().split("\n").length > LONGEST_FILE,
  );
  expect(long.map(([file]) => file)).toEqual([]);
});

it("has no files in src/runtime that import each other in a circle, even for types", () => {
  const files = sources.filter(([file]) => file.startsWith("runtime/"));
  const waiting = new Map(
    files.map(([file, text]) => [
      file,
      specifiersIn(text).map((path) => join("runtime", path).replace(/\.js$/, ".ts")),
    ]),
  );
  expect(waiting.get("runtime/linker.ts")).toContain("runtime/image.ts");
  // Whatever imports nothing that is still waiting is in no circle.
  for (let round = 0; round < files.length; round++) {
    for (const [file, imports] of waiting) if (!imports.some((path) => waiting.has(path))) waiting.delete(file);
  }
  expect([...waiting.keys()]).toEqual([]);
});
