// The package as its users meet it: its pages, and its declarations under their own compiler settings.
import { cpSync, mkdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { transformSync } from "esbuild";
import { beforeAll, expect, test } from "vitest";
import { ROOT, Workspace } from "./support/workspace.js";

const workspace = new Workspace();
const read = (page: string) => readFileSync(join(ROOT, page), "utf8");
const tsc = (...args: string[]) => workspace.run(join(ROOT, "node_modules/.bin/tsc"), args);

/** The page's TypeScript blocks, as one program. */
const programOf = (page: string) => [...read(page).matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) => code).join("\n");

function expectPromisedOutput(page: string, script: string): void {
  const promised = [...read(page).matchAll(/^ *console\.log\(.*\); \/\/ (.*\n)/gm)].map(([, line]) => line);
  expect(promised).not.toEqual([]);
  expect(workspace.run(process.execPath, [script])).toBe(promised.join(""));
}

beforeAll(() => {
  workspace.buildPackage();
  tsc("--project", join(ROOT, "tsconfig.build.json"), "--noCheck", "--outDir", workspace.path("dist/types"));
}, 120_000);

test.each([
  "README.md",
  "docs/coroutines.md",
  "docs/exceptions.md",
  "docs/faulting-accesses.md",
  "docs/positions.md",
  "docs/tiers.md",
  "docs/vectorizer.md",
  "docs/weak-references.md",
  "docs/x86-intrinsics.md",
])("the example in %s prints what its comments say", (page) => {
  const { code } = transformSync(programOf(page), { loader: "ts" });
  expectPromisedOutput(page, workspace.write("example.js", code));
});

test("the tutorial compiles under the settings of tsc --init, and prints what its comments say", () => {
  workspace.write("tutorial.ts", programOf("docs/tutorial.md"));
  tsc("--init");
  tsc("--project", workspace.write("tutorial.json", '{ "extends": "./tsconfig.json", "files": ["tutorial.ts"] }'));
  expectPromisedOutput("docs/tutorial.md", "tutorial.js");
});

test("the declarations need no types but the language's, and type a builder's exports and using", () => {
  const files = ["typed.mts", "types.mts"].map((name) => workspace.write(name, read(`test/package/${name}`)));
  const compilerOptions = { strict: true, module: "nodenext", target: "es2022", lib: ["es2022"], types: [] };
  tsc("--project", workspace.write("bare.json", JSON.stringify({ compilerOptions, files })));
  const main = workspace.write("main.js", 'import { results } from "./typed.mjs"; console.log(results);');
  expect(workspace.run(process.execPath, [main])).toBe("[ 1.5, 1n ]\n");
});

/** What `npm pack` takes, other than what is built. */
function packedFiles(): string[] {
  // npm would run `prepare`, even when told to ignore scripts.
  const manifest = { ...JSON.parse(read("package.json")), scripts: {} };
  mkdirSync(workspace.path("packed"));
  workspace.write("packed/package.json", JSON.stringify(manifest));
  for (const name of ["README.md", "LICENSE", "docs", "examples", "native", "scripts"])
    cpSync(join(ROOT, name), workspace.path(`packed/${name}`), { recursive: true });
  const [{ files }] = JSON.parse(workspace.run("npm", ["pack", "--dry-run", "--json", "--offline", "./packed"]));
  return files.map(({ path }: { path: string }) => path);
}

test("every link of a page leads somewhere in the installed package", () => {
  const pages = packedFiles();
  expect(pages).toContain("docs/tutorial.md");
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
        const isGood = pages.includes(target) && (anchor === undefined || anchorsOf(target).includes(anchor));
        return isGood ? [] : `${page}: ${link}`;
      }),
    );
  expect(broken).toEqual([]);
});
