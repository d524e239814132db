import { expect } from "vitest";
import { type CoroutineOptions, Coroutines } from "../../src/gc/index.js";
import { type CompileOptions, Runtime } from "../../src/index.js";

export const DECLARATIONS = `
declare i64 @graft_coroutine_create(ptr, i64)
declare { i64, i1 } @graft_coroutine_resume(i64, i64)
declare i64 @graft_coroutine_yield(i64)
declare i32 @graft_coroutine_status(i64)
declare void @graft_coroutine_drop(i64)
declare i64 @graft_coroutine_current()

; Makes a coroutine, and resumes it until it is done. Returns the sum of what it gave.
define i64 @drive(ptr %body, i64 %argument) noinline {
entry:
  %coroutine = call i64 @graft_coroutine_create(ptr %body, i64 %argument)
  br label %loop
loop:
  %sum = phi i64 [ 0, %entry ], [ %next, %loop ]
  %result = call { i64, i1 } @graft_coroutine_resume(i64 %coroutine, i64 %sum)
  %value = extractvalue { i64, i1 } %result, 0
  %done = extractvalue { i64, i1 } %result, 1
  %next = add i64 %sum, %value
  br i1 %done, label %end, label %loop
end:
  ret i64 %next
}

; Yields its argument, and from then on adds up what it is given.
define i64 @total(i64 %start) {
entry:
  br label %loop
loop:
  %sum = phi i64 [ %start, %entry ], [ %next, %loop ]
  %given = call i64 @graft_coroutine_yield(i64 %sum)
  %next = add i64 %sum, %given
  br label %loop
}`;

/** A runtime with coroutines that are ids. */
export function withCoroutines(text: string, options: CompileOptions = {}, settings: CoroutineOptions = {}) {
  const runtime = new Runtime();
  const coroutines = new Coroutines(runtime, settings);
  const code = runtime.compile(DECLARATIONS + text, options);
  const create = (name: string, argument = 0n) => coroutines.create(code.addressOf(name), argument);
  const drive = (name: string, argument = 0n) => code.exports.drive(code.addressOf(name), argument);
  return { runtime, coroutines, code, create, drive };
}

export function failure(code: string, message: RegExp): Error {
  return expect.objectContaining({ code, message: expect.stringMatching(message) });
}
