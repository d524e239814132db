import { expect, it } from "vitest";
import { Runtime } from "../../src/index.js";
import { expectError } from "./support.js";

const withHandler = (personality: string, clause: string) => `
declare i32 @abs(i32)
define i32 @f(i32 %x) personality ptr @${personality} {
start:
  call void asm sideeffect "", "~{memory}"() #1, !srcloc !0
  %a = invoke i32 @abs(i32 %x) #1 to label %next unwind label %cleanup, !dbg !0
next:
  call void asm sideeffect "", "r,~{memory}"(ptr null)
  invoke void @llvm.donothing() to label %done unwind label %cleanup
cleanup:
  %from = phi i32 [ 1, %start ], [ %a, %next ]
  %panic = landingpad { ptr, i32 } ${clause}
  resume { ptr, i32 } %panic
done:
  ret i32 %a
}`;

it.each([
  ["cleanup", 0],
  ["filter [0 x ptr] zeroinitializer", 2],
])("runs Rust whose landing pad has only `%s`", (clause, optimize) => {
  expect(new Runtime().compile(withHandler("rust_eh_personality", clause), { optimize }).exports.f(-4)).toBe(4);
});

it("refuses Rust that catches a panic", () => {
  expectError(withHandler("rust_eh_personality", "catch ptr null"), "ERR_UNSUPPORTED", /catch_unwind.*panic=abort/);
});

it("refuses the same from C++", () => {
  expectError(withHandler("__gxx_personality_v0", "cleanup"), "ERR_UNSUPPORTED", /invoke.*-fno-exceptions/);
});
