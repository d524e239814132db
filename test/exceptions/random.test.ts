import { expect, test } from "vitest";
import { Heap } from "../../src/gc/index.js";
import { type CompileInput, type CompileOptions, caughtFromJs, i64, Runtime, ThrownValue } from "../../src/index.js";
import { Thrown } from "../../src/ir/exceptions.js";
import type { IrModule } from "../../src/ir/module.js";
import { I64 } from "../../src/ir/types.js";
import { printModule } from "../../src/llvm/printer/printer.js";
import { parseModule } from "../../src/llvm/reader/parser.js";
import { runPasses } from "../passes/support.js";
import { Interpreter, Unwinding } from "../support/interpreter.js";
import { Random, SCALE } from "../support/random.js";
import { behaviourOf, Exception, SITE_IDS, ThrowingProgram } from "../support/random-throws.js";

const signed = (word) => BigInt.asIntN(64, word);

function interpret(module: IrModule, inputs: readonly bigint[]) {
  let notes: bigint[] = [];
  const allocate = () => interpreter.memory.allocate(16);
  const outside = (word, mayAllocate) => {
    const kind = behaviourOf(word, mayAllocate === 1n);
    if (kind === undefined) return BigInt.asUintN(64, signed(word) >> 1n);
    if (kind !== Thrown.GcPointer) throw new Unwinding(word, kind);
    const box = allocate();
    interpreter.memory.store(I64, box + 8n, word);
    throw new Unwinding(box, kind);
  };
  const interpreter = new Interpreter(module, {
    poison: true,
    imports: {
      outside,
      graft_gc_allocate: allocate,
      note: (word) => BigInt(notes.push(signed(word))),
      valueOfJs: (word) => word,
    },
    patches: new Map(SITE_IDS.map((id) => [id, (word) => outside(word, 0n)])),
  });
  return inputs.map((x) => {
    notes = [];
    try {
      return { outcome: signed(interpreter.call("f0", x)), notes };
    } catch (error) {
      if (!(error instanceof Unwinding)) throw error;
      const { kind, word } = error;
      const value = kind === Thrown.GcPointer ? interpreter.memory.load(I64, word + 8n) : word;
      return { outcome: new Exception(kind, signed(value)), notes };
    }
  });
}

function execute(input: CompileInput, options: CompileOptions, stress: boolean, inputs: readonly bigint[]) {
  const runtime = new Runtime();
  const heap = new Heap(runtime, { stress });
  const Box = heap.defineLayout({ fields: { value: i64 } });
  let notes: bigint[] = [];
  const outside = (value: bigint, mayAllocate: number) => {
    const kind = behaviourOf(value, mayAllocate === 1);
    if (kind === undefined) return value >> 1n;
    if (kind === Thrown.Js) throw new Exception(kind, value);
    throw kind === Thrown.Word
      ? new ThrownValue(value)
      : new ThrownValue(heap.allocate(Box, { value }), { gcPointer: true });
  };
  const note = (value: bigint) => BigInt(notes.push(value));
  const code = runtime.compile(input, {
    ...options,
    imports: { outside, note, valueOfJs: (word) => caughtFromJs(word).value },
  });
  for (const site of code.sites()) {
    if (site.id === SITE_IDS[0]) site.patchCall((value: bigint) => outside(value, 0));
    else if (SITE_IDS.includes(site.id)) site.patchCall(code.addressOf("risky"));
  }
  const results = inputs.map((x) => {
    notes = [];
    try {
      return { outcome: code.exports.f0(x), notes };
    } catch (error) {
      if (error instanceof Exception) return { outcome: error, notes };
      if (!(error instanceof ThrownValue)) throw error;
      if (!error.isGcPointer) return { outcome: new Exception(Thrown.Word, error.value), notes };
      heap.collect();
      return { outcome: new Exception(Thrown.GcPointer, heap.load(error.value, Box.fields.value)), notes };
    }
  });
  runtime.dispose();
  return results;
}

test("random programs with throws and handlers mean the same in JS, in the interpreter and compiled", {
  timeout: 60_000 * SCALE,
}, () => {
  const endings = new Set<Thrown | "returned">();
  for (let seed = 0; seed < 10 * SCALE; seed++) {
    const program = new ThrowingProgram(seed);
    const random = new Random(seed);
    const inputs = Array.from({ length: 8 }, () => signed(random.bits(64)));
    const expected = inputs.map((x) => program.run(x));
    for (const { outcome } of expected) endings.add(outcome instanceof Exception ? outcome.kind : "returned");
    const text = String(program.module);
    const module = parseModule(text);
    expect(printModule(module), `seed ${seed}`).toBe(text);
    expect(interpret(module, inputs), `seed ${seed}, as it was built`).toEqual(expected);
    runPasses(module);
    expect(interpret(module, inputs), `seed ${seed}, optimised`).toEqual(expected);
    const unoptimized = { optimize: 0, cpu: "baseline", safepointPolls: seed % 4 === 1 } as const;
    expect(execute(program.module, unoptimized, seed % 2 === 1, inputs), `seed ${seed}, at 0`).toEqual(expected);
    expect(execute(text, { safepointPolls: seed % 4 === 0 }, true, inputs), `seed ${seed}, at 2`).toEqual(expected);
  }
  expect(endings.size).toBe(4);
});
