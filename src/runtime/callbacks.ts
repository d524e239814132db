// Calls from compiled code to JS. Each callback has a stub, `call [header]; ret` and its number. The addon saves every
// register in an Exit on the stack, runs `dispatch`, and loads them all back: a callback changes only what it sets.

import { HOLD_SYMBOL, Thrown } from "../ir/exceptions.js";
import { Passing, passingKind, type Signature, signatureOf } from "../ir/signature.js";
import { I64 } from "../ir/types.js";
import { ON_STACK } from "../x64/abi.js";
import { Register } from "../x64/registers.js";
import { addon, hooks } from "./addon.js";
import { runForwarded } from "./async-calls.js";
import { type Budget, type CodeBlock, codeHeap } from "./code-heap.js";
import { flatten, generate, readSource, type Slot, StoreSource } from "./conversions.js";
import { holdPointer, inFlight, ThrownValue } from "./exceptions.js";
import { AreaWord, ExitWord, exitWordOf } from "./layout.js";
import { area, readAddress, readWord, type Words, windowAt, writeAddress, writeWord } from "./memory.js";

/** The Exit is at index `at` of `words`; see `exitWordOf`. */
export type Callback = (words: Words, at: number) => void;

export type ImportFunction = (...args: never[]) => unknown;

/** Where the arguments and result are, when that is not where System V puts them. */
export interface Placement {
  readonly registers: readonly number[];
  readonly result: Register | undefined;
}

type ImportMaker = (target: ImportFunction, subject: string) => Callback;

const STUB_SIZE = 16;
const CALL_SIZE = 6;
const MOST_IMPORT_MAKERS = 4096;

const callbacks: (Callback | undefined)[] = [];
const freeNumbers: number[] = [];
let holder: CodeBlock | undefined;
const importMakers = new Map<number | string, ImportMaker>();

/** A stub that runs `callback` on this JS thread, from whichever thread calls it. */
export function createCallback(callback: Callback, budget?: Budget): CodeBlock {
  const heap = codeHeap();
  const block = heap.allocate(STUB_SIZE, STUB_SIZE, budget);
  const number = freeNumbers.pop() ?? callbacks.length;
  const { bytes, base } = heap;
  const at = block.address - base;
  const toHeader = -(at + CALL_SIZE);
  bytes[at] = 0xff;
  bytes[at + 1] = 0x15;
  bytes[at + CALL_SIZE] = 0xc3;
  bytes[at + CALL_SIZE + 1] = 0xcc;
  for (let i = 0; i < 4; i++) {
    bytes[at + 2 + i] = toHeader >> (8 * i);
    bytes[at + CALL_SIZE + 2 + i] = number >> (8 * i);
  }
  hooks.onCallback = dispatch;
  callbacks[number] = callback;
  block.onFree(() => {
    callbacks[number] = undefined;
    freeNumbers.push(number);
  });
  return block;
}

/** A stub that compiled code calls with this signature. A variadic one passes on only its fixed arguments. */
export function createImport(
  signature: Signature,
  target: ImportFunction,
  subject: string,
  budget?: Budget,
  placement?: Placement,
): CodeBlock {
  return createCallback(importCallback(signature, target, subject, placement), budget);
}

/** Reads the arguments from the Exit, calls the target, and leaves its result there. */
export function importCallback(
  signature: Signature,
  target: ImportFunction,
  subject: string,
  placement?: Placement,
): Callback {
  const key = placement === undefined ? signature.id : `${signature.id} ${placement.registers} ${placement.result}`;
  let maker = importMakers.get(key);
  if (maker === undefined) {
    if (importMakers.size === MOST_IMPORT_MAKERS) importMakers.clear();
    maker = generateImport(signature, subject, placement);
    importMakers.set(key, maker);
  }
  return maker(target, subject);
}

function dispatch(): void {
  const exit = area().address(AreaWord.Exit);
  const words = windowAt(exit);
  const at = (exit - words.base) >> 3;
  const callback = callbacks[words.i32[2 * (at + ExitWord.Callback)]] as Callback;
  const asyncId = words.i32[2 * (at + ExitWord.Callback) + 1];
  try {
    if (asyncId === 0) callback(words, at);
    else runForwarded(asyncId, callback, words, at);
  } catch (error) {
    // With nothing to run on the way, the addon goes straight to the entry and leaves the exception pending.
    if (!addon().hasHandler()) throw error instanceof ThrownValue ? error.keep() : error;
    const [word, kind] = inFlight(error);
    if (kind === Thrown.GcPointer) pointerHolder();
    words.u64[at + Register.Rax] = word;
    words.u64[at + ExitWord.Thrown] = BigInt(kind + 1);
  }
}

/** The address of the import that gives a ticket for a GC pointer. The addon needs it too, once one may be thrown. */
export function pointerHolder(): number {
  if (holder === undefined) {
    const hold = (word: bigint) => holdPointer(BigInt.asUintN(64, word));
    holder = createImport(signatureOf(I64, [I64]), hold, HOLD_SYMBOL);
    addon().setPointerHolder(holder.address);
  }
  return holder.address;
}

function generateImport(signature: Signature, subject: string, placement: Placement | undefined): ImportMaker {
  const { layout } = flatten(signature, subject);
  const registers = placement?.registers ?? layout.registers;
  const results = placement?.result === undefined ? layout.results : [placement.result];
  const inExit = (register: Register): Slot => ({ words: "words", index: `at + ${exitWordOf(register)}` });
  let part = 0;
  const nextParam = (): Slot => {
    const index = part++;
    if (registers[index] !== ON_STACK) return inExit(registers[index]);
    return { words: "stack", index: `first + ${layout.offsets[index] / 8}` };
  };
  const args = signature.params.map((type, i) =>
    passingKind(signature.passing[i]) === Passing.ByValue
      ? `BigInt(top + ${layout.offsets[part++]})`
      : readSource(type, signature.passing[i], nextParam),
  );
  const findStack = `const top = words.address(at + ${Register.Rsp}) + 8, stack = windowAt(top), first = (top - stack.base) >> 3;`;
  const result = new StoreSource();
  let resultPart = 0;
  result.add(signature.result, signature.resultPassing, "result", `"the result of " + subject`, () =>
    inExit(results[resultPart++]),
  );
  const source = `(target, subject) => (words, at) => {
    ${registers.includes(ON_STACK) ? findStack : ""}
    let result = target(${args});
    ${[...result.unpacking, ...result.stores].join("\n")}
    ${layout.poppedBytes > 0 ? `popArguments(words.base + 8 * at, ${layout.poppedBytes});` : ""}
  }`;
  return generate(source, { windowAt, popArguments });
}

/** Makes the callback whose Exit is at that address return as `ret bytes` would. */
export function popArguments(exit: number, bytes: number): void {
  const top = readAddress(exit + 8 * Register.Rsp);
  writeWord(top + bytes, readWord(top));
  writeAddress(exit + 8 * Register.Rsp, top + bytes);
}
