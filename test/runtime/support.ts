import { type Code, type CompileOptions, GraftError, Runtime } from "../../src/index.js";
import type { Workspace } from "../support/workspace.js";

/** ASan keeps freed memory aside, and puts functions of its own in front of libc's. */
export const underAsan = process.env.ASAN_OPTIONS !== undefined;

export function compile(text: string, options?: CompileOptions): Code {
  return new Runtime().compile(text, options);
}

export function thrownBy(action: () => unknown): unknown {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error("nothing was thrown");
}

export function errorCodeOf(action: () => unknown): string {
  const error = thrownBy(action);
  if (error instanceof GraftError) return error.code;
  throw error;
}

/** Runs a module that has `Runtime` in scope, in a new process. `prefix` is a shell command that comes first. */
export function runScript(workspace: Workspace, source: string, { flags = [] as string[], prefix = "" } = {}) {
  workspace.buildPackage();
  const script = workspace.write("script.js", `import { Runtime } from "graft-jit";\n${source}`);
  return workspace.attempt("sh", ["-c", `ulimit -c 0; ${prefix}\nexec "$@"`, "sh", process.execPath, ...flags, script]);
}

/** Spins until the i32 at its argument is 2, having first set it to 1. */
export const SPIN = `
define i32 @spin(ptr %state) {
entry:
  cmpxchg ptr %state, i32 0, i32 1 seq_cst seq_cst
  br label %loop
loop:
  %now = load volatile i32, ptr %state
  %done = icmp eq i32 %now, 2
  br i1 %done, label %exit, label %loop
exit:
  ret i32 77
}`;

export async function until(condition: () => boolean): Promise<void> {
  while (!condition()) await new Promise((resolve) => setTimeout(resolve, 1));
}

/** Recursion that no pass can turn into a loop. At the bottom it calls `@bottom`. */
export const DESCEND = `
declare void @bottom()
define i32 @descend(i32 %n) noinline {
  %slot = alloca i32
  store volatile i32 %n, ptr %slot
  %last = icmp eq i32 %n, 0
  br i1 %last, label %end, label %deeper
end:
  call void @bottom()
  br label %out
deeper:
  %less = sub i32 %n, 1
  call i32 @descend(i32 %less)
  br label %out
out:
  %kept = load volatile i32, ptr %slot
  ret i32 %kept
}`;
