// Holds the reader's table to LLVM's own lists: nothing in them may be without a row.
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { Kind, rowOf } from "../../src/llvm/reader/langref.js";

const LANGREF = readFileSync("/usr/share/doc/llvm-19-doc/html/_sources/LangRef.rst.txt", "utf8");
const header = (name: string) => readFileSync(`/usr/include/llvm-19/llvm/IR/${name}`, "utf8");
const matches = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map((match) => match[1]);

function section(title: string, next: string): string {
  const start = LANGREF.indexOf(`\n${title}\n--`);
  return LANGREF.slice(start, LANGREF.indexOf(`\n${next}\n--`, start));
}

/** The terms of a section's definition lists. */
function terms(title: string, next: string): string[] {
  return matches(section(title, next), /^``("?[\w-]+"?)[^\n]*\n {3}/gm);
}

function isListed(kind: Kind, word: string): boolean {
  const names = (listed: string) => listed === word || (/\w.*\*$/.test(listed) && word.startsWith(listed.slice(0, -1)));
  return rowOf(kind, word)?.words.some(names) ?? false;
}

const ATTRIBUTES = [Kind.ParameterAttribute, Kind.FunctionAttribute];
const INTRINSICS = matches(LANGREF, /^\s*declare .*@llvm\.([\w.]+)/gm).map((name) =>
  name.replace(/\.((i|f|bf|p|v|nxv|ppcf)\d.*|iN|TYPENAME)?$/, ""),
);

it.each([
  ["linkage", [Kind.Linkage], terms("Linkage Types", "Calling Conventions")],
  ["convention", [Kind.Convention], matches(section("Calling Conventions", "Visibility Styles"), /^"``(\w+cc)``"/gm)],
  ["parameter attribute", [Kind.ParameterAttribute], terms("Parameter Attributes", "Garbage Collector Strategy Names")],
  ["function attribute", [Kind.FunctionAttribute], terms("Function Attributes", "Call Site Attributes")],
  ["attribute of the headers", ATTRIBUTES, matches(header("Attributes.td"), /^def \w+ ?: \w+Attr<"([^"]+)"/gm)],
  ["fast-math flag", [Kind.Flag], terms("Fast-Math Flags", "Use-list Order Directives")],
  ["kind of metadata", [Kind.Metadata], matches(header("FixedMetadataKinds.def"), /MD_\w+,\s+"([^"]+)"/g)],
  ["intrinsic", [Kind.Intrinsic], INTRINSICS],
])("has a row for every %s", (_, kinds, words) => {
  expect(words.length).toBeGreaterThan(5);
  expect(words.filter((word) => !kinds.some((kind) => isListed(kind, word) || isListed(kind, `"${word}"`)))).toEqual(
    [],
  );
});
