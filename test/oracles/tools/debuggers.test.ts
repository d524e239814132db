import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { afterAll, describe, expect, it, onTestFinished } from "vitest";
import { Workspace } from "../../support/workspace.js";

const workspace = new Workspace();

// Only the function with a site keeps a frame pointer, so a backtrace needs the unwind information.
const PROGRAM = `
@rounds = global i64 400000000
declare i64 @llvm.experimental.patchpoint.i64(i64, i32, ptr, i32, ...)

define i64 @hot_loop(i64 %seed) noinline {
entry:
  %limit = load i64, ptr @rounds
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %state = phi i64 [ %seed, %entry ], [ %mixed, %loop ]
  %scaled = mul i64 %state, 6364136223846793005
  %mixed = xor i64 %scaled, %i
  %next = add i64 %i, 1
  %more = icmp ult i64 %next, %limit
  br i1 %more, label %loop, label %done
done:
  ret i64 %mixed
}

define i64 @middle(i64 %seed) noinline {
  %cells = alloca [40 x i64]
  store volatile i64 %seed, ptr %cells
  %result = call i64 @hot_loop(i64 %seed)
  %sum = add i64 %result, %seed
  ret i64 %sum
}

define i64 @with_site(i64 %seed) noinline {
  %result = call anyregcc i64 (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.i64(i64 1, i32 16, ptr null, i32 1, i64 %seed)
  %sum = add i64 %result, %seed
  ret i64 %sum
}

define i32 @main(i32 %argc) {
  %seed = zext i32 %argc to i64
  %result = call i64 @middle(i64 %seed)
  %status = icmp eq i64 %result, 0
  %wide = zext i1 %status to i32
  ret i32 %wide
}`;
const program = workspace.write("program.ll", PROGRAM);

function script(body: string): string {
  workspace.buildPackage();
  const head = `
    import { readFileSync } from "node:fs";
    import { Runtime } from "graft-jit";
    import { enableGdb, enablePerf } from "graft-jit/tools";
    const runtime = new Runtime();
    const compile = () => runtime.compile(readFileSync("${program}"));`;
  return workspace.write("script.mjs", head + body);
}

describe("gdb", () => {
  function runGdb(commands: string[], ...args: string[]): string {
    const all = ["set debuginfod enabled off", "set breakpoint pending on", ...commands];
    const options = ["-nx", "-batch", ...all.flatMap((command) => ["-ex", command])];
    const { stdout, stderr } = workspace.attempt("gdb", [...options, ...args]);
    return stdout + stderr;
  }
  const gdb = (commands: string[], ...args: string[]) => runGdb(commands, "--args", process.execPath, ...args);
  const framesIn = (output: string) => [...output.matchAll(/^#\d+ +0x\w+ in (\S+)/gm)].map((match) => match[1]);

  it("stops in a compiled function and names its callers, back into Node", () => {
    const commands = ["break hot_loop", "run", "backtrace", "print (long) rounds"];
    const output = gdb(commands, workspace.buildPackage(), "run", "--gdb", program);
    expect(framesIn(output).slice(0, 3), output).toEqual(["hot_loop", "middle", "main"]);
    expect(output).toMatch(/^#\d+ .*v8::/m);
    expect(output).toContain("= 400000000");
  });

  it("knows nothing of the code unless asked to", () => {
    expect(gdb(["break hot_loop", "run"], workspace.buildPackage(), "run", program)).toContain("exited normally");
  });

  it("can break in a process that it attached to", async () => {
    const file = script(`
      enableGdb(runtime);
      const code = compile();
      console.log("ready");
      for (;;) code.exports.main(1);`);
    const child = spawn(process.execPath, [file], { cwd: workspace.folder, timeout: 60_000 });
    onTestFinished(() => void child.kill("SIGKILL"));
    await once(child.stdout, "data");
    const commands = ["call (void) graft_allow_breakpoints()", "break middle", "continue", "backtrace 2", "kill"];
    const output = runGdb(commands, "-p", String(child.pid));
    expect(framesIn(output), output).toEqual(["middle", "main"]);
  });

  it("unwinds through a patch's stub at every instruction, and forgets code that is freed", () => {
    const file = script(`
      const code = compile();
      enableGdb(runtime);
      code.sites(1n)[0].patchCall(code.addressOf("middle"));
      code.exports.with_site(1n);
      code.dispose();
      process.kill(process.pid, "SIGINT");`);
    const steps = Array.from({ length: 30 }, () => ["stepi", "echo @@\\n", "backtrace 6"]).flat();
    const output = gdb(["break graft_stub", "run", ...steps, "delete", "continue", "info address middle"], file);
    const traces = output.split("@@").slice(1).map(framesIn);
    expect(traces, output).toHaveLength(30);
    for (const frames of traces) expect(frames.join(" ")).toMatch(/^(hot_loop )?(middle )?graft_stub with_site /);
    expect(traces.at(-1)?.[0]).toBe("hot_loop");
    expect(output).toContain('No symbol "middle"');
  });
});

describe("perf", () => {
  const pids: string[] = [];
  afterAll(() => {
    for (const pid of pids) rmSync(`/tmp/perf-${pid}.map`, { force: true });
  });

  const perf = (...args: string[]) => workspace.run("perf", ["--buildid-dir", workspace.path("cache"), ...args]);
  function record(...args: string[]): void {
    // The software clock works in virtual machines too.
    perf("record", "-e", "cpu-clock:u", "-k", "mono", "--no-buildid", "-o", "perf.data", process.execPath, ...args);
    pids.push(perf("script", "-i", "perf.data", "-F", "pid").trim().split(/\s/, 1)[0]);
  }
  const hottest = (file: string) =>
    perf("report", "-i", file, "--stdio", "-q", "--sort", "symbol").trim().split("\n")[0];

  it("names a compiled function from the map file", () => {
    record(workspace.buildPackage(), "run", "--perf", program);
    expect(hottest("perf.data")).toMatch(/\[\.\] hot_loop\b/);
  });

  it("annotates a compiled function from the jitdump", () => {
    record(script("enablePerf(runtime, { jitdump: true }); compile().exports.main(1);"));
    perf("inject", "--jit", "-i", "perf.data", "-o", "jit.data");
    expect(hottest("jit.data")).toMatch(/\[\.\] hot_loop\b/);
    expect(perf("annotate", "-i", "jit.data", "--stdio", "-s", "hot_loop")).toMatch(/\d+\.\d+ +: .*imul/);
  });
});
