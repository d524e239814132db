const { readFileSync } = require("node:fs");
const { Runtime } = require("graft-jit");

for (const entry of Object.keys(require("graft-jit/package.json").exports)) require(`graft-jit${entry.slice(1)}`);

const code = new Runtime().compile(readFileSync("answer.ll", "utf8"));
const before = code.exports.answer();
code.sites(7n)[0].patchCall(code.addressOf("fill"));
console.log(before, code.exports.answer());
