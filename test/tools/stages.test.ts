import { expect, it } from "vitest";
import { diffLines } from "../../src/tools/explore/line-diff.js";
import { compileToElf, StageRecorder } from "../../src/tools/index.js";
import { SCALE } from "../support/random.js";
import { randomProgram } from "../support/random-program.js";
import { SITES } from "./support.js";

const NAIVE = `
  define i32 @f(i32 %x) {
    %cell = alloca i32
    store i32 %x, ptr %cell
    %y = load i32, ptr %cell
    ret i32 %y
  }`;

it("keeps the time and the output of each stage", () => {
  const observer = new StageRecorder();
  compileToElf(NAIVE, { observer });
  expect(observer.times.map(({ stage }) => stage)).toEqual(
    expect.arrayContaining(["parse", "verify", "select", "emit"]),
  );
  expect(observer.times.every(({ milliseconds, runs }) => milliseconds >= 0 && runs > 0)).toBe(true);
  const after = (stage: string) => observer.dumpsOf("f").find((dump) => dump.stage === stage)?.text;
  expect(after("parse")).toContain("alloca");
  expect(after("prepare")).not.toContain("alloca");
});

it("keeps only the dumps asked for", () => {
  const observer = new StageRecorder({ dumps: ["verify"], functions: ["sum"] });
  compileToElf(SITES, { observer });
  expect(observer.dumpsOf("sum").map(({ stage }) => stage)).toEqual(["verify"]);
  expect(observer.dumpsOf("keep")).toEqual([]);
});

it("refuses wrong options", () => {
  for (const options of [{ dumps: "parse" }, { functions: "f" }, { onDump: 1 }, { dump: true }]) {
    expect(() => new StageRecorder(options as never)).toThrow(TypeError);
  }
});

it("can print every stage of any program, and changes no code by it", () => {
  for (let seed = 0; seed < 6 * SCALE; seed++) {
    const text = randomProgram(seed, { sites: true });
    const observed = compileToElf(text, { observer: new StageRecorder() });
    expect(Buffer.compare(observed, compileToElf(text)), `seed ${seed}`).toBe(0);
  }
});

it("marks the lines that a stage removed and added", () => {
  const marks = { same: " ", added: "+", removed: "-" };
  const diff = diffLines([..."abxcx"], [..."aXxc"]).map(({ change, text }) => marks[change] + text);
  expect(diff).toEqual([" a", "-b", "+X", " x", " c", "-x"]);
});
