import { expect, test } from "vitest";
import { ROOT, Workspace } from "./support/workspace.js";

const workspace = new Workspace();

test("the compiler's optimised code survives full collections", () => {
  workspace.buildPackage();
  const script = `
    import { readFileSync } from "node:fs";
    import { Runtime } from "graft-jit";
    const text = readFileSync(${JSON.stringify(`${ROOT}/test/kernels/compress.ll`)}, "utf8");
    const runtime = new Runtime();
    for (let i = 0; i < 40; i++) runtime.compile(text).dispose();
    for (let i = 0; i < 4; i++) gc();`;
  const flags = ["--expose-gc", "--trace-opt", "--trace-deopt", "--no-concurrent-recompilation"];
  const trace = workspace.run(process.execPath, [...flags, workspace.write("collect.js", script)]);
  const count = (words: string) => trace.split(words).length - 1;
  expect(count("completed compiling")).toBeGreaterThan(20);
  expect(count("weak objects")).toBeLessThan(count("completed compiling") / 10);
});
