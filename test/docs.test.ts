import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { ROOT, Workspace } from "./support/workspace.js";

const workspace = new Workspace();
const read = (page: string) => readFileSync(join(ROOT, page), "utf8");

/** Runs the page's TypeScript blocks as one program, against the built package. Returns what it prints. */
function runBlocks(page: string): string {
  const blocks = [...read(page).matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) => code);
  expect(blocks).not.toEqual([]);
  workspace.buildPackage();
  const program = transformSync(blocks.join("\n"), { loader: "ts" }).code;
  return workspace.run(process.execPath, [workspace.write("page.js", program)]);
}

test("the README's example prints what its comments say", () => {
  const promised = [...read("README.md").matchAll(/^console\.log\(.*\); \/\/ (.*\n)/gm)].map(([, line]) => line);
  expect(runBlocks("README.md")).toBe(promised.join(""));
});

test("the tutorial's assertions hold", () => {
  expect(runBlocks("docs/tutorial.md")).toBe("");
});

test("every link between pages leads somewhere", () => {
  const pages = [
    "README.md",
    "examples/lox/README.md",
    ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`),
  ];
  const anchorsOf = (page: string) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = pages
    .filter((page) => page.endsWith(".md"))
    .flatMap((page) =>
      [
        ...read(page)
          .replace(/^```.*?^```/gms, "")
          .matchAll(/\]\(([^):#]*)(?:#([^)]*))?\)/g),
      ].flatMap(([link, path, anchor]) => {
        const target = path === "" ? page : join(dirname(page), path);
        const isGood = existsSync(join(ROOT, target)) && (anchor === undefined || anchorsOf(target).includes(anchor));
        return isGood ? [] : `${page}: ${link}`;
      }),
    );
  expect(broken).toEqual([]);
});
