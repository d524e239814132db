// The guests are assembled here, so that these tests need no cross compiler.
import { expect, test } from "vitest";
import { Workspace } from "../support/workspace.js";

const workspace = new Workspace();
const START = 0x10078;
const [RA, T0, A0, A1, A2, A7, S11] = [1, 5, 10, 11, 12, 17, 27];

const immediate = (opcode, funct3, rd, rs1, value) => (value << 20) | (rs1 << 15) | (funct3 << 12) | (rd << 7) | opcode;
const addi = (rd, rs1, value) => immediate(0x13, 0, rd, rs1, value);
const slli = (rd, rs1, amount) => immediate(0x13, 1, rd, rs1, amount);
const lui = (rd, upper) => (upper << 12) | (rd << 7) | 0x37;
const auipc = (rd) => (rd << 7) | 0x17;
const lw = (rd, rs1, offset) => immediate(0x03, 2, rd, rs1, offset);
const sw = (rs2, rs1, offset) => ((offset >> 5) << 25) | (rs2 << 20) | immediate(0x23, 2, offset & 31, rs1, 0);
const jalr = (rd, rs1, offset) => immediate(0x67, 0, rd, rs1, offset);
/** Backwards, by up to 2 KiB. */
const bnez = (rs1, offset) => (1 << 31) | (((offset >> 5) & 63) << 25) | immediate(0x63, 1, (offset & 30) | 1, rs1, 0);
const [ECALL, FENCE_I] = [0x73, 0x100f];
const call = (number) => [addi(A7, 0, number), ECALL];

/** One segment that can be read, written and run. */
function executable(words: number[]): Buffer {
  const file = Buffer.concat([Buffer.alloc(0x78), Buffer.from(Int32Array.from(words).buffer)]);
  file.write("\x7fELF\x02\x01\x01", "latin1");
  for (const [at, value] of [
    [16, 2],
    [18, 243],
    [32, 64],
    [54, 56],
    [56, 1],
    [64, 1],
    [68, 7],
  ])
    file.writeUInt16LE(value, at);
  for (const [at, value] of [
    [24, START],
    [80, 0x10000],
    [96, file.length],
    [104, file.length],
  ])
    file.writeUInt32LE(value, at);
  return file;
}

function run(file: Buffer | string, input?: string) {
  workspace.buildPackage();
  return workspace.attempt(process.execPath, ["dist/riscv/main.js", workspace.write("guest", file)], input);
}

test("reads into a heap that brk has grown, writes it back, and exits", () => {
  const grow = [addi(A0, 0, 0), ...call(214), addi(A1, A0, 0), addi(A0, A0, 100), ...call(214)];
  const echo = [addi(A0, 0, 0), addi(A2, 0, 100), ...call(63), addi(A2, A0, 0), addi(A0, 0, 1), ...call(64)];
  expect(run(executable([...grow, ...echo, ...call(93)]), "hello")).toMatchObject({ status: 5, stdout: "hello" });
});

test("a bad buffer is EFAULT, and an unknown call ENOSYS", () => {
  expect(run(executable([addi(A0, 0, 1), addi(A2, 0, 1), ...call(64), ...call(93)])).status).toBe(256 - 14);
  expect(run(executable([...call(999), ...call(93)])).status).toBe(256 - 38);
});

test("after fence.i, code that has been overwritten runs as it is now", () => {
  const callAt = (index) => jalr(RA, S11, 4 * index);
  const program = [auipc(S11), callAt(8), lw(T0, S11, 40), sw(T0, S11, 32), FENCE_I, callAt(8), ...call(93)];
  expect(run(executable([...program, addi(A0, A0, 1), jalr(0, RA, 0), addi(A0, A0, 20)])).status).toBe(21);
});

test("a bad access in a hot loop shows the pc, and the registers as they were", () => {
  // Walks down the stack to its end, 8 MiB away.
  const { status, stderr } = run(executable([addi(S11, S11, 1), addi(2, 2, -16), sw(0, 2, 0), bnez(2, -12)]));
  expect([status, stderr.split("\n")[0]]).toEqual([139, "bad access to 0xff7feff0 at pc 0x10080"]);
  expect(stderr).toMatch(/ sp 0xff7feff0 /);
  expect(stderr).toMatch(/s11 0x7fffd\n/);
});

test.each([
  [
    [addi(T0, 0, 1), slli(T0, T0, 32), lui(A1, 0x10), (A1 << 20) | immediate(0x33, 0, T0, T0, 0), lw(A0, T0, 0)],
    139,
    "bad access to 0x100010000 at pc 0x10088",
  ],
  [[jalr(0, 0, -4)], 139, "there is no code at pc 0xfffffffffffffffc"],
  [[jalr(0, 0, 64)], 139, "there is no code at pc 0x40"],
  [[addi(A0, 0, 1), -1], 132, "illegal instruction at pc 0x1007c"],
])("reports what would kill the guest: %#", (words, status, line) => {
  const outcome = run(executable(words));
  expect([outcome.status, outcome.stderr.split("\n")[0]]).toEqual([status, line]);
});

test("refuses a file that it cannot run", () => {
  expect(run("text")).toMatchObject({ status: 65, stderr: "cannot run guest: it is not a 64-bit RISC-V executable\n" });
  expect(run(executable([ECALL]).subarray(0, 100)).stderr).toBe("cannot run guest: it is cut short\n");
});
