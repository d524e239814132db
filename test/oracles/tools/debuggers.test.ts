import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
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

const LINES = fileURLToPath(new URL("lines.c", import.meta.url));

/** Of the line of lines.c that ends in this comment. */
function lineOf(comment: string): number {
  return (
    readFileSync(LINES, "utf8")
      .split("\n")
      .findIndex((line) => line.endsWith(`// ${comment}`)) + 1
  );
}

function linesIr(level: string): string {
  workspace.run("clang-19", ["-g", level, "-S", "-emit-llvm", "-o", "lines.ll", LINES]);
  return "lines.ll";
}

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

  it("follows a backtrace from a coroutine to its resumers, whichever stack is lower", () => {
    const text = `declare i64 @graft_coroutine_create(ptr, i64)
      declare i64 @graft_coroutine_resume(i64, i64)
      declare i32 @main(i32)
      define i64 @relay(i64 %next) noinline {
        %result = call i64 @graft_coroutine_resume(i64 %next, i64 0)
        %more = add i64 %result, 1
        ret i64 %more
      }
      define i64 @last() {
        %status = call i32 @main(i32 1)
        %wide = zext i32 %status to i64
        ret i64 %wide
      }`;
    const file = script(`
      const { Coroutines } = await import("graft-jit/gc");
      enableGdb(runtime);
      const coroutines = new Coroutines(runtime);
      compile();
      const code = runtime.compile(${JSON.stringify(text)});
      const inner = coroutines.create(code.addressOf("last"));
      code.exports.relay(coroutines.create(code.addressOf("relay"), inner));`);
    const output = gdb(["break hot_loop", "run", "backtrace"], file);
    expect(framesIn(output).slice(3, 8), output).toEqual(["last", "__morestack", "relay", "__morestack", "relay"]);
    expect(output).toMatch(/^#\d+ .*v8::/m);
  });

  const BACKTRACE = /#0 .*fetch \(\) at .*lines.c:4\n#1 .*sum \(\) at .*lines.c:10\n#2 .*main \(\) at .*lines.c:18\n/;
  const stopsIn = (output: string) => [...output.matchAll(/^\d+\t.* \/\/ (\w+)$/gm)].map((match) => match[1]);

  it("stops at a line of C, and steps by lines into calls and out", () => {
    const steps = ["next", "step", "next", "next", "step", "backtrace 3", "break sum", "tbreak lines.c:12", "continue"];
    const commands = [`break lines.c:${lineOf("first")}`, "run", ...steps, "finish", "next", "print (long) sum(0, 0)"];
    const output = gdb(
      commands.toSpliced(-1, 0, "delete"),
      workspace.buildPackage(),
      "run",
      "-O0",
      "--gdb",
      linesIr("-O0"),
    );
    expect(stopsIn(output), output).toEqual(["first", "call", "start", "loop", "add", "fetch", "end", "call", "print"]);
    expect(output).toMatch(BACKTRACE);
    expect(output).toMatch(/Breakpoint 2 at .*lines.c, line 8\./);
    expect(output).toContain("$1 = 0");
  });

  it("stops at a line of optimised code, and in a function that was inlined", () => {
    const commands = [`break lines.c:${lineOf("start")}`, "run", "break fetch", "continue", "backtrace 3"];
    const output = gdb(commands, workspace.buildPackage(), "run", "--gdb", linesIr("-O1"));
    expect(stopsIn(output), output).toEqual(["start", "fetch"]);
    expect(output).toMatch(BACKTRACE);
  });

  it("demangles the names of C++", () => {
    const source = "namespace a {\nint twice(int x) {\n  return 2 * x;\n}\n}\nint main() { return a::twice(0); }";
    workspace.run("clang++-19", ["-g", "-S", "-emit-llvm", workspace.write("twice.cc", source)]);
    const output = gdb(["break twice", "run"], workspace.buildPackage(), "run", "-O0", "--gdb", "twice.ll");
    expect(output).toMatch(/Breakpoint 1, a::twice.* at .*twice.cc:3\n/);
  });

  it("breaks on the builder's lines, and on both names of a function", () => {
    const file = script(`
      import { Module, i32, ptr, voidType } from "graft-jit";
      const module = new Module();
      for (const [index, name] of ["first", "second", "third"].entries()) {
        module.define(\`lox.\${name}\`, voidType, [ptr], (b, cell) => {
          for (const line of [1, 2]) {
            b.setPosition({ file: "script.lox", line: 10 * index + line });
            b.store(cell, b.constant(i32, line), { volatile: true });
          }
        }, { sourceName: name });
      }
      enableGdb(runtime);
      for (const call of Object.values(runtime.compile(module).exports)) call(new Int32Array(1));`);
    const breaks = ["break script.lox:2", "break second", "break lox.third"];
    const output = gdb([...breaks, "run", "continue", "continue"], file);
    expect(
      [...output.matchAll(/Breakpoint \d, .* at script.lox:(\d+)/g)].map((match) => match[1]),
      output,
    ).toEqual(["2", "11", "21"]);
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

  it("annotates the lines of C", () => {
    record(workspace.buildPackage(), "run", "--jitdump", linesIr("-O1"), "--", "long");
    perf("inject", "--jit", "-i", "perf.data", "-o", "jit.data");
    const annotation = perf("annotate", "-i", "jit.data", "--stdio", "-s", "sum");
    expect(annotation).toMatch(/return \*cell; \/\/ fetch\n.*movslq/);
    expect(annotation).toMatch(/return total; \/\/ end\n(.*\n){1,4}.*ret/);
  });
});
