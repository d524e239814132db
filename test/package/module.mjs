import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Runtime } from "graft-jit";
import { readStackMap, writeStackMap } from "graft-jit/stackmap";
import { disassemble } from "graft-jit/tools";

const code = new Runtime().compile(readFileSync("answer.ll", "utf8"));
const before = code.exports.answer();
for (const site of code.sites(7n)) site.patchCall(code.addressOf("fill"));
console.log(before, code.exports.answer());

// Searching for the addon would slow every start, so it must be where Graft looks first.
assert.doesNotMatch(Object.keys(createRequire(import.meta.url).cache).join(), /node-gyp-build/);
assert.match(disassemble(code), /call +fill/);
assert.equal(readStackMap(writeStackMap(code.stackMaps)).records[0].id, 7n);
