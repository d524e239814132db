// Rust programs, with rustc's default flags and its standard library, against their native builds.
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { Workspace } from "../../support/workspace.js";

const FOLDER = fileURLToPath(new URL("programs/", import.meta.url));
const workspace = new Workspace();
workspace.run("rustc", ["--crate-type", "dylib", "-o", "std.so", "-"], "");

describe.each(readdirSync(FOLDER))("%s", (file) => {
  it.each(["0", "2"])("behaves as its native build does, at opt-level %s", (level) => {
    workspace.run("rustc", ["-C", `opt-level=${level}`, "--emit", "llvm-ir=program.ll,link=program", FOLDER + file]);
    const { status, stdout } = workspace.attempt("./program", ["one", "two"]);
    expect(stdout).not.toBe("");
    for (const optimize of ["-O0", "-O2"]) {
      const outcome = workspace.graft(["run", optimize, "-l", "std.so", "program.ll", "--", "one", "two"]);
      expect(outcome, outcome.stderr).toMatchObject({ status, stdout });
    }
  });
});

it("is told how to load the standard library", () => {
  workspace.run("rustc", ["--emit", "llvm-ir=empty.ll", workspace.write("empty.rs", "fn main() {}")]);
  const { status, stderr } = workspace.graft(["run", "empty.ll"]);
  expect(status).toBe(1);
  expect(stderr).toContain("rustc --crate-type dylib -o std.so -");
});
