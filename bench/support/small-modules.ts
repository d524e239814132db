// The program of a new process that builds, compiles and calls many small functions, each a module of its own: with
// Graft, or as WebAssembly. Its arguments are which of the two, and how many. It prints a SmallModulesCost.
import { i32, Module, Runtime } from "graft-jit";

export interface SmallModulesCost {
  /** For each thousand modules in turn. */
  readonly milliseconds: readonly number[];
  /** What each module keeps of the JS heap, with the function that was called. */
  readonly heapBytes: number;
  readonly checksum: number;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: { f: Callable } };
};

type Callable = (x: number, y: number) => number;

/** It combines the value so far with a constant, or if there is none with the second parameter. */
interface Step {
  readonly operator: number;
  readonly constant: number | undefined;
}

const OPERATORS = ["add", "sub", "mul", "and", "or", "xor"] as const;
const WASM_OPCODES = [0x6a, 0x6b, 0x6c, 0x71, 0x72, 0x73];
const STEPS = 20;

function stepsOf(index: number): Step[] {
  let state = index + 1;
  return Array.from({ length: STEPS }, (_, step) => {
    state = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) + 1;
    const constant = step === 0 ? index : state >> 12;
    return { operator: (state >>> 4) % OPERATORS.length, constant: step % 2 === 0 ? constant : undefined };
  });
}

let runtime: Runtime | undefined;

function withGraft(steps: readonly Step[]): Callable {
  const module = new Module();
  module.define("f", i32, [i32, i32], (b, x, y) =>
    steps.reduce((value, { operator, constant }) => b[OPERATORS[operator]](value, constant ?? y), x),
  );
  runtime ??= new Runtime();
  return runtime.compile(module).exports.f as Callable;
}

function pushSigned(bytes: number[], value: number): void {
  let rest = value;
  for (; rest < -0x40 || rest >= 0x40; rest >>= 7) bytes.push((rest & 0x7f) | 0x80);
  bytes.push(rest & 0x7f);
}

/** The header, and the sections that give the function's type and export it. */
const WASM_START = [0, 97, 115, 109, 1, 0, 0, 0, 1, 7, 1, 96, 2, 127, 127, 1, 127, 3, 2, 1, 0, 7, 5, 1, 1, 102, 0, 0];

function withWasm(steps: readonly Step[]): Callable {
  const body = [0, 0x20, 0];
  for (const { operator, constant } of steps) {
    body.push(constant === undefined ? 0x20 : 0x41);
    pushSigned(body, constant ?? 1);
    body.push(WASM_OPCODES[operator]);
  }
  body.push(0x0b);
  const bytes = new Uint8Array(WASM_START.concat(10, body.length + 2, 1, body.length, body));
  return new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports.f;
}

function heapInUse(): number {
  globalThis.gc?.();
  return process.memoryUsage().heapUsed;
}

const make = process.argv[2] === "graft" ? withGraft : withWasm;
const count = Number(process.argv[3]);
const functions: Callable[] = [];
const milliseconds: number[] = [];
const heapBefore = heapInUse();
let checksum = 0;
while (functions.length < count) {
  const start = performance.now();
  for (let i = 0; i < 1000; i++) {
    const f = make(stepsOf(functions.length));
    checksum = (Math.imul(checksum, 31) + f(functions.push(f), 12345)) | 0;
  }
  milliseconds.push(performance.now() - start);
}
const cost: SmallModulesCost = { milliseconds, checksum, heapBytes: (heapInUse() - heapBefore) / functions.length };
console.log(JSON.stringify(cost));
