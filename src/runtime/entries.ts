// Calls from JS to compiled code. A thunk, generated once for each signature, checks the arguments and lays them out
// in the area; the addon then loads every argument register from there, so no JS value crosses N-API but buffers.
import { GraftError } from "../errors.js";
import { byValueSize, Passing, passesAsC, passingKind, type Signature, signatureOf } from "../ir/signature.js";
import { DOUBLE, GC_PTR, I64, isPointer, PTR } from "../ir/types.js";
import { GENERAL_RESULTS, ON_STACK } from "../x64/abi.js";
import { ARGUMENT_REGISTERS, isXmm, Register } from "../x64/registers.js";
import { placeAdapter } from "./adapters.js";
import { addon, hooks } from "./addon.js";
import { type CodeBlock, codeHeap } from "./code-heap.js";
import { flatten, generate, pointerSource, readSource, type Slot, StoreSource } from "./conversions.js";
import { AreaWord } from "./layout.js";
import type { Callee } from "./loaded-module.js";
import { moduleOf } from "./loaded-module.js";
import { addressOfPointer, area, hex, Rooted } from "./memory.js";
import { throwTrap } from "./traps.js";

export type Entry = (...args: unknown[]) => unknown;

/** The two halves of a call that another thread makes. */
export interface SplitEntry {
  store: Entry;
  result(): unknown;
}

/** By a module's block, then by the function's address. */
const adapters = new WeakMap<CodeBlock, Map<number, number>>();
const entryMakers: ((callee: Callee) => Entry)[] = [];
const splitMakers: ((callee: Callee) => SplitEntry)[] = [];

export function createEntry(callee: Callee): Entry {
  const { signature } = callee;
  hooks.onTrap = throwTrap;
  if (needsAdapter(signature)) {
    // Most such functions are never called from JS.
    let entry: Entry | undefined;
    return (...args) => {
      entry ??= createEntry(adapted(callee));
      return entry(...args);
    };
  }
  if (signature.fixedCount >= 0) return (...args) => createEntry(withArguments(callee, args))(...args);
  try {
    entryMakers[signature.id] ??= generateEntry(callee);
  } catch (error) {
    // A module may well export functions that only other compiled code can call.
    if (!(error instanceof GraftError)) throw error;
    return () => generateEntry(callee);
  }
  return entryMakers[signature.id](callee);
}

export function createSplitEntry(declared: Callee, args: readonly unknown[]): SplitEntry {
  const plain = needsAdapter(declared.signature) ? adapted(declared) : declared;
  const callee = plain.signature.fixedCount >= 0 ? withArguments(plain, args) : plain;
  splitMakers[callee.signature.id] ??= generateSplitEntry(callee);
  return splitMakers[callee.signature.id](callee);
}

/** The addon makes only C calls. */
function needsAdapter({ convention, passing }: Signature): boolean {
  return !passesAsC(convention) || passing.includes(Passing.Nest);
}

/** Where C code can call it. */
export function addressForC(callee: Callee): number {
  return needsAdapter(callee.signature) ? adapted(callee).address : callee.address;
}

/** The callee as a C function. */
function adapted(callee: Callee): Callee {
  const { address, subject, owner } = callee;
  const { result, params, passing, resultPassing, fixedCount } = callee.signature;
  if (fixedCount >= 0)
    throw new GraftError("ERR_UNSUPPORTED", `JS cannot call ${subject}: it is variadic and has a nest parameter`);
  const plain = passing.map((how) => (how === Passing.Nest ? Passing.Plain : how));
  const signature = signatureOf(result, params, -1, plain, resultPassing);
  if (owner.isDisposed) return { ...callee, signature };
  const block = codeHeap().blockAt(address) as CodeBlock;
  const known = adapters.get(block) ?? new Map<number, number>();
  adapters.set(block, known);
  const place = () => {
    const [from, to] = [signature, callee.signature].map((whole) => flatten(whole, subject).parts);
    const adapter = placeAdapter(from, to, address, block.budget);
    block.onFree(adapter);
    for (const listener of moduleOf(block)?.linker.stubListeners ?? []) listener(adapter);
    known.set(address, adapter.address);
    return adapter.address;
  };
  return { ...callee, signature, address: known.get(address) ?? place() };
}

/** The extra arguments of a variadic call take their types from their JS values. */
function withArguments(callee: Callee, args: readonly unknown[]): Callee {
  const { result, params, passing, resultPassing } = callee.signature;
  const extra = args
    .slice(params.length)
    .map((arg) =>
      typeof arg === "number" ? DOUBLE : typeof arg === "bigint" ? I64 : arg instanceof Rooted ? GC_PTR : PTR,
    );
  return { ...callee, signature: signatureOf(result, [...params, ...extra], -1, passing, resultPassing) };
}

function generateEntry(callee: Callee): (callee: Callee) => Entry {
  const { args, prepare, pointers, result } = new CallSource(callee, true);
  const buffers = pointers.map(({ value }) => value);
  const storeSlowly = pointers.map(({ word, slowly }, i) => `area.u64[${word}] = ${slowly}; ${pointerWord(i)} = 0;`);
  const withBuffers = `if (!hasBuffers) call();
    else if (callWithBuffers(${buffers}) === false) { ${storeSlowly.join("\n")} callWithBuffers(${buffers}); }`;
  return generateMaker(
    `function (${args}) { ${prepare} ${pointers.length === 0 ? "call();" : withBuffers} return ${result}; }`,
  );
}

function generateSplitEntry(callee: Callee): (callee: Callee) => SplitEntry {
  const { args, prepare, result } = new CallSource(callee, false);
  return generateMaker(`{ store(${args}) { ${prepare} }, result: () => ${result} }`);
}

function generateMaker<Made>(expression: string): (callee: Callee) => Made {
  const { call, callWithBuffers } = addon();
  const bindings = { area: area(), call, callWithBuffers, refuseCall, copyArgument, Rooted };
  return generate(`(callee) => { const { address, subject, owner } = callee; return ${expression}; }`, bindings);
}

function pointerWord(index: number): string {
  return `area.u16[${4 * AreaWord.PointerWords + index}]`;
}

class CallSource {
  readonly args: string[];
  /** The statements that fill the area. */
  readonly prepare: string;
  readonly result: string;
  /** The arguments whose addresses the addon finds, which is faster than asking it for each. */
  readonly pointers: { value: string; word: number; slowly: string }[] = [];

  constructor({ signature, subject: name }: Callee, leavesBuffers: boolean) {
    const { layout } = flatten(signature, name);
    let part = 0;
    const nextWord = () => {
      const index = part++;
      const register = layout.registers[index];
      return register === ON_STACK ? AreaWord.Stack + layout.offsets[index] / 8 : wordOf(register, ARGUMENT_REGISTERS);
    };
    const source = new StoreSource();
    this.args = signature.params.map((type, i) => {
      const value = `a${i}`;
      const subject = `"argument ${i + 1} of " + subject`;
      const passing = signature.passing[i];
      if (passingKind(passing) === Passing.ByValue) {
        source.stores.push(`copyArgument(${value}, ${nextWord()}, ${byValueSize(passing)}, ${subject});`);
      } else if (isPointer(type) && leavesBuffers) {
        const word = nextWord();
        const wanted = pointerWord(
          this.pointers.push({ value, word, slowly: pointerSource(type, value, subject) }) - 1,
        );
        const unlessHandle = type === GC_PTR ? `&& !(${value} instanceof Rooted)` : "";
        source.stores.push(
          `if (typeof ${value} === "object" && ${value} !== null ${unlessHandle}) { ${wanted} = ${word}; hasBuffers = true; } else {`,
        );
        source.add(type, passing, value, subject, () => slotOf(word));
        source.stores.push(`${wanted} = 0; }`);
      } else {
        source.add(type, passing, value, subject, () => slotOf(nextWord()));
      }
      return value;
    });
    const check = `if (arguments.length !== ${this.args.length} || owner.isDisposed) refuseCall(callee, arguments.length);`;
    this.prepare = `${check} let hasBuffers = false;
      ${source.unpacking.length > 0 ? `${source.unpacking.join("\n")} ${check}` : ""}
      ${source.stores.join("\n")}
      area.f64[${AreaWord.Target}] = address; area.i32[${2 * AreaWord.StackWords}] = ${layout.stackBytes / 8};`;
    let resultPart = 0;
    const nextResult = () => slotOf(wordOf(layout.results[resultPart++], GENERAL_RESULTS));
    this.result = readSource(signature.result, signature.resultPassing, nextResult);
  }
}

function wordOf(register: Register, order: readonly Register[]): number {
  return isXmm(register) ? AreaWord.Xmm + register - Register.Xmm0 : AreaWord.General + order.indexOf(register);
}

function slotOf(index: number): Slot {
  return { words: "area", index };
}

function refuseCall({ owner, subject, signature }: Callee, count: number): never {
  if (owner.isDisposed)
    throw new GraftError("ERR_DISPOSED", `${subject} cannot be called: its code has been disposed of`);
  const expected = signature.params.length;
  throw new TypeError(`${subject} takes ${expected} argument${expected === 1 ? "" : "s"}, not ${count}`);
}

function copyArgument(pointer: unknown, word: number, size: number, subject: string): void {
  const address = addressOfPointer(pointer, subject);
  if (!addon().read(Number(address), area().u8.subarray(8 * word, 8 * word + size))) {
    throw new RangeError(`${subject} is passed by value, and its ${size} bytes at ${hex(address)} cannot be read`);
  }
}
