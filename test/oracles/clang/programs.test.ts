// The parts of C that Csmith leaves out. GRAFT_TEST_CLANGS names other releases to try, such as "clang-22".
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { beforeAll, describe, expect, it } from "vitest";
import { clangIr } from "../../../bench/support/kernels.js";
import { ProgramRunner } from "../../../bench/support/programs.js";
import { Runtime } from "../../../src/index.js";
import { reprint } from "../../llvm/support.js";
import { Workspace } from "../../support/workspace.js";

const FOLDER = fileURLToPath(new URL("programs/", import.meta.url));
const BUILDS = process.env.GRAFT_TEST_CLANGS?.split(",").flatMap((clang) =>
  ["-O0", "-O1", "-O2", "-O3"].map((level) => [clang, level]),
) ?? [
  ["clang-14", "-O0"],
  ["clang-14", "-O2"],
  ["clang-19", "-O0"],
  ["clang-19", "-O3"],
];

const workspace = new Workspace();
const programs = new ProgramRunner(new Runtime());

describe.each(readdirSync(FOLDER))("%s", (file) => {
  let expected: string;

  beforeAll(() => {
    workspace.run("gcc", ["-O2", FOLDER + file, "-lm", "-o", "program"]);
    expected = workspace.run("./program");
  });

  it.each(BUILDS)("prints what gcc's build prints, through %s %s", (clang, level) => {
    const ir = clangIr(FOLDER + file, [level, "-w"], clang);
    for (const options of [{ optimize: 0 }, { optimize: 2 }, { cpu: "baseline" }]) {
      expect(programs.run(ir, options), JSON.stringify(options)).toBe(expected);
    }
  });

  it.each(["-O0", "-O2"])("still does once Graft has printed it and LLVM has compiled that, from %s", (level) => {
    const printed = reprint(clangIr(FOLDER + file, [level, "-w"]));
    expect(reprint(printed)).toBe(printed);
    workspace.run("llc-19", ["-O1", "-relocation-model=pic", "-filetype=obj", "-o", "printed.o"], printed);
    workspace.run("gcc", ["printed.o", "-lm", "-o", "printed"]);
    expect(workspace.run("./printed")).toBe(expected);
  });
});
