import { expect, test } from "vitest";
import { Workspace } from "../../support/workspace.js";

const workspace = new Workspace();

function lox(source: string | undefined, ...flags: string[]) {
  workspace.buildPackage();
  const file = source === undefined ? "missing.lox" : workspace.write("program.lox", source);
  return workspace.attempt(process.execPath, ["dist/lox/main.js", ...flags, file]);
}

test("prints every line, from a file with a byte order mark", () => {
  const { status, stdout } = lox("\ufefffor (var i = 0; i < 1000; i = i + 1) print i;");
  expect({ status, stdout }).toEqual({ status: 0, stdout: `${[...Array(1000).keys()].join("\n")}\n` });
});

test("a compile error runs nothing, and exits with 65", () => {
  expect(lox("print 1;\nprint;")).toMatchObject({
    status: 65,
    stdout: "",
    stderr: "[line 2] Error at ';': Expect expression.\n",
  });
});

test("a runtime error keeps the output before it, and exits with 70", () => {
  const stderr = "Operand must be a number.\n[line 2] in script\n";
  expect(lox("print 1;\n-nil;")).toMatchObject({ status: 70, stdout: "1\n", stderr });
});

test("the flags reach the tiers, the caches and the collector", () => {
  const loop = "for (var i = 0; i < 50; i = i + 1) {}";
  expect(lox(loop, "--stats", "--eager").stderr).toMatch(/optimizedLoops: 1\b/);
  expect(lox(loop, "--stats", "--eager", "--first-tier").stderr).toMatch(/optimizedLoops: 0\b/);
  const source = "class A {} A(); for (var i = 0; i < 9; i = i + 1) A();";
  expect(lox(source, "--stats").stderr).toMatch(/misses: 2\b.*majorCollections: 0\b/s);
  expect(lox(source, "--stats", "--no-caches", "--stress").stderr).toMatch(/misses: 10\b.*majorCollections: [1-9]/s);
});

test("a missing file and an unknown flag have statuses of their own", () => {
  expect([lox(undefined).status, lox("", "--fast").status]).toEqual([66, 64]);
});
