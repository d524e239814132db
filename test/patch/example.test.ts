import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";

it("the live-patch example lists its site at each stage, and times both", () => {
  const script = fileURLToPath(new URL("../../examples/live-patch.ts", import.meta.url));
  const output = execFileSync(process.execPath, ["--import", "tsx", script], { encoding: "utf8" });
  expect(output).toMatch(/As compiled.*nop.*miss handler.*call.*at i = 999999.*call +@?step/s);
  expect(output).toMatch(/returned 603000000\.\n.*before.*\d ns per call.*\n.*after.*\d ns per call/);
});
