import { readFileSync, rmSync } from "node:fs";
import { afterAll, expect, it } from "vitest";
import { Runtime } from "../../src/index.js";
import { enableGdb, enablePerf } from "../../src/tools/index.js";
import { Workspace } from "../support/workspace.js";

const workspace = new Workspace();
const MAP = `/tmp/perf-${process.pid}.map`;
afterAll(() => rmSync(MAP, { force: true }));

const returning = (name: string) => `define i32 @"${name}"() { ret i32 7 }`;

it("writes each function once, whether it was compiled before or after", () => {
  rmSync(MAP, { force: true });
  const runtime = new Runtime();
  const early = runtime.compile(returning("early")).addressOf("early");
  expect(() => enablePerf(runtime, { jitdump: workspace.path("absent") })).toThrow(/cannot write .*absent/);
  enablePerf(runtime, { jitdump: workspace.folder });
  enablePerf(runtime);
  const late = runtime.compile(returning("two\\0Alines")).addressOf("two\nlines");
  new Runtime().compile(returning("unwatched"));
  expect(readFileSync(MAP, "utf8")).toBe(`${early.toString(16)} 6 early\n${late.toString(16)} 6 two\\0Alines\n`);

  const dump = workspace.read(`jit-${process.pid}.dump`);
  expect(dump.toString("latin1", 0, 4)).toBe("DTiJ");
  expect(dump.includes(Buffer.from("early\0\xb8\x07\0\0\0\xc3", "latin1"))).toBe(true);
});

it("leaves no code writable for gdb while none listens", () => {
  const runtime = new Runtime();
  enableGdb(runtime);
  for (let round = 0; round < 3; round++) {
    const code = runtime.compile(returning("f"));
    expect(code.exports.f()).toBe(7);
    const views = readFileSync("/proc/self/maps", "utf8").match(/ r..s(?= .*graft-code)/g);
    expect(views?.sort()).toEqual([" r-xs", " rw-s"]);
    code.dispose();
  }
});

it("refuses wrong arguments", () => {
  expect(() => enableGdb({} as never)).toThrow(TypeError);
  expect(() => enablePerf(new Runtime(), { jitdump: 1 as never })).toThrow(TypeError);
});
