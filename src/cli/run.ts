// Runs a module's `main` as a C program.
import { existsSync } from "node:fs";
import { constants } from "node:os";
import { resolve } from "node:path";
import type { Code } from "../api/code.js";
import { Runtime } from "../api/runtime.js";
import { GraftError } from "../errors.js";
import { signatureOf } from "../ir/signature.js";
import { I32, I64, isInt, PTR, type Type, VOID } from "../ir/types.js";
import { createEntry, type Entry } from "../runtime/entries.js";
import { enableGdb } from "../tools/debug/gdb.js";
import { enablePerf } from "../tools/debug/perf.js";
import type { Command, Invocation } from "./arguments.js";
import { COMPILER_OPTIONS, Compilation } from "./compilation.js";
import { failureOf } from "./failure.js";
import { displayName } from "./io.js";

const DEFAULT_ACTION = null;
const [FULLY_BUFFERED, LINE_BUFFERED] = [0, 1];
const BUFFER_SIZE = 4096;

export const run: Command = {
  name: "run",
  usage: "[OPTIONS] FILE.ll [-- ARGUMENTS...]",
  summary: "Run main, and exit with its status.",
  options: ["load", "entry", "cache", "gdb", "perf", "jitdump", ...COMPILER_OPTIONS],
  takesProgramArguments: true,
  async run(invocation) {
    const [file] = invocation.files;
    const runtime = createRuntime(invocation);
    // Before the module is loaded, which may define functions with these names.
    const exit = cFunction(runtime, "exit", [I32]);
    const flush = cFunction(runtime, "fflush", [PTR]);
    const words = [file, ...invocation.programArguments];
    const args = [words.length, toArgv(runtime, words), readPointer(runtime, "environ")];
    restoreCDefaults(runtime);

    try {
      const code = new Compilation(invocation).compileWith(file, (text, options) => runtime.compile(text, options));
      // Node prints warnings on its next tick, which would otherwise never come.
      await new Promise((resume) => process.nextTick(resume));
      const status = callMain(code, invocation.last("entry") ?? "main", args);
      // C's exit runs the program's destructors and `atexit` handlers, flushes its streams, and does not return.
      exit(status);
      return status;
    } catch (error) {
      flush(null);
      throw error instanceof GraftError ? failureOf(error, displayName(file)) : error;
    }
  },
};

function createRuntime(invocation: Invocation): Runtime {
  const runtime = new Runtime({ cache: invocation.last("cache") });
  if (invocation.has("gdb")) enableGdb(runtime);
  if (invocation.has("perf") || invocation.has("jitdump")) enablePerf(runtime, { jitdump: invocation.has("jitdump") });
  for (const library of invocation.all("load") ?? [])
    runtime.loadLibrary(existsSync(library) ? resolve(library) : library);
  return runtime;
}

/** Node ignores SIGPIPE, which ends a C program that prints into a closed pipe, and turns off stdout's buffer. */
function restoreCDefaults(runtime: Runtime): void {
  cFunction(runtime, "signal", [I32, PTR])(constants.signals.SIGPIPE, DEFAULT_ACTION);
  const mode = cFunction(runtime, "isatty", [I32], I32)(1) ? LINE_BUFFERED : FULLY_BUFFERED;
  const setBuffer = cFunction(runtime, "setvbuf", [PTR, PTR, I32, I64]);
  setBuffer(readPointer(runtime, "stdout"), allocate(runtime, BUFFER_SIZE), mode, BigInt(BUFFER_SIZE));
}

function readPointer(runtime: Runtime, variable: string): bigint {
  return new BigUint64Array(runtime.view(runtime.addressOf(variable), 8))[0];
}

/** It is never freed, as the program may use it until the process ends. */
function allocate(runtime: Runtime, size: number): bigint {
  return cFunction(runtime, "calloc", [I64, I64], PTR)(BigInt(size), 1n) as bigint;
}

function cFunction(runtime: Runtime, name: string, params: Type[], result: Type = VOID): Entry {
  const address = Number(runtime.addressOf(name));
  return createEntry({ address, signature: signatureOf(result, params), subject: name, owner: { isDisposed: false } });
}

function toArgv(runtime: Runtime, words: readonly string[]): bigint {
  const strings = words.map((word) => Buffer.from(`${word}\0`));
  let used = 8 * (words.length + 1);
  const size = strings.reduce((sum, { length }) => sum + length, used);
  const address = allocate(runtime, size);
  const memory = Buffer.from(runtime.view(address, size));
  for (const [index, string] of strings.entries()) {
    memory.writeBigUInt64LE(address + BigInt(used), 8 * index);
    used += string.copy(memory, used);
  }
  return address;
}

/** `args` are argc, argv and envp, of which the function may take any first few. Returns its exit status. */
function callMain({ module }: Code, name: string, args: readonly (number | bigint)[]): number {
  const id = module.find(name);
  const callee = id === undefined ? undefined : module.calleeOf(id);
  if (callee === undefined) throw new GraftError("ERR_LINK", `there is no function @${name} to run`);
  const { params, result } = callee.signature;
  const takesArguments = params.every((type, i) => (i === 0 ? type === I32 : type === PTR && i < args.length));
  if (!takesArguments || (result !== VOID && !isInt(result))) {
    throw new GraftError(
      "ERR_LINK",
      `@${name} must return an integer or void, and take (i32, ptr, ptr) or the first few of those`,
    );
  }
  const status = createEntry(callee)(...args.slice(0, params.length)) as number | bigint | undefined;
  return Number(BigInt.asIntN(32, BigInt(status ?? 0)));
}
