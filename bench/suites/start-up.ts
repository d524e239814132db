// A new process that imports the package, compiles a small function and calls it, against one that does nothing.
import * as bench from "../support/index.js";
import { compareProcesses, installPackage, launch } from "../support/new-process.js";

const SUM = `
define i64 @sum(i64 %n) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %total = phi i64 [ 0, %entry ], [ %added, %loop ]
  %added = add i64 %total, %i
  %next = add i64 %i, 1
  %more = icmp slt i64 %next, %n
  br i1 %more, label %loop, label %done
done:
  ret i64 %added
}`;

bench.requireTools("gcc");
installPackage();
const firstCall = bench.scratchFile(
  "first-call.mjs",
  `import { Runtime } from "graft-jit";
if (new Runtime().compile(${JSON.stringify(SUM)}).exports.sum(100n) !== 4950n) process.exit(1);`,
);
// What Node itself takes to import anything at all.
const emptyImport = bench.scratchFile("empty-import.mjs", `import "${bench.scratchFile("empty.mjs", "")}";`);

function measure(name: string, env: NodeJS.ProcessEnv): void {
  const node = (...args: string[]) => [launch("all", [process.execPath, ...args], env)];
  const costs = compareProcesses(
    { graft: () => node(firstCall), "an empty import": () => node(emptyImport), "node -e 0": () => node("-e", "0") },
    bench.quick ? 2 : 60,
  );
  const values = Object.fromEntries(Object.entries(costs).map(([contender, cost]) => [contender, cost.milliseconds]));
  bench.report({ name, unit: "ms", values, ratio: values.graft / values["node -e 0"], target: bench.atMost(1.3) });
}

measure("import, compile and first call / node -e 0", process.env);
// Reading certificates can double the start-up of every Node, which flatters the ratio.
const { NODE_EXTRA_CA_CERTS, ...plain } = process.env;
if (NODE_EXTRA_CA_CERTS !== undefined) measure("the same without NODE_EXTRA_CA_CERTS", plain);
