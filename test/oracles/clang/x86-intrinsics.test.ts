// Every function of clang's x86 headers, on random operands, against clang's own build.
import { fileURLToPath } from "node:url";
import { beforeAll, expect, it } from "vitest";
import { clangIr } from "../../../bench/support/kernels.js";
import { ProgramRunner } from "../../../bench/support/programs.js";
import { type Code, Runtime } from "../../../src/index.js";
import { ROWS } from "../../../src/ir/x86/table.js";
import { compileToElf } from "../../../src/tools/index.js";
import { reprint } from "../../llvm/support.js";
import { Random, SCALE } from "../../support/random.js";
import { Workspace } from "../../support/workspace.js";
import { fillOperands, unifyNans } from "../../support/x86-operands.js";
import { EXTENSIONS, MEMORY_SIZE, RESULT_AT, x86Calls } from "./x86-calls.js";

const workspace = new Workspace();
const runtime = new Runtime();
const hasSha = workspace.run("clang-19", ["-march=native", "-dM", "-E", "-xc", "/dev/null"]).includes("__SHA__");
const calls = x86Calls(new Random(1), SCALE);
const source = ["#include <immintrin.h>", "#include <stdint.h>", ...calls.map(({ text }) => text)].join("\n");
const file = workspace.path(workspace.write("calls.c", source));
const flags = [...EXTENSIONS, "-w", "-fno-strict-aliasing"];
const texts = new Map<string, string>();

const inputs = Array.from({ length: 48 }, (_, seed) => {
  const bytes = new Uint8Array(MEMORY_SIZE);
  fillOperands(new Random(seed), bytes);
  return bytes;
});
let memory: Uint8Array;
let expected: Buffer[];

function irAt(level: string, clang = "clang-19"): string {
  if (!texts.has(clang + level)) texts.set(clang + level, clangIr(file, [...flags, level], clang));
  return texts.get(clang + level);
}

/** For each call, the memory that it leaves from each input. */
function outputsOf(run: (symbol: string) => void): Buffer[] {
  return calls.map(({ name, symbol }) => {
    const outputs = Buffer.alloc(inputs.length * MEMORY_SIZE);
    if (name.includes("_sha") && !hasSha) return outputs;
    const computes = /_(add|mul|dp|fn?m(add|sub)\w*)_[ps]([sd])$/.exec(name);
    for (const [i, input] of inputs.entries()) {
      memory.set(input);
      run(symbol);
      if (computes) unifyNans(memory.subarray(RESULT_AT, RESULT_AT + 32), name.endsWith("s") ? 4 : 8);
      outputs.set(memory, i * MEMORY_SIZE);
    }
    return outputs;
  });
}

function differences({ exports }: Code): string[] {
  const outputs = outputsOf((symbol) => exports[symbol](memory));
  return calls.flatMap(({ symbol }, i) => {
    if (outputs[i].equals(expected[i])) return [];
    const at = outputs[i].findIndex((byte, index) => byte !== expected[i][index]) & ~15;
    const [found, right] = [outputs[i], expected[i]].map((bytes) => bytes.toString("hex", at, at + 16));
    return `${symbol}, seed ${Math.floor(at / MEMORY_SIZE)}, byte ${at % MEMORY_SIZE}: ${found}, not ${right}`;
  });
}

beforeAll(() => {
  workspace.run("clang-19", [...flags, "-O0", "-shared", "-fPIC", "-o", "calls.so", file]);
  const { exports } = runtime.compile(`
    declare ptr @dlopen(ptr, i32)
    declare ptr @dlsym(ptr, ptr)
    define ptr @open(ptr %path) {
      %library = call ptr @dlopen(ptr %path, i32 2)
      ret ptr %library
    }
    define void @run(ptr %library, ptr %name, ptr %memory) {
      %function = call ptr @dlsym(ptr %library, ptr %name)
      call void %function(ptr %memory)
      ret void
    }
    define ptr @address(ptr %memory) {
      ret ptr %memory
    }`);
  const space = new Uint8Array(MEMORY_SIZE + 32);
  const start = Number(-exports.address(space) & 31n);
  memory = space.subarray(start, start + MEMORY_SIZE);
  const library = exports.open(Buffer.from(`${workspace.path("calls.so")}\0`));
  expected = outputsOf((symbol) => exports.run(library, Buffer.from(`${symbol}\0`), memory));
}, 120_000);

it("reaches the whole table, but for what it cannot compare", () => {
  const used = new Set(irAt("-O0").match(/(?<=@llvm\.x86\.)[\w.]+/g));
  const unused = ROWS.flatMap((row) => [row[0], row[1]]).filter((name) => name !== "" && !used.has(name));
  expect(
    unused.filter((name) => !/cmp\.p|mxcsr|monitor|mwait|emms|clflushopt|clwb|(aes|pclmul).*256/.test(name)),
  ).toEqual([]);
  expect(new Set(calls.map(({ name }) => name)).size).toBeGreaterThan(850);
});

it.each([
  ["-O0", { optimize: 0 }],
  ["-O0", {}],
  ["-O0", { cpu: "baseline" }],
  ["-O2", {}],
  ["-O2", { cpu: "baseline" }],
] as const)("agrees from %s with %j", (level, options) => {
  expect(differences(runtime.compile(irAt(level), options))).toEqual([]);
});

it("agrees from an older clang", () => {
  expect(differences(runtime.compile(irAt("-O1", "clang-14")))).toEqual([]);
});

it.each(["-O0", "-O2"])("runs a program that asks what the CPU has, from %s", (level) => {
  const program = fileURLToPath(new URL("x86-dispatch.c", import.meta.url));
  workspace.run("clang-19", ["-O2", program, "-o", "native"]);
  const ir = clangIr(program, [level, "-fPIC"]);
  for (const options of [{ optimize: 0 }, {}, { cpu: "baseline" }] as const)
    expect(new ProgramRunner(runtime).run(ir, options)).toBe(workspace.run("./native"));

  workspace.run("gcc", [workspace.write("portable.o", compileToElf(ir, { cpu: "baseline" })), "-o", "portable"]);
  for (const cpu of ["qemu64,-sse3", "Westmere", "SandyBridge"]) {
    const [found, right] = ["./portable", "./native"].map((path) => workspace.run("qemu-x86_64", ["-cpu", cpu, path]));
    expect(found, cpu).toBe(right);
  }
});

it("prints them as LLVM takes them", () => {
  const printed = reprint(irAt("-O2"));
  expect(reprint(printed)).toBe(printed);
  workspace.run("llvm-as-19", ["-o", "/dev/null"], printed);
});
