// Runs a module's `main` as a C program.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { Code } from "../api/code.js";
import { Runtime } from "../api/runtime.js";
import { GraftError } from "../errors.js";
import { signatureOf } from "../ir/signature.js";
import { I32, isInt, PTR, type Type, VOID } from "../ir/types.js";
import { addon } from "../runtime/addon.js";
import { createEntry, type Entry } from "../runtime/entries.js";
import { enableGdb } from "../tools/debug/gdb.js";
import { enablePerf } from "../tools/debug/perf.js";
import type { Command, Invocation } from "./arguments.js";
import { COMPILER_OPTIONS, Compilation } from "./compilation.js";
import { failureOf } from "./failure.js";
import { displayName } from "./io.js";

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
    addon().becomeProgram(file, ...invocation.programArguments);

    try {
      const code = new Compilation(invocation).compileWith(file, (text, options) => runtime.compile(text, options));
      // Node prints warnings on its next tick, which would otherwise never come.
      await new Promise((resume) => process.nextTick(resume));
      addon().silenceOtherThreads();
      const status = callMain(code, invocation.last("entry") ?? "main", addon().mainArguments());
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

function cFunction(runtime: Runtime, name: string, params: Type[]): Entry {
  const address = Number(runtime.addressOf(name));
  return createEntry({ address, signature: signatureOf(VOID, params), subject: name, owner: { isDisposed: false } });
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
