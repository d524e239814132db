// C++ and Rust programs that throw, with default flags, against their native builds: run, and linked from our objects.
import { constants } from "node:os";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { Runtime } from "../../../src/index.js";
import { reprint } from "../../llvm/support.js";
import { ThrowingProgram } from "../../support/random-throws.js";
import { type Outcome, Workspace } from "../../support/workspace.js";

const source = (name: string) => fileURLToPath(new URL(name, import.meta.url));
const workspace = new Workspace();
// A backtrace has no names for compiled frames.
process.env.RUST_BACKTRACE = "0";

function endOf({ status, signal, stdout, stderr }: Outcome) {
  // A panic's message has the id of its thread.
  return { status: status ?? 128 + constants.signals[signal], stdout, stderr: stderr.replace(/' \(\d+\)/g, "'") };
}

/** `program.ll` against `./native`, with each of the arguments. */
function expectSameEnds(cases: readonly string[], runFlags: readonly string[], linkFlags: readonly string[]): void {
  const expected = cases.map((name) => endOf(workspace.attempt("./native", [name])));
  expect(expected[0].stdout).not.toBe("");
  for (const optimize of ["-O0", "-O2"]) {
    const run = (name: string) => endOf(workspace.graft(["run", optimize, ...runFlags, "program.ll", "--", name]));
    expect(cases.map(run), `run ${optimize}`).toEqual(expected);
    expect(workspace.graft(["compile", optimize, "program.ll", "-o", "program.o"]).status).toBe(0);
    workspace.run("g++", ["program.o", ...linkFlags, "-o", "linked"]);
    expect(
      cases.map((name) => endOf(workspace.attempt("./linked", [name]))),
      `linked ${optimize}`,
    ).toEqual(expected);
  }
}

describe("C++", () => {
  it.each([
    ["clang++-14", "-O0"],
    ["clang++-19", "-O2"],
  ])("unwinds as its native build does, through %s %s", (clang, level) => {
    workspace.run(clang, [level, "-w", "-S", "-emit-llvm", source("unwinding.cc"), "-o", "program.ll"]);
    workspace.run(clang, ["-w", "program.ll", "-o", "native"]);
    expectSameEnds(["caught", "uncaught", "noexcept"], [], []);
    const printed = reprint(workspace.read("program.ll"));
    expect(reprint(printed)).toBe(printed);
    workspace.run("llc-19", ["-O0", "-relocation-model=pic", "-filetype=obj", "-o", "printed.o"], printed);
    workspace.run("g++", ["printed.o", "-o", "printed"]);
    expect(workspace.attempt("./printed", ["caught"])).toEqual(workspace.attempt("./native", ["caught"]));
  });
});

describe("Rust", () => {
  const std = workspace.path("std.so");
  workspace.run("rustc", ["--crate-type", "dylib", "-o", std, "-"], "");

  it.each(["0", "2"])("unwinds as its native build does, at opt-level %s", (level) => {
    workspace.run("rustc", [
      "-C",
      `opt-level=${level}`,
      "--emit",
      "llvm-ir=program.ll,link=native",
      source("panics.rs"),
    ]);
    expectSameEnds(["caught", "uncaught"], ["-l", std], [std, `-Wl,-rpath,${workspace.folder}`]);
  });

  it("gives JS a GraftError for a panic that nothing catches", () => {
    const library = `#[no_mangle] pub extern "C-unwind" fn half(x: i32) -> i32 {
      if x % 2 != 0 { std::panic::resume_unwind(Box::new(x)) }
      x / 2
    }`;
    workspace.run("rustc", ["--crate-type=lib", "--emit", "llvm-ir=half.ll", workspace.write("half.rs", library)]);
    const runtime = new Runtime();
    runtime.loadLibrary(std);
    const { half } = runtime.compile(workspace.read("half.ll")).exports;
    expect(() => half(3)).toThrow(expect.objectContaining({ code: "ERR_EXCEPTION", message: "uncaught Rust panic" }));
    expect(half(8)).toBe(4);
  });
});

it("prints the builder's exceptions as IR that LLVM accepts", () => {
  for (let seed = 0; seed < 5; seed++) {
    const text = String(new ThrowingProgram(seed).module);
    expect(workspace.attempt("llvm-as-19", ["-o", "/dev/null"], text)).toMatchObject({ status: 0, stderr: "" });
  }
});
