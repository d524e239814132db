// A new process that imports the package, compiles a small function and calls it, against one that does nothing.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { bundleUrl } from "../support/bundle.js";
import { atMost, compare, report, scratchDirectory } from "../support/index.js";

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

const script = join(scratchDirectory(), "first-call.mjs");
writeFileSync(
  script,
  `import { Runtime } from ${JSON.stringify(bundleUrl())};
if (new Runtime().compile(${JSON.stringify(SUM)}).exports.sum(100n) !== 4950n) process.exit(1);`,
);

const statusOf = (...args: string[]) => spawnSync(process.execPath, args, { stdio: "inherit" }).status;
const values = compare(
  { graft: () => statusOf(script), "node -e 0": () => statusOf("-e", "0") },
  { expected: 0, rounds: 30 },
);
const ratio = values.graft / values["node -e 0"];
report({ name: "import, compile and first call / node -e 0", unit: "ms", values, ratio, target: atMost(2) });
