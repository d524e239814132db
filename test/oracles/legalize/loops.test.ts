// What clang's vectorisers make of ordinary loops, at several vector widths, against gcc's build of the same C.
import { fileURLToPath } from "node:url";
import { Runtime } from "graft-jit";
import { beforeAll, expect, test } from "vitest";
import { clangIr } from "../../../bench/support/kernels.js";
import { Workspace } from "../../support/workspace.js";
import { CONFIGURATIONS } from "../../x64/legalize/harness.js";

const SOURCE = fileURLToPath(new URL("../../../bench/loops/loops.c", import.meta.url));
const ROUNDS = 5;
const workspace = new Workspace();
let expected: Record<string, number>;

beforeAll(() => {
  workspace.run("gcc", ["-O1", "-c", SOURCE, "-o", "loops.o"]);
  const names = workspace.run("nm", ["-gj", "--defined-only", "loops.o"]).trim().split("\n");
  const prints = names.map((name) => `{ int ${name}(int); printf("%d\\n", ${name}(${ROUNDS})); }`);
  workspace.write("main.c", `#include <stdio.h>\nint main(void) { ${prints.join("\n")} }`);
  workspace.run("gcc", ["main.c", "loops.o", "-o", "loops"]);
  const printed = workspace.run("./loops").split("\n");
  expected = Object.fromEntries(names.map((name, i) => [name, Number(printed[i])]));
});

test.each([
  ["clang-14", "-O3"],
  ["clang-19", "-O2"],
  ["clang-19", "-O3 -march=x86-64-v3"],
  ["clang-19", "-O3 -march=x86-64-v4 -mprefer-vector-width=512"],
])("%s %s", (clang, flags) => {
  const ir = clangIr(SOURCE, flags.split(" "), clang);
  expect(ir).toMatch(/<\d+ x i8>/);
  for (const options of CONFIGURATIONS) {
    const { exports } = new Runtime().compile(ir, options);
    const actual = Object.fromEntries(Object.keys(expected).map((name) => [name, exports[name](ROUNDS)]));
    expect(actual, JSON.stringify(options)).toEqual(expected);
  }
});
