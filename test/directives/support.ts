import { type CompileOptions, GraftError, Runtime } from "graft-jit";
import { afterAll } from "vitest";

// Three threads give uneven shares on any machine. Waiting threads must not spin, as there may be fewer cores.
process.env.OMP_NUM_THREADS = "3";
process.env.OMP_WAIT_POLICY = "passive";

export const THREADS = 3;
export const LEVELS = [0, 2] as const;
export const DECLARATIONS = `
declare token @llvm.directive.scope.entry()
declare void @llvm.directive.scope.exit(token)
`;

export const runtime = new Runtime();
afterAll(() => runtime.dispose());

export function enter(name: string, bundles: string): string {
  return `%${name} = call token @llvm.directive.scope.entry() [ ${bundles} ]`;
}

export function leave(name: string): string {
  return `call void @llvm.directive.scope.exit(token %${name})`;
}

export interface LoopParts {
  readonly bundles: string;
  readonly body: string;
  readonly params?: string;
  /** In the region, before and after the loop. */
  readonly before?: string;
  readonly after?: string;
  /** In the header, after the counter's phi. */
  readonly head?: string;
  readonly bound?: string;
  readonly result?: string;
  /** More of the module, and more blocks. */
  readonly module?: string;
  readonly blocks?: string;
}

/** `i64 @f(ptr %a, i64 %n, ...)`, whose region holds `for (%i = 0; %i < %n; %i++) body`. */
export function regionAroundLoop(parts: LoopParts): string {
  return `${DECLARATIONS}${parts.module ?? ""}
define i64 @f(ptr %a, i64 %n${parts.params ? `, ${parts.params}` : ""}) {
entry:
  ${enter("region", parts.bundles)}
  ${parts.before ?? ""}
  br label %head
head:
  %i = phi i64 [ 0, %entry ], [ %next, %latch ]
  ${parts.head ?? ""}
  %more = icmp slt i64 %i, ${parts.bound ?? "%n"}
  br i1 %more, label %body, label %done
body:
  %cell = getelementptr i64, ptr %a, i64 %i
  ${parts.body}
  br label %latch
latch:
  %next = add nsw i64 %i, 1
  br label %head
done:
  ${parts.after ?? ""}
  ${leave("region")}
  ret i64 ${parts.result ?? 0}
${parts.blocks ?? ""}
}`;
}

export function withoutRegions(text: string): string {
  return text.replace(/^.*call .* @llvm\.directive\.scope.*$/gm, "");
}

/** The code and message with which compiling fails. */
export function failureOf(text: string, options?: CompileOptions): string {
  try {
    runtime.compile(text, options).dispose();
  } catch (error) {
    if (error instanceof GraftError) return `${error.code} ${error.message}`;
    throw error;
  }
  return "it compiled";
}
