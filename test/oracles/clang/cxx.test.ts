// C++ programs that use the standard library widely, compiled with default flags, under `graft run`.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { cached } from "../../../bench/support/cache.js";
import { clangIr } from "../../../bench/support/kernels.js";
import { type Outcome, Workspace } from "../../support/workspace.js";

const FOLDER = fileURLToPath(new URL("cxx/", import.meta.url));
/** Given an argument, this program ends with an exception that nothing catches. */
const THROWS = "containers.cc";

const workspace = new Workspace();
const compiler = workspace.run("clang++-19", ["--version"]);

describe.each(readdirSync(FOLDER))("%s", (file) => {
  const source = FOLDER + file;
  const hash = createHash("sha1").update(compiler).update(source).update(readFileSync(source)).digest("hex");
  const irPath = (level: string) =>
    cached(`graft-cxx/${hash}${level}.ll`, () => clangIr(source, [level, "-w"], "clang++-19"));

  function nativeOutcome(args: readonly string[]): Outcome {
    const path = cached(`graft-cxx/${hash}${args}.json`, () => {
      workspace.run("clang++-19", [irPath("-O0"), "-o", "program"]);
      return JSON.stringify(workspace.attempt("./program", args));
    });
    return JSON.parse(readFileSync(path, "utf8"));
  }

  it.each([
    ["-O0", "-O2"],
    ["-O2", "-O2"],
    ["-O2", "-O0 --cpu baseline"],
  ])("does what its native build does, from %s with %s", (level, options) => {
    for (const args of file === THROWS ? [[], ["throw"]] : [[]]) {
      const expected = nativeOutcome(args);
      expect(expected.stdout.split("\n").length).toBeGreaterThan(5);
      expect(workspace.graft(["run", ...options.split(" "), irPath(level), "--", ...args])).toEqual(expected);
    }
  });
});
