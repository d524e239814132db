import { expect, test } from "vitest";
import { Heap } from "../../src/gc/index.js";
import { gcPtr, i32, i64, Module, Runtime, voidType } from "../../src/index.js";
import { decode } from "../../src/tools/listing/decode.js";

/** The instructions of the function's first loop: those up to its first backward branch, from that branch's target. */
function hotLoop(code, name: string): string[] {
  const address = code.addressOf(name);
  const { size } = code.module.functionAt(Number(address));
  const instructions = decode(new Uint8Array(code.runtime.view(address, size)), address);
  const last = instructions.findIndex(({ reference, address }) => reference?.isBranch && reference.target <= address);
  return instructions
    .slice(0, last + 1)
    .filter(({ address }) => address >= instructions[last].reference.target)
    .map(({ mnemonic, operands }) => `${mnemonic} ${operands.join(", ")}`);
}

test.each(["allocation", "poll", "guard", "unlikely call"])("a cold %s costs the loop around it no spill", (kind) => {
  const runtime = new Runtime();
  const heap = new Heap(runtime, { nurserySize: 4096 });
  const Box = heap.defineLayout({ fields: { value: i64 } });
  const module = new Module();
  module.declare("sum", i64, [gcPtr, gcPtr, i32], { gc: true }).define((b, first, second, count) => {
    const gc = heap.emitter(b);
    const total = b.variable(i64, 0);
    b.for(0, count, (round) => {
      if (kind === "allocation") gc.allocate(Box, { value: total });
      if (kind === "guard") b.guard(b.ne(round, 5000), [first, second, total]);
      if (kind === "unlikely call")
        b.if(b.unlikely(b.eq(round, 500)), () => b.call(module.declare("collect", voidType, [])));
      total.set(b.add(total, gc.load(first, Box.fields.value)));
      gc.store(second, Box.fields.value, total);
    });
    return gc.load(second, Box.fields.value);
  });
  const imports = { collect: () => heap.collect(), __llvm_deoptimize: () => -1n };
  const code = runtime.compile(module, { imports, safepointPolls: kind === "poll" });
  expect(code.exports.sum(heap.allocate(Box, { value: 3n }), heap.allocate(Box), 1000)).toBe(3000n);
  expect(code.sites().some((site) => site.record.locations.some(({ kind }) => kind === "Indirect"))).toBe(true);

  const loop = hotLoop(code, "sum");
  expect(loop.length).toBeGreaterThan(4);
  expect(loop.filter((line) => /call|rsp|rbp/.test(line))).toEqual([]);
  runtime.dispose();
});
