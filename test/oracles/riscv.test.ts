import { beforeAll, expect, it } from "vitest";
import { csmithSeeds, csmithSourcePath } from "../../bench/support/csmith.js";
import { CHECKSUMS } from "../../bench/support/kernels.js";
import { buildForRiscv, buildKernel, INTEGER_KERNELS } from "../../bench/support/riscv.js";
import { SCALE } from "../support/random.js";
import { Workspace } from "../support/workspace.js";

const workspace = new Workspace();
const FREESTANDING_CSMITH = [
  `-I${workspace.folder}`,
  "-I/usr/include/csmith",
  "-DCSMITH_MINIMAL",
  "-DNO_PRINTF",
  "-Wno-implicit-function-declaration",
  "-Dprintf(...)=0",
];

beforeAll(() => workspace.buildPackage());

/** Returns what both print. */
function expectSameAsQemu(program: string, ...args: string[]): string {
  const theirs = workspace.attempt("qemu-riscv64", [program, ...args]);
  expect(workspace.attempt(process.execPath, ["dist/riscv/main.js", program, ...args]), program).toEqual(theirs);
  return theirs.stdout;
}

it.each(INTEGER_KERNELS)("the RISC-V example runs %s as QEMU does", (name) => {
  expect(expectSameAsQemu(buildKernel(workspace.path(name), name), "1")).toBe(`${CHECKSUMS[name][1]}\n`);
});

it("and Csmith's programs", { timeout: 300_000 * SCALE }, () => {
  // Debian's csmith_minimal.h asks for two headers that the package leaves out.
  workspace.write("custom_stdint_x86.h", "#include <stdint.h>\n");
  workspace.write("custom_limits.h", "#include <limits.h>\n#include <float.h>\n");
  for (const seed of csmithSeeds(1, 6 * SCALE)) {
    const inputs = [...FREESTANDING_CSMITH, csmithSourcePath(seed), seed % 3 === 0 ? "-O0" : "-O2"];
    expect(expectSameAsQemu(buildForRiscv(workspace.path(`csmith-${seed}`), inputs))).toMatch(/^checksum = \w+\n$/);
  }
});

it("and every computing instruction, at the edges of its operands", () => {
  const names = `add sub sll slt sltu xor srl sra or and mul mulh mulhsu mulhu div divu rem remu
    addw subw sllw srlw sraw mulw divw divuw remw remuw`.split(/\s+/);
  const withImmediates = "addi slti sltiu xori ori andi addiw"
    .split(" ")
    .flatMap((name) => [-2048, -1, 0, 2047].map((n) => `${name} %0, %1, ${n}`));
  const shifts = "slli srli srai slliw srliw sraiw"
    .split(" ")
    .flatMap((name) => [0, 1, name.endsWith("w") ? 31 : 63].map((n) => `${name} %0, %1, ${n}`));
  const tests = [...names.map((name) => `${name} %0, %1, %2`), ...withImmediates, ...shifts].map(
    (text) =>
      `EACH __asm__("${text}" : "=r"(r) : "r"(edges[i]), "r"(edges[j])); hash = hash * 31 + r; } print_number(hash); putchar(10);`,
  );
  workspace.write(
    "edges.c",
    `void print_number(unsigned long); int putchar(int);
long edges[] = {0, 1, -1, 2, 31, 32, 63, 64, 0x7fffffff, 0x80000000, -0x80000000L, 0xffffffff, 1L << 32, 1UL << 63, ~(1UL << 63), 0x123456789abcdef};
#define EACH for (int i = 0; i < 16; i++) for (int j = 0; j < 16; j++) {
int main(int argc, char **argv) { unsigned long r, hash = 0; ${tests.join("\n")} return 3; }`,
  );
  const program = buildForRiscv(workspace.path("edges"), [workspace.path("edges.c"), "-O1"]);
  expect(expectSameAsQemu(program).split("\n")).toHaveLength(tests.length + 1);
});
