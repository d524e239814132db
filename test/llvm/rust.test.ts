import { expect, it } from "vitest";
import { Runtime } from "../../src/index.js";

const withHandler = (clause: string) => `
declare i32 @rust_eh_personality(...)
declare i32 @abs(i32)
define i32 @f(i32 %x) personality ptr @rust_eh_personality {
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
  ["catch ptr null", 2],
  ["filter [0 x ptr] zeroinitializer", 2],
])("runs Rust whose landing pad has only `%s`", (clause, optimize) => {
  expect(new Runtime().compile(withHandler(clause), { optimize }).exports.f(-4)).toBe(4);
});

it("needs what its clean-ups call only when the standard library is there", () => {
  const text = `declare void @drop()\n${withHandler("cleanup").replace("resume", "call void @drop()\nresume")}`;
  expect(new Runtime().compile(text).exports.f(-4)).toBe(4);
  expect(() => new Runtime().compile(text, { imports: { rust_eh_personality: 8n } })).toThrow(/@drop is not defined/);
});
