// As on another machine: everything but running code works, and that says why it does not.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

Object.defineProperties(process, { platform: { value: "darwin" }, arch: { value: "arm64" } });
process.dlopen = () => assert.fail("the addon was loaded");
const { Runtime } = await import("graft-jit");
const { readStackMap, writeStackMap } = await import("graft-jit/stackmap");
const { compileToElf, readElfStackMaps } = await import("graft-jit/tools");

const text = readFileSync("answer.ll", "utf8");
const [map] = readElfStackMaps(compileToElf(text));
assert.equal(readStackMap(writeStackMap(map)).records[0].id, 7n);
assert.throws(
  () => new Runtime().compile(text),
  (error) => {
    console.log(error.message);
    return error.code === "ERR_UNSUPPORTED";
  },
);
