// Source positions from clang and rustc, as LLVM, binutils and Graft itself read them back.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { csmithIrPath, csmithSeeds } from "../../../bench/support/csmith.js";
import { Module } from "../../../src/index.js";
import { compile } from "../../../src/runtime/compile.js";
import { codePositionsOf } from "../../../src/runtime/positions.js";
import { writeElfObject } from "../../../src/tools/elf/object-file.js";
import { Feature } from "../../../src/x64/features.js";
import { samples } from "../../llvm/support.js";
import { codeOf, withPositions } from "../../support/positions.js";
import { SCALE } from "../../support/random.js";
import { randomGcProgram } from "../../support/random-gc-program.js";
import { randomProgram } from "../../support/random-program.js";
import { ThrowingProgram } from "../../support/random-throws.js";
import { Workspace } from "../../support/workspace.js";

const workspace = new Workspace();
const LINES = fileURLToPath(new URL("lines.c", import.meta.url));

const objectOf = (text: string, optimize: 0 | 2 = 2) =>
  compile(text, { optimize, features: Feature.Baseline, isForLinker: true, onRemark() {} }).object;

/** llvm-as drops debug information that is wrong, with only a warning. */
function expectValidWhenPrinted(text: string): string {
  const printed = String(Module.parse(text));
  expect(printed).toContain("!DILocation");
  expect(workspace.attempt("llvm-as-19", ["-o", "printed.bc"], printed)).toMatchObject({ status: 0, stderr: "" });
  return printed;
}

function expectRoundTrip(text: string): void {
  const printed = expectValidWhenPrinted(text);
  const lines = printed.split("\n");
  const again = String(Module.parse(printed)).split("\n");
  const first = lines.findIndex((line, i) => line !== again[i]);
  expect(again[first], "it prints as it was read").toBe(lines[first]);
}

function expectSameCodeWhenStripped(text: string, opt: string): void {
  const stripped = workspace.run(opt, ["-S", "-strip-debug"], text);
  // The text goes through LLVM either way, as that puts it in an order of its own.
  const kept = workspace.run(opt, ["-S"], text);
  for (const optimize of [0, 2] as const) {
    const [plain, object] = [stripped, kept].map((one) => objectOf(one, optimize));
    expect([plain.positions.length, object.positions.length > 0]).toEqual([0, true]);
    expect(codeOf(object) === codeOf(plain), `the same code at optimize ${optimize}`).toBe(true);
  }
}

/** At the start and the end of every row. */
function expectSymbolizerAgrees(text: string): void {
  const object = objectOf(text);
  const positions = codePositionsOf(object);
  workspace.write("program.o", writeElfObject(object));
  workspace.run("llvm-dwarfdump-19", ["--verify", "program.o"]);
  const offsets = object.functions.flatMap((fn) =>
    positions.rowsOf(fn).flatMap(({ offset }, i, rows) => [offset, (rows[i + 1]?.offset ?? fn.offset + fn.size) - 1]),
  );
  const options = ["--obj", "program.o", "--output-style=JSON", "--functions=short", "--no-demangle"];
  const answers = workspace.run("llvm-symbolizer-19", options, offsets.join("\n")).trim().split("\n");
  const found = answers.map((answer) =>
    JSON.parse(answer)
      .Symbol.map((one) => `${one.FunctionName} ${one.FileName}:${one.Line}:${one.Column}`)
      .join(),
  );
  const expected = offsets.map((offset) =>
    positions
      .at(offset)
      .map((one) => `${one.functionName} ${one.file}:${one.line}:${one.column}`)
      .join(),
  );
  expect(found).toEqual(expected);
}

function expectAll(text: string, opt = "opt-19"): void {
  expectSameCodeWhenStripped(text, opt);
  expectRoundTrip(text);
  expectSymbolizerAgrees(text);
}

it.each([...csmithSeeds(1, 2 * SCALE)])("Csmith program %i with -g", (seed) => {
  for (const level of ["-O0", "-O2"]) expectAll(readFileSync(csmithIrPath(seed, [level, "-g"]), "utf8"));
});

it("C++ with exceptions, from clang 14", () => {
  const source = fileURLToPath(new URL("../exceptions/unwinding.cc", import.meta.url));
  expectAll(workspace.run("clang++-14", ["-std=c++17", "-g", "-O1", "-S", "-emit-llvm", "-o", "-", source]), "opt-14");
});

it("Rust names the line of a fault, and of the library's function that is inlined there", () => {
  const source = `#[no_mangle]
pub unsafe fn first(cell: *const i32) -> i32 {
    std::ptr::read_volatile(cell) + 1
}
fn main() {
    std::process::exit(unsafe { first(std::hint::black_box(8 as *const i32)) });
}`;
  workspace.run("rustc", ["-g", "-O", "--emit", "llvm-ir=fault.ll", workspace.write("fault.rs", source)]);
  workspace.run("rustc", ["--crate-type", "dylib", "-o", "std.so", "-"], "");
  const { stderr } = workspace.graft(["run", "-l", "std.so", "fault.ll"]);
  expect(stderr).toMatch(/in read_volatile<i32> at .*ptr\/mod.rs:\d+:\d+, inlined\n.*first at .*fault.rs:3:5/);
  const text = String(workspace.read("fault.ll"));
  expectRoundTrip(text);
  expectSymbolizerAgrees(text);
});

it("llvm-as accepts the positions of every kind of instruction", () => {
  const texts = [
    ...["llvm", "cases"].flatMap(samples).map(([, text]) => text),
    randomProgram(1, { sites: true }),
    randomGcProgram(1, { escapingAllocas: true }),
  ];
  const modules = [...texts.map((text) => Module.parse(text)), new ThrowingProgram(1).module];
  for (const text of modules.map(String).filter((text) => !text.includes("!DI") && text.includes("define ")))
    expectValidWhenPrinted(withPositions(text));
});

describe("an object file", () => {
  it("gives addr2line its lines when it is linked after another", () => {
    workspace.run("clang-19", ["-g", "-O0", "-S", "-emit-llvm", "-o", "lines.ll", LINES]);
    expect(workspace.graft(["compile", "lines.ll", "-o", "lines.o"]).status).toBe(0);
    workspace.run("gcc", ["-g", workspace.write("other.c", "int other(void) { return 1; }"), "lines.o", "-o", "lines"]);
    const disassembly = workspace.run("objdump", ["--disassemble=sum", "lines"]);
    const addresses = [...disassembly.matchAll(/^ +([0-9a-f]+):/gm)].map((match) => match[1]);
    const output = workspace.run("addr2line", ["-e", "lines", "-fips", ...addresses]);
    expect(output).toContain("fetch at lines.c:4\n (inlined by) sum at lines.c:10\n");
    expect(output).toContain("sum at lines.c:12\n");
  });
});
