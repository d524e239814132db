// A jump between modules against one inside a function, and examples/riscv against QEMU.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { bundleUrl, ROOT } from "../support/bundle.js";
import * as bench from "../support/index.js";
import { buildKernel, INTEGER_KERNELS } from "../support/riscv.js";

const { Runtime }: typeof import("../../src/index.js") = await import(bundleUrl());

const BLOCKS = 8;
const JUMPS = bench.quick ? 800_000 : 200_000_000;
/** The target is for runs of three seconds or more, so this leaves room for noise. */
const QEMU_MILLISECONDS = bench.quick ? 50 : 3600;

/** What each block does: a step of work, and a test of whether to go on. */
const work = (i: number, n: string, sum: string) => `
  %sum${i} = xor i64 ${sum}, ${n}
  %n${i} = add i64 ${n}, -1
  %ends${i} = icmp eq i64 %n${i}, 0
  br i1 %ends${i}, label %end${i}, label %go${i}, !prof !{!"branch_weights", i32 1, i32 1000000}
end${i}:
  ret i64 %sum${i}
go${i}:`;

function chained() {
  const runtime = new Runtime();
  const text = `define ghccc i64 @run(i64 %n, i64 %sum) { ${work(0, "%n", "%sum")}
  %r = musttail call ghccc i64 (i64, i32, ptr, i32, ...)
    @llvm.experimental.patchpoint.i64(i64 1, i32 5, ptr null, i32 2, i64 %n0, i64 %sum0)
  ret i64 %r
}`;
  const codes = Array.from({ length: BLOCKS }, () => runtime.compile(text));
  for (const [i, code] of codes.entries()) code.sites(1)[0].patchCall(codes[(i + 1) % BLOCKS].addressOf("run"));
  return codes[0].exports.run;
}

/** The same instructions in one function, written as machine code: a compiler would lay them out with no jumps at all. */
function within() {
  const stride = 64;
  const bytes = Buffer.alloc(BLOCKS * stride, 0x90);
  for (let i = 0; i < BLOCKS; i++) {
    // xor rsi, rdi; add rdi, -1; je end; jmp next; end: mov rax, rsi; jmp out
    const at = i * stride;
    bytes.set([0x48, 0x31, 0xfe, 0x48, 0x83, 0xc7, 0xff, 0x74, 5, 0xe9, 0, 0, 0, 0, 0x48, 0x89, 0xf0, 0xe9], at);
    bytes.writeInt32LE(((i + 1) % BLOCKS) * stride - (at + 14), at + 10);
    bytes.writeInt32LE(bytes.length - (at + 22), at + 18);
  }
  const code = new Runtime().compile(`define i64 @run(i64 %n, i64 %sum) {
  %r = call i64 (i64, i32, ptr, i32, ...)
    @llvm.experimental.patchpoint.i64(i64 1, i32 ${bytes.length}, ptr null, i32 2, i64 %n, i64 %sum)
  ret i64 %r
}`);
  code.sites(1)[0].patchBytes(bytes);
  return code.exports.run;
}

if (bench.selected("jump")) {
  const [between, inside] = [chained(), within()];
  const contenders = { chained: () => between(BigInt(JUMPS), 0n), "in a function": () => inside(BigInt(JUMPS), 0n) };
  const values = bench.compare(contenders, { operations: JUMPS });
  const ratio = values.chained / values["in a function"];
  bench.report({
    name: "a jump: between modules / in a function",
    unit: "ns",
    values,
    ratio,
    target: bench.atMost(1.1),
  });
}

const run = (program: string, ...args: string[]) => execFileSync(program, args, { encoding: "utf8" });
const ratios = INTEGER_KERNELS.filter(bench.selected).map((name) => {
  const program = buildKernel(join(bench.scratchDirectory(), name), name);
  const timeOf = (rounds: number) => bench.time(() => run("qemu-riscv64", program, String(rounds)));
  const perRound = (Math.min(timeOf(41), timeOf(41), timeOf(41)) - timeOf(1)) / 40;
  const rounds = String(Math.ceil(QEMU_MILLISECONDS / perRound));
  const values = bench.compare(
    {
      example: () => run(process.execPath, join(ROOT, "dist/riscv/main.js"), program, rounds),
      qemu: () => run("qemu-riscv64", program, rounds),
    },
    { rounds: 1, quickRounds: 1 },
  );
  bench.report({ name: `${name}: QEMU / example`, unit: "ms", values, ratio: values.qemu / values.example });
  return values.qemu / values.example;
});
if (ratios.length > 0) {
  bench.report({
    name: "geometric mean: QEMU / example",
    ratio: bench.geometricMean(ratios),
    target: bench.atLeast(1.5),
  });
}
